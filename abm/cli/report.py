"""`abm report`: a result's report, written again."""

from pathlib import Path
from typing import Annotated

import typer

from abm.cli.options import Json
from abm.cli.output import print_json
from abm.views.formats import printable


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of any result.")],
    out: Annotated[
        Path | None, typer.Option("--out", metavar="DIR", help="Write report.html there instead.")
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Replace a report.html that is not the result's own.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Write report.html again from a result folder."""
    from abm import load
    from abm.views.run.files import rewrite_report

    file = rewrite_report(load(folder), folder, out, force)
    if as_json:
        print_json({"file": str(file)})
    else:
        print(f"Report: {printable(file)}")

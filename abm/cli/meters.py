"""`abm meters`: meter files to households, days and a scenario that replays them."""

from pathlib import Path
from typing import Annotated, Any

import typer

from abm.cli.options import Force, Json, Out, Quiet
from abm.cli.output import print_result
from abm.cli.reading import with_meter_options


@with_meter_options
def meters(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="Files, folders or zips.")],
    reading: dict[str, Any],
    out: Out = None,
    force: Force = False,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Turn meter files into households, days and a scenario."""
    from abm import read_meters
    from abm.results.folders import fresh_path, new_folder
    from abm.views.meters.terminal import meters_text

    path = out or fresh_path("meters")
    with new_folder(path, force) as folder:
        data = read_meters(paths, progress=not quiet, **reading)
        from abm.views.meters.load_shape import load_shape
        from abm.views.style import DPI

        load_shape(data).savefig(folder / "load_shape.png", dpi=DPI)
        data.write(folder)
    print_result(data, meters_text, path, as_json=as_json, silent=bool(out and quiet))

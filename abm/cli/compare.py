"""`abm compare`: paired differences between scenarios."""

from pathlib import Path
from typing import Annotated, Any

import typer

from abm.cli.options import Force, Json, Quiet, SetOptions, parse_settings
from abm.cli.studies import Scheduler, StudyOut, Workers, run_study


def compare(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="SCENARIO SCENARIO...", help="TOML files. The first is the reference."
        ),
    ],
    replications: Annotated[
        int | None, typer.Option("--replications", metavar="N", help="Runs of each. Default: 20.")
    ] = None,
    settings: SetOptions = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    out: StudyOut = None,
    force: Force = False,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Show how scenarios differ from the first, beyond noise."""
    changes = parse_settings(settings)

    def start(options: Any) -> Any:
        from abm.studies.options import COMPARISONS
        from abm.studies.sweep import comparison, run_sweep

        count = COMPARISONS if replications is None else replications
        return run_sweep(comparison(files, count, changes), options, "compare")

    run_study(start, workers, scheduler, out, force, as_json, quiet)

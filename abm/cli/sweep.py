"""`abm sweep`: replications, grids, samples and policies."""

from typing import Any

from abm.cli.options import Force, Json, Quiet, Settings, parse_settings
from abm.cli.studies import Scheduler, StudyFile, StudyOut, Workers, read_study, run_study


def sweep(
    file: StudyFile,
    settings: Settings = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    out: StudyOut = None,
    force: Force = False,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Run a study: replications, grids, samples and policies."""
    changes = parse_settings(settings)

    def start(options: Any) -> Any:
        from abm.studies.sweep import run_sweep

        return run_sweep(read_study(file, changes), options)

    run_study(start, workers, scheduler, out, force, as_json, quiet)

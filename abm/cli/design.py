"""`abm design`: the best settings under constraints."""

from typing import Any

from abm.cli.options import Force, Json, Quiet, Settings, parse_settings
from abm.cli.studies import Scheduler, StudyFile, StudyOut, Workers, read_study, run_study


def design(
    file: StudyFile,
    settings: Settings = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    out: StudyOut = None,
    force: Force = False,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Search for the best contract under constraints."""
    changes = parse_settings(settings)

    def start(options: Any) -> Any:
        from abm.studies.search import run_design

        return run_design(read_study(file, changes), options)

    run_study(start, workers, scheduler, out, force, as_json, quiet)

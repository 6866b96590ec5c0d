"""`abm design`: the best settings under constraints."""

from typing import Any

from abm.cli.studies import study_command


@study_command
def design(study: Any, options: Any) -> Any:
    """Search for the best contract under constraints."""
    from abm.studies.search import run_design

    return run_design(study, options)

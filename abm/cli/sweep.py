"""`abm sweep`: replications, grids, samples and policies."""

from typing import Any

from abm.cli.studies import study_command


@study_command
def sweep(study: Any, options: Any) -> Any:
    """Run a study: replications, grids, samples and policies."""
    from abm.studies.sweep import run_sweep

    return run_sweep(study, options)

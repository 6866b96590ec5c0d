"""`abm.sweep`, `abm.compare` and `abm.design`.

Each starts its workers before it imports the engine, so that they load it at the same time.
"""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

import abm
from abm.studies.options import COMPARISONS, Options
from abm.studies.workers.executors import started_early


def sweep(
    study: abm.Study | Mapping[str, Any] | str | os.PathLike[str],
    *,
    workers: int | None = None,
    scheduler: Any = None,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    progress: bool = False,
) -> abm.StudyResult:
    """Makes every run of a study. It writes and prints nothing unless asked.

    `workers` is a number of processes: 1 is this process, and the default is every core.
    `scheduler` is the address of a Dask scheduler, or a Dask client or cluster.
    With `out`, runs stream to that folder, and the same call resumes. `force` replaces other
    results there. `progress` shows a bar on standard error.
    """
    with started_early(workers, scheduler) as pool:
        from abm.studies.plans.study import as_study
        from abm.studies.sweep import run_sweep

        return run_sweep(as_study(study), Options(pool, scheduler, out, force, progress))


def compare(
    *scenarios: Any,
    replications: int = COMPARISONS,
    changes: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    progress: bool = False,
) -> abm.StudyResult:
    """Paired differences of each scenario from the first, in `.differences`.

    Give Scenarios or their files, one by one or as a list, or a dict of them by name. `changes`
    apply to all of them. The other options are those of `sweep`.
    """
    given = scenarios[0] if len(scenarios) == 1 else scenarios
    with started_early(workers, scheduler) as pool:
        from abm.studies.sweep import comparison, run_sweep

        options = Options(pool, scheduler, out, force, progress)
        return run_sweep(comparison(given, replications, changes), options, "compare")


def design(
    study: abm.Study | Mapping[str, Any] | str | os.PathLike[str],
    *,
    workers: int | None = None,
    scheduler: Any = None,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    progress: bool = False,
) -> abm.DesignResult:
    """Searches as the study's [design] table says. The options are those of `sweep`."""
    with started_early(workers, scheduler) as pool:
        from abm.studies.plans.study import as_study
        from abm.studies.search import run_design

        return run_design(as_study(study), Options(pool, scheduler, out, force, progress))

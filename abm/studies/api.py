"""`abm.sweep`, `abm.compare`, `abm.design` and `abm.advise`.

Each starts its workers before it imports the engine, so that they load it at the same time.
"""

from __future__ import annotations

import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import abm
from abm.errors import InputError
from abm.studies.advice.question import OPTIONS, Question
from abm.studies.options import COMPARISONS, Options
from abm.studies.workers.executors import started_early

Function = TypeVar("Function", bound=Callable[..., Any])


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


def _listing_the_question(function: Function) -> Function:
    """Shows the fields of `Question` in the function's signature, for `help` and for editors."""
    signature = inspect.signature(function)
    paths, *others = signature.parameters.values()
    asked = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=kind)
        for name, kind, default, _ in OPTIONS
    ]
    function.__signature__ = signature.replace(parameters=[paths, *asked, *others])  # type: ignore[attr-defined]
    return function


@_listing_the_question
def advise(
    paths: str | os.PathLike[str] | Sequence[str | os.PathLike[str]] | None = None,
    *,
    workers: int | None = None,
    scheduler: Any = None,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    progress: bool = False,
    **reading: Any,
) -> abm.Advice:
    """Which program to run, at what price, and how sure. With no `paths`, for typical homes.

    The keywords before `workers` are the options of `abm advise`, with _ for -. The next five are
    those of `sweep`, and any others, such as `window`, are those of `read_meters`.
    """
    question, reading = Question.among(reading)
    listed = [paths] if isinstance(paths, str | os.PathLike) else list(paths or ())
    if paths is not None and not listed:
        raise InputError("The list of meter files is empty. For typical homes, leave it out.")
    with started_early(workers, scheduler, is_long=True) as pool:
        from abm.studies.advice.run import run_advice

        return run_advice(question, listed, reading, Options(pool, scheduler, out, force, progress))

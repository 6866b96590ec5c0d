"""Running a sweep. A comparison is a sweep whose policies are whole scenarios."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from abm.errors import InputError
from abm.scenario.scenario import Scenario
from abm.studies.analysis.tables import Tables
from abm.studies.options import Options
from abm.studies.plans.plan import Checker, plan_sweep
from abm.studies.plans.study import Study
from abm.studies.record import Record, digest
from abm.studies.result import StoredStudy, StudyResult
from abm.studies.runner import Runner
from abm.studies.store import Store, open_store

ROWS_IN_ANSWER = 1000

R = TypeVar("R", bound=StoredStudy)


def run_sweep(study: Study, options: Options, kind: str = "sweep") -> StudyResult:
    """Makes the runs and their tables."""
    progress = options.progress
    checker = Checker(study, study.policies, options.sources)
    plan, notes = plan_sweep(study, checker, progress)
    record = Record(study, checker.job)

    def make(store: Store | None) -> StudyResult:
        # Another SciPy may draw another sample, whose runs must not mix with these.
        sample = [digest(values) for values, _ in plan.axes.values()]
        with Runner(checker.job, plan.size, options) as runner:
            outcomes = runner.run(plan, store.pieces(sample) if store else None)
        made = Tables(plan, outcomes, record.file_name)
        tables = {
            "runs": made.runs(),
            "points": made.points(),
            "differences": made.differences(),
            "sensitivity": made.sensitivity(study.sample),
            "failures": made.failures(),
        }
        answer = {
            "runs": plan.size,
            "failed": len(outcomes.failures),
            "replications": len(plan.replications),
            "axes": study.axes,
            "policies": list(plan.policies),
            "metrics": made.metrics,
            **{name: records(tables[name]) for name in ("points", "differences", "sensitivity")},
        }
        told = (*notes, *outcomes.notes, *made.notes())
        return StudyResult(kind, study, tables, answer, told, reused=runner.reused)

    return in_folder(StudyResult, make, kind, record, options)


def in_folder(
    cls: type[R], make: Callable[[Store | None], R], kind: str, record: Record, options: Options
) -> R:
    """The result of `make`, stored at `out` if there is one. A finished folder is only read."""
    with open_store(options.out, options.force, kind, record) as store:
        if store and store.finished:
            result = cls.read(store.path)
            result.reused = result.answer["runs"]
            result.notes += tuple(store.notes)
            return result
        result = make(store)
        result.contents, result.marks = record.contents() | result.contents, record.marks
        if store:
            result.notes += tuple(store.notes)
            failed = result.failed > 0
            store.finish(lambda folder: result.write(folder, options.add_files), failed)
            result.folder = store.path
        return result


def records(table: pd.DataFrame) -> list[dict[str, Any]] | None:
    """A table as JSON rows, or None if it is so long that only its file should hold it."""
    if len(table) > ROWS_IN_ANSWER:
        return None
    names = list(table.columns)
    rows = zip(*(table[name].tolist() for name in names), strict=True)
    return [dict(zip(names, map(_none_for_nan, row), strict=True)) for row in rows]


def _none_for_nan(value: Any) -> Any:
    return None if isinstance(value, float) and math.isnan(value) else value


def comparison(given: Any, replications: int, changes: Mapping[str, Any] | None) -> Study:
    """The study that compares a list of scenarios, or a dict of them by name."""
    if isinstance(given, list | tuple):
        given = dict(zip(_names(given), given, strict=True))
    if not isinstance(given, Mapping) or len(given) < 2:
        raise InputError("A comparison needs two scenarios or more. The first is the reference.")
    policies = {name: {"scenario": scenario} for name, scenario in given.items()}
    if any(scenario is None for scenario in given.values()):
        raise InputError("A scenario to compare is None. For the defaults, give abm.Scenario().")
    return Study(replications=replications, set=changes, policies=policies)


def _names(scenarios: Sequence[Scenario | str | os.PathLike[str]]) -> list[str]:
    """A file's name, with its folder's where two are alike, as in runs/a/scenario.toml."""
    paths = [Path(s).absolute() if isinstance(s, str | os.PathLike) else None for s in scenarios]
    names: list[str] = []
    for number, path in enumerate(paths, 1):
        name = f"scenario {number}" if path is None else path.stem
        if path and any(
            other and other.stem == name and other.parent != path.parent for other in paths
        ):
            name = f"{path.parent.name}/{name}"
        while name in names:
            name += f" ({number})"
        names.append(name)
    return names

"""`design`: the best settings under constraints, in three steps that share no replication.

1. SciPy's differential evolution searches. All candidates face the same replications.
2. Some of the best are run on more replications. The winner is the best of those that meet the
   constraints with their whole interval, since a search ends on the very edge of what passed.
3. The winner is run on fresh replications. Only these are reported, so luck in 1 and 2 is not.
"""

import itertools
import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from abm.errors import InputError, suggestion
from abm.market.simulation import simulate
from abm.scenario.scenario import Scenario
from abm.scenario.sources import Sources
from abm.studies.analysis.tables import Tables
from abm.studies.options import Options
from abm.studies.plans.axes import MAX_RUNS
from abm.studies.plans.objective import Objective
from abm.studies.plans.plan import Checker, Plan, Point, low_ends
from abm.studies.plans.study import ONLY_POLICY, Alternative, Study, renamed
from abm.studies.record import Record
from abm.studies.result import DesignResult
from abm.studies.runner import Runner
from abm.studies.store import Store
from abm.studies.sweep import in_folder, records
from abm.studies.workers.work import figures_of

REPLICATIONS = 5
"""Of each candidate in the search, unless the study gives its own."""
FINALIST_RANKS = (0, 1, 2, 4, 8, 16, 32, 64)
"""The places in the search's ranking that go on to step 2. The first few are often near twins."""
MOST_CORNERS = 1024
"""How many corners of the ranges are checked before the first run."""
WORST = 1e100
"""Stands for infinity, which SciPy cannot compare."""


@dataclass
class JudgedPoint:
    point: Point
    loss: float
    """The objective, signed so that less is better."""
    excess: float
    """How far its means break the constraints. Infinite if a run failed or a figure is missing."""
    risk: float
    """The same for the worse ends of their intervals."""


def run_design(study: Study, options: Options) -> DesignResult:
    if study.design is None:
        raise InputError(
            f"{study.source or 'The study'} has no [design] table. Add one, with maximize = "
            '"welfare" and over = { "contract.rebate_price" = [0.1, 2.0] }, for example.'
        )
    notes = []
    if study.axes or study.policies != {ONLY_POLICY: Alternative({})}:
        notes.append("A design search leaves out [grid], [sample] and [policies].")
        kept = {k: v for k, v in study.to_dict().items() if k not in ("grid", "sample", "policies")}
        source, study = study.scenario_source, Study.from_dict(kept, source=study.source)
        study.scenario_source = source
    search = DesignSearch(study, options.sources)

    def make(store: Store | None) -> DesignResult:
        with Runner(search.job, search.most_runs, options) as runner:
            return search.run(runner, store, notes)

    return in_folder(DesignResult, make, "design", search.record, options)


class DesignSearch:
    def __init__(self, study: Study, sources: Sources | None) -> None:
        assert study.design
        self._study, self._aim = study, study.design
        self._count = study.replications or REPLICATIONS
        self._last_runs = (len(FINALIST_RANKS) + 1) * self._aim.confirmations
        self.most_runs = self._aim.evaluations * self._count + self._last_runs
        if self.most_runs > MAX_RUNS:
            raise InputError(
                f"{study.source or 'The study'}: the search may take {self.most_runs:,} runs, but "
                f"the limit is {MAX_RUNS:,}. Use fewer evaluations or replications."
            )
        checker = Checker(study, study.policies, sources)
        over, first = self._aim.over, low_ends(self._aim.over)
        self._whole = checker.whole_keys(first)
        self._seed, self._start = checker.start(first)
        for key, span in over.items():
            for end in span.ends:
                checker.scenario(0, first | {key: end})
        corners = itertools.product(*(span.ends for span in over.values()))
        for corner in itertools.islice(corners, MOST_CORNERS):
            checker.scenario(0, dict(zip(over, corner, strict=True)))
        self.job, self.record = checker.job, Record(study, checker.job)
        _check_figures(study, self._aim, checker.scenario(0, first), Sources(dict(self.job.files)))
        self._tried: dict[str, JudgedPoint] = {}
        self._rows: list[pd.DataFrame] = []
        self._failures: list[pd.DataFrame] = []
        self._notes: list[str] = []
        self._runs = 0

    def run(self, runner: Runner, store: Store | None, notes: list[str]) -> DesignResult:
        self._runner, self._store = runner, store
        self._evolve()
        ranked = sorted(self._tried.values(), key=lambda one: (one.excess, one.loss))
        passed = [one for one in ranked if not one.excess] or ranked
        finalists = [passed[rank].point for rank in FINALIST_RANKS if rank < len(passed)]
        more, start = self._aim.confirmations, self._start + self._count
        runner.expect((len(finalists) + 1) * more)
        judged, _ = self._judge("selection", finalists, range(start, start + more))
        winner = min(judged, key=lambda one: (one.risk > 0, one.excess, one.loss)).point
        (confirmed,), made = self._judge(
            "confirmation", [winner], range(start + more, start + 2 * more)
        )

        points = made.points()
        failures = pd.concat(
            [t for t in self._failures if len(t)] or self._failures[:1], ignore_index=True
        )
        row = (records(points) or [])[0]
        answer = {
            "best": {key: renamed(key, v, self.record.stored_path) for key, v in winner.items()},
            "feasible": confirmed.excess == 0,
            "summary": {name: row.get(name) for name in made.figures},
            "intervals": {name: [row[f"{name}_low"], row[f"{name}_high"]] for name in made.metrics},
            "objective": {"maximize" if self._aim.maximize else "minimize": self._aim.figure},
            "constraints": [
                {
                    "constraint": limit.text,
                    "figure": limit.figure,
                    "met": not limit.excess(_ends(row, limit.figure)[0]),
                    "clearly_met": not max(map(limit.excess, _ends(row, limit.figure))),
                }
                for limit in self._aim.constraints
            ],
            "candidates": len(ranked),
            "feasible_candidates": sum(not one.excess for one in ranked),
            "confirmations": more,
            "runs": self._runs,
            "failed": len(failures),
        }
        tables = {
            "runs": made.runs(),
            "points": points,
            "differences": made.differences(),
            "sensitivity": made.sensitivity(None),
            "failures": failures,
            "candidates": pd.concat(self._rows, ignore_index=True),
        }
        contents = {}
        with suppress(InputError):  # if every candidate was invalid, failures.csv says why
            contents["best.toml"] = self.record.scenario_text(self.job.scenario(0, winner)).encode()
        told = (*notes, *self._notes, *made.notes())
        return DesignResult(
            "design", self._study, tables, answer, told, contents, reused=runner.reused
        )

    def _evolve(self) -> None:
        from scipy.optimize import NonlinearConstraint, differential_evolution
        from scipy.stats import qmc

        keys, budget = len(self._aim.over), self._aim.evaluations
        size = max(5, min(10 * keys, budget // 4))
        rng = np.random.default_rng(self._seed)
        start = qmc.LatinHypercube(keys, rng=rng).random(size)
        start[:2] = [[0.0], [1.0]]  # the best is often at an end, which a search only nears

        def measure(name: str) -> Any:
            return lambda x: np.array([min(getattr(one, name), WORST) for one in self._at(x)])

        self._at(start.T)
        differential_evolution(
            measure("loss"),
            [(0.0, 1.0)] * keys,
            constraints=NonlinearConstraint(
                lambda x: _as_given(x, measure("excess")(x)), -np.inf, 0
            ),
            init=start,
            maxiter=budget // size - 1,
            tol=0,
            polish=False,
            vectorized=True,
            updating="deferred",
            rng=rng,
        )

    def _at(self, units: np.ndarray) -> list[JudgedPoint]:
        """The candidates at these columns of the unit cube. The new ones are run together."""
        over = self._aim.over
        points = [self._point(column) for column in units.reshape(len(over), -1).T.tolist()]
        new = {repr(point): point for point in points if repr(point) not in self._tried}
        if new:
            replications = range(self._start, self._start + self._count)
            judged, _ = self._judge("search", list(new.values()), replications)
            self._tried.update(zip(new, judged, strict=True))
        return [self._tried[repr(point)] for point in points]

    def _point(self, units: list[float]) -> Point:
        spans = self._aim.over.items()
        return {
            key: span.at(round(unit, 12), key in self._whole)
            for (key, span), unit in zip(spans, units, strict=True)
        }

    def _judge(
        self, stage: str, points: list[Point], replications: range
    ) -> tuple[list[JudgedPoint], Tables]:
        plan = Plan.of(points, ONLY_POLICY, replications)
        named = [[renamed(k, v, self.record.file_name) for k, v in p.items()] for p in points]
        pieces = self._store.pieces([stage, named]) if self._store else None
        outcomes = self._runner.run(plan, pieces)
        made = Tables(plan, outcomes, self.record.file_name)
        table, failures = made.points(), made.failures()
        judged = [
            self._judged(point, row, len(replications))
            for point, row in zip(points, table.to_dict("records"), strict=True)
        ]
        before, feasible = sum(map(len, self._rows)), [not one.excess for one in judged]
        self._rows.append(_staged(table, before, stage=stage, feasible=feasible))
        self._failures.append(_staged(failures, before, stage=stage))
        if stage == "confirmation":
            self._notes = list(dict.fromkeys(outcomes.notes))
        self._runs += plan.size
        return judged, made

    def _judged(self, point: Point, row: Mapping[Any, Any], replications: int) -> JudgedPoint:
        value = _ends(row, self._aim.figure)[0]
        if math.isnan(value):
            return JudgedPoint(point, loss=math.inf, excess=math.inf, risk=math.inf)
        excess = risk = math.inf if row["replications"] < replications else 0.0
        for limit in self._aim.constraints:
            of_mean, *of_ends = map(limit.excess, _ends(row, limit.figure))
            excess += of_mean
            risk += max(of_mean, *of_ends)
        return JudgedPoint(point, -value if self._aim.maximize else value, excess, risk)


def _staged(table: pd.DataFrame, before: int, **labels: Any) -> pd.DataFrame:
    """`table` with `labels` in place of its policy, and its points numbered from `before`."""
    front = pd.DataFrame({"point": table["point"] + before, **labels})
    return pd.concat([front, table.drop(columns=["point", "policy"])], axis=1)


def _as_given(x: np.ndarray, values: np.ndarray) -> np.ndarray:
    """SciPy asks a constraint about one point or about many, and wants the matching shape."""
    return values if x.ndim == 1 else values[None, :]


def _ends(row: Mapping[Any, Any], figure: str) -> list[float]:
    """A figure's mean and the ends of its interval. NaN where there is none."""
    found = (row.get(figure + end, row.get(figure)) for end in ("", "_low", "_high"))
    return [math.nan if value is None else float(value) for value in found]


def _check_figures(study: Study, aim: Objective, scenario: Scenario, sources: Sources) -> None:
    """Refuses a name that the summary of a tiny run does not have."""
    tiny = {"rounds": 1}
    if scenario.operator.events is not None:  # one round has no room for them
        tiny["operator.events"] = 0
    if not any("." in figure for figure in aim.figures):  # ten consumers may miss a group
        tiny["consumers.count"] = 10
    try:
        summary = simulate(scenario.replace(tiny), sources=sources).summary
    except Exception:  # the search will report it, run by run
        summary = simulate(Scenario(rounds=1)).summary
    names = figures_of(summary)
    for figure in aim.figures:
        if figure not in names:
            raise InputError(
                f"{study.source or 'The study'}: [design] names {figure!r}, which is not a figure "
                f"of the summary. {suggestion(figure, names)}"
            )

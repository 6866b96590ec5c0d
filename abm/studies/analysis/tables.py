"""The tables of a study, from the figures of its runs."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from abm.scenario.text import toml_value
from abm.studies.analysis.outcomes import Outcomes
from abm.studies.analysis.statistics import (
    ROUNDING,
    contributions,
    estimate,
    is_ratio,
    paired,
    possible,
)
from abm.studies.plans.axes import Sample, is_number
from abm.studies.plans.plan import Plan
from abm.studies.plans.study import renamed

DIFFERENCES = ("point", "policy", "metric", "difference", "low", "high", "pairs", "verdict")
INDICES = (
    "first_order",
    "first_order_low",
    "first_order_high",
    "total_order",
    "total_order_low",
    "total_order_high",
)
MOST_NAMED = 5
"""Of the figures that a note is about."""
MOST_ROWS_COPIED = 1_000_000


class Tables:
    """A method for each table. `figures` are arrays of point × policy × replication.

    `file_name` turns a path on this machine into the name that the tables show.
    """

    def __init__(self, plan: Plan, outcomes: Outcomes, file_name: Callable[[str], str]) -> None:
        self._plan, self._outcomes = plan, outcomes
        self._done = outcomes.done.reshape(plan.shape)
        self.figures = {name: row.reshape(plan.shape) for name, row in outcomes.figures.items()}
        self.metrics = [name for name in self.figures if name not in plan.axes]
        """A figure with the name of an axis, such as rounds, is that axis."""
        self._policies = np.array(plan.policies, dtype=object)
        self._axes = {
            key: _column(key, values, file_name)[places]
            for key, (values, places) in plan.axes.items()
        }

    def _labels(self, runs: np.ndarray) -> dict[str, Any]:
        point, policy, replication = np.unravel_index(runs, self._plan.shape)
        return {
            "point": point,
            "policy": self._policies[policy],
            "replication": replication + self._plan.replications.start,
            **{key: column[point] for key, column in self._axes.items()},
        }

    def runs(self) -> pd.DataFrame:
        runs = np.flatnonzero(self._done)
        columns = self._labels(runs)
        for name in self.metrics:
            values = self.figures[name].ravel()
            values = values if len(runs) == len(values) else values[runs]
            whole = name not in self._outcomes.fractional and not np.isnan(values).any()
            columns[name] = values.astype(int) if whole else values
        return _frame(columns)

    def failures(self) -> pd.DataFrame:
        runs = sorted(self._outcomes.failures)
        errors = np.array([self._outcomes.failures[run] for run in runs], dtype=object)
        return _frame(self._labels(np.array(runs, dtype=int)) | {"error": errors})

    def points(self) -> pd.DataFrame:
        columns = self._labels(np.arange(0, self._plan.size, len(self._plan.replications)))
        del columns["replication"]
        columns["replications"] = self._done.sum(axis=-1).ravel()
        for name in self.metrics:
            mean, low, high, _ = estimate(contributions(self.figures, name))
            columns |= {
                name: mean.ravel(),
                f"{name}_low": possible(name, low.ravel()),
                f"{name}_high": possible(name, high.ravel()),
            }
        return _frame(columns)

    def differences(self) -> pd.DataFrame:
        points, policies, _ = self._plan.shape
        if policies == 1 or not self.metrics:
            return pd.DataFrame(columns=list(DIFFERENCES))
        found = []  # for each metric, the columns from difference on, as point × later policy
        for name in self.metrics:
            gap, verdicts = paired(self.figures, self._done, name)
            found.append((gap.mean, gap.low, gap.high, gap.n, verdicts))
        point, policy, metric = np.indices((points, policies - 1, len(found))).reshape(3, -1)
        columns = [point, self._policies[policy + 1], np.array(self.metrics, dtype=object)[metric]]
        columns += [np.stack(by_metric, axis=-1).ravel() for by_metric in zip(*found, strict=True)]
        return _frame(dict(zip(DIFFERENCES, columns, strict=True)))

    def sensitivity(self, sample: Sample | None) -> pd.DataFrame:
        """Sobol indices of the means, for each policy and each point of the grid."""
        if sample is None or sample.method != "saltelli":
            return pd.DataFrame(columns=["metric", "key", *INDICES, "policy"])
        grid = [key for key in self._axes if key not in sample.ranges]
        rows = []
        for name in self.metrics:
            means = estimate(contributions(self.figures, name)).mean
            for start in range(0, self._plan.points, sample.size):
                place = [self._axes[key][start] for key in grid]
                by_policy = means[start : start + sample.size].T
                for policy, values in zip(self._policies, by_policy, strict=True):
                    for key, row in zip(sample.ranges, sobol_indices(sample, values), strict=True):
                        rows.append([name, key, *row, policy, *place])
        return pd.DataFrame(rows, columns=["metric", "key", *INDICES, "policy", *grid])

    def notes(self) -> list[str]:
        """Says which means leave runs out."""
        ran = self._done.sum(axis=-1)
        partial = []
        for name in self.metrics:
            count = (~np.isnan(self.figures[name])).sum(axis=-1)
            if not is_ratio(name) and ((count > 0) & (count < ran)).any():
                partial.append(name)
        if not partial:
            return []
        names = ", ".join(partial[:MOST_NAMED])
        if len(partial) > MOST_NAMED:
            names += f" and {len(partial) - MOST_NAMED} more"
        return [f"Some runs have no {names}. Those means cover the runs that have one."]


def sobol_indices(sample: Sample, values: np.ndarray) -> np.ndarray:
    """A row of INDICES for each key. NaN if the figure is missing at a point, or never varies."""
    from SALib.analyze import sobol

    ends = values.reshape(sample.points, -1)[:, [0, -1]]  # the two independent samples
    if np.isnan(values).any() or np.ptp(ends) <= ROUNDING * max(np.abs(values).max(), 1.0):
        return np.full((len(sample.ranges), len(INDICES)), np.nan)
    found = sobol.analyze(sample.problem, values, calc_second_order=False, seed=1)
    columns = []
    for order in ("S1", "ST"):  # first and total
        index, margin = found[order], found[f"{order}_conf"]
        columns += [index, index - margin, index + margin]
    return np.column_stack(columns)


def _column(key: str, values: list[Any], file_name: Callable[[str], str]) -> np.ndarray:
    """Numbers as they are, and anything else as text."""
    if all(map(is_number, values)):
        return np.array(values)
    named = (renamed(key, value, file_name) for value in values)
    return np.array([v if isinstance(v, str) else toml_value(v) for v in named], dtype=object)


def _frame(columns: dict[str, Any]) -> pd.DataFrame:
    """Unless it is huge, a copy, or pandas would warn of fragments when a user adds a column."""
    return pd.DataFrame(columns, copy=len(columns["point"]) < MOST_ROWS_COPIED)

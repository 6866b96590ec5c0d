"""From a study to its runs: the points, their order, and the check of each before any is run."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from abm.agents import plugins
from abm.errors import InputError
from abm.market.memory import likely_bytes
from abm.scenario.scenario import Scenario
from abm.scenario.sources import Sources
from abm.schema import shown
from abm.studies.plans.axes import Range, grid_values, is_number
from abm.studies.plans.study import Alternative, Study, overridden
from abm.studies.workers.progress import checking
from abm.studies.workers.work import Job, Order

Point = dict[str, Any]
_FILES_SUPPLY = ("rounds", "consumers.count", "consumers.day_variation", "consumers.hassle_cost")
"""A file at a point would drop these if they equal their defaults. Under [set], they must hold."""


@dataclass(frozen=True)
class Plan:
    """Runs are numbered by point, then policy, then replication. A cell is a point and a policy."""

    axes: dict[str, tuple[list[Any], np.ndarray]]
    """For each key, its values and which of them each point takes."""
    points: int
    policies: tuple[str, ...]
    replications: range

    @classmethod
    def of(cls, points: Sequence[Point], policy: str, replications: range) -> "Plan":
        places = np.arange(len(points))
        axes = {key: ([point[key] for point in points], places) for key in points[0]}
        return cls(axes, len(points), (policy,), replications)

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.points, len(self.policies), len(self.replications)

    @property
    def size(self) -> int:
        return self.points * len(self.policies) * len(self.replications)

    def point(self, index: int) -> Point:
        return {key: values[places[index]] for key, (values, places) in self.axes.items()}

    def orders(self, runs: Sequence[int]) -> list[Order]:
        """What a worker needs to make these runs."""
        cells: dict[int, list[tuple[int, int]]] = {}
        for run in runs:
            cell, replication = divmod(run, len(self.replications))
            cells.setdefault(cell, []).append((run, self.replications[replication]))
        count = len(self.policies)
        return [(cell % count, self.point(cell // count), wanted) for cell, wanted in cells.items()]


class Checker:
    """Checks scenarios, and gathers the files and plug-ins that their runs will need."""

    def __init__(
        self, study: Study, policies: Mapping[str, Alternative], sources: Sources | None
    ) -> None:
        self.study, self.names = study, list(policies)
        self._sources = sources or Sources()
        self._set_error: InputError | None = None
        self.job = Job([self._base(policy) for policy in policies.values()])

    def _base(self, policy: Alternative) -> tuple[Scenario, dict[str, Any]]:
        """A policy's scenario, and the changes that are still to be made at each point."""
        scenario = policy.scenario or self.study.scenario
        try:
            again = {k: v for k, v in self.study.set.items() if k in _FILES_SUPPLY and is_number(v)}
            return scenario.replace(self.study.set), again | policy.changes
        except InputError as error:
            # [set] may need a key that only a point or a policy gives.
            self._set_error = error
            return scenario, overridden(self.study.set, policy.changes)

    def scenario(self, policy: int, point: Point) -> Scenario:
        """The checked scenario of one cell."""
        try:
            scenario = self.job.scenario(policy, point)
            inputs = self._sources.inputs(scenario)
        except InputError as error:
            place = [f"{key} = {shown(value)}" for key, value in point.items()]
            if len(self.names) > 1:
                place.append(f"policy {self.names[policy]}")
            if str(error) == str(self._set_error):
                place = ["[set]"]
            start = ", at ".join(filter(None, [self.study.source, ", ".join(place)]))
            raise InputError(f"{start}: {error}" if start else str(error)) from None
        count = scenario.consumers.count or (0 if inputs.table is None else len(inputs.table))
        self.job.files |= inputs.files
        self.job.plugins |= plugins.used_by(scenario)
        self.job.consumers = max(self.job.consumers, count)
        self.job.run_bytes = max(self.job.run_bytes, likely_bytes(scenario, count))
        self.job.rounds = max(self.job.rounds, inputs.rounds)
        return scenario

    def whole_keys(self, point: Point) -> set[str]:
        """The keys of `point` that take only whole numbers, as the checked scenario shows."""
        data, whole = self.scenario(0, point).to_dict(), set()
        for key in point:
            value: Any = data
            with suppress(KeyError, TypeError):
                for part in key.split("."):
                    value = value[part]
                if type(value) is int:
                    whole.add(key)
        return whole

    def start(self, point: Point) -> tuple[int, int]:
        """The seed, and the number of the first replication."""
        scenario = self.scenario(0, point)
        return scenario.seed, scenario.replication


def low_ends(ranges: Mapping[str, Range]) -> Point:
    return {key: span.ends[0] for key, span in ranges.items()}


def plan_sweep(study: Study, checker: Checker, progress: bool) -> tuple[Plan, list[str]]:
    """The plan of a sweep and the notes on it. Raises InputError if any point is bad."""
    grid = {key: grid_values(axis) for key, axis in study.grid.items()}
    ranges = study.sample.ranges if study.sample else {}
    first = {key: values[0] for key, values in grid.items()} | low_ends(ranges)
    whole = checker.whole_keys(first)
    seed, start = checker.start(first)

    shape = (*study.grid_shape, study.sample.size if study.sample else 1)
    *places, in_sample = np.unravel_index(np.arange(study.point_count), shape)
    axes = {}
    for (key, values), place in zip(grid.items(), places, strict=True):
        if key in whole and "steps" in study.grid[key]:
            values = [round(value) for value in values]
            if len(set(values)) < len(values):
                raise InputError(
                    f"{study.source or 'The study'}: grid.{key} has more steps than there are "
                    "whole numbers for. Use fewer steps."
                )
        axes[key] = values, place
    notes = []
    if study.sample:
        for (key, span), units in zip(ranges.items(), study.sample.units(seed).T, strict=True):
            axes[key] = [span.at(unit, key in whole) for unit in units.tolist()], in_sample
        if study.sample.unbalanced:
            notes.append("A Sobol sequence is even only when sample.points is a power of 2.")
    replications = range(start, start + (study.replications or 1))
    plan = Plan(axes, study.point_count, tuple(study.policies), replications)
    return plan, notes + _check_every_cell(plan, checker, progress)


def _check_every_cell(plan: Plan, checker: Checker, progress: bool) -> list[str]:
    """Returns a note for each policy that cannot be paired with the first."""
    unpaired = set()
    for index in checking(plan.points) if progress else range(plan.points):
        point = plan.point(index)
        seeds = [checker.scenario(policy, point).seed for policy in range(len(plan.policies))]
        for name, seed in zip(plan.policies, seeds, strict=True):
            if seed != seeds[0]:
                unpaired.add(name)
    return [
        f"{name} has another seed than {plan.policies[0]}, so they face different consumers, and "
        "their differences have wider intervals."
        for name in sorted(unpaired)
    ]

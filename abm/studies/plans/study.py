"""A study: a scenario, and what to vary about it."""

import copy
import math
import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from abm.errors import InputError
from abm.inputs.files import read_toml
from abm.scenario.overrides import SETTINGS, file_keys, flatten
from abm.scenario.scenario import Scenario
from abm.schema import KeyProblem, plain, shown
from abm.studies.plans.axes import (
    MAX_RUNS,
    Range,
    Sample,
    axes_in,
    count_of,
    grid_size,
    once_each,
    table_of,
)
from abm.studies.plans.objective import Objective

KEYS = ("scenario", "replications", "set", "grid", "sample", "policies", "design")
ONLY_POLICY = "base"
"""The name of the policy of a study that has none."""

Rename = Callable[[str], str]


def renamed(key: str, value: Any, rename: Rename) -> Any:
    """A copy of the value of a dotted key, with `rename` applied to each path in it."""
    parts, nested = key.split("."), plain(value)
    for part in reversed(parts):
        nested = {part: nested}
    for table, name in file_keys(nested):
        table[name] = rename(table[name])
    for part in parts:
        nested = nested[part]
    return nested


def overridden(changes: Mapping[str, Any], later: Mapping[str, Any]) -> dict[str, Any]:
    """Both sets of dotted keys. A later key drops its alternatives, and the keys inside it."""
    gone = set(later)
    for name, section in SETTINGS.items():
        for group in section.ALTERNATIVES:
            keys = {f"{name}.{key}" for key in group}
            if keys & later.keys():
                gone |= keys
    inside = tuple(f"{key}." for key in gone)
    kept = {k: v for k, v in changes.items() if k not in gone and not k.startswith(inside)}
    return kept | dict(later)


def _renamed_axis(key: str, axis: Any, rename: Rename) -> Any:
    if not isinstance(axis, dict):
        return [renamed(key, value, rename) for value in axis]
    if "values" in axis:
        return {**axis, "values": _renamed_axis(key, axis["values"], rename)}
    return axis


def _keys_set_by(axes: Mapping[str, Any]) -> Iterator[str]:
    """The keys inside those values of these axes that are tables."""
    for key, axis in axes.items():
        values = axis.get("values", ()) if isinstance(axis, dict) else axis
        for value in values:
            yield from dict(flatten({key: value}))


def _renamed_ranges(ranges: dict[str, Range], rename: Rename) -> dict[str, Range]:
    return {
        key: replace(span, values=tuple(_renamed_axis(key, span.values, rename)))
        for key, span in ranges.items()
    }


@dataclass(frozen=True)
class Alternative:
    """One of a study's `[policies]`: any changes to the scenario, not only to the aggregator."""

    changes: dict[str, Any]
    scenario: Scenario | None = None
    """Its own scenario, in place of the study's."""
    source: str = ""


class Study:
    """Make one with `from_file`, `from_dict`, or the keys of a study file as arguments.

    `scenario` may be a Scenario. The points are checked when the study is run.
    """

    def __init__(self, **settings: Any) -> None:
        self._read(settings, ".", "")

    @classmethod
    def from_dict(
        cls, data: Mapping[str, Any], *, folder: str | os.PathLike[str] = ".", source: str = ""
    ) -> "Study":
        """Paths are relative to `folder`. Errors start with `source`."""
        study = cls.__new__(cls)
        study._read(data, folder, source)
        return study

    @classmethod
    def from_file(cls, path: str | os.PathLike[str]) -> "Study":
        """Reads a TOML file. Paths in it are relative to the file."""
        return cls.from_dict(read_toml(path), folder=Path(path).parent, source=os.fspath(path))

    def _read(self, data: Any, folder: str | os.PathLike[str], source: str) -> None:
        self.source, self._folder = source, Path(folder)
        try:
            _refuse_scenario(data)
            data = {k: v for k, v in table_of(data, "", KEYS).items() if v is not None}
            self.scenario, self.scenario_source = self._scenario(
                data.get("scenario", {}), "scenario"
            )
            self.replications: int | None = None
            if "replications" in data:
                self.replications = count_of(data["replications"], "replications")
            self.set = self._changes(data.get("set", {}), "set")
            self.grid = axes_in(data.get("grid", {}), "grid")
            self.grid_shape = [grid_size(axis, f"grid.{key}") for key, axis in self.grid.items()]
            self.sample = Sample.parse(data["sample"]) if "sample" in data else None
            self.design = Objective.parse(data["design"]) if "design" in data else None
            listed = table_of(data.get("policies", {}), "policies") or {ONLY_POLICY: {}}
            self.policies = {name: self._policy(name, table) for name, table in listed.items()}
            self._check()
        except KeyProblem as problem:
            raise problem.in_file(source) from None
        self.grid = {k: _renamed_axis(k, axis, self._absolute) for k, axis in self.grid.items()}
        if self.sample:
            ranges = _renamed_ranges(self.sample.ranges, self._absolute)
            self.sample = replace(self.sample, ranges=ranges)
        if self.design:
            self.design = replace(
                self.design, over=_renamed_ranges(self.design.over, self._absolute)
            )

    def _absolute(self, path: str) -> str:
        return os.path.abspath(self._folder / os.path.expanduser(path))  # noqa: PTH100, PTH111

    def _scenario(self, value: Any, key: str) -> tuple[Scenario, str]:
        if isinstance(value, Scenario):
            return value, ""
        if isinstance(value, Mapping):
            return Scenario.from_dict(value, folder=self._folder, source=self.source), ""
        if not isinstance(value, str | os.PathLike) or not os.fspath(value):
            raise KeyProblem(key, f"is {shown(value)}, but it must be the path of a scenario file.")
        path = self._folder / os.path.expanduser(value)  # noqa: PTH111
        return Scenario.from_file(path), str(path)

    def _changes(self, table: Any, where: str) -> dict[str, Any]:
        changes = once_each(flatten(table_of(table, where)), where)
        return {key: renamed(key, value, self._absolute) for key, value in changes.items()}

    def _policy(self, name: str, table: Any) -> Alternative:
        where = f"policies.{name}"
        if not name.strip():
            raise KeyProblem("policies", "has one with an empty name. Name it.")
        table = dict(table_of(table, where))
        if "scenario" not in table:
            return Alternative(self._changes(table, where))
        scenario, source = self._scenario(table.pop("scenario"), f"{where}.scenario")
        return Alternative(self._changes(table, where), scenario, source)

    def _check(self) -> None:
        sampled = self.sample.ranges if self.sample else {}
        places: dict[str, Mapping[str, Any]] = {"grid": self.grid, "sample.ranges": sampled}
        places |= {f"policies.{name}": policy.changes for name, policy in self.policies.items()}
        listed = {key: span.values for key, span in sampled.items()}
        varied = {*sampled, *_keys_set_by(listed)}
        gridded = {*self.grid, *_keys_set_by(self.grid)}
        for where, keys in places.items():
            for key in keys:
                also_in_grid = key in gridded and where != "grid"
                also_in_sample = key in varied and where.startswith("policies")
                if also_in_grid or also_in_sample:
                    raise KeyProblem(f"{where}.{key}", "is already an axis. Vary it in one place.")
        if self.design:
            places["design.over"] = self.design.over
            if "seed" in self.design.over:
                raise KeyProblem("design.over.seed", "is chance, not a setting. Remove it.")
        for where, keys in places.items():
            if "replication" in keys:
                raise KeyProblem(f"{where}.replication", "cannot vary. Set replications instead.")
        if self.run_count > MAX_RUNS:
            raise KeyProblem(
                "",
                f"The study has {self.run_count:,} runs, but the limit is {MAX_RUNS:,}. "
                "Use fewer values, points or replications.",
            )

    def with_changes(self, changes: Mapping[str, Any]) -> "Study":
        """A copy with more keys under [set]. Paths in them are relative to the current folder."""
        study, later = copy.copy(self), Study(set=changes).set
        for key in later:
            if key in self.axes or (self.design and key in self.design.over):
                raise InputError(
                    f"{key} is an axis of {self.source or 'the study'}. Change it there."
                )
        study.set = overridden(self.set, later)
        return study

    @property
    def axes(self) -> list[str]:
        """The keys that vary from point to point: the grid's, then the sample's."""
        return [*self.grid, *(self.sample.ranges if self.sample else ())]

    @property
    def point_count(self) -> int:
        return math.prod(self.grid_shape) * (self.sample.size if self.sample else 1)

    @property
    def run_count(self) -> int:
        """How many runs a sweep makes."""
        return self.point_count * len(self.policies) * (self.replications or 1)

    def __repr__(self) -> str:
        return f"<abm.Study: {self.run_count:,} runs>"

    def to_dict(self, rename: Rename = str) -> dict[str, Any]:
        """What `from_dict` takes, with the scenarios as tables. `rename` changes each path."""

        def changed(changes: Mapping[str, Any]) -> dict[str, Any]:
            return {key: renamed(key, value, rename) for key, value in changes.items()}

        data: dict[str, Any] = {
            "scenario": changed(self.scenario.to_dict()),
            "replications": self.replications,
            "set": changed(self.set),
            "grid": {key: _renamed_axis(key, axis, rename) for key, axis in self.grid.items()},
        }
        if self.sample:
            ranges = _renamed_ranges(self.sample.ranges, rename)
            data["sample"] = {
                "method": self.sample.method,
                "points": self.sample.points,
                "ranges": {key: span.to_toml() for key, span in ranges.items()},
            }
        data["policies"] = {}
        for name, policy in self.policies.items():
            own = {"scenario": changed(policy.scenario.to_dict())} if policy.scenario else {}
            data["policies"][name] = own | changed(policy.changes)
        if self.design:
            over = _renamed_ranges(self.design.over, rename)
            data["design"] = replace(self.design, over=over).to_toml()
        return {key: value for key, value in data.items() if value}


def _refuse_scenario(data: Any) -> None:
    if not isinstance(data, Mapping):
        return
    for key in data:
        if key in Scenario.model_fields and key != "replication":
            raise KeyProblem(
                key,
                "belongs to a scenario, not a study. Put it under [set], or name a scenario file, "
                'as in scenario = "base.toml".',
            )


def as_study(study: Any) -> Study:
    """A study, from itself, its file or its table."""
    if isinstance(study, Study):
        return study
    if isinstance(study, str | os.PathLike):
        return Study.from_file(study)
    if isinstance(study, Mapping):
        return Study.from_dict(study)
    raise InputError(f"A study is needed, not {shown(study)}. Make one with abm.Study.from_file.")

"""What a study varies: the values of a grid, the ranges of a sample or search, and samples."""

import math
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from abm.errors import suggestion
from abm.schema import LARGEST, KeyProblem, one_of, plain, shown

MAX_RUNS = 10_000_000
METHODS = ("lhs", "sobol", "saltelli")
_AXIS_WORDS = {"from", "to", "steps", "scale", "values"}


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def table_of(value: Any, key: str, names: tuple[str, ...] = ()) -> Mapping[str, Any]:
    """`value`, if it is a table whose keys are text, and among `names` where those are given."""
    if not isinstance(value, Mapping):
        raise KeyProblem(key, f"is {shown(value)}, but it must be a table.")
    for name in value:
        if not isinstance(name, str):
            raise KeyProblem(key, f"has the key {shown(name)}, but keys must be text.")
        if names and name not in names:
            raise KeyProblem(
                f"{key}.{name}".lstrip("."), f"is not a key. {suggestion(name, names)}"
            )
    return value


def count_of(value: Any, key: str, least: int = 1) -> int:
    """`value`, if it is a whole number that a study has room for."""
    value = plain(value)
    if not is_number(value) or not least <= value <= MAX_RUNS or value % 1:
        raise KeyProblem(
            key, f"is {shown(value)}, but it must be a whole number from {least} to {MAX_RUNS:,}."
        )
    return int(value)


def axes_in(table: Any, where: str) -> dict[str, Any]:
    """A table of axes by dotted key, whether the keys were quoted or not."""

    def walk(inner: Any, prefix: str) -> Iterator[tuple[str, Any]]:
        for name, value in table_of(inner, where).items():
            if isinstance(value, Mapping) and value and not value.keys() & {"dist", *_AXIS_WORDS}:
                yield from walk(value, f"{prefix}{name}.")
            else:
                yield f"{prefix}{name}", value

    return once_each(walk(table, ""), where)


def once_each(pairs: Iterator[tuple[str, Any]], where: str) -> dict[str, Any]:
    """The pairs as plain values. TOML lets a key stand twice, once quoted and once not."""
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise KeyProblem(f"{where}.{key}", "is given twice. Remove one.")
        value = plain(value)
        if value is None or (isinstance(value, list) and any(item is None for item in value)):
            raise KeyProblem(
                f"{where}.{key}",
                "holds None, which a study cannot store. To compare with no value, leave the key "
                "out of the scenario and set it in a policy.",
            )
        found[key] = value
    return found


@dataclass(frozen=True)
class Range:
    """Numbers from `low` to `high`, or one of `values`."""

    low: float = 0
    high: float = 1
    log: bool = False
    values: tuple[Any, ...] = ()

    @classmethod
    def parse(cls, data: Any, key: str) -> "Range":
        if isinstance(data, list) and not any(map(is_number, data)):
            data = {"values": data}
        if isinstance(data, dict) and "values" in data:
            return cls(values=tuple(_listed(table_of(data, key, ("values",))["values"], key)))
        if isinstance(data, list) and len(data) == 2:
            data = {"from": data[0], "to": data[1]}
        if not isinstance(data, dict):
            raise KeyProblem(
                key, f"is {shown(data)}, but it must be [low, high] or {{ values = [...] }}."
            )
        span = _span(table_of(data, key, ("from", "to", "scale")), key)
        if span.low >= span.high:
            raise KeyProblem(key, f"runs from {span.low} to {span.high}. Put the lower end first.")
        return span

    def to_toml(self) -> Any:
        if self.values:
            return {"values": plain(self.values)}
        ends = {"from": self.low, "to": self.high}
        return {**ends, "scale": "log"} if self.log else [self.low, self.high]

    @property
    def ends(self) -> tuple[Any, ...]:
        return self.values or (self.low, self.high)

    def at(self, unit: float, whole: bool = False) -> Any:
        """The value a share `unit` of the way along. Whole numbers get equal shares."""
        if self.values:
            return self.values[min(int(unit * len(self.values)), len(self.values) - 1)]
        low, high = self.low, self.high + 1 if whole else self.high
        value = low * (high / low) ** unit if self.log else low + (high - low) * unit
        if whole:
            return int(min(value, self.high))
        return float(f"{value:.12g}")  # 0.06, not 0.060000000000000005


def _span(data: Mapping[str, Any], key: str) -> Range:
    for end in ("from", "to"):
        if end not in data:
            raise KeyProblem(f"{key}.{end}", "is missing. Give it a value.")
        if not is_number(data[end]) or not abs(data[end]) <= LARGEST:
            raise KeyProblem(
                key, f"ends at {shown(data[end])}, but it must end at a number up to {LARGEST:g}."
            )
    log = one_of(data.get("scale", "linear"), ("linear", "log"), f"{key}.scale") == "log"
    if log and min(data["from"], data["to"]) < 1 / LARGEST:
        raise KeyProblem(key, "has a log scale, so both ends must be above zero.")
    return Range(data["from"], data["to"], log)


def _listed(values: Any, key: str) -> list[Any]:
    if not isinstance(values, list) or not values:
        raise KeyProblem(
            key,
            f"is {shown(values)}, but it must be a list of values, such as [0.3, 0.6]. "
            "A single value goes under [set].",
        )
    seen = set()
    for value in values:
        mark = value if is_number(value) else repr(value)
        if mark in seen:
            raise KeyProblem(key, f"lists {shown(value)} twice. Remove one.")
        seen.add(mark)
    return values


def grid_size(data: Any, key: str) -> int:
    """How many values an axis of the grid has, without making them."""
    if not isinstance(data, dict) or "dist" in data:
        return len(_listed(data, key))
    if "values" in data:
        return len(Range.parse(data, key).values)
    _span(table_of(data, key, ("from", "to", "steps", "scale")), key)
    if "steps" not in data:
        raise KeyProblem(f"{key}.steps", "is missing. Give the number of values, ends included.")
    if data["from"] == data["to"]:
        raise KeyProblem(key, "starts where it ends. A single value goes under [set].")
    return count_of(data["steps"], f"{key}.steps", least=2)


def grid_values(data: Any) -> list[Any]:
    """The values of an axis that `grid_size` accepted."""
    if isinstance(data, list) or "values" in data:
        return data if isinstance(data, list) else data["values"]
    span, last = _span(data, ""), int(data["steps"]) - 1
    return [span.at(step / last) for step in range(last + 1)]


@dataclass(frozen=True)
class Sample:
    method: str
    points: int
    ranges: dict[str, Range]

    @classmethod
    def parse(cls, data: Any) -> "Sample":
        data = table_of(data, "sample", ("method", "points", "ranges"))
        if "points" not in data:
            raise KeyProblem("sample.points", "is missing. Give a number, such as 256.")
        method = one_of(data.get("method", "lhs"), METHODS, "sample.method")
        points = count_of(data["points"], "sample.points", least=2 if method == "saltelli" else 1)
        return cls(method, points, ranges_in(data.get("ranges", {}), "sample.ranges"))

    @property
    def size(self) -> int:
        return self.points * (len(self.ranges) + 2 if self.method == "saltelli" else 1)

    @property
    def unbalanced(self) -> bool:
        return self.method != "lhs" and math.log2(self.points) % 1 != 0

    @property
    def problem(self) -> dict[str, Any]:
        """The unit cube, as SALib describes it."""
        count = len(self.ranges)
        return {"num_vars": count, "names": list(self.ranges), "bounds": [[0.0, 1.0]] * count}

    def units(self, seed: int) -> np.ndarray:
        """The points in the unit cube, one a row."""
        from scipy.stats import qmc

        rng = np.random.default_rng(seed)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The balance properties")  # the plan has a note
            if self.method == "saltelli":
                from SALib.sample import sobol

                return sobol.sample(self.problem, self.points, calc_second_order=False, seed=rng)
            engine = qmc.LatinHypercube if self.method == "lhs" else qmc.Sobol
            return engine(len(self.ranges), rng=rng).random(self.points)


def ranges_in(table: Any, where: str) -> dict[str, Range]:
    axes = axes_in(table, where)
    if not axes:
        raise KeyProblem(where, 'is missing. Write it as { "contract.rebate_price" = [0.1, 2.0] }.')
    return {key: Range.parse(data, f"{where}.{key}") for key, data in axes.items()}

"""Answers as frozen dataclasses, and the JSON that they become at the edge.

Inside, a figure that is not known is NaN, and a figure with an interval is one value. In JSON the
first is null, and the second is three keys, such as cut_share, cut_share_low and cut_share_high.
"""

import math
from dataclasses import dataclass, fields, is_dataclass
from enum import Enum
from functools import cache
from typing import Annotated, Any, TypeVar

from pydantic import BeforeValidator, TypeAdapter

from abm.studies.analysis.statistics import ROUNDING

T = TypeVar("T")
Number = Annotated[float, BeforeValidator(lambda value: math.nan if value is None else value)]


@dataclass(frozen=True)
class Interval:
    """An estimate, and the ends of its 95% interval."""

    mean: Number = math.nan
    low: Number = math.nan
    high: Number = math.nan

    @property
    def known(self) -> bool:
        return not math.isnan(self.mean)

    @property
    def margin(self) -> float:
        return (self.high - self.low) / 2

    @property
    def is_clear(self) -> bool:
        """Whether it is clearly not zero, by more than rounding."""
        return self.low > ROUNDING or self.high < -ROUNDING

    @property
    def is_clearly_positive(self) -> bool:
        return self.low > ROUNDING


UNKNOWN = Interval()


def as_json(value: Any) -> Any:
    if isinstance(value, float):
        return None if math.isnan(value) else float(value)
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, list | tuple):
        return [as_json(item) for item in value]
    if isinstance(value, dict):
        return {key: as_json(item) for key, item in value.items()}
    if not is_dataclass(value):
        return value
    row = {}
    for field in fields(value):
        name, item = field.name, getattr(value, field.name)
        if isinstance(item, Interval):
            row[name] = as_json(item.mean)
            row[f"{name}_low"], row[f"{name}_high"] = as_json(item.low), as_json(item.high)
        else:
            row[name] = as_json(item)
    return row


def from_json(cls: type[T], data: Any) -> T:
    """A key that `data` lacks takes its default. Raises ValueError if a value does not fit."""
    return _adapter(cls).validate_python(_with_intervals(data))  # type: ignore[arg-type]


@cache
def _adapter(cls: type[T]) -> TypeAdapter[T]:
    return TypeAdapter(cls)


def _with_intervals(data: Any) -> Any:
    """`data`, with the three keys of each interval gathered under the first."""
    if isinstance(data, list):
        return [_with_intervals(item) for item in data]
    if not isinstance(data, dict):
        return data
    row = {name: _with_intervals(item) for name, item in data.items()}
    for name in data:
        if f"{name}_low" in data:
            row[name] = {"mean": row[name], "low": row[f"{name}_low"], "high": row[f"{name}_high"]}
    return row

"""Figures that also know what they would be without each home in turn.

How far a figure moves when a home is left out gives its interval. A home is left out of all events
at once, which clusters the errors by home. With θ the figure, θᵢ that without home i, and n homes:

    variance = (n − 1)/n · Σ(θᵢ − θ)²

A sum without a home is the whole sum less that home's part. So a formula that is built from sums
gives every θᵢ in one pass: write it as usual, with `Jackknife` values in place of numbers.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from abm.studies.analysis.statistics import quotient
from abm.studies.analysis.values import UNKNOWN, Interval

Events = slice | list[int]
ALL = slice(None)


@dataclass(frozen=True)
class Jackknife:
    """A figure for each event, or one for all of them.

    The sum over three homes that use 1, 2 and 4 is 7, and it is 6, 5 and 3 without each in turn.
    """

    _values: np.ndarray
    """The last axis has θ, and then each θᵢ. For that example it is [7, 6, 5, 3]."""

    @classmethod
    def sum(cls, values: np.ndarray | float, group: np.ndarray) -> "Jackknife":
        """Each event's sum over the homes in `group`. Both are events × homes."""
        own = np.where(group, values, 0.0)
        total = own.sum(axis=1, keepdims=True)
        return cls(np.hstack([total, total - own]))

    @classmethod
    def count(cls, group: np.ndarray) -> "Jackknife":
        return cls.sum(1.0, group)

    @staticmethod
    def apply(function: Callable[..., np.ndarray], *figures: "Jackknife") -> "Jackknife":
        """For a formula that needs more than arithmetic. It must work element by element."""
        return Jackknife(function(*(figure._values for figure in figures)))

    @staticmethod
    def where(events: np.ndarray, then: "Jackknife", otherwise: "Jackknife") -> "Jackknife":
        """`events` is True or False for each event."""
        return Jackknife(np.where(events[:, None], then._values, otherwise._values))

    @property
    def value(self) -> np.ndarray:
        """θ, with all homes."""
        return self._values[..., 0]

    def total(self, events: Events = ALL) -> "Jackknife":
        return Jackknife(self._values[events].sum(axis=0))

    def __add__(self, other: "Jackknife") -> "Jackknife":
        return Jackknife(self._values + other._values)

    def __sub__(self, other: "Jackknife | float") -> "Jackknife":
        return Jackknife(self._values - (other._values if isinstance(other, Jackknife) else other))

    def __rsub__(self, other: float) -> "Jackknife":
        return Jackknife(other - self._values)

    def __mul__(self, other: "Jackknife") -> "Jackknife":
        return Jackknife(self._values * other._values)

    def __truediv__(self, other: "Jackknife") -> "Jackknife":
        """NaN where `other` is not above zero."""
        return Jackknife(quotient(self._values, other._values))

    def interval(self, homes: int, degrees_of_freedom: int) -> Interval:
        """Of a figure for all events. It is unknown if the figure is so without any one home."""
        if not np.isfinite(self._values).all():
            return UNKNOWN
        estimate = float(self.value)
        variance = (homes - 1) / homes * np.sum((self._values[1:] - estimate) ** 2)
        margin = float(stdtrit(degrees_of_freedom, 0.975) * np.sqrt(variance))
        return Interval(estimate, estimate - margin, estimate + margin)

"""Consumers as arrays. Contracts read and fill these in place."""

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

LUCK = "luck"
"""A uniform random number for each consumer."""
ADJUSTMENT_DAY = "adjustment_day_kwh"
"""The true baseline of the window in which a day-of adjustment is measured."""


@dataclass(slots=True)
class Pool:
    """The traits of some consumers and their state in the current round."""

    baseline_kwh: np.ndarray
    """The mean baseline, which is all that a consumer knows when it reports."""
    gamma: np.ndarray
    max_kwh: np.ndarray
    day_variation: np.ndarray
    day_kwh: np.ndarray
    """This round's true baseline."""
    reported_baseline_kwh: np.ndarray
    reported_use_kwh: np.ndarray
    joined: np.ndarray
    called: np.ndarray
    consumption_kwh: np.ndarray
    days_vary: bool = False
    """Whether any consumer of the market has a day variation."""
    state: dict[str, np.ndarray] = field(default_factory=dict)
    """Arrays that a contract keeps for itself, with consumers along the first axis.

    The market refills two of them each round, if they are there: LUCK and ADJUSTMENT_DAY.
    """
    cache: dict[str, Any] = field(default_factory=dict)
    """Work that a contract has done for exactly these consumers. A part starts with none."""

    @classmethod
    def of(
        cls,
        baseline_kwh: np.ndarray,
        gamma: np.ndarray,
        max_kwh: np.ndarray,
        day_variation: np.ndarray | None = None,
    ) -> "Pool":
        """Consumers on their mean day, all joined and none called."""
        n = len(baseline_kwh)
        return cls(
            baseline_kwh=baseline_kwh,
            gamma=gamma,
            max_kwh=max_kwh,
            day_variation=np.zeros(n) if day_variation is None else day_variation,
            day_kwh=baseline_kwh,
            reported_baseline_kwh=np.zeros(n),
            reported_use_kwh=np.zeros(n),
            joined=np.ones(n, bool),
            called=np.zeros(n, bool),
            consumption_kwh=np.zeros(n),
            days_vary=day_variation is not None and bool(day_variation.any()),
        )

    def __len__(self) -> int:
        return len(self.baseline_kwh)

    def __getitem__(self, part: slice | np.ndarray) -> "Pool":
        """Some of the consumers: a view for a slice, a copy for an array of positions."""
        arrays = {name: getattr(self, name)[part] for name in _ARRAYS}
        state = {name: array[part] for name, array in self.state.items()}
        return Pool(**arrays, days_vary=self.days_vary, state=state)


_ARRAYS = [f.name for f in fields(Pool) if f.name not in ("days_vary", "state", "cache")]


@dataclass(slots=True)
class Bill:
    """What a contract adds to each consumer's retail bill p·q in one round.

    A contract fills the same arrays in every round. Those that it never fills stay zero.
    """

    rebates: np.ndarray
    penalties: np.ndarray
    unused_baseline_charges: np.ndarray
    settled_kwh: np.ndarray
    side_gain: np.ndarray
    """Any gain or loss to the consumer outside the peak window."""

    @classmethod
    def blank(cls, count: int) -> "Bill":
        return cls(*np.zeros((5, count)))

    def first(self, count: int) -> "Bill":
        return Bill(*(getattr(self, f.name)[:count] for f in fields(self)))

    @property
    def charge(self) -> np.ndarray:
        """What each consumer pays beyond retail. Negative when it is paid."""
        return self.penalties + self.unused_baseline_charges - self.rebates

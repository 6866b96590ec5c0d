"""Who is called. Each participant's chance is exactly the share asked for, whatever it reported.

Calling the largest offers first, or calling until the goal is met, would break the incentives.
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from abm.compiled import compiled


@dataclass(frozen=True, slots=True)
class Reports:
    """What the aggregator holds on each consumer. Entries count only where `joined` is true."""

    reported_baseline_kwh: np.ndarray
    reported_use_kwh: np.ndarray
    joined: np.ndarray
    roster: np.ndarray | None = None
    """The positions in the order of the consumer table, if that is not the order of the arrays."""


class Draw(Protocol):
    def __call__(
        self, reports: Reports, share: float, rng: np.random.Generator, called: np.ndarray
    ) -> None:
        """Sets `called`, which comes in all false."""


class Independent:
    """One coin each, as in the paper."""

    def __call__(
        self, reports: Reports, share: float, rng: np.random.Generator, called: np.ndarray
    ) -> None:
        in_table_order = slice(None) if reports.roster is None else reports.roster
        called[in_table_order] = rng.random(len(called)) < share
        called &= reports.joined


@compiled
def _every_nth(order: np.ndarray, share: float, start: float, called: np.ndarray) -> None:
    """Lays the consumers end to end, each `share` long, and calls those under start + 0, 1, ..."""
    length = len(order) * share
    for k in range(math.ceil(length - start)):
        called[order[min(int((start + k) / share), len(order) - 1)]] = True


@compiled
def _stable_order(keys: np.ndarray) -> np.ndarray:
    """A counting sort. NumPy's gives the same order, but is slow once it leaves the cache."""
    order, least, most = np.empty(len(keys), np.int32), 2**16, 0
    for key in keys:
        least, most = min(least, int(key)), max(most, int(key))
    places = np.zeros(max(most - least, 0) + 2, np.int32)
    for key in keys:
        places[key - least + 1] += 1
    for k in range(1, len(places)):
        places[k] += places[k - 1]
    for i, key in enumerate(keys):
        order[places[key - least]] = i
        places[key - least] += 1
    return order


class Balanced:
    """Systematic sampling with a random start, along the participants sorted by their offers.

    The called then hold very nearly their share of the offers b̂ − q̂. Any order keeps the chance
    exact, so the sort is redone only at draws 1, 4, 16, ... and when the participants change.
    """

    def __init__(self) -> None:
        self._order = np.empty(0, np.int32)
        self._joined = np.empty(0, bool)
        self._draws = 0
        self._next_sort = 1

    def __call__(
        self, reports: Reports, share: float, rng: np.random.Generator, called: np.ndarray
    ) -> None:
        self._draws += 1
        if self._draws == self._next_sort:
            self._next_sort *= 4
            self._sort(reports)
        elif reports.joined.tobytes() != self._joined.tobytes():
            self._sort(reports)
        if share == 1:
            called |= reports.joined
        else:
            _every_nth(self._order, share, rng.random(), called)

    def _sort(self, reports: Reports) -> None:
        offers = (reports.reported_baseline_kwh - reports.reported_use_kwh).astype(np.float32)
        # The top 16 bits after the sign rank offers to 0.4%, and 16-bit keys sort in
        # linear time. The sort is stable, so ties fall the same way on every machine.
        keys = (offers.view(np.uint32) >> 15).astype(np.uint16)
        if reports.roster is None:
            order = _stable_order(keys)
        else:
            order = reports.roster[_stable_order(keys[reports.roster])]
        if not reports.joined.all():
            order = order[reports.joined[order]]
        self._order, self._joined = order.astype(np.int32, copy=False), reports.joined.copy()


DRAWS: dict[str, type[Draw]] = {"balanced": Balanced, "independent": Independent}

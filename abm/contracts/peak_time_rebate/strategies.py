"""The ways to game the history.

A strategy adds use in some uncalled rounds, up to where a kWh costs what the strategy reckons that
it earns, or else up to the maximum. Most come at several efforts, which scale that reckoning:

    none           adds nothing
    spread         adds in every round, reckoning o·p2
    concentrated   adds in X of every Y rounds, reckoning o·p2·Y/X
    watchful       reckons o·p2/X for each estimate that today is likely to count in, given its
                   last days. A bold one goes to its maximum when that passes the retail price

With known days, these hold the exact best response. Otherwise a better one exists outside the
family, so gaming here is a lower bound.
"""

import math
from typing import NamedTuple

import numpy as np

from abm.compiled import compiled, formula
from abm.contracts.days import KNOWN, normal_below
from abm.contracts.demand.utility import inflated

SPREAD, CONCENTRATED, WATCHFUL, BOLD = range(4)
_EFFORTS = {
    SPREAD: (0.0, 1.0, 0.8, 0.65, 0.5, math.inf),
    CONCENTRATED: (1.0, 0.5, math.inf),
    WATCHFUL: (0.9, 0.7),
    BOLD: (1.05, 1.25),
}
"""A strategy is a number: its place in this list of patterns, each at its efforts."""
_PATTERN = np.array([pattern for pattern, efforts in _EFFORTS.items() for _ in efforts])
_EFFORT = np.concatenate(list(_EFFORTS.values()))


class Lookback(NamedTuple):
    """The estimate is the mean of the `highest` X of the last `days` Y."""

    highest: int
    days: int


class Incentive(NamedTuple):
    lure: float
    """o·p2: what an extra kWh in an uncalled round earns later, under a plain mean."""
    weighed: float
    """The lure, rounded to the step at which the strategies were weighed."""
    retail_price: float


def family(lure: float, p: float, window: Lookback, days_vary: bool) -> np.ndarray:
    """The strategies that could be best."""
    highest, days = window
    most = lure * days / highest
    useful = (_PATTERN == SPREAD) | (highest < days)
    useful &= (math.inf > _EFFORT) | (most > 0.9 * p)
    useful &= (_PATTERN != BOLD) | (most > p / np.maximum(_EFFORT, 1))
    if not days_vary:
        useful &= np.isin(_EFFORT, (0, 1, math.inf))
    strategies = np.flatnonzero(useful)
    return strategies if lure else strategies[:1]  # the first adds nothing


@formula
def watches(strategy: int) -> bool:
    return _PATTERN[strategy] >= WATCHFUL


@formula
def is_bold(strategy: int) -> bool:
    return _PATTERN[strategy] == BOLD


# Today counts in an estimate if, after the days that beat it, there is room left among the X
# highest. From one estimate to the next, an old day drops out and a day to come takes its place.
# `above` is the chance that a day to come is higher than today's use.


@formula
def last_room(above: float, window: Lookback) -> float:
    """The room in the last estimate that holds today, whose other days are all still to come."""
    return window.highest - (window.days - 1) * above


@formula
def count_back(
    counted: float, room: float, old_use: float, use: float, above: float
) -> tuple[float, float]:
    """Counts one estimate. Returns also the room in the one before, which holds `old_use`."""
    return counted + min(max(room, 0.0), 1.0), room + (above - (1.0 if old_use >= use else 0.0))


@formula
def _estimates_counted(
    past: np.ndarray, newest: int, use: float, above: float, window: Lookback
) -> float:
    """In how many of the next Y estimates today can expect to count. `past` is a ring of Y days."""
    counted, room, place = 0.0, last_room(above, window), newest
    for _ in range(len(past)):
        counted, room = count_back(counted, room, past[place], use, above)
        place = place - 1 if place else len(past) - 1
    return counted


@formula
def likely_use(day: tuple[float, float, float], incentive: Incentive, window: Lookback) -> float:
    """The use by which a watchful consumer ranks its day: half way to what it could add."""
    b, gamma, q_max = day
    most = min(incentive.lure * window.days / window.highest, incentive.retail_price)
    return inflated(b, gamma, most / 2, q_max)


@formula
def uncalled_use(
    day: tuple[float, float, float],
    strategy: int,
    due: bool,
    counted: float,
    incentive: Incentive,
    window: Lookback,
) -> float:
    """`day` is b, γ and q_max. `due` marks X of every Y rounds. `counted` is for the watchful."""
    lure, weighed, p = incentive
    pattern, effort = _PATTERN[strategy], _EFFORT[strategy]
    if pattern == SPREAD:
        counted = window.highest
    elif pattern == CONCENTRATED:
        counted = window.days if due else 0.0
    reckoned = effort * (weighed if pattern == BOLD else lure) * (counted / window.highest)
    if reckoned > p:
        reckoned = math.inf if pattern == BOLD or effort == math.inf else p
    return inflated(day[0], day[1], reckoned if counted else 0.0, day[2])


@compiled
def inflate(
    traits: tuple[np.ndarray, ...],
    choice: np.ndarray,
    history: np.ndarray,
    turns: np.ndarray,
    called: np.ndarray,
    incentive: Incentive,
    window: Lookback,
    q: np.ndarray,
) -> None:
    """Fills `q` for the uncalled, each by the strategy of its `choice`."""
    day, gamma, q_max, b, sigma = traits
    for i in range(len(q)):
        if called[i]:
            continue
        turn, counted = np.int64(turns[i]), 0.0
        today = (day[i], gamma[i], q_max[i])
        if watches(choice[i]):
            above = 0.5
            if sigma[i] > KNOWN and b[i] > 0:
                above = normal_below(-math.log(max(day[i] / b[i], KNOWN)) / sigma[i] - sigma[i] / 2)
            newest = int(turn - 1 if turn else window.days - 1)
            use = likely_use(today, incentive, window)
            counted = _estimates_counted(history[i], newest, use, above, window)
        q[i] = uncalled_use(
            today, choice[i], bool(turn < window.highest), counted, incentive, window
        )

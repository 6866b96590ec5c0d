"""The estimate from the history, and the day-of adjustment with the best way to game it."""

from typing import NamedTuple

import numpy as np

from abm.compiled import compiled, formula, marked
from abm.contracts.demand.curves import Demand
from abm.contracts.demand.utility import comfort, inflated
from abm.contracts.rebate import rebate_response

ADJUSTMENTS = ("none", "additive", "ratio", "control_group")
NONE, ADDITIVE = ADJUSTMENTS.index("none"), ADJUSTMENTS.index("additive")
_BATCH = 136
"""How many histories are ranked side by side."""


class Adjustment(NamedTuple):
    kind: int
    """Its place in ADJUSTMENTS, as compiled loops take no text."""
    cap: float
    """The most that it may move the estimate, as a share of that."""


@formula
def _rank(histories: np.ndarray, higher: np.ndarray) -> None:
    """Counts the days that beat each day of a column. A tie goes to the earlier row."""
    days, width = histories.shape
    for day in range(days):
        for j in range(width):
            higher[day, j] = days - 1 - day
    for day in range(days):
        for other in range(day):
            for j in range(width):
                beaten = 1 if histories[other, j] >= histories[day, j] else 0
                higher[day, j] += beaten
                higher[other, j] -= beaten


@compiled
def highest_means(
    histories: np.ndarray, before: np.ndarray, count: int, higher: np.ndarray, means: np.ndarray
) -> None:
    """Each column's mean of its `count` highest days, and that of `before` on the same days.

    These fill the two rows of `means`. `higher` is room for `_rank`. Many histories are ranked at
    once, so that it can use SIMD.
    """
    days, width = histories.shape
    for j in range(width):
        means[0, j] = means[1, j] = 0.0
    if count < days:
        _rank(histories, higher)
    for day in range(days):
        for j in range(width):
            means[0, j] += histories[day, j] if count == days or higher[day, j] < count else 0.0
        for j in range(width if len(before) else 0):
            means[1, j] += before[day, j] if count == days or higher[day, j] < count else 0.0
    for j in range(width):
        means[0, j] /= count
        means[1, j] /= count


@compiled
def fill_estimates(
    history: np.ndarray,
    before: np.ndarray,
    count: int,
    has_window: bool,
    estimate: np.ndarray,
    usual: np.ndarray,
    who: tuple[int, int],
) -> None:
    """Each consumer's estimate, and if there is an adjustment window, its usual use in that.

    `who` is a range of consumers. Slices of the histories would keep the loops from using SIMD.
    """
    (begin, end), days = who, history.shape[1]
    width = min(end - begin, _BATCH)
    used, windows = np.zeros((days, width)), np.zeros((days if has_window else 0, width))
    higher, means = np.empty((days, width), np.int64), np.empty((2, width))
    for start in range(begin, end, _BATCH):
        first, some = np.uint64(start), np.uint64(min(_BATCH, end - start))
        for day in range(days):
            for j in range(some):
                used[day, j] = history[first + np.uint64(j), day]
            for j in range(some if has_window else np.uint64(0)):
                windows[day, j] = before[first + np.uint64(j), day]
        highest_means(used, windows, count, higher, means)
        for j in range(some):
            estimate[first + np.uint64(j)], usual[first + np.uint64(j)] = means[0, j], means[1, j]


@formula
def _rate(estimate: float, usual: float, rule: Adjustment) -> float:
    """What a kWh in the adjustment window adds to the estimate, within the cap."""
    if rule.kind == NONE:
        return 0.0
    if rule.kind == ADDITIVE:
        return 1.0
    return estimate / usual if usual > 0 else 0.0


@formula
def adjusted(estimate: float, usual: float, use: float, rule: Adjustment) -> float:
    """The estimate, after a `use` in the adjustment window where `usual` was expected."""
    most = rule.cap * estimate if rule.cap < np.inf else np.inf
    move = _rate(estimate, usual, rule) * (use - usual)
    return max(estimate + min(max(move, -most), most), 0.0)


@compiled
def adjust(
    found: tuple[np.ndarray, np.ndarray], use: np.ndarray, called: np.ndarray, rule: Adjustment
) -> np.ndarray:
    """`found` holds estimates and usual uses. Returns the estimates, adjusted for the called."""
    (estimate, usual), result = found, np.empty(len(called))
    for i in range(len(called)):
        moved = adjusted(estimate[i], usual[i], use[i], rule)
        result[i] = moved if called[i] else estimate[i]
    return result


@compiled
def game_adjustment(
    demand: Demand,
    found: tuple[np.ndarray, np.ndarray],
    traits: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    called: np.ndarray,
    rule: Adjustment,
    terms: tuple[float, float, bool],
    use: np.ndarray,
) -> None:
    """Raises each called consumer's `use` in the adjustment window as far as that pays.

    The gain is concave between the kinks, so the best use is the window's own baseline, or else
    the point where a kWh costs what it earns, cut off at the cap.
    """
    day, window, gamma, q_max = traits
    p, p2, floored = terms
    for i in marked(called):
        estimate, usual, b = found[0][i], found[1][i], window[i]
        rate = _rate(estimate, usual, rule)
        if rate == 0:
            continue
        raised = inflated(b, gamma[i], p2 * rate if p2 * rate <= p else np.inf, q_max[i])
        if rule.cap < np.inf:
            raised = min(raised, usual + rule.cap * estimate / rate)
        honest, gamed = adjusted(estimate, usual, b, rule), adjusted(estimate, usual, raised, rule)
        extra = rebate_response(demand, day[i], gamma[i], gamed, p, p2, floored)[1]
        extra -= rebate_response(demand, day[i], gamma[i], honest, p, p2, floored)[1]
        if raised > b and extra + comfort(demand, raised, b, gamma[i], p) > 0:
            use[i] = raised

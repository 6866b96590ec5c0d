"""The estimate from the history, and the day-of adjustment with the best way to game it."""

import numpy as np

from abm.contracts.compiled import compiled, formula
from abm.contracts.demand.curves import Demand
from abm.contracts.demand.utility import comfort, inflated
from abm.contracts.rebate import rebate_response

ADJUSTMENTS = ("none", "additive", "ratio")
Rule = tuple[int, float]
"""The place of the adjustment in ADJUSTMENTS, and its cap as a share of the estimate."""


@compiled
def highest_means(history: np.ndarray, before: np.ndarray, count: int) -> tuple[float, float]:
    """The mean of the `count` highest of `history`, and of `before` on the same days."""
    total = total_before = 0.0
    for day in range(len(history)):
        higher = 0
        if count < len(history):
            for other in range(len(history)):
                higher += (history[other] > history[day]) | (
                    (history[other] == history[day]) & (other < day)
                )
        chosen = 1.0 if higher < count else 0.0
        total += chosen * history[day]
        total_before += chosen * before[day]
    return total / count, total_before / count


@compiled
def estimates(history: np.ndarray, before: np.ndarray, count: int) -> np.ndarray:
    """Rows: each consumer's estimate, and its usual use in the adjustment window."""
    found = np.empty((2, len(history)))
    for i in range(len(history)):
        found[0, i], found[1, i] = highest_means(history[i], before[i], count)
    return found


@formula
def _rate(estimate: float, usual: float, rule: Rule) -> float:
    """What a kWh in the adjustment window adds to the estimate, within the cap."""
    if rule[0] == 2:
        return estimate / usual if usual > 0 else 0.0
    return float(rule[0])


@formula
def adjusted(estimate: float, usual: float, use: float, rule: Rule) -> float:
    most = rule[1] * estimate if rule[1] < np.inf else np.inf
    return max(estimate + min(max(_rate(estimate, usual, rule) * (use - usual), -most), most), 0.0)


@compiled
def adjust(found: np.ndarray, use: np.ndarray, called: np.ndarray, rule: Rule) -> np.ndarray:
    """The estimates of `found`, adjusted for the called."""
    result = found[0].copy()
    for i in np.flatnonzero(called):
        result[i] = adjusted(found[0, i], found[1, i], use[i], rule)
    return result


@compiled
def game_adjustment(
    demand: Demand,
    found: np.ndarray,
    traits: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    called: np.ndarray,
    rule: Rule,
    terms: tuple[float, float, bool],
    use: np.ndarray,
) -> None:
    """Raises each called consumer's `use` in the adjustment window as far as that pays.

    The gain is concave between the kinks, so the best use is the window's own baseline, or else
    the point where a kWh costs what it earns, cut off at the cap.
    """
    day, window, gamma, q_max = traits
    p, p2, floored = terms
    for i in np.flatnonzero(called):
        estimate, usual, b = found[0, i], found[1, i], window[i]
        rate = _rate(estimate, usual, rule)
        if rate == 0:
            continue
        raised = inflated(b, gamma[i], p2 * rate if p2 * rate <= p else np.inf, q_max[i])
        if rule[1] < np.inf:
            raised = min(raised, usual + rule[1] * estimate / rate)
        honest, gamed = adjusted(estimate, usual, b, rule), adjusted(estimate, usual, raised, rule)
        extra = rebate_response(demand, day[i], gamma[i], gamed, p, p2, floored)[1]
        extra -= rebate_response(demand, day[i], gamma[i], honest, p, p2, floored)[1]
        if raised > b and extra + comfort(demand, raised, b, gamma[i], p) > 0:
            use[i] = raised

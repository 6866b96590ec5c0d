"""Season netting: each call adds estimate − q to a balance B, and p2·(B)+ is paid at the end.

A called consumer that expects m further calls takes them to add R to its balance, where R is normal
with mean m·cut(p2) and variance m·(c·b)², c being its day variation. With x for what B + R is
expected to come to if it does not cut today, and s for the standard deviation of R, a further kWh
earns p2·Φ((x + d)/s). So the best cut d is a fixed point of

    g(d) = cut(p2·Φ((x + d)/s))

g is S-shaped, which gives up to two peaks: to give up on the season, and to cut in earnest.
"""

import math

import numpy as np

from abm.compiled import compiled, formula
from abm.contracts.days import normal_below, normal_density
from abm.contracts.demand.curves import Demand, discomfort, reach, steepness
from abm.contracts.demand.utility import cut_use
from abm.contracts.rebate import rebate_response

CalledConsumer = tuple[float, float, float, float, float, float]
"""x, s, the day's baseline, γ, p and p2."""


@compiled
def _peak(demand: Demand, case: CalledConsumer, d: float, most: float) -> float:
    """The fixed point of g that Newton's method finds from d, kept inside a bracket."""
    x, s, day, gamma, p, p2 = case
    low, high = 0.0, most
    for _ in range(60):
        z = (x + d) / s
        price = p2 * normal_below(z)
        wanted = min(reach(demand, price, p) / gamma, day)
        slope = 0.0
        if wanted < day:
            slope = p2 * normal_density(z) / (s * gamma * steepness(demand, price, p))
        low, high = (d, high) if wanted > d else (low, d)
        step = d + (wanted - d) / (1 - slope) if slope < 1 else -1.0
        if not low <= step <= high:
            step = (low + high) / 2
        elif abs(step - d) <= 1e-4 * min(s, most) * (1 - slope):
            return step  # what is left of the error is about the square of this
        d = step
    return d


@formula
def _worth(demand: Demand, case: CalledConsumer, d: float) -> float:
    x, s, _, gamma, p, p2 = case
    z = (x + d) / s
    return p2 * s * (z * normal_below(z) + normal_density(z)) - discomfort(demand, d, gamma, p)


@compiled
def respond_to_netting(
    demand: Demand,
    traits: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    credit: np.ndarray,
    called: np.ndarray,
    calls_to_come: float,
    prices: tuple[float, float],
    q: np.ndarray,
) -> None:
    """`credit` is each consumer's balance plus today's estimate."""
    day, b, gamma, variation = traits
    p, p2 = prices
    for i in range(len(q)):
        q[i] = day[i]
        if not called[i]:
            continue
        target = credit[i] + calls_to_come * (b[i] - cut_use(demand, b[i], gamma[i], p2, p))
        s = math.sqrt(calls_to_come) * variation[i] * b[i]
        most = day[i] - cut_use(demand, day[i], gamma[i], p2, p)
        if s <= 1e-9 * most or most == 0:
            q[i] = rebate_response(demand, day[i], gamma[i], target, p, p2, True)[0]
            continue
        case = (target - day[i], s, day[i], gamma[i], p, p2)
        d = _peak(demand, case, most, most)
        gentlest = gamma[i] * steepness(demand, 0.0, p)
        if p2 * normal_density(0.0) >= s * gentlest or p2 > demand.lost_load * p:
            little = _peak(demand, case, 0.0, most)  # g may be steep enough for a second peak
            d = little if _worth(demand, case, little) >= _worth(demand, case, d) else d
        q[i] = day[i] - d


def credited(balance: np.ndarray, change: np.ndarray) -> np.ndarray:
    """What a change in the balance does to the kWh that will be paid for."""
    return np.maximum(balance + change, 0.0) - np.maximum(balance, 0.0)

"""What energy is worth to a consumer.

    b   its baseline: what it would use with no program (kWh)
    γ   the curvature of its utility (`gamma`)
    p   the retail price
    q   what it uses

The paper's utility is G(q) = (γb + p)·x − γx²/2 with x = min(q, b + p/γ). Below b, a demand curve
may replace it. Outside any program the consumer uses b and is left with γb²/2. Formulas here are
written as gains over that, which is exact where the difference of two large utilities would not be.
"""

import numpy as np

from abm.compiled import compiled, formula
from abm.contracts.demand.curves import Demand, discomfort, reach
from abm.schema import LARGEST


@formula
def saturation(b: float, gamma: float, p: float) -> float:
    """The use past which more energy is worth nothing."""
    return b + p / gamma


@formula
def comfort(demand: Demand, q: float, b: float, gamma: float, p: float) -> float:
    """G(q) − p·q − γb²/2: the gain, never positive, from using q and paying retail for it."""
    x = min(q, saturation(b, gamma, p))
    d = b - x
    return -(discomfort(demand, d, gamma, p) if d > 0 else 0.5 * gamma * d * d) - p * (q - x)


@formula
def free_use(demand: Demand, b: float, gamma: float, price: float, p: float) -> float:
    """The best use, were it not bounded, when each kWh saved earns `price`, of either sign."""
    return b - (reach(demand, price, p) if price > 0 else price) / gamma


@formula
def cut_use(demand: Demand, b: float, gamma: float, rebate: float, p: float) -> float:
    """The best use when each kWh saved earns `rebate` (Proposition 1)."""
    return max(free_use(demand, b, gamma, rebate, p), 0.0)


@formula
def inflated(b: float, gamma: float, lure: float, q_max: float) -> float:
    """How far it pays to push a baseline (Theorem 3). `lure` is what each kWh of it earns."""
    return min(b + lure / gamma, q_max)


@compiled
def comforts(
    demand: Demand, q: np.ndarray, b: np.ndarray, gamma: np.ndarray, p: float
) -> np.ndarray:
    found = np.empty(len(q))
    for i in range(len(q)):
        found[i] = comfort(demand, q[i], b[i], gamma[i], p)
    return found


@compiled
def fill_cut_uses(
    demand: Demand, b: np.ndarray, gamma: np.ndarray, rebate: float, p: float, uses: np.ndarray
) -> None:
    for i in range(len(b)):
        uses[i] = cut_use(demand, b[i], gamma[i], rebate, p)


def outside_payoff(b: np.ndarray, gamma: np.ndarray) -> np.ndarray:
    """The payoff with no program."""
    return gamma * b * b / 2


def gamma_from_elasticity(elasticity: np.ndarray, b: np.ndarray, p: float) -> np.ndarray:
    """γ = p/(e·b). A zero baseline gets the largest γ: it cannot respond."""
    return p / np.maximum(elasticity * b, p / LARGEST)


def default_max_kwh(b: np.ndarray, day_variation: np.ndarray | float = 0.0) -> np.ndarray:
    """Twice the baseline, and four standard deviations more when days vary."""
    return b * (2 + 4 * day_variation)

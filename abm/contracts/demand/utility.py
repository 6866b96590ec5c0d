"""What energy is worth to a consumer.

    b   its baseline: what it would use with no program (kWh)
    γ   the curvature of its utility (`gamma`)
    p   the retail price
    q   what it uses

Utility is G(q) = (γb + p)·x − γx²/2 with x = min(q, b + p/γ). Outside any program the consumer
uses b and is left with γb²/2. Formulas here are written as gains over that, which is exact where
the difference of two large utilities would not be.
"""

import numpy as np

from abm.contracts.compiled import compiled, formula
from abm.schema import LARGEST


@formula
def saturation(b: float, gamma: float, p: float) -> float:
    """The use past which more energy is worth nothing."""
    return b + p / gamma


@formula
def comfort(q: float, b: float, gamma: float, p: float) -> float:
    """G(q) − p·q − γb²/2: the gain, never positive, from using q and paying retail for it."""
    x = min(q, saturation(b, gamma, p))
    return -0.5 * gamma * (x - b) * (x - b) - p * (q - x)


@formula
def cut_use(b: float, gamma: float, rebate: float) -> float:
    """The best use when each kWh saved earns `rebate` (Proposition 1)."""
    return max(b - rebate / gamma, 0.0)


@formula
def inflated(b: float, gamma: float, lure: float, q_max: float) -> float:
    """How far it pays to push a baseline when each kWh of it earns `lure` (Theorem 3)."""
    return min(b + lure / gamma, q_max)


@compiled
def comforts(q: np.ndarray, b: np.ndarray, gamma: np.ndarray, p: float) -> np.ndarray:
    found = np.empty(len(q))
    for i in range(len(q)):
        found[i] = comfort(q[i], b[i], gamma[i], p)
    return found


@compiled
def fill_cut_uses(b: np.ndarray, gamma: np.ndarray, rebate: float, uses: np.ndarray) -> None:
    for i in range(len(b)):
        uses[i] = cut_use(b[i], gamma[i], rebate)


def outside_payoff(b: np.ndarray, gamma: np.ndarray) -> np.ndarray:
    """The payoff with no program."""
    return gamma * b * b / 2


def gamma_from_elasticity(elasticity: np.ndarray, b: np.ndarray, p: float) -> np.ndarray:
    """γ = p/(e·b). A zero baseline gets the largest γ: it cannot respond."""
    return p / np.maximum(elasticity * b, p / LARGEST)


def default_max_kwh(b: np.ndarray, day_variation: np.ndarray | float = 0.0) -> np.ndarray:
    """Twice the baseline, and four standard deviations more when days vary."""
    return b * (2 + 4 * day_variation)

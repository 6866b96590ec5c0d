"""The paper's formulas exactly as its preprint has them, misprints included.

They are here to be checked. The simulator computes nothing with them.
"""

from typing import Any, NamedTuple

import numpy as np

from abm.studies.paper.cases import PaperCase


def _ordered(*values: Any) -> np.ndarray:
    """values[0] ≤ values[1] ≤ ..."""
    return np.all(np.diff(np.broadcast_arrays(*values), axis=0) >= 0, axis=0)


def proposition_1(c: PaperCase, called: bool) -> np.ndarray:
    return np.maximum(c.b - c.cut, 0) if called else np.asarray(c.b)


def theorem_1(c: PaperCase, b_hat: Any) -> np.ndarray:
    return np.select([b_hat <= c.b, b_hat <= c.saturation], [c.b, b_hat], c.saturation)


def theorem_2(c: PaperCase, b_hat: Any, q_hat: Any, corrected: bool = False) -> np.ndarray:
    """The use when called, or NaN where no case applies. `corrected` widens V and Y."""
    b, k = c.b, c.cut
    alpha = b**2 / (2 * k) - b * q_hat / k - b + q_hat**2 / (2 * k) + 2 * q_hat + k / 2
    capped = q_hat if corrected else b_hat
    strategies = {
        "U": ((b <= q_hat), b),
        "V": ((b - k <= b_hat) & (b - 2 * k <= q_hat) & (capped <= b), q_hat),
        "W": (_ordered(alpha, b_hat, b - k) & _ordered(b - 2 * k, q_hat, b - k), q_hat),
        "X": ((b_hat <= alpha) & _ordered(b - 2 * k, q_hat, b_hat, b - k), np.maximum(b - k, 0)),
        "Y": ((b_hat <= b - 1.5 * k) & (capped <= b - 2 * k), np.maximum(b - k, 0)),
        "Z": ((b - 1.5 * k <= b_hat) & (q_hat <= b - 2 * k), np.maximum(b - 2 * k, 0)),
    }
    regions, uses = zip(*strategies.values(), strict=True)
    return np.select(regions, uses, np.nan)


def theorem_3(c: PaperCase) -> tuple[np.ndarray, np.ndarray]:
    """b̂ and q̂, for π < 1."""
    inflated = c.chance * c.p2 / (c.gamma * (1 - c.chance)) + c.b
    return np.where(c.chance <= c.threshold, inflated, c.q_max), np.maximum(c.b - c.cut, 0)


def corollary_1(c: PaperCase, corrected: bool = False) -> np.ndarray:
    """The expected payoff, for π < 1. `corrected` has −b·p·π in place of −b·π."""
    b, gamma, q_max, p, p2, chance = vars(c).values()
    below = b**2 * gamma / 2 + chance * p2**2 / (2 * gamma * (1 - chance))
    above = (
        p**2 / (2 * gamma)
        + b * p
        - p * q_max
        + b**2 * gamma / 2
        - p**2 * chance / (2 * gamma)
        + p2**2 * chance / (2 * gamma)
        - b * (p if corrected else 1) * chance
        - b * p2 * chance
        + p * q_max * chance
        + p2 * q_max * chance
    )
    return np.where(chance <= c.threshold, below, above)


def corollary_2(c: PaperCase) -> tuple[np.ndarray, np.ndarray]:
    """The use when called and when not, for π < 1."""
    inflated, reduced = theorem_3(c)
    return reduced, np.where(c.chance <= c.threshold, inflated, c.saturation)


class Step(NamedTuple):
    """A step of a proof: for the reports in `where`, the best payoff for uses in [low, high]."""

    called: bool
    low: Any
    high: Any
    where: np.ndarray
    payoff: Any


def proof_steps(c: PaperCase, b_hat: Any, q_hat: Any) -> dict[str, Step]:
    """The payoffs of the cases (a) to (l) in the proofs of Theorems 1 and 2."""
    b, gamma, q_max, p, p2, _ = vars(c).values()
    k, full, base, waste = c.cut, c.saturation, gamma * b**2 / 2, p**2 / (2 * gamma)
    at_b_hat, at_q_hat = (-(x**2) * gamma / 2 + b * x * gamma for x in (b_hat, q_hat))
    bought = waste + base + p * (b - b_hat)
    top, q_top = np.minimum(b_hat, full), np.minimum(q_hat, full)
    plus, minus = p2 * (b_hat + q_hat), p2 * (b_hat - q_hat)
    e1 = base - b * p2 + p2**2 / (2 * gamma) + q_hat * p2
    f1 = 2 * p2**2 / gamma - 2 * b * p2 + plus + base
    g = base - p2 * b - waste - p2 * p / gamma + p2 * q_hat
    h = base - 2 * p2 * b - waste - 2 * p2 * p / gamma + plus
    return {
        "a1": Step(False, 0, top, b_hat <= full, at_b_hat),
        "a2": Step(False, 0, top, b_hat >= full, bought),
        "b": Step(False, full, b_hat, b_hat >= full, bought),
        "c1": Step(False, b_hat, full, b_hat <= b, base),
        "c2": Step(False, b_hat, full, _ordered(b, b_hat, full), at_b_hat),
        "d": Step(False, full, q_max, b_hat <= full, base - waste),
        "e1": Step(True, b_hat, full, b_hat <= b - k, e1),
        "e2": Step(True, b_hat, full, _ordered(b - k, b_hat, full), at_b_hat - minus),
        "f1": Step(True, q_hat, top, _ordered(q_hat, b - 2 * k, b_hat), f1),
        "f2": Step(True, q_hat, top, b_hat <= b - 2 * k, at_b_hat - minus),
        "f3": Step(True, q_hat, top, _ordered(b - 2 * k, q_hat, full), at_q_hat + minus),
        "g": Step(True, full, q_max, b_hat <= full, g),
        "h": Step(True, full, b_hat, _ordered(q_hat, full, b_hat), h),
        "j1": Step(True, 0, q_top, q_hat >= b, base + minus),
        "j2": Step(True, 0, q_top, q_hat <= b, at_q_hat + minus),
        "l": Step(True, full, q_hat, q_hat >= full, base - waste + minus),
    }

"""The consumer's problem, solved by search alone, as the judge of the paper and of the simulator.

Utility and payments are written here a second time on purpose, straight from the paper's
definitions. The search uses no theorem and no code of `abm.contracts`. Cases lie along the last
axis of every array.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from abm.studies.paper.cases import PaperCase

Curve = Callable[[np.ndarray], np.ndarray]
_TIE = 1e-10


class Peak(NamedTuple):
    use: np.ndarray
    payoff: np.ndarray


class Optimum(NamedTuple):
    b_hat: np.ndarray
    q_hat: np.ndarray
    called: Peak
    not_called: Peak
    payoff: np.ndarray


def utility(c: PaperCase, q: Any) -> np.ndarray:
    x = np.minimum(q, c.saturation)
    return x * (c.gamma * c.b + c.p - c.gamma / 2 * x)


def payoff(c: PaperCase, q: Any, b_hat: Any, q_hat: Any, called: bool) -> np.ndarray:
    if called:
        return utility(c, q) - c.p * q + c.p2 * (np.maximum(b_hat - q, 0) - abs(q - q_hat))
    return utility(c, q) - c.p * np.maximum(b_hat, q)


def peak(curve: Curve, *knots: Any) -> Peak:
    """The maximum from the first knot to the last, of a curve that is concave between knots.

    Each piece is halved again and again toward its higher side. Ties go to the lowest use.
    """
    *ends, _ = np.broadcast_arrays(*knots, curve(np.asarray(knots[0])))
    low, high = np.array(ends[:-1], float), np.array(ends[1:], float)
    for _ in range(22):
        left, right = low + 0.49 * (high - low), low + 0.51 * (high - low)
        rising = curve(right) > curve(left)
        low, high = np.where(rising, left, low), np.where(rising, high, right)
    uses = np.concatenate([low, high])
    values = curve(uses)
    best = values.max(axis=0)
    return Peak(np.where(values >= best - _TIE, uses, np.inf).min(axis=0), best)


def best_use(c: PaperCase, b_hat: Any, q_hat: Any, called: bool) -> Peak:
    """Utility is concave, and the payment is linear but for its kinks at the reports."""
    kinks = (q_hat, b_hat) if called else (b_hat,)
    return peak(lambda q: payoff(c, q, b_hat, q_hat, called), 0, *kinks, c.q_max)


def outcome(c: PaperCase, b_hat: Any, q_hat: Any) -> Optimum:
    """The best use after a report, called and not, and the expected payoff."""
    called, not_called = best_use(c, b_hat, q_hat, True), best_use(c, b_hat, q_hat, False)
    expected = c.chance * called.payoff + (1 - c.chance) * not_called.payoff
    return Optimum(b_hat, q_hat, called, not_called, expected)


def best_report(case: PaperCase) -> Optimum:
    """The best of a grid over all reports, and then of ever finer grids around it."""
    c = PaperCase(*case.columns())
    b_hat = q_hat = reach = c.q_max / 2
    cases = np.arange(len(c.b))
    for points in [25] + [7] * 11:  # along each side: one coarse grid, and then eleven finer ones
        steps = np.linspace(-1, 1, points)[:, None] * reach
        b_hats = np.clip(b_hat + np.repeat(steps, points, axis=0), 0, c.q_max)
        q_hats = np.clip(q_hat + np.tile(steps, (points, 1)), 0, b_hats)
        best = outcome(c, b_hats, q_hats).payoff.argmax(axis=0)
        b_hat, q_hat = b_hats[best, cases], q_hats[best, cases]
        reach = 2.4 * reach / (points - 1)  # a little more than one step of this grid
    return outcome(c, b_hat, q_hat)


def outside(c: PaperCase) -> Peak:
    """The best use with no program."""
    return peak(lambda q: utility(c, q) - c.p * q, 0, c.q_max)


def plain_rebate(c: PaperCase, called: bool, bills: int = 1) -> Peak:
    """The best use under a rebate on the true baseline, with the bill paid `bills` times."""
    rebate = c.p2 if called else 0.0
    return peak(
        lambda q: utility(c, q) - bills * c.p * q + rebate * np.maximum(c.b - q, 0), 0, c.b, c.q_max
    )


def jump(c: PaperCase, digits: int = 3) -> float:
    """The highest call probability, to `digits` decimals, at which the best b̂ is under q_max."""
    found = 0.0
    for digit in range(1, digits + 1):
        chances = found + np.arange(1, 10) / 10**digit
        under = best_report(c.but(chance=chances)).b_hat < c.q_max * (1 - 1e-3)
        found += under.sum() / 10**digit
    return round(float(found), digits)

"""Demand as pricing trials find it: the cut grows with the logarithm of the price."""

import math
from typing import NamedTuple

from abm.contracts.compiled import formula

_LOST_LOAD = 50.0
_STEEPEST = math.log1p(_LOST_LOAD)
_SERIES = tuple(1 / math.factorial(k) for k in range(14, 1, -1))


@formula
def _excess(x: float) -> float:
    """exp(x) − 1 − x, for x up to 4. A series keeps small x exact, and lets a loop use SIMD."""
    y, found = x / 8, 0.0
    for coefficient in _SERIES:
        found = found * y + coefficient
    found *= y * y
    for _ in range(3):
        found, y = 2 * found + (y + found) * (y + found), 2 * y
    return found


class Logarithmic(NamedTuple):
    lost_load: float = _LOST_LOAD

    def reach(self, price: float, p: float) -> float:
        return p * math.log(1 + price / p) if price <= self.lost_load * p else math.inf

    def marginal(self, d: float, gamma: float, p: float) -> float:
        x = min(gamma * d / p, _STEEPEST)
        return p * (x + _excess(x))

    def steepness(self, price: float, p: float) -> float:
        return 1 + price / p

    def discomfort(self, d: float, gamma: float, p: float) -> float:
        x = gamma * d / p
        curved = min(x, _STEEPEST)
        return p * p / gamma * (_excess(curved) + self.lost_load * (x - curved))

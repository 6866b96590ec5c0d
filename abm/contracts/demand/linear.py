"""The paper's demand: the cut is in proportion to the price."""

import math
from typing import NamedTuple


class Linear(NamedTuple):
    lost_load: float = math.inf

    def reach(self, price: float, p: float) -> float:
        return price

    def marginal(self, d: float, gamma: float, p: float) -> float:
        return gamma * d

    def steepness(self, price: float, p: float) -> float:
        return 1.0

    def discomfort(self, d: float, gamma: float, p: float) -> float:
        return 0.5 * gamma * d * d

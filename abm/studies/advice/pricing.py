"""The search for the lowest price that reaches a goal.

The cut is close to a straight line in the price's level, ln(1 + price/(knee·retail)), so a few
secant steps find it. With a retail price of 0.26, a price of 0.26 has the level 0.69, and 0.78 has
twice that level, so it buys about twice the cut.
"""

import math

import numpy as np

TOP = 40
"""The highest price, in retail prices."""
CLOSE = 0.02
"""A price is low enough once its cut passes the goal by no more than this share of it."""
SECANT_STEPS = 6
"""After these the search halves its range, which always ends."""
SCAN = (4, 12)
"""If the top price fails these are tried too, since gaming can make a dearer offer buy less."""
IN_CENTS = (0.3, 10)
"""Prices between these are whole cents. A cent is too coarse a step below, and too fine above."""


class Prices:
    """Those that a program could announce, such as 0.123, 0.66, 4.08 and 12.5."""

    def __init__(self, retail: float, knee: float = 1.0) -> None:
        self.retail, self._bend = retail, knee * retail
        magnitude = math.floor(math.log10(retail))
        steps = set()
        for exponent in range(magnitude - 6, magnitude + 3):
            for digits in range(100, 1000):
                step = float(f"{digits}e{exponent}")
                steps.add(round(step, 2) if IN_CENTS[0] <= step < IN_CENTS[1] else step)
        highest = TOP * retail * (1 + 1e-9)
        self._all = np.array(sorted(step for step in steps if step <= highest))
        self.top = float(self._all[-1])

    def level(self, price: float) -> float:
        return math.log1p(price / self._bend)

    def at(self, level: float) -> float:
        """The price nearest to that of `level`."""
        return self._nearest_among(self._all, level)

    def nearest(self, price: float) -> float:
        return self.at(self.level(price))

    def between(self, low: float, high: float, level: float) -> float | None:
        """As `at`, of the prices strictly between the two. None if there is no such price."""
        inside = self._all[(self._all > low) & (self._all < high)]
        return self._nearest_among(inside, level) if len(inside) else None

    def _nearest_among(self, prices: np.ndarray, level: float) -> float:
        wanted = self._bend * math.expm1(min(level, self.level(self.top)))
        return float(prices[np.abs(prices - wanted).argmin()])


class PriceSearch:
    """Try `price`, and `tell` its cut, until `done`. `price` is then the answer.

    If no price `reached` the goal, that is the one with the largest cut.
    """

    def __init__(self, prices: Prices, goal: float, first_level: float) -> None:
        self._prices, self._goal = prices, goal
        self.cuts: dict[float, float] = {}
        self.price = prices.at(first_level)
        self.done = False

    @property
    def reached(self) -> bool:
        return max(self.cuts.values()) >= self._goal

    def tell(self, cut: float) -> None:
        self.cuts[self.price] = cut
        enough = [price for price, bought in self.cuts.items() if bought >= self._goal]
        high = min(enough, default=math.inf)
        following = self._next(high)
        self.done = following is None
        if following is not None:
            self.price = following
        elif enough:
            self.price = high
        else:
            self.price = max(self.cuts, key=lambda price: self.cuts[price])

    def _next(self, high: float) -> float | None:
        """The price to try next, if any. `high` is the lowest so far that reached the goal."""
        prices = self._prices
        if self.reached and self.cuts[high] <= self._goal * (1 + CLOSE):
            return None
        low = max((price for price in self.cuts if price < high), default=0.0)
        if low == prices.top:
            scan = (prices.nearest(times * prices.retail) for times in SCAN)
            return next((price for price in scan if price not in self.cuts), None)
        level, least, most = self._secant(), prices.level(low), prices.level(high)
        if len(self.cuts) > SECANT_STEPS or not least < level < most:
            level = (least + most) / 2
        return prices.between(low, high, level)

    def _secant(self) -> float:
        """The level at which the line through the last two trials just passes the goal.

        After the first trial, the other point is that a price of 0 buys no cut.
        """
        (earlier_price, earlier_cut), (price, cut) = [(0.0, 0.0), *self.cuts.items()][-2:]
        level = self._prices.level(price)
        slope = (cut - earlier_cut) / (level - self._prices.level(earlier_price))
        aim = self._goal * (1 + CLOSE / 2)
        return level + (aim - cut) / slope if slope > 0 else math.inf

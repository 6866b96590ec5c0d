"""The search for the lowest price that reaches a goal.

The cut is close to a straight line in the price's level, ln(1 + price/(knee·retail)), so a few
secant steps find it.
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


class Prices:
    """Those that a program could announce: to the cent near 1, and otherwise to three digits."""

    def __init__(self, retail: float, knee: float = 1.0) -> None:
        self.retail, self._bend = retail, knee * retail
        first = math.floor(math.log10(retail)) - 6
        steps = {float(f"{n}e{e}") for e in range(first, first + 9) for n in range(100, 1000)}
        steps = {round(step, 2) if 0.3 <= step < 10 else step for step in steps}
        self._all = np.array(sorted(step for step in steps if step <= TOP * retail * (1 + 1e-9)))
        self.top = float(self._all[-1])

    def level(self, price: float) -> float:
        return math.log1p(price / self._bend)

    def at(self, level: float, above: float = 0.0, below: float = math.inf) -> float | None:
        """The price nearest to that of `level`, strictly between the two, if there is one."""
        room = self._all[(self._all > above) & (self._all < below)]
        wanted = self._bend * math.expm1(min(level, self.level(self.top)))
        return float(room[np.abs(room - wanted).argmin()]) if len(room) else None


class PriceSearch:
    """Try `price`, and `tell` its cut, until `done`. `price` is then the answer.

    If no price `reached` the goal, that is the one with the largest cut.
    """

    def __init__(self, prices: Prices, goal: float, first_level: float) -> None:
        self._prices, self._goal = prices, goal
        self.cuts: dict[float, float] = {}
        self.price = prices.at(first_level) or prices.top
        self.done = False

    @property
    def reached(self) -> bool:
        return max(self.cuts.values()) >= self._goal

    def tell(self, cut: float) -> None:
        self.cuts[self.price] = cut
        high = min((p for p, c in self.cuts.items() if c >= self._goal), default=math.inf)
        following = self._next(high)
        self.done = following is None
        self.price = following or (
            high if self.reached else max(self.cuts, key=self.cuts.__getitem__)
        )

    def _next(self, high: float) -> float | None:
        prices = self._prices
        if self.reached and self.cuts[high] <= self._goal * (1 + CLOSE):
            return None
        low = max((price for price in self.cuts if price < high), default=0.0)
        if low == prices.top:
            scan = (prices.at(prices.level(times * prices.retail)) for times in SCAN)
            return next((price for price in scan if price not in self.cuts), None)
        ends, level = (prices.level(low), prices.level(high)), self._secant()
        if len(self.cuts) > SECANT_STEPS or not ends[0] < level < ends[1]:
            level = sum(ends) / 2
        return prices.at(level, low, high)

    def _secant(self) -> float:
        """Where the line through the last two trials meets the goal. No price buys no cut."""
        (before, then), (price, cut) = [(0.0, 0.0), *self.cuts.items()][-2:]
        level = self._prices.level(price)
        slope = (cut - then) / (level - self._prices.level(before))
        return level + (self._goal * (1 + CLOSE / 2) - cut) / slope if slope > 0 else math.inf

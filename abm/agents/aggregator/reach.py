"""Noticing when more calls do not deliver more, so that the aggregator stops asking for them."""

import math

FALLBACK = 0.02
"""The share that is called while the goal is unreachable."""
_RETRY_AFTER = 25
_FEWEST_EVENTS, _ENOUGH_EVENTS = 4, 10
_STANDARD_ERRORS = 3


class Reach:
    """Judges the events in which the aggregator called as many as its limits allow.

    The goal is unreachable when their mean delivery is surely negligible, or after ten of them is
    still within three standard errors of zero. Every so often the limit is tried again.
    """

    def __init__(self) -> None:
        self._reset()

    def _reset(self) -> None:
        self.unreachable = False
        self._count = self._waited = 0
        self._mean = self._squares = self._negligible = 0.0

    def gives_up(self) -> bool:
        """Asked once an event."""
        self._waited += 1
        return self.unreachable and self._waited <= _RETRY_AFTER

    def observe(self, delivered_kwh: float, negligible_kwh: float) -> None:
        spread = math.sqrt(self._squares / max(self._count - 1, 1))
        far_beyond_the_past = delivered_kwh > max(self._mean + 6 * spread, 3 * negligible_kwh)
        if self.unreachable and far_beyond_the_past:
            self._reset()  # The consumers have changed, and the old events say nothing of them.
        self._count += 1
        self._waited = 0
        gap = delivered_kwh - self._mean
        self._mean += gap / self._count
        self._squares += gap * (delivered_kwh - self._mean)
        self._negligible += (negligible_kwh - self._negligible) / self._count
        if self._count >= _FEWEST_EVENTS:
            margin = _STANDARD_ERRORS * math.sqrt(self._squares / (self._count - 1) / self._count)
            surely_negligible = self._mean + margin <= self._negligible
            could_be_nothing = self._mean <= max(margin, self._negligible)
            self.unreachable = surely_negligible or (
                self._count >= _ENOUGH_EVENTS and could_be_nothing
            )

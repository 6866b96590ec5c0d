"""Noticing when more calls do not deliver more, so that the aggregator stops asking for them."""

import math

FALLBACK = 0.02
"""The share that is called while the goal is unreachable."""
_RETRY_AFTER = 25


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
        if self.unreachable and delivered_kwh > max(self._mean + 6 * spread, 3 * negligible_kwh):
            self._reset()  # The consumers have changed, and the old events say nothing of them.
        self._count += 1
        self._waited = 0
        gap = delivered_kwh - self._mean
        self._mean += gap / self._count
        self._squares += gap * (delivered_kwh - self._mean)
        self._negligible += (negligible_kwh - self._negligible) / self._count
        if self._count >= 4:
            margin = 3 * math.sqrt(self._squares / (self._count - 1) / self._count)
            self.unreachable = self._mean + margin <= self._negligible or (
                self._count >= 10 and self._mean <= max(margin, self._negligible)
            )

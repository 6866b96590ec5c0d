"""Times at which all meters read 0 at once: a power cut, or a failure to collect the readings.

A zero alone is a reading, as a home may be away or run on its solar panels. So no meter may have
any use at that time, and several that seldom read 0 must have stopped just then.
"""

import numpy as np

from abm.inputs.meters.options import DAY, HOUR
from abm.inputs.meters.series.spans import Intervals

FEWEST_STOPPED = 4
"""Two or three solar homes may all import nothing on the one sunny noon of a winter."""
DAYS_PER_STOP = 4
"""A meter seldom reads 0 if it stops at most once in this many days. A solar home does so daily."""
STOPS_WITHIN = HOUR
"""Meters stop less than this before the cut. A home that went away the day before shows nothing."""
_LONGEST_READING = HOUR  # a daily total has use in it, even on the day of a cut
_FAR = 2**40  # seconds, beyond any reading


class PowerCutSearch:
    """Is given the meters one by one, and keeps little of each."""

    def __init__(self) -> None:
        self._in_use = Intervals.none()  # the stretches in which some meter has use
        self._stops: list[np.ndarray] = []  # for each meter that seldom reads 0, when it does

    def add(self, channels: list[Intervals]) -> None:
        if all(channel.inside(self._in_use).all() for channel in channels):
            return  # as for most meters: others had use at all of its times
        readings = Intervals.chain(channels)
        readings = readings.take((readings.length > 0) & (readings.length <= _LONGEST_READING))
        in_use = readings.take(readings.kwh > 0).joined()
        idle = readings.take(readings.outside(in_use)).joined()
        self._in_use = Intervals.chain([self._in_use, in_use]).joined()
        use_days, idle_days = in_use.length.sum() / DAY, idle.length.sum() / DAY
        seldom_stops = len(idle.start) * DAYS_PER_STOP <= use_days + idle_days
        if seldom_stops and idle_days < use_days:
            self._stops.append(idle.start)

    def cuts(self) -> Intervals:
        """Each lasts until some meter has use again."""
        # The stretches in which no meter has use, and how many meters stopped as each began.
        start = np.append(-_FAR, self._in_use.start + self._in_use.length)
        end = np.append(self._in_use.start, _FAR)
        stopped = np.zeros(len(start), dtype=np.int64)
        for stops in self._stops:
            following = np.searchsorted(end, stops, side="right")
            stopped[np.unique(following[stops > start[following] - STOPS_WITHIN])] += 1
        return Intervals(start, end - start, np.zeros(len(start))).take(stopped >= FEWEST_STOPPED)

"""What a pilot needs beside the window: the hours on each side, and whole event days."""

from dataclasses import dataclass

import numpy as np

from abm.inputs.meters.series.spans import Intervals
from abm.inputs.meters.windows import HALF_HOURS, Selection, day_use, load_shapes


@dataclass(frozen=True)
class Surroundings:
    sides: np.ndarray
    """The selection's sides × days × meters, in kWh, with NaN for a gap."""
    event_kw: np.ndarray
    """The selection's event days × meters × half hours."""


class SurroundingsTally:
    """Follows a `Tally` through its batches, whose meters lie end to end on one axis of days."""

    def __init__(self, selection: Selection) -> None:
        self._selection = selection
        self._sides: list[np.ndarray] = []
        self._event_kw: list[np.ndarray] = []

    def add(self, channels: list[Intervals], day: np.ndarray, kept: np.ndarray) -> None:
        """`day` is each place's own day, and `kept` marks those with a complete window."""
        sides = np.zeros((len(self._selection.sides), len(day)))
        is_event = kept & np.isin(day, self._selection.event_days)
        # Each event day of each meter gets a shape of its own, as if it were a meter.
        place = np.maximum(np.cumsum(is_event) - 1, 0)
        kw = np.zeros((place[-1] + 1, HALF_HOURS), np.float32)
        for intervals in channels:
            kw += load_shapes(intervals, is_event, place)
            for kwh, side in zip(sides, self._selection.sides, strict=True):
                kwh += day_use(intervals, side, kept).complete(side)
        self._sides.append(sides[:, kept])
        self._event_kw.append(kw[: is_event.sum()])

    def result(self, household: np.ndarray, day: np.ndarray, dates: np.ndarray) -> Surroundings:
        """`household` and `day` have an entry for each place that was kept."""
        event_days, count = np.array(self._selection.event_days), household.max() + 1
        sides = np.full((len(self._selection.sides), len(dates), count), np.nan)
        sides[:, np.searchsorted(dates, day), household] = np.concatenate(self._sides, axis=1)
        kw = np.full((len(event_days), count, HALF_HOURS), np.nan, np.float32)
        is_event = np.isin(day, event_days)
        cells = np.searchsorted(event_days, day[is_event]), household[is_event]
        kw[cells] = np.concatenate(self._event_kw)
        return Surroundings(sides, kw)

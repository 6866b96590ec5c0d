"""A window of the day, and the energy that falls in it."""

import re
from dataclasses import dataclass, field
from datetime import date
from inspect import signature

import numpy as np

from abm.errors import InputError
from abm.inputs.meters.clock import weekday
from abm.inputs.meters.holidays import Holidays
from abm.inputs.meters.options import DAY, HOUR, choose
from abm.inputs.meters.series.spans import Intervals
from abm.inputs.meters.skips import Names, SkippedDays

DEFAULT_WINDOW = "17:00-20:00"
DEFAULT_DAYS = "weekdays"
SIDE_HOURS = 3
ADJUSTMENT_HOURS = 3
ADJUSTMENT_GAP_HOURS = 1
HALF_HOUR = 1800
HALF_HOURS = DAY // HALF_HOUR
_KINDS_OF_DAY = {"weekdays": range(5), "weekends": range(5, 7), "all": range(7)}


@dataclass(frozen=True)
class Window:
    """It may run past midnight, and belongs to the day on which it starts."""

    start: int  # seconds after midnight
    length: int

    @classmethod
    def parse(cls, text: str, option: str = "--window") -> "Window":
        time = r"\s*([01]?\d|2[0-4])(?::([0-5]\d))?\s*"
        if found := re.fullmatch(f"{time}[-–]{time}", str(text), re.ASCII):
            hour, minute, end_hour, end_minute = (int(part or 0) for part in found.groups())
            start, end = hour * HOUR + minute * 60, end_hour * HOUR + end_minute * 60
            if start < DAY and end <= DAY and start != end:
                return cls(start, (end - start) % DAY or DAY)
        raise InputError(
            f"{option} is {text!r}, but it must be two different times on a 24-hour clock, "
            f"as in {DEFAULT_WINDOW}."
        )

    @property
    def hours(self) -> float:
        return self.length / HOUR

    @property
    def adjustment(self) -> "Window":
        """The hours before the window, whose use can adjust an estimated baseline."""
        before = (ADJUSTMENT_HOURS + ADJUSTMENT_GAP_HOURS) * HOUR
        return Window(self.start - before, ADJUSTMENT_HOURS * HOUR)

    def __str__(self) -> str:
        times = (self.start % DAY, (self.start + self.length) % DAY or DAY)
        return "-".join(f"{time // HOUR:02}:{time % HOUR // 60:02}" for time in times)


@dataclass(frozen=True)
class Selection:
    """The hours and the days that count."""

    window: Window
    adjustment: Window
    days: str
    first_day: date | None
    last_day: date | None
    holidays: Holidays | None = None
    skipped: SkippedDays = field(default_factory=SkippedDays)
    event_days: tuple[int, ...] = ()
    """Those of a pilot, in order. With any, the window's surroundings are read too."""

    @classmethod
    def parse(
        cls,
        window: str = DEFAULT_WINDOW,
        adjustment_window: str | None = None,
        days: str = DEFAULT_DAYS,
        first_day: date | str | None = None,
        last_day: date | str | None = None,
        holidays: str | None = None,
        skip_day: Names = None,
    ) -> "Selection":
        """From the keywords of `read_meters` that SELECTION_KEYWORDS lists."""
        peak = Window.parse(window)
        early = peak.adjustment
        if adjustment_window:
            early = Window.parse(adjustment_window, "--adjustment-window")
            if early.start > peak.start:  # it starts on the day before
                early = Window(early.start - DAY, early.length)
            if early.start + early.length > peak.start:
                raise InputError(
                    f"--adjustment-window is {early}, but it must end before the window, {peak}."
                )
        first, last = _day(first_day, "--first-day"), _day(last_day, "--last-day")
        if first and last and first > last:
            raise InputError(f"--first-day is {first}, which is after --last-day, {last}.")
        kind = choose("days", days, list(_KINDS_OF_DAY))
        calendar = None if holidays is None else Holidays(holidays)
        return cls(peak, early, kind, first, last, calendar, SkippedDays.parse(skip_day))

    @property
    def sides(self) -> tuple[Window, ...]:
        """The hours before the window and after it, unless one day's would reach the next's."""
        start, length, side = self.window.start, self.window.length, SIDE_HOURS * HOUR
        if length + 2 * side > DAY:
            return ()
        return Window(start - side, side), Window(start + length, side)

    def includes(self, day: np.ndarray) -> np.ndarray:
        """Which days count. `day` counts from 1970."""
        return self.with_skipped(day) & ~np.isin(day, self.skipped.days)

    def with_skipped(self, day: np.ndarray) -> np.ndarray:
        """Which days would count if none were skipped."""
        chosen = self.with_holidays(day)
        return chosen & ~self.holidays.fall_on(day) if self.holidays else chosen

    def with_holidays(self, day: np.ndarray) -> np.ndarray:
        """Which days would count if none were skipped, and holidays were kept."""
        kinds, dates = _KINDS_OF_DAY[self.days], day.astype("datetime64[D]")
        chosen = (weekday(day) >= kinds.start) & (weekday(day) < kinds.stop)
        chosen &= dates >= np.datetime64(self.first_day or date.min)
        return chosen & (dates <= np.datetime64(self.last_day or date.max))

    def near_windows(self, intervals: Intervals, chosen: np.ndarray) -> Intervals:
        """Those that can count toward either window, which spares `day_use` most readings.

        `chosen` is as in `load_shapes`.
        """
        end = self.window.start + self.window.length
        hours = np.arange(self.adjustment.start // HOUR - 1, end // HOUR + 1)
        near = np.zeros(len(chosen) * 24, dtype=bool)
        near[np.clip(np.flatnonzero(chosen)[:, None] * 24 + hours, 0, len(near) - 1)] = True
        return intervals.take(np.flatnonzero(near.take(intervals.start // HOUR)))

    def __str__(self) -> str:
        text = f"{self.window} on {'all days' if self.days == 'all' else self.days}"
        text += f" from {self.first_day}" if self.first_day else ""
        text += f" up to {self.last_day}" if self.last_day else ""
        text += f", without the public holidays of {self.holidays}" if self.holidays else ""
        return text + (", less the skipped days" if self.skipped.days else "")


SELECTION_KEYWORDS = tuple(signature(Selection.parse).parameters)


def _day(given: date | str | None, option: str) -> date | None:
    try:
        return None if given is None else date.fromisoformat(str(given).removesuffix(" 00:00:00"))
    except ValueError:
        raise InputError(
            f"{option} is {given!r}, but it must be a date such as 2024-01-31."
        ) from None


@dataclass(frozen=True)
class DayUse:
    """For each day of a span: the energy in the window, and the seconds that readings cover."""

    kwh: np.ndarray
    seconds: np.ndarray
    split: int  # how many readings lie across an edge of the window

    def complete(self, window: Window) -> np.ndarray:
        """The energy, with NaN where the window has a gap. It may hold a repeated hour."""
        whole = (self.seconds == window.length) | (self.seconds == window.length + HOUR)
        return np.where(whole, self.kwh, np.nan)


def day_use(
    intervals: Intervals,
    window: Window,
    chosen: np.ndarray,
    *,
    first_day: int = 0,
    longest_split: int = HOUR,
) -> DayUse:
    """The use in the window, on each day of a span from `first_day`.

    A reading across an edge is shared by time: 16:30 to 17:30 gives half to a window from 17:00.
    One that is longer than `longest_split` is not, and so leaves a gap. `chosen` has an entry for
    each day, and marks those whose shared readings are counted for the note.
    """
    days = len(chosen)
    into = intervals.start - (window.start + first_day * DAY)
    day = into // DAY  # several times faster than divmod
    into -= day * DAY  # the seconds since the window last opened
    kwh, seconds, split = np.zeros(days), np.zeros(days), 0
    for later in (0, 1):  # a reading may reach into the next day's window
        rows = np.flatnonzero(into + intervals.length > DAY if later else into < window.length)
        if not len(rows):
            continue
        begin, length, index = into[rows] - later * DAY, intervals.length[rows], day[rows] + later
        inside = np.minimum(begin + length, window.length) - np.maximum(begin, 0)
        counts = ((inside == length) | (length <= longest_split)) & (index >= 0) & (index < days)
        inside[~counts] = 0
        index = np.clip(index, 0, days - 1)
        kwh += np.bincount(index, intervals.kwh[rows] * (inside / np.maximum(length, 1)), days)
        seconds += np.bincount(index, inside, days)
        split += int(((inside > 0) & (inside < length) & chosen[index]).sum())
    return DayUse(kwh, seconds, split)


def load_shapes(intervals: Intervals, chosen: np.ndarray, owner: np.ndarray) -> np.ndarray:
    """Each meter's mean kW in each half hour of the chosen days, or NaN if no reading shows it.

    `chosen` and `owner`, the number of the meter, have an entry for each day from 1970.
    """
    size = (owner[-1] + 1) * HALF_HOURS
    # For each half hour, its cell in the result. Days that are not chosen go to one spare cell.
    cell = owner[:, None] * HALF_HOURS + np.arange(HALF_HOURS)
    cell = np.where(chosen[:, None], cell, size).ravel()
    slot, length, kwh = intervals.start // HALF_HOUR, intervals.length, intervals.kwh
    if length.max() > HALF_HOUR:  # an hour counts in both its halves, and longer readings in none
        once, twice = length <= HOUR, (length > HALF_HOUR) & (length <= HOUR)
        slot = np.concatenate([slot[once], slot[twice] + 1])
        length, kwh = (np.concatenate([column[once], column[twice]]) for column in (length, kwh))
    cell = cell.take(slot)
    energy, seconds = (np.bincount(cell, column, size + 1)[:size] for column in (kwh, length))
    power = np.divide(energy * HOUR, seconds, out=np.full(size, np.nan), where=seconds > 0)
    return power.reshape(-1, HALF_HOURS)

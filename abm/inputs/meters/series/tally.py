"""Meters' intervals to their days.

For speed, many meters are laid end to end on one axis of days, and summed at once. If two meters
each span 30 days, the first has the places 0 to 29 and the second 30 to 59.
"""

from dataclasses import dataclass
from itertools import compress

import numpy as np
import pandas as pd

from abm.errors import InputError
from abm.inputs.days_table import Days, check_household_days
from abm.inputs.meters.notes import NoteLog
from abm.inputs.meters.options import DAY, HOUR
from abm.inputs.meters.series.spans import Intervals
from abm.inputs.meters.series.surroundings import Surroundings, SurroundingsTally
from abm.inputs.meters.sheets.stamps import stamp_text
from abm.inputs.meters.windows import HALF_HOURS, Selection, day_use, load_shapes
from abm.inputs.tables.cells import shown

_USUAL_KW = (0.02, 30)  # of a home in the window. Beyond these, the unit may be wrong.
_BATCH_SIZE = 60_000  # readings and days, few enough to stay in the processor's cache


@dataclass(frozen=True)
class Metered:
    days: Days  # of the meters that have a complete window
    meters: int
    readings: int
    total_kwh: float
    shapes: np.ndarray  # those meters × half hours: the mean kW on the selected days
    flagged: pd.DataFrame
    notes: tuple[str, ...]
    unread_meters: tuple[str, ...]  # those that have no complete window
    surroundings: Surroundings | None
    skipped_meters: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Meter:
    name: str
    channels: list[Intervals]
    faulty_days: list[int]
    begin: int
    end: int

    @property
    def days(self) -> range:
        """With a spare day on each side, for windows that pass midnight."""
        return range(self.begin // DAY - 1, self.end // DAY + 2)


class _Axis:
    """The days of a batch of meters, end to end. Its arrays have an entry for each place."""

    def __init__(self, batch: list[_Meter]) -> None:
        self.batch = batch
        first, spans, begin, end = np.array(
            [(meter.days.start, len(meter.days), meter.begin, meter.end) for meter in batch]
        ).T
        self._shift = np.cumsum(spans) - spans - first  # by meter: from a day to its place
        self.owner = np.repeat(np.arange(len(batch)), spans)  # the meter's number in the batch
        self.day = np.arange(len(self.owner)) - self._shift[self.owner]
        self.begin, self.end = begin[self.owner], end[self.owner]  # of the owner's readings

    def faulty_places(self) -> list[int]:
        places = []
        for meter, shift in zip(self.batch, self._shift.tolist(), strict=True):
            places += [day + shift for day in meter.faulty_days]
        return places

    def channels(self) -> list[Intervals]:
        """Each channel of all meters, with its times moved onto the axis."""
        channels = []
        for parts in zip(*(meter.channels for meter in self.batch), strict=True):
            intervals = Intervals.chain(list(parts))
            intervals.start[:] += np.repeat(self._shift * DAY, [len(part.kwh) for part in parts])
            channels.append(intervals)
        return channels

    def example(self, place: int) -> str:
        meter = self.batch[self.owner[place]]
        return f"meter {shown(meter.name)}, {stamp_text(self.day[place] * DAY)[:10]}"


class Tally:
    """Is given the meters one by one, and sums them in batches. `result` gives all their days."""

    def __init__(self, name: str, selection: Selection, notes: NoteLog) -> None:
        self._name, self._selection, self._notes = name, selection, notes
        self._batch: list[_Meter] = []
        self._batch_size = 0
        self._ids: list[str] = []
        self._unread: list[str] = []
        self._surroundings = SurroundingsTally(selection) if selection.event_days else None
        self._days: list[tuple[np.ndarray, ...]] = []  # household, day, window, adjustment
        self._shapes: list[np.ndarray] = []
        self._meters = self._readings = 0
        self._total = 0.0
        self._spanned: set[int] = set()  # the days within some meter's readings
        self._why_none = "every reading is blank"

    def add(
        self, name: str, channels: list[Intervals], readings: int, kwh: float, faulty: list[int]
    ) -> None:
        """`faulty` holds the days that do not count for this meter."""
        self._readings += readings
        self._total += kwh
        if not channels or not all(len(channel.kwh) for channel in channels):
            text = "ignored {n} meter{s} with no readings, such as {example}."
            self._notes.count(self._name, text, 1, f"meter {shown(name)}")
            self._unread.append(name)
            return
        if self._batch:
            fits_in = len(channels) == len(self._batch[0].channels)
            if self._batch_size > _BATCH_SIZE or not fits_in:
                self._flush()
        begin = min(int(channel.start.min()) for channel in channels)
        end = max(int((channel.start + channel.length).max()) for channel in channels)
        self._batch.append(_Meter(name, channels, faulty, begin, end))
        self._batch_size += len(channels[0].kwh) + (end - begin) // DAY

    def _flush(self) -> None:
        axis, window, early = _Axis(self._batch), self._selection.window, self._selection.adjustment
        self._batch, self._batch_size = [], 0
        self._meters += len(axis.batch)
        chosen = self._selection.includes(axis.day)
        chosen[axis.faulty_places()] = False

        kwh, before, seconds = np.zeros((3, len(axis.day)))
        shapes = np.zeros((len(axis.batch), HALF_HOURS))
        channels = axis.channels()
        for channel in channels:
            shapes += load_shapes(channel, chosen, axis.owner)
            intervals = self._selection.near_windows(channel, chosen)
            use = day_use(intervals, window, chosen)
            kwh += use.complete(window)
            seconds += use.seconds
            before += day_use(intervals, early, chosen).complete(early)
            text = "shared {n} reading{s} across an edge of the window, in proportion to time."
            self._notes.count(self._name, text, use.split)

        kept = chosen & ~np.isnan(kwh)
        if self._surroundings:
            self._surroundings.add(channels, axis.day, kept)
        opens = axis.day * DAY + window.start
        within = (opens >= axis.begin) & (opens < axis.end)
        if self._selection.holidays:
            self._spanned.update(axis.day[within].tolist())
        for what, places in (
            ("left out {n} window{s} with a gap", chosen & ~kept & (seconds > 0)),
            ("left out {n} window{s} with no readings", chosen & within & (seconds == 0)),
            ("kept {n} window{s} with no use at all", kept & (kwh == 0)),
        ):
            text = what + " (the first: {example})."
            self._notes.count(self._name, text, places.sum(), axis.example(places.argmax()))

        used = np.bincount(axis.owner[kept], minlength=len(axis.batch)) > 0
        self._leave_out(list(compress(axis.batch, ~used)))
        household = (len(self._ids) + np.cumsum(used) - 1)[axis.owner[kept]]
        self._ids += [meter.name for meter in compress(axis.batch, used)]
        # Rounded, since sums of decimals carry noise in their last digits.
        self._days.append((household, axis.day[kept], kwh[kept].round(9), before[kept].round(9)))
        self._shapes.append(shapes[used])

    def _leave_out(self, meters: list[_Meter]) -> None:
        if meters:
            text = "left out {n} meter{s} with no complete window, such as {example}."
            self._notes.count(self._name, text, len(meters), f"meter {shown(meters[0].name)}")
            self._why_none = _explain(meters[0])
            self._unread += [meter.name for meter in meters]

    def result(self, flagged: pd.DataFrame) -> Metered:
        if self._batch:
            self._flush()
        name = self._name or "The files"
        if not self._ids:
            raise InputError(
                f"{name}: no meter has a complete window ({self._selection}): {self._why_none}."
            )
        for text in self._days_left_out():
            self._notes.add("", text)
        household, day, kwh, early = map(np.concatenate, zip(*self._days, strict=True))
        dates = np.unique(day)
        check_household_days(name, len(self._ids), len(dates))
        use, before = np.full((2, len(dates), len(self._ids)), np.nan)
        cells = np.searchsorted(dates, day), household
        use[cells], before[cells] = kwh, early
        kw = np.median(np.nanmean(use, axis=0)) / self._selection.window.hours
        if not _USUAL_KW[0] <= kw <= _USUAL_KW[1]:
            text = f"the median meter draws {kw:.3g} kW in the window, which is unusual for a home"
            self._notes.add(self._name, f"{text}. Check --unit and --values.")
        around = self._surroundings.result(household, day, dates) if self._surroundings else None
        return Metered(
            days=Days(self._ids, dates.astype("datetime64[D]"), use, before, ()),
            meters=self._meters,
            readings=self._readings,
            total_kwh=round(self._total, 6),
            shapes=np.concatenate(self._shapes),
            flagged=flagged,
            notes=self._notes.lines(self._name),
            unread_meters=tuple(self._unread),
            surroundings=around,
        )

    def _days_left_out(self) -> list[str]:
        selection = self._selection
        skipped = np.array(selection.skipped.days, dtype=np.int64)
        notes = selection.skipped.notes(selection.with_skipped(skipped))
        if selection.holidays:
            spanned = np.array(sorted(self._spanned), dtype=np.int64)
            wanted = selection.with_holidays(spanned) & ~np.isin(spanned, skipped)
            notes += selection.holidays.notes(spanned[wanted])
        return notes


def _explain(meter: _Meter) -> str:
    """Why a meter may have no complete window."""
    usual = np.median(meter.channels[0].length)
    if usual > HOUR:
        return f"the readings are {usual / HOUR:g} hours apart. Download hourly or finer ones"
    return (
        f"the readings run from {stamp_text(meter.begin)} to {stamp_text(meter.end)} and last "
        f"{usual / 60:g} minutes each. Check --window, --days and --interval"
    )

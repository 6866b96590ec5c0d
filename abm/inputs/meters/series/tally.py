"""Meters' intervals to their days. Many meters are laid end to end in time and summed at once."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from abm.errors import InputError
from abm.inputs.days_table import Days, check_household_days
from abm.inputs.meters.notes import NoteLog
from abm.inputs.meters.options import DAY, HOUR
from abm.inputs.meters.series.spans import Intervals
from abm.inputs.meters.series.surroundings import Surroundings, SurroundingsTally
from abm.inputs.meters.sheets.stamps import stamp_text
from abm.inputs.meters.windows import Selection, day_use, load_shapes
from abm.inputs.tables.cells import shown

_USUAL_KW = (0.02, 30)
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


class Tally:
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
        alike = self._batch and len(channels) == len(self._batch[0].channels)
        if self._batch and (self._batch_size > _BATCH_SIZE or not alike):
            self._flush()
        begin = min(int(channel.start.min()) for channel in channels)
        end = max(int((channel.start + channel.length).max()) for channel in channels)
        self._batch.append(_Meter(name, channels, faulty, begin, end))
        self._batch_size += len(channels[0].kwh) + (end - begin) // DAY

    def _flush(self) -> None:
        batch, window, early = self._batch, self._selection.window, self._selection.adjustment
        self._batch, self._batch_size = [], 0
        first, spans, begin, end = np.array(
            [(meter.days.start, len(meter.days), meter.begin, meter.end) for meter in batch]
        ).T
        shift = np.cumsum(spans) - spans - first  # in days, from the calendar to the shared axis
        owner = np.repeat(np.arange(len(batch)), spans)
        day = np.arange(len(owner)) - shift[owner]
        chosen = self._selection.includes(day)
        for meter, days_on in zip(batch, shift.tolist(), strict=True):
            for faulty in meter.faulty_days:
                chosen[faulty + days_on] = False

        kwh, before, seconds = np.zeros((3, len(day)))
        shapes = np.zeros((len(batch), 48))
        channels = _end_to_end(batch, shift)
        for channel in channels:
            shapes += load_shapes(channel, chosen, owner)
            intervals = self._selection.near_windows(channel, chosen)
            use = day_use(intervals, window, 0, chosen)
            kwh += use.complete(window)
            seconds += use.seconds
            before += day_use(intervals, early, 0, chosen).complete(early)
            text = "shared {n} reading{s} across an edge of the window, in proportion to time."
            self._notes.count(self._name, text, use.split)
        self._meters += len(batch)

        kept, opens = chosen & ~np.isnan(kwh), day * DAY + window.start
        if self._surroundings:
            self._surroundings.add(channels, day, kept)
        within = (opens >= begin[owner]) & (opens < end[owner])
        if self._selection.holidays:
            self._spanned.update(day[within].tolist())
        for what, days in (
            ("left out {n} window{s} with a gap", chosen & ~kept & (seconds > 0)),
            ("left out {n} window{s} with no readings", chosen & within & (seconds == 0)),
            ("kept {n} window{s} with no use at all", kept & (kwh == 0)),
        ):
            at = days.argmax()
            example = f"meter {shown(batch[owner[at]].name)}, {stamp_text(day[at] * DAY)[:10]}"
            self._notes.count(self._name, what + " (the first: {example}).", days.sum(), example)

        used = np.bincount(owner[kept], minlength=len(batch)) > 0
        if not used.all():
            meter = batch[used.argmin()]
            text = "left out {n} meter{s} with no complete window, such as {example}."
            self._notes.count(self._name, text, (~used).sum(), f"meter {shown(meter.name)}")
            self._why_none = _explain(meter)
            self._unread += [batch[place].name for place in np.flatnonzero(~used)]
        household = (len(self._ids) + np.cumsum(used) - 1)[owner[kept]]
        self._ids += [meter.name for meter, is_used in zip(batch, used, strict=True) if is_used]
        # Rounded, since sums of decimals carry noise in their last digits.
        self._days.append((household, day[kept], kwh[kept].round(9), before[kept].round(9)))
        self._shapes.append(shapes[used])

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
        return Metered(
            Days(self._ids, dates.astype("datetime64[D]"), use, before, ()),
            self._meters,
            self._readings,
            round(self._total, 6),
            np.concatenate(self._shapes),
            flagged,
            self._notes.lines(self._name),
            tuple(self._unread),
            self._surroundings.result(household, day, dates) if self._surroundings else None,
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


def _end_to_end(batch: list[_Meter], shift: np.ndarray) -> list[Intervals]:
    """Each channel of all meters, with each meter moved on by its `shift`, in days."""
    channels = []
    for parts in zip(*(meter.channels for meter in batch), strict=True):
        intervals = Intervals.chain(list(parts))
        intervals.start[:] += np.repeat(shift * DAY, [len(part.kwh) for part in parts])
        channels.append(intervals)
    return channels


def _explain(meter: _Meter) -> str:
    usual = np.median(meter.channels[0].length)
    if usual > HOUR:
        return f"the readings are {usual / HOUR:g} hours apart. Download hourly or finer ones"
    return (
        f"the readings run from {stamp_text(meter.begin)} to {stamp_text(meter.end)} and last "
        f"{usual / 60:g} minutes each. Check --window, --days and --interval"
    )

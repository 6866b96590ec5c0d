"""One meter's readings, from all files and channels, as kWh over intervals of local time.

Each series is put in order and rid of repeats (`_timed`), given lengths and local starts
(`_placed`), and turned into kWh (`_intervals`). `MeterReader.channels` then joins the series.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from abm.errors import InputError
from abm.inputs.meters import clock as clocks
from abm.inputs.meters import words
from abm.inputs.meters.notes import NoteLog
from abm.inputs.meters.options import HOUR, ReadingOptions, zone
from abm.inputs.meters.series.channels import (
    apart,
    counted_once,
    from_grid,
    out_of_use,
    outdated,
    taking_turns,
)
from abm.inputs.meters.series.identity import MeterSeries
from abm.inputs.meters.series.spans import Intervals
from abm.inputs.meters.series.sums import midnight_totals, spanning_totals
from abm.inputs.meters.series.values import register_rises
from abm.inputs.meters.sheets.stamps import stamp_text
from abm.inputs.meters.source import Channel, Series, Source, Stamps
from abm.inputs.tables.cells import shown

_MOSTLY_NEGATIVE = 3  # negative readings for each positive one. A solar home has fewer.
_CODE_REPEATS = 4  # so many equal negative readings, and no others, are a code such as -1
_CODE_SIZE = 50  # times the highest use. No home exports that much, so it is a code such as -999.


@dataclass(frozen=True)
class Track:
    """One of a meter's channels, whose energy adds to that of the others."""

    readings: Intervals
    unused: Intervals | None = None  # zeros, while the meter had no such channel


class _Timed(NamedTuple):
    """Arrays with an entry for each reading of a series."""

    time: np.ndarray  # on an axis that clock changes do not bend, such as UTC
    offset: np.ndarray  # what to add to `time` for the file's clock
    stamp: np.ndarray  # indices into the file's stamps
    value: np.ndarray

    @property
    def clock(self) -> np.ndarray:
        return self.time + self.offset

    def take(self, rows: np.ndarray) -> "_Timed":
        return _Timed(*(column[rows] for column in self))

    def in_order(self) -> "_Timed":
        return self.take(np.argsort(self.time, kind="stable"))


def check_zone(source: Source, options: ReadingOptions, notes: NoteLog) -> None:
    """Say which clock the window is on, or refuse a file that does not show the local one."""
    stamps = source.stamps
    if options.timezone:
        if stamps.offset is None and not options.file_timezone:
            text = f"times were taken to be in {options.timezone} already (or --file-timezone UTC)."
        else:
            text = f"times were converted to {options.timezone}."
    elif stamps.is_utc or (options.file_timezone and stamps.offset is None):
        raise InputError(
            f"{source.name}: the times are in {options.file_timezone or 'UTC'}, but the window is "
            "in local time. Give the local zone, as in --timezone Europe/London, or "
            "--timezone UTC to keep them as they are."
        )
    elif stamps.offset is None:
        text = "times were taken as local (or --file-timezone and --timezone, to convert them)."
    elif stamps.offset.min() == stamps.offset.max():
        text = (
            f"times are UTC{stamps.offset[0] / HOUR:+g} throughout, which was taken as local time "
            "(--timezone, if the clocks there differ)."
        )
    else:
        text = "local time follows the file's own offsets from UTC (--timezone)."
    notes.add(source.name, text)


class MeterReader:
    """Makes the intervals of one meter."""

    # Adding is not advised: the readings may be import and export, or a total and its part.
    advice_on_repeats = (
        "If the rows are of different meters, give --id-column; if of different kinds, such as "
        "import and export, --channel-column."
    )
    duplicate_rules = "first or last"

    def __init__(self, meter: str, options: ReadingOptions, notes: NoteLog) -> None:
        self.meter, self.options, self.notes = meter, options, notes
        self.name = ""  # of the file at hand

    @property
    def subject(self) -> str:
        return f"meter {shown(self.meter)}"

    def channels(self, found: MeterSeries) -> list[Track]:
        """One entry for each channel that runs beside the others, from each file's series."""
        by_label: dict[str, list[Intervals]] = defaultdict(list)
        is_part, parts = {}, []
        old = {} if self.options.duplicates else outdated(found)
        for place, (source, indices) in enumerate(found):
            self.name = source.name
            # Only series that do not take turns can be outdated, so the indices match.
            for index, (label, channel, series) in zip(
                indices, taking_turns(source, indices), strict=False
            ):
                if (stale := old.get((place, index))) is not None:
                    text = "dropped {n} reading{s} of days that were sent again later ({example})."
                    self._count(text, stale.sum(), source.stamps.clock[series.stamp[stale][0]])
                    series = Series(series.stamp[~stale], series.value[~stale])
                intervals = self._intervals(source, channel, series)
                parts.append((channel, intervals))
                by_label[label].append(intervals)
                is_part[label] = channel.is_part
        merged = {label: self._across_files(each) for label, each in by_label.items()}
        merged = {label: part for label, part in merged.items() if len(part.kwh)}
        if len(merged) < 2:
            return [Track(part) for part in merged.values()]
        if apart([part.start for part in merged.values()]):
            return [Track(Intervals.chain(list(merged.values())).in_order())]
        if not self.options.channel and not all(is_part[label] for label in merged):
            return [Track(self._one_of(merged))]
        self._count("added up the channels of {n} meter{s} (--channel).", 1)
        return [Track(part, out_of_use(label, part, parts)) for label, part in merged.items()]

    def _one_of(self, rivals: dict[str, Intervals]) -> Intervals:
        """The import, among channels that run side by side and are not parts of one whole."""
        if len(chosen := from_grid(list(rivals))) == 1:
            text = f"read {words.listed(chosen)}, which is what the grid supplied (--channel)."
            self.notes.add(self.name, text)
            return rivals[chosen[0]]
        if (whole := counted_once([rivals[label] for label in chosen])) is not None:
            text = "the same energy is given in several forms, so the finest was read."
            self.notes.add(self.name, text)
            return whole
        raise InputError(
            f"{self.name}: {self.subject} has readings of {words.listed(rivals)} for the same "
            "times. Name the one to read with --channel (repeat it to add several)."
        )

    def imported(self, intervals: Intervals) -> Intervals:
        """The energy taken from the grid. A negative reading is a net export, so none."""
        rule = self.options.negative
        kwh = -intervals.kwh if rule == "flip" else intervals.kwh
        negative = kwh < 0
        if not negative.any():
            return Intervals(intervals.start, intervals.length, kwh)
        first = intervals.start[negative.argmax()]
        if rule == "missing":
            self._count("left {n} negative reading{s} as gaps ({example}).", negative.sum(), first)
            return intervals.take(~negative)
        if not rule and (doubt := _doubt_about_negatives(kwh)):
            raise InputError(
                f"{self.name}: {self.subject} has negative readings from "
                f"{stamp_text(first)}, and {doubt}, or --negative zero if they are net exports."
            )
        text = (
            "counted {n} negative reading{s} as net export, so as no import (the first: "
            "{example}; or --negative missing)."
        )
        self._count(text, negative.sum(), first)
        return replace(intervals, kwh=np.maximum(kwh, 0))

    def _count(self, text: str, count: int | np.integer, when: int | None = None) -> None:
        if count:
            example = "" if when is None else f"{self.subject}, {stamp_text(when)}"
            self.notes.count(self.name, text, int(count), example)

    def _intervals(self, source: Source, channel: Channel, series: Series) -> Intervals:
        unit = words.UNITS[channel.unit or "kWh"]
        whole = not channel.cumulative and not np.isnan(series.value).any()
        if whole and source.usual and np.array_equal(series.stamp, source.usual[0]):
            (_, start, length), value = source.usual, series.value  # most meters share their times
        else:
            start, length, value = self._placed(source, channel, series)
            if whole and value is series.value and source.stamps.are_round:
                source.usual = (series.stamp, start, length)
        if unit.is_power and not length.all():
            raise InputError(
                f"{self.name}: {self.subject} has one reading of power, which does not "
                "show how long it lasts. Give the minutes with --interval."
            )
        kwh = value * (unit.size * length / HOUR if unit.is_power else unit.size)
        intervals = Intervals(start, length, kwh)
        return intervals if whole else intervals.take(~np.isnan(kwh))

    def _placed(self, source: Source, channel: Channel, series: Series) -> tuple[np.ndarray, ...]:
        """Each interval's local start, its length and its value."""
        stamps, options = source.stamps, self.options
        time, offset, stamp, value = self._timed(source, channel, series)
        stated = None if stamps.length is None else stamps.length[stamp]
        if channel.cumulative:
            if stated is not None and options.stamps != "start":  # read when the interval ends
                time = time + stated
            read = ~np.isnan(value)
            time, offset = time[read], offset[read]
            length, value = np.diff(time), register_rises(value[read])
            time, offset = time[:-1], offset[:-1]
            if (lost := np.isnan(value)).any():
                text = "left out {n} step{s} where the register falls or jumps back ({example})."
                self._count(text, lost.sum(), (time + offset)[lost.argmax()])
        else:
            length = self._lengths(time, offset, stated, stamps.at_end)
            if stamps.at_end:
                follows = np.flatnonzero(time[1:] - length[1:] == time[:-1])
                time = time - length
                offset[follows + 1] = offset[follows]  # the clock may change within an interval
        if options.timezone and (stamps.offset is not None or options.file_timezone):
            offset = clocks.offsets_at(time, zone(options.timezone))
        return time + offset, length, value

    def _timed(self, source: Source, channel: Channel, series: Series) -> _Timed:
        """The series at rising, distinct times."""
        stamps = source.stamps
        series = self._without_blanks(stamps, series)
        time = stamps.clock[series.stamp]
        if stamps.offset is None:
            offset = np.zeros(len(time), dtype=np.int64)
        else:
            offset = stamps.offset[series.stamp].astype(np.int64)
            time = time - offset
        rows = _Timed(time, offset, series.stamp, series.value)
        may_snap = stamps.length is None and not channel.cumulative and not stamps.are_round
        if (time[1:] > time[:-1]).all() and not (may_snap or self.options.file_timezone):
            return rows  # as for most series

        if (time[1:] < time[:-1]).any():
            rows = rows.in_order()
        if may_snap:
            snapped = clocks.snap(rows.time)
            moved = (snapped != rows.time).sum()
            self._count("moved {n} time{s} by up to a minute, onto round times.", moved)
            rows = rows._replace(time=snapped)
        if (is_total := _total_rows(stamps, rows)).any():
            text = "skipped {n} row{s} with the total of other rows (the first: {example})."
            self._count(text, is_total.sum(), rows.clock[is_total.argmax()])
            rows = rows.take(~is_total)
        if stamps.offset is None:
            rows = self._across_clock_changes(rows)
        if (rows.time[1:] == rows.time[:-1]).any():
            first, value = self._one_each(
                rows.time, rows.value, rows.clock, source.why_times_repeat
            )
            rows = rows.take(first)._replace(value=value)
        return rows

    def _without_blanks(self, stamps: Stamps, series: Series) -> Series:
        """Where no lengths are given, a blank at a round time stays: it shows its neighbors'."""
        blank = np.isnan(series.value)
        if not blank.any():
            return series
        clock = stamps.clock[series.stamp]
        if stamps.length is None:
            gaps, keep = blank, ~blank | (clock % clocks.ROUND_TIME == 0)
        else:  # a slot that its day does not have is no gap
            gaps, keep = blank & (stamps.length[series.stamp] >= 0), ~blank
        text = "{n} reading{s} with no value, left as gaps (the first: {example})."
        self._count(text, gaps.sum(), clock[gaps.argmax()])
        return Series(series.stamp[keep], series.value[keep])

    def _across_clock_changes(self, rows: _Timed) -> _Timed:
        """Gives offsets to times that have none, so that the two passes of an hour come apart."""
        clock, offset = rows.time, rows.offset
        second, ends = clocks.repeated_hours(clock, rows.value)
        self._count("kept {n} reading{s} of an hour that the clocks repeat.", second.sum())
        if self.options.file_timezone:
            offset = clocks.offsets_of_clock(clock, second, zone(self.options.file_timezone))
        elif len(ends):
            offset = -HOUR * (np.searchsorted(ends, clock) + second)
        if not offset.any():
            return rows
        return rows._replace(time=clock - offset, offset=offset).in_order()

    def _one_each(
        self, key: np.ndarray, value: np.ndarray, clock: np.ndarray, advice: str = ""
    ) -> tuple[np.ndarray, np.ndarray]:
        """The first row of each sorted key, and the one value that stands for its rows.

        Equal values count once. Of different ones, --duplicates must say which holds.
        """
        first = np.flatnonzero(np.diff(key, prepend=key[0] - 1))
        rule, read = self.options.duplicates, ~np.isnan(value)
        low, high = np.fmin.reduceat(value, first), np.fmax.reduceat(value, first)
        differ = high - low > 1e-9 * np.abs(high)
        extra = np.maximum(np.add.reduceat(read.astype(np.int64), first) - 1, 0)
        if rule == "add":
            self._count("added {n} reading{s} to another of the same time.", extra.sum())
            sums = np.add.reduceat(np.nan_to_num(value), first)
            return first, np.where(np.isnan(high), np.nan, sums)
        text = "dropped {n} exact duplicate{s} (the first: {example}; or --duplicates add)."
        copies = np.where(differ, 0, extra)
        self._count(text, copies.sum(), clock[first[(copies > 0).argmax()]])
        if not differ.any():
            return first, high
        at = differ.argmax()
        if not rule:
            advice = (
                advice
                or f"{self.advice_on_repeats} Otherwise give --duplicates {self.duplicate_rules}."
            )
            raise InputError(
                f"{self.name}: {self.subject} has different readings for "
                f"{stamp_text(clock[first[at]])} ({low[at]:g} and {high[at]:g}). {advice}"
            )
        text = f"kept the {rule} of the differing readings at {{n}} time{{s}} ({{example}})."
        self._count(text, differ.sum(), clock[first[at]])
        rows = np.arange(len(key))
        if rule == "first":
            chosen = np.minimum.reduceat(np.where(read, rows, len(key) - 1), first)
        else:
            chosen = np.maximum.reduceat(np.where(read, rows, 0), first)
        return first, np.where(differ, value[chosen], high)

    def _lengths(
        self, time: np.ndarray, offset: np.ndarray, stated: np.ndarray | None, at_end: bool
    ) -> np.ndarray:
        if self.options.interval_seconds:
            length = np.full(len(time), self.options.interval_seconds)
        elif stated is not None and stated.all():
            length = stated
        else:
            length = clocks.infer_lengths(time, at_end)
            length = length if stated is None else np.where(stated, stated, length)
        overlap = (length[1:] if at_end else length[:-1]) > time[1:] - time[:-1]
        if overlap.any():
            raise InputError(
                f"{self.name}: the reading of {self.subject} at "
                f"{stamp_text((time + offset)[overlap.argmax()])} overlaps the next one. Remove "
                f"rows of totals, or check --interval. {self.advice_on_repeats}"
            )
        return length

    def _across_files(self, parts: list[Intervals]) -> Intervals:
        """Downloads of one meter may overlap."""
        if len(parts) == 1:
            return parts[0]
        keys = []  # twice the start, plus 1 in the second pass of a repeated hour
        for part in parts:
            again = np.ones(len(part.start), dtype=bool)
            again[np.unique(part.start, return_index=True)[1]] = False
            keys.append(2 * part.start + again)
        key = np.concatenate(keys)
        order = np.argsort(key, kind="stable")
        whole = Intervals.chain(parts).take(order)
        if not len(key):
            return whole
        hint = (
            "Another file has it too. If they are different meters, give --files separate. "
            f"Otherwise give --duplicates {self.duplicate_rules}."
        )
        first, kwh = self._one_each(key[order], whole.kwh, whole.start, hint)
        once = whole.take(first[key[order][first] % 2 == 0])
        overlap = (once.length[:-1] > np.diff(once.start)) & (once.length[:-1] <= HOUR)
        if overlap.any():
            raise InputError(
                f"{self.name}: another file has {self.subject} at "
                f"{stamp_text(once.start[overlap.argmax()])} too, in intervals of another length. "
                "Give only one of them, or --files separate."
            )
        return replace(whole.take(first), kwh=kwh)


def _total_rows(stamps: Stamps, rows: _Timed) -> np.ndarray:
    """Which rows hold the sum of others, as a day's total does among its quarter hours."""
    if stamps.length is None or not stamps.length[rows.stamp].all():
        return midnight_totals(rows.clock, rows.value)[0]
    return spanning_totals(Intervals(rows.clock, stamps.length[rows.stamp], rows.value))


def _doubt_about_negatives(kwh: np.ndarray) -> str | None:
    """Why the negative readings may be no net exports, and what to do then."""
    below, above = -kwh[kwh < 0], kwh[kwh > 0]
    if len(below) > _MOSTLY_NEGATIVE * len(above):
        return "they are most of its readings. Give --negative flip if use is written as negative"
    all_equal = below.min() == below.max()
    is_fixed_code = all_equal and (len(below) >= _CODE_REPEATS or below[0] >= above.max())
    if is_fixed_code or below.max() > _CODE_SIZE * above.max():
        return "they look like a code. Give --negative missing if they stand for no reading"
    return None

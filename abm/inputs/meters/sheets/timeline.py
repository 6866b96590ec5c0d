"""The time columns of a table, batch by batch, to the file's distinct stamps."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from abm.errors import InputError
from abm.inputs.meters import words
from abm.inputs.meters.clock import BACK_MONTHS, FORWARD_MONTHS, is_sunday_in
from abm.inputs.meters.notes import NoteLog
from abm.inputs.meters.options import DAY, HOUR, ReadingOptions
from abm.inputs.meters.sheets.sheet import RowBatch, Sheet
from abm.inputs.meters.sheets.stamps import (
    NO_OFFSET,
    RANGE,
    Codebook,
    ParsedStamps,
    counted_to_text,
    date_seconds,
    parse_stamps,
    stamp_text,
    tidy,
)
from abm.inputs.meters.sheets.time_columns import Slots, TimeColumns, period_length, whole_length
from abm.inputs.meters.source import Rows, Stamps
from abm.inputs.tables.cells import TEXT, matches

APART = "\x1f"  # between cells that are joined into one key
_HIGHEST_PERIOD = 300  # of five minutes, on a day of 25 hours. A higher number is a time.
_HIGHEST_SETTLEMENT_PERIOD = 50  # Britain's are half hours


def joined(columns: list[pa.Array], between: str = APART) -> pa.Array:
    if len(columns) == 1:
        return columns[0]
    return pc.binary_join_element_wise(*columns, pa.scalar(between, TEXT))


class Timeline:
    """Give each batch of rows to `encode`, and then call `stamps`.

    Only then are dates worked out, as it may take the last row to show that 01/02 is 1 February.
    """

    def __init__(
        self, sheet: Sheet, time: TimeColumns, options: ReadingOptions, notes: NoteLog
    ) -> None:
        self._name, self._time, self._options, self._notes = sheet.name, time, options, notes
        self._place = sheet.place
        self._title = " ".join(sheet.header[at] for at in (*time.stamp, *time.period))
        self._preamble = sheet.titles.lines
        self._book, self._date_book = Codebook(memory=500_000), Codebook()
        self._titled_ends = sheet.titles.at_end
        self._has_utc_column = any(set(map(str.upper, cells)) == {"UTC"} for cells in sheet.sample)
        self._valid = np.zeros(0, dtype=bool)  # which of the distinct texts are stamps
        self._first_counts = np.zeros(0, dtype=np.int64)  # of each stamp, in the first batch
        # For each batch's new stamps: the date's number, the seconds since midnight and the offset
        # from UTC. The same three follow for their ends, if the table gives those.
        self._parts: list[list[np.ndarray]] = []
        self._dates: list[str] = []  # distinct, as written
        self._date_lines: list[int] = []  # where each first stands

    def encode(self, batch: RowBatch) -> tuple[np.ndarray, np.ndarray]:
        """Each row's stamp, and whether it is one."""
        columns = [batch.columns[at] for at in self._time.columns]
        codes, new = self._book.encode(joined(columns))
        if not len(self._valid):
            self._first_counts = np.bincount(codes)
        if len(new):
            # The first row of each new text. Backward, so that the first is written last.
            fresh = np.flatnonzero(codes >= len(self._valid))[::-1]
            first = np.empty(len(new), dtype=np.int64)
            first[codes[fresh] - len(self._valid)] = fresh
            cells = [tidy(column.take(first)) for column in columns]
            self._learn(dict(zip(self._time.columns, cells, strict=True)), batch.lines[first])
        return codes, np.ones(len(codes), bool) if self._valid.all() else self._valid[codes]

    def _learn(self, cells: dict[int, pa.Array], lines: np.ndarray) -> None:
        """Parse the stamps that no earlier batch had."""
        moments = _parse_moments(self._time, cells)
        valid = moments[0].valid & moments[-1].valid
        self._valid = np.concatenate([self._valid, valid])
        part = []
        for parsed in moments:
            dates = np.zeros(len(valid), dtype=np.int32)
            dates[valid], new = self._date_book.encode(parsed.date.filter(pa.array(valid)))
            known, first = np.unique(dates[valid], return_index=True)
            self._date_lines += lines[valid][first[known >= len(self._dates)]].tolist()
            self._dates += new.to_pylist()
            part += [dates, parsed.seconds, parsed.offset]
        self._parts.append(part)

    def stamps(self, rows: Rows) -> Stamps:
        """Call it when all batches are in. With slots, each row's stamp stands for one a slot."""
        time, valid, options = self._time, self._valid, self._options
        midnights, example = date_seconds(
            self._place, self._dates, self._date_lines, options.date_order
        )
        if example:
            self._note(f"dates were read so that {example} (--date-order).")
        # What is no stamp takes the place of the first that is, so that it sways nothing.
        usable = np.where(valid, np.arange(len(valid)), valid.argmax())
        date, seconds, offset, *end = (
            np.concatenate(column)[usable] for column in zip(*self._parts, strict=True)
        )
        midnight = midnights[date]
        if time.slots:
            stamps = self._slots(midnight, time.slots, rows)
        elif len(time.period) == 1:
            stamps = self._periods(midnight, seconds.astype(np.int64), rows)
        else:
            closes_days = _midnight_closes_days(midnight[valid], seconds[valid])
            if closes_days and not self._has_day_totals(seconds):
                seconds = np.where(seconds == 0, DAY, seconds)
            stamps = Stamps(midnight + seconds, self._offsets(offset))
            if end:
                end_date, end_seconds, end_offset = end
                stamps.length = self._lengths(stamps, midnights[end_date] + end_seconds, end_offset)
            else:
                self._choose_side(stamps, seconds)
        if stamps.offset is None and not options.file_timezone and self._says_utc():
            stamps.offset = np.zeros(len(stamps.clock), dtype=np.int32)
        stamps.is_utc = stamps.offset is not None and not stamps.offset.any()
        return stamps

    def _slots(self, days: np.ndarray, slots: Slots, rows: Rows) -> Stamps:
        midnight, seconds = np.repeat(days, len(slots.start)), np.tile(slots.start, len(days))
        stamps = Stamps(midnight + seconds, length=np.tile(slots.length, len(days)))
        if slots.counted:
            self._shift_changed_days(stamps, midnight, rows)
        first = stamp_text(slots.start[0]).partition(" ")[2]
        self._note(
            f"a row is a day, whose first reading runs for {slots.length[0] / 60:g} minutes "
            f"from {first} (--stamps)."
        )
        return stamps

    def _has_day_totals(self, seconds: np.ndarray) -> bool:
        """Whether midnight has more rows than other times."""
        counts = self._first_counts
        at_midnight = counts[(seconds == 0)[: len(counts)] & self._valid[: len(counts)]]
        return len(at_midnight) > 0 and bool(np.median(at_midnight) > np.median(counts))

    def _note(self, text: str) -> None:
        self._notes.add(self._name, text)

    def _says_utc(self) -> bool:
        """Whether the header, a title such as "Times are in UTC", or a column of zones does."""
        if _names_utc(self._title):
            return True
        for line in self._preamble:
            if _names_utc(line) and ("time" in line.lower() or "zone" in line.lower()):
                return not any(map(str.isdigit, line))  # "Time of export: 12:00 UTC" says nothing
        return self._has_utc_column

    def _offsets(self, offset: np.ndarray) -> np.ndarray | None:
        given = offset != NO_OFFSET
        if given.any() and not given.all():
            raise InputError(
                f"{self._name}: some times have an offset from UTC and some have none. "
                "Write them all in one way."
            )
        return offset if given.any() else None

    def _lengths(self, stamps: Stamps, end: np.ndarray, end_offset: np.ndarray) -> np.ndarray:
        length = end - stamps.clock
        if stamps.offset is not None:
            length -= np.where(end_offset == NO_OFFSET, 0, end_offset - stamps.offset)
        length = whole_length(np.where(length < -HOUR, length + DAY, length))  # past midnight
        if stamps.offset is None:  # an interval across a clock change looks an hour off
            usual = np.median(length)
            night = (stamps.clock % DAY < 3 * HOUR) & is_sunday_in(stamps.clock, BACK_MONTHS)
            length[night & (np.abs(length - usual) == HOUR)] = usual
        return np.maximum(length, 0)

    def _choose_side(self, stamps: Stamps, seconds: np.ndarray) -> None:
        """Say which end of its interval a time marks. The numbers may yet overrule a guess."""
        starts, ends = (words.says(word, self._title) for word in (words.START, words.END))
        first, last = stamps.clock.min() % DAY, stamps.clock.max() % DAY
        if self._options.stamps:
            stamps.at_end = self._options.stamps == "end"
        elif starts != ends:
            stamps.take_side(ends, "as the header says")
        elif self._titled_ends:
            stamps.take_side(True, "as the lines above the header say")
        elif (seconds == DAY).any() and not (seconds == 0).any():
            stamps.take_side(True, "as days run to 24:00")
        elif (seconds % 300 >= 240).all() and np.isin(seconds % 60, (0, 59)).all():  # 17:29(:59)
            stamps.take_side(True, "as they fall just short of round times")
        elif 0 < first <= HOUR and last == 0 and _one_step_in(stamps.clock):
            stamps.take_side(True, "as they run from just after midnight to midnight", guess=True)
        elif first == 0 and last:
            stamps.take_side(False, "as they begin at midnight", guess=True)
        else:
            stamps.take_side(False, "which is usual, though the file does not say", guess=True)

    def _periods(self, midnight: np.ndarray, number: np.ndarray, rows: Rows) -> Stamps:
        """From a date and a number, such as half hour 35 of 48."""
        low, high = number.min(), number.max()
        if _HIGHEST_PERIOD < high <= 2400 and (number % 100 < 60).all():  # 1730 is 17:30
            seconds = number // 100 * HOUR + number % 100 * 60
            stamps = Stamps(midnight + seconds)
            self._choose_side(stamps, seconds)
            return stamps
        step, first = self._period_step(low, high), self._first_period(low, high)
        self._note(
            f"periods last {step / 60:g} minutes (--interval), and number {first} starts at "
            "midnight (--stamps)."
        )
        stamps = Stamps(midnight + (number - first) * step, length=np.full(len(number), step))
        self._shift_changed_days(stamps, midnight, rows)
        return stamps

    def _counts_hours(self) -> bool:
        return words.says(words.HOURS, self._title) and not words.says(words.PERIOD, self._title)

    def _period_step(self, low: int, high: int) -> int:
        """The seconds in a period. Where no whole day shows them, the title may."""
        step = self._options.interval_seconds or period_length(high + 1 if low == 0 else high)
        if not step and self._counts_hours() and high <= 25:
            step = HOUR
        if (
            not step
            and "settlement" in words.plain(self._title)
            and high <= _HIGHEST_SETTLEMENT_PERIOD
        ):
            step = HOUR // 2
        if not step or (high - 1) * step > DAY + HOUR:
            raise InputError(
                f"{self._name}: the periods run from {low} to {high}, which does not show how "
                "long each is. Give the minutes with --interval."
            )
        return step

    def _first_period(self, low: int, high: int) -> int:
        """The number of the period that starts at midnight: 0 or 1."""
        if self._options.stamps:
            return 1 if self._options.stamps == "end" else 0
        if low == 0:
            return 0
        if not self._counts_hours() or high >= 24 or words.says(words.END, self._title):
            return 1
        if words.says(words.START, self._title):
            return 0
        raise InputError(
            f"{self._name}: hour {low} could start or end at {low}:00. "
            "Say which with --stamps start or --stamps end."
        )

    def _shift_changed_days(self, stamps: Stamps, midnight: np.ndarray, rows: Rows) -> None:
        """Periods count the time since midnight, which is not the clock's on days of 23 or 25 h."""
        assert stamps.length is not None
        elapsed, used = stamps.clock - midnight, rows.stamps_in_use(len(midnight))
        days, day = np.unique(midnight, return_inverse=True)
        reach = np.zeros(len(days), dtype=np.int64)  # how long each day's readings run
        np.maximum.at(reach, day[used], (elapsed + stamps.length)[used])
        long = (reach == DAY + HOUR) & is_sunday_in(days, BACK_MONTHS)
        short = (reach == DAY - HOUR) & is_sunday_in(days, FORWARD_MONTHS)
        odd = (reach > DAY) & ~long
        if odd.any() and not self._options.stamps:
            raise InputError(
                f"{self._name}: {stamp_text(days[odd.argmax()])[:10]} has readings for more than "
                "24 hours, but clocks do not change that day. Remove the extra ones."
            )
        stamps.clock[short[day] & (elapsed >= HOUR)] += HOUR
        stamps.clock[long[day] & (elapsed >= 2 * HOUR)] -= HOUR
        past_the_end = elapsed >= np.where(short, DAY - HOUR, DAY)[day]
        stamps.length[past_the_end & ~used] = -1  # the day has no such slot, so it is no gap
        text = "{n} day{s} of 23 or 25 hours, with the clock change taken to be at 01:00 or 02:00."
        self._notes.count(self._name, text, int(long.sum() + short.sum()))


def _parse_moments(time: TimeColumns, cells: dict[int, pa.Array]) -> list[ParsedStamps]:
    """The stamps, and then the ends of their intervals if the table gives those."""

    def text_of(columns: Sequence[int]) -> pa.Array:
        parts = [cells[at] for at in columns]
        if time.is_count:
            parts[0] = counted_to_text(parts[0])
        if len(parts) == 2:  # a spreadsheet gives a date a midnight of its own
            parts[0] = pc.replace_substring_regex(parts[0], r"[t ]00?:00(:00(\.0+)?)?$", "")
        return pc.utf8_rtrim(joined(parts, " "), " ")  # a day's total may have no time

    text = text_of(time.stamp)
    end_text = text_of(time.end) if time.end else None
    if time.is_range:
        text, _, end_text = (p.fill_null("") for p in pc.extract_regex(text, RANGE).flatten())
        lacks_date = matches(end_text, r"^\d\d?([:h]| ?[ap])")
        with_date = joined([parse_stamps(text).date, end_text], " ")
        end_text = pc.if_else(lacks_date, with_date, end_text)
    start = parse_stamps(text)
    if time.period:
        start = _with_period(start, [cells[at] for at in time.period])
    return [start] if end_text is None else [start, parse_stamps(end_text)]


def _with_period(dates: ParsedStamps, columns: list[pa.Array]) -> ParsedStamps:
    """Takes `seconds` from an hour and a minute. A lone number is kept there, for `_periods`."""
    valid, numbers = dates.valid, []
    for cells in columns:
        cells = pc.replace_substring_regex(cells, r"\.0+$", "")
        whole = matches(cells, r"^\d{1,4}$")
        valid = valid & whole
        numbers.append(pc.cast(pc.if_else(whole, cells, "0"), pa.int32()).to_numpy())
    seconds = numbers[0] if len(numbers) == 1 else numbers[0] * HOUR + numbers[1] * 60
    return replace(dates, valid=valid, seconds=seconds)


def first_times(sheet: Sheet, time: TimeColumns, options: ReadingOptions) -> np.ndarray:
    """The time of each of the first rows, or -1, well enough to tell how far apart they are."""
    count = sheet.sample_rows
    batch = RowBatch(
        {at: pa.array(sheet.sample[at], TEXT) for at in time.columns}, np.arange(count)
    )
    found = []
    orders = [options.date_order]
    if not options.date_order and re.match(r"\d\d?[-/]", sheet.sample[time.stamp[0]][0]):
        orders = ["dmy", "mdy"]
    for order in orders:
        timeline = Timeline(sheet, time, replace(options, date_order=order), NoteLog())
        with suppress(InputError):  # what is wrong is reported when all rows are read
            codes, valid = timeline.encode(batch)
            if valid.any():
                found.append(np.where(valid, timeline.stamps(Rows("")).clock[codes], -1))
    # Under the wrong order of day and month, days that follow each other lie a month apart.
    return min(found, key=lambda clock: np.ptp(clock[clock >= 0]), default=np.full(count, -1))


def _names_utc(text: str) -> bool:
    """As "Time (UTC)" does, and "UTC+1" and "GMT/BST" do not."""
    rest = text.lower().replace("gmt", "utc").partition("utc")[2].lstrip()
    return words.says(words.UTC, text) and rest[:1] not in ("+", "-", "−") and "bst" not in rest


def _midnight_closes_days(midnight: np.ndarray, seconds: np.ndarray) -> bool:
    """Whether each 00:00 stands next to the last hour of its own date, and so means 24:00."""
    zero = np.flatnonzero(seconds == 0)
    beside = np.clip([zero - 1, zero + 1], 0, len(seconds) - 1)
    late = (midnight[beside] == midnight[zero]) & (seconds[beside] >= DAY - HOUR)
    # Neighbors say nothing unless most rows are in order of time.
    ordered = (np.abs(np.diff(midnight + seconds)) <= HOUR).sum() > 0.8 * len(seconds)
    return bool(len(zero) and ordered and late.any(axis=0).all())


def _one_step_in(clock: np.ndarray) -> bool:
    """Whether the first stamp is one interval after midnight."""
    early = np.unique(clock[clock <= clock.min() + HOUR])
    return len(early) > 1 and early[1] - early[0] == early[0] % DAY

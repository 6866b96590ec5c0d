"""Which columns of a table tell the time, judged from its first rows.

A "moment" here is the columns that together give one time: a stamp, or a date and a clock.
"""

import re
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from abm.errors import InputError
from abm.inputs.meters import words
from abm.inputs.meters.options import DAY, HOUR, ReadingOptions
from abm.inputs.meters.sheets.lines import NO_READING, is_number
from abm.inputs.meters.sheets.sheet import Sheet
from abm.inputs.meters.sheets.stamps import (
    CLOCK,
    COUNTED_TIME,
    ONLY_DATE,
    RANGE,
    STARTS_WITH_DATE,
    DatePattern,
    parse_stamps,
    tidy,
)
from abm.inputs.tables.cells import TEXT

_STEPS = (HOUR, 1800, 900, 600, 300)
_MOST_CELLS = 0.8  # of a column must be of one kind. The rest may be totals or remarks.
_FEWEST_SLOTS = 3  # two times in a header may be a start and an end
_SPREADSHEET_MIDNIGHT = re.compile(r"^(1 day, 0:00:00|1900-01-01( 00:00:00)?)$")  # 24:00, as saved
_SERIAL_DAY = re.compile(r"[0-9]{5}(\.0+)?")  # a spreadsheet's date that lost its format


@dataclass(frozen=True)
class Slots:
    """The columns of readings in a table with a row a day, such as "00:00" to "23:30"."""

    columns: list[int]
    start: np.ndarray  # seconds after midnight
    length: np.ndarray
    counted: bool  # the columns follow on from midnight, so a clock change may shift them
    title: str  # what their headers share


@dataclass(frozen=True)
class TimeColumns:
    stamp: list[int]  # a stamp, or a date and a time
    end: tuple[int, ...] = ()  # the same for the interval's end
    period: tuple[int, ...] = ()  # the number of the period in the day, or an hour and a minute
    slots: Slots | None = None
    is_range: bool = False  # the stamp holds the start and the end
    is_count: bool = False  # the stamp is a number
    others: tuple[int, ...] = ()  # columns of times that are not needed

    @property
    def columns(self) -> list[int]:
        return [*self.stamp, *self.end, *self.period]


def period_length(count: int) -> int | None:
    """The length of the periods of which a day has `count`, give or take an hour."""
    return next((step for step in _STEPS if abs(count * step - DAY) in (0, HOUR)), None)


def filled(cells: list[str]) -> set[str]:
    return {cell for cell in set(cells) if not re.match(NO_READING, cell)}


def _mostly(pattern: re.Pattern[str] | DatePattern, cells: list[str]) -> bool:
    cells = [cell for cell in cells if cell][:40]
    return bool(cells) and sum(bool(pattern.match(cell)) for cell in cells) >= _MOST_CELLS * len(
        cells
    )


class _Candidates:
    """The columns that could tell the time. `chosen` is the one that --time-column names."""

    def __init__(self, sheet: Sheet, chosen: int | None) -> None:
        header, sample = sheet.header, sheet.sample
        dated = [at for at in sheet.columns if _mostly(STARTS_WITH_DATE, sample[at])]
        # A meter's number can look like 20240131.
        self.dated = [at for at in dated if not sample[at][0].isdigit() or at == chosen] or dated
        self.clocks = [at for at in sheet.columns if _is_clock(header[at], sample[at])]
        self.counts = [] if dated else _counted_times(sheet, chosen)
        # Those that give a day and no time of day.
        self.days = [at for at in self.dated if all(map(ONLY_DATE.match, filled(sample[at])))]
        self.days += [
            at for at in self.counts if all(map(_SERIAL_DAY.fullmatch, filled(sample[at])))
        ]

    def moments(self) -> list[list[int]]:
        """From left to right. A clock goes with the nearest day before it, or else the first."""
        moments = [[at] for at in self.dated + self.counts if at not in self.days]
        if self.days:
            for clock in self.clocks:
                before = [at for at in self.days if at < clock]
                moments.append([before[-1] if before else self.days[0], clock])
        return sorted(moments or [[at] for at in self.days], key=max)


def _is_clock(title: str, cells: list[str]) -> bool:
    """Not so for a channel's code, or for a duration that is 00:15 in every row."""
    if not _mostly(CLOCK, cells) or words.says(words.CHANNEL, title):
        return False
    return not (words.says(words.LENGTH, title) and len(set(cells)) == 1)


def _counted_times(sheet: Sheet, chosen: int | None) -> list[int]:
    """Columns of numbers such as 1706720400. A title or the user must call them times."""
    numeric = [at for at in sheet.columns if _mostly(COUNTED_TIME, sheet.sample[at])]
    titled = [at for at in numeric if at == chosen or words.says(words.TIME, sheet.header[at])]
    edges = (words.START, words.END)
    return titled or [at for at in numeric if words.says_any(edges, sheet.header[at])]


def find_time_columns(sheet: Sheet, options: ReadingOptions) -> TimeColumns:
    chosen = sheet.position(options.time_column, "--time-column") if options.time_column else None
    found = _Candidates(sheet, chosen)
    moments = found.moments()
    if chosen is not None and not any(chosen in moment for moment in moments):
        moments = [[chosen]] if chosen in found.days else []
    if not moments:
        raise InputError(
            f"{sheet.name}: cannot tell the time of each reading. Name a column of dates with "
            f"--time-column. The columns are {sheet.names(sheet.columns, 25)}."
        )

    def variety(moment: list[int]) -> int:
        return len(set(zip(*(sheet.sample[at] for at in moment), strict=True)))

    most = max(map(variety, moments))
    if found.days and len(moments[0]) == 1 and (chosen is None or chosen in found.days):
        # With a row a day, or a numbered period, another stamp only says when the row was made.
        day = max(found.days, key=lambda at: variety([at])) if chosen is None else chosen
        by_day = TimeColumns(
            [day], is_count=day in found.counts, others=(*found.dated, *found.clocks)
        )
        if slots := _slots(sheet, options):
            return replace(by_day, slots=slots)
        stamps_are_too_few = moments[0][0] in found.days or most < sheet.sample_rows / 4
        if stamps_are_too_few and (period := _period(sheet)):
            return replace(by_day, period=period)

    # A time that seldom changes, such as that of the download, is not the reading's.
    changing = [moment for moment in moments if variety(moment) > most / 2]
    if chosen is None:
        stamp, end = _start_and_end(sheet, changing)
    else:
        stamp = next(moment for moment in moments if chosen in moment)
        end = _end_of(sheet, stamp, changing)
    return TimeColumns(
        stamp,
        tuple(end),
        is_range=_is_range(sheet.sample[stamp[-1]], only_times=len(stamp) == 2),
        is_count=stamp[0] in found.counts,
        others=(*found.dated, *found.clocks, *found.counts),
    )


def _is_end(sheet: Sheet, moment: list[int]) -> bool:
    title = sheet.header[moment[-1]]
    return words.says(words.END, title) and not words.says(words.START, title)


def _end_of(sheet: Sheet, stamp: list[int], moments: list[list[int]]) -> list[int]:
    """The end that goes with the user's `stamp`: the next to its right, or else the first."""
    if words.says(words.END, sheet.header[stamp[-1]]):
        return []
    ends = [moment for moment in moments if moment != stamp and _is_end(sheet, moment)]
    later = [moment for moment in ends if moment[-1] > stamp[-1]]
    return (later or ends)[0] if ends else []


def _start_and_end(sheet: Sheet, moments: list[list[int]]) -> tuple[list[int], list[int]]:
    """The stamp, and its interval's end if the table gives both. Local times come before UTC."""
    local = [m for m in moments if not words.says(words.UTC, sheet.header[m[-1]])]
    moments = local or moments
    ends = [moment for moment in moments if _is_end(sheet, moment)]
    starts = [moment for moment in moments if moment not in ends]
    if not starts:
        return ends[0], []
    if len(starts) > 1:
        first, second = _texts(sheet, starts[0]), _texts(sheet, starts[1])
        named = [m for m in starts if words.says(words.START, sheet.header[m[-1]])]
        if first != second:
            if not ends and starts[1] not in named and _is_one_step_later(first, second):
                return starts[0], starts[1]
            if len(named) != 1:
                raise InputError(
                    f"{sheet.name}: {sheet.names([moment[-1] for moment in starts])} all hold "
                    "times. Name the time of the reading with --time-column."
                )
        starts = named or starts
    return starts[0], ends[0] if ends else []


def _texts(sheet: Sheet, moment: list[int]) -> list[str]:
    return [" ".join(row) for row in zip(*(sheet.sample[at] for at in moment), strict=True)]


def _is_one_step_later(first: list[str], second: list[str]) -> bool:
    """Whether `second` holds mostly the same times as `first`, each up to an hour on."""
    if len(set(second) & set(first)) <= len(set(first)) / 2:
        return False
    start, end = (parse_stamps(tidy(pa.array(cells, TEXT))).seconds for cells in (first, second))
    return bool(0 < np.median((end - start) % DAY) <= HOUR)


def _is_range(cells: list[str], only_times: bool) -> bool:
    """Whether the cells are like 17:00-17:30, and not a time with an offset, like 17:00-05:00."""
    found = [re.match(RANGE, " ".join(cell[:100].split())) for cell in cells if cell]
    ranges = [match for match in found if match]
    if not ranges or len(ranges) < _MOST_CELLS * len(found):
        return False
    if only_times and len(ranges) < 3:  # too few to show that their ends vary
        return True
    ends = {match["end"] for match in ranges}  # a zone has two offsets, for winter and summer
    like_offsets = len(ends) <= 2 and all(re.fullmatch(r"(0\d|1[0-2]):[03]0", end) for end in ends)
    return not (like_offsets and ranges[0]["gap"] in ("-", " -"))


def _period(sheet: Sheet) -> tuple[int, ...]:
    """The columns of the hour and the minute, or the one that numbers a day's periods, if any."""

    def whole(pattern: re.Pattern[str]) -> list[int]:
        return [
            at
            for at, title in enumerate(sheet.header)
            if words.says(pattern, title)
            and not words.unit_of(title)
            and _mostly(re.compile(r"[0-9]{1,4}(\.0+)?$"), sheet.sample[at])
        ]

    hours, minutes = whole(words.HOURS), whole(words.MINUTES)
    if hours and minutes and hours[0] != minutes[0] and len(set(sheet.sample[minutes[0]])) > 1:
        return hours[0], minutes[0]
    periods = sorted({*whole(words.PERIOD), *hours}, key=lambda at: -len(set(sheet.sample[at])))
    return tuple(periods[:1])


def _slots(sheet: Sheet, options: ReadingOptions) -> Slots | None:
    """The slots to read, if the table has a row a day. It may have a set for export too."""
    found = _sets_of_slots(sheet, options)
    found = [slots for slots in found if not words.unwanted(slots.title)] or found
    if len(found) > 1:
        named = [sheet.position(name, "--column") for name in options.column]
        groups = sheet.names([slots.columns[0] for slots in found])
        found = [slots for slots in found if set(named) & set(slots.columns)]
        if len(found) != 1:
            raise InputError(
                f"{sheet.name}: sets of readings start at {groups}. Name one with --column."
            )
    if not found:
        return None
    slots = found[0]
    step, last = int(slots.length[0]), slots.columns[-1]
    if slots.counted and len(slots.columns) * step == DAY and not any(sheet.header[last + 1 :]):
        # The row of a 25-hour day may run on past the header.
        extra = range(last + 1, last + 1 + HOUR // step)
        return _counted_slots([*slots.columns, *extra], step, slots.title)
    return slots


def _sets_of_slots(sheet: Sheet, options: ReadingOptions) -> list[Slots]:
    """Columns whose headers differ only in a time of day, or in a running number."""
    timed: dict[str, list[tuple[int, list[str]]]] = defaultdict(list)  # by the rest of the header
    numbered: dict[str, list[tuple[int, str]]] = defaultdict(list)
    for at, title in enumerate(sheet.header):
        cells = filled(sheet.sample[at][:20])
        if cells and not any(map(is_number, cells)):
            continue
        title = _SPREADSHEET_MIDNIGHT.sub("24:00", title[:100])
        if clocks := CLOCK.findall(title):
            timed[CLOCK.sub("", title)].append((at, clocks))
        elif number := re.fullmatch(r"(\D*)([0-9]{1,4})(\D*)", title):
            numbered[f"{number[1]} {number[3]}"].append((at, number[2]))
    found = []
    for title, entries in numbered.items():
        numbers = [int(text) for _, text in entries]
        if not (step := period_length(len(numbers))):
            continue
        if numbers[0] <= 1 and (np.diff(numbers) == 1).all():
            found.append(_counted_slots([at for at, _ in entries], step, title))
        elif all(len(text) == 4 for _, text in entries):  # 1730 is 17:30
            timed[title] = [(at, [f"{text[:2]}:{text[2:]}"]) for at, text in entries]
    for title, group in timed.items():
        if len(group) >= _FEWEST_SLOTS:
            found.append(_timed_slots(sheet.name, title, group, options))
    return found


def _counted_slots(columns: list[int], step: int, title: str) -> Slots:
    start, length = np.arange(len(columns)) * step, np.full(len(columns), step)
    return Slots(columns, start, length, counted=True, title=title)


def _timed_slots(
    name: str, title: str, group: list[tuple[int, list[str]]], options: ReadingOptions
) -> Slots:
    """`group` has each column, and the time of day in its header, or the start and the end."""

    def seconds(which: int) -> np.ndarray:
        cells = pa.array([f"2000-01-01 {clocks[which]}" for _, clocks in group], TEXT)
        parsed = parse_stamps(tidy(cells))
        if not parsed.valid.all():
            bad = group[int(parsed.valid.argmin())][1][which]
            raise InputError(f"{name}: the header has {bad}, which is no time of day. Correct it.")
        return parsed.seconds.astype(np.int64)

    start = seconds(0)
    if all(len(clocks) == 2 for _, clocks in group):
        length = whole_length((seconds(1) - start) % DAY)
    else:
        steps = np.diff(np.unique(start % DAY))
        step = options.interval_seconds or int(steps.min() if len(steps) else HOUR)
        ends_day = start[-1] % DAY == 0 and 0 < start[0] < start[1]  # 00:30 to 24:00
        at_end = ends_day or words.says(words.END, title)
        if options.stamps == "end" or (at_end and not options.stamps):
            start = np.where((start == 0) & (start[0] > 0), DAY, start) - step
        elif ends_day:
            start[-1] = DAY
        length = np.full(len(start), step)
    counted = (start == np.arange(len(start)) * length[0]).all() and start[-1] + length[0] == DAY
    return Slots([at for at, _ in group], start, length, bool(counted), title)


def whole_length(length: np.ndarray) -> np.ndarray:
    """Lengths with the last minute or second that an end such as 0:14 or 0:14:59 leaves out."""
    lacks_minute, lacks_second = length % 300 == 240, length % 60 == 59
    return length + np.select([lacks_minute, lacks_second], [60, 1], 0)

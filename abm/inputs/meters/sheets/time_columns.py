"""Which columns of a table tell the time, judged from its first rows."""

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
_SERIAL_DAY = re.compile(r"[0-9]{5}(\.0+)?")  # a spreadsheet's date that lost its format


@dataclass(frozen=True)
class Slots:
    """The columns of a table with a row a day."""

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
    return bool(cells) and sum(bool(pattern.match(cell)) for cell in cells) >= 0.8 * len(cells)


def find_time_columns(sheet: Sheet, options: ReadingOptions) -> TimeColumns:
    header, sample = sheet.header, sheet.sample
    chosen = sheet.position(options.time_column, "--time-column") if options.time_column else None
    everything = sheet.columns
    dated = [at for at in everything if _mostly(STARTS_WITH_DATE, sample[at])]
    # A meter's number can look like 20240131.
    dated = [at for at in dated if not sample[at][0].isdigit() or at == chosen] or dated
    clocks = [
        at
        for at in everything
        if _mostly(CLOCK, sample[at])
        and not words.says(words.CHANNEL, header[at])
        and not (words.says(words.LENGTH, header[at]) and len(set(sample[at])) == 1)
    ]
    numeric = [at for at in everything if not dated and _mostly(COUNTED_TIME, sample[at])]
    counts = [at for at in numeric if at == chosen or words.says(words.TIME, header[at])]
    counts = counts or [
        at for at in numeric if any(words.says(w, header[at]) for w in (words.START, words.END))
    ]
    days = [at for at in dated if all(map(ONLY_DATE.match, filled(sample[at])))]
    days += [at for at in counts if all(map(_SERIAL_DAY.fullmatch, filled(sample[at])))]
    moments = [[at] for at in dated + counts if at not in days]
    for clock in clocks if days else ():
        before = [at for at in days if at < clock]
        moments.append([before[-1] if before else days[0], clock])
    moments = sorted(moments or [[at] for at in days], key=max)
    if chosen is not None and not any(chosen in moment for moment in moments) and chosen in days:
        moments = [[chosen]]
    if not moments or (chosen is not None and not any(chosen in moment for moment in moments)):
        raise InputError(
            f"{sheet.name}: cannot tell the time of each reading. Name a column of dates with "
            f"--time-column. The columns are {sheet.names(everything, 25)}."
        )

    def variety(moment: list[int]) -> int:
        return len(set(zip(*(sample[at] for at in moment), strict=True)))

    most = max(map(variety, moments))
    lively = [moment for moment in moments if 2 * variety(moment) > most]
    if days and len(moments[0]) == 1 and (chosen is None or chosen in days):
        # With a row a day, or a numbered period, another stamp only says when the row was made.
        by_day = TimeColumns(
            [chosen if chosen is not None else max(days, key=lambda d: variety([d]))]
        )
        by_day = replace(by_day, is_count=by_day.stamp[0] in counts, others=(*dated, *clocks))
        if slots := _slots(sheet, options):
            return replace(by_day, slots=slots)
        if (period := _period(sheet)) and (moments[0][0] in days or most < len(sample[0]) / 4):
            return replace(by_day, period=period)
    if chosen is not None:
        stamp, end = next(moment for moment in moments if chosen in moment), []
        if not words.says(words.END, header[stamp[-1]]):
            ends = [moment for moment in lively if moment != stamp and _is_end(sheet, moment)]
            end = next(
                (moment for moment in ends if moment[-1] > stamp[-1]), ends[0] if ends else []
            )
    else:
        stamp, end = _start_and_end(sheet, lively)
    return TimeColumns(
        stamp,
        tuple(end),
        is_range=_is_range(sample[stamp[-1]], len(stamp) == 2),
        is_count=stamp[0] in counts,
        others=(*dated, *clocks, *counts),
    )


def _is_end(sheet: Sheet, moment: list[int]) -> bool:
    title = sheet.header[moment[-1]]
    return words.says(words.END, title) and not words.says(words.START, title)


def _start_and_end(sheet: Sheet, moments: list[list[int]]) -> tuple[list[int], list[int]]:
    local = [m for m in moments if not words.says(words.UTC, sheet.header[m[-1]])]
    moments = local or moments
    ends = [moment for moment in moments if _is_end(sheet, moment)]
    starts = [moment for moment in moments if moment not in ends]
    if not starts:
        return ends[0], []
    if len(starts) > 1:
        first, second = (
            [" ".join(row) for row in zip(*(sheet.sample[at] for at in moment), strict=True)]
            for moment in starts[:2]
        )
        named = [m for m in starts if words.says(words.START, sheet.header[m[-1]])]
        if not ends and len(set(second) & set(first)) > len(set(first)) / 2 and first != second:
            clocks = [parse_stamps(tidy(pa.array(c, TEXT))).seconds for c in (first, second)]
            lengths = (clocks[1] - clocks[0]) % DAY
            if 0 < np.median(lengths) <= HOUR and not words.says(
                words.START, sheet.header[starts[1][-1]]
            ):
                return starts[0], starts[1]
        if len(named) != 1 and first != second:
            raise InputError(
                f"{sheet.name}: {sheet.names([moment[-1] for moment in starts])} all hold times. "
                "Name the time of the reading with --time-column."
            )
        starts = named or starts
    return starts[0], ends[0] if ends else []


def _is_range(cells: list[str], only_times: bool) -> bool:
    """Whether the cells are like 17:00-17:30, and not a time with an offset, like 17:00-05:00."""
    found = [re.match(RANGE, " ".join(cell[:100].split())) for cell in cells if cell]
    ranges = [match for match in found if match]
    if len(ranges) < 0.8 * len(found) or not ranges:
        return False
    ends = {match["end"] for match in ranges}
    offsets = all(re.fullmatch(r"(0\d|1[0-2]):[03]0", end) for end in ends) and len(ends) <= 2
    return not offsets or ranges[0]["gap"] not in ("-", " -") or (only_times and len(ranges) < 3)


def _period(sheet: Sheet) -> tuple[int, ...]:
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
    """The columns whose headers differ only in a time of day, or in a running number."""
    timed: dict[str, list[tuple[int, list[str]]]] = defaultdict(list)
    numbered: dict[str, list[tuple[int, str]]] = defaultdict(list)
    for at, title in enumerate(sheet.header):
        title = title[:100]
        cells = filled(sheet.sample[at][:20])
        if cells and not any(map(is_number, cells)):
            continue
        title = re.sub(r"^(1 day, 0:00:00|1900-01-01( 00:00:00)?)$", "24:00", title)
        if clocks := CLOCK.findall(title):
            timed[CLOCK.sub("", title)].append((at, clocks))
        elif number := re.fullmatch(r"(\D*)([0-9]{1,4})(\D*)", title):
            numbered[f"{number[1]} {number[3]}"].append((at, number[2]))
    found = []
    for title, entries in numbered.items():
        numbers = [int(text) for _, text in entries]
        step = period_length(len(numbers))
        if step and numbers[0] <= 1 and (np.diff(numbers) == 1).all():
            start = np.arange(len(numbers)) * step
            found.append(Slots([at for at, _ in entries], start, start * 0 + step, True, title))
        elif step and all(len(text) == 4 for _, text in entries):
            timed[title] = [(at, [f"{text[:2]}:{text[2:]}"]) for at, text in entries]
    found += [
        _timed_slots(sheet.name, title, group, options)
        for title, group in timed.items()
        if len(group) >= 3
    ]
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
    step = int(slots.length[0])
    if (
        slots.counted
        and len(slots.columns) * step == DAY
        and not any(sheet.header[slots.columns[-1] + 1 :])
    ):
        # The row of a 25-hour day may run on past the header.
        extra = np.arange(1, HOUR // step + 1)
        start = np.arange(len(slots.columns) + len(extra)) * step
        columns = slots.columns + (slots.columns[-1] + extra).tolist()
        return Slots(columns, start, start * 0 + step, True, slots.title)
    return slots


def _timed_slots(
    name: str, title: str, group: list[tuple[int, list[str]]], options: ReadingOptions
) -> Slots:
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
        ends_day = start[-1] % DAY == 0 and 0 < start[0] < start[1]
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
    return length + 60 * (length % 300 == 240) + (length % 60 == 59)

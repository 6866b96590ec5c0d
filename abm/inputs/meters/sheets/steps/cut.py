"""Step 1: a sheet to its tables, which stand one below the other or side by side.

    Export                          Day    kWh    Time          kWh
    Time          kWh               5 Feb  14.2   5 Feb 00:00   0.12
    5 Feb 00:00   0.00              6 Feb  16.3   5 Feb 00:15   0.08
    Import                                        5 Feb 00:30   0.06
    Time          kWh
    5 Feb 00:00   0.12

A table that only goes on under a repeated header, or under "Page 2", stays one table.
"""

import re
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from abm.inputs.meters import words
from abm.inputs.meters.formats.paths import NoReadings
from abm.inputs.meters.formats.records import starts_json
from abm.inputs.meters.sheets import sheet as sheets
from abm.inputs.meters.sheets.header import FEWEST_ROWS, NEAR_ROWS
from abm.inputs.meters.sheets.lines import (
    count_filled,
    is_number,
    is_total,
    likely_delimiter,
    trimmed_cells,
)
from abm.inputs.meters.sheets.reshape import MAX_WHOLE_CHARACTERS, Blocks, open_sheet
from abm.inputs.meters.sheets.sheet import Sheet, Text
from abm.inputs.meters.sheets.stamps import CLOCK, DATE, STARTS_WITH_DATE
from abm.inputs.meters.sheets.titles import Titles, line_subject, read_titles
from abm.inputs.tables.cells import TEXT, matches

# A sheet must be held whole to be cut. One that is larger than this, some 15 years of quarter
# hours, and starts as a single table is read in pieces as that one table.
MAX_SEARCHED_CHARACTERS = 32_000_000
_FEWEST_BLANK_ROWS = 12  # of a table that has no numbers
_DISTINCT_TIMES = 0.9  # of a table's rows, which leaves room for a repeated hour
_OTHER_PACE = 1.5  # times the rows a day. Half hours beside hours have 2, and a part day less.
# Patterns for whole lines: a cell with a date and perhaps a time, one in digits, and a number.
_TIME = rf'(?i)(?:^|[;\t|,])[ "=]*(?P<time>{DATE}(?:[^0-9]{{1,3}}\d\d?:\d\d)?)'
_PLAIN_DATE = r'(^|[;\t|,])[ "=]*[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{2}'
_NUMBER_CELL = r'(^|[;\t|,])[ "=]*-?[0-9]+([.,][0-9]+)?( ?[kKM]?Wh?)?[ "]*($|[;\t|,])'


@dataclass(frozen=True)
class SheetTable:
    """One of the tables of a sheet."""

    sheet: Sheet
    name: str = ""  # if the sheet has several, as in "table 2 ('Import', from line 99)"


@dataclass
class _Stack:
    """The lines of one of the tables that stand below each other."""

    header: str
    titles: Titles  # with what holds from the tables above
    wording: str  # of its own titles, without their dates
    lines: list[int]  # from 0
    times: set[str] = field(default_factory=set)  # but the last, as its day may not be over

    def has_had(self, times: list[str]) -> bool:
        """Whether it has most of those times already."""
        return sum(time in self.times for time in times) > len(times) / 2

    @cached_property
    def meaning(self) -> tuple[str | None, ...]:
        return self.header, self.titles.meter, self.titles.subject, self.titles.unit


def cut(name: str, text: Text, at_each_header: bool = False) -> list[SheetTable]:
    """With `at_each_header`, a sheet that seems to be one table is cut where its header repeats."""
    blocks = deque([text.read(sheets.HEAD_CHARACTERS // 8).lstrip("\ufeff")])
    if starts_json(blocks[0]) or not _read_whole(name, blocks, text):
        return [SheetTable(open_sheet(name, Blocks(_drained(blocks), text)))]
    found = _tables(name, "".join(_drained(blocks)), at_each_header)
    if len(found) == 1:
        return [SheetTable(found[0])]
    return [SheetTable(sheet, _name(sheet, number, found)) for number, sheet in enumerate(found, 1)]


def _read_whole(name: str, blocks: deque[str], text: Text) -> bool:
    """Add the rest of the text to `blocks`, unless it is too large to cut. Whether all is in."""
    if _read_on(blocks, text, MAX_SEARCHED_CHARACTERS):
        return True
    return _starts_several(name, blocks[0]) and _read_on(blocks, text, MAX_WHOLE_CHARACTERS)


def _read_on(blocks: deque[str], text: Text, limit: int) -> bool:
    """Add to `blocks` until they hold `limit` characters. Whether the text ended before that."""
    size = sum(map(len, blocks))
    while size <= limit:
        if not (block := text.read(sheets.HEAD_CHARACTERS)):
            return True
        blocks.append(block)
        size += len(block)
    return False


def _drained(blocks: deque[str]) -> Iterator[str]:
    while blocks:
        yield blocks.popleft()


def _starts_several(name: str, start: str) -> bool:
    try:
        return len(_tables(name, start[: start.rfind("\n") + 1])) > 1
    except NoReadings:  # the first numbers come later
        return False


def _tables(name: str, whole: str, at_each_header: bool = False) -> list[Sheet]:
    """The text is cut across first, and each part then between its columns."""
    found = []
    for stack, text in _one_below_another(whole, at_each_header):
        with suppress(NoReadings):  # a table with no numbers
            found += _side_by_side(name, text, stack)
    return found or _side_by_side(name, whole, None)


def _one_below_another(whole: str, at_each_header: bool) -> Iterator[tuple[_Stack, str]]:
    """Each table and its text, if there are several."""
    text = pc.split_pattern(pa.array([whole], TEXT), "\n").flatten()
    if not at_each_header and _has_one_header(text):
        return
    if len(runs := _runs(text)) < 2:
        return
    lines, times = text.to_pylist(), pc.extract_regex(text, _TIME).field("time").to_pylist()
    stacks = _stacked(lines, times, runs, at_each_header=False)
    if len(stacks) == 1 and at_each_header:
        stacks = _stacked(lines, times, runs, at_each_header=True)
    if len(stacks) > 1:
        for stack in stacks:
            yield stack, "".join(lines[at] + "\n" for at in stack.lines)


def _name(sheet: Sheet, number: int, among: list[Sheet]) -> str:
    """It quotes the last titles that not every table has."""
    common = set(sheet.heading).intersection(*(each.heading for each in among))
    own = [line for line in sheet.heading if line not in common]
    title = f"{words.listed((own or sheet.heading)[-2:])}, " if sheet.heading else ""
    place = f"from line {sheet.next_line}"
    if len(sheet.columns) < len(sheet.header):
        place = f"columns {sheet.columns[0] + 1} to {sheet.columns[-1] + 1}"
    return f"table {number} ({title}{place})"


def _stacked(
    lines: list[str], times: list[str], runs: list[range], at_each_header: bool
) -> list[_Stack]:
    """Each run of rows, with the lines above it, starts a table or goes on with an earlier one."""
    stacks: list[_Stack] = []
    header_line: list[int] = []  # the last that was seen, if any
    stack, top = None, 0  # the table of the run before, and the line below that run
    for rows in runs:
        first = rows.start
        cells = {at: _cells(lines[at], lines[first]) for at in range(top, first + 1)}

        # The lines above the run are the last table's totals, then titles and perhaps a header.
        above = [at for at in range(top, first) if any(cells[at])]
        while stack and above and _is_stray_row(cells[above[0]]):
            stack.lines.append(above.pop(0))
        own_header = [at for at in above[-NEAR_ROWS:] if _is_header(cells[at], cells[first])][-1:]
        header_line = own_header or header_line
        above = [at for at in above if at not in own_header]
        for at in above:
            if header_line and at > header_line[0]:
                cells[at] = _with_key(cells[at], _cells(lines[header_line[0]], lines[first]))
        header = words.plain(lines[header_line[0]]) if header_line else ""
        title_rows = [cells[at] for at in above]
        new = _new_stack(header, title_rows, [*above, *header_line, *rows], before=stack)

        own_times = times[first : rows.stop]
        if own_header and at_each_header:
            stack = None
        elif not own_header and len(stacks) == 1 and not stacks[0].has_had(own_times):
            stack = stacks[0]  # the lines above are a remark, and no title
        else:
            stack = _continued(stacks, new, own_times)
        if stack:
            stack.lines += rows
        else:
            stack = new
            stacks.append(new)
        stack.times.update(time for time in own_times if time != own_times[-1])
        top = rows.stop
    assert stack is not None
    stack.lines += range(top, len(lines))
    return stacks


def _new_stack(
    header: str, title_rows: list[list[str]], lines: list[int], before: _Stack | None
) -> _Stack:
    titles = read_titles(title_rows)
    wording = CLOCK.sub("", re.sub(DATE, "", " ".join(titles.lines).lower()))
    if before:
        # A new header such as "Time;Import" ends what an earlier title "Export" said.
        if (
            not titles.subject
            and header != before.header
            and line_subject(header) == words.IMPORTED
        ):
            titles = replace(titles, subject=words.IMPORTED)
        titles = titles.under(before.titles)
    return _Stack(header, titles, wording, lines)


def _has_one_header(lines: pa.Array) -> bool:
    """A quick answer for nearly all files: among the rows stands nothing, or the header again."""
    is_row = matches(lines, _PLAIN_DATE)
    first = int(is_row.argmax())
    others = lines.take(first + np.flatnonzero(~is_row[first:])).unique()
    header = lines[first - 1].as_py() if first else ""
    return len(others) < 3 and set(others.to_pylist()) <= {"", header}


def _runs(lines: pa.Array) -> list[range]:
    """The stretches of rows of readings that no other text breaks."""
    is_row, has_number = matches(lines, _TIME), matches(lines, _NUMBER_CELL)
    if is_row.sum() < has_number.sum() / 2:  # times are numbers, or the dates head the columns
        is_row = has_number & ~is_row
    filled = np.flatnonzero(matches(lines, r"[\pL\pN]"))
    edges = np.flatnonzero(np.diff(is_row[filled], prepend=False, append=False))
    runs = [range(filled[first], filled[end - 1] + 1) for first, end in edges.reshape(-1, 2)]

    def is_long(run: range) -> bool:
        fewest = FEWEST_ROWS if has_number[run.start : run.stop].any() else _FEWEST_BLANK_ROWS
        return bool(is_row[run.start : run.stop].sum() >= fewest)

    def shape(run: range) -> tuple[bool, ...]:
        """Which of its first row's cells are dates."""
        line = lines[run.start].as_py()
        return tuple(map(STARTS_WITH_DATE.match, _cells(line, line)))

    long = [run for run in runs if is_long(run)]
    shapes = set(map(shape, long))

    def counts(short: range) -> bool:
        """Whether a short run is rows all the same: a table's last page, or a summary below."""
        if not long or not has_number[short.start]:
            return False
        if shape(short) in shapes:
            return True
        above, row = (lines[at].as_py() for at in (short.start - 1, short.start))
        is_below = len(short) > 1 and short.start > long[0].start
        return is_below and _is_header(_cells(above, row), _cells(row, row))

    return [run for run in runs if is_long(run) or counts(run)]


def _cells(line: str, row_of_readings: str) -> list[str]:
    return trimmed_cells(line, likely_delimiter(row_of_readings))


def _with_key(cells: list[str], header: list[str]) -> list[str]:
    """A lone "4711" in the column "Meter" says as much as the title "Meter;4711"."""
    pairs = [[title, cell] for title, cell in zip(header, cells, strict=False) if cell]
    return pairs[0] if count_filled(cells) == 1 and read_titles(pairs).ids else cells


def _is_stray_row(cells: list[str]) -> bool:
    """A total, or a reading with a bad date. It stays with the rows above, to be judged there."""
    has_value = count_filled(cells) > 1 or not cells[0]
    return has_value and any(map(is_number, cells)) and not read_titles([cells]).ids


def _is_header(cells: list[str], first_row: list[str]) -> bool:
    last_number = max((at for at, cell in enumerate(first_row) if is_number(cell)), default=1)
    if count_filled(cells) < 2 or not any(cells[last_number:]) or is_total(cells):
        return False
    said = read_titles([cells])  # over two columns, "Meter;4711" is as wide as a header
    return not said.ids and not (said.is_stated and not words.obis_subject(" ".join(cells)))


def _continued(stacks: list[_Stack], new: _Stack, times: list[str]) -> _Stack | None:
    """The table that `new` goes on with: one that is headed alike, or has not had its times."""
    alike = [stack for stack in reversed(stacks) if stack.meaning == new.meaning]
    for stack in alike:
        if new.wording in ("", stack.wording):
            return stack
    return alike[0] if alike and not alike[0].has_had(times) else None


def _side_by_side(name: str, text: str, stack: _Stack | None) -> list[Sheet]:
    """A sheet for each table in the text. They keep the numbers of their lines and columns."""

    def opened() -> Sheet:
        sheet = open_sheet(name, Blocks([text]))
        if stack:
            sheet.renumber(np.array(stack.lines) + 1)
            sheet.titles = stack.titles
        return sheet

    whole = opened()
    edges = _left_edges(whole)
    if len(edges) == 1:
        return [whole]
    found: list[Sheet] = []
    for left, right in pairwise([*edges, len(whole.header)]):
        sheet = opened()
        sheet.narrow(range(left, right))
        if found:
            sheet.titles = sheet.titles.under(found[-1].titles)
        elif stack:
            sheet.titles = sheet.titles.under(stack.titles)
        found.append(sheet)
    return found


class _Group(NamedTuple):
    """A column of dates, and the columns of numbers up to the next such column."""

    date: int
    numbers: list[int]


def _left_edges(sheet: Sheet) -> list[int]:
    """The first column of each table. A new one starts where times of its own follow numbers."""
    groups: list[_Group] = []
    for at, cells in enumerate(sheet.sample):
        filled = [cell for cell in cells if cell][:5]
        if any(STARTS_WITH_DATE.match(cell) and not cell.isdigit() for cell in filled):
            if not groups or groups[-1].numbers:
                groups.append(_Group(at, []))
        elif groups and any(map(is_number, filled)):
            groups[-1].numbers.append(at)
    if groups and groups[0].date > 0 and not groups[-1].numbers:  # numbers come before their times
        start = sheet.header[: groups[0].date + 1]
        return [at for at in sheet.columns if sheet.header[at : at + len(start)] == start]
    groups = [group for group in groups if group.numbers]
    if not any(_have_own_times(sheet, one, other) for one, other in pairwise(groups)):
        return [0]
    lead = groups[0].date  # columns before the date, such as the meter, which each table may have
    edges = [0]
    for date, _ in groups[1:]:
        has_lead = date - lead > edges[-1] and sheet.header[date - lead] == sheet.header[0]
        edges.append(date - lead if has_lead else date)
    return edges


def _have_own_times(sheet: Sheet, one: _Group, other: _Group) -> bool:
    """Whether the groups are two tables.

    They are one if the second date is an interval's end, the time in UTC or that of a revision.
    """
    header = sheet.header

    def times(group: _Group) -> list[tuple[str, ...]]:
        rows = zip(*sheet.sample[group.date : group.numbers[0]], strict=True)
        return [row for row in rows if STARTS_WITH_DATE.match(row[0])]

    def rows_a_day(rows: list[tuple[str, ...]]) -> float:
        return len(rows) / len({re.split(r"[T ]\d\d?:", row[0])[0] for row in rows})

    if header[one.numbers[0]] == header[other.numbers[0]]:
        return True
    left, right = times(one), times(other)
    if header[one.date] == header[other.date]:
        return left != right
    # Under other titles, it takes times that never repeat, and run at another pace or end sooner.
    never_repeat = all(len(set(rows)) > _DISTINCT_TIMES * len(rows) for rows in (left, right))
    slower, faster = sorted(map(rows_a_day, (left, right)))
    is_shorter = len(left) != len(right) and min(len(left), len(right)) >= FEWEST_ROWS
    return never_repeat and (faster > _OTHER_PACE * slower or is_shorter)

"""Layouts that are rewritten so that each row has a date and a reading.

The date may be in three columns, or only in its day's first row. There may be a column a day, or
JSON records.
"""

import csv
import io
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from abm.errors import InputError
from abm.inputs.meters import words
from abm.inputs.meters.formats.records import read_records, starts_json
from abm.inputs.meters.sheets import sheet
from abm.inputs.meters.sheets.header import FEWEST_ROWS
from abm.inputs.meters.sheets.lines import (
    DELIMITERS,
    SEARCHED_COLUMNS,
    SPACE,
    as_text,
    is_number,
    likely_delimiter,
    split_line,
    trim,
    trimmed_cells,
)
from abm.inputs.meters.sheets.sheet import Sheet, Text, whole_lines
from abm.inputs.meters.sheets.stamps import CLOCK, ONLY_DATE, STARTS_WITH_DATE
from abm.inputs.tables.cells import has_digit
from abm.inputs.tables.dates import full_year

MAX_WHOLE_CHARACTERS = 200_000_000  # of a layout that must be held whole
_TITLE_LINES = 100
_LINES_BELOW = 5  # that are searched for a possible header's first rows
_DATED_TITLES = 5  # more lines with a date show an ordinary table
_TIME_COLUMNS = 20  # the first so many are searched for a date and a clock


class Blocks:
    """Blocks of whole lines, and then the rest of a stream, as one text."""

    def __init__(self, blocks: Iterable[str], rest: Text | None = None) -> None:
        self._blocks, self._block, self._rest = iter(blocks), io.StringIO(), rest or io.StringIO()

    def read(self, size: int) -> str:
        text = self._block.read(size)
        while len(text) < size and (block := next(self._blocks, None)) is not None:
            self._block = io.StringIO(block)
            text += self._block.read(size - len(text))
        return text + self._rest.read(size - len(text))

    def readline(self, size: int) -> str:
        line = self._block.readline(size) or self.read(1)
        if line.endswith("\n"):
            return line
        line += self._block.readline(size - len(line))
        return line if line.endswith("\n") else line + self._rest.readline(size - len(line))


def open_sheet(name: str, given: Text) -> Sheet:
    """The text as a `Sheet`, rewritten first if its layout needs that."""
    start = given.read(sheet.HEAD_CHARACTERS // 8).lstrip("\ufeff")
    text = Blocks([start], given)
    if starts_json(start):
        table = read_records(name, _whole(name, text, "JSON"))
        return Sheet(name, Blocks([as_text(table, "\t")]), lambda line: line - 1, "record")
    searched = _TITLE_LINES + _LINES_BELOW
    lines = start.split("\n", searched)[:searched]
    if found := _date_given_once(lines):
        return Sheet(name, Blocks(_dates_filled_in(name, text, *found)))
    for top, delimiter, header, below in _over_undated_rows(lines):
        if parts := _date_parts(header):
            return Sheet(name, Blocks(_with_dates(name, text, delimiter, top, parts)))
        days = [at for at, cell in enumerate(header) if ONLY_DATE.match(cell)]
        if days and (clock := _clock_column(header, below, days)) is not None:
            return _from_day_columns(name, text, delimiter, top, days, clock)
    return Sheet(name, text)


def _over_undated_rows(lines: list[str]) -> Iterator[tuple[int, str, list[str], list[list[str]]]]:
    """Each line that could head rows with no date: its number, delimiter, cells and next rows."""
    dated = 0
    for top, line in enumerate(lines[:_TITLE_LINES]):
        delimiter = max(DELIMITERS, key=lambda mark: len(split_line(line, mark)))
        following = lines[top + 1 : top + 1 + _LINES_BELOW]
        filled = [each for each in following if each.strip(SPACE + delimiter)]
        below = [trimmed_cells(each, delimiter) for each in filled[:2]]
        if not below:
            continue
        if any(map(STARTS_WITH_DATE.match, below[-1][:SEARCHED_COLUMNS])):
            dated += 1
            if dated > _DATED_TITLES:
                return
        else:
            yield top, delimiter, trimmed_cells(line, delimiter), below


def _whole(name: str, text: Text, layout: str) -> str:
    whole = text.read(MAX_WHOLE_CHARACTERS + 1)
    if len(whole) > MAX_WHOLE_CHARACTERS:
        raise InputError(
            f"{name} is larger than the limit of {MAX_WHOLE_CHARACTERS / 1e6:g} MB for {layout}. "
            "Split it, or save it as CSV with a row a reading."
        )
    return whole


def _rows(name: str, block: str, delimiter: str) -> list[list[str]]:
    try:
        return list(csv.reader(io.StringIO(block), delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        raise InputError(
            f'{name}: a quote (") is not closed, or a cell is far too long. Close the quote or '
            "remove it."
        ) from None


def _date_parts(header: list[str]) -> list[int]:
    """The columns of the year, the month and the day, if there is just one of each."""
    titles = [words.plain(title) for title in header[:SEARCHED_COLUMNS]]
    columns = []
    for part in words.DATE_PARTS:
        found = [at for at, title in enumerate(titles) if part.fullmatch(title)]
        if len(found) != 1:
            return []
        columns += found
    return columns


def _with_dates(name: str, text: Text, delimiter: str, top: int, parts: list[int]) -> Iterator[str]:
    """The lines, with the date in the first of its three columns and without the other two."""
    yield "".join(text.readline(sheet.HEAD_CHARACTERS) for _ in range(top))
    first, *others = sorted(parts)
    header = None
    while block := whole_lines(name, text, sheet.HEAD_CHARACTERS):
        rows = _rows(name, block, delimiter)
        for row in rows:
            if len(row) <= others[-1]:
                continue
            cells = [trim(row[at]).removesuffix(".0") for at in parts]
            header = header or cells
            if len(cells[0]) == 2 and cells[0].isdecimal():
                cells[0] = str(full_year(cells[0]))
            row[first] = "Date" if cells == header else "-".join(filter(None, cells))
            del row[others[1]], row[others[0]]
        yield as_text(rows, delimiter)


def _date_given_once(lines: list[str]) -> tuple[str, int, int] | None:
    """The delimiter and the columns of date and clock, if rows with only a clock follow a date."""
    dated = 0
    for top, line in enumerate(lines[:-FEWEST_ROWS]):
        delimiter = likely_delimiter(line)
        first = list(map(trim, split_line(line, delimiter)[:_TIME_COLUMNS]))
        dates = [at for at, cell in enumerate(first) if ONLY_DATE.match(cell)]
        clocks = [at for at, cell in enumerate(first) if CLOCK.match(cell)]
        if len(dates) == 1 and clocks:
            below = lines[top + 1 : top + 1 + FEWEST_ROWS]
            if all(_lacks_date(split_line(row, delimiter), dates[0], clocks[0]) for row in below):
                return delimiter, dates[0], clocks[0]
        dated += any(map(STARTS_WITH_DATE.match, first))
        if dated > _DATED_TITLES:
            break
    return None


def _lacks_date(row: list[str], date: int, clock: int) -> bool:
    if len(row) <= max(date, clock):
        return False
    return not trim(row[date]) and bool(CLOCK.match(trim(row[clock])))


def _dates_filled_in(name: str, text: Text, delimiter: str, date: int, clock: int) -> Iterator[str]:
    day = ""
    while block := whole_lines(name, text, sheet.HEAD_CHARACTERS):
        rows = _rows(name, block, delimiter)
        for row in rows:
            if _lacks_date(row, date, clock):
                row[date] = day
            elif len(row) > date and trim(row[date]):
                day = row[date]
        yield as_text(rows, delimiter)


def _clock_column(header: list[str], below: list[list[str]], days: list[int]) -> int | None:
    """The column that gives the time of day, if the rows under the dates are readings."""
    is_mostly_days = len(header) <= 2 * len(days) + 4  # each may have a status beside it
    if not is_mostly_days or any(len(row) <= days[0] for row in below):
        return None
    under_days = chain.from_iterable(row[days[0] : days[-1] + 1] for row in below)
    if not any(is_number(cell) or not cell for cell in under_days):
        return None
    for at in range(days[0]):
        numbered = words.says_any((words.HOURS, words.PERIOD), header[at])
        if all(CLOCK.match(row[at]) or (numbered and is_number(row[at])) for row in below):
            return at
    return None


def _from_day_columns(
    name: str, text: Text, delimiter: str, top: int, days: list[int], clock: int
) -> Sheet:
    """A table with a column a day, as one with a row a reading. The days follow each other."""
    titles = "".join(text.readline(sheet.HEAD_CHARACTERS) for _ in range(top))
    header, *rows = _rows(name, _whole(name, text, "a table with a column a day"), delimiter)
    filled = {}  # by line
    for line, row in enumerate(rows, top + 2):
        if any(map(trim, row[len(header) :])):
            raise InputError(
                f"{name}, line {line}: the row has {len(row)} cells, but the header has "
                f"{len(header)}. Put quotes around a cell that holds {delimiter!r}."
            )
        if any(map(trim, row)):
            filled[line] = row + [""] * (len(header) - len(row))
    for at in range(days[0], len(header)):
        if at not in days and has_digit(header[at]):
            raise InputError(
                f"{name}, line {top + 1}: {words.listed([header[at]])} stands among the days, but "
                "is no date. Correct it, or remove the column."
            )
    others = [at for at in range(days[0]) if at != clock]  # such as the meter

    def rows_of(day: int) -> Iterator[list[str]]:
        for row in filled.values():
            is_timed = has_digit(row[clock]) or not row[clock]  # unlike "Total"
            date = header[day] if is_timed else ""
            yield [*(row[at] for at in others), date, row[clock], row[day]]

    new_header = [*(header[at] for at in others), "Date", *_time_and_value_titles(header[clock])]
    blocks = (as_text(rows_of(day), delimiter) for day in days)
    body = Blocks(chain([titles, as_text([new_header], delimiter)], blocks))
    lines = np.array(list(filled))
    return Sheet(name, body, lambda line: lines[(line - top - 2) % len(lines)])


def _time_and_value_titles(corner: str) -> tuple[str, str]:
    """The title over the times may speak of the readings too, as "Time (kWh)" and "Export" do."""
    value = f"Reading ({corner})" if words.unwanted(corner) else "Reading"
    if unit := words.unit_of(corner):
        value += f" ({unit})"
    return words.without_unit(corner) or "Time", value

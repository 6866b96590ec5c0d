"""Where a table's readings begin, by its dates, and which row above them is its header."""

import re
from collections import Counter
from itertools import chain, repeat
from typing import NamedTuple

from abm.inputs.meters import words
from abm.inputs.meters.formats.paths import NoReadings
from abm.inputs.meters.sheets.lines import (
    DELIMITERS,
    SEARCHED_COLUMNS,
    count_filled,
    has_decimals,
    is_number,
    is_total,
    trimmed_cells,
)
from abm.inputs.meters.sheets.stamps import COUNTED_TIME, STARTS_WITH_DATE, DatePattern
from abm.inputs.tables.cells import has_letter

SAMPLE_ROWS = 400
NEAR_ROWS = 3  # a header is among the last so many filled rows above its readings
_LONGEST_UNIT = 5  # letters, as in "kvarh"
FEWEST_ROWS = 3  # fewer dated lines are titles, as in "From;1.2.2024" and "To;29.2.2024"
SUMMARY_ROWS = 24  # a table with fewer holds no day of hours, so it may be left if it is unclear


class FirstRows(NamedTuple):
    """The first lines of a table, split into cells."""

    delimiter: str
    rows: list[list[str]]
    first: int  # the first row of readings
    dated: list[int]  # all rows from there on that have a date


def find_rows(name: str, lines: list[str]) -> FirstRows:
    """Dates that are written out are tried first, and then counts such as seconds since 1970."""
    for pattern in (STARTS_WITH_DATE, COUNTED_TIME):
        if not (found := _best_split(lines, pattern)):
            continue
        delimiter, rows, at = found
        dated = [n for n, row in enumerate(rows) if len(row) > at and pattern.match(row[at])]
        if (first := _first_reading(rows, dated)) is not None:
            return FirstRows(delimiter, rows, *_dated_rows(rows, first, at, pattern))
    raise NoReadings(
        f"{name} has no rows with a date and a number in its first {SAMPLE_ROWS} lines. "
        "Readings need a date such as 2024-01-31 in one cell of each row, and cells set apart by "
        "commas, semicolons or tabs."
    )


def _best_split(
    lines: list[str], pattern: re.Pattern[str] | DatePattern
) -> tuple[str, list[list[str]], int] | None:
    """The delimiter that gives most rows a date and a number, those rows, and the date's column."""
    best, most = None, 0
    for delimiter in DELIMITERS:
        if not any(delimiter in line for line in lines):
            continue
        rows = [trimmed_cells(line, delimiter) for line in lines]
        dates_in: Counter[int] = Counter()
        for row in rows:
            for at, cell in enumerate(row[:SEARCHED_COLUMNS]):
                if pattern.match(cell) and any(map(is_number, row[:at] + row[at + 1 : 200])):
                    dates_in[at] += 1
        for at, count in dates_in.most_common(1):
            if count > most:
                best, most = (delimiter, rows, at), count
    return best


def _dated_rows(
    rows: list[list[str]], first: int, column: int, pattern: re.Pattern[str] | DatePattern
) -> tuple[int, list[int]]:
    """The first and all rows with a date. Beside a row of totals, another table may have one."""
    columns = {column, *(at for at, cell in enumerate(rows[first]) if STARTS_WITH_DATE.match(cell))}
    is_dated = [any(pattern.match(row[at]) for at in columns if at < len(row)) for row in rows]
    while first and is_dated[first - 1] and is_total(rows[first - 1]):
        first -= 1
    return first, [n for n in range(first, len(rows)) if is_dated[n]]


def _first_reading(rows: list[list[str]], dated: list[int]) -> int | None:
    """The first of the `dated` rows that is a reading, and no title such as "Printed;1.2.2024"."""
    for index, (first, then) in enumerate(zip(dated, [*dated[1:], 0], strict=True)):
        if len(dated) - index > SUMMARY_ROWS:  # two titles may be dated, as in "From" and "To"
            then = dated[index + FEWEST_ROWS - 1]
        if sum(is_number(cell) or STARTS_WITH_DATE.match(cell) for cell in rows[first]) < 2:
            continue  # the date has no number beside it
        between = (rows[at] for at in range(first + 1, then) if at not in dated)
        header_follows = any(_is_header(row) and not is_total(row) for row in between)
        if header_follows and not _header_repeats(rows, first, then):
            continue
        while index and not any(map(any, rows[dated[index - 1] + 1 : dated[index]])):
            index -= 1  # the first readings may be blank
        return dated[index]
    return None


def _header_repeats(rows: list[list[str]], first: int, then: int) -> bool:
    """Whether the row above `first` is a header that comes again before `then`."""
    return first > 0 and _is_header(rows[first - 1]) and rows[first - 1] in rows[first:then]


def is_undated_reading(rows: list[list[str]], first: int) -> bool:
    """Whether the row above the first dated one has decimals like it, and the header above it."""
    if first < 2 or len({len(row) for row in rows[first - 2 : first + 1]}) > 1:
        return False
    decimals = [list(map(has_decimals, row)) for row in rows[first - 1 : first + 1]]
    named = all(map(has_letter, rows[first - 2]))
    return named and any(decimals[0]) and decimals[0] == decimals[1]


def _is_header(row: list[str]) -> bool:
    """Two cells of words make one, and so do three of any kind with no date, as in "1;2;3"."""
    if sum(map(has_letter, row)) >= 2:
        return True
    return count_filled(row) > 2 and not any(map(STARTS_WITH_DATE.match, row))


def find_header(rows: list[list[str]], first: int) -> tuple[list[str], list[str], int]:
    """The columns' names, the header's row as it was written, and the line that it is on."""
    above = [at for at in range(first) if re.search(r"\w", "".join(rows[at]))]
    above = [at for at in above if not is_total(rows[at])]
    fitting = [at for at in above[-NEAR_ROWS:] if any(rows[at][1:])]
    if not fitting:
        return [f"column {at + 1}" for at in range(len(rows[first]))], [], first
    nearest = rows[fitting[-1]]
    if len(fitting) > 1 and _are_units_under(rows[fitting[-2]], nearest, rows[first]):
        names = rows[fitting[-2]]
        pairs = zip(names, chain(nearest, repeat("")), strict=False)
        return [f"{name} ({unit})" if unit else name for name, unit in pairs], names, fitting[-2]
    return nearest, nearest, fitting[-1]


def _are_units_under(names: list[str], units: list[str], reading: list[str]) -> bool:
    """Whether two rows are one header, as "Time;Import;Export" over ";kWh;kWh" is.

    "Time;kWh" under a title is a header by itself.
    """
    width = max(at + 1 for at, cell in enumerate(reading) if cell)
    if len(names) < width or not all(names[1:width]) or not any(map(words.unit_of, units)):
        return False
    given = [cell for cell in units[1:] if cell]
    if any(len(words.without_unit(cell)) > _LONGEST_UNIT for cell in given):
        return False
    names_no_time = not units[0] or units[0][0] in "[("
    return names_no_time or len(set(given)) < len(given)

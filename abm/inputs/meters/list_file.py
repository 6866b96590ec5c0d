"""A list that a user keeps of meters or of dates: one a line, or a column of a table.

It may have no header. So what the cells hold decides which column is the list, and where it starts.
"""

import csv
import io
import os
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import pyarrow as pa

from abm.errors import InputError
from abm.inputs.csv_out import unescape
from abm.inputs.files import InputFile
from abm.inputs.meters import words
from abm.inputs.tables.binary import (
    PARQUET_MARK,
    WORKBOOK_MARKS,
    cell_text,
    read_parquet,
    reading_as,
    worksheets,
)
from abm.inputs.tables.cells import PADDING, TEXT, shown
from abm.inputs.tables.decoding import decode
from abm.inputs.tables.dialect import DELIMITERS, ONE_COLUMN
from abm.inputs.tables.footers import count_footer_rows
from abm.inputs.tables.headers import SEARCHED_ROWS

MAX_LIST_BYTES = 10_000_000
_MAX_ROWS = 1_000_000


@dataclass(frozen=True)
class ListEntry:
    text: str
    place: str  # as in "events.csv, line 3", or the option that gave it


@dataclass(frozen=True)
class ListContent:
    """What a list should hold."""

    plural: str
    fits: Callable[[str], bool]
    may_be_title: Callable[[str], bool]  # asked only of cells that do not fit
    titles: Sequence[re.Pattern[str]]  # what its column may be called, from the surest


@dataclass(frozen=True)
class _Row:
    place: str
    cells: list[str]

    def entry(self, column: int) -> ListEntry:
        return ListEntry(self.cells[column] if column < len(self.cells) else "", self.place)


def read_list(
    path: str | os.PathLike[str], content: ListContent, notes: list[str]
) -> list[ListEntry]:
    """The entries below the header. Those that do not fit stay, for the caller to refuse."""
    file = InputFile.read(path, MAX_LIST_BYTES)
    rows = _rows(file, content)
    columns = _fitting(rows, content)
    if len(rows) == 1 and len(columns) > 1:  # all on one line
        entries = [rows[0].entry(column) for column in range(len(rows[0].cells))]
    else:
        column = _column(file.name, rows, list(columns), content)
        entries = [row.entry(column) for row in rows]
    entries = _below_header([entry for entry in entries if entry.text], content, notes)
    if not entries:
        raise InputError(f"{file.name} lists no {content.plural}. Write one on each line.")
    cells = {"entry": pa.array([entry.text for entry in entries], TEXT)}
    for _ in range(count_footer_rows(cells, [], "entry")):
        if not content.fits(entries[-1].text):
            footer = entries.pop()
            notes.append(f"Took {shown(footer.text)!r} as a footer ({footer.place}).")
    return entries


def _rows(file: InputFile, content: ListContent) -> list[_Row]:
    if file.data.startswith(PARQUET_MARK):
        grid = read_parquet(file, _MAX_ROWS)
        body = zip(*(column.to_pylist() for column in grid.columns), strict=True)
        return _filled(f"{file.name}, row", enumerate([grid.header, *body]))
    if file.data.startswith(WORKBOOK_MARKS):
        sheets = _sheets(file)
        lists = {name: rows for name, rows in sheets.items() if _fitting(rows, content)}
        if len(lists) > 1:
            raise InputError(
                f"{file.name} has {content.plural} on the sheets {words.listed(lists)}. Put the "
                "list on one sheet, and save that alone."
            )
        return next(filter(None, (lists or sheets).values()), [])
    text, _ = decode(file.data, file.name)
    ways = [_split(file.name, text, delimiter) for delimiter in ONE_COLUMN + DELIMITERS]
    fitting = [max(_fitting(rows, content).values(), default=0) for rows in ways]
    if any(fitting):  # whole lines come first, so that "Jan 15, 2024" stays one cell
        return ways[fitting.index(max(fitting))]
    return max(ways, key=lambda rows: sum(len(row.cells) for row in rows))


def _sheets(file: InputFile) -> dict[str, list[_Row]]:
    sheets = {}
    with reading_as(file.name, "a workbook"):
        for sheet, _ in worksheets(file, hidden=False):
            rows = (list(map(cell_text, row)) for row in sheet.to_python(skip_empty_area=False))
            sheets[sheet.name] = _filled(f"{file.name}, row", enumerate(rows, 1))
    return sheets


def _split(name: str, text: str, delimiter: str) -> list[_Row]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        return _filled(f"{name}, line", ((reader.line_num, cells) for cells in reader))
    except csv.Error:
        raise InputError(
            f'{name}, line {reader.line_num}: a quote (") is not closed, or a cell is far too '
            "long. Write one entry on each line."
        ) from None


def _filled(place: str, numbered: Iterable[tuple[int, Sequence[str]]]) -> list[_Row]:
    """The rows that hold anything, with their cells trimmed."""
    rows = []
    for number, cells in numbered:
        trimmed = [cell.strip(PADDING) for cell in cells]
        if any(cell.startswith("'") for cell in trimmed):  # as in a table that abm wrote
            trimmed = unescape(pa.array(trimmed, TEXT)).to_pylist()
        if any(trimmed):
            rows.append(_Row(f"{place} {number}", trimmed))
    return rows


def _fitting(rows: list[_Row], content: ListContent) -> dict[int, int]:
    """For each column that has any, how many of its first cells fit."""
    counts: dict[int, int] = {}
    for row in rows[:SEARCHED_ROWS]:
        for column, cell in enumerate(row.cells):
            if content.fits(cell):
                counts[column] = counts.get(column, 0) + 1
    return counts


def _column(name: str, rows: list[_Row], fitting: list[int], content: ListContent) -> int:
    """The one column that holds such entries, or else the one whose title says so."""
    if len(fitting) == 1:
        return fitting[0]
    titles = [row for row in rows[:SEARCHED_ROWS] if not any(map(content.fits, row.cells))]
    header = max(titles, key=lambda row: sum(map(bool, row.cells)), default=_Row("", []))
    columns = fitting or range(len(header.cells))
    for pattern in content.titles:
        named = [column for column in columns if words.says(pattern, header.entry(column).text)]
        if len(named) == 1:
            return named[0]
    if not fitting:
        return 0
    numbers = " and ".join(str(column + 1) for column in sorted(fitting)[:2])
    raise InputError(
        f"{name} has {content.plural} in columns {numbers}, and no title says which is the list. "
        "Keep one such column, with one entry on each line."
    )


def _below_header(
    entries: list[ListEntry], content: ListContent, notes: list[str]
) -> list[ListEntry]:
    """The header is the last title above the first entry that fits. Lines of # are remarks."""
    entries = [each for each in entries if not each.text.startswith("#") or content.fits(each.text)]
    first = next((at for at, entry in enumerate(entries) if content.fits(entry.text)), 1)
    titles = [at for at, entry in enumerate(entries[:first]) if content.may_be_title(entry.text)]
    if not titles:
        return entries
    header = entries[titles[-1]]
    notes.append(f"Took {shown(header.text)!r} as the list's header ({header.place}).")
    return [entry for entry in entries[titles[-1] :] if entry.text != header.text]

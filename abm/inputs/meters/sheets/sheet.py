"""A table of readings: its columns, a sample of its first rows, and all its rows in batches."""

import csv
import io
import re
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from itertools import chain, islice, product
from typing import Protocol

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv

from abm.errors import InputError
from abm.inputs.meters import words
from abm.inputs.meters.formats.paths import NoReadings
from abm.inputs.meters.sheets.header import SAMPLE_ROWS, find_header, find_rows, is_undated_reading
from abm.inputs.meters.sheets.lines import (
    SEARCHED_COLUMNS,
    count_filled,
    is_number,
    split_line,
    trim,
)
from abm.inputs.meters.sheets.stamps import STARTS_WITH_DATE
from abm.inputs.meters.sheets.titles import full_titles, read_titles
from abm.inputs.tables.cells import TEXT
from abm.inputs.tables.grid import check_size

HEAD_CHARACTERS = 1 << 20
BATCH_CHARACTERS = 1 << 23
_THREADS = 2  # enough to keep up with the one that uses the cells
_BLANK_CHARACTERS = 1 << 25  # of empty readings that may come before the first number


@dataclass(frozen=True)
class RowBatch:
    """Some of a table's rows, as text."""

    columns: dict[int, pa.Array]  # by position
    lines: np.ndarray  # in the file, from 1

    def filter(self, keep: np.ndarray) -> "RowBatch":
        mask = pa.array(keep)
        return RowBatch({at: c.filter(mask) for at, c in self.columns.items()}, self.lines[keep])


class NoSuchColumn(InputError):
    """An option names a column that this table lacks. Another table of the sheet may have it."""


class Text(Protocol):
    def read(self, size: int, /) -> str: ...
    def readline(self, size: int, /) -> str: ...


class Sheet:
    """One table. `header`, `titles` and `sample` show its start, and `batches` gives every row.

    `text` must have its line ends as \\n. It is read once, from the start. For a table that was
    rearranged, `origin` takes its lines to the file's own, which messages call by `unit`.
    """

    def __init__(
        self,
        name: str,
        text: Text,
        origin: Callable[[np.ndarray], np.ndarray] | None = None,
        unit: str = "line",
    ) -> None:
        self.name, self._text = name, text
        self._origin = origin or (lambda lines: lines)
        self.place = f"{name}, {unit}"
        head = whole_lines(name, text, HEAD_CHARACTERS).lstrip("\ufeff")
        lines = head.split("\n", SAMPLE_ROWS)[:SAMPLE_ROWS]
        try:
            self.delimiter, rows, first, dated = find_rows(name, lines)
        except NoReadings:
            head, lines = _past_blanks(name, head, lines, text)
            self.delimiter, rows, first, dated = find_rows(name, lines)
        if is_undated_reading(rows, first):
            first -= 1
        self.header, self.header_row, top = find_header(rows, first)
        under_header = [row for row in rows[top + 1 : first] if count_filled(row) == 1]
        self._title_rows = rows[:top] + under_header
        self.titles = read_titles(self._title_rows)
        self.columns = range(len(self.header))
        self._short_header = self.header  # as it was before `complete_header`
        check_size(name, 1, len(self.header), 1)
        width = len(self.header)
        sample = [(rows[at] + [""] * width)[:width] for at in dated]
        self.sample = [list(column) for column in zip(*sample, strict=True)]  # by column
        self._line = first + 1  # the next to be read
        self._start = head.split("\n", first)[-1]  # the readings that were read with the header

    @property
    def sample_rows(self) -> int:
        return len(self.sample[0])

    @property
    def heading(self) -> list[str]:
        """The table's own titles."""
        rows = (row[self.columns.start : self.columns.stop] for row in self._title_rows)
        return list(dict.fromkeys(" ".join(filter(None, row)) for row in rows if any(row)))

    @property
    def next_line(self) -> int:
        return self._in_file(self._line)

    def _in_file(self, line: int) -> int:
        return int(self._origin(np.array([line]))[0])

    def renumber(self, lines: np.ndarray) -> None:
        """Say which lines of the file the text was taken from."""
        within_text = self._origin
        self._origin = lambda own: lines.take(within_text(own) - 1, mode="clip")

    def narrow(self, columns: range) -> None:
        """Leave only one of several tables that stand side by side, by blanking the others."""
        self.columns = columns
        self.titles = read_titles([row[columns.start : columns.stop] for row in self._title_rows])
        self.header = [title if at in columns else "" for at, title in enumerate(self.header)]
        self._short_header = self.header
        own = zip(*self.sample[columns.start : columns.stop], strict=True)
        rows = [row for row, cells in enumerate(own) if any(map(STARTS_WITH_DATE.match, cells))]
        for at, cells in enumerate(self.sample):
            self.sample[at] = [cells[row] for row in rows] if at in columns else [""] * len(rows)

    def complete_header(self) -> None:
        """Add what the rows above say of single columns. Call it once the sheet is cut."""
        if self._title_rows:
            numbers = [at for at in self.columns if any(map(is_number, self.sample[at]))]
            self.header = full_titles(self.header, self._title_rows, self.columns, numbers)

    def position(self, name: str, option: str) -> int:
        """The column that the user means by `name`: its header or, failing that, its number."""
        spellings: list[Callable[[str], str]] = [str, str.lower, words.plain, words.without_unit]
        for same, titles in product(spellings, (self.header, self._short_header)):
            found = [at for at, title in enumerate(titles) if same(title) == same(name)]
            if len(found) == 1 and same(name):
                return found[0]
        if re.fullmatch(r"[0-9]{1,5}", name) and int(name) - 1 in self.columns:
            return int(name) - 1
        raise NoSuchColumn(
            f"{self.name}: {option} is {name!r}, but the columns are "
            f"{self.names(self.columns, 25)}. Give one of those, or its number from 1."
        )

    def names(self, positions: Sequence[int], most: int = 8) -> str:
        """The columns' headers. Those that are equal, or too long to show, get their number."""
        names = []
        for at in positions[:most]:
            title = self.header[at]
            name = words.shortened(title, self.header)
            is_clear = name == title and self.header.count(title) == 1
            names.append(repr(name) if is_clear else f"{name!r} (column {at + 1})")
        more = f" and {len(positions) - most:,} more" if len(positions) > most else ""
        return ", ".join(names) + more

    def batches(self, wanted: Sequence[int]) -> Generator[RowBatch, None, None]:
        """The `wanted` columns as text. They may lie past the header's end.

        Other threads split the next batches into cells while one is in use.
        """
        first, self._start = self._start, ""
        later = iter(lambda: whole_lines(self.name, self._text, BATCH_CHARACTERS), "")
        coming: deque[tuple[str, Future[dict[int, pa.Array] | None]]] = deque()
        with ThreadPoolExecutor(_THREADS) as threads:
            for block in chain([first], later):
                coming.append((block, threads.submit(self._regular, block, wanted)))
                if len(coming) > _THREADS:
                    yield self._batch(*coming.popleft(), wanted)
            while coming:
                yield self._batch(*coming.popleft(), wanted)

    def _batch(
        self, block: str, split: Future[dict[int, pa.Array] | None], wanted: Sequence[int]
    ) -> RowBatch:
        if columns := split.result():
            batch = RowBatch(columns, np.arange(self._line, self._line + len(columns[wanted[0]])))
            self._line += len(batch.lines)
        else:
            batch = self._irregular(block, wanted)
            self._line += block.count("\n")
        return RowBatch(batch.columns, self._origin(batch.lines))

    def _regular(self, block: str, wanted: Sequence[int]) -> dict[int, pa.Array] | None:
        """The columns, if each line is a row and all are equally long."""
        quoted = '"' in block
        if quoted and f'{self.delimiter} "' in block:
            return None  # Arrow would keep the quotes that follow a space
        width = len(self.header)
        first = split_line(block[: block.find("\n")], self.delimiter)
        spare = [at for at in range(width, len(first)) if at not in wanted]
        names = [str(at) for at in range(max(width, len(first)))]
        included = [str(at) for at in (*wanted, *spare)]
        data = block.encode()
        try:
            table = arrow_csv.read_csv(
                pa.BufferReader(data),
                arrow_csv.ReadOptions(
                    column_names=names, use_threads=False, block_size=len(data) + 1
                ),
                arrow_csv.ParseOptions(delimiter=self.delimiter, ignore_empty_lines=False),
                arrow_csv.ConvertOptions(
                    column_types=dict.fromkeys(included, TEXT),
                    check_utf8=False,
                    include_columns=included,
                    include_missing_columns=True,
                ),
            )
        except pa.ArrowInvalid:
            return None
        if quoted and table.num_rows != block.removesuffix("\n").count("\n") + 1:
            return None  # a cell holds a line break
        columns = dict(zip((*wanted, *spare), map(_one_array, table.columns), strict=True))
        if any(columns[at].unique().to_pylist() != [""] for at in spare):
            return None  # cells past the header's end are filled
        return {at: columns[at] for at in wanted}

    def _irregular(self, block: str, wanted: Sequence[int]) -> RowBatch:
        """The slow way, with the csv module, which can also name a bad line."""
        width = max(len(self.header), max(wanted) + 1)
        reader = csv.reader(io.StringIO(block), delimiter=self.delimiter, skipinitialspace=True)
        columns: dict[int, list[str]] = {at: [] for at in wanted}
        lines, line = [], self._line
        try:
            for row in reader:
                spans_lines = self._line + reader.line_num > line + 1
                if spans_lines and _has_swallowed_rows(row, self.delimiter):
                    raise csv.Error
                if any(map(trim, row[width:])) and _has_date(row):
                    raise InputError(
                        f"{self.place} {self._in_file(line)}: the row has {len(row)} cells, but "
                        f"the header has {len(self.header)}. Name every column, and put quotes "
                        f"around a cell that holds {self.delimiter!r}."
                    )
                if row:
                    lines.append(line)
                    for at, cells in columns.items():
                        cells.append(row[at] if at < len(row) else "")
                line = self._line + reader.line_num
        except csv.Error:
            raise InputError(
                f'{self.place} {self._in_file(line)}: a quote (") is not closed, or a cell is far '
                "too long. Close the quote or remove it."
            ) from None
        arrays = {at: pa.array(cells, TEXT) for at, cells in columns.items()}
        return RowBatch(arrays, np.array(lines, dtype=np.int64))


def _one_array(cells: pa.ChunkedArray) -> pa.Array:
    if cells.num_chunks == 1 and not cells.null_count:
        return cells.chunk(0)  # with no copy
    return cells.combine_chunks().fill_null("")


def _has_date(cells: list[str]) -> bool:
    return any(STARTS_WITH_DATE.match(trim(cell)) for cell in cells)


def _has_swallowed_rows(row: list[str], delimiter: str) -> bool:
    """Whether the later lines of a row have dates, as they do after a quote that is not closed."""
    later_lines = "".join(row).split("\n")[1:]
    return any(_has_date(line.split(delimiter)) for line in later_lines)


def whole_lines(name: str, text: Text, size: int) -> str:
    """About `size` characters, up to the end of a line."""
    block = text.read(size)
    rest = text.readline(HEAD_CHARACTERS)
    if len(rest) == HEAD_CHARACTERS:
        raise NoReadings(f"{name} has a line of over a million characters, so it is not a table.")
    block += rest
    if '"' in block and block.count('"') % 2:  # a quoted cell may go on in the next lines
        for line in islice(iter(lambda: text.readline(HEAD_CHARACTERS), ""), 20):
            block += line
            if line.count('"') % 2:
                break
    return block.rstrip("\x1a\x00")


def _past_blanks(name: str, head: str, lines: list[str], text: Text) -> tuple[str, list[str]]:
    """For a table that starts with dates and no readings: more of its text, and a new sample.

    The sample is the first few `lines`, and then the lines from the first reading on. That is the
    first line with more numbers in it than a time has.
    """
    split = (re.split('[;\t|,"]', line)[:SEARCHED_COLUMNS] for line in lines)
    dated = [at for at, cells in enumerate(split) if _has_date(cells)]
    if len(dated) < len(lines) / 2:
        return head, lines
    numbers = re.compile(r"[0-9]+")
    in_a_time = max(len(numbers.findall(line)) for line in lines[dated[-1] - 30 :])
    block = head.split("\n", len(lines))[-1]
    while block and len(head) < _BLANK_CHARACTERS:
        later, block = block.split("\n"), whole_lines(name, text, HEAD_CHARACTERS)
        head += block
        for at, line in enumerate(later):
            if len(numbers.findall(line)) > in_a_time:
                following = later[at : at + SAMPLE_ROWS] + block.split("\n", SAMPLE_ROWS)[:-1]
                top = lines[: dated[len(dated) // 4] + 1]  # a title may hold a date too
                return head, top + following[:SAMPLE_ROWS]
    return head, lines

"""The one reader of users' tables: CSV, TSV, workbooks and Parquet, told apart by content."""

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from abm.errors import InputError, suggestion
from abm.inputs.csv_out import unescape
from abm.inputs.files import InputFile
from abm.inputs.tables.binary import PARQUET_MARK, WORKBOOK_MARKS, read_parquet, read_workbook
from abm.inputs.tables.cells import PADDING, CellError, is_blank, matches, refuse, shown
from abm.inputs.tables.dates import parse_dates
from abm.inputs.tables.delimited import read_delimited
from abm.inputs.tables.footers import count_footer_rows, ends_in_its_sum
from abm.inputs.tables.grid import Grid, check_size
from abm.inputs.tables.headers import normalize_header
from abm.inputs.tables.numbers import decimal_marks, parse_numbers, strip_unit

MAX_NUMBER = 1e12


@dataclass
class InputTable:
    """Trimmed text under normalized names. Its methods parse a column or name the bad cell."""

    name: str
    columns: dict[str, pa.Array]
    headers: dict[str, str]  # each column's name as it was written
    lines: np.ndarray  # where each row starts in the file, from 1
    header_line: int
    unit: str  # "line" or "row"
    delimiter: str
    stored_numbers: dict[str, np.ndarray]  # as in `Grid`
    notes: list[str]

    def __len__(self) -> int:
        return len(self.lines)

    def place(self, row: int) -> str:
        return f"{self.name}, {self.unit} {self.lines[row]}"

    @contextmanager
    def _about(self, column: str) -> Iterator[None]:
        try:
            yield
        except CellError as error:
            cell = shown(self.columns[column][error.row].as_py())
            message = f"{self.place(error.row)}: {column} is {cell}, {error.problem}"
            raise InputError(message) from None

    def refuse(self, column: str, bad: np.ndarray, problem: str) -> None:
        """Raise InputError for the first `bad` row: "<place>: <column> is <cell>, <problem>"."""
        with self._about(column):
            refuse(bad, problem)

    def refuse_repeats(self, column: str, values: pa.Array) -> None:
        coded = values.dictionary_encode()
        if len(coded.dictionary) < len(values):
            codes = coded.indices.to_numpy()  # numbered in order of first appearance
            repeated = codes != np.arange(len(codes))
            first = self.lines[codes[repeated.argmax()]]
            problem = f"but {self.unit} {first} has that too. Give each {column} one row."
            self.refuse(column, repeated, problem)

    def rename(self, old: str, new: str) -> None:
        self.columns[new], self.headers[new] = self.columns.pop(old), self.headers.pop(old)
        if old in self.stored_numbers:
            self.stored_numbers[new] = self.stored_numbers.pop(old)

    def with_zeros(self, column: str, rows: np.ndarray) -> "InputTable":
        """A copy with 0 in those rows of `column`, so that `numbers` passes over them."""
        cells = pc.if_else(pa.array(rows), "0", self.columns[column])
        return replace(self, columns=self.columns | {column: cells})

    def numbers(self, column: str, *, percent: bool = False, unit: str = "") -> np.ndarray:
        """A column of finite numbers. `unit` is a pattern that may stand beside each of them."""
        cells = strip_unit(self.columns[column], unit) if unit else self.columns[column]
        stored = self.stored_numbers.get(column, np.zeros(len(self), dtype=bool))
        values = np.empty(len(self))
        with self._about(column):
            if stored.any():
                refuse(is_blank(cells), "but it must be a number.")
                values[stored] = pc.cast(cells.filter(stored), pa.float64()).to_numpy() + 0.0
                cells = pc.if_else(stored, "0", cells)
            typed, assumed = parse_numbers(cells, likely_marks=self._likely_mark(), percent=percent)
            values = np.where(stored, values, typed)
            refuse(np.isnan(values), "but it must be a number.")
            refuse(np.abs(values) > MAX_NUMBER, f"but its size must be at most {MAX_NUMBER:g}.")
            if percent and "%" in self.headers[column]:
                bare = ~matches(cells, "%")
                if values[bare].max(initial=0) <= 1:
                    refuse(
                        bare & (values > 0),
                        "which could be a share or, as the header says, a percentage. "
                        "Put % after each number, or take it out of the header.",
                    )
                values = np.where(bare, values / 100, values)
        if assumed == ",":
            self.notes.append(
                f"{self.name}: the commas in {column} were read as decimal commas. "
                "If they separate thousands, remove them."
            )
        return values

    def _likely_mark(self) -> str:
        """The decimal mark that the file suggests, for a column that does not prove its own."""
        proven: set[str] = set()
        for cells in self.columns.values():
            proven |= decimal_marks(cells[:1000])
        if self.delimiter == ";":
            return "." if proven == {"."} else ","
        return "," if proven == {","} else "."

    def dates(self, column: str) -> np.ndarray:
        with self._about(column):
            return parse_dates(self.columns[column])

    def note_if_sum(self, column: str, values: np.ndarray) -> None:
        """Point out a last row that has no label of a total, but adds up like one."""
        if ends_in_its_sum(values):
            self.notes.append(
                f"{self.place(-1)}: {column} equals the sum of the rows above. "
                "The row was kept; if it is a total, delete it."
            )


def read_table(
    file: InputFile,
    keys: Sequence[str] = (),
    *,
    known: Collection[str] = (),
    label: str | None = None,
    max_rows: int = 20_000_000,
) -> InputTable:
    """Read a table that has at least one row, and at least one of the columns `keys`.

    `known` lists the other columns that the caller reads, and `label` is the one that names rows.
    """
    if file.data.startswith(PARQUET_MARK) and b"\x00" in file.data:
        grid = read_parquet(file, max_rows)
    elif file.data.startswith(WORKBOOK_MARKS):
        grid = read_workbook(file, keys, max_rows)
    else:
        grid = read_delimited(file, keys, max_rows)

    table = _name_columns(file.name, grid, [*keys, *known])
    if keys and not any(key in table.columns for key in keys):
        raise InputError(_no_key_message(table, keys))
    _drop_other_rows(table, keys, label)
    if not len(table):
        raise InputError(f"{file.name} has no rows below its header. Add at least one.")
    check_size(file.name, len(table), len(table.columns), max_rows)
    return table


def _name_columns(name: str, grid: Grid, known: Collection[str]) -> InputTable:
    table = InputTable(
        name,
        columns={},
        headers={},
        lines=grid.lines,
        header_line=grid.header_line,
        unit=grid.unit,
        delimiter=grid.delimiter,
        stored_numbers={},
        notes=list(grid.notes),
    )
    for position, (header, raw) in enumerate(zip(grid.header, grid.columns, strict=True)):
        cells = unescape(pc.utf8_trim(raw, PADDING))
        column = normalize_header(header, known)
        if not column:
            if is_blank(cells).all():
                continue
            column = f"column_{position + 1}"
            table.notes.append(f"{name}: column {position + 1} has no name and is called {column}.")
        if column in table.columns:
            raise InputError(
                f"{name}: the headers {shown(table.headers[column])!r} and {shown(header)!r} "
                f"both mean {shown(column)}. Rename or delete one."
            )
        table.columns[column], table.headers[column] = cells, header
        if position in grid.stored_numbers:
            table.stored_numbers[column] = grid.stored_numbers[position]
    return table


def _no_key_message(table: InputTable, keys: Sequence[str]) -> str:
    names = [shown(column) for column in table.columns]
    near = suggestion(keys[0], names)
    hint = re.sub(r"^Did you mean (.*)\?$", r" Is it \1?", near) if near.endswith("?") else ""
    listed = ", ".join(names[:12]) + (", ..." if len(names) > 12 else "")
    return (
        f"{table.name} has no column {' or '.join(keys)}. Its columns are: {listed or 'none'}."
        f"{hint} Give the column that name in the header."
    )


def _drop_other_rows(table: InputTable, keys: Sequence[str], label: str | None) -> None:
    """Drop empty rows, repeats of the header, and footers."""
    empty = np.ones(len(table), dtype=bool)
    repeats = np.ones_like(empty)
    for column, cells in table.columns.items():
        empty &= is_blank(cells)
        if repeats.any():
            same = pc.equal(cells, table.headers[column].strip())
            repeats &= same.to_numpy(zero_copy_only=False)
    if (repeats & ~empty).any():
        table.notes.append(f"{table.place(int(repeats.argmax()))}: skipped a repeated header.")
    if table.header_line == 0:  # Parquet has no empty rows, only missing values
        empty[:] = False
    _keep(table, ~empty & ~repeats)

    data_rows = len(table) - count_footer_rows(table.columns, keys, label)
    for row in range(data_rows, len(table)):
        text = " ".join(filter(None, (cells[row].as_py() for cells in table.columns.values())))
        table.notes.append(f"{table.place(row)}: skipped the footer {shown(text)!r}.")
    _keep(table, np.arange(len(table)) < data_rows)


def _keep(table: InputTable, rows: np.ndarray) -> None:
    if not rows.all():
        table.columns = {name: cells.filter(rows) for name, cells in table.columns.items()}
        table.stored_numbers = {name: mask[rows] for name, mask in table.stored_numbers.items()}
        table.lines = table.lines[rows]

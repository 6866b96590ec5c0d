"""Workbooks and Parquet files. Their libraries load only when such a file is read."""

import io
import re
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from abm.errors import InputError
from abm.inputs.files import MAX_FILE_BYTES, InputFile
from abm.inputs.tables.cells import TEXT
from abm.inputs.tables.grid import SPARE_ROWS, Grid, check_size, empty_file
from abm.inputs.tables.headers import NO_HEADER, SEARCHED_ROWS, header_score

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

MAX_SHEET_CELLS = 50_000_000
# How such files start.
PARQUET_MARK, ZIP_MARK = b"PAR1", b"PK\x03\x04"
WORKBOOK_MARKS = (ZIP_MARK, b"\xd0\xcf\x11\xe0")  # xlsx and ods are zips, and xls is the other


@contextmanager
def reading_as(name: str, kind: str) -> Iterator[None]:
    """Turn whatever a library raises on a damaged file, Rust panics too, into InputError."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:
        raise InputError(
            f"{name} cannot be read as {kind} ({str(error).strip()[:120]}). "
            "Save the table again, as CSV or xlsx with no password, and not in a zip."
        ) from None


def read_parquet(file: InputFile, max_rows: int) -> Grid:
    import pyarrow.parquet as pq

    with reading_as(file.name, "Parquet"):
        source = pq.ParquetFile(pa.BufferReader(file.data))
        check_size(file.name, source.metadata.num_rows, source.metadata.num_columns, max_rows)
        table = source.read()
        table.validate(full=True)
        header, stored = [], {}
        columns: list[pa.Array] = []
        for name, chunks in zip(table.column_names, table.columns, strict=True):
            if name.startswith("__index_level_"):  # pandas' unnamed row labels
                continue
            column = chunks.combine_chunks()
            if pa.types.is_floating(column.type) or pa.types.is_decimal(column.type):
                stored[len(columns)] = np.ones(len(column), dtype=bool)
            if pa.types.is_nested(column.type):
                column = pa.array([cell_text(cell) for cell in column.to_pylist()], TEXT)
            header.append(name)
            columns.append(pc.cast(column, TEXT).fill_null(""))
    return Grid(header, columns, np.arange(table.num_rows) + 1, 0, "row", stored_numbers=stored)


def worksheets(file: InputFile, hidden: bool = True) -> Iterator[tuple["CalamineSheet", bool]]:
    """Each sheet of cells, and whether it is visible. Use it within `reading_as`."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    if file.data.startswith(ZIP_MARK):
        _check_unpacked_size(file)
    book = CalamineWorkbook.from_filelike(io.BytesIO(file.data))
    for meta in book.sheets_metadata:
        is_visible = meta.visible == SheetVisibleEnum.Visible
        if meta.typ == SheetTypeEnum.WorkSheet and (is_visible or hidden):
            yield book.get_sheet_by_name(meta.name), is_visible


def read_workbook(file: InputFile, keys: Collection[str], max_rows: int) -> Grid:
    """The first sheet with a header that names one of `keys`. Visible sheets come first."""
    with_key, without_key = [], []  # each a sheet, and the row of its header
    with reading_as(file.name, "a workbook"):
        for sheet, _ in sorted(worksheets(file), key=lambda found: not found[1]):
            top = sheet.to_python(skip_empty_area=False, nrows=SEARCHED_ROWS)
            scores = [header_score([cell_text(cell) for cell in row], keys) for row in top]
            best = max(scores, default=NO_HEADER)
            if best.has_key:
                with_key.append((sheet, scores.index(best)))
            elif best.names:
                without_key.append((sheet, scores.index(best)))
        if not with_key and not without_key:
            raise empty_file(file.name)
        sheet, at = (with_key or without_key)[0]
        header, *rows = sheet.to_python(skip_empty_area=False)[at:]
    check_size(file.name, len(rows), len(header), max_rows, SPARE_ROWS)

    notes: tuple[str, ...] = ()
    if len(with_key) > 1:
        notes = (
            f"{file.name}: {len(with_key)} sheets hold such a table, and only {sheet.name!r} was "
            "read. To use another, move it to the front.",
        )
    columns, stored = [], {}
    for position in range(len(header)):
        cells = [row[position] for row in rows]
        columns.append(pa.array([cell_text(cell) for cell in cells], TEXT))
        stored[position] = np.array([type(cell) in (int, float) for cell in cells], dtype=bool)
    names, lines = [cell_text(cell) for cell in header], np.arange(len(rows)) + at + 2
    return Grid(names, columns, lines, at + 1, "row", notes=notes, stored_numbers=stored)


def _check_unpacked_size(file: InputFile) -> None:
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_FILE_BYTES:
            raise InputError(
                f"{file.name} unpacks to more than the limit of {MAX_FILE_BYTES / 1e6:,g} MB. "
                "Save the table alone, as CSV."
            )
        for part in archive.namelist():
            # A sheet is loaded as a full rectangle, however few of its cells are filled.
            with archive.open(part) as stream:
                span = re.search(rb'<dimension ref="\w+:([A-Z]{1,3})(\d+)"', stream.read(4096))
            if span and _column_number(span[1]) * int(span[2]) > MAX_SHEET_CELLS:
                raise InputError(
                    f"{file.name} has a sheet that spans more than the limit of "
                    f"{MAX_SHEET_CELLS:,} cells. Save the table alone, as CSV."
                )


def _column_number(letters: bytes) -> int:
    """A is 1, and AB is 28."""
    number = 0
    for letter in letters:
        number = number * 26 + letter - ord("A") + 1
    return number


def cell_text(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e18:
        return str(int(cell))  # a workbook stores the id 7 as 7.0
    return "" if cell is None else str(cell)

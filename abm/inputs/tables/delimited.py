"""CSV and TSV. Arrow reads files with one row on each line; the csv module reads the rest."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from itertools import chain, islice

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv

from abm.errors import InputError
from abm.inputs.files import InputFile
from abm.inputs.tables.cells import TEXT
from abm.inputs.tables.decoding import decode
from abm.inputs.tables.dialect import Dialect, sniff_dialect
from abm.inputs.tables.grid import SPARE_ROWS, Grid, check_size, empty_file


def read_delimited(file: InputFile, keys: Collection[str], max_rows: int) -> Grid:
    text, notes = decode(file.data, file.name)
    dialect = sniff_dialect(text, keys)
    if dialect is None:
        raise empty_file(file.name)
    body = text[dialect.body_start :].rstrip("\r\n")
    del text
    count = body.count("\n") + body.count("\r") - body.count("\r\n") + 1
    if count > max_rows + SPARE_ROWS and re.search(r'"|\n\r?\n|\r\r', body):
        # With quotes or empty lines, lines are not rows. Those are counted as they are read.
        check_size(file.name, count, len(dialect.header), max_rows=count)
    else:
        check_size(file.name, count, len(dialect.header), max_rows, SPARE_ROWS)

    columns = _read_regular(body, dialect)
    if columns is not None and len(columns[0]) == count:
        lines = np.arange(count) + dialect.header_line + 1
    else:
        columns, lines = _read_irregular(file.name, body, dialect, max_rows)
    return Grid(
        dialect.header, columns, lines, dialect.header_line, "line", dialect.delimiter, notes
    )


def _read_regular(body: str, dialect: Dialect) -> list[pa.Array] | None:
    """The columns, or None if Arrow cannot be trusted with this text."""
    if '"' in body and (
        f'{dialect.delimiter} "' in body or body[body.rfind("\n") + 1 :].count('"') % 2
    ):
        return None  # Arrow would keep quotes that follow a space, and close an open one
    names = [str(position) for position in range(len(dialect.header))]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(body.encode()),
            arrow_csv.ReadOptions(column_names=names, use_threads=False),
            arrow_csv.ParseOptions(
                delimiter=dialect.delimiter, newlines_in_values=True, ignore_empty_lines=False
            ),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, TEXT)),
        )
    except pa.ArrowInvalid:
        return None
    return [column.combine_chunks() for column in table.columns]


def _read_irregular(
    name: str, body: str, dialect: Dialect, max_rows: int
) -> tuple[list[pa.Array], np.ndarray]:
    width = len(dialect.header)
    # An open quote swallows the added last line, and so shows as a row of several lines.
    source = chain(io.StringIO(body + "\n", newline=""), ["\n"])
    taken: list[str] = []  # the lines of the row at hand

    def recorded() -> Iterator[str]:
        for text in source:
            taken.append(text)
            yield text

    reader = csv.reader(recorded(), delimiter=dialect.delimiter, skipinitialspace=True)
    cells: list[str] = []
    lines: list[int] = []
    line = dialect.header_line + 1
    try:
        for row in reader:
            if len(taken) > 1:  # read strictly, an open quote raises csv.Error
                list(csv.reader(taken, reader.dialect, strict=True))
            if len(row) > width and any(cell.strip() for cell in islice(row, width, None)):
                raise InputError(
                    f"{name}, line {line}: the row has {len(row)} cells, but the header has "
                    f"{width}. Name every column, and put quotes around a cell that holds "
                    f"{dialect.delimiter!r}."
                )
            if row:
                cells += row if len(row) == width else (row + [""] * width)[:width]
                lines.append(line)
                if len(lines) > max_rows:
                    check_size(name, len(lines), width, max_rows, SPARE_ROWS)
            line += len(taken)
            taken.clear()
    except csv.Error:
        raise InputError(
            f'{name}, line {line}: a quote (") is not closed, or a cell is far too long. '
            "Close the quote or remove it."
        ) from None
    return [pa.array(cells[i::width], TEXT) for i in range(width)], np.array(lines, dtype=int)

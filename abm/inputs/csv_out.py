"""The CSV files that the product writes, and reading them back exactly.

Text that a spreadsheet would run as a formula gets an apostrophe in front. So does such text
that already starts with apostrophes, which makes the escape reversible.
"""

import os
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from abm.errors import InputError
from abm.inputs.tables.cells import TEXT, matches

_FORMULA = r"([\t\r]|\s*[=+\-@＝＋－＠])"
_NEGATIVE_NUMBER = r"^-((\d+\.?\d*|\.\d+)([eE][+-]?\d+)?)$"
_CELLS_AT_ONCE = 1_000_000


def escape(cells: pa.Array) -> pa.Array:
    risky = matches(cells, f"^'*{_FORMULA}")
    if not risky.any():
        return cells
    return pc.if_else(risky & ~matches(cells, _NEGATIVE_NUMBER), _join("'", cells), cells)


def unescape(cells: pa.Array) -> pa.Array:
    if not pc.any(pc.starts_with(cells, "'")).as_py():
        return cells
    return pc.if_else(matches(cells, f"^'+{_FORMULA}"), pc.utf8_slice_codeunits(cells, 1), cells)


def write_csv(frame: pd.DataFrame, path: str | os.PathLike[str], *, append: bool = False) -> None:
    """Write `frame` without its index. With `append`, add its rows to the file, with no header.

    A missing value is an empty cell. A whole float ends in ".0", so that it reads back as a float.
    """
    width = frame.shape[1]
    step = max(_CELLS_AT_ONCE // max(width, 1), 1)
    with Path(path).open("ab" if append else "wb") as stream:
        if not width:
            return
        if not append:
            names = _quote(escape(pa.array([str(name) for name in frame.columns], TEXT)))
            stream.write(_lines([names[i : i + 1] for i in range(width)]))
        for start in range(0, len(frame), step):
            piece = frame.iloc[start : start + step]
            stream.write(_lines([_cells(column) for _, column in piece.items()]))


def read_csv(path: str | os.PathLike[str], text_columns: Iterable[str] = ()) -> pd.DataFrame:
    """Read a file from `write_csv`. `text_columns` stay text even if they look like numbers."""
    text = escape(pa.array(list(text_columns), TEXT)).to_pylist()
    table = _read(path, text)
    temporal = [column.name for column in table.schema if pa.types.is_temporal(column.type)]
    if temporal:
        table = _read(path, text + temporal)
    columns = []
    for column in table.columns:
        if pa.types.is_null(column.type):
            column = column.cast(pa.float64())
        elif column.type in (TEXT, pa.string()):
            column = unescape(column.cast(TEXT).combine_chunks())
        columns.append(column)
    names = unescape(pa.array(table.column_names, TEXT)).to_pylist()
    return pa.table(columns, names=names).to_pandas()


def _read(path: str | os.PathLike[str], text_columns: list[str]) -> pa.Table:
    try:
        with Path(path).open("rb") as stream:
            return arrow_csv.read_csv(
                stream,
                arrow_csv.ReadOptions(use_threads=False),
                arrow_csv.ParseOptions(newlines_in_values=True),
                arrow_csv.ConvertOptions(
                    column_types=dict.fromkeys(text_columns, TEXT),
                    null_values=[""],
                    true_values=["True"],
                    false_values=["False"],
                ),
            )
    except (OSError, pa.ArrowInvalid) as error:
        reason = getattr(error, "strerror", None) or str(error)[:200]
        raise InputError(f"{path} cannot be read: {reason}. Restore it, or run again.") from None


def _cells(column: pd.Series) -> pa.Array:
    kind = column.dtype.kind
    if kind == "f":
        values = column.to_numpy(dtype=np.float64, na_value=np.nan)
        cells = pc.cast(pa.array(values, from_pandas=True), TEXT).fill_null("")
        whole = np.isfinite(values)
        whole[whole] = values[whole] == np.floor(values[whole])
        if whole.any():
            whole &= ~pc.match_substring(cells, "e").to_numpy(zero_copy_only=False)
            cells = pc.if_else(whole, _join(cells, ".0"), cells)
        return cells
    if kind in "iu":
        cells = pc.cast(pa.array(column), TEXT)
    elif isinstance(column.dtype, pd.StringDtype):
        cells = pa.array(column, TEXT)
    else:
        text = column.astype(str).to_numpy(dtype=object)
        cells = pa.array(text, TEXT, mask=column.isna().to_numpy())
    if isinstance(cells, pa.ChunkedArray):
        cells = cells.combine_chunks()
    cells = cells.fill_null("")
    return cells if kind in "iu" else _quote(escape(cells))


def _quote(cells: pa.Array) -> pa.Array:
    # Semicolons and tabs too, as a spreadsheet may split at them and run what follows.
    needed = matches(cells, r'[",;\t\r\n\x{feff}]')
    if not needed.any():
        return cells
    return pc.if_else(needed, _join('"', pc.replace_substring(cells, '"', '""'), '"'), cells)


def _join(*parts: str | pa.Array, between: str = "") -> pa.Array:
    typed = [pa.scalar(p, TEXT) if isinstance(p, str) else p for p in (*parts, between)]
    return pc.binary_join_element_wise(*typed)


def _lines(columns: list[pa.Array]) -> pa.Buffer:
    rows = _join(*columns, between=",")
    if len(columns) == 1:
        rows = pc.if_else(pc.equal(rows, ""), '""', rows)  # or it would be an empty line
    rows = _join(rows, "\n")
    return rows.buffers()[2][: pc.sum(pc.binary_length(rows)).as_py()]

"""A table as its format gave it: a header over columns of text."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from abm.errors import InputError
from abm.inputs.tables.headers import MAX_COLUMNS

SPARE_ROWS = 100  # room for footers, when the limit on rows is checked before they are known
MAX_CELLS = 500_000_000


@dataclass(frozen=True)
class Grid:
    header: Sequence[str]
    columns: list[pa.Array]
    lines: np.ndarray  # where each row starts in the file, from 1
    header_line: int
    unit: str = "line"
    delimiter: str = ""
    notes: tuple[str, ...] = ()
    # By column position: the cells that the format stores as numbers, whose point is no guess.
    stored_numbers: dict[int, np.ndarray] = field(default_factory=dict)


def check_size(name: str, rows: int, columns: int, max_rows: int, spare: int = 0) -> None:
    for count, limit, what in (
        (rows - spare, max_rows, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(f"{name} has more than the limit of {limit:,} {what}. Use fewer.")


def empty_file(name: str) -> InputError:
    return InputError(f"{name} has no header. Start it with a row of column names.")

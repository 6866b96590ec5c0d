"""What the parsers of columns share. A column of cells is an Arrow array of text."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

TEXT = pa.large_string()
PADDING = " \t\r\n\u00a0\u202f\u200b\u3000\ufeff"  # what is trimmed off a cell


class CellError(Exception):
    """A bad cell. The caller knows the file, the line and the column, and adds them."""

    def __init__(self, row: int, problem: str) -> None:
        super().__init__(row, problem)
        self.row = row
        self.problem = problem  # completes "<column> is <value>, ..."


def matches(cells: pa.Array, pattern: str) -> np.ndarray:
    """Which cells hold a match of the regular expression."""
    return pc.match_substring_regex(cells, pattern).to_numpy(zero_copy_only=False)


def is_blank(cells: pa.Array) -> np.ndarray:
    return pc.binary_length(cells).to_numpy() == 0


def has_letter(cell: str) -> bool:
    return bool(re.search(r"[^\W\d]", cell))


def has_digit(cell: str) -> bool:
    return bool(re.search(r"\d", cell))


def refuse(bad: np.ndarray, problem: str) -> None:
    """Raise CellError for the first row that is `bad`, if there is one."""
    if bad.any():
        raise CellError(int(bad.argmax()), problem)


def shown(cell: str) -> str:
    """A cell as a message quotes it: short and on one line."""
    text = "".join(c if c.isprintable() else " " for c in cell[:60])
    return (text + "..." if len(cell) > 60 else text) or "blank"

"""One line of a sheet: its cells, and what they look like."""

import csv
import io
import re
from collections.abc import Iterable

from abm.inputs.meters import words

DELIMITERS = ";\t|,"  # a comma is last, as it may be the decimal mark
SEARCHED_COLUMNS = 300  # of a very wide row, only the first so many are searched for a date
SPACE = " \t\u00a0\u202f\u200b\ufeff"
NO_READING = r"(?i)^(|-+|–|—|\?|\.|null|none|nan|n/?a|n\.a\.|#n/a|nil|missing|no data|\\n)$"
_NUMBER = re.compile(r"(?i)[-+−]?[.,]?\d[\d.,'’ \u00a0\u202f]*(e[-+]?\d+)?( ?[kmg]?wh?)?")


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell)) and not words.is_obis(cell)


def has_decimals(cell: str) -> bool:
    return bool(re.fullmatch(r"[0-9]+[.,][0-9]+", cell))


def is_total(row: list[str]) -> bool:
    """Whether a row is like "Total;14,2", which may stand between a header and its readings."""
    return any(map(has_decimals, row)) and words.says(words.TOTAL, " ".join(row))


def trim(cell: str) -> str:
    """The cell without spaces, or the ="..." that keeps a spreadsheet from changing it."""
    cell = cell.strip(SPACE)
    return cell[2:-1].strip(SPACE) if cell.startswith('="') and cell.endswith('"') else cell


def split_line(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def trimmed_cells(line: str, delimiter: str) -> list[str]:
    return [trim(cell) for cell in split_line(line, delimiter)]


def count_filled(row: list[str]) -> int:
    return sum(map(bool, row))


def as_text(rows: Iterable[Iterable[str]], delimiter: str) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(rows)
    return text.getvalue()


def with_clear_decimals(number: str) -> str:
    """A number whose point is known to be decimal. 1.234 becomes 1.2340, which is not thousands."""
    has_three_decimals = number[-4:-3] == "." and number[-3:].isdigit()
    return number + "0" if has_three_decimals else number


def likely_delimiter(line: str) -> str:
    return next((mark for mark in DELIMITERS if mark in line), ",")

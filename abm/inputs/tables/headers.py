"""Column names, and finding the row that holds them."""

import unicodedata
from collections.abc import Collection, Sequence
from typing import NamedTuple

from abm.inputs.tables.cells import has_letter

SEARCHED_ROWS = 100
MAX_COLUMNS = 16_384


def normalize_header(header: str, known: Collection[str] = ()) -> str:
    """Lower case with underscores: "Baseline (kWh)" is baseline_kwh.

    A name that differs from a `known` one only in its underscores (ConsumerID) becomes that one.
    """
    text = unicodedata.normalize("NFKC", header).lower()
    kept = "".join(c if unicodedata.category(c)[0] in "LMN" else " " for c in text)
    words = kept.split()
    squashed = "".join(words)
    return next((name for name in known if name.replace("_", "") == squashed), "_".join(words))


class HeaderScore(NamedTuple):
    """How much a row looks like the header. Scores compare field by field, and the highest wins."""

    has_key: bool  # it names a column that the caller needs
    names: int  # a header has more of them than a title
    width: int  # with empty cells


NO_HEADER = HeaderScore(False, 0, 0)


def header_score(row: Sequence[str], keys: Collection[str]) -> HeaderScore:
    cells = [cell for cell in row[: MAX_COLUMNS + 1] if cell.strip()]
    if any(len(cell) < 100 and normalize_header(cell, keys) in keys for cell in cells):
        return HeaderScore(True, len(cells), len(row))
    return HeaderScore(False, sum(map(has_letter, cells)), 0)

"""Column names, and finding the row that holds them."""

import re
import unicodedata
from collections.abc import Collection, Sequence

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


def header_score(row: Sequence[str], keys: Collection[str]) -> tuple[bool, int, int]:
    """How much a row looks like the header: it names one of `keys`, and is wider than a title."""
    cells = [cell for cell in row[: MAX_COLUMNS + 1] if cell.strip()]
    has_key = any(len(cell) < 100 and normalize_header(cell, keys) in keys for cell in cells)
    if has_key:
        return True, len(cells), len(row)
    return False, sum(bool(re.search(r"[^\W\d]", cell)) for cell in cells), 0

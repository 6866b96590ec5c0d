"""Totals and remarks below a table, which must not pass for data."""

import re
from collections.abc import Collection, Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

_MAX_ROWS = 20
_ROUNDING = 2e-3  # how far, as a share, a total may be from the sum of its rounded rows
_TAIL = r"( (kwh|homes|households|consumers|rows))?\s*(\(.*\))?\s*:?"
_TOTAL = re.compile(
    r"((grand |sub-? ?)?totals?|sum|summe|gesamt(summe|ergebnis)?|totaal|totale|somme|suma|"
    rf"total g[eé]n[eé]ral|合計|合计|итого){_TAIL}",
    re.IGNORECASE,
)
_STATISTIC = re.compile(rf"(average|avg|mean|median|count|min(imum)?|max(imum)?){_TAIL}", re.I)
_REMARK = re.compile(
    r"[#*©]+ |\(?\d+ (rows|records)\b|"
    r"(sources?|notes?|generated|exported|printed|created|end of)[ :]",
    re.IGNORECASE,
)


def count_footer_rows(
    columns: Mapping[str, pa.Array], keys: Collection[str], label: str | None
) -> int:
    """How many of the last rows are totals or remarks. The first row is never one."""
    rows = min(map(len, columns.values()), default=0)
    count = 0
    while count < min(_MAX_ROWS, rows - 1) and _is_footer(columns, rows - 1 - count, keys, label):
        count += 1
    if count and label is not None and label in columns:
        names = [name.lower() for name in columns[label][rows - count :].to_pylist()]
        if names[0] in ("max", "min") and not {"max", "min"} <= set(names):
            return count - 1  # without its twin, Max is somebody's name
    return count


def _is_footer(
    columns: Mapping[str, pa.Array], row: int, keys: Collection[str], label: str | None
) -> bool:
    texts = {name: cells[row].as_py() for name, cells in columns.items()}
    filled = {name: text for name, text in texts.items() if text}
    if not filled:
        return False
    column, text = next(iter(filled.items()))
    if _REMARK.match(text) and not any(key in filled and key != column for key in keys):
        return True
    if label in filled:  # a row with a name of its own is data, whatever its other cells say
        column, text = label, filled[label]
    if _STATISTIC.fullmatch(text):  # "Average" is also an income band
        return column == label or label in columns
    if _TOTAL.fullmatch(text):
        return column == label or pc.sum(pc.equal(columns[column], text)).as_py() == 1
    return False


def ends_in_its_sum(values: np.ndarray) -> bool:
    """Whether the last value is the sum of two or more above it, give or take rounding."""
    above = values[:-1]
    adds_up = np.isclose(values[-1], above.sum(), rtol=_ROUNDING, atol=0)
    return bool(np.count_nonzero(above) >= 2 and adds_up)

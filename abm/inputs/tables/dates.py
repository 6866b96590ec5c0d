"""Text to calendar days: ISO, day first, month first, and English month names."""

import re
from contextlib import suppress
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from abm.inputs.tables.cells import CellError, matches

_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for spelling in (name, name[:3], name[:4])
}
_TIME = re.compile(r"[t ,]+\d\d?:\d\d(:\d\d([.,]\d+)?)?\s*([ap]m)?\s*(z|utc|gmt|[+-][\d:]{2,5})?$")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,\s]+")
_DATE = re.compile(r"(\d{1,4}|[a-z]+)([-/., ]+)(\d{1,2}|[a-z]+)[-/., ]+(\d{1,4})\.?")
_ORDERS = ("dmy", "mdy", "ymd")
_FIX = "Write dates as YYYY-MM-DD."


def _readings(cell: str) -> dict[str, date]:
    """The day that a cell means under each order of day, month and year that fits it."""
    text = _WEEKDAY.sub("", _TIME.sub("", " ".join(cell[:80].lower().split())))
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text)
    found = _DATE.fullmatch(re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text))
    if not found:
        return {}
    first, gap, second, third = found.groups()
    parts = (first, second, third)
    named = first in _MONTHS or second in _MONTHS
    if len(first) == 4 and first.isdigit():
        orders = ["ymd"]
    elif gap == "." and not named:
        orders = ["dmy"]  # no country puts the month first between dots
    elif gap == "-" and len(third) == 2 and not named:
        orders = list(_ORDERS)
    else:
        orders = ["dmy", "mdy"]
    readings = {}
    for order in orders:
        year, month, day = (parts[order.index(letter)] for letter in "ymd")
        with suppress(ValueError):
            century = {2: 2000 if int(year) < 69 else 1900, 4: 0}.get(len(year))
            if century is not None:
                readings[order] = date(
                    century + int(year), _MONTHS.get(month) or int(month), int(day)
                )
    if readings and (named or orders == ["ymd"]):  # says nothing about the other cells' order
        return dict.fromkeys(_ORDERS, next(iter(readings.values())))
    return readings


def parse_dates(cells: pa.Array, order: str | None = None) -> np.ndarray:
    """The cells as datetime64[D]. A time of day is ignored. Raises CellError.

    One order holds for the whole column: `order` ("dmy", "mdy" or "ymd") or else the only one
    that fits every cell.
    """
    if matches(cells, r"^[1-9]\d{3}-\d\d-\d\d$").all():
        with suppress(pa.ArrowInvalid):
            return pc.cast(cells, pa.date32()).to_numpy(zero_copy_only=False)

    coded = cells.dictionary_encode()
    codes = coded.indices.to_numpy()

    def bad(code: int, problem: str) -> CellError:
        return CellError(int((codes == code).argmax()), f"{problem} {_FIX}")

    days: dict[str, list[date]] = {name: [] for name in ([order] if order else _ORDERS)}
    for code, cell in enumerate(coded.dictionary.to_pylist()):
        readings = _readings(cell)
        if not readings:
            raise bad(code, "but it must be a date.")
        days = {name: so_far for name, so_far in days.items() if name in readings}
        if not days:
            raise bad(code, "but other rows have the day and the month in another order.")
        for name, so_far in days.items():
            so_far.append(readings[name])

    chosen, *others = days.values()
    for other in others:
        for code, (one, two) in enumerate(zip(chosen, other, strict=True)):
            if one != two:
                raise bad(code, f"which could be {one} or {two}, and no other row decides.")
    return np.array(chosen, dtype="datetime64[D]")[codes]

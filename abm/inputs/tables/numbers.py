"""Text to numbers: decimal points and commas, thousands separators and percentages."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from abm.inputs.tables.cells import matches, refuse

_SPACE = r" \x{a0}\x{202f}\x{2009}"
_EITHER = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"  # 1,234 or 1.234
_PLAIN = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"


def _pattern(decimal: str) -> str:
    """Numbers with this decimal mark, whole or grouped by thousands (or by lakhs)."""
    gap = f"[{'.' if decimal == ',' else ','}'’{_SPACE}]"
    whole = rf"(\d+|[1-9]\d{{0,2}}({gap}\d{{3}})+|[1-9]\d?({gap}\d\d)+{gap}\d{{3}})"
    return rf"^[+-]?({whole}([{decimal}]\d*)?|[{decimal}]\d+)([eE][+-]?\d+)?$"


def decimal_marks(cells: pa.Array) -> set[str]:
    """The decimal marks that some cell proves: 1,5 proves a comma, and 1,234 nothing."""
    point, comma = matches(cells, _pattern(".")), matches(cells, _pattern(","))
    return {mark for mark, only in ((".", point & ~comma), (",", comma & ~point)) if only.any()}


def strip_unit(cells: pa.Array, unit: str) -> pa.Array:
    """The cells without `unit`, a regular expression, before or after the number."""
    pattern = rf"(?i)^({unit})[{_SPACE}]*|[{_SPACE}]*({unit})$"
    if not matches(cells, f"(?i){unit}").any():
        return cells
    return pc.replace_substring_regex(cells, pattern, "")


def parse_numbers(
    cells: pa.Array, *, likely_marks: str = ".", percent: bool = False
) -> tuple[np.ndarray, str | None]:
    """The cells as floats, and the decimal mark if it had to be assumed.

    One mark holds for the whole column. If no cell proves which, 1,234 and 1.234 are read as
    decimals when their mark is in `likely_marks`, and are refused otherwise. With `percent`,
    "5%" is 0.05. Raises CellError.
    """
    if "." in likely_marks and matches(cells, _PLAIN).all():
        return _floats(cells), None

    cells = pc.replace_substring(cells, "\u2212", "-")
    hundredths = matches(cells, "^%|%$") & percent
    if hundredths.any():
        cells = strip_unit(cells, "%")
    mark, assumed = _proven_mark(cells), None
    if mark is None:
        mark = assumed = _assumed_mark(cells, likely_marks, hundredths)

    for gap in ("." if mark == "," else ",", "'", "’", " ", "\u00a0", "\u202f", "\u2009"):
        cells = pc.replace_substring(cells, gap, "")
    cells = pc.replace_substring(cells, ",", ".")
    values = _floats(cells)
    if hundredths.any():
        # Moving the point in the text gives 0.07% the same float as 0.0007; dividing does not.
        moved = pc.replace_substring_regex(cells, r"^([^eE]+)$", r"\1e-2")
        shifted = np.where(matches(cells, "[eE]"), values / 100, _floats(moved))
        values = np.where(hundredths, shifted, values)
    return values, assumed


def _proven_mark(cells: pa.Array) -> str | None:
    """The one decimal mark under which all cells are numbers, or None if both would do."""
    point, comma = matches(cells, _pattern(".")), matches(cells, _pattern(","))
    refuse(~point & ~comma, "but it must be a number.")
    if not point.all() and not comma.all():
        rarer = ~point if (~point).sum() <= (~comma).sum() else ~comma
        refuse(rarer, "but other rows have another decimal mark. Use one mark in the column.")
    if point.all() and comma.all():
        return None
    return "." if point.all() else ","


def _assumed_mark(cells: pa.Array, likely_marks: str, is_percent: np.ndarray) -> str | None:
    """The mark of cells such as 1,234, if there are any. No percentage runs to thousands."""
    either = matches(cells, _EITHER)
    used = {mark for mark in ".," if (either & matches(cells, f"[{mark}]")).any()}
    is_likely = used <= set(likely_marks) or is_percent[either].all()
    if len(used) > 1 or not is_likely:
        refuse(
            either,
            "which could have decimals or a thousands separator. Remove the separators, "
            "or, if they are decimals, add a 0 to the end of this number.",
        )
    return used.pop() if used else None


def _floats(cells: pa.Array) -> np.ndarray:
    return pc.cast(cells, pa.float64()).to_numpy() + 0.0  # a writable copy, with no -0.0

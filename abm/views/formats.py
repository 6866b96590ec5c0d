"""How numbers and users' names are written, wherever people read them."""

import math
import unicodedata

UNDEFINED = "n/a"
HALF_A_CENT = 0.005
"""Less money than this is written as 0.00."""


def number(value: float | None) -> str:
    """Whole from 100 up, and to three digits below. Rounding noise shows as 0."""
    if value is None or math.isnan(value):
        return UNDEFINED
    size = abs(value)
    if size >= 1e15:
        return f"{value:.3g}"
    return f"{value:,.0f}" if size >= 100 else f"{round(value, 4):z.3g}"


def money(value: float | None, currency: str | None = None, beside: float = 0.0) -> str:
    """With cents, unless it or the amount `beside` it is large."""
    if value is None or abs(value) >= 1e15:
        return marked(number(value), currency)
    return marked(f"{value:z,.{2 if max(abs(value), beside) < 1e5 else 0}f}", currency)


def marked(amount: str, currency: str | None) -> str:
    """A written amount with its currency, as in -$1.20 and CHF 1.20."""
    if not currency or not amount[-1:].isdigit():
        return amount
    digits = amount.lstrip("+-")
    gap = "" if unicodedata.category(currency[-1]) == "Sc" else " "
    return amount.removesuffix(digits) + currency + gap + digits


def in_currency(label: str, currency: str | None) -> str:
    """The heading of a column or an axis of money."""
    return f"{label}, {currency}" if currency else label


def percent(share: float | None) -> str:
    """A share as a percentage, to a tenth."""
    if share is None or math.isnan(share):
        return UNDEFINED
    return f"{share:z,.1%}".replace(".0%", "%")


def counted(count: int, noun: str) -> str:
    """As in "1 round" and "1,000 rounds"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def power_unit(kw: float) -> tuple[str, float]:
    """The unit that suits `kw`, and its size in kW."""
    return ("MW", 1000.0) if abs(kw) >= 1000 else ("kW", 1.0)


def energy_and_power(kwh: float, window_hours: float) -> str:
    """One round's energy with its mean power, as in "400 kWh (133 kW)"."""
    unit, size = power_unit(kwh / window_hours)
    return f"{number(kwh)} kWh ({number(kwh / window_hours / size)} {unit})"


def printable(text: object) -> str:
    """`text` with its control characters spelled out, so that it cannot steer a terminal."""
    return "".join(
        repr(char)[1:-1] if unicodedata.category(char) in ("Cc", "Cs") else char
        for char in str(text)
    )


def shortened(text: str, most: int) -> str:
    """The first `most` letters, with a mark if there were more."""
    return text if len(text) <= most else f"{text[:most]}…"


def listed(parts: list[str], last: str = "and") -> str:
    """As in "a, b and c"."""
    return f" {last} ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))

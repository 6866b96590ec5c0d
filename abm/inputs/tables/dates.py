"""Text to calendar days: ISO, day first, month first, and month names."""

import re
import unicodedata
from contextlib import suppress
from datetime import date
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from abm.inputs.tables.cells import CellError, matches

SERIAL_1970 = 25569  # a spreadsheet's number for 1970-01-01
LETTER = "[a-zÀ-῿]"
_ENGLISH = "january february march april may june july august september october november december"
ENGLISH = {
    spelling: number
    for number, name in enumerate(_ENGLISH.split(), 1)
    for spelling in (name, name[:3], name[:4])
}
_LANGUAGES = (
    "bg ca cs cy da de de_AT el es et eu fi fr ga gl hr hu id is it lt lv ms nb nl pl pt ro ru sk "
    "sl sq sr sr_Latn sv tr uk"
)
_SPREADSHEETS = {"de": {"mrz": 3, "maerz": 3}}  # spellings that the CLDR lacks
_TIME = re.compile(r"[t ,]+\d\d?:\d\d(:\d\d([.,]\d+)?)?\s*([ap]m)?\s*(z|utc|gmt|[+-][\d:]{2,5})?$")
_DATE = re.compile(  # after the day of the week, if any
    rf"(?:{LETTER}+[.,\s]+)??(\d{{1,4}}|{LETTER}+)([-/., ]+)(\d{{1,2}}|{LETTER}+)"
    r"[-/., ]+(\d{1,4})\.?"
)
_ORDERS = ("dmy", "mdy", "ymd")
_FIX = "Write dates as YYYY-MM-DD."


def _bare(word: str) -> str:
    letters = unicodedata.normalize("NFKD", word.casefold().replace("ı", "i"))
    return "".join(filter(str.isalpha, letters))


@cache
def _languages() -> list[dict[str, int]]:
    """Each language's names of months, from the Unicode CLDR."""
    from babel.dates import get_month_names

    tables = []
    for language in _LANGUAGES.split():
        names = {
            _bare(name.split()[-1].split("’")[-1]): number  # Catalan writes "de març" and "d’abril"
            for width in ("wide", "abbreviated")
            for context in ("format", "stand-alone")
            for number, name in get_month_names(width, context, language).items()
        }
        starts: dict[str, set[int]] = {}
        for name, number in names.items():
            for size in (3, 4):
                starts.setdefault(name[:size], set()).add(number)
        short = {start: numbers.pop() for start, numbers in starts.items() if len(numbers) == 1}
        tables.append(ENGLISH | short | names | _SPREADSHEETS.get(language, {}))
    return tables


def is_month(word: str) -> bool:
    return word.lower() in ENGLISH or any(_bare(word) in table for table in _languages())


def month_numbers(words: set[str]) -> dict[str, set[int]]:
    """What each of a column's words can mean, in the languages that know the most of them."""
    if words <= ENGLISH.keys():
        return {word: {ENGLISH[word]} for word in words}

    def known_words(language: dict[str, int]) -> dict[str, int]:
        return {word: language[_bare(word)] for word in words if _bare(word) in language}

    known = [known_words(language) for language in _languages()]
    most = max(map(len, known))
    meanings: dict[str, set[int]] = {word: set() for word in words}
    for months in known:
        if len(months) == most:
            for word, number in months.items():
                meanings[word].add(number)
    return meanings


def _parts(cell: str) -> tuple[str, ...]:
    """A date's three parts with the first gap between them, or nothing if the cell is no date."""
    text = _TIME.sub("", " ".join(cell[:80].lower().split()))
    text = re.sub(r"(?<=\d)(st|nd|rd|th|er)\b| de(?= )", "", text)
    found = _DATE.fullmatch(re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text))
    return found.groups() if found else ()


def _orders_to_try(written: tuple[str, ...], has_month_name: bool) -> tuple[str, ...]:
    first, gap, _, third = written
    if len(first) == 4 and first.isdigit():
        return ("ymd",)
    if gap == "." and not has_month_name:
        return ("dmy",)  # no country puts the month first between dots
    if gap == "-" and len(third) == 2 and not has_month_name:
        return _ORDERS  # 24-01-15
    return ("dmy", "mdy")


def full_year(text: str) -> int:
    """As in POSIX, 68 is 2068 and 69 is 1969. Raises ValueError unless it has 2 or 4 digits."""
    if len(text) not in (2, 4):
        raise ValueError(text)
    year = int(text)
    if len(text) == 4:
        return year
    return year + (2000 if year < 69 else 1900)


def _readings(written: tuple[str, ...], months: dict[str, int]) -> dict[str, date]:
    """The day that a cell means under each order of day, month and year that fits it."""
    first, _, second, third = written
    has_month_name = first in months or second in months
    orders = _orders_to_try(written, has_month_name)
    readings = {}
    for order in orders:
        part = dict(zip(order, (first, second, third), strict=True))
        with suppress(ValueError):
            month = months.get(part["m"]) or int(part["m"])
            readings[order] = date(full_year(part["y"]), month, int(part["d"]))
    if readings and (has_month_name or orders == ("ymd",)):  # says nothing of other cells' order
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

    # For each order that has fitted every cell so far, the days that it gives.
    days: dict[str, list[date]] = {name: [] for name in ([order] if order else _ORDERS)}
    split = [_parts(cell) for cell in coded.dictionary.to_pylist()]
    meanings = month_numbers({word for parts in split for word in parts if word.isalpha()})
    months = {word: min(numbers) for word, numbers in meanings.items() if numbers}
    for code, parts in enumerate(split):
        readings = _readings(parts, months) if parts else {}
        for word in parts:
            if len(meanings.get(word, ())) > 1:
                raise bad(code, f"but {word} is another month in each of several languages.")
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

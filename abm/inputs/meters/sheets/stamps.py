"""Text to times. Each distinct stamp is parsed once, and the order of dates is settled last."""

import re
from dataclasses import dataclass
from unicodedata import normalize

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from abm.errors import InputError
from abm.inputs.meters.options import DAY, HOUR
from abm.inputs.tables.cells import TEXT, CellError, matches, shown
from abm.inputs.tables.dates import LETTER, SERIAL_1970, is_month, parse_dates

FIRST_DAY, LAST_DAY = np.datetime64("1970-01-01"), np.datetime64("2100-01-01")
NO_OFFSET = 10**6  # in place of the offset from UTC of a time that shows none
_MANY_CELLS = 2000  # from so many, a quicker way than hashing is worth looking for

_COMPACT = r"(?:19[89]|20[0-9])[0-9](?:0[1-9]|1[0-2])(?:0[1-9]|[12][0-9]|3[01])"
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}"
_DAY = r"\d\d?(?:st|nd|rd|th)?"
_WORD = rf"{LETTER}{{3,14}}"
_WEEKDAY = (  # in English or German
    r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6}"
    r"|mo|di(?:enstag)?|mi(?:ttwoch)?|do(?:nnerstag)?|fr(?:eitag)?|sa(?:mstag)?|so(?:nntag)?"
)
_KNOWN_DATE = (
    rf"(?:(?:{_WEEKDAY})[., ]{{1,3}})?"
    rf"(?:\d{{4}}[-/.](?:\d\d?|{_MONTH})[-/.]\d\d?|\d\d?[-/.] ?\d\d?[-/.] ?(?:\d{{4}}|\d\d)"
    rf"|(?:{_DAY}[-/. ]{{1,2}}{_MONTH}|{_MONTH}[-/. ]{{1,2}}{_DAY})[-/., ]{{1,2}}(?:\d{{4}}|\d\d)"
    rf"|{_COMPACT})"
)
_WORDED_DATE = (  # in any language, if the word turns out to be a month
    rf"(?:{LETTER}{{2,12}}[.,]{{0,2}} )?(?:\d\d?(?:er)?[-/. ]{{1,2}}(?:de )?({_WORD})(?: de)?"
    rf"[-/., ]{{1,2}}(?:\d{{4}}|\d\d)|\d{{4}}[-/. ]{{1,2}}({_WORD})[-/. ]{{1,2}}\d\d?)"
)
DATE = f"(?:{_KNOWN_DATE}|{_WORDED_DATE.replace(f'({_WORD})', _WORD)})"
_TIME = (
    r"(?P<hour>\d\d?)(?:[:.h](?P<minute>\d\d)(?:[:.](?P<second>\d\d(?:[.,]\d{1,9})?))?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?)? ?\(?(?P<zone>z|utc|[a-z]{2,4}t|me[s]?z|uhr)?\)? ?"
    r"(?:(?P<sign>[+-])(?P<zone_hour>\d\d?):?(?P<zone_minute>\d\d)?)?"
)
_AT = "[t ,_:]{1,3}| - | at | [uo]m | à | a las | alle | kl[o.]? "
_STAMP = rf"^(?P<date>{DATE})\.?(?:(?:{_AT}){_TIME})?$"
_COMPACT_STAMP = rf"^({_COMPACT})[t :]?(\d\d)(\d\d)(\d\d)?(z?)$"
_MARKED_REPEAT = r"( 02:\d\d(?::\d\d)?) ?[ab]$"  # the hour that clocks repeat, as 02:15A and 02:15B
_CLOCK = r"\d\d?(?:[:h]\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]\.?m\.?)?| ?[ap]\.?m\.?)"
RANGE = (
    rf"(?i)^(?P<start>.*?{_CLOCK}\S*?)(?: uhr)?(?P<gap> ?(?:-|–|to|bis|tot) ?)"
    rf"(?P<end>.*{_CLOCK}\S*)(?: uhr)?$"
)

_FLAGS = re.IGNORECASE | re.ASCII


class DatePattern:
    """Matches a date and what follows it. A word in it must be a month, unlike in 12-ABC-34."""

    def __init__(self, rest: str) -> None:
        self._pattern = re.compile(f"(?:{_KNOWN_DATE}|{_WORDED_DATE}){rest}", _FLAGS)

    def match(self, cell: str) -> bool:
        found = self._pattern.match(cell if cell.isascii() else normalize("NFKC", cell[:100]))
        return found is not None and (not found.lastindex or is_month(found[found.lastindex]))


STARTS_WITH_DATE = DatePattern(r"(?:$|[t ,_.:]|(?:\d\d){2,3}z?$)")
ONLY_DATE = DatePattern(r"\.?(?:[t ]00?:00(?::00(?:\.0+)?)?)?$")
CLOCK = re.compile(rf"(?<![\d:]){_CLOCK}", _FLAGS)
# Seconds or milliseconds since 1970, or a spreadsheet's days since 1900.
COUNTED_TIME = re.compile(r"(?:[12]\d{9}(?:\d{3}|\.\d+)?|[345]\d{4}(?:\.\d+)?)$", _FLAGS)


class Codebook:
    """Numbers the distinct texts of a column, across batches, in order of first appearance."""

    def __init__(self, memory: int | None = None) -> None:
        self._known = pa.array([], TEXT)
        self._memory = memory  # past this many texts, older ones may get a second number
        self._forgotten = 0

    def encode(self, cells: pa.Array) -> tuple[np.ndarray, pa.Array]:
        """Each cell's number, and the texts that are new. B, A, B gives 0, 1, 0 and B, A."""
        if self._memory and len(self._known) > self._memory:
            self._forgotten += len(self._known)
            self._known = pa.array([], TEXT)
        if len(cells) <= _MANY_CELLS:
            return self._encode(cells)
        if _comes_in_runs(cells):  # as ids do, in a file that goes meter by meter
            starts = _run_starts(cells)
            codes, new = self._encode(cells.take(starts))
            return np.repeat(codes, np.diff(starts, append=len(cells))), new
        if (in_turn := self._in_turn(cells)) is not None:  # as times do, in such a file
            return in_turn, cells[:0]
        return self._encode(cells)

    def _in_turn(self, cells: pa.Array) -> np.ndarray | None:
        """The numbers, if the cells go round the known texts in order. That needs no hashing."""
        if len(self._known) <= 20:  # so many short turns would be slower
            return None
        first = pc.index(self._known, cells[0]).as_py()
        if first < 0 or self._known[(first + len(cells) - 1) % len(self._known)] != cells[-1]:
            return None
        count = len(self._known)
        for at in range(-first, len(cells), count):
            turn = cells[max(at, 0) : at + count]
            if not turn.equals(self._known.slice(max(-at, 0), len(turn))):
                return None
        codes = np.roll(np.arange(count, dtype=np.int32) + self._forgotten, -first)
        return np.tile(codes, len(cells) // count + 1)[: len(cells)]

    def _encode(self, cells: pa.Array) -> tuple[np.ndarray, pa.Array]:
        codes = pc.index_in(cells, self._known).fill_null(-1).to_numpy() + self._forgotten
        unseen = np.flatnonzero(codes < self._forgotten)
        coded = cells.take(unseen).dictionary_encode()
        if len(unseen):
            codes[unseen] = self._forgotten + len(self._known) + coded.indices.to_numpy()
            self._known = pa.concat_arrays([self._known, coded.dictionary])
        return codes, coded.dictionary


def _comes_in_runs(cells: pa.Array) -> bool:
    """Whether the first cells each repeat four times or more, on average."""
    first = cells[:1000]
    return len(_run_starts(first)) < len(first) / 4


def _run_starts(cells: pa.Array) -> np.ndarray:
    changes = pc.not_equal(cells[1:], cells[:-1]).to_numpy(zero_copy_only=False)
    return np.concatenate([[0], np.flatnonzero(changes) + 1])


@dataclass(frozen=True)
class ParsedStamps:
    valid: np.ndarray
    date: pa.Array  # as written
    seconds: np.ndarray  # since that date's midnight
    offset: np.ndarray  # or NO_OFFSET


def tidy(cells: pa.Array) -> pa.Array:
    """Lower case, with plain single spaces, and with no quotes around it."""
    cells = pc.replace_substring_regex(cells, r"[\s\x{a0}\x{202f}\x{200b}\x{feff}]+", " ")
    if (marked := matches(cells, r"\p{Mn}")).any():  # accents apart from their letters
        joined = [normalize("NFC", cell) for cell in cells.filter(marked).to_pylist()]
        cells = pc.replace_with_mask(cells, pa.array(marked), pa.array(joined, cells.type))
    return pc.utf8_lower(pc.utf8_trim(cells, " =\"'"))


def parse_stamps(cells: pa.Array) -> ParsedStamps:
    """Tidy text to its date and its time of day, which is midnight if it has none."""
    cells = pc.replace_substring_regex(cells, _COMPACT_STAMP, r"\1 \2:\3\5")
    cells = pc.replace_substring_regex(cells, _MARKED_REPEAT, r"\1")
    found = pc.extract_regex(cells, _STAMP)
    part = {
        field.name: values.fill_null("")
        for field, values in zip(found.type, found.flatten(), strict=True)
    }

    def number(name: str) -> np.ndarray:
        text = pc.replace_substring(pc.utf8_lpad(part[name], 1, "0"), ",", ".")
        return pc.cast(text, pa.float64()).to_numpy()

    hour, minute, second = number("hour"), number("minute"), number("second")
    twelve = matches(part["half"], ".")
    valid = found.is_valid().to_numpy(zero_copy_only=False)
    valid &= (minute < 60) & (second < 61) & ~(twelve & (hour > 12))
    hour = np.where(twelve, hour % 12 + 12 * matches(part["half"], "p"), hour)
    seconds = np.rint(hour * HOUR + minute * 60 + second).astype(np.int32)
    size = number("zone_hour") * HOUR + number("zone_minute") * 60
    offset = np.select(
        [
            matches(part["sign"], "-"),
            matches(part["sign"], r"\+") | matches(part["zone"], "^(z|utc|gmt)$"),
            matches(part["zone"], "^bst$"),  # it takes turns with GMT; other names stay local
        ],
        [-size, size, HOUR],
        NO_OFFSET,
    ).astype(np.int32)
    return ParsedStamps(
        valid & (seconds <= DAY) & (size <= 14 * HOUR), part["date"], seconds, offset
    )


def counted_to_text(cells: pa.Array) -> pa.Array:
    """Stamps for the cells that COUNTED_TIME matches. Those since 1970 are in UTC."""
    valid = matches(cells, "^" + COUNTED_TIME.pattern)
    count = pc.cast(pc.if_else(valid, cells, "0"), pa.float64()).to_numpy()
    in_days, in_milliseconds = count < 1e5, count > 1e11
    seconds = np.select(
        [in_days, in_milliseconds], [(count - SERIAL_1970) * DAY, count / 1000], count
    )
    text = np.rint(seconds).astype("datetime64[s]").astype(str)
    text = np.char.add(np.char.lower(text), np.where(in_days, "", "z"))
    return pc.if_else(valid, pa.array(text, TEXT), cells)


def date_seconds(
    place: str, dates: list[str], lines: list[int], order: str | None
) -> tuple[np.ndarray, str | None]:
    """The midnight of each date, and the order of its parts if that could have been another.

    `place` is as in "use.csv, line"."""
    cells = pa.array(dates, TEXT)
    try:
        days = parse_dates(cells, order)
    except CellError as error:
        problem = error.problem.split(" Write dates")[0]
        fix = "Say which with --date-order dmy or mdy." if "could be" in problem else "Correct it."
        if order and "order" in problem:
            problem, fix = f"which does not fit --date-order {order}.", "Change the option."
        raise InputError(
            f"{place} {lines[error.row]}: the date is {shown(dates[error.row])}, {problem} {fix}"
        ) from None
    odd = (days < FIRST_DAY) | (days >= LAST_DAY)
    if odd.any():
        raise InputError(
            f"{place} {lines[odd.argmax()]}: the date is {shown(dates[odd.argmax()])}, "
            "but it must lie in the years 1970 to 2099. Correct it."
        )
    example = None
    if not order and (short := matches(cells, r"^\d\d?[-/]\d\d?[-/]")).any():
        example = f"{dates[short.argmax()]} is {days[short.argmax()]}"
    return days.astype(np.int64) * DAY, example


def stamp_text(seconds: int) -> str:
    return str(np.datetime64(int(seconds), "s")).replace("T", " ").removesuffix(":00")

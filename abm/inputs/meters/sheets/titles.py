"""What the lines above a table say about its readings."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise, takewhile

from abm.inputs.meters import words
from abm.inputs.meters.sheets.lines import count_filled
from abm.inputs.meters.sheets.stamps import STARTS_WITH_DATE
from abm.inputs.tables.cells import has_digit

_SHORT_TITLE = 3  # words: "Returned energy" names a table, but a sentence on solar panels does not
_ABOUT_THE_FILE = re.compile(r"dat[ae]|csv|excel|xls|file|report|version|\b(on|by|am)\b|exportier")
_SAYS_IMPORT = re.compile("consum|usage|import|verbrauch|bezug")
_SAYS_EXPORT = re.compile(r"\b(generation|production|feed ?in|injection)|einspeis|rucklieferung")
_SAYS_ENDS = re.compile(r"end of (the |each )?(interval|period|hour)|(interval|period|hour) ending")
_ELECTRIC = re.compile("ele[ck]|strom|british gas")
# Words that say nothing of the direction.
_NEUTRAL = re.compile(r"\b(active|energy|energie|electricity|strom|grid|netz|to|the|in|ins)\b")
_KIND_OF_READING = re.compile(
    r"(energy )?(direction|flow|flow direction)|\w*richtung|channel|kanal|register"
)


@dataclass(frozen=True)
class Titles:
    """What was found in lines such as "Account Number;123" and "Energy exported (kWh)"."""

    lines: tuple[str, ...] = ()
    ids: tuple[tuple[str, str], ...] = ()  # as in ("Account Number", "123")
    unit: str | None = None
    subject: str | None = None  # words.IMPORTED, or what `words.unwanted` gives
    is_stated: bool = False  # the subject is beyond doubt, as in "Direction: export"
    at_end: bool = False  # times mark the ends of intervals

    @property
    def meter(self) -> str:
        return " ".join(dict.fromkeys(value for _, value in self.ids))

    def under(self, earlier: "Titles") -> "Titles":
        """What a table's own titles leave unsaid still holds from the table before it."""
        ids = tuple((dict(earlier.ids) | dict(self.ids)).items())
        is_electric = _ELECTRIC.search(" ".join(self.lines).lower())
        ends_gas = is_electric and earlier.subject == words.OTHER_FUEL
        return replace(
            self,
            lines=tuple(dict.fromkeys(earlier.lines[:20] + self.lines)),
            ids=earlier.ids if set(self.ids) <= set(earlier.ids) else ids,
            unit=self.unit or earlier.unit,
            subject=self.subject or (None if ends_gas else earlier.subject),
            at_end=self.at_end or earlier.at_end,
        )


def read_titles(rows: list[list[str]]) -> Titles:
    rows = [row for row in rows if any(row)]
    lines = tuple(" ".join(filter(None, row)) for row in rows)
    pairs = _pairs(rows)
    stated = {_stated_subject(key, value) for key, value in pairs}
    stated |= {words.obis_subject(line) for line in lines if "version" not in line.lower()}
    stated.discard(None)
    # The nearest line wins: "Your consumption" may head a sheet, and "Export" one of its tables.
    nearest = next(filter(None, map(line_subject, reversed(lines))), None)
    return Titles(
        lines,
        ids=tuple((key, value) for key, value in pairs if _names_meter(key, value)),
        unit=_unit(rows),
        is_stated=len(stated) == 1,
        subject=stated.pop() if len(stated) == 1 else nearest,
        at_end=any(map(_says_times_mark_ends, lines)),
    )


def _says_times_mark_ends(line: str) -> bool:
    """As "Times are at the end of each interval" does, and "Period ending 31.1.2024" does not."""
    text = words.plain(line)
    return bool(_SAYS_ENDS.search(text)) and not re.search(r"\d{4}|\d \d", text)


def line_subject(line: str) -> str | None:
    """What a title such as "Returned energy" names. A total or "Exported on 1 May" is no title."""
    text = " ".join(word for word in words.without_unit(line).split() if word.isalpha())
    if words.says(words.TOTAL, text):
        return None
    if _SAYS_IMPORT.search(text):
        return words.IMPORTED
    if _SAYS_EXPORT.search(text):
        return words.EXPORTED
    is_title = len(text.split()) <= _SHORT_TITLE and not re.search(r":\s*\w|\d[.,]\d+$", line)
    return words.unwanted(text) if is_title and not _ABOUT_THE_FILE.search(text) else None


def other_subject(titles: Titles, file: str, header: str) -> str | None:
    """What a lone table holds, if its titles or its file's name say that it is not import."""
    if titles.is_stated and titles.subject != words.IMPORTED and not words.says(words.GRID, header):
        return titles.subject
    file = re.split(r"[/\\]", file)[-1]
    if words.unit_of(header):  # then "m3.csv" is a meter's name, and not cubic meters
        file = re.sub(r"(?i)\bm3\b", "", file)
    said = " ".join([file, *titles.lines]).split()
    text = " ".join(words.plain(word) for word in said if word != titles.meter)
    electric = _ELECTRIC.search(text)
    if not electric and re.search(r"\b(gas|gaz|erdgas|therms|m3|ccf)\b", text):
        return "gas readings"
    if not electric and not words.unit_of(header) and re.search(r"\bwater\b", text):
        return "water readings"
    if _SAYS_IMPORT.search(text) or words.says(words.USE, _NEUTRAL.sub("", words.plain(header))):
        return None
    # "Production" may be a factory's, so a header such as "Energy" outweighs it.
    if "einspeisung" in text or (_SAYS_EXPORT.search(text) and not words.says(words.USE, header)):
        return "generation"
    return words.EXPORTED if any(map(_is_only_export, titles.lines)) else None


def full_titles(
    header: list[str], rows: list[list[str]], columns: range, of_numbers: list[int]
) -> list[str]:
    """The header of a table's `columns`, with what the `rows` above say of those `of_numbers`.

    Columns with equal titles take the cells above them that differ, as "Import" and "Export" over
    two of "kWh". A column also takes a legend's word that it is export: "Series 2: Feed-in".
    """
    titles = list(header)
    alike = defaultdict(list)
    for at in of_numbers:
        if header[at]:
            alike[header[at]].append(at)
    for cells in takewhile(any, reversed(rows)):  # an empty row ends the header
        row = _spread(cells, columns)
        for twins in alike.values():
            if len({row[at] for at in twins}) > 1 and all(_is_name(row[at]) for at in twins):
                for at in twins:
                    titles[at] = f"{row[at]} {titles[at]}"
    for key, value in _pairs([row for row in rows if any(row)]):
        if key in header and _SAYS_EXPORT.search(words.plain(value)):
            titles[header.index(key)] = f"{key}: {value}"
    return titles


def _spread(row: list[str], columns: range) -> dict[int, str]:
    """A merged cell is saved in its first column, and holds until the next."""
    cells, last = {}, ""
    for at in columns:
        if at < len(row) and row[at]:
            last = row[at]
        cells[at] = last
    return cells


def _is_name(cell: str) -> bool:
    """A word or a long number, and so no date, count or total."""
    return bool(re.search(r"[^\W\d]|^\d{6,}$", cell)) and not STARTS_WITH_DATE.match(cell)


def _is_only_export(text: str) -> bool:
    """As "Energy exported to the grid" is, and "Portal export" and "Solar Plus" are not."""
    rest = _NEUTRAL.sub("", words.without_unit(text)).strip()
    return bool(re.fullmatch(r"export(ed)?|returned|feed ?in|\w*einspeisung|injection", rest))


def _pairs(rows: list[list[str]]) -> list[tuple[str, str]]:
    """Keys and values: in two cells, around a colon, or in a row of keys over a row of values."""
    pairs = []
    for row in rows:
        cells = [cell for cell in row if cell]
        cells = cells if len(cells) > 1 else cells[0].split(":", 1)
        if len(cells) == 2:
            pairs.append((cells[0], cells[1].strip()))
    for above, below in pairwise(rows):
        if count_filled(above) > 2:
            pairs += zip(above, below, strict=False)
    return pairs


def _stated_subject(key: str, value: str) -> str | None:
    """The direction that a pair such as "Flow" and "Export" states, if any."""
    text = words.plain(value)
    if _ABOUT_THE_FILE.search(text):
        return None
    if not _KIND_OF_READING.fullmatch(words.plain(key)):
        is_export = _is_only_export(value) and not _ABOUT_THE_FILE.search(key.lower())
        return words.EXPORTED if is_export else None
    if _SAYS_IMPORT.search(text):
        return words.IMPORTED
    is_outward = words.is_delivery(value) or words.says(words.OUTWARD, value)
    is_direction = words.says(words.DIRECTION, key)
    return (
        words.EXPORTED
        if words.unwanted(value) == words.EXPORTED or (is_direction and is_outward)
        else None
    )


def _names_meter(key: str, value: str) -> bool:
    return (
        words.says_any((words.SITE_ID, words.CUSTOMER_ID, words.METER_ID, words.ACCOUNT_ID), key)
        and not words.says(words.VALUE, key)
        and bool(re.fullmatch(r"[\w -]{0,40}\d[\w -]{0,40}", value))
        and not re.search(r"date|period|address|type", key.lower())
    )


def _unit(rows: list[list[str]]) -> str | None:
    """Power counts only with no number near: "Contract: 6 kW" and "1 W Main St" are no units."""
    found = set()
    for row in rows:
        row_has_digit = has_digit("".join(row))
        for cell in row:
            stands_alone = len(words.without_unit(cell)) < 2 and not has_digit(cell)
            for unit in words.units_in(cell):
                is_energy = not words.UNITS[unit].is_power
                if stands_alone or is_energy or (not row_has_digit and unit != "W"):
                    found.add(unit)
    return found.pop() if len(found) == 1 else None

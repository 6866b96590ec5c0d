"""What the lines above a table's header, and the file's name, say about its readings."""

import re

from abm.inputs.meters import words
from abm.inputs.meters.sheets.sheet import Sheet


def other_subject(sheet: Sheet, header: str, labels: list[int]) -> str | None:
    """What the titles speak of, if that is not the use of electricity."""
    if labels:  # the rows say it themselves
        return None
    text = " ".join([re.split(r"[/\\]", sheet.name)[-1], *map(" ".join, sheet.preamble)])
    text = " ".join(map(words.plain, text.split()))
    electric = re.search(r"ele[ck]|strom|british gas", text)
    if not electric and re.search(r"\b(gas|gaz|erdgas|therms|m3|ccf)\b", text):
        return "gas readings"
    if not electric and not words.unit_of(header) and re.search(r"\bwater\b", text):
        return "water readings"
    is_use = words.says(words.USE, header) or re.search("consum|usage|import|verbrauch", text)
    if not is_use and re.search(r"\b(generation|production|feed ?in|injection|einspeis)", text):
        return "generation"
    return None


def stated_unit(sheet: Sheet) -> str | None:
    """Power counts only with no number near: "Contract: 6 kW" and "1 W Main St" are no units."""
    found = set()
    for row in sheet.preamble:
        for cell in row:
            bare = len(words.without_unit(cell)) < 2 and not re.search(r"\d", cell)
            in_words = not re.search(r"\d", "".join(row))
            for unit in words.units_in(cell):
                if bare or unit.endswith("h") or (in_words and unit != "W"):
                    found.add(unit)
    return found.pop() if len(found) == 1 else None


def says_times_are_ends(sheet: Sheet) -> bool:
    span = "(interval|period|hour)"
    pattern = re.compile(rf"end of (the |each )?{span}|{span} ending")
    lines = (words.plain(" ".join(row)) for row in sheet.preamble)
    return any(pattern.search(line) and not re.search(r"\d{4}|\d \d", line) for line in lines)


def named_meter(sheet: Sheet) -> str:
    """The meter that the lines above the header name, as in "Account Number,123"."""
    rows = [[cell for cell in row if cell] for row in sheet.preamble]
    pairs = [row if len(row) > 1 else row[0].split(":", 1) for row in rows]
    pairs = [pair for pair in pairs if len(pair) == 2]
    for above, below in zip(sheet.preamble, sheet.preamble[1:], strict=False):
        if sum(map(bool, above)) > 2:
            pairs += [list(pair) for pair in zip(above, below, strict=False)]
    found = [
        value.strip()
        for key, value in pairs
        if any(words.says(pattern, key) for pattern in words.IDS[:4])
        and not words.says(words.VALUE, key)
        and re.fullmatch(r"[\w -]{0,40}\d[\w -]{0,40}", value.strip())
        and not re.search(r"date|period|address|type", key.lower())
    ]
    return " ".join(dict.fromkeys(found))

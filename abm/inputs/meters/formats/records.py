"""JSON records, as utilities' web services give them, to the rows of a table."""

import json
import re
from collections.abc import Iterator
from typing import Any

from abm.errors import InputError
from abm.inputs.meters import words
from abm.inputs.meters.formats.paths import NoReadings
from abm.inputs.meters.sheets.lines import with_clear_decimals
from abm.inputs.meters.sheets.stamps import COUNTED_TIME, STARTS_WITH_DATE
from abm.inputs.tables.grid import check_size

Record = dict[str, str]
_NOT_SPACE = re.compile(r"\S")


def starts_json(text: str) -> bool:
    return bool(re.match(r'\s*(\[\s*)*\{\s*"', text))


def read_records(name: str, text: str) -> list[list[str]]:
    """A header, and a row for each object that has a time and holds no list of such objects."""
    try:
        found = list(_records(list(_documents(text)), {}, ""))
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name}, line {error.lineno}: the JSON is not valid ({error.msg}). Download it again."
        ) from None
    except RecursionError:
        raise NoReadings(f"{name} is nested too deeply to hold readings.") from None
    if not found:
        raise NoReadings(
            f"{name} has no JSON records with a time and a reading, such as "
            '{"start": "2024-01-31T17:00", "kwh": 0.4}. Download the readings as CSV.'
        )
    lists = {path for path, _ in found}
    if len(lists) > 1 or any(map(words.unwanted, lists)):  # such as "import" beside "export"
        found = [(path, record | {"channel (list)": path}) for path, record in found]
    header = list(dict.fromkeys(key for _, record in found for key in record))
    check_size(name, len(found), len(header), len(found))
    rows = [header]
    for _, record in found:
        rows.append([record.get(key, "") for key in header])
    return rows


def _documents(text: str) -> Iterator[Any]:
    """One document, or one a line. Numbers stay text."""
    decoder = json.JSONDecoder(parse_float=with_clear_decimals, parse_int=str, parse_constant=str)
    at = 0
    while following := _NOT_SPACE.search(text, at):
        document, at = decoder.raw_decode(text, following.start())
        yield document


def _records(node: Any, around: Record, path: str) -> Iterator[tuple[str, Record]]:
    """Each record, after the key of its list. It takes the ids, units and channels around it.

    {"meter": "7", "use": [{"time": ..., "kwh": 1}]} gives "use", with the time, kwh and meter.
    """
    if isinstance(node, list):
        for item in node:
            yield from _records(item, around, path)
    elif isinstance(node, dict):
        own, lists = {}, []
        for key, value in _flattened(node):
            if isinstance(value, list):
                lists.append((key, value))
            else:
                own[key] = "" if value is None else _on_one_line(str(value))
        inherited = around | {key: cell for key, cell in own.items() if _describes(key)}
        inner: list[tuple[str, Record]] = []
        for key, items in lists:
            inner += _records(items, inherited, key)
        if inner:
            yield from inner
        elif len(own) > 1 and any(_is_time(key, cell) for key, cell in own.items()):
            yield path, own | {key: cell for key, cell in around.items() if key not in own}


def _flattened(node: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The keys and values, where {"use": {"kwh": 1}} has the key "use kwh"."""
    for key, value in node.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key} ")
        else:
            yield _on_one_line(prefix + key), value


def _on_one_line(text: str) -> str:
    """It also replaces the lone surrogates that JSON allows and UTF-8 does not."""
    text = " ".join(text.split())
    return text if text.isascii() else text.encode(errors="replace").decode()


def _describes(key: str) -> bool:
    patterns = (*words.IDS, words.CHANNEL, words.FUEL_TITLE, words.MULTIPLIER)
    return words.says_any(patterns, key) or "zone" in key.lower()


def _is_time(key: str, cell: str) -> bool:
    if STARTS_WITH_DATE.match(cell):
        return True
    return bool(COUNTED_TIME.match(cell)) and words.says(words.TIME, key)

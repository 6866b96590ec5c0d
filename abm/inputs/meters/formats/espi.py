"""The XML of Green Button (ESPI): an Atom feed whose entries refer to each other by links."""

import calendar
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import IO
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from abm.errors import InputError
from abm.inputs.meters.formats.paths import NoReadings
from abm.inputs.meters.options import DAY, HOUR
from abm.inputs.tables.cells import shown

_KINDS = ("UsagePoint", "MeterReading", "ReadingType", "LocalTimeParameters")
# Codes of QualityOfReading.
NOT_METERED = (12, 15)  # a forecast, and normalized for weather
DOUBTFUL = (7, 8, 9, 10)  # edited, estimated in two ways, and questionable
NO_QUALITY = -1
_SETTINGS = ("ReadingType", "LocalTimeParameters")  # equal copies of these are as good as one
_NO_RULE = {"FFFFFFFF", "00000000", "0"}  # of daylight saving


@dataclass
class FeedEntry:
    kind: str = ""
    fields: dict[str, str] = field(default_factory=dict)
    links: list[tuple[str, str]] = field(default_factory=list)
    # Five numbers a reading: its start, duration, value and quality, and the start of its block.
    # NaN stands for what the file leaves out, and NO_QUALITY for a quality.
    readings: array = field(default_factory=lambda: array("d"))

    @property
    def address(self) -> str:
        by_role = dict(self.links)
        return by_role.get("self") or by_role.get("up", "")


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _fields(element: Element) -> dict[str, str]:
    return {_tag(part): (part.text or "").strip() for part in element.iter()}


def _quality(reading: Element) -> int:
    """The worst of the reading's codes."""
    given = {(part.text or "").strip() for part in reading.iter() if _tag(part) == "quality"}
    return next((code for code in (*NOT_METERED, *DOUBTFUL) if str(code) in given), 0)


def entries_of(name: str, text: IO[str]) -> Iterator[FeedEntry]:
    entry, block_start = FeedEntry(), np.nan
    try:
        for _, element in iterparse(text, forbid_dtd=True):
            tag = _tag(element)
            if tag == "IntervalReading":
                fields = _fields(element)
                entry.kind = "IntervalBlock"
                given = [float(fields.get(key) or "nan") for key in ("start", "duration", "value")]
                quality = _quality(element) if "quality" in fields else NO_QUALITY
                entry.readings.extend([*given, quality, block_start])
            elif tag == "interval":
                block_start = float(_fields(element).get("start") or "nan")
            elif tag in _KINDS and not entry.kind:
                entry.kind, entry.fields = tag, _fields(element)
            elif tag == "entry":
                entry.links = [
                    (link.get("rel", ""), link.get("href", "").rstrip("/"))
                    for link in element
                    if _tag(link) == "link"
                ]
                yield entry
                entry, block_start = FeedEntry(), np.nan
            else:
                continue
            element.clear()
    except DefusedXmlException:
        raise NoReadings(
            f"{name} declares a DOCTYPE or entities, which Green Button files do not have and "
            "which are not safe to read. Download the XML or CSV file again."
        ) from None
    except (ParseError, ValueError) as error:
        raise InputError(
            f"{name} is not valid Green Button XML ({shown(str(error))}). Download it again."
        ) from None
    yield entry


class Feed:
    """A file's entries, looked up by kind and by link."""

    def __init__(self, entries: list[FeedEntry]) -> None:
        self.by_kind: dict[str, list[FeedEntry]] = {kind: [] for kind in (*_KINDS, "IntervalBlock")}
        self._by_address: dict[tuple[str, str], FeedEntry] = {}
        self._by_related: dict[tuple[str, str], FeedEntry] = {}
        for entry in entries:
            if not entry.kind:
                continue
            self.by_kind[entry.kind].append(entry)
            self._by_address[entry.kind, entry.address] = entry
            for role, address in entry.links:
                if role == "related":
                    self._by_related[entry.kind, address] = entry

    def find(self, kind: str, entry: FeedEntry | None) -> FeedEntry | None:
        """The entry of that kind that `entry` links to or lies under, or else the only one."""
        if entry and (linked := self._linked(kind, entry)):
            return linked
        entries = self.by_kind[kind]
        are_copies = kind in _SETTINGS and all(e.fields == entries[0].fields for e in entries)
        return entries[0] if entries and (len(entries) == 1 or are_copies) else None

    def _linked(self, kind: str, entry: FeedEntry) -> FeedEntry | None:
        for role, address in entry.links:
            if role != "related" and (kind, address) in self._by_related:
                return self._by_related[kind, address]
            parts = address.split("/")[:40] if address else []
            while parts:  # UsagePoint/1/MeterReading/2 lies under UsagePoint/1
                if found := self._by_address.get((kind, "/".join(parts))):
                    return found
                parts.pop()
        return None


def whole(name: str, fields: dict[str, str], key: str, limit: int) -> int:
    """A field as a whole number, or 0 if it is absent."""
    text = fields.get(key) or "0"
    try:
        if abs(int(text)) <= limit:
            return int(text)
    except ValueError:
        pass
    raise InputError(
        f"{name}: {key} is {shown(text)}, but it must be a whole number up to {limit}."
    )


def offsets(name: str, start: np.ndarray, fields: dict[str, str]) -> np.ndarray:
    """The seconds from UTC to local time at each `start`, by the LocalTimeParameters `fields`."""
    standard = whole(name, fields, "tzOffset", 14 * HOUR)
    saving = whole(name, fields, "dstOffset", 2 * HOUR)
    rules = [fields.get(key) or "FFFFFFFF" for key in ("dstStartRule", "dstEndRule")]
    offset = np.full(len(start), standard)
    if not saving or _NO_RULE & {rule.upper() for rule in rules}:
        return offset
    clock = start + standard
    years = clock.astype("datetime64[s]").astype("datetime64[Y]").astype(np.int64) + 1970
    for year in np.unique(years).tolist():
        try:
            begin, end = (_change(int(rule, 16), year) for rule in rules)
        except (ValueError, IndexError):
            raise InputError(
                f"{name}: the daylight saving rules {shown(' and '.join(rules))} are not valid. "
                "Remove the LocalTimeParameters entry, and give --timezone."
            ) from None
        summer = (clock >= begin) != (clock >= end - saving)  # between the two changes
        if begin > end:  # south of the equator, that is the winter
            summer = ~summer
        offset[(years == year) & summer] += saving
    return offset


def _change(rule: int, year: int) -> int:
    """The local time of a clock change, from the bits of an ESPI rule.

    360E2000 is the second Sunday of March, at 02:00.
    """
    month = rule >> 28 & 0xF
    way = rule >> 25 & 0x7  # to pick the day
    day = rule >> 20 & 0x1F
    weekday = rule >> 17 & 0x7
    seconds = (rule >> 12 & 0x1F) * HOUR + (rule & 0xFFF)
    if way == 0:  # that day
        when = date(year, month, day)
    elif way == 1:  # the weekday on or after it
        when = date(year, month, day)
        when += timedelta((weekday - when.isoweekday()) % 7)
    else:  # 2 to 6 are the first to fifth such weekday, and 7 the last
        days = [date(year, month, n + 1) for n in range(calendar.monthrange(year, month)[1])]
        fitting = [each for each in days if each.isoweekday() == weekday]
        when = fitting[-1 if way == 7 else way - 2]
    return (when - date(1970, 1, 1)).days * DAY + seconds

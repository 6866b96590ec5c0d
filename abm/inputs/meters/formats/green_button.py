"""Green Button (ESPI) XML: an Atom feed whose entries refer to each other by links.

A UsagePoint has MeterReadings. Each has a ReadingType, which gives the unit and the direction,
and IntervalBlocks of readings in UTC. LocalTimeParameters give the local clock.
"""

import calendar
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from typing import IO
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from abm.errors import InputError
from abm.inputs.meters.formats.paths import NoReadings
from abm.inputs.meters.options import DAY, HOUR, Notes, Options
from abm.inputs.meters.source import MAX_VALUE, Channel, Rows, Source, Stamps
from abm.inputs.tables.cells import shown

_KINDS = ("UsagePoint", "MeterReading", "ReadingType", "LocalTimeParameters")
_UNITS = {"72": "Wh", "38": "W"}
_GAS_UNITS = ("169", "119", "42")  # therms, cubic feet and cubic meters
_DIRECTIONS = {"1": "import", "0": "import", "4": "net", "19": "export"}
_LAST_SECOND = 4_102_444_800  # 2100


@dataclass
class _Entry:
    kind: str = ""
    fields: dict[str, str] = field(default_factory=dict)
    links: list[tuple[str, str]] = field(default_factory=list)
    readings: array = field(default_factory=lambda: array("d"))  # start, duration, value, ...

    @property
    def address(self) -> str:
        by_role = dict(self.links)
        return by_role.get("self") or by_role.get("up", "")


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _fields(element: Element) -> dict[str, str]:
    return {_tag(part): (part.text or "").strip() for part in element.iter()}


def _entries(name: str, text: IO[str]) -> Iterator[_Entry]:
    entry = _Entry()
    try:
        for _, element in iterparse(text, forbid_dtd=True):
            tag = _tag(element)
            if tag == "IntervalReading":
                fields = _fields(element)
                entry.kind = "IntervalBlock"
                entry.readings.extend(
                    float(fields.get(key) or "nan") for key in ("start", "duration", "value")
                )
            elif tag in _KINDS and not entry.kind:
                entry.kind, entry.fields = tag, _fields(element)
            elif tag == "entry":
                entry.links = [
                    (link.get("rel", ""), link.get("href", "").rstrip("/"))
                    for link in element
                    if _tag(link) == "link"
                ]
                yield entry
                entry = _Entry()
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


class _Feed:
    def __init__(self, entries: list[_Entry]) -> None:
        self.by_kind: dict[str, list[_Entry]] = {kind: [] for kind in (*_KINDS, "IntervalBlock")}
        self._by_address: dict[tuple[str, str], _Entry] = {}
        self._by_related: dict[tuple[str, str], _Entry] = {}
        for entry in (entry for entry in entries if entry.kind):
            self.by_kind[entry.kind].append(entry)
            self._by_address[entry.kind, entry.address] = entry
            for role, address in entry.links:
                if role == "related":
                    self._by_related[entry.kind, address] = entry

    def find(self, kind: str, entry: _Entry | None) -> _Entry | None:
        """The entry of that kind that `entry` links to or lies under, or else the only one."""
        for role, address in entry.links if entry else ():
            if role != "related" and (kind, address) in self._by_related:
                return self._by_related[kind, address]
            parts = address.split("/")[:40]
            for count in range(len(parts), 0, -1):
                if address and (found := self._by_address.get((kind, "/".join(parts[:count])))):
                    return found
        entries = self.by_kind[kind]
        alike = kind in _KINDS[2:] and all(e.fields == entries[0].fields for e in entries)
        return entries[0] if entries and (len(entries) == 1 or alike) else None


@dataclass(frozen=True)
class _Block:
    entry: _Entry
    fields: dict[str, str]  # of its ReadingType
    clock: _Entry | None
    meter: str
    label: str

    @property
    def is_coarse(self) -> bool:
        return self.entry.readings[1] >= 23 * HOUR


def _blocks(name: str, feed: _Feed, options: Options) -> list[_Block]:
    blocks = []
    for entry in feed.by_kind["IntervalBlock"]:
        reading = feed.find("MeterReading", entry)
        point, kind = feed.find("UsagePoint", reading or entry), feed.find("ReadingType", reading)
        if (not kind and (feed.by_kind["ReadingType"] or not options.unit)) or (
            not point and feed.by_kind["UsagePoint"]
        ):
            raise InputError(
                f"{name}: some readings are not linked to a meter and a ReadingType, so their "
                "unit is unknown. Download the file again, or as CSV. If it has no ReadingType at "
                "all, give --unit."
            )
        fields = kind.fields if kind else {"uom": "72"}
        clock = feed.find("LocalTimeParameters", point)
        blocks.append(_Block(entry, fields, clock, _meter(point), _label(fields, point)))
    fine = {(block.meter, block.label) for block in blocks if not block.is_coarse}
    return [
        replace(block, label="daily or monthly totals")
        if block.is_coarse and (block.meter, block.label) in fine
        else block
        for block in blocks
    ]


def read_green_button(
    name: str, stem: str, text: IO[str], options: Options, notes: Notes
) -> Source:
    blocks = _blocks(name, _Feed(list(_entries(name, text))), options)
    held = {(block.meter, block.label) for block in blocks}
    asked = [text.lower() for text in options.channel]
    series: dict[tuple[str, str], list[_Block]] = {}
    ignored: dict[str, None] = {}
    for block in blocks:
        best = [label for label in ("import", "net", "power") if (block.meter, label) in held][:1]
        if block.label in (asked or best):
            series.setdefault((block.meter, block.label), []).append(block)
        else:
            ignored[block.label] = None
    if not series:
        if list(ignored) == ["gas"]:
            raise NoReadings(f"{name} holds gas readings, not electricity.")
        others = f" It has only: {', '.join(ignored)}." if ignored else ""
        raise NoReadings(f"{name} has no Green Button readings of imported electricity.{others}")

    rows, channels, times = Rows(name), {}, []
    for number, ((_, label), parts) in enumerate(series.items()):
        start, length, value, offset = _series(name, parts, notes)
        rows.add(np.full(len(start), number), rows.count + np.arange(len(start)), value)
        times.append((start + offset, offset, length))
        # Utilities label plain intervals as cumulative too, so the numbers decide.
        fields = parts[0].fields
        is_delta = fields.get("accumulationBehaviour", "4") == "4"
        channels[label] = Channel(_UNITS.get(fields.get("uom", "")), False if is_delta else None)
    left = f", and ignored {', '.join(ignored)}" if ignored else ""
    notes.add(name, f"Green Button: read {', '.join(channels)}{left} (--channel).")
    rows.close(len(series))
    clock, offset, length = map(np.concatenate, zip(*times, strict=True))
    has_clock = all(parts[0].clock for parts in series.values())
    stamps = Stamps(clock, offset, length, is_utc=not has_clock)
    return Source(name, stem, stamps, rows, list(series), channels)


def _series(name: str, blocks: list[_Block], notes: Notes) -> tuple[np.ndarray, ...]:
    """The start in UTC, the length, the value and the local offset of each reading."""
    columns = [_columns(name, block.entry, block.fields) for block in blocks]
    start, length, value = map(np.concatenate, zip(*columns, strict=True))
    rules = blocks[0].clock.fields if blocks[0].clock else {}
    offset = _offsets(name, start, rules)
    # Some exports miscount at a clock change. They give the extra hour as 0 s, or let the
    # block of the short day run an hour into the next block. Both readings are real.
    spilled = offset > _offsets(name, np.maximum(start - DAY, 0), rules)
    doubled = (length[:-1] == 0) | (spilled[:-1] & (value[:-1] != value[1:]))
    twin = np.flatnonzero(doubled & (start[:-1] == start[1:]))
    notes.count(name, "added {n} reading{s} at a clock change to one of the same time.", len(twin))
    value[twin + 1] += value[twin]
    return tuple(np.delete(column, twin) for column in (start, length, value, offset))


def _meter(point: _Entry | None) -> str:
    """The ids in an address such as .../RetailCustomer/9b6c/UsagePoint/01."""
    parts = point.address.split("/") if point else []
    owners = ("retailcustomer", "subscription", "user", "usagepoint")
    ids = [part for at, part in enumerate(parts[1:]) if parts[at].lower() in owners]
    return "-".join(ids or parts[-1:])


def _label(fields: dict[str, str], point: _Entry | None) -> str:
    service = point.fields.get("kind", "0") if point else "0"
    if service == "1" or fields.get("commodity") in ("7", "8") or fields.get("uom") in _GAS_UNITS:
        return "gas"
    if service != "0" or fields.get("uom") not in _UNITS:
        return "other quantities"
    direction = _DIRECTIONS.get(fields.get("flowDirection") or "1", "other directions")
    return "power" if fields["uom"] == "38" and direction == "import" else direction


def _columns(name: str, block: _Entry, fields: dict[str, str]) -> tuple[np.ndarray, ...]:
    start, length, value = np.array(block.readings).reshape(-1, 3).T
    length = np.where(np.isnan(length), 0, length)
    power = _whole(name, fields, "powerOfTenMultiplier", 12)
    timely = (start >= 0) & (start < _LAST_SECOND) & (length >= 0) & (length < _LAST_SECOND)
    if not timely.all() or (np.abs(value) > MAX_VALUE).any():
        raise InputError(
            f"{name}: an IntervalReading has no start in the years 1970 to 2099, or a duration or "
            "value out of range. Download the file again."
        )
    return start.astype(np.int64), length.astype(np.int64), value * 10.0**power


def _whole(name: str, fields: dict[str, str], key: str, limit: int) -> int:
    text = fields.get(key) or "0"
    try:
        if abs(int(text)) <= limit:
            return int(text)
    except ValueError:
        pass
    raise InputError(
        f"{name}: {key} is {shown(text)}, but it must be a whole number up to {limit}."
    )


def _offsets(name: str, start: np.ndarray, fields: dict[str, str]) -> np.ndarray:
    standard = _whole(name, fields, "tzOffset", 14 * HOUR)
    saving = _whole(name, fields, "dstOffset", 2 * HOUR)
    rules = [fields.get(key) or "FFFFFFFF" for key in ("dstStartRule", "dstEndRule")]
    offset = np.full(len(start), standard)
    if not saving or {"FFFFFFFF", "00000000", "0"} & {rule.upper() for rule in rules}:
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
        summer = (clock >= begin) ^ (clock >= end - saving) ^ (begin > end)
        offset[(years == year) & summer] += saving
    return offset


def _change(rule: int, year: int) -> int:
    """The local time of a clock change. From the top, the rule's bits hold the month (4), a way
    to pick the day (3), a day of the month (5), a weekday (3), the hour (5) and seconds (12)."""
    month, way, day, weekday = rule >> 28 & 15, rule >> 25 & 7, rule >> 20 & 31, rule >> 17 & 7
    if way <= 1:  # that day, or the weekday on or after it
        when = date(year, month, day)
        when += timedelta((weekday - when.isoweekday()) % 7 if way else 0)
    else:  # the first to fifth such weekday, or the last
        days = [date(year, month, n + 1) for n in range(calendar.monthrange(year, month)[1])]
        when = [each for each in days if each.isoweekday() == weekday][-1 if way == 7 else way - 2]
    return (when - date(1970, 1, 1)).days * DAY + (rule >> 12 & 31) * HOUR + (rule & 4095)

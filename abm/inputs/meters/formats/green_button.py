"""Green Button readings: which of a meter's series count, and what their numbers are.

A UsagePoint has MeterReadings. Each has a ReadingType, which gives the unit and the direction,
and IntervalBlocks of readings in UTC. LocalTimeParameters give the local clock.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import IO, NamedTuple

import numpy as np

from abm.errors import InputError
from abm.inputs.meters.formats.espi import (
    DOUBTFUL,
    NO_QUALITY,
    NOT_METERED,
    Feed,
    FeedEntry,
    entries_of,
    offsets,
    whole,
)
from abm.inputs.meters.formats.paths import NoReadings
from abm.inputs.meters.notes import NoteLog
from abm.inputs.meters.options import DAY, HOUR, ReadingOptions
from abm.inputs.meters.series.spans import Intervals
from abm.inputs.meters.source import MAX_VALUE, Channel, Rows, Source, Stamps

_WH, _WATTS = "72", "38"  # of uom
_UNITS = {_WH: "Wh", _WATTS: "W"}
_ELECTRIC_SERVICE, _GAS_SERVICE = "0", "1"  # of a UsagePoint's kind
_GAS_UNITS = ("169", "119", "42")  # therms, cubic feet and cubic meters
_GASES = ("7", "8")  # of commodity: natural gas and propane
_ELECTRICITY = ("0", "1", "2", "26")  # of commodity; 0 names none, and leaves it to the unit
# Of flowDirection. 8 is quadrants 1 and 4, and 10 is quadrants 2 and 3.
_DIRECTIONS = {
    "0": "import",
    "1": "import",
    "8": "import",
    "4": "net",
    "10": "export",
    "19": "export",
}
_REGISTERS, _BY_INTERVAL = ("1", "2", "3", "9", "13"), "4"  # of accumulationBehaviour
_STATISTICS = ("4", "5", "7", "8", "9", "11", "16", "17", "23", "24", "25")  # of dataQualifier
_ALL_PHASES = ("0", "224", "225", "768", "769", "784")  # none; A, B and C; both legs of a supply
_READ_UNASKED = ("import", "net", "power")  # labels, from the best
_SHORTEST_DAY = 23 * HOUR
_COARSE = "daily or monthly totals"
_LAST_SECOND = 4_102_444_800  # 2100


class _Part(NamedTuple):
    """What readings are limited to. An empty field means all."""

    phase: str
    period: str  # of a tariff: a time of use, or a critical peak
    tier: str

    def adds_to(self, other: "_Part") -> bool:
        """Period 1 adds to period 2. It does not add to tier 2, which holds some of its energy."""
        pairs = zip(self, other, strict=True)
        return any(ours and theirs and ours != theirs for ours, theirs in pairs)

    def __str__(self) -> str:
        return " ".join(filter(None, self))


@dataclass(frozen=True)
class _Block:
    """An IntervalBlock, with what its links lead to. `label` is a name for --channel."""

    entry: FeedEntry
    fields: dict[str, str]  # of its ReadingType
    clock: FeedEntry | None
    meter: str
    label: str

    @property
    def seconds(self) -> float:
        """How long its first reading lasts, or 0 if nothing says."""
        given, usual = self.entry.readings[1], self.fields.get("intervalLength", "")
        return given if given >= 0 else float(usual) if usual.isdecimal() else 0

    @property
    def part(self) -> _Part:
        phase, tou, cpp, tier = (
            self.fields.get(key) or "0" for key in ("phase", "tou", "cpp", "consumptionTier")
        )
        return _Part(
            "" if phase in _ALL_PHASES else f"phase {phase}",
            "" if tou == cpp == "0" else f"tou {tou} cpp {cpp}",
            "" if tier == "0" else f"tier {tier}",
        )


class _Way(NamedTuple):
    """A way in which a meter's energy is given. The one that sorts first is the best."""

    over_an_hour: bool
    is_register: bool
    is_power: bool
    in_parts: bool
    seconds: float


def _blocks(name: str, feed: Feed, options: ReadingOptions) -> list[_Block]:
    blocks = []
    for entry in feed.by_kind["IntervalBlock"]:
        reading = feed.find("MeterReading", entry)
        point, kind = feed.find("UsagePoint", reading or entry), feed.find("ReadingType", reading)
        lacks_unit = not kind and (feed.by_kind["ReadingType"] or not options.unit)
        lacks_meter = not point and feed.by_kind["UsagePoint"]
        if lacks_unit or lacks_meter:
            raise InputError(
                f"{name}: some readings are not linked to a meter and a ReadingType, so their "
                "unit is unknown. Download the file again, or as CSV. If it has no ReadingType at "
                "all, give --unit."
            )
        fields = kind.fields if kind else {"uom": _WH}
        clock = feed.find("LocalTimeParameters", point)
        blocks.append(_Block(entry, fields, clock, _meter(point), _label(fields, point)))
    return blocks


def _choose(blocks: list[_Block], asked: list[str]) -> tuple[list[_Block], list[str]]:
    """A meter's blocks to read, and the labels of the others.

    Unless labels are `asked` for, finer readings win: hourly net is read before daily import.
    """
    labels = {block.label for block in blocks}
    fine = {block.label for block in blocks if block.seconds < _SHORTEST_DAY}
    hourly = {block.label for block in blocks if block.seconds <= HOUR}
    held = [label for label in _READ_UNASKED if label in labels]
    best = asked or sorted(held, key=lambda label: (label not in hourly, label not in fine))[:1]
    has_better = fine | (set(held) - set(best))
    kept, left = [], []
    for block in blocks:
        if block.seconds >= _SHORTEST_DAY and block.label in has_better:
            block = replace(block, label=_COARSE)
        if block.label in best:
            kept.append(block)
        else:
            left.append(block.label)
    return kept, left


def read_green_button(
    name: str, stem: str, text: IO[str], options: ReadingOptions, notes: NoteLog
) -> Source:
    by_meter = defaultdict(list)
    for block in _blocks(name, Feed(list(entries_of(name, text))), options):
        by_meter[block.meter].append(block)
    asked = [label.lower() for label in options.channel]
    chosen: dict[tuple[str, str], list[_Block]] = defaultdict(list)
    ignored: dict[str, None] = {}
    for blocks in by_meter.values():
        kept, left = _choose(blocks, asked)
        ignored |= dict.fromkeys(left)
        for block in kept:
            chosen[block.meter, block.label].append(block)
    if not chosen:
        if list(ignored) == ["gas"]:
            raise NoReadings(f"{name} holds gas readings, not electricity.")
        others = f" It has only: {', '.join(ignored)}." if ignored else ""
        raise NoReadings(f"{name} has no Green Button readings of imported electricity.{others}")
    read = ", ".join(dict.fromkeys(label for _, label in chosen))
    others = f", and ignored {', '.join(ignored)}" if ignored else ""
    notes.add(name, f"Green Button: read {read}{others} (--channel).")
    return _source(name, stem, chosen, notes, several_asked=len(asked) > 1)


def _source(
    name: str,
    stem: str,
    chosen: dict[tuple[str, str], list[_Block]],
    notes: NoteLog,
    several_asked: bool,
) -> Source:
    """`chosen` holds the blocks of each meter and label. Each series gets a channel of its own."""
    rows, channels, times = Rows(name), {}, []
    keys: list[tuple[str, str]] = []
    for (meter, label), blocks in chosen.items():
        rules = blocks[0].clock.fields if blocks[0].clock else {}
        for channel, series in _once(name, blocks, label if several_asked else "", rules, notes):
            count, offset = len(series.start), offsets(name, series.start, rules)
            rows.add(np.full(count, len(keys)), rows.count + np.arange(count), series.kwh)
            times.append((series.start + offset, offset, series.length))
            channels[str(len(keys))] = channel
            keys.append((meter, str(len(keys))))
    rows.close(len(keys))
    clock, offset, length = map(np.concatenate, zip(*times, strict=True))
    has_clock = all(blocks[0].clock for blocks in chosen.values())
    stamps = Stamps(clock, offset, length, is_utc=not has_clock)
    return Source(name, stem, stamps, rows, keys, channels)


_Split = dict[_Part, list[_Block]]  # parts that add up, and the blocks of each


def _ways(blocks: list[_Block]) -> Iterator[tuple[_Way, _Split]]:
    """Each way in which the energy is given, from the best."""
    by_type = defaultdict(list)
    for block in blocks:
        by_type[tuple(block.fields.items())].append(block)
    ways: dict[_Way, dict[_Part, list[_Block]]] = defaultdict(lambda: defaultdict(list))
    for alike in by_type.values():
        fields, part = alike[0].fields, alike[0].part
        seconds = float(np.median([block.seconds for block in alike]))
        is_register = fields.get("accumulationBehaviour") in _REGISTERS
        way = _Way(seconds > HOUR, is_register, fields.get("uom") == _WATTS, any(part), seconds)
        ways[way][part] += alike
    for way, parts in sorted(ways.items()):
        for split in _splits(parts):
            yield way, split


def _splits(parts: dict[_Part, list[_Block]]) -> list[_Split]:
    """A file may split the same energy twice, as by period and by tier.

    A lone part comes last, as it may not be all of the energy.
    """
    splits: list[_Split] = []
    for part in sorted(parts, key=lambda part: part.count(""), reverse=True):  # the widest first
        fitting = [split for split in splits if all(map(part.adds_to, split))]
        if fitting:
            fitting[0][part] = parts[part]
        else:
            splits.append({part: parts[part]})
    return sorted(splits, key=lambda split: len(split) == 1)


def _once(
    name: str, blocks: list[_Block], label: str, rules: dict[str, str], notes: NoteLog
) -> Iterator[tuple[Channel, Intervals]]:
    """Series that hold the energy once: each time is taken from the best way that covers it."""
    taken: list[Intervals] = []
    for way, parts in _ways(blocks):
        covered = Intervals.chain(taken) if taken else None
        names = {part: f"{label} {part}".strip() if len(parts) > 1 else label for part in parts}
        for part, alike in parts.items():
            series, fields = _series(name, alike, rules, notes), alike[0].fields
            pieces = [series] if covered is None else _uncovered(series, covered, way.is_register)
            text = "ignored {n} reading{s} of energy that the file also gives in another way."
            notes.count(name, text, len(series.kwh) - sum(len(piece.kwh) for piece in pieces))
            by_interval = fields.get("accumulationBehaviour", _BY_INTERVAL) == _BY_INTERVAL
            for piece in pieces:
                taken.append(piece.take(~np.isnan(piece.kwh)))
                channel = Channel(
                    unit=_UNITS.get(fields.get("uom", "")),
                    # Utilities label plain intervals as registers too, so the numbers have a say.
                    cumulative=False if by_interval else None,
                    is_part=True,
                    title="register" if way.is_register else "",
                    name=names[part],
                    in_use=None if label else frozenset(names.values()),
                )
                yield channel, piece


def _uncovered(series: Intervals, covered: Intervals, is_register: bool) -> list[Intervals]:
    """The stretches of `series` that no better way has given."""
    if not len(covered.start):
        return [series]
    if is_register:  # a hole in a register would be bridged, so only its two ends can be used
        read_at = series.start + series.length
        ends = (read_at <= covered.start.min(), read_at >= (covered.start + covered.length).max())
        return [series.take(end) for end in ends if end.sum() > 1]
    free = series.outside(covered)
    return [series.take(free)] if free.any() else []


def _series(name: str, blocks: list[_Block], rules: dict[str, str], notes: NoteLog) -> Intervals:
    """The readings, in UTC and in their own unit.

    Some exports miscount at a clock change. They give the extra hour as 0 s, or let the short day
    run an hour over, that morning or into the next day's block. Two readings then have one start,
    and both are real, so they are added.
    """
    columns = [_columns(name, block, notes) for block in blocks]
    start, length, value, block_start = map(np.concatenate, zip(*columns, strict=True))

    def clocks_went_forward(within: int) -> np.ndarray:
        earlier = offsets(name, np.maximum(start - within, 0), rules)
        return offsets(name, start, rules) > earlier

    # From here on, each entry is about a reading and the next.
    opens_block = block_start == start
    into_next_block = clocks_went_forward(DAY)[1:] & opens_block[1:] & ~opens_block[:-1]
    ran_over = clocks_went_forward(8 * HOUR)[1:] | into_next_block
    both_real = (length[:-1] == 0) | (ran_over & (value[:-1] != value[1:]))
    one_lasts = (length[:-1] > 0) | (length[1:] > 0)
    twin = np.flatnonzero((start[:-1] == start[1:]) & both_real & one_lasts)
    notes.count(name, "added {n} reading{s} at a clock change to one of the same time.", len(twin))
    value[twin + 1] += value[twin]
    return Intervals(*(np.delete(column, twin) for column in (start, length, value)))


def _meter(point: FeedEntry | None) -> str:
    """The ids in an address such as .../RetailCustomer/9b6c/UsagePoint/01."""
    parts = point.address.split("/") if point else []
    owners = ("retailcustomer", "subscription", "user", "usagepoint")
    ids = [part for before, part in pairwise(parts) if before.lower() in owners]
    return "-".join(ids or parts[-1:])


def _label(fields: dict[str, str], point: FeedEntry | None) -> str:
    """What the readings of a ReadingType are, in the words of the notes and of --channel."""
    service = point.fields.get("kind", _ELECTRIC_SERVICE) if point else _ELECTRIC_SERVICE
    commodity = fields.get("commodity") or "0"
    if service == _GAS_SERVICE or commodity in _GASES or fields.get("uom") in _GAS_UNITS:
        return "gas"
    if commodity not in _ELECTRICITY:
        return "heat, water or another commodity"
    if service != _ELECTRIC_SERVICE or fields.get("uom") not in _UNITS:
        return "other quantities"
    if fields.get("dataQualifier") in _STATISTICS:
        return "maxima or other statistics"
    direction = _DIRECTIONS.get(fields.get("flowDirection") or "1", "other directions")
    return "power" if fields["uom"] == _WATTS and direction == "import" else direction


def _columns(name: str, block: _Block, notes: NoteLog) -> tuple[np.ndarray, ...]:
    """Each reading's start, length and value, and the start of its block."""
    start, length, value, quality, opened = np.array(block.entry.readings).reshape(-1, 5).T
    if np.isnan(length).any():
        length[np.isnan(length)] = whole(name, block.fields, "intervalLength", _LAST_SECOND)
    for at in np.flatnonzero(np.isnan(start) & (length > 0)):  # these follow on in their block
        opens_block = at == 0 or abs(opened[at] - opened[at - 1]) > 0  # not so if either is NaN
        start[at] = opened[at] if opens_block else start[at - 1] + length[at - 1]
    timely = (start >= 0) & (start < _LAST_SECOND) & (length >= 0) & (length < _LAST_SECOND)
    if not timely.all() or (np.abs(value) > MAX_VALUE).any():
        raise InputError(
            f"{name}: an IntervalReading has no start in the years 1970 to 2099, or a duration or "
            "value out of range. Download the file again."
        )
    quality[quality == NO_QUALITY] = whole(name, block.fields, "defaultQuality", 65535)
    unreal, doubtful = np.isin(quality, NOT_METERED), np.isin(quality, DOUBTFUL)
    notes.count(name, "left {n} forecast or weather-adjusted reading{s} as gaps.", unreal.sum())
    notes.count(name, "kept {n} estimated, edited or questionable reading{s}.", doubtful.sum())
    value = np.where(unreal, np.nan, value)
    value *= 10.0 ** whole(name, block.fields, "powerOfTenMultiplier", 12)
    opened = np.where(np.isfinite(opened), opened, start[0])
    return start.astype(np.int64), length.astype(np.int64), value, opened

"""What a channel's numbers are: energy or power, per interval or a register's running total."""

from collections import defaultdict

import numpy as np

from abm.errors import InputError
from abm.inputs.meters import words
from abm.inputs.meters.notes import NoteLog
from abm.inputs.meters.options import HOUR, ReadingOptions
from abm.inputs.meters.series.sums import midnight_totals
from abm.inputs.meters.source import Channel, Source

_SERIES_SAMPLED = 30
MAX_ASSUMED_KW = 30  # more than a home draws: with no unit given, the numbers may be Wh or W


def settle_channels(source: Source, options: ReadingOptions, notes: NoteLog) -> None:
    """Fill in each channel's unit, and whether it is a register."""
    members = defaultdict(list)
    for index, (_, label) in enumerate(source.keys):
        members[label].append(index)
    for label, channel in source.channels.items():
        indices = members[label]
        spread = indices[:: max(len(indices) // _SERIES_SAMPLED, 1)]
        sample = [_in_order(source, index) for index in spread]
        channel.unit = options.unit or channel.unit
        if options.values:
            channel.cumulative = options.values == "cumulative"
        elif channel.unit and words.UNITS[channel.unit].is_power:
            channel.cumulative = False
        elif channel.cumulative is None:
            channel.cumulative = _is_register(source.name, channel, [v for _, v in sample])
        if channel.unit is None:
            _check_kwh_is_likely(source.name, channel, sample)
            channel.unit = "kWh"
            notes.add(source.name, "no unit is given, so it was taken to be kWh (--unit).")
        elif not options.unit:
            notes.add(source.name, f"the unit is {channel.unit} (--unit).")
        if channel.cumulative and words.UNITS[channel.unit].is_power:
            raise InputError(f"{source.name}: a register cannot count {channel.unit}. Give --unit.")
        if source.stamps.side_is_guess and not channel.cumulative:
            _take_side_from_totals(source, indices[0])
        if source.stamps.side_note and not channel.cumulative:
            notes.add(source.name, source.stamps.side_note)
        if channel.cumulative:
            notes.add(
                source.name,
                "the readings are a running total, so use is their rise (or --values interval).",
            )


def _take_side_from_totals(source: Source, index: int) -> None:
    series = source.rows[index]
    clock = source.stamps.clock[series.stamp]
    order = np.argsort(clock, kind="stable")
    _, at_end = midnight_totals(clock[order], series.value[order])
    if at_end is not None:
        source.stamps.take_side(at_end, "as the readings then add up to the days' totals")


def _in_order(source: Source, index: int) -> tuple[np.ndarray, np.ndarray]:
    series = source.rows[index]
    read = ~np.isnan(series.value)
    clock, first = np.unique(source.stamps.clock[series.stamp[read]], return_index=True)
    return clock, series.value[read][first]


def _is_register(name: str, channel: Channel, sample: list[np.ndarray]) -> bool:
    named = words.says(words.REGISTER, channel.title)
    votes = [_vote(values, named) for values in sample]
    yes, no, unsure = (votes.count(vote) for vote in ("yes", "no", "unsure"))
    if unsure > max(yes, no) or min(yes, no) > max(yes, no) / 4:
        raise InputError(
            f"{name}: the readings mostly rise, so they could be a running total or the use in "
            "each interval. Say which with --values cumulative or --values interval."
        )
    if not yes and not no:  # nothing changes
        return named and any(len(values) and values[0] > 100 for values in sample)
    return yes > no


def _vote(values: np.ndarray, named: bool) -> str | None:
    change = np.diff(values)
    rises, falls = change[change > 0], int((change < 0).sum())
    if not len(rises):
        return "no" if falls else None
    if len(rises) < 4 * falls:
        return "no"
    rise, half = np.median(rises), len(values) // 2
    level = np.median(values)
    if named or (level > 100 and level > 50 * rise and len(rises) >= 9 * falls and falls < 2):
        return "yes"
    if len(rises) < 9 * falls or len(rises) < 4:
        return "no"
    if falls <= 1:
        return "yes" if len(rises) >= 48 else "unsure"
    if len(rises) > 300 * falls or np.median(values[half:]) > np.quantile(values[:half], 0.9):
        return "yes" if len(rises) >= 100 or level > 100 else "unsure"
    # It falls again and again: a count that starts afresh each day, or use that climbs.
    return "unsure" if np.median(values[1:][change < 0]) <= 2 * rise or level > 100 else "no"


def _check_kwh_is_likely(
    name: str, channel: Channel, sample: list[tuple[np.ndarray, np.ndarray]]
) -> None:
    fix = "Give it with --unit kWh, Wh, kW or W."
    if words.says(words.POWER, channel.title) and not channel.cumulative:
        raise InputError(f"{name}: the header speaks of power, but gives no unit. {fix}")
    powers = []
    for clock, values in sample:
        use = np.diff(values) if channel.cumulative else values
        if len(clock) > 1 and (use > 0).any():
            powers.append(np.median(use[use > 0]) * HOUR / np.median(np.diff(clock)))
    if powers and np.median(powers) > MAX_ASSUMED_KW:
        raise InputError(
            f"{name} gives no unit. In kWh, a typical reading would mean "
            f"{np.median(powers):,.0f} kW, which is too much for a home. {fix}"
        )


def register_rises(value: np.ndarray) -> np.ndarray:
    """The use between readings of a register. NaN where it falls, and where it jumps back."""
    rise = np.diff(value)
    falls = np.flatnonzero(rise < 0)
    if len(falls):
        sizes = -rise[falls]
        rise[falls] = np.nan
        usual = np.median(rise[rise > 0]) if (rise > 0).any() else 0
        large = sizes[sizes > 50 * usual]
        if len(large):  # a stray 0 or spike is a fall and a rise of about the same size
            rise[rise > 0.9 * large.min()] = np.nan
        # After a small dip, the next rise holds the dip too.
        rise[np.minimum(falls[sizes <= 50 * usual] + 1, len(rise) - 1)] = np.nan
    return rise

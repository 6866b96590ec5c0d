"""What a channel's numbers are: energy or power, per interval or a register's running total."""

from collections import defaultdict
from typing import Literal

import numpy as np

from abm.errors import InputError
from abm.inputs.meters import words
from abm.inputs.meters.notes import NoteLog
from abm.inputs.meters.options import HOUR, ReadingOptions
from abm.inputs.meters.series.sums import midnight_totals
from abm.inputs.meters.source import Channel, Source

_SERIES_SAMPLED = 30
# A register hardly ever falls. Use by interval rises about as often as it falls.
_MOSTLY_RISES, _NEARLY_ALWAYS_RISES, _ALL_BUT_RESETS = 4, 9, 300  # rises for each fall
# Use may climb for a few hours, but not for so many readings.
_FEWEST_RISES, _LONG_CLIMB, _LONG_CLIMB_WITH_FALLS = 4, 48, 100
_HIGH_COUNT = 100  # a register that has run for some weeks shows more, and an interval seldom does
_FAR_ABOVE_A_RISE = 50  # times the usual rise: a register's level, or its fall when it is reset
MAX_ASSUMED_KW = 30  # more than a home draws: with no unit given, the numbers may be Wh or W


def settle_channels(source: Source, options: ReadingOptions, notes: NoteLog) -> None:
    """Fill in each channel's unit, whether it is a register, and which end its times mark."""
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

        if not channel.cumulative:
            if source.stamps.side_is_guess:
                _take_side_from_totals(source, indices[0])
            if source.stamps.side_note:
                notes.add(source.name, source.stamps.side_note)
        elif words.UNITS[channel.unit].is_power:
            raise InputError(f"{source.name}: a register cannot count {channel.unit}. Give --unit.")
        else:
            text = "the readings are a running total, so use is their rise (or --values interval)."
            notes.add(source.name, text)


def _take_side_from_totals(source: Source, index: int) -> None:
    series = source.rows[index]
    clock = source.stamps.clock[series.stamp]
    order = np.argsort(clock, kind="stable")
    _, at_end = midnight_totals(clock[order], series.value[order])
    if at_end is not None:
        source.stamps.take_side(at_end, "as the readings then add up to the days' totals")


def _in_order(source: Source, index: int) -> tuple[np.ndarray, np.ndarray]:
    """A series' distinct times, and its first reading at each."""
    series = source.rows[index]
    read = ~np.isnan(series.value)
    clock, first = np.unique(source.stamps.clock[series.stamp[read]], return_index=True)
    return clock, series.value[read][first]


def _is_register(name: str, channel: Channel, sample: list[np.ndarray]) -> bool:
    """Each series of the sample has a vote. A majority must be four to one."""
    named = words.says(words.REGISTER, channel.title)
    votes = [_vote(values, named) for values in sample]
    yes, no, unsure = (votes.count(vote) for vote in ("yes", "no", "unsure"))
    if unsure > max(yes, no) or min(yes, no) > max(yes, no) / 4:
        raise InputError(
            f"{name}: the readings mostly rise, so they could be a running total or the use in "
            "each interval. Say which with --values cumulative or --values interval."
        )
    if not yes and not no:  # nothing changes
        return named and any(len(values) and values[0] > _HIGH_COUNT for values in sample)
    return yes > no


def _vote(values: np.ndarray, named: bool) -> Literal["yes", "no", "unsure"] | None:
    """Whether readings in order of time are a register's. `named` if their title says so.

    5120.1, 5120.4, 5120.9 are, and 0.3, 0.5, 0.2 are not. Readings that never change give None.
    """
    change = np.diff(values)
    rises, falls = int((change > 0).sum()), int((change < 0).sum())
    if not rises:
        return "no" if falls else None
    if rises < _MOSTLY_RISES * falls:
        return "no"
    if named:
        return "yes"
    if rises < _NEARLY_ALWAYS_RISES * falls:
        return "no"

    usual_rise, level = np.median(change[change > 0]), np.median(values)
    is_high = level > _HIGH_COUNT
    if is_high and level > _FAR_ABOVE_A_RISE * usual_rise and falls <= 1:
        return "yes"
    if rises < _FEWEST_RISES:
        return "no"
    if falls <= 1:
        return "yes" if rises >= _LONG_CLIMB else "unsure"
    half = len(values) // 2
    ends_higher = np.median(values[half:]) > np.quantile(values[:half], 0.9)
    if rises > _ALL_BUT_RESETS * falls or ends_higher:
        return "yes" if rises >= _LONG_CLIMB_WITH_FALLS or is_high else "unsure"
    # It falls again and again: a count that starts afresh each day, or use that climbs.
    starts_afresh = np.median(values[1:][change < 0]) <= 2 * usual_rise
    return "unsure" if starts_afresh or is_high else "no"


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
    """The use between readings of a register. NaN where it falls, and where it jumps back.

    With a stray 0, the readings 500, 501, 0, 503, 504 give 1, NaN, NaN, 1.
    """
    rise = np.diff(value)
    falls = np.flatnonzero(rise < 0)
    if not len(falls):
        return rise
    sizes = -rise[falls]
    rise[falls] = np.nan
    usual = np.median(rise[rise > 0]) if (rise > 0).any() else 0
    is_large = sizes > _FAR_ABOVE_A_RISE * usual
    if is_large.any():  # a stray 0 or spike is a fall and a rise of about the same size
        rise[rise > 0.9 * sizes[is_large].min()] = np.nan
    # After a small dip, the next rise holds the dip too.
    rise[np.minimum(falls[~is_large] + 1, len(rise) - 1)] = np.nan
    return rise

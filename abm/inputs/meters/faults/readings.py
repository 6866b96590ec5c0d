"""Readings that cannot be real use, judged against the same meter's other readings.

Real use that is far above a meter's habit lasts for a while, or comes again, or is small enough
for a home to draw. So a car charger, a factory's shift and a return from holiday all stay.
"""

import re
from typing import NamedTuple

import numpy as np

from abm.inputs.meters.options import DAY, HOUR
from abm.inputs.meters.series.spans import Intervals
from abm.inputs.meters.series.values import MAX_ASSUMED_KW

IMPOSSIBLE, CATCH_UP = "impossible", "catch-up"

# From how many times the meter's high level a reading is suspect.
_CATCH_UP_FROM = 2  # after an outage
_CODE_FROM = 3  # if it spells a code such as 999.9, and is more than a home draws
_SMALL_CODE_FROM = 10  # if it spells a long code, though a home could draw that much
_SPIKE_FROM = 15  # if it stands alone, and is more than a home draws
_ANY_FROM = 1000  # if it stands alone, or is more than a home draws
_LONG_CODE = 4  # digits. 9.99 may well be real, and 9.999 hardly.
_ABOVE_NEIGHBORS = 3  # a reading stands alone if it is this many times those beside it
_NO_METER_KW = 1e9  # about the load of a continent
_SHORTEST_OUTAGE = 2 * HOUR
_OUTAGE_SHARE = (0.4, 3)  # of the energy that the meter would usually count in that time
_NEARBY = 7 * DAY
_FULL_COUNTERS = {str(2**bits - less) for bits in (15, 16, 23, 24, 31, 32) for less in (0, 1, 2)}


class Fault(NamedTuple):
    start: int
    end: int
    kwh: float
    reason: str
    rows: range  # of the readings that it spans


def find_faults(given: Intervals) -> list[Fault]:
    """`given` is in order of time, with no negative reading."""
    start, length, kwh = given.start, given.length, given.kwh
    kw = kwh * HOUR / (length if length.all() else np.where(length, length, HOUR))
    impossible = _impossible(given, kw)
    faults = []
    kw[impossible] = 0  # an outage may show as codes, and end in a catch-up too
    if _has_outage(start, kw):
        faults = _catch_ups(given, kw, impossible)
    caught_up = {fault.rows[-1] for fault in faults}
    return faults + [
        Fault(start[at], start[at] + length[at], kwh[at], IMPOSSIBLE, range(at, at + 1))
        for at in impossible.tolist()
        if at not in caught_up
    ]


def _has_outage(start: np.ndarray, kw: np.ndarray) -> bool:
    """A quick test, which spares most meters the search for catch-ups."""
    live = start[kw > 0]
    if len(live) < 2:
        return False
    return max(live[0] - start[0], (live[1:] - live[:-1]).max()) >= _SHORTEST_OUTAGE


def _set_aside(readings: int) -> int:
    """How many of the highest values say nothing of a meter's level, as they may be the faults."""
    return max(5, readings // 500)


def _high_level(kw: np.ndarray) -> float:
    """The power that the meter reaches again and again. A value that repeats counts once."""
    distinct = np.unique(kw[kw > 0])
    if not len(distinct):
        return 0.0
    return float(distinct[-1 - min(_set_aside(len(kw)), len(distinct) // 2)])


def _code_digits(*values: float) -> int:
    """The length of the longest code, such as 999.9 or 65.535, that a value spells, or 0."""
    longest = 0
    for value in values:
        digits = f"{value:.11e}".partition("e")[0].replace(".", "").rstrip("0")
        if digits in _FULL_COUNTERS or re.fullmatch("9{2,}|8{4,}", digits):
            longest = max(longest, len(digits))
    return longest


def _impossible(given: Intervals, kw: np.ndarray) -> np.ndarray:
    """The rows of spikes and of error codes."""
    peak, aside = kw.max(), _set_aside(len(kw))
    near_peak = kw[kw > peak / _SMALL_CODE_FROM][: 3 * aside]
    if peak <= MAX_ASSUMED_KW and len({*near_peak.tolist()}) > aside:
        return np.zeros(0, dtype=np.int64)  # most meters, and no need to sort
    level = _high_level(kw)
    if level == peak and _code_digits(given.kwh[kw.argmax()], peak):  # it has no other reading
        level = min(peak, _SPIKE_FROM * MAX_ASSUMED_KW)
    # A run of equal readings is judged as one, since a code may stick.
    first = np.flatnonzero(np.diff(kw, prepend=-1))
    runs, power = np.diff(first, append=len(kw)), kw[first]
    high = np.flatnonzero(power > _CODE_FROM * level)
    digits = np.zeros(len(first), dtype=np.int64)
    digits[high] = [_code_digits(given.kwh[at], kw[at]) for at in first[high]]
    beyond_a_home, absurd = power > MAX_ASSUMED_KW, power > _ANY_FROM * level
    certain = (beyond_a_home & absurd) | (power > _NO_METER_KW)
    neighbors = np.pad(np.where(certain | (digits > 0), 0, power), 1)
    alone = power > _ABOVE_NEIGHBORS * np.maximum(neighbors[:-2], neighbors[2:])
    large_code = (digits > 0) & beyond_a_home
    small_code = (digits >= _LONG_CODE) & (power > _SMALL_CODE_FROM * level)
    spike = (runs == 1) & (absurd | (beyond_a_home & (power > _SPIKE_FROM * level)))
    faulty = certain | (alone & (large_code | small_code | spike))
    return np.flatnonzero(np.repeat(faulty, runs))


def _catch_ups(given: Intervals, kw: np.ndarray, impossible: np.ndarray) -> list[Fault]:
    """Single readings that hold about what the zeros or missing rows before them lack."""
    start, length, kwh = given.start, given.length, given.kwh
    sound = kw > 0
    live = np.flatnonzero(sound)
    suspects = [at for at in impossible.tolist() if not _code_digits(kwh[at])]
    ends = np.append(start[0], (start + length)[live])  # of the use before each live reading
    idle = start[live] - ends[:-1]
    resumed = live[idle >= np.maximum(_SHORTEST_OUTAGE, 2 * length[live])]
    if not len(resumed) and not suspects:
        return []
    ordinary = kw.copy()  # the readings that may be catch-ups must not raise the level
    ordinary[resumed] = 0
    level, faults = _high_level(ordinary), []
    for at in sorted([*resumed[kw[resumed] > _CATCH_UP_FROM * level].tolist(), *suspects]):
        before = np.searchsorted(live, at)
        began, end = ends[before], start[at] + length[at]
        rows = range(live[before - 1] + 1 if before else 0, at + 1)
        if start[at] - began < max(_SHORTEST_OUTAGE, 2 * length[at]):
            continue
        if kwh[at + 1 : at + 2].sum() > kwh[at] / 2:  # it goes on, as real use does
            continue
        low, high = np.searchsorted(start, [began - _NEARBY, end + _NEARBY])
        nearby = np.r_[low : rows[0], at + 1 : high]
        if not len(nearby) or sound[nearby].mean() < 0.5:  # to count nothing is its habit
            continue
        usual_kw = np.average(kw[nearby], weights=length[nearby] + 1)  # a length may be 0
        usual_kwh = usual_kw * (end - began) / HOUR
        if _OUTAGE_SHARE[0] * usual_kwh <= kwh[at] <= _OUTAGE_SHARE[1] * usual_kwh:
            faults.append(Fault(began, end, kwh[at], CATCH_UP, rows))
    return faults

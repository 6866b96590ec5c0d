"""Whether readings over long intervals are the sums of others over short ones.

That one test finds a column of running totals or of sums by day, a table that repeats another, and
rows of totals. It also shows which end of its interval a time marks, as only one choice adds up.
"""

from dataclasses import replace

import numpy as np

from abm.inputs.meters.options import DAY, HOUR
from abm.inputs.meters.series.spans import Intervals

# How far sums may be from their totals. Rounding to 0.1 kWh moves a day of 10 kWh by up to 0.5%,
# and a few estimated readings by a little more.
TOLERANCE = 0.02
_OF_VARIATION = 0.1  # copies differ by less than this share of what they vary
_FEWEST_WHOLE_KWH = 5  # below this, almost any day is within 1 kWh of almost any other


def sums_and_totals(fine: Intervals, coarse: Intervals) -> tuple[np.ndarray, np.ndarray]:
    """For each interval of `coarse` that `fine` covers with no gap: their sum, and its own.

    The one pair in a hundred that differs most is left out, so that a faulty reading hides nothing.
    """
    fine = fine.in_order()
    low, high = np.searchsorted(fine.start, [coarse.start, coarse.start + coarse.length])
    seconds, kwh = (np.append(0, np.cumsum(column)) for column in (fine.length, fine.kwh))
    covered = (seconds[high] - seconds[low] == coarse.length) & (high > low)
    sums, totals = (kwh[high] - kwh[low])[covered], coarse.kwh[covered]
    closest = np.argsort(abs(sums - totals))[: len(sums) - len(sums) // 100]
    return sums[closest], totals[closest]


def same_energy(one: np.ndarray, other: np.ndarray) -> bool:
    """Whether two series differ far less than they vary, as rounding would make them."""
    if len(one) < 3:
        return False
    return bool(abs(one - other).sum() < _OF_VARIATION * abs(one - one.mean()).sum())


def nearly_equal(sums: np.ndarray, totals: np.ndarray) -> bool:
    return len(sums) > 0 and bool(abs(sums - totals).sum() <= TOLERANCE * abs(totals).sum() + 1e-9)


def agree(sums: np.ndarray, totals: np.ndarray) -> bool:
    return nearly_equal(sums, totals) or same_energy(sums, totals)


def adds_up(fine: Intervals, coarse: Intervals) -> bool:
    return agree(*sums_and_totals(fine, coarse))


def rounds_to(fine: Intervals, coarse: Intervals) -> bool:
    """Whether `coarse` holds the sums in whole kWh, and is large enough for that to show."""
    sums, totals = sums_and_totals(fine, coarse)
    are_whole = len(totals) > 2 and not (totals % 1).any() and totals.mean() >= _FEWEST_WHOLE_KWH
    return bool(are_whole and (abs(sums - totals) < 1).all())


def as_ends(readings: Intervals) -> Intervals:
    """The readings, if what was taken for the start of each is its end."""
    return replace(readings, start=readings.start - readings.length)


def marks_ends(fine: Intervals, coarse: Intervals) -> bool | None:
    """Whether `fine` adds up to `coarse` only `as_ends`. None if neither way is clearly better."""
    errors = []
    for placed in (fine, as_ends(fine)):
        sums, totals = sums_and_totals(placed, coarse)
        if not len(sums):
            return None
        errors.append(abs(sums - totals).mean())
    at_end = bool(errors[1] < errors[0])
    is_clear = 2 * min(errors) + 1e-9 < max(errors)  # one way has under half the other's error
    return at_end if is_clear and adds_up(as_ends(fine) if at_end else fine, coarse) else None


def spanning_totals(rows: Intervals) -> np.ndarray:
    """Which rows, of known lengths, span shorter ones and hold their sum."""
    if len(rows.length) < 2 or rows.length.min() == rows.length.max():
        return np.zeros(len(rows.length), dtype=bool)
    spans, which = np.unique(np.stack([rows.start, -rows.length]), axis=1, return_inverse=True)
    start, length = spans[0], -spans[1]  # by time, and the longest first
    spans_next = (start[:-1] + length[:-1] > start[1:]) & (length[:-1] > length[1:])
    is_total = np.append(spans_next, False)[which.ravel()]
    if is_total.any() and not adds_up(rows.take(~is_total), rows.take(is_total)):
        is_total[:] = False
    return is_total


def midnight_totals(clock: np.ndarray, value: np.ndarray) -> tuple[np.ndarray, bool | None]:
    """Which rows, of no stated length, hold the sum of a day, and `marks_ends` for the others.

    Such a row has the midnight before its day or after it, and so shares a time with a reading.
    `clock` is sorted.
    """
    is_total, steps = np.zeros(len(clock), dtype=bool), np.diff(clock)
    at_midnight = clock % DAY == 0
    if not (at_midnight[1:] & (steps == 0)).any() or not 0 < np.median(steps) <= HOUR:
        return is_total, None
    value = np.nan_to_num(value)
    rows = Intervals(clock, np.full(len(clock), int(np.median(steps))), value)
    # Of each midnight's rows, only the largest can be a total.
    midnights = np.flatnonzero(at_midnight)
    by_size = midnights[np.lexsort((-value[midnights], clock[midnights]))]
    largest = by_size[np.unique(clock[by_size], return_index=True)[1]]
    day = (clock - clock[0] // DAY * DAY) // DAY + 1  # from 1, so that there is a day before
    daytime_use = np.bincount(day, np.where(at_midnight, 0, value))
    daytime_rows = np.bincount(day, ~at_midnight)

    def large_enough(days_back: int) -> np.ndarray:
        """The rows that could be the total of the day that they open (0) or close (1)."""
        its_day = day[largest] - days_back
        holds_day = value[largest] >= (1 - TOLERANCE) * daytime_use[its_day]
        return largest[holds_day & (daytime_rows[its_day] > 0)]

    # Days may be so alike that some totals fit their neighbors too, so the fuller match is first.
    for days_back in sorted((0, 1), key=lambda back: -len(large_enough(back))):
        totals = large_enough(days_back)
        if not value[totals].any() or 2 * len(totals) < np.count_nonzero(daytime_rows):
            continue  # a few days with no use prove nothing
        # A copy of a total is a total too.
        its_total = totals[np.searchsorted(clock[totals], clock).clip(max=len(totals) - 1)]
        is_total = (clock == clock[its_total]) & (value == value[its_total]) & (value > 0)
        is_total[totals] = True  # of a day with no use, one row is the total and one a reading
        days = Intervals(clock[totals] - days_back * DAY, np.full(len(totals), DAY), value[totals])
        fine = rows.take(~is_total)
        if adds_up(fine, days) or adds_up(as_ends(fine), days):
            return is_total, marks_ends(fine, days)
    return np.zeros(len(clock), dtype=bool), None

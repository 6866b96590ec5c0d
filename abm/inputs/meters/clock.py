"""Clock changes, time zones, and how long a reading lasts when the file does not say."""

from datetime import UTC, tzinfo

import numpy as np
import pandas as pd

from abm.inputs.meters.options import DAY, HOUR

STEPS = np.array([60, 120, 300, 600, 900, 1200, 1800, HOUR])
ROUND_TIME = 300  # readings start and end at multiples of five minutes
# Clocks change on a Sunday in these months, somewhere in the world.
FORWARD_MONTHS, BACK_MONTHS = (3, 4, 9, 10), (3, 4, 9, 10, 11)
RUN_TO_TRUST = 12  # equal steps in a row that show an interval, and not a spell of gaps


def weekday(day: np.ndarray) -> np.ndarray:
    """Monday is 0. `day` counts from 1970."""
    return (day + 3) % 7


def is_sunday_in(clock: np.ndarray, months: tuple[int, ...]) -> np.ndarray:
    month = clock.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64) % 12 + 1
    return (weekday(clock // DAY) == 6) & np.isin(month, months)


def offsets_at(instants: np.ndarray, zone: tzinfo) -> np.ndarray:
    """The seconds that `zone` is ahead of UTC, at times in UTC."""
    times = pd.DatetimeIndex(instants.astype("datetime64[s]"), tz=UTC).tz_convert(zone)
    return times.tz_localize(None).as_unit("s").to_numpy().astype(np.int64) - instants


def offsets_of_clock(clock: np.ndarray, second_pass: np.ndarray, zone: tzinfo) -> np.ndarray:
    """The offset of local times in `zone`. In a repeated hour, `second_pass` says which."""
    before, after = offsets_at(clock - DAY, zone), offsets_at(clock + DAY, zone)
    still_before = offsets_at(clock - before, zone) == before
    return np.where(still_before & ~second_pass, before, after)


def repeated_hours(clock: np.ndarray, value: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which readings are the second pass of a repeated hour, and the last time of each such hour.

    That is an hour, early on a Sunday of the months in which clocks go back, whose stamps come
    twice as often as those around it. `clock` is sorted.
    """
    second = np.zeros(len(clock), dtype=bool)
    repeats = clock[1:][clock[1:] == clock[:-1]] + HOUR  # some countries repeat 23:00 on Saturday
    repeats = repeats[repeats % DAY <= 5 * HOUR]
    ends = []
    for day in np.unique(repeats[is_sunday_in(repeats, BACK_MONTHS)] // DAY):
        low, high = np.searchsorted(clock, [day * DAY - 2 * HOUR, day * DAY + 6 * HOUR])
        times, first, counts = np.unique(clock[low:high], return_index=True, return_counts=True)
        usual = counts.min()
        twice = np.flatnonzero(counts == 2 * usual)
        if not _is_hour_of_change(times, twice):
            continue
        for start in low + first[twice]:
            # The order of rows cannot be trusted. A register is higher the second time.
            by_value = np.argsort(value[start : start + 2 * usual], kind="stable")
            second[start + by_value[usual:]] = True
        ends.append(times[twice[-1]])
    return second, np.array(ends, dtype=np.int64)


def _is_hour_of_change(times: np.ndarray, twice: np.ndarray) -> bool:
    """Whether the times at `twice` fill one hour, which starts from 23:00 to 03:00.

    Times that mark the ends of intervals come one step later.
    """
    if not len(twice) or (np.diff(twice) > 1).any():
        return False
    step = np.diff(times).min()
    begins = (times[twice[0]] + HOUR) % DAY - HOUR
    return len(twice) * step == HOUR and begins <= 3 * HOUR + step and begins % HOUR in (0, step)


def snap(clock: np.ndarray) -> np.ndarray:
    """Sorted stamps that a logger wrote a moment early or late, on their round times.

    17:00:02 and 17:14:58 become 17:00 and 17:15. Unless nine in ten are that close, none moves.
    """
    if len(clock) < 3 or not (clock % ROUND_TIME).any():
        return clock
    steps = np.diff(clock)
    usual = np.median(steps[steps > 0]) if steps.any() else 0
    step = STEPS[np.abs(STEPS - usual).argmin()]
    is_common_step = abs(step - usual) <= step / 10
    nearest = (clock + step // 2) // step * step
    close = np.abs(clock - nearest) <= min(step // 5, 60)
    return np.where(close, nearest, clock) if is_common_step and close.mean() >= 0.9 else clock


def infer_lengths(times: np.ndarray, at_end: bool) -> np.ndarray:
    """How long each reading lasts, from sorted, distinct times. A gap never lengthens one.

    With steps of 30, 30, 90 and 30 minutes, all last 30. But a long run of steps of 60 shows that
    the interval changed.
    """
    steps = times[1:] - times[:-1]
    if not len(steps):
        return np.zeros(len(times), dtype=np.int64)
    shortest = steps.min()
    if np.count_nonzero(steps > shortest) < min(RUN_TO_TRUST, len(steps) / 2):
        return np.full(len(times), shortest)

    # From here on, each entry is about a run of equal steps.
    starts = np.flatnonzero(np.diff(steps, prepend=0))
    sizes, runs = steps[starts], np.diff(starts, append=len(steps))
    trusted = np.flatnonzero((runs >= RUN_TO_TRUST) & (sizes <= HOUR))
    if len(trusted):  # the shorter step of the nearest trusted runs, before and after
        after = np.searchsorted(trusted, np.arange(len(sizes)))
        around = sizes[trusted[np.clip([after - 1, after], 0, len(trusted) - 1)]].min(axis=0)
    else:  # the commonest step
        distinct, counts = np.unique(steps, return_counts=True)
        around = np.full(len(sizes), distinct[counts.argmax()])
    previous, following = np.append(sizes[0], sizes[:-1]), np.append(sizes[1:], sizes[-1])
    length = np.minimum.reduce([around, sizes, previous, following])
    length[trusted] = sizes[trusted]
    lengths = np.repeat(length, runs)
    return np.concatenate([lengths[:1], lengths] if at_end else [lengths, lengths[-1:]])

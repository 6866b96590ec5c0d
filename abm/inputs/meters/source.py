"""What every parser gives: a `Source`, one file's readings as they were written.

    Meter  Time   kWh         stamps.clock   [17:00, 17:30]       each distinct time once
    A      17:00  0.4         keys           [("A", ""), ("B", "")]
    A      17:30  0.5         channels       {"": Channel("kWh")}
    B      17:30  0.9         rows[1]        Series(stamp=[1], value=[0.9])

A series is one meter's readings under one label, such as "Import" or "E1". All readings are held,
at 13 bytes each, until every file is read.
"""

from array import array
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from abm.errors import InputError
from abm.inputs.meters.clock import ROUND_TIME

MAX_READINGS = 500_000_000
MAX_VALUE = 1e39  # some meters send the largest number of 32 bits as an error code


@dataclass
class Stamps:
    """The distinct times of a file, in seconds."""

    clock: np.ndarray  # since 1970, by the clock that the file shows
    offset: np.ndarray | None = None  # of that clock from UTC
    length: np.ndarray | None = None  # of the interval; 0 if not given, -1 if there is none
    at_end: bool = False
    side_note: str = ""  # why `at_end` is what it is
    is_utc: bool = False  # so the file does not show local time
    side_is_guess: bool = False  # neither the file nor an option gives `at_end`

    def take_side(self, at_end: bool, reason: str, guess: bool = False) -> None:
        """Say which end of its interval a time marks, and why."""
        side, other = ("end", "start") if at_end else ("start", "end")
        self.side_note = f"times mark the {side} of each interval, {reason} (or --stamps {other})."
        self.at_end, self.side_is_guess = at_end, guess

    @cached_property
    def are_round(self) -> bool:
        return not (self.clock % ROUND_TIME).any()


@dataclass
class Channel:
    """What the readings under one label are."""

    unit: str | None  # a key of `words.UNITS`, or None if the file does not say
    cumulative: bool | None = None  # a register's running total; None leaves it to the numbers
    is_part: bool = False  # adds to a meter's other channels
    title: str = ""  # the header and the label
    name: str | None = None  # if the format names it: series of one name are one channel
    in_use: frozenset[str] | None = None  # the names that the meter had at the time, if known


@dataclass(frozen=True)
class Series:
    """One meter's readings in one channel of one file, in the file's order."""

    stamp: np.ndarray  # indices into the file's stamps
    value: np.ndarray  # NaN for no reading


class _Batch(NamedTuple):
    """Readings, sorted by series."""

    series: np.ndarray  # each that has any, once
    counts: np.ndarray  # how many each has
    columns: list[np.ndarray]  # stamps, values and perhaps `filled`, as `Rows.add` takes them


class Rows:
    """Readings that arrive in batches, in any order, and leave by series.

    Call `add` for each batch, then `close`. After that, `rows[n]` is series n.
    """

    def __init__(self, name: str) -> None:
        self._name = name
        self._batches: list[_Batch] = []
        self._blocks: list[list[np.ndarray]] = []  # of columns; end to end, they go by series
        self._block_starts = [0]
        self._bounds = np.zeros(1, dtype=np.int64)  # where each series starts, and the last ends
        self.count = 0

    def add(
        self,
        series: np.ndarray,
        stamp: np.ndarray,
        value: np.ndarray,
        filled: np.ndarray | None = None,
    ) -> None:
        """Where a value is a sum of cells, `filled` is how many of them held a number."""
        self.count += len(series)
        if self.count > MAX_READINGS:
            raise InputError(
                f"{self._name} has more than the limit of {MAX_READINGS:,} readings. Use fewer."
            )
        if not len(series):
            return
        columns = [stamp.astype(np.int32, copy=False), value]
        if filled is not None:
            columns.append(filled)
        if (series[1:] < series[:-1]).any():
            order = np.argsort(series.astype(np.min_scalar_type(series.max())), kind="stable")
            series, columns = series[order], [column.take(order) for column in columns]
        starts = np.concatenate([[0], np.flatnonzero(series[1:] != series[:-1]) + 1])
        self._batches.append(_Batch(series[starts], np.diff(starts, append=len(series)), columns))

    def close(self, series_count: int) -> None:
        """Call it when all batches are in. Those of a file that goes by series stay as they are."""
        sizes = np.zeros(series_count, dtype=np.int64)
        for series, counts, _ in self._batches:
            sizes[series] += counts
        self._bounds = np.concatenate([[0], np.cumsum(sizes)])
        if all(one.series[-1] <= then.series[0] for one, then in pairwise(self._batches)):
            self._blocks, self._batches = [batch.columns for batch in self._batches], []
        else:
            self._blocks = [self._gathered()]
        self._block_starts = [0, *accumulate(len(columns[0]) for columns in self._blocks)]

    def _gathered(self) -> list[np.ndarray]:
        """Each series in one place. Each batch is given up as it is copied."""
        gathered = [np.empty(self.count, column.dtype) for column in self._batches[0].columns]
        free = self._bounds[1:].copy()
        while self._batches:
            series, counts, columns = self._batches.pop()
            free[series] -= counts
            places = np.repeat(free[series] - (np.cumsum(counts) - counts), counts)
            places += np.arange(len(places))
            for whole, part in zip(gathered, columns, strict=True):
                whole[places] = part
        return gathered

    def __getitem__(self, index: int) -> Series:
        low, high = self._bounds[index : index + 2].tolist()
        if low == high:
            return Series(np.zeros(0, dtype=np.int32), np.zeros(0))
        starts = self._block_starts
        parts = []
        for at in range(bisect_right(starts, low) - 1, bisect_left(starts, high)):
            within_block = slice(max(low - starts[at], 0), high - starts[at])
            parts.append([column[within_block] for column in self._blocks[at]])
        stamp, value, *filled = (
            parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))
        )
        if filled:  # a sum that lacks one of its usual parts is no reading
            value = np.where(filled[0] < filled[0].max(), np.nan, value)
        return Series(stamp, value)

    def stamps_in_use(self, stamp_count: int) -> np.ndarray:
        used = np.zeros(stamp_count, dtype=bool)
        for stamp, value, *_ in self._blocks:
            used[stamp[~np.isnan(value)]] = True
        return used


@dataclass
class Source:
    """One file's readings, or one table's. A parser must fill the fields up to `channels`."""

    name: str  # for messages
    stem: str  # names the meter if `keys` do not
    stamps: Stamps
    rows: Rows
    keys: list[tuple[str, str]]  # each series' meter ("" if the file names none) and label
    channels: dict[str, Channel]  # by label; a series under any other label is not read
    header: tuple[str, ...] = ()  # of a table. Files with equal headers are of one kind.
    # By series, three numbers for each day as it was sent: the day, when, and how many readings.
    sent: dict[int, array] = field(default_factory=dict)
    # The stamps of the last series that needed no repair, and its intervals' starts and lengths.
    usual: tuple[np.ndarray, np.ndarray, np.ndarray] | None = None
    table: str = ""  # its name, if it is one of several in a sheet
    why_times_repeat: str = ""  # for the message, if something in the file would explain it

    def series_by_meter(self) -> dict[str, list[int]]:
        """The indices of the series that are read."""
        found: dict[str, list[int]] = {}
        for index, (meter, label) in enumerate(self.keys):
            if label in self.channels:
                found.setdefault(meter, []).append(index)
        return found

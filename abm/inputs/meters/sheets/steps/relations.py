"""Step 2: how a table's columns relate, from the numbers in its first rows and not their titles.

    Time    A      B        C     D     E
    00:15   0.10   5120.10  0.4         14.2
    00:30   0.25   5120.35  1.0

B is the running total of A, C is its power, D is empty, and E may be its sum by day. As B rises by
the A of its own row, A was used before that row's time: the times mark ends.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property
from itertools import permutations

import numpy as np
import pandas as pd

from abm.inputs.meters.options import DAY, HOUR, ReadingOptions
from abm.inputs.meters.series.spans import Intervals
from abm.inputs.meters.series.sums import (
    agree,
    as_ends,
    marks_ends,
    nearly_equal,
    same_energy,
    sums_and_totals,
)
from abm.inputs.meters.series.values import register_rises
from abm.inputs.meters.sheets.lines import is_number
from abm.inputs.meters.sheets.sheet import Sheet
from abm.inputs.meters.sheets.time_columns import TimeColumns
from abm.inputs.meters.sheets.timeline import first_times

_MOST_COLUMNS = 40  # more are a column a meter, and too many to compare in pairs
_PREFIXES = (1, 1000, 0.001)  # one column may be in Wh, and the other in kWh
_STRAY_FALLS = 0.02  # of a register's steps, as where it is reset or shows one 0
_BY_THE_CLOCK = 0.7  # of a tariff's switches, the share that come at the same time on other days


class RelationKind(Enum):
    RUNNING_TOTAL = "running total"
    SUM = "sum over longer intervals"
    POWER = "power"


@dataclass(frozen=True)
class Relation:
    """`column` is the running total, the sum or the power of `base`, so it adds nothing."""

    column: int
    kind: RelationKind
    base: int
    factor: float  # turns the base's numbers into the column's unit, times hours if that is power
    seconds: int  # that each of the column's numbers covers


class Numbers:
    """The first rows of some columns. Of several meters or channels, it compares one's rows."""

    def __init__(
        self,
        sheet: Sheet,
        time: TimeColumns,
        columns: list[int],
        keys: list[list[str]],
        options: ReadingOptions,
    ) -> None:
        """`keys` are the cells of the columns that name the meter and the channel."""
        self.columns = columns
        self._sheet, self._time, self._keys, self._options = sheet, time, keys, options
        self._parsed: dict[int, np.ndarray] = {}

    def __getitem__(self, at: int) -> np.ndarray:
        """Good enough to compare columns. They are read with more care later."""
        if at not in self._parsed:
            cells = (cell if is_number(cell) else "" for cell in self._sheet.sample[at])
            # The last point or comma is taken as the decimal mark, and units are dropped.
            texts = [re.sub(r"[.,](?=.*[.,])|[^\d.,eE-]", "", c).replace(",", ".") for c in cells]
            values = pd.to_numeric(pd.Series(texts), errors="coerce").to_numpy(dtype=float)
            self._parsed[at] = np.where(np.abs(values) < 1e30, values, np.nan)
        return self._parsed[at]

    def is_empty(self, at: int) -> bool:
        return not self._count(at)

    def relations(self) -> list[Relation]:
        found = (self._relation(column, base) for column, base in permutations(self._compared, 2))
        return [relation for relation in found if relation]

    def times_mark_ends(self, readings: list[int]) -> tuple[bool, int] | None:
        """Whether times mark the ends of intervals, and the column whose totals show it."""
        others = [at for at in self._compared if at not in readings]
        if not others or not self.step:
            return None
        fine = self._use(readings)
        for at in others:
            for kind, coarse in self._totals(at):
                # A register that is read at 23:45 may stand for the whole day.
                if np.median(coarse.length) > self.step and (coarse.start % HOUR).any():
                    continue
                for factor in self._factors:
                    scaled = replace(fine, kwh=fine.kwh * factor)
                    # A total that starts with the first reading was added up by a spreadsheet.
                    is_added_up = np.isclose(np.nanmin(self[at]), scaled.kwh[0])
                    if kind is RelationKind.RUNNING_TOTAL and is_added_up:
                        continue
                    if (at_end := marks_ends(scaled, coarse)) is not None:
                        return at_end, at
        return None

    def is_sum_of(self, total: int, parts: list[int]) -> bool:
        read = ~np.isnan(self[total])
        sums = np.nansum([self[at] for at in parts], axis=0)
        return bool(sums[read].any()) and nearly_equal(sums[read], self[total][read])

    def are_copies(self, columns: list[int]) -> bool:
        first, *others = np.nan_to_num(self._steps(columns))
        return all(same_energy(first, other) for other in others)

    def are_registers(self, columns: list[int]) -> bool:
        values = np.array([self[at] for at in columns])
        steps = np.diff(values)
        return bool((values > 0).all() and ((steps >= 0).all() or (steps <= 0).all()))

    def take_turns(self, columns: list[int]) -> bool:
        """Whether no row has use in two of them."""
        return bool((self._steps(columns) > 0).sum(axis=0).max() == 1)

    def switch_by_the_clock(self, columns: list[int]) -> bool:
        """Tariffs that take turns do. Import and export take turns too, but as the sun shines."""
        running = self._steps(columns) > 0
        rows = np.flatnonzero(running.any(axis=0))
        which = running.argmax(axis=0)[rows]
        changes = np.flatnonzero(np.diff(which)) + 1
        switches = Counter(zip(self._clock[rows[changes]] % DAY, which[changes], strict=True))
        again = sum(count for count in switches.values() if count > 1)
        return again > _BY_THE_CLOCK * switches.total()

    @cached_property
    def step(self) -> int:
        """The usual seconds from one row to the next, or 0."""
        steps = np.diff(self._clock[self._rows])
        return int(Counter(steps).most_common(1)[0][0]) if len(steps) else 0

    @cached_property
    def _clock(self) -> np.ndarray:
        return first_times(self._sheet, self._time, self._options)

    @cached_property
    def _compared(self) -> list[int]:
        """The columns that are worth comparing in pairs: those whose numbers vary."""
        if not 1 < len(self.columns) <= _MOST_COLUMNS:
            return []
        varying = [at for at in self.columns if len(set(self[at][~np.isnan(self[at])])) > 1]
        return varying if len(varying) > 1 else []

    @cached_property
    def _rows(self) -> np.ndarray:
        """Those of the meter and channel whose numbers vary most, by time. A time counts once."""
        series: dict[tuple[str, ...], list[int]] = defaultdict(list)
        for row in np.flatnonzero(self._clock >= 0).tolist():
            series[tuple(cells[row] for cells in self._keys)].append(row)

        def variety(rows: list[int]) -> int:
            return sum(len(np.unique(self[at][rows])) for at in self._compared)

        rows = np.array(max(series.values(), key=variety, default=[]), dtype=np.int64)
        # Of two rows for a time, one may be a day's total: larger, and with fewer cells filled.
        values = np.array([self[at][rows] for at in self.columns])
        rows = rows[np.lexsort((np.nansum(values, axis=0), np.isnan(values).sum(axis=0)))]
        return rows[np.unique(self._clock[rows], return_index=True)[1]]

    @property
    def _factors(self) -> list[float]:
        """From readings to their totals. Readings of power count for their hours."""
        return [prefix * hours for hours in (1, self.step / HOUR) for prefix in _PREFIXES]

    def _count(self, at: int) -> int:
        return int(np.isfinite(self[at]).sum())

    def _steps(self, columns: list[int]) -> np.ndarray:
        """The use in each row, by column."""
        values = np.array([self[at] for at in columns])
        if self.are_registers(columns):
            values = np.diff(values, prepend=values[:, :1])
        return np.abs(values)

    def _use(self, columns: list[int]) -> Intervals:
        """The columns' sum, as if times marked starts. A blank is 0, as in a tariff that rests."""
        values = np.nansum([self[at][self._rows] for at in columns], axis=0)
        return Intervals(self._clock[self._rows], np.full(len(values), self.step), values)

    def _totals(self, at: int) -> Iterator[tuple[RelationKind, Intervals]]:
        """The intervals that a column's numbers would cover, if they were totals of some kind."""
        rows = self._rows[~np.isnan(self[at][self._rows])]
        clock, values = self._clock[rows], self[at][rows]
        if len(rows) < 2 or values.min() == values.max():
            return
        if (np.diff(values) < 0).mean() <= _STRAY_FALLS:
            rises = Intervals(clock[:-1], np.diff(clock), register_rises(values))
            rises = rises.take(~np.isnan(rises.kwh))
            if len(rises.kwh):
                yield RelationKind.RUNNING_TOTAL, rises
        # A sum stands in one row of its hour or day, or in all of them.
        changes = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
        length = int(np.quantile(np.diff(clock[changes]), 0.5, method="higher"))
        if length > self.step and DAY % length == 0:
            for shift in (0, 1):  # a sum at midnight may open its day or close it
                start = (clock[changes] - shift) // length * length
                yield (
                    RelationKind.SUM,
                    Intervals(start, np.full(len(start), length), values[changes]),
                )

    def _relation(self, column: int, base: int) -> Relation | None:
        if not self.step:
            return None
        return self._as_total(column, base) or self._as_power(column, base)

    def _as_total(self, column: int, base: int) -> Relation | None:
        fine = self._use([base])
        for kind, coarse in self._totals(column):
            if kind is RelationKind.SUM and self._count(base) < self._count(column):
                continue  # an hour's use spread over its quarters is no sum of that hour's
            for placed in (fine, as_ends(fine)):
                sums, totals = sums_and_totals(placed, coarse)
                if not totals.any():
                    continue
                for factor in self._factors:
                    if agree(sums * factor, totals):
                        return Relation(column, kind, base, factor, int(np.median(coarse.length)))
        return None

    def _as_power(self, column: int, base: int) -> Relation | None:
        energy, use = self[column][self._rows] * self.step / HOUR, self[base][self._rows]
        both, either = ~np.isnan(energy + use), ~np.isnan(energy) | ~np.isnan(use)
        share_most_rows = both.sum() > either.sum() / 2
        if not share_most_rows or self.step > HOUR or not use[both].any():
            return None
        for factor in _PREFIXES:
            if agree(use[both] * factor, energy[both]):
                return Relation(column, RelationKind.POWER, base, factor, self.step)
        return None

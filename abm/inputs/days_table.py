"""The table of metered days: each consumer's use in the peak window, day by day."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from abm.errors import InputError
from abm.inputs.files import InputFile
from abm.inputs.tables.cells import is_blank, shown
from abm.inputs.tables.table import InputTable, read_table
from abm.schema import MAX_DAY_VARIATION

MAX_HOUSEHOLD_DAYS = 50_000_000
_REQUIRED = ("consumer_id", "date", "baseline_kwh")


@dataclass(frozen=True)
class Days:
    """Matrices of dates × ids, with NaN for no reading. Every id has at least one reading."""

    ids: list[str]
    dates: np.ndarray
    baseline_kwh: np.ndarray
    adjustment_kwh: np.ndarray | None
    notes: tuple[str, ...]

    def households(
        self, default_max_kwh: Callable[[np.ndarray, np.ndarray], np.ndarray] | None = None
    ) -> pd.DataFrame:
        """Each consumer's mean, its sample standard deviation over that mean, and its days.

        Given the rule for the default maximum, which belongs to the contracts, the table also has
        max_kwh: that default or the highest day, whichever is larger.
        """
        use = self.baseline_kwh
        count = (~np.isnan(use)).sum(axis=0)
        mean = np.nansum(use, axis=0) / count
        spread = np.sqrt(np.nansum((use - mean) ** 2, axis=0) / np.maximum(count - 1, 1))
        variation = np.divide(spread, mean, out=np.zeros_like(mean), where=mean > 0)
        variation[variation < 1e-12] = 0  # equal days differ from their mean by rounding
        variation = np.minimum(variation, MAX_DAY_VARIATION)
        columns = {"consumer_id": self.ids, "baseline_kwh": mean, "day_variation": variation}
        if default_max_kwh is not None:
            highest = np.nanmax(use, axis=0)
            columns["max_kwh"] = np.maximum(highest, default_max_kwh(mean, variation))
        return pd.DataFrame({**columns, "days_used": count})

    def to_frame(self) -> pd.DataFrame:
        """The table that `read_days` reads: a row for each consumer and day with a reading."""
        consumer, day = np.nonzero(~np.isnan(self.baseline_kwh.T))
        columns = {
            "consumer_id": pd.array(self.ids, dtype="string[pyarrow]").take(consumer),
            "date": pd.array(self.dates.astype(str), dtype="string[pyarrow]").take(day),
            "baseline_kwh": self.baseline_kwh[day, consumer],
        }
        if self.adjustment_kwh is not None:
            columns["adjustment_kwh"] = self.adjustment_kwh[day, consumer]
        return pd.DataFrame(columns)

    def without(self, ids: Collection[str], dates: np.ndarray) -> "Days":
        """Less those consumers and dates, and any others that then have no reading."""
        wanted = np.outer(~np.isin(self.dates, dates), ~pd.Index(self.ids).isin(ids))
        read = wanted & ~np.isnan(self.baseline_kwh)
        rows, columns = read.any(axis=1), read.any(axis=0)
        cells = np.ix_(rows, columns)
        return replace(
            self,
            ids=[name for name, kept in zip(self.ids, columns, strict=True) if kept],
            dates=self.dates[rows],
            baseline_kwh=self.baseline_kwh[cells],
            adjustment_kwh=None if self.adjustment_kwh is None else self.adjustment_kwh[cells],
        )

    def without_unread(self) -> "Days":
        """These days without the consumers that have no reading on any of them."""
        read = ~np.isnan(self.baseline_kwh).all(axis=0)
        if read.all():
            return self
        return replace(
            self,
            ids=[name for name, kept in zip(self.ids, read, strict=True) if kept],
            baseline_kwh=self.baseline_kwh[:, read],
            adjustment_kwh=None if self.adjustment_kwh is None else self.adjustment_kwh[:, read],
        )


def read_days(file: InputFile) -> Days:
    table = read_table(
        file,
        ["baseline_kwh"],
        known=[*_REQUIRED, "adjustment_kwh"],
        label="consumer_id",
        max_rows=MAX_HOUSEHOLD_DAYS,
    )
    for column in _REQUIRED:
        if column not in table.columns:
            raise InputError(
                f"{file.name} has no column {column}. A table of days needs "
                f"{', '.join(_REQUIRED)}. `abm meters` writes one from meter files."
            )
    table.refuse("consumer_id", is_blank(table.columns["consumer_id"]), "but every row needs one.")
    coded = table.columns["consumer_id"].dictionary_encode()
    ids, consumer = coded.dictionary.to_pylist(), coded.indices.to_numpy()
    day, numbers = pd.factorize(table.dates("date").astype(np.int64), sort=True)
    check_household_days(file.name, len(ids), len(numbers))
    cell = day * len(ids) + consumer
    _refuse_repeats(table, cell)

    def matrix(column: str) -> np.ndarray:
        values = np.full(len(numbers) * len(ids), np.nan)
        values[cell] = _energy(table, column)
        return values.reshape(len(numbers), len(ids))

    use = matrix("baseline_kwh")
    adjustment = matrix("adjustment_kwh") if "adjustment_kwh" in table.columns else None
    unread = np.isnan(use).all(axis=0)
    if unread.all():
        raise InputError(f"{file.name}: baseline_kwh is empty in every row. Add the readings.")
    if unread.any():
        table.notes.append(
            f"{file.name}: left out {unread.sum():,} of the consumers, such as "
            f"{shown(ids[unread.argmax()])!r}, for having no reading on any day."
        )
    dates = numbers.astype("datetime64[D]")
    return Days(ids, dates, use, adjustment, tuple(table.notes)).without_unread()


def check_household_days(name: str, households: int, days: int) -> None:
    if households * days > MAX_HOUSEHOLD_DAYS:
        raise InputError(
            f"{name}: {households:,} households × {days:,} days is more than the limit of "
            f"{MAX_HOUSEHOLD_DAYS:,}. Use fewer households or a shorter period."
        )


def _refuse_repeats(table: InputTable, cell: np.ndarray) -> None:
    repeated = pd.Series(cell).duplicated().to_numpy()
    if repeated.any():
        first = table.lines[(cell == cell[repeated.argmax()]).argmax()]
        problem = f"but {table.unit} {first} has that consumer and date too. Keep one of them."
        table.refuse("date", repeated, problem)


def _energy(table: InputTable, column: str) -> np.ndarray:
    """The column's numbers, with NaN for its empty cells."""
    empty = is_blank(table.columns[column])
    values = table.with_zeros(column, empty).numbers(column, unit="kwh")
    table.refuse(column, values < 0, "but it must not be negative. Leave it empty for no reading.")
    return np.where(empty, np.nan, values)

"""Lining up metered days with the consumer table and with the goals."""

from dataclasses import replace

import numpy as np
import pandas as pd

from abm.errors import InputError
from abm.inputs.days_table import Days
from abm.inputs.goal_table import Goals

SPARSE = 0.9
"""A replay gets a note if less than this share of its consumer-days has a reading."""


class Replayed:
    """Who had a reading when. `days` has a row a round, and `rows` gives each consumer's column."""

    def __init__(self, days: np.ndarray, rows: np.ndarray | slice) -> None:
        self._days, self._rows = days, rows
        copies = np.bincount(np.arange(days.shape[1])[rows], minlength=days.shape[1])
        self.present = np.array([copies[np.isfinite(day)].sum() for day in days])
        """How many consumers, by round."""
        self._share = self.present.mean() / copies.sum()

    def use(self, rounds: np.ndarray) -> np.ndarray:
        """Each consumer's metered use, added up over the rounds that are marked."""
        return np.nansum(self._days[rounds], axis=0)[self._rows]

    def notes(self) -> list[str]:
        if self._share >= SPARSE:
            return []
        return [
            f"On an average day only {self._share:.0%} of the consumers have a reading, and the "
            "rest sit out. A goal_share is a share of all consumers' baselines, so it asks more of "
            "those present. To draw everyone's days instead, remove consumers.days_file."
        ]


def _cut(days: Days, index: tuple[slice | np.ndarray, ...]) -> Days:
    adjustment = None if days.adjustment_kwh is None else days.adjustment_kwh[index]
    return replace(days, baseline_kwh=days.baseline_kwh[index], adjustment_kwh=adjustment)


def match_consumers(
    table: pd.DataFrame | None, days: Days, name: str, notes: list[str]
) -> tuple[pd.DataFrame, Days]:
    """The consumers, with what the table lacks taken from their days, and their columns of days."""
    if table is None:
        return days.households(), days
    ids = table["consumer_id"]
    columns = pd.Index(days.ids).get_indexer(ids)
    if (absent := columns < 0).any():
        raise InputError(
            f"{name} has no days for {absent.sum():,} of the consumers, such as "
            f"{ids[absent].iloc[0]!r}. Remove them from the consumer table, or check the ids."
        )
    if extra := len(days.ids) - len(ids):
        notes.append(f"{name}: {extra:,} ids that are not in the consumer table were left out.")
    if "day_variation" not in table:
        table = table.assign(day_variation=days.households()["day_variation"].to_numpy()[columns])
    return table, replace(_cut(days, (slice(None), columns)), ids=ids.tolist())


def match_dates(
    goals: Goals, days: Days, name: str, notes: list[str]
) -> tuple[Goals, Days, np.ndarray]:
    """Keeps the dates that both have, and says which of the days those are."""
    assert goals.dates is not None
    dates, of_goals, of_days = np.intersect1d(goals.dates, days.dates, return_indices=True)
    if not len(dates):
        raise InputError(
            f"The goals ({goals.dates[0]} to {goals.dates[-1]}) and {name} ({days.dates[0]} to "
            f"{days.dates[-1]}) have no date in common. To pair them in order instead, set "
            'operator.pairing = "order".'
        )
    if len(dates) < max(len(goals.dates), len(days.dates)):
        lost = np.count_nonzero(goals.values) - np.count_nonzero(goals.values[of_goals])
        notes.append(
            f"The goals and {name} share {len(dates):,} dates. Left out: "
            f"{len(days.dates) - len(dates):,} metered days with no goal row, and "
            f"{len(goals.dates) - len(dates):,} goal rows ({lost:,} events) with no metered day."
        )
    goals = replace(goals, values=goals.values[of_goals], dates=dates)
    return goals, replace(_cut(days, (of_days,)), dates=dates), of_days

"""A season with other event days or fewer homes, each as changes to its scenario."""

import math
from typing import Any, NamedTuple

import numpy as np

from abm.inputs.files import InputFile
from abm.results.homes import HOUSEHOLDS, as_file
from abm.studies.advice.programs import FEWEST_FOR_WEATHER
from abm.studies.advice.seasons.season import PoolSeason, path_of
from abm.studies.advice.trials import USUAL
from abm.studies.baselines.backtest import FEWEST_FOR_CONTROL
from abm.studies.baselines.events import WARM_UP, peak_days

VARIED = "varied"
HOMES_KEPT = 0.8
"""The share of the meters that a varied season draws."""
DAYS_TO_PICK_FROM = 1.5
"""For each event. An operator picks the days without hindsight, and so misses some peaks."""
TENTHS = range(1, 11)


class EnrolledGroup(NamedTuple):
    """The largest `share` of the homes, by their use in the warm-up."""

    share: float
    homes: int
    simulated: int
    season: str
    """The name of its variation."""


class Variations(NamedTuple):
    changes: dict[str, dict[str, Any]]
    """By name."""
    files: dict[str, InputFile]
    """The tables that they need, by path."""


def groups(season: PoolSeason) -> list[EnrolledGroup]:
    found, pool = [], season.use.shape[1]
    for tenths in TENTHS:
        homes, simulated = math.ceil(season.count * tenths / 10), math.ceil(pool * tenths / 10)
        name = USUAL if simulated == pool else f"largest {simulated}"
        found.append(EnrolledGroup(tenths / 10, homes, simulated, name))
    return found


def variations(season: PoolSeason) -> Variations:
    """The varied season, and one for each group that is smaller than the pool."""
    found = Variations({VARIED: _varied(season)}, {})
    largest_first = np.argsort(-_use_in_warm_up(season), kind="stable")
    for group in groups(season):
        if group.season == USUAL:
            continue
        table = season.homes.households.iloc[np.sort(largest_first[: group.simulated])]
        file = as_file(HOUSEHOLDS, table)
        changes: dict[str, Any] = {"consumers.file": path_of(file), "consumers.count": None}
        if season.replayed:  # the events stay on the peaks of the whole pool
            changes |= _events_among(season, season.events)
            changes["weather.from_days"] = group.simulated >= FEWEST_FOR_WEATHER
        found.changes[group.season], found.files[path_of(file)] = changes, file
    return found


def _use_in_warm_up(season: PoolSeason) -> np.ndarray:
    """Each home's mean reading. One that has none counts as the smallest."""
    use = season.use[:WARM_UP]
    readings = np.isfinite(use).sum(axis=0)
    return np.where(readings, np.nansum(use, axis=0) / np.maximum(readings, 1), -1)


def homes_kept(pool: int) -> int:
    """In a varied season. A tiny pool stays whole, so that it can still have a control group."""
    return max(round(HOMES_KEPT * pool), min(pool, FEWEST_FOR_CONTROL))


def _varied(season: PoolSeason) -> dict[str, Any]:
    """Each replication draws its own homes and events. Typical homes are new in each already."""
    if season.typical:
        return {}
    days, pool = season.use.shape
    changes: dict[str, Any] = {"consumers.count": homes_kept(pool)}
    if season.replayed:
        highest = min(math.ceil(DAYS_TO_PICK_FROM * len(season.events)), days - WARM_UP)
        changes |= _events_among(season, peak_days(season.homes.days, highest))
    return changes


def _events_among(season: PoolSeason, days: np.ndarray) -> dict[str, Any]:
    """The operator draws its count of events from the days that have a goal."""
    goal = season.scenario.operator.goal_share
    goals = [goal if day in days else 0.0 for day in range(len(season.use))]
    return {"operator.goal_share": goals, "operator.event_days": "random"}

"""The season of the user's own meters."""

from dataclasses import replace

import numpy as np
import pandas as pd

from abm.errors import InputError
from abm.inputs.days_table import Days
from abm.inputs.meters.windows import Window
from abm.results.homes import DAYS, HOUSEHOLDS, Homes, as_files
from abm.scenario.replay import SPARSE
from abm.scenario.sources import Sources
from abm.studies.advice.programs import FEWEST_FOR_WEATHER
from abm.studies.advice.question import Question
from abm.studies.advice.seasons.drawn import season_from_means
from abm.studies.advice.seasons.season import PoolSeason, density_limits, path_of, scenario_of
from abm.studies.baselines.events import WARM_UP, peak_days

MOST_HOMES = 5000
"""Of a larger pool, a random sample of this size is simulated."""
FEW_HOMES = 100
"""A smaller pool gets a caution."""
MOSTLY_THIN = 0.5
"""If more than this share of the readings in events lack a history, the days are drawn."""
MEASURED = ("consumer_id", "baseline_kwh", "day_variation", "max_kwh", "days_used")
"""The columns of a table of households that the advice keeps."""


def metered_season(question: Question, read: Homes) -> PoolSeason:
    """The meters' days are replayed, unless most homes lack the history that a baseline needs."""
    days, households = read.days, read.households.filter(MEASURED)
    count, total = len(days.ids), _usual_load(days)
    limits, notes = [], []
    if unused := [name for name in ("gamma", "elasticity") if name in read.households]:
        notes.append(f"The column {unused[0]} is left out. Say how homes respond with --pilot-cut.")
    if count > MOST_HOMES:
        days, households = _sample(days, households, question.seed)
        notes.append(
            f"A random {MOST_HOMES:,} of the {count:,} homes were simulated. Totals are scaled "
            "up to the whole pool."
        )
    elif count < FEW_HOMES:
        limits.append(
            f"With only {'one meter' if count == 1 else f'{count} meters'}, the answer rests on a "
            "few chance days, and may not hold for other homes. A few hundred give a firmer one."
        )
    room = max(len(days.dates) - WARM_UP, 1)  # drawn days would have room for more events
    events = peak_days(days, question.events and min(question.events, room))
    if not np.nansum(days.baseline_kwh[events]):
        raise InputError(
            f"The meters use nothing from {read.window} after their first {WARM_UP} days, so "
            "there is nothing to cut. Check --window."
        )
    thin = _share_without_history(days.baseline_kwh, events)
    if thin > MOSTLY_THIN:
        season = season_from_means(question, days, read.window)
        limits.append(
            f"The meters have too few days each to replay: {thin:.0%} of the readings on peak days "
            f"have under {WARM_UP} before them. So the days are drawn, from each home's measured "
            "mean and variation, with typical weather."
        )
    else:
        season = _replayed(question, days, households, read.window)
    return replace(
        season,
        count=count,
        scale=total / _usual_load(days),
        limits=(*limits, *season.limits),
        notes=(*notes, *season.notes, *read.notes),
    )


def _usual_load(days: Days) -> float:
    return float(np.nanmean(days.baseline_kwh, axis=0).sum())


def _share_without_history(use: np.ndarray, events: np.ndarray) -> float:
    """Of the readings on event days. `use` is days × homes."""
    read = np.isfinite(use)
    earlier = np.cumsum(read, axis=0, dtype=np.int32) - read
    return float(np.mean(earlier[events][read[events]] < WARM_UP))


def _replayed(
    question: Question, days: Days, households: pd.DataFrame, window: Window
) -> PoolSeason:
    homes = Homes(days, households, window, (), as_files(days, households))
    shows_weather = len(days.ids) >= FEWEST_FOR_WEATHER
    changes = {
        "consumers.file": path_of(homes.files[HOUSEHOLDS]),
        "consumers.days_file": path_of(homes.files[DAYS]),
        "weather.from_days": shows_weather,
    }
    scenario = scenario_of(question, len(days.dates), window, changes)
    limits = _gaps(days.baseline_kwh, peak_days(days, question.events))
    limits += density_limits(scenario, len(days.dates))
    notes = []
    if not shows_weather:
        notes.append(
            f"Under {FEWEST_FOR_WEATHER} meters cannot show the weather, so homes are taken to "
            "foresee nothing of a day."
        )
    sources = Sources({path_of(file): file for file in homes.files.values()})
    return PoolSeason(
        scenario, sources, homes, len(days.ids), limits=tuple(limits), notes=tuple(notes)
    )


def _gaps(use: np.ndarray, events: np.ndarray) -> list[str]:
    """What missing readings do to the answer. `use` is days × homes."""
    read, limits = np.isfinite(use), []
    present = read[events].mean()
    if present < SPARSE:
        limits.append(
            f"On an average event day only {present:.0%} of the meters have a reading. The kW and "
            "the money are for those alone, and not for the whole pool."
        )
    known = np.average(read[:WARM_UP].mean(axis=0), weights=read[events].sum(axis=0))
    if known < SPARSE:
        limits.append(
            f"The meters read in events lack {1 - known:.0%} of the first {WARM_UP} days. A "
            "meter's mean over all its days stands in, which no real program would know. That can "
            "flatter a baseline, above all a pre-season one. Give days that more meters cover."
        )
    return limits


def _sample(days: Days, households: pd.DataFrame, seed: int) -> tuple[Days, pd.DataFrame]:
    """Homes at even steps along their order of size, so that the sample has the pool's mix."""
    ranked = np.argsort(households["baseline_kwh"].to_numpy(), kind="stable")
    places = (np.arange(MOST_HOMES) + np.random.default_rng(seed).random()) / MOST_HOMES
    kept = np.sort(ranked[(places * len(ranked)).astype(int)])
    read = np.isfinite(days.baseline_kwh[:, kept]).any(axis=1)
    index = np.ix_(read, kept)
    days = replace(
        days,
        ids=[days.ids[home] for home in kept],
        dates=days.dates[read],
        baseline_kwh=days.baseline_kwh[index],
        adjustment_kwh=None if days.adjustment_kwh is None else days.adjustment_kwh[index],
    )
    return days, households.iloc[kept].reset_index(drop=True)

"""Seasons whose days are drawn: for typical homes, and for meters with too few days to replay."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from abm.agents.presets import PRESETS
from abm.errors import InputError
from abm.inputs.days_table import Days
from abm.inputs.meters.windows import DEFAULT_WINDOW, Window
from abm.market.model import MarketModel
from abm.results.homes import HOUSEHOLDS, Homes, as_file, as_files
from abm.scenario.scenario import Scenario
from abm.scenario.sources import Sources
from abm.studies.advice.question import Question
from abm.studies.advice.seasons.season import PoolSeason, density_limits, path_of, scenario_of
from abm.studies.baselines.events import WARM_UP

TYPICAL_HOMES, DRAWN_DAYS = 2000, 100
TYPICAL_WEATHER = {"variation": 0.22, "persistence": 0.8}
TYPICAL_VARIATION = 0.5
"""A home's variation from day to day, if no meter has two days to show it."""


def typical_season(question: Question) -> PoolSeason:
    window = Window.parse(DEFAULT_WINDOW)
    season = _drawn(question, window, {"consumers.count": TYPICAL_HOMES}, Sources())
    # One season's homes stand for those of all seasons, so their mean must be the preset's.
    table, usual = season.homes.households, PRESETS["homes"]["baseline_kwh"]["mean"]
    table = table.assign(baseline_kwh=table["baseline_kwh"] * usual / table["baseline_kwh"].mean())
    note = (
        f"No meter files were given, so this is for {TYPICAL_HOMES:,} typical homes over "
        f"{DRAWN_DAYS} days. Give your own files for advice on your own customers."
    )
    homes = replace(season.homes, households=table)
    return replace(season, homes=homes, limits=(note, *season.limits))


def season_from_means(question: Question, days: Days, window: Window) -> PoolSeason:
    """Each home keeps its measured mean, and with the weather it varies as much as it did.

    Variations combine as 1 + total² = (1 + own²)·(1 + weather²). So a home that was measured at
    0.50 gets 0.44 of its own, beside typical weather of 0.22.
    """
    measured = days.households()
    known = measured["day_variation"].where(measured["days_used"] > 1)
    total = known.fillna(known.median() if known.notna().any() else TYPICAL_VARIATION)
    own = np.sqrt(np.maximum((1 + total**2) / (1 + TYPICAL_WEATHER["variation"] ** 2) - 1, 0))
    file = as_file(HOUSEHOLDS, measured.assign(day_variation=own).round(9))
    path = path_of(file)
    return _drawn(question, window, {"consumers.file": path}, Sources({path: file}))


def _drawn(
    question: Question, window: Window, homes: dict[str, Any], sources: Sources
) -> PoolSeason:
    if (question.events or 0) > DRAWN_DAYS - WARM_UP:
        raise InputError(
            f"--events is {question.events:,}, but a season of drawn days has room for "
            f"{DRAWN_DAYS - WARM_UP}. Ask for fewer, or give meter files with more days a home."
        )
    changes = {**homes, "rounds": DRAWN_DAYS, "weather": TYPICAL_WEATHER}
    scenario = scenario_of(question, DRAWN_DAYS, window, changes)
    days, households = _one_season(scenario, sources)
    simulated = Homes(days, households, window, (), as_files(days, days.households()))
    limits = tuple(density_limits(scenario, DRAWN_DAYS))
    return PoolSeason(scenario, sources, simulated, len(households), limits=limits)


def _one_season(scenario: Scenario, sources: Sources) -> tuple[Days, pd.DataFrame]:
    """The engine's own days with nobody called, and its homes. Dates count from the epoch."""
    changes = {  # the adjustment makes the engine draw the hours before the window too
        "contract": {"kind": "peak_time_rebate", "adjustment": "additive"},
        "consumers.behaviors": {"truthful": 1},
        "aggregator.call_probability": 0,
    }
    model = MarketModel(scenario.replace(changes), sources=sources)
    pool, days = model.consumers.programs[0].pool, []
    for _ in range(model.inputs.rounds):
        model.step()
        days.append([pool.day_kwh.copy(), pool.adjustment_day_kwh.copy()])
    traits = model.consumers.population.columns
    model.remove_all_agents()
    use, before = np.stack(days, axis=1)
    dates = np.arange(1, len(use) + 1).astype("datetime64[D]")
    ids = [str(home) for home in traits["consumer_id"]]
    columns = {name: traits[name] for name in ("baseline_kwh", "day_variation")}
    return Days(ids, dates, use, before, ()), pd.DataFrame({"consumer_id": ids, **columns})

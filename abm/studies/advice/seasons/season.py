"""A season of homes and days, and the scenario that plays it."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from abm.inputs.files import InputFile
from abm.inputs.meters.windows import Window
from abm.inputs.weather import measure_weather, weather_factors
from abm.results.homes import Homes
from abm.scenario.scenario import Scenario
from abm.scenario.sources import Sources
from abm.studies.advice.answer import PoolFacts
from abm.studies.advice.programs import base_case, preset_of
from abm.studies.advice.question import Question
from abm.studies.baselines.backtest import giant
from abm.studies.baselines.events import WARM_UP, event_count, peak_days

DENSE = 0.2
"""Events on more than this share of the days after the warm-up get a note."""


@dataclass(frozen=True)
class PoolSeason:
    scenario: Scenario
    """With no program chosen yet."""
    sources: Sources
    homes: Homes
    """With no program. If the days are drawn, they are those of one simulated season."""
    count: int
    """Of the whole pool. `homes` may be a sample of it."""
    scale: float = 1.0
    """The whole pool's load, over that of the homes that are simulated."""
    limits: tuple[str, ...] = ()
    """The notes that no reader of the advice should miss."""
    notes: tuple[str, ...] = ()

    @property
    def typical(self) -> bool:
        return not self.sources.files

    @property
    def replayed(self) -> bool:
        return self.scenario.consumers.days_file is not None

    @property
    def use(self) -> np.ndarray:
        """Days × homes."""
        return self.homes.days.baseline_kwh

    @property
    def events(self) -> np.ndarray:
        """Their rows in `use`."""
        return peak_days(self.homes.days, self.scenario.operator.events)

    @property
    def event_hours(self) -> float:
        return self.homes.window.hours * (self.scenario.operator.events or 0)

    def load(self) -> pd.DataFrame:
        """The pool's mean power in the window, by day. A home with no reading follows the rest."""
        rounds, usual = np.arange(len(self.use)), np.nanmean(self.use, axis=0).sum() * self.scale
        return pd.DataFrame(
            {
                "round": rounds + 1,
                "date": self.homes.days.dates.astype(str) if self.replayed else "",
                "load_kw": weather_factors(self.use) * usual / self.homes.window.hours,
                "event": np.isin(rounds, self.events).astype(int),
            }
        )

    def facts(self) -> PoolFacts:
        days, households = self.homes.days, self.homes.households
        weather, own = self.scenario.weather.variation, households["day_variation"].to_numpy()
        if self.scenario.weather.from_days:
            measured = measure_weather(days)
            weather, own = measured.variation, measured.own_variations
        mean = np.nanmean(self.use) if self.replayed else households["baseline_kwh"].mean()
        return PoolFacts(
            typical=self.typical,
            count=self.count,
            simulated=len(days.ids),
            days=len(days.dates),
            events=len(self.events),
            event_dates=tuple(map(str, days.dates[self.events])) if self.replayed else (),
            window=str(self.homes.window),
            window_hours=self.homes.window.hours,
            mean_kwh=round(float(mean), 12),
            weather_variation=weather,
            own_variation=float(np.median(own)),
            giant=giant(days.ids, self.use[self.events]),
            limits=self.limits,
        )


def path_of(file: InputFile) -> str:
    """No file is at this path. A scenario knows its tables by it."""
    return os.path.abspath(f"/advice/{file.sha256}/{file.name}")  # noqa: PTH100


def scenario_of(question: Question, days: int, window: Window, changes: dict[str, Any]) -> Scenario:
    operator = {
        "goal_share": question.cut,
        "events": event_count(days, question.events),
        "event_days": "peaks",
        "warm_up_rounds": WARM_UP,
        "basis": "net",
        "window_hours": window.hours,
    }
    if question.value is not None:
        operator["price"] = question.value
    base = Scenario(
        seed=question.seed,
        currency=question.currency,
        contract={"retail_price": question.retail_price},
        consumers={"preset": preset_of(question)},
        aggregator={"policy": "fixed"},
    )
    return base.replace({"operator": operator, **changes, **base_case(question).changes})


def density_limits(scenario: Scenario, days: int) -> list[str]:
    events, room = scenario.operator.events or 0, days - WARM_UP
    if events <= DENSE * room:
        return []
    return [
        f"Events take up {events:,} of the {room:,} days after the first {WARM_UP}. So dense a "
        "season makes gaming, which is using more on ordinary days to raise a baseline, pay more "
        "than a real one would."
    ]

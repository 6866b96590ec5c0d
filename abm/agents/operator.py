"""The system operator: it issues goals, measures what was delivered and pays for it."""

from collections.abc import Callable

import mesa
import numpy as np

from abm.agents.settings import OperatorSettings
from abm.inputs.distributions import draw
from abm.inputs.goal_table import Goals
from abm.inputs.weather import peak_rounds

StreamOf = Callable[[str], np.random.Generator]
"""Gives the random stream of a decision."""


def _own_goals(settings: OperatorSettings, rounds: int, streams: StreamOf) -> np.ndarray:
    """Each round's goal, as a share or in kWh, where no file lists them."""
    given = settings.goal_kwh if settings.goal_share is None else settings.goal_share
    if isinstance(given, tuple):
        return np.array(given[:rounds])
    return draw(given or 0.0, rounds, streams("goals"))


def _issued(
    settings: OperatorSettings,
    goals: np.ndarray,
    weather: np.ndarray,
    warm_up_rounds: int,
    streams: StreamOf,
) -> np.ndarray:
    """Marks the rounds whose goal is issued."""
    luck = streams("events").random(len(goals))
    if settings.events is None:
        return luck < (settings.event_probability or 0.0)
    # A known count falls on the highest rounds: by weather, or by luck among those with a goal.
    heights = weather if settings.event_days == "peaks" else np.where(goals > 0, -luck, -1)
    issued = np.zeros(len(goals), bool)
    issued[peak_rounds(heights, settings.events, warm_up_rounds)] = True
    return issued


class Operator(mesa.Agent):
    """It draws its whole season at the start, and tells nobody."""

    def __init__(
        self,
        model: mesa.Model,
        settings: OperatorSettings,
        goals: Goals | None,
        weather: np.ndarray,
        total_baseline_kwh: float,
        warm_up_rounds: int,
        streams: StreamOf,
    ) -> None:
        """`weather` has each round's factor, which says where the peaks are."""
        super().__init__(model)
        self.settings, rounds = settings, len(weather)
        if goals is None:
            values, is_share = (
                _own_goals(settings, rounds, streams),
                settings.goal_share is not None,
            )
        else:
            values, is_share = goals.values[:rounds], goals.is_share
        issued = _issued(settings, values, weather, warm_up_rounds, streams)
        self.events_in_warm_up = int(np.count_nonzero((values * issued)[:warm_up_rounds]))
        issued[:warm_up_rounds] = False
        self._goals_kwh = values * issued * (total_baseline_kwh if is_share else 1.0)
        noise = streams("measurement").standard_normal(rounds)
        self._meter_factors = 1 + settings.measurement_error * noise
        self._foreseen = np.zeros(rounds, bool)
        if settings.foreseen:
            self._foreseen = streams("foreseen").random(rounds) < settings.foreseen

    def issue_goal(self, round_: int) -> float:
        return self._goals_kwh.item(round_ - 1)

    def is_foreseen(self, round_: int) -> bool:
        """Whether consumers can tell, before they report, if this round has an event."""
        return self._foreseen.item(round_ - 1)

    def measure(self, round_: int, delivered_kwh: float) -> float:
        """What the aggregator is told. Logs and payments use the true figure."""
        return delivered_kwh * self._meter_factors.item(round_ - 1)

    def payment(self, goal_kwh: float, delivered_kwh: float) -> float:
        return self.settings.price * min(max(delivered_kwh, 0.0), goal_kwh)

    def value(self, goal_kwh: float) -> float:
        """The worth to the system of a kWh less."""
        return self.settings.price if goal_kwh else self.settings.non_event_value

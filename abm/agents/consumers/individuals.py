"""Users' one-object-per-consumer Mesa agents, wrapped so that they act as one behavior."""

from collections.abc import Mapping
from numbers import Real
from typing import Any, ClassVar

import mesa
import numpy as np

from abm.agents.behaviors import Behavior
from abm.contracts.base import Contract
from abm.contracts.pool import Pool
from abm.errors import InputError
from abm.schema import shown

_ROUNDING = 1 + 1e-12


def _in_order(*values: Any) -> bool:
    """Whether all are numbers that rise from zero. NaN is not."""
    low = 0.0
    for value in values:
        if not isinstance(value, Real) or not low <= float(value) * _ROUNDING:
            return False
        low = float(value)
    return True


class Individuals(Behavior):
    """Asks each agent in turn, and checks its answer."""

    steady: ClassVar[bool] = False
    needs_report: ClassVar[bool] = True

    def __init__(
        self, model: mesa.Model, agent_class: Any, contract: Contract, traits: Mapping[str, Any]
    ) -> None:
        self.agents = []
        self._weather = 1.0
        for values in zip(*(column.tolist() for column in traits.values()), strict=True):
            # The traits go in before the user's __init__ runs, so that it can use them.
            agent = agent_class.__new__(agent_class)
            vars(agent).update(zip(traits, values, strict=True), contract=contract)
            vars(agent)["forecast_kwh"] = agent.baseline_kwh
            agent.__init__(model)
            self.agents.append(agent)

        self._own_forecasts = any(it.forecast_kwh is not it.baseline_kwh for it in self.agents)
        """Whether the user's class has its own use for that name."""

    def _tell(self, name: str, values: np.ndarray) -> None:
        for agent, value in zip(self.agents, values.tolist(), strict=True):
            setattr(agent, name, value)

    def report(self, contract: Contract, pool: Pool, call_probability: float) -> None:
        weather_moves = pool.season.weather != self._weather or self._weather != 1
        if weather_moves:
            self._weather = pool.season.weather
            self._tell("baseline_kwh", pool.usual.baseline_kwh * self._weather)
            self._tell("gamma", pool.gamma)
            self._tell("max_kwh", pool.max_kwh)
        if pool.forecasts or (weather_moves and not self._own_forecasts):
            self._tell("forecast_kwh", pool.forecast_kwh)
        for i, (agent, most) in enumerate(zip(self.agents, pool.max_kwh.tolist(), strict=True)):
            report = agent.report(call_probability)
            if report is None:
                pool.joined[i], report = False, (0.0, 0.0)
            pair = isinstance(report, tuple | list | np.ndarray) and len(report) == 2
            if not pair or not _in_order(report[1], report[0], most):
                raise _broken(
                    agent,
                    f"reported {shown(report)}, but report must return (baseline, use) with "
                    f"0 <= use <= baseline <= max_kwh ({most:g}), or None to stay out",
                )
            pool.reported_baseline_kwh[i], pool.reported_use_kwh[i] = report

    def consume(self, contract: Contract, pool: Pool, call_probability: float) -> None:
        for i in np.flatnonzero(pool.joined).tolist():
            agent, most = self.agents[i], pool.max_kwh.item(i)
            use = agent.consume(pool.called.item(i), pool.day_kwh.item(i))
            if not _in_order(use, most):
                raise _broken(
                    agent,
                    f"used {shown(use)}, but consume must return from 0 to max_kwh ({most:g})",
                )
            pool.consumption_kwh[i] = use


def _broken(agent: Any, what: str) -> InputError:
    return InputError(f"Consumer {agent.consumer_id} ({type(agent).__name__}) {what}.")

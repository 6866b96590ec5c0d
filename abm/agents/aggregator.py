"""The aggregator: it announces a probability, calls consumers and learns from the outcome."""

import mesa
import numpy as np

from abm.agents.budget import Budget
from abm.agents.desk import Desk, Plan
from abm.agents.draws import Reports
from abm.agents.knowledge import Observation
from abm.agents.settings import AggregatorSettings
from abm.contracts.base import Contract


class Aggregator(mesa.Agent):
    """Its methods are handed goals, reports and observations: never a baseline or a γ."""

    def __init__(
        self,
        model: mesa.Model,
        settings: AggregatorSettings,
        contract: Contract,
        basis: str,
        rounds: int,
    ) -> None:
        super().__init__(model)
        self.desk = Desk(settings, contract, basis)
        self.budget = None if settings.budget is None else Budget(settings.budget, rounds)
        self.plan = Plan(0.0, "none")

    def announce(self, goal_kwh: float) -> float:
        allowance = self.budget.allowance(goal_kwh) if self.budget else None
        self.plan = self.desk.plan(goal_kwh, allowance) if goal_kwh else Plan(0.0, "none")
        return self.plan.share

    def call(self, reports: Reports, rng: np.random.Generator, called: np.ndarray) -> None:
        called.fill(False)
        if self.plan.share:
            self.desk.draw(reports, self.plan.share, rng, called)

    def learn(self, seen: Observation) -> None:
        self.desk.learn(seen)
        if self.budget:
            self.budget.left -= seen.rebates

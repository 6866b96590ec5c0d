"""The aggregator: it announces probabilities, calls consumers and learns from the outcome."""

from collections.abc import Callable, Sequence

import mesa
import numpy as np

from abm.agents.aggregator.budget import Budget
from abm.agents.aggregator.calendar import Calendar
from abm.agents.aggregator.desk import Desk
from abm.agents.aggregator.exposure import Exposure
from abm.agents.aggregator.knowledge import Observation
from abm.agents.aggregator.split import cheapest_split
from abm.agents.draws import Reports
from abm.agents.settings import AggregatorSettings
from abm.contracts.base import Contract
from abm.contracts.demand.curves import Demand


class Aggregator(mesa.Agent):
    """Its methods are handed goals, reports and observations: never a baseline or a γ.

    It has a `Desk` for each program. `goal_shares` divide each goal among them, unless `may_split`
    lets it find a cheaper division. `loads_kwh` is the usual metered total of each one's consumers,
    which only a budget uses.
    """

    def __init__(
        self,
        model: mesa.Model,
        settings: AggregatorSettings,
        contracts: Sequence[Contract],
        goal_shares: Sequence[float],
        may_split: bool,
        basis: str,
        calendar: Calendar,
        demand: Demand,
        loads_kwh: Sequence[float],
    ) -> None:
        super().__init__(model)
        self.calendar = calendar
        self.desks = [Desk(settings, contract, basis, calendar, demand) for contract in contracts]
        self.budget = None if settings.budget is None else Budget(settings.budget, calendar)
        self._exposures: dict[int, Exposure] = {}
        """With a budget, by program, for those in which a call costs money."""
        for i, contract in enumerate(contracts):
            if self.budget and contract.chooses_use:
                self._exposures[i] = Exposure(contract, loads_kwh[i])
        self._at_most = 0.0
        """What each of those may spend in this round, at the worst."""
        self._goal_shares = goal_shares
        self._splits = may_split and len(contracts) > 1 and self.desks[0].policy.steers

    def start(self, weather: float) -> None:
        self.calendar.round += 1
        for desk in self.desks:
            desk.start(weather)

    def plan(self, goal_kwh: float) -> None:
        """Decides what share of each program's participants to call."""
        if goal_kwh > 0:
            self.calendar.events_seen += 1
        if self._splits and goal_kwh:
            goals = cheapest_split(self.desks, self._goal_shares, goal_kwh)
        else:
            goals = [goal_kwh * share for share in self._goal_shares]
        if self.budget is None:
            for desk, goal in zip(self.desks, goals, strict=True):
                desk.decide(goal, None)
            return
        retainers = sum(desk.knowledge.retainers for desk in self.desks)
        allowance = self.budget.allowance(goal_kwh, retainers)
        costs = [desk.knowledge.cost_of(goal) for desk, goal in zip(self.desks, goals, strict=True)]
        for desk, goal, cost in zip(self.desks, goals, costs, strict=True):
            desk.decide(goal, allowance * (cost / sum(costs)) if any(costs) else allowance)
        self._at_most = self.budget.at_most(retainers) / max(len(self._exposures), 1)
        for i, exposure in self._exposures.items():
            desk = self.desks[i]
            if not desk.standing:
                desk.hold_to(exposure.share_before_reports(self._at_most, desk.knowledge.weather))

    def announce(self) -> list[float | None]:
        """Each program's call probability, or None where it is closed in this round."""
        return [desk.announce() for desk in self.desks]

    def call(
        self,
        program: int,
        reports: Reports,
        stream: Callable[[], np.random.Generator],
        called: np.ndarray,
    ) -> None:
        """A standing desk announced only its long-run rate, so it can still call fewer."""
        desk, exposure = self.desks[program], self._exposures.get(program)
        if exposure and desk.standing and desk.plan.share:
            weather = desk.knowledge.weather
            desk.hold_to(exposure.share_after_reports(self._at_most, weather, reports))
        called.fill(False)
        if desk.plan.share:
            desk.draw(reports, desk.plan.share, stream(), called)

    def learn(self, program: int, seen: Observation) -> None:
        self.desks[program].learn(seen)
        if self.budget:
            self.budget.left -= seen.rebates
        if program in self._exposures:
            self._exposures[program].learn(seen)

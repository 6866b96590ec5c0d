"""The market, as a Mesa model. Every run of every command goes through `MarketModel.step`."""

from typing import Any

import mesa
import numpy as np

from abm.agents.aggregator import Aggregator
from abm.agents.cohort import Cohort
from abm.agents.draws import Reports
from abm.agents.knowledge import Observation
from abm.agents.operator import Operator
from abm.agents.population import Population
from abm.contracts.pool import Pool
from abm.errors import InputError
from abm.market import books
from abm.market.collectors import RoundCollector, Trace
from abm.market.columns import CONSUMER_TOTALS, ROUND_COLUMNS
from abm.market.scenario import Scenario
from abm.market.sources import Sources
from abm.market.streams import Streams
from abm.market.tally import Sums, blocks_of


class MarketModel(mesa.Model):
    """`step()` plays one round. `running` turns false after the last.

    The scenario is kept as `settings`, since Mesa has its own use for the name `scenario`.
    """

    def __init__(
        self,
        scenario: Scenario | None = None,
        *,
        sources: Sources | None = None,
        trace: Trace | None = None,
    ) -> None:
        self.settings = scenario = scenario or Scenario()
        self.streams = Streams(scenario.seed, scenario.replication)
        super().__init__(rng=int(self.streams("mesa").integers(2**31)))
        self.inputs = inputs = (sources or Sources()).inputs(scenario)
        self.population = Population(
            scenario.consumers,
            inputs.households.table if inputs.households else None,
            scenario.contract.retail_price,
            self.streams,
        )
        traits = self.population.columns
        self.pool = pool = Pool.of(traits["baseline_kwh"], traits["gamma"], traits["max_kwh"])
        self.totals = np.zeros((len(CONSUMER_TOTALS), len(pool)))
        self._blocks = blocks_of(pool, self.totals)
        self._reports = Reports(pool.reported_baseline_kwh, pool.reported_use_kwh, pool.joined)

        self.operator = Operator(
            self,
            scenario.operator,
            inputs.goals,
            inputs.rounds,
            float(pool.baseline_kwh.sum()),
            self.streams,
        )
        self.aggregator = Aggregator(
            self, scenario.aggregator, scenario.contract, scenario.operator.basis, inputs.rounds
        )
        self.cohort = Cohort(self, scenario.contract, pool)
        self.round = 0
        self.row: dict[str, Any] = {}
        self.datacollector = RoundCollector(ROUND_COLUMNS)
        self._trace = trace
        # Mesa 3.3 keeps its id counters in a global table, which would keep every model alive.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)

    def step(self) -> None:
        if self.round == self.inputs.rounds:
            raise InputError(f"All {self.round} rounds are played. Set rounds higher for more.")
        self.round += 1
        goal = self.operator.issue_goal(self.round)
        probability = self.aggregator.announce(goal)
        if goal:
            self.cohort.report(probability)
        self.aggregator.call(self._reports, self.streams("calls", self.round), self.pool.called)
        if goal:
            self.cohort.consume()
        else:
            self.cohort.sit_out()
        sums = self._settle()
        if goal:
            self.aggregator.learn(self._observation(sums, goal, probability))
        self._log(sums, goal, probability)
        self.running = self.round < self.inputs.rounds

    def _settle(self) -> Sums:
        contract, sums = self.settings.contract, np.zeros(len(Sums._fields))
        for block in self._blocks:
            block.settle(contract, sums)
            if self._trace:
                ids = self.population.columns["consumer_id"][block.part]
                self._trace.add(self.round, ids, block, contract.retail_price)
        return Sums(*sums.tolist())

    def _observation(self, sums: Sums, goal: float, probability: float) -> Observation:
        delivered = books.delivered(sums, self.settings.operator.basis)
        return Observation(
            goal_kwh=goal,
            call_probability=probability,
            call_share=self.aggregator.plan.share,
            participants=int(sums.participants),
            called=int(sums.called),
            reported_baseline_kwh=sums.reported_kwh,
            offered_kwh=sums.offered_kwh,
            consumption_kwh=sums.metered_kwh,
            excess_kwh=sums.excess_kwh,
            settled_kwh=sums.settled_kwh,
            rebates=sums.rebates,
            delivered_kwh=self.operator.measure(self.round, delivered),
        )

    def _log(self, sums: Sums, goal: float, probability: float) -> None:
        dates = self.inputs.goals.dates if self.inputs.goals else None
        self.row = row = books.balance(sums, goal, self.operator)
        row["round"] = self.round
        row["date"] = "" if dates is None else str(dates[self.round - 1])
        row["call_probability"] = probability
        row["limit"] = self.aggregator.plan.limit
        if self.aggregator.budget:
            row["budget_left"] = self.aggregator.budget.left
        self.datacollector.collect(self)

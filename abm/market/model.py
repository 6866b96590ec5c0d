"""The market, as a Mesa model. Every run of every command goes through `MarketModel.step`."""

import math
from collections import defaultdict
from functools import partial
from typing import Any, SupportsIndex
from weakref import WeakKeyDictionary

import mesa
import numpy as np

from abm.agents.aggregator.agent import Aggregator
from abm.agents.aggregator.calendar import Calendar
from abm.agents.aggregator.desk import Desk
from abm.agents.aggregator.knowledge import Observation
from abm.agents.operator import Operator
from abm.copying import reduced_with_views
from abm.errors import InputError
from abm.inputs.weather import draw_weather
from abm.market.accounts import books
from abm.market.accounts.collectors import RoundCollector, Trace
from abm.market.accounts.tally import PoolBlock, Sums
from abm.market.assembly import Consumers
from abm.market.program import Program
from abm.market.streams import Streams
from abm.results.columns import PROGRAM_COLUMNS, ROUND_COLUMNS
from abm.scenario.scenario import Scenario
from abm.scenario.sources import Sources


class _Counters(WeakKeyDictionary[Any, Any]):
    """Mesa 3.3 keeps each model's id counter in a global table, which keeps the model alive."""

    def __init__(self, table: defaultdict[Any, Any]) -> None:
        super().__init__(table)
        self._new: Any = table.default_factory

    def __getitem__(self, model: Any) -> Any:
        return self.setdefault(model, self._new())


if isinstance(_table := getattr(mesa.Agent, "_ids", None), defaultdict):
    mesa.Agent._ids = _Counters(_table)


def _seeded(scenario: Scenario, seed: Any) -> Scenario:
    """`seed` is None, a whole number, or anything from which NumPy makes a generator."""
    if seed is None:
        return scenario
    if not isinstance(seed, int | np.integer):
        seed = np.random.default_rng(seed).integers(2**63)
    return scenario.replace({"seed": int(seed) % 2**63})


class MarketModel(mesa.Model):
    """`step()` plays one round. `running` turns false after the last.

    The scenario is kept as `settings`, since Mesa has its own use for the name `scenario`.
    `rng` or `seed`, which Mesa's `batch_run` passes, replaces the scenario's seed.
    """

    def __init__(
        self,
        scenario: Scenario | None = None,
        *,
        sources: Sources | None = None,
        trace: Trace | None = None,
        rng: Any = None,
        seed: int | None = None,
    ) -> None:
        self.settings = scenario = _seeded(scenario or Scenario(), seed if rng is None else rng)
        self.streams = Streams(scenario.seed, scenario.replication)
        super().__init__(rng=int(self.streams("mesa").integers(2**31)))
        sources = sources or Sources()
        self.inputs = inputs = sources.inputs(scenario)
        self.round = 0
        self._warm_up_rounds, climate = scenario.warm_up_rounds, scenario.weather
        weather = np.ones(inputs.rounds) if inputs.weather is None else inputs.weather
        if climate.variation:
            stream = self.streams("weather")
            weather = draw_weather(climate.variation, climate.persistence, inputs.rounds, stream)
        # Without either key, a replay's weather only says where the peaks are.
        felt = weather if climate.variation or climate.from_days else None
        self._surprising = [scenario.relies_on_surprise(it) for it in scenario.contracts]
        self.consumers = Consumers(self, scenario, inputs, self.streams, felt, sources.cache)
        self.operator = Operator(
            self,
            scenario.operator,
            inputs.goals,
            weather,
            float(self.consumers.population.columns["baseline_kwh"].sum()),
            scenario.warm_up_rounds,
            self.streams,
        )
        self.aggregator = Aggregator(
            self,
            scenario.aggregator,
            [program.contract for program in self.consumers.programs],
            scenario.fixed_goal_shares or scenario.program_shares,
            may_split=not scenario.fixed_goal_shares,
            basis=scenario.operator.basis,
            calendar=Calendar(inputs.rounds, scenario.warm_up_rounds, scenario.operator.events),
            demand=self.consumers.pool.demand,
            loads_kwh=[float(it.pool.usual.baseline_kwh.sum()) for it in self.consumers.programs],
        )
        self.row: dict[str, Any] = {}
        self.datacollector = RoundCollector(ROUND_COLUMNS)
        self.program_collector = RoundCollector(PROGRAM_COLUMNS) if scenario.programs else None
        self._trace = trace

    def step(self) -> None:
        if self.round == self.inputs.rounds:
            raise InputError(f"All {self.round} rounds are played. Set rounds higher for more.")
        self.round += 1
        aggregator, programs = self.aggregator, self.consumers.programs
        goal_first = self.settings.aggregator.timing == "goal_first"

        self._start_day()
        goal = self.operator.issue_goal(self.round)
        if goal_first:
            aggregator.plan(goal)
        for i, announced in enumerate(aggregator.announce()):
            believed = self._true_chance(i, goal) if self._foreseen(i) else announced
            programs[i].report(believed)
        if not goal_first:
            aggregator.plan(goal)

        settled = []
        for i, program in enumerate(programs):
            calls = partial(self.streams, f"calls {i}", self.round)
            aggregator.call(i, program.reports, calls, program.pool.called)
            self.consumers.nature.supply(self.round, program.needs, program.pool, program.part)
            calls_to_come = aggregator.desks[i].calls_to_come()
            program.consume(goal > 0, calls_to_come, aggregator.calendar.events_over)
            settled.append(program.settle(self._watch if self._trace else None))
            aggregator.learn(i, self._observation(aggregator.desks[i], settled[i]))
        self._log(goal, settled)
        self.running = self.round < self.inputs.rounds

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        """So a copy, by `pickle` or by `copy`, plays on as this model would."""
        return reduced_with_views(self)

    def _start_day(self) -> None:
        nature, warming_up = self.consumers.nature, self.round <= self._warm_up_rounds
        nature.start(self.round)
        self.aggregator.start(nature.weather)
        load_factor = nature.load_factor()
        for program in self.consumers.programs:
            program.start(nature.weather, load_factor, warming_up)

    def _foreseen(self, program: int) -> bool:
        """Whether a program's consumers see through the announcement in this round."""
        return self._surprising[program] and self.operator.is_foreseen(self.round)

    def _true_chance(self, program: int, goal_kwh: float) -> float:
        return self.aggregator.desks[program].chance_in_event() if goal_kwh else 0.0

    def _observation(self, desk: Desk, sums: Sums) -> Observation:
        """The operator measures only in events."""
        delivered = books.delivered(sums, self.operator.settings.basis) if desk.goal_kwh else 0.0
        return Observation(
            goal_kwh=desk.goal_kwh,
            call_probability=desk.announced or 0.0,
            call_share=desk.plan.share,
            participants=int(sums.participants),
            called=int(sums.called),
            reported_baseline_kwh=sums.reported_kwh,
            offered_kwh=sums.offered_kwh,
            consumption_kwh=sums.metered_kwh,
            excess_kwh=sums.excess_kwh,
            settled_kwh=sums.settled_kwh,
            rebates=sums.rebates,
            delivered_kwh=self.operator.measure(self.round, delivered),
            weather=self.consumers.nature.weather,
        )

    def _watch(self, program: Program, block: PoolBlock) -> None:
        assert self._trace
        ids = self.consumers.traits["consumer_id"][program.part][block.part]
        self._trace.add(self.round, ids, block, program.contract.retail_price)

    def _log(self, goal: float, settled: list[Sums]) -> None:
        dates, budget = self.inputs.dates, self.aggregator.budget
        shared = {
            "round": self.round,
            "date": "" if dates is None else str(dates[self.round - 1]),
            "budget_left": budget.left if budget else math.nan,
            "weather": self.consumers.nature.weather,
        }
        desks = self.aggregator.desks
        rows = []
        for i, sums in enumerate(settled):
            row = books.program_row(desks[i], sums, self.operator, self._foreseen(i))
            row.update(shared)
            rows.append(row)
        if self.program_collector:
            for program, row in zip(self.settings.programs or (), rows, strict=True):
                self.program_collector.add(row | {"program": program.name})
        self.row = rows[0]
        if len(rows) > 1:
            self.row = books.portfolio_row(rows, settled, goal, self.operator) | shared
        self.datacollector.collect(self)

"""Building a market's consumers from a scenario."""

from typing import Any

import mesa
import numpy as np

from abm.agents.behaviors import Behavior
from abm.agents.consumers.cohort import Cohort
from abm.agents.consumers.individuals import Individuals
from abm.agents.consumers.population import Population
from abm.agents.plugins import configured, registered
from abm.cache import Cache
from abm.contracts.demand.curves import curve
from abm.contracts.pool import Pool
from abm.errors import InputError
from abm.market.day_factors import DayFactors
from abm.market.memory import check_fits
from abm.market.nature import Nature
from abm.market.ordering import Ordering
from abm.market.program import Program
from abm.market.streams import Streams
from abm.results.columns import CONSUMER_TOTALS
from abm.scenario.portfolio import Unregistered
from abm.scenario.scenario import Scenario
from abm.scenario.sources import Inputs

_POOL_TRAITS = ("baseline_kwh", "gamma", "max_kwh", "day_variation")
_AGENT_TRAITS = ("consumer_id", *_POOL_TRAITS, "hassle_cost")


def _bill_change(totals: dict[str, np.ndarray], retail_price: float) -> np.ndarray:
    """How much more each consumer has paid than with no program, its retail bill included."""
    change = totals["net_kwh"] * -retail_price
    change += totals["charges"]
    change -= totals["rebates"]
    if "adjustment_extra_kwh" in totals:  # NaN in a program that has no such window
        change += retail_price * np.nan_to_num(totals["adjustment_extra_kwh"])
    return change


class Consumers:
    """All the consumers of a market: their traits, arrays, programs and running totals."""

    def __init__(
        self,
        model: mesa.Model,
        scenario: Scenario,
        inputs: Inputs,
        streams: Streams,
        weather: np.ndarray | None,
        cache: Cache,
    ) -> None:
        for contract in scenario.contracts:
            if isinstance(contract, Unregistered):
                raise InputError(
                    f"The contract {contract.kind} was not registered when the scenario was read. "
                    "Call abm.register_contract first."
                )
        listed = 0 if inputs.table is None else len(inputs.table)
        check_fits(scenario, scenario.consumers.count or listed)
        highest = None
        if inputs.days is not None:
            highest = np.fmax.reduce(inputs.days.baseline_kwh, initial=0)
        self.population = population = Population(
            scenario.consumers, inputs.table, highest, scenario.contract.retail_price, streams
        )
        self._ordering = ordering = Ordering(scenario, population)
        self.traits = {name: ordering.to_arrays(population.columns[name]) for name in _AGENT_TRAITS}
        b, gamma, q_max, variation = (self.traits[name] for name in _POOL_TRAITS)
        demand = curve(scenario.consumers.demand, scenario.consumers.price_knee)
        self.pool = Pool.of(b, gamma, q_max, variation, demand)
        self.pool.between_runs = cache
        error = population.columns.get("forecast_error")
        error = None if error is None else ordering.to_arrays(error)
        factors = None
        if self.pool.days_vary:
            listed_variation = population.columns["day_variation"]
            factors = DayFactors(
                listed_variation, inputs.rounds, streams, cache, ordering.to_arrays
            )
        self.nature = Nature(
            self.pool, ordering, streams, factors, inputs.days, population.rows, weather, error
        )
        informed = self.pool
        if error is not None and self.nature.forecasts:
            informed = self.pool.informed(error)
        self._totals = np.zeros((len(CONSUMER_TOTALS), len(self.pool)))
        self._retail_price = scenario.contract.retail_price
        self.programs: list[Program] = []
        for i, contract in enumerate(scenario.contracts):
            market = informed if contract.self_reported else self.pool
            program = Program(
                contract, market, ordering.program(i), self._totals, ordering.roster(i)
            )
            self.programs.append(program)
            for name, part in ordering.cohorts(i):
                cohort = self._cohort(model, scenario, program, name, part)
                program.add(cohort, part.start - program.part.start)

    def _cohort(
        self, model: mesa.Model, scenario: Scenario, program: Program, name: str, part: slice
    ) -> Cohort:
        plugin, start = registered("behavior", name), program.part.start
        if issubclass(plugin, Behavior):
            behavior = configured(plugin, scenario.consumers)
        else:
            traits = {trait: column[part] for trait, column in self.traits.items()}
            behavior = Individuals(model, plugin, program.contract, traits)
        voluntary, present = scenario.consumers.participation == "voluntary", self.nature.present
        return Cohort(
            model,
            behavior,
            program.contract,
            program.pool[part.start - start : part.stop - start],
            self.traits["hassle_cost"][part] if voluntary else None,
            None if present is None else present[part],
        )

    def results(self) -> dict[str, Any]:
        """Each consumer's behavior, program and totals so far, in the order of the table."""
        totals = dict(zip(CONSUMER_TOTALS, self._ordering.to_table(self._totals), strict=True))
        closing: dict[str, np.ndarray] = {}
        for program in self.programs:
            for name, column in program.contract.closing_columns(program.pool).items():
                closing.setdefault(name, np.full(len(self.pool), np.nan))[program.part] = column
        totals |= {name: self._ordering.to_table(column) for name, column in closing.items()}
        totals["bill_change"] = _bill_change(totals, self._retail_price)
        del totals["charges"]
        return self._ordering.columns() | totals | {"calls": totals["calls"].astype(int)}

    def mean_expected_gain(self) -> float | None:
        """What joining a round promised, on average, if consumers had the choice."""
        cohorts = [cohort for program in self.programs for cohort in program.cohorts]
        choices = sum(cohort.choices_made for cohort in cohorts)
        return sum(cohort.gain_expected for cohort in cohorts) / choices if choices else None

"""Consumers as Mesa agents: one agent acts for all who share a program and a behavior."""

import mesa
import numpy as np

from abm.agents.behaviors import Behavior
from abm.compiled import copy_where
from abm.contracts.base import Contract
from abm.contracts.pool import Pool

_INDIFFERENT = 1e-12


class Cohort(mesa.Agent):
    """`hassle_cost` is None if all must take part. `present` is None unless days are replayed."""

    def __init__(
        self,
        model: mesa.Model,
        behavior: Behavior,
        contract: Contract,
        pool: Pool,
        hassle_cost: np.ndarray | None = None,
        present: np.ndarray | None = None,
    ) -> None:
        super().__init__(model)
        self.behavior, self.contract, self.pool = behavior, contract, pool
        self._hassle_cost, self._present = hassle_cost, present
        self._all_join = hassle_cost is None and present is None and self.acts_in_parts
        self._probability: float | None = None
        self._weighed_at: tuple[float, float] | None = None
        self._expected = np.empty(0)
        self.choices_made = 0
        self.gain_expected = 0.0
        """The sum, over every choice to join or not, of the gain that joining promised."""

    @property
    def acts_in_parts(self) -> bool:
        """Whether `consume` may be given any part of its pool, on any thread."""
        return self.behavior.steady and self.contract.works_in_parts

    def report(self, call_probability: float | None) -> None:
        """Hears the announcement, or None if the program is closed in this round."""
        pool, self._probability = self.pool, call_probability
        pool.joined.fill(call_probability is not None)
        if call_probability is None:
            return
        self.behavior.report(self.contract, pool, call_probability)
        if self._present is not None:
            pool.joined &= self._present
        if self._hassle_cost is not None:
            pool.joined &= self._expected_gain(call_probability) >= self._hassle_cost - _INDIFFERENT

    def _expected_gain(self, call_probability: float) -> np.ndarray:
        behavior, now = self.behavior, (call_probability, self.pool.season.weather)
        if now != self._weighed_at or not behavior.steady or self.pool.forecasts:
            self._weighed_at = now
            self._expected = self.contract.expected_gain(
                self.pool, call_probability, behavior.attends, behavior.games
            )
        self.choices_made += len(self.pool)
        self.gain_expected += float(self._expected.sum())
        return self._expected

    def consume(self, pool: Pool) -> None:
        """Those who stay out use their baseline, and are logged as if they had reported it."""
        if self._probability is not None:
            self.behavior.consume(self.contract, pool, self._probability)
            if self._all_join:
                return
        if np.count_nonzero(pool.joined) < len(pool.joined):
            outside = ~pool.joined
            for array in (pool.reported_baseline_kwh, pool.reported_use_kwh, pool.consumption_kwh):
                copy_where(array, pool.day_kwh, outside)

"""Consumers as Mesa agents: one agent acts for all who share a behavior."""

import mesa

from abm.contracts.base import Contract
from abm.contracts.pool import Pool


class Cohort(mesa.Agent):
    """Strategic consumers, held in arrays."""

    def __init__(self, model: mesa.Model, contract: Contract, pool: Pool) -> None:
        super().__init__(model)
        self.contract, self.pool = contract, pool

    def report(self, call_probability: float) -> None:
        self.pool.joined.fill(True)
        self.contract.report(self.pool, call_probability)

    def consume(self) -> None:
        self.contract.consume(self.pool)

    def sit_out(self) -> None:
        """A round with no event: nobody takes part, and everyone uses its baseline."""
        pool = self.pool
        pool.joined.fill(False)
        for array in (pool.reported_baseline_kwh, pool.reported_use_kwh, pool.consumption_kwh):
            array[:] = pool.day_kwh

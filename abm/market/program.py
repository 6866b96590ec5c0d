"""One contract with its consumers. A market has one, or several in a portfolio."""

from collections.abc import Callable

import numpy as np

from abm.agents.consumers.cohort import Cohort
from abm.agents.draws import Reports
from abm.contracts.base import Contract
from abm.contracts.pool import Pool, Season
from abm.market.accounts.tally import Block, Sums, blocks_of


class Program:
    """`part` is its slice of the market's arrays. It is made before its cohorts, which share it."""

    def __init__(
        self,
        contract: Contract,
        market: Pool,
        part: slice,
        totals: np.ndarray,
        roster: np.ndarray | None,
    ) -> None:
        self.contract, self.part = contract, part
        self.pool = pool = market[part]
        pool.season = Season()
        self.needs = contract.prepare(pool)
        self.cohorts: list[Cohort] = []
        self.reports = Reports(
            pool.reported_baseline_kwh, pool.reported_use_kwh, pool.joined, roster
        )
        self._blocks = blocks_of(pool, totals[:, part])
        self._noisy = market.day_kwh is not market.usual.baseline_kwh or contract.pays_later

    def report(self, call_probability: float | None, weather: float, warming_up: bool) -> None:
        self.pool.season.weather, self.pool.season.warming_up = weather, warming_up
        for cohort in self.cohorts:
            cohort.report(call_probability)

    def consume(self, event: bool, calls_to_come: float) -> None:
        pool = self.pool
        pool.season.event, pool.season.calls_to_come = event, calls_to_come
        if not (self.contract.watches and pool.called.any()):
            self._consume()
            return
        # Each half acts while the other stands aside, so that nobody acts twice.
        joined, called = pool.joined.copy(), pool.called.copy()
        self._turn(joined & ~called, called)
        pool.joined[:], pool.called[:] = joined, called
        pool.consumption_kwh[called] = np.nan
        self.contract.after_calls(pool)
        self._turn(called, ~called)
        pool.joined[:], pool.called[:] = joined, called

    def _turn(self, acting: np.ndarray, waiting: np.ndarray) -> None:
        pool = self.pool
        arrays = pool.reported_baseline_kwh, pool.reported_use_kwh, pool.consumption_kwh
        before = [array.copy() for array in arrays]
        pool.joined[:] = acting
        pool.called &= acting
        self._consume()
        for array, kept in zip(arrays, before, strict=True):
            np.copyto(array, kept, where=waiting)

    def _consume(self) -> None:
        for cohort in self.cohorts:
            cohort.consume()

    def settle(self, watch: Callable[["Program", Block], None] | None) -> Sums:
        """`watch` sees each block while its bills are still there."""
        sums = np.zeros(len(Sums._fields))
        for block in self._blocks:
            block.settle(self.contract, sums)
            if watch:
                watch(self, block)
        noise = self.contract.noise_kwh(self.pool) if self._noisy else 0.0
        extra = self.contract.adjustment_extra_kwh(self.pool)
        self.contract.end_round(self.pool)
        return Sums._make([*sums.tolist()[:-2], noise, extra])

"""One contract with its consumers. A market has one, or several in a portfolio."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from abm import threads
from abm.agents.consumers.cohort import Cohort
from abm.agents.draws import Reports
from abm.compiled import copy_where, marked
from abm.contracts.base import Contract
from abm.contracts.pool import Pool, Season
from abm.market.accounts.tally import BLOCK, PoolBlock, Sums, Workspace

_NOISE = Sums._fields.index("noise_kwh")
_ADJUSTMENT_EXTRA = Sums._fields.index("adjustment_extra_kwh")


class _BlockOfCohorts(NamedTuple):
    """A block of consumers, and the cohorts that act in it, each with its part of the block."""

    block: PoolBlock
    members: list[tuple[Cohort, Pool]]

    def consume(self) -> None:
        for cohort, some in self.members:
            cohort.consume(some)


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
        self._whole: list[Cohort] = []
        """The cohorts that cannot act block by block."""
        self.reports = Reports(
            pool.reported_baseline_kwh, pool.reported_use_kwh, pool.joined, roster
        )
        parts = threads.parts(len(pool), BLOCK) if len(pool) else []
        self._sums = np.zeros((len(parts), len(Sums._fields)))
        self._batches = [
            _BlockOfCohorts(PoolBlock(pool, some, totals[:, part], sums), [])
            for some, sums in zip(parts, self._sums, strict=True)
        ]
        self._workspaces: list[Workspace] = []
        """Those that no thread is using."""
        self._watches, self._has_consumed = contract.watches, False
        days_differ = market.day_kwh is not market.usual.baseline_kwh
        self._noisy = days_differ or contract.pays_later

    def add(self, cohort: Cohort, start: int) -> None:
        """Adds a cohort, whose pool begins at `start` in the program's."""
        self.cohorts.append(cohort)
        if not cohort.acts_in_parts:
            self._whole.append(cohort)
            return
        for block, members in self._batches:
            part = slice(max(block.part.start - start, 0), max(block.part.stop - start, 0))
            if len(some := cohort.pool[part]):
                members.append((cohort, some))

    def start(self, weather: float, load_factor: float, warming_up: bool) -> None:
        season = self.pool.season
        season.weather, season.load_factor, season.warming_up = weather, load_factor, warming_up

    def report(self, call_probability: float | None) -> None:
        for cohort in self.cohorts:
            cohort.report(call_probability)

    def consume(self, event: bool, calls_to_come: float, events_over: bool) -> None:
        """Those who can act block by block wait for `settle`, which then finds them in cache."""
        pool = self.pool
        pool.season.event, pool.season.calls_to_come = event, calls_to_come
        pool.season.events_over = events_over
        self._has_consumed = self._watches and pool.any_called
        if not self._has_consumed:
            for cohort in self._whole:
                cohort.consume(cohort.pool)
            return
        # The contract sees the uncalled before the called act. Each group takes its turn while the
        # other stands aside, so that nobody acts twice.
        joined, called = pool.joined.copy(), pool.called.copy()
        self._turn(joined & ~called, called)
        pool.joined[:], pool.called[:] = joined, called
        pool.consumption_kwh[marked(called)] = np.nan
        self.contract.after_calls(pool)
        self._turn(called, ~called)
        pool.joined[:], pool.called[:] = joined, called

    def _turn(self, acting: np.ndarray, waiting: np.ndarray) -> None:
        """Lets the `acting` consume, and leaves the arrays of the `waiting` as they were."""
        pool = self.pool
        arrays = pool.reported_baseline_kwh, pool.reported_use_kwh, pool.consumption_kwh
        before = [array.copy() for array in arrays]
        pool.joined[:] = acting
        pool.called &= acting
        for cohort in self._whole:
            cohort.consume(cohort.pool)
        threads.each(_BlockOfCohorts.consume, self._batches)
        for array, kept in zip(arrays, before, strict=True):
            copy_where(array, kept, waiting)

    def _settle(self, batch: _BlockOfCohorts) -> None:
        if not self._has_consumed:
            batch.consume()
        try:
            workspace = self._workspaces.pop()
        except IndexError:
            workspace = Workspace(len(self._batches[0].block.pool))  # none is larger than the first
        batch.block.settle(self.contract, workspace)
        self._workspaces.append(workspace)

    def settle(self, watch: Callable[["Program", PoolBlock], None] | None) -> Sums:
        """`watch` sees each block while its bills are still there."""
        contract, pool = self.contract, self.pool
        if watch or len(self._batches) == 1 or not contract.works_in_parts:
            for batch in self._batches:
                self._settle(batch)
                if watch:
                    watch(self, batch.block)
        else:
            threads.each(self._settle, self._batches)
        of_blocks = self._sums[0] if len(self._sums) == 1 else self._sums.sum(axis=0)
        sums = of_blocks.tolist()
        sums[_NOISE] = contract.noise_kwh(pool) if self._noisy else 0.0
        sums[_ADJUSTMENT_EXTRA] = contract.adjustment_extra_kwh(pool)
        contract.end_round(pool)
        return Sums._make(sums)

"""The contract, applied to a pool of consumers."""

from typing import ClassVar

import numpy as np

from abm import threads
from abm.compiled import compiled, marked
from abm.contracts.base import Contract
from abm.contracts.demand.curves import Demand
from abm.contracts.demand.utility import cut_use, inflated
from abm.contracts.pool import Bill, Pool
from abm.contracts.probability_of_call.forecasts import ForecastReports
from abm.contracts.probability_of_call.formulas import (
    Terms,
    called_penalty,
    called_rebate,
    use_if_called,
    use_if_not_called,
)
from abm.contracts.probability_of_call.uncertain import UncertainReports

_AT_ONCE = 50_000


@compiled
def _report(
    demand: Demand,
    b: np.ndarray,
    gamma: np.ndarray,
    q_max: np.ndarray,
    lure: float,
    terms: Terms,
    b_hat: np.ndarray,
    q_hat: np.ndarray,
) -> None:
    """Theorem 3."""
    p, p2, _, _ = terms
    for i in range(len(b)):
        b_hat[i] = inflated(b[i], gamma[i], lure, q_max[i])
        q_hat[i] = cut_use(demand, b[i], gamma[i], p2, p)


@compiled
def _consume(
    demand: Demand,
    b: np.ndarray,
    gamma: np.ndarray,
    b_hat: np.ndarray,
    q_hat: np.ndarray,
    called: np.ndarray,
    terms: Terms,
    q: np.ndarray,
) -> None:
    """Theorems 1 and 2."""
    for i in range(len(b)):
        q[i] = use_if_not_called(b[i], gamma[i], b_hat[i], terms[0])
    who = marked(called)
    rows = np.empty((5, len(who)))  # side by side, the called can use SIMD too
    for k, i in enumerate(who):
        rows[0, k], rows[1, k], rows[2, k], rows[3, k] = b[i], gamma[i], b_hat[i], q_hat[i]
    for k in range(len(who)):
        rows[4, k] = use_if_called(demand, rows[0, k], rows[1, k], rows[2, k], rows[3, k], terms)
    for k, i in enumerate(who):
        q[i] = rows[4, k]


@compiled
def _settle(
    q: np.ndarray,
    b_hat: np.ndarray,
    q_hat: np.ndarray,
    called: np.ndarray,
    terms: Terms,
    rebates: np.ndarray,
    penalties: np.ndarray,
    unused: np.ndarray,
    settled: np.ndarray,
) -> None:
    p, p2, p3, tau = terms
    for i in range(len(q)):
        on = 1.0 if called[i] else 0.0
        below = max(b_hat[i] - q[i], 0.0)
        rebate, penalty = called_rebate(q[i], b_hat[i], p2), called_penalty(q[i], q_hat[i], p3, tau)
        rebates[i], penalties[i] = on * rebate, on * penalty
        unused[i], settled[i] = (1 - on) * p * below, on * below


def _parts(pool: Pool) -> list[Pool]:
    return [pool[part] for part in threads.parts(len(pool), _AT_ONCE)]


class ProbabilityOfCall(Contract):
    """Consumers report their own baseline, buy it when not called, and are called at random."""

    kind: str = "probability_of_call"
    works_in_parts: ClassVar[bool] = True

    @property
    def terms(self) -> Terms:
        penalty = self.rebate_price if self.penalty_price is None else self.penalty_price
        return self.retail_price, self.rebate_price, penalty, self.tolerance_kwh

    def report(self, pool: Pool, call_probability: float, once: bool = False) -> None:
        """`once` skips the work that pays only when the pool reports again and again."""
        lure, terms = self.lure(call_probability), self.terms

        def report_known_days(some: Pool) -> None:
            traits = some.baseline_kwh, some.gamma, some.max_kwh
            reports = some.reported_baseline_kwh, some.reported_use_kwh
            _report(some.demand, *traits, lure, terms, *reports)

        if len(pool.called) <= _AT_ONCE:
            report_known_days(pool)
        else:
            threads.each(report_known_days, pool.kept(_parts))
        # Those whose days vary then get another report, which takes a search.
        if pool.days_vary and pool.forecasts:
            pool.kept(ForecastReports, terms).fill(pool, call_probability)
        elif pool.days_vary:
            pool.kept(UncertainReports, terms).fill(pool, call_probability, exact=once)

    def consume(self, pool: Pool) -> None:
        _consume(
            pool.demand,
            pool.day_kwh,
            pool.gamma,
            pool.reported_baseline_kwh,
            pool.reported_use_kwh,
            pool.called,
            self.terms,
            pool.consumption_kwh,
        )

    def settle(self, pool: Pool, bill: Bill) -> None:
        _settle(
            pool.consumption_kwh,
            pool.reported_baseline_kwh,
            pool.reported_use_kwh,
            pool.called,
            self.terms,
            bill.rebates,
            bill.penalties,
            bill.unused_baseline_charges,
            bill.settled_kwh,
        )

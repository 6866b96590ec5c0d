"""The contract, applied to a pool of consumers."""

import numpy as np

from abm.contracts.base import Contract
from abm.contracts.compiled import compiled
from abm.contracts.demand.curves import Demand
from abm.contracts.demand.utility import cut_use, inflated
from abm.contracts.pool import Bill, Pool
from abm.contracts.probability_of_call.formulas import (
    Terms,
    called_penalty,
    called_rebate,
    use_if_called,
    use_if_not_called,
)
from abm.contracts.probability_of_call.uncertain import UncertainReports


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
    for i in range(len(b)):
        b_hat[i] = inflated(b[i], gamma[i], lure, q_max[i])
        q_hat[i] = cut_use(demand, b[i], gamma[i], terms[1], terms[0])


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
    for i in range(len(b)):
        if_called = use_if_called(demand, b[i], gamma[i], b_hat[i], q_hat[i], terms)
        if_not = use_if_not_called(b[i], gamma[i], b_hat[i], terms[0])
        q[i] = if_called if called[i] else if_not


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


class ProbabilityOfCall(Contract):
    """Consumers report their own baseline, buy it when not called, and are called at random."""

    kind: str = "probability_of_call"

    @property
    def terms(self) -> Terms:
        penalty = self.rebate_price if self.penalty_price is None else self.penalty_price
        return self.retail_price, self.rebate_price, penalty, self.tolerance_kwh

    def report(self, pool: Pool, call_probability: float, once: bool = False) -> None:
        """`once` skips the work that pays only when the pool reports again and again."""
        _report(
            pool.demand,
            pool.baseline_kwh,
            pool.gamma,
            pool.max_kwh,
            self.lure(call_probability),
            self.terms,
            pool.reported_baseline_kwh,
            pool.reported_use_kwh,
        )
        if pool.days_vary:
            pool.kept(UncertainReports, self.terms).fill(pool, call_probability, exact=once)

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

"""The probability-of-call contract (Vuelvas, Ruiz and Gruosso 2018).

    b̂, q̂    the reported baseline and the reported use if called (`b_hat`, `q_hat`)
    p2, p3   the rebate and penalty prices
    τ        the tolerance (`tau`)
    π        the announced call probability

    not called, a consumer pays   p·max(b̂, q)
    called, it pays               p·q − p2·(b̂ − q)+ + p3·(|q − q̂| − τ)+

The other symbols are those of `utility`.
"""

import math

import numpy as np
from pydantic import Field

from abm.contracts.base import Contract
from abm.contracts.compiled import compiled, formula
from abm.contracts.pool import Bill, Pool
from abm.contracts.utility import comfort, cut_use, saturation

Terms = tuple[float, float, float, float]
"""p, p2, p3 and τ."""


@formula
def called_rebate(q: float, b_hat: float, p2: float) -> float:
    return p2 * max(b_hat - q, 0.0)


@formula
def called_penalty(q: float, q_hat: float, p3: float, tau: float) -> float:
    return p3 * max(abs(q - q_hat) - tau, 0.0)


@formula
def use_if_not_called(b: float, gamma: float, b_hat: float, p: float) -> float:
    """Theorem 1: energy up to b̂ is already paid for, so it is used while it has any worth."""
    return min(max(b_hat, b), saturation(b, gamma, p))


@formula
def _use_at_rebate(rebate: float, b: float, gamma: float, q_hat: float, terms: Terms) -> float:
    """The best use if every kWh saved earned `rebate`. This problem is concave."""
    p, _, p3, tau = terms
    free, pull = b - rebate / gamma, p3 / gamma
    q = max(min(max(free, q_hat - tau), q_hat + tau), free - pull)
    # A penalty above the full price of a kWh makes it pay to waste energy, past saturation.
    return max(q if p3 > p + rebate else min(q, free + pull), 0.0)


@formula
def _two_ways(
    b: float, gamma: float, b_hat: float, q_hat: float, terms: Terms
) -> tuple[float, float, float]:
    """The best use when claiming the rebate and when forgoing it, and how much more the first pays.

    The rebate is the larger of p2·(b̂ − q) and 0, so a called consumer's payoff is the larger of
    two concave functions, and its maximum is the better of their two maxima.
    """
    p, p2, p3, tau = terms
    claiming = _use_at_rebate(p2, b, gamma, q_hat, terms)
    forgoing = _use_at_rebate(0.0, b, gamma, q_hat, terms)
    with_rebate = comfort(claiming, b, gamma, p) - called_penalty(claiming, q_hat, p3, tau)
    without = comfort(forgoing, b, gamma, p) - called_penalty(forgoing, q_hat, p3, tau)
    return claiming, forgoing, with_rebate - without + p2 * (b_hat - claiming)


@formula
def claiming_lead(b: float, gamma: float, b_hat: float, q_hat: float, terms: Terms) -> float:
    return _two_ways(b, gamma, b_hat, q_hat, terms)[2]


@formula
def use_if_called(b: float, gamma: float, b_hat: float, q_hat: float, terms: Terms) -> float:
    """Theorem 2, for any report, penalty and tolerance. A tie goes to the use nearer b."""
    claiming, forgoing, lead = _two_ways(b, gamma, b_hat, q_hat, terms)
    nearer = abs(claiming - b) < abs(forgoing - b)
    return claiming if (lead > 0) | ((lead == 0) & nearer) else forgoing


@compiled
def _report(
    b: np.ndarray,
    gamma: np.ndarray,
    q_max: np.ndarray,
    lure: float,
    p2: float,
    b_hat: np.ndarray,
    q_hat: np.ndarray,
) -> None:
    """Theorem 3."""
    for i in range(len(b)):
        b_hat[i] = min(b[i] + lure / gamma[i], q_max[i])
        q_hat[i] = cut_use(b[i], gamma[i], p2)


@compiled
def _consume(
    b: np.ndarray,
    gamma: np.ndarray,
    b_hat: np.ndarray,
    q_hat: np.ndarray,
    called: np.ndarray,
    terms: Terms,
    q: np.ndarray,
) -> None:
    for i in range(len(b)):
        if_called = use_if_called(b[i], gamma[i], b_hat[i], q_hat[i], terms)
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


def lure(contract: Contract, call_probability: float) -> float:
    """o·p2 with o = π/(1 − π): what a kWh of baseline earns for each round that it is paid for.

    It is infinite above the gaming threshold, where it passes the retail price that caps its cost.
    """
    threshold = contract.gaming_threshold
    if contract.rebate_price == 0 or threshold is None:
        return 0.0
    if call_probability > threshold * (1 + 1e-15) or call_probability == 1:
        return math.inf
    return call_probability / (1 - call_probability) * contract.rebate_price


class ProbabilityOfCall(Contract):
    """Consumers report their own baseline, buy it when not called, and are called at random."""

    kind: str = Field("probability_of_call", description="The contract.")

    @property
    def terms(self) -> Terms:
        penalty = self.rebate_price if self.penalty_price is None else self.penalty_price
        return self.retail_price, self.rebate_price, penalty, self.tolerance_kwh

    def report(self, pool: Pool, call_probability: float) -> None:
        _report(
            pool.baseline_kwh,
            pool.gamma,
            pool.max_kwh,
            lure(self, call_probability),
            self.rebate_price,
            pool.reported_baseline_kwh,
            pool.reported_use_kwh,
        )

    def consume(self, pool: Pool) -> None:
        _consume(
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

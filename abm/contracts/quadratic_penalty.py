"""A self-reported baseline, held in check by a quadratic penalty on the uncalled.

It is in the style of Muthirayan et al., arXiv 1901.02923. With k the penalty's curvature:

    not called, a consumer pays   p·q + k/2·((|b̂ − q| − τ)+)²
    called, it pays               p·q − p2·(b̂ − q), which has no floor

An uncalled consumer splits a gap x between b̂ ± τ and its baseline into extra use and penalty. That
costs κ·x²/2 with κ = γk/(γ + k), until it is cheaper to waste energy at p a kWh.
"""

import numpy as np
from pydantic import Field

from abm.contracts.base import Contract
from abm.contracts.compiled import compiled, formula
from abm.contracts.days import KNOWN, Days, below, days_of, log_spread
from abm.contracts.pool import Bill, Pool
from abm.contracts.rebate import pay_rebate, respond_to_rebate
from abm.schema import Positive


@formula
def _shortfall(x: float, days: Days) -> float:
    """E[(x − d)+]."""
    chance, mean = below(x, days)
    return x * chance - mean


@compiled
def _uncertain_reports(lure: float, p: float, cases: np.ndarray) -> np.ndarray:
    """b̂/b, where the lure meets the expected marginal cost. Rows: κ·b, τ/b, σ and q_max/b."""
    found = np.empty(cases.shape[1])
    for i in range(len(found)):
        kappa, tau, sigma, cap = cases[:, i]
        days, low, high = days_of(sigma, cap), 0.0, cap
        for _ in range(30):
            x = (low + high) / 2
            over = _shortfall(x - tau, days) - _shortfall(x - tau - p / kappa, days)
            under = _shortfall(x + tau, days) + days[2] - x - tau
            low, high = (x, high) if kappa * (over - under) < lure else (low, x)
        found[i] = high
    return found


class QuadraticPenalty(Contract):
    kind: str = "quadratic_penalty"

    penalty_curvature: Positive = Field(
        description="k in the uncalled consumer's penalty k/2·(miss)², money per kWh². Required.",
        examples=[1.0],
    )

    def report(self, pool: Pool, call_probability: float) -> None:
        self.report_truthfully(pool)
        b, b_hat, tau = pool.baseline_kwh, pool.reported_baseline_kwh, self.tolerance_kwh
        lure, kappa = self.lure(call_probability), 1 / (1 / pool.gamma + 1 / self.penalty_curvature)
        if lure:
            np.minimum(b + tau + lure / kappa, pool.max_kwh, out=b_hat)
        if pool.days_vary and lure < np.inf:
            who = np.flatnonzero((pool.day_variation > KNOWN) & (b > 0))
            b, q_max, spread = b[who], pool.max_kwh[who], log_spread(pool.day_variation[who])
            cases = np.array([kappa[who] * b, tau / b, spread, q_max / b])
            found = _uncertain_reports(lure, self.retail_price, cases)
            b_hat[who] = np.where(found == cases[3], q_max, found * b)
            np.minimum(pool.reported_use_kwh, b_hat, out=pool.reported_use_kwh)

    def consume(self, pool: Pool) -> None:
        p, k, tau = self.retail_price, self.penalty_curvature, self.tolerance_kwh
        respond_to_rebate(pool, p, self.rebate_price, floored=False)
        b, b_hat = pool.day_kwh, pool.reported_baseline_kwh
        gap = np.clip(b, b_hat - tau, b_hat + tau) - b
        uncalled = np.maximum(b + gap * (k / (pool.gamma + k)), b_hat - tau - p / k)
        np.copyto(pool.consumption_kwh, uncalled, where=~pool.called)

    def settle(self, pool: Pool, bill: Bill) -> None:
        pay_rebate(pool, bill, self.rebate_price, floored=False)
        miss = np.abs(pool.reported_baseline_kwh - pool.consumption_kwh) - self.tolerance_kwh
        bill.penalties += self.penalty_curvature / 2 * np.maximum(miss, 0.0) ** 2 * ~pool.called

"""A self-reported baseline, held in check by a quadratic penalty on the uncalled.

It is in the style of Muthirayan et al., arXiv 1901.02923. With k the penalty's curvature:

    not called, a consumer pays   p·q + k/2·((|b̂ − q| − τ)+)²
    called, it pays               p·q − p2·(b̂ − q), which has no floor

An uncalled consumer splits a gap x between b̂ ± τ and its baseline into extra use and penalty. That
costs κ·x²/2 with κ = γk/(γ + k), until it is cheaper to waste energy at p a kWh. Below its
baseline, the cut follows its demand curve, up to where a kWh hurts as much as it saves in penalty.
"""

import math
from typing import ClassVar

import numpy as np
from pydantic import Field

from abm.compiled import compiled, formula
from abm.contracts.base import Contract
from abm.contracts.days import KNOWN, DayDistribution, below, days_of, log_spread
from abm.contracts.demand.curves import Demand, marginal, reach, steepness
from abm.contracts.pool import Bill, Pool
from abm.contracts.rebate import pay_rebate, respond_to_rebate
from abm.schema import Positive

_PIECES = 16
_STEPS = 2**30
"""A report that is searched for is found to within the maximum over this."""


@formula
def _shortfall(x: float, days: DayDistribution) -> tuple[float, float]:
    """E[(x − d)+], and its slope in x."""
    chance, mean = below(x, days)
    return x * chance - mean, chance


@formula
def _surplus(x: float, days: DayDistribution) -> tuple[float, float]:
    """E[(d − x)+], and its slope in x."""
    shortfall, chance = _shortfall(x, days)
    return shortfall + days[2] - x, chance - 1


@formula
def _deepest(demand: Demand, gap: float, gamma: float, k: float, p: float) -> float:
    """A bound on the cut that is made to close a gap."""
    return min(gap, reach(demand, min(k * gap, demand.lost_load * p), p) / gamma)


@formula
def _fill_pieces(demand: Demand, k: float, p: float, cap: float, pieces: np.ndarray) -> None:
    """The cost of the last kWh by which a day passes the report, as straight pieces, with γ = 1.

    Each row gets the gap at which its piece ends, and its slope. Linear demand needs only one.
    """
    deepest = _deepest(demand, cap, 1.0, k, p)
    price = gap = 0.0
    for piece in range(len(pieces)):
        cut = deepest * ((piece + 1) / len(pieces)) ** 1.5
        next_price = marginal(demand, cut, 1.0, p)
        next_gap = cut + next_price / k
        pieces[piece, 0], pieces[piece, 1] = next_gap, (next_price - price) / (next_gap - gap)
        price, gap = next_price, next_gap


@formula
def _strain(x: float, pieces: np.ndarray, days: DayDistribution) -> tuple[float, float]:
    """The mean cost of the last kWh by which a day passes x, and its slope in x."""
    found = slope = 0.0
    beyond, rate = _surplus(x, days)
    for piece in range(len(pieces)):
        next_beyond, next_rate = _surplus(x + pieces[piece, 0], days)
        found += pieces[piece, 1] * (beyond - next_beyond)
        slope += pieces[piece, 1] * (rate - next_rate)
        beyond, rate = next_beyond, next_rate
        if beyond < 1e-12:
            break
    return found, slope


@compiled
def _uncertain_reports(demand: Demand, cases: np.ndarray) -> np.ndarray:
    """b̂, where the lure meets the expected marginal cost, in units in which b = γ = 1.

    The rows are `Contract.lure`, p, k, τ, σ and q_max. It is Newton's method, within a bracket.
    """
    found = np.empty(cases.shape[1])
    pieces = np.empty((1 if demand.lost_load == math.inf else _PIECES, 2))
    for i in range(len(found)):
        lure, p, k, tau, sigma, cap = cases[:, i]
        days, kappa, step = days_of(sigma, cap), k / (1 + k), cap / _STEPS
        _fill_pieces(demand, k, p, cap, pieces)
        # The cost is flat at zero within a band, and at p far up. There only halving will do.
        only_halves = (lure == 0 and tau > 0) or lure > 0.999 * p
        x, low, high, last_move = cap / 2 if only_halves else 1.0, 0.0, cap, math.inf
        while high - low > 1.5 * step:
            near, near_rate = _shortfall(x - tau, days)
            far, far_rate = _shortfall(x - tau - p / kappa, days)
            strain, bend = _strain(x + tau, pieces, days)
            cost, slope = kappa * (near - far) - strain, kappa * (near_rate - far_rate) - bend
            low, high = (x, high) if cost < lure else (low, x)
            move = math.inf if only_halves or slope <= 0 else (lure - cost) / slope
            if abs(move) < step:
                high = min(math.ceil((x + move) / step) * step, cap)
                break
            helps = low < x + move < high and abs(move) < 0.8 * last_move
            following = x + move if helps else (low + high) / 2
            x, last_move = following, abs(following - x)
        found[i] = high
    return found


@compiled
def _uncalled_uses(
    demand: Demand, b: np.ndarray, gamma: np.ndarray, b_hat: np.ndarray, terms: tuple[float, ...]
) -> np.ndarray:
    """The best use after any report. Below the band it adds load, and above the band it cuts."""
    p, k, tau = terms
    uses = np.empty(len(b))
    for i in range(len(b)):
        gap = b[i] - b_hat[i] - tau
        if gap <= 0:
            short = max(b_hat[i] - tau - b[i], 0.0)
            uses[i] = max(b[i] + short * (k / (gamma[i] + k)), b_hat[i] - tau - p / k)
            continue
        cut = _deepest(demand, gap, gamma[i], k, p)
        for _ in range(50):  # Newton's method, which falls steadily on a convex curve
            price = marginal(demand, cut, gamma[i], p)
            step = (price - k * (gap - cut)) / (gamma[i] * steepness(demand, price, p) + k)
            if step <= 1e-15 * gap:
                break
            cut -= step
        uses[i] = b[i] - max(cut, gap - demand.lost_load * p / k)
    return uses


class QuadraticPenalty(Contract):
    """Consumers report their own baseline, and are fined for straying from it when not called."""

    kind: str = "quadratic_penalty"
    works_in_parts: ClassVar[bool] = True

    penalty_curvature: Positive = Field(
        description="k in the uncalled consumer's penalty k/2·(miss)², money per kWh². Required.",
        examples=[1.0],
    )

    def report(self, pool: Pool, call_probability: float) -> None:
        self.report_truthfully(pool)
        lure = self.lure(call_probability)
        if lure:
            kappa = 1 / (1 / pool.gamma + 1 / self.penalty_curvature)
            inflated = pool.baseline_kwh + self.tolerance_kwh + lure / kappa
            np.minimum(inflated, pool.max_kwh, out=pool.reported_baseline_kwh)
        if pool.days_vary and lure < np.inf:
            self._search_reports(pool, lure)

    def _search_reports(self, pool: Pool, lure: float) -> None:
        """For those whose days vary, the best report has no closed form."""
        who = np.flatnonzero((pool.day_variation > KNOWN) & (pool.baseline_kwh > 0))
        b, gamma, q_max = pool.baseline_kwh[who], pool.gamma[who], pool.max_kwh[who]
        price_unit, cap = gamma * b, q_max / b
        cases = [
            lure / price_unit,
            self.retail_price / price_unit,
            self.penalty_curvature / gamma,
            self.tolerance_kwh / b,
            log_spread(pool.day_variation[who]),
            cap,
        ]
        found = _uncertain_reports(pool.demand, np.array(cases))
        pool.reported_baseline_kwh[who] = np.where(found == cap, q_max, found * b)
        np.minimum(pool.reported_use_kwh, pool.reported_baseline_kwh, out=pool.reported_use_kwh)

    def consume(self, pool: Pool) -> None:
        p, k, tau = self.retail_price, self.penalty_curvature, self.tolerance_kwh
        respond_to_rebate(pool, p, self.rebate_price, floored=False)
        b, b_hat = pool.day_kwh, pool.reported_baseline_kwh
        uncalled = _uncalled_uses(pool.demand, b, pool.gamma, b_hat, (p, k, tau))
        np.copyto(pool.consumption_kwh, uncalled, where=~pool.called)

    def settle(self, pool: Pool, bill: Bill) -> None:
        pay_rebate(pool, bill, self.rebate_price, floored=False)
        miss = np.abs(pool.reported_baseline_kwh - pool.consumption_kwh) - self.tolerance_kwh
        bill.penalties += self.penalty_curvature / 2 * np.maximum(miss, 0.0) ** 2 * ~pool.called

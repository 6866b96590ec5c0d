"""The best report of a consumer that does not yet know its day.

Energy is in units of the mean baseline b, and prices are divided by γ·b, so that b = γ = 1.

A called consumer claims the rebate (uses less than b̂) on days below some t, and forgoes it on
the others. For a given t the expected gain is concave in b̂ and in q̂, and separate in them but
for q̂ ≤ b̂, so Newton's method finds the best report. All the peaks lie along t. They are the days
at which claiming and forgoing pay the same, and the search scans t for them and keeps the highest.

Every term is a hinge or a square S(a, m) of `means`. Let s be the rebate earned per kWh saved (p2
or 0), V(m) the `best_saving`, and `low` and `high` the ends of the band q̂ ± τ. The gains are:

    not called   ((b̂ − p − d)+² − (b̂ − d)+²)/2
    called       s·(b̂ − d) − p3·(d − high) + V(s + p3) − S(high, s + p3) + S(high, s)
                 − S(low, s) + S(low, s − min(p3, p + s)) − S(0, s − p3)

The last term is the cost of not being able to use less than nothing.
"""

import math

import numpy as np

from abm.compiled import compiled, formula
from abm.contracts.days import DayDistribution, below, days_of
from abm.contracts.demand.curves import Demand, marginal
from abm.contracts.demand.utility import cut_use
from abm.contracts.probability_of_call.formulas import Terms, claiming_lead
from abm.contracts.probability_of_call.means import (
    Span,
    best_saving,
    every_day,
    hinge,
    square,
    straight_hinge,
    straight_square,
)

ScaledConsumer = tuple[float, float, float, float, float, float]
"""p, p2, p3, τ, σ and the cap m."""
Split = tuple[float, float, float]
"""t, with P(d < t) and E[d; d < t]."""

_SCAN = (3.5, 2.5, 1.8, 1.3, 0.9, 0.5, 0.15, -0.15, -0.5, -0.9, -1.3, -1.8, -2.5, -3.5)
"""Where t is tried, in standard deviations of log ε."""
_FLAT = 1e-13
"""A slope or a difference in gain below this is rounding."""


@formula
def _span(days: DayDistribution, split: Split, claiming: bool) -> Span:
    t, chance, mean = split
    return (
        (0.0, 0.0, 0.0, t, chance, mean) if claiming else (t, chance, mean, math.inf, 1.0, days[2])
    )


@compiled
def _baseline_slope(
    b_hat: float, chance: float, terms: Terms, days: DayDistribution, split: Split
) -> tuple[float, float]:
    """The first derivative of the expected gain in b̂, and minus the second."""
    near, near_rate = straight_hinge(b_hat, days, every_day(days))
    far, far_rate = straight_hinge(b_hat - terms[0], days, every_day(days))
    slope = chance * terms[1] * split[1] - (1 - chance) * (near - far)
    return slope, (1 - chance) * (near_rate - far_rate)


@compiled
def _use_slope(
    demand: Demand, q_hat: float, chance: float, terms: Terms, days: DayDistribution, split: Split
) -> tuple[float, float]:
    """The first derivative of the expected gain in q̂, and minus the second."""
    p, p2, p3, tau = terms
    slope, bend = p3, 0.0
    for claiming in (True, False):
        s, span = p2 if claiming else 0.0, _span(days, split, claiming)
        low, high = q_hat - tau, q_hat + tau
        value, rate = hinge(demand, p, high, s + p3, days, span)
        slope, bend = slope - value, bend + rate
        if tau > 0:  # with no band, these terms cancel the ones below
            value, rate = hinge(demand, p, high, s, days, span)
            slope, bend = slope + value, bend - rate
        if q_hat >= tau:
            value, rate = hinge(demand, p, low, s - min(p3, p + s), days, span)
            slope, bend = slope + value, bend - rate
            if tau > 0:
                value, rate = hinge(demand, p, low, s, days, span)
                slope, bend = slope - value, bend + rate
    return chance * slope, chance * bend


@compiled
def _gains(
    demand: Demand, b_hat: float, q_hat: float, terms: Terms, days: DayDistribution, split: Split
) -> tuple[float, float]:
    """The expected gain when not called, and when called and claiming on the days of `split`."""
    p, p2, p3, tau = terms
    every = every_day(days)
    uncalled = straight_square(b_hat - p, days, every) - straight_square(b_hat, days, every)
    called, low, high = 0.0, max(q_hat - tau, 0.0), q_hat + tau
    for claiming in (True, False):
        s, span = p2 if claiming else 0.0, _span(days, split, claiming)
        chance, mean = span[4] - span[1], span[5] - span[2]
        called += s * (b_hat * chance - mean) - p3 * (mean - high * chance)
        called += best_saving(demand, p, s + p3, days) * chance
        called += square(demand, p, low, s - min(p3, p + s), days, span)
        called -= square(demand, p, high, s + p3, days, span)
        called -= square(demand, p, 0.0, s - p3, days, span)
        if tau > 0:
            called += square(demand, p, high, s, days, span) - square(demand, p, low, s, days, span)
    return uncalled, called


@compiled
def _climb(
    demand: Demand,
    x: float,
    low: float,
    high: float,
    moves: tuple[bool, bool],
    chance: float,
    terms: Terms,
    days: DayDistribution,
    split: Split,
    precision: float,
) -> float:
    """The best x in [low, high] as b̂, as q̂ or as both: Newton's method, kept inside a bracket."""
    x = min(max(x, low), high)
    low_tried = high_tried = False
    for _ in range(60):
        slope = bend = 0.0
        if moves[0]:
            slope, bend = _baseline_slope(x, chance, terms, days, split)
        if moves[1]:
            more, more_bend = _use_slope(demand, x, chance, terms, days, split)
            slope, bend = slope + more, bend + more_bend
        if abs(slope) <= _FLAT * (chance + 1e-3) * terms[0]:
            return x
        if slope > 0:
            low, low_tried = x, True
        else:
            high, high_tried = x, True
        step = x + slope / max(bend, 1e-300)
        if step >= high:
            step = (low + high) / 2 if high_tried else high
        elif step <= low:
            step = (low + high) / 2 if low_tried else low
        if abs(step - x) <= precision:
            return step
        x = step
    return x


@compiled
def _best_for(
    demand: Demand,
    z: float,
    b_hat: float,
    q_hat: float,
    chance: float,
    terms: Terms,
    days: DayDistribution,
    precision: float,
) -> tuple[float, float, float, Split]:
    """The best report when t is `z` deviations out, and how much claiming leads on day t."""
    sigma, cap, _ = days
    t = math.exp(sigma * (z - sigma / 2))
    if z < math.inf:
        t = min(t, cap)
    split = (t, *below(t, days))
    b_hat = _climb(demand, b_hat, 0.0, cap, (True, False), chance, terms, days, split, precision)
    least = min(terms[3], b_hat)
    q_hat = _climb(
        demand, q_hat, least, b_hat, (False, True), chance, terms, days, split, precision
    )
    if q_hat == b_hat:
        b_hat = q_hat = _climb(
            demand, b_hat, b_hat, cap, (True, True), chance, terms, days, split, precision
        )
    return b_hat, q_hat, claiming_lead(demand, min(t, cap), 1.0, b_hat, q_hat, terms), split


@compiled
def _peak(
    demand: Demand,
    low: tuple[float, float],
    high: tuple[float, float],
    b_hat: float,
    q_hat: float,
    chance: float,
    terms: Terms,
    days: DayDistribution,
    precision: float,
) -> tuple[float, float, float, Split]:
    """The peak between two pairs of z and lead, by the Illinois method."""
    (z0, lead0), (z1, lead1) = low, high
    for _ in range(20):
        z = (z0 * lead1 - z1 * lead0) / (lead1 - lead0)
        b_hat, q_hat, lead, split = _best_for(
            demand, z, b_hat, q_hat, chance, terms, days, precision
        )
        if abs(z - z1) < 1e-3 or abs(lead) <= _FLAT:
            break
        z0, lead0 = (z1, lead1) if lead * lead1 < 0 else (z0, lead0 / 2)
        z1, lead1 = z, lead
    return b_hat, q_hat, lead, split


@formula
def _terms_and_days(demand: Demand, case: ScaledConsumer) -> tuple[Terms, DayDistribution]:
    p, p2, p3, tau, sigma, cap = case
    # A larger penalty or band changes nothing more, and would cost precision.
    dearest_kwh = max(marginal(demand, cap, 1.0, p), min(cap, p))  # to cut, or to add
    return (p, p2, min(p3, dearest_kwh + p2), min(tau, cap)), days_of(sigma, cap)


@compiled
def best_report(
    demand: Demand, chance: float, case: ScaledConsumer
) -> tuple[float, float, float, float]:
    """b̂, q̂ and the two gains that they give."""
    terms, days = _terms_and_days(demand, case)
    sigma, cap, _ = days
    precision, truest = 1e-3 * min(sigma, 1.0), cut_use(demand, 1.0, 1.0, terms[1], terms[0])
    z_cap = math.log(cap) / sigma + sigma / 2

    # Claiming on every day is always a candidate. So is each t at which claiming stops leading.
    b_hat, q_hat, lead, split = _best_for(
        demand, math.inf, 1.0, truest, chance, terms, days, precision
    )
    best, best_split = (b_hat, q_hat, *_gains(demand, b_hat, q_hat, terms, days, split)), split
    above = (math.inf, lead)
    for tried in _SCAN:
        z = min(tried + (sigma if tried == _SCAN[0] else 0.0), z_cap)
        if z == above[0]:
            continue
        b_hat, q_hat, lead, split = _best_for(
            demand, z, b_hat, q_hat, chance, terms, days, precision
        )
        found = (b_hat, q_hat, lead, split)
        crossed = lead >= -_FLAT > above[1]
        if crossed and above[0] < math.inf and lead > _FLAT:
            found = _peak(demand, (z, lead), above, b_hat, q_hat, chance, terms, days, precision)
        if crossed or (tried == _SCAN[-1] and lead < -_FLAT):
            uncalled, called = _gains(demand, found[0], found[1], terms, days, found[3])
            if (1 - chance) * (uncalled - best[2]) + chance * (called - best[3]) > _FLAT:
                best, best_split = (found[0], found[1], uncalled, called), found[3]
        above = (z, lead)

    truest = min(truest, best[0])
    if _gains(demand, best[0], truest, terms, days, best_split)[1] >= best[3] - _FLAT:
        return best[0], truest, best[2], best[3]
    return best


@compiled
def best_reports(demand: Demand, chance: float, cases: np.ndarray) -> np.ndarray:
    """`cases` has a column for each. The result has rows b̂, q̂ and their two gains."""
    found = np.empty((4, cases.shape[1]))
    for i in range(cases.shape[1]):
        p, p2, p3, tau, sigma, cap = cases[:, i]
        found[0, i], found[1, i], found[2, i], found[3, i] = best_report(
            demand, chance, (p, p2, p3, tau, sigma, cap)
        )
    return found


@compiled
def gain_of_report(
    demand: Demand, chance: float, case: ScaledConsumer, report: tuple[float, float]
) -> float:
    """The expected gain of any b̂ and q̂."""
    (terms, days), (b_hat, q_hat) = _terms_and_days(demand, case), report
    claims, forgoes = 0.0, 2 * days[1]
    for _ in range(24):  # t, by bisection
        t = (claims + forgoes) / 2
        leads = claiming_lead(demand, t, 1.0, b_hat, q_hat, terms) >= -_FLAT
        claims, forgoes = (t, forgoes) if leads else (claims, t)
    uncalled, called = _gains(demand, b_hat, q_hat, terms, days, (t, *below(t, days)))
    return (1 - chance) * uncalled + chance * called

"""Means over a range of a consumer's days, in the units of `search`.

Let u = d − a be the cut that takes day d down to a use of a, D(u) its discomfort, M(u) the slope
of that, and R(m) the cut at which M is m. For u below zero, D is u²/2. The search needs:

    hinge    m − M(u), on the days when u is below R(m)
    square   what m·u − D(u) falls short of its value at R(m), on those days

With linear demand these are (a + m − d)+ and half its square, whose means have a closed form.
Another curve differs only where u is above zero, and that part is integrated by Gauss's rule.
"""

import math

import numpy as np

from abm.compiled import compiled, formula
from abm.contracts.days import DayDistribution, below, normal_density, square_below
from abm.contracts.demand.curves import Demand, discomfort, marginal, reach, steepness

Span = tuple[float, float, float, float, float, float]
"""The days from one size up to another: each end x, with P(d < x) and E[d; d < x]."""

_NODES, _WEIGHTS = (tuple(part.tolist()) for part in np.polynomial.legendre.leggauss(4))
_FAR = 7.0
_PANEL = 1.5
"""Both in standard deviations of log ε."""
_GROWTH = 55.0
"""The factor by which the slope of M may grow within a panel. Only a low knee passes it."""


@formula
def every_day(days: DayDistribution) -> Span:
    return 0.0, 0.0, 0.0, math.inf, 1.0, days[2]


@formula
def _up_to(x: float, days: DayDistribution, span: Span) -> tuple[float, float]:
    """P(d < x) and E[d; d < x], within the span."""
    if x <= span[0]:
        return 0.0, 0.0
    chance, mean = below(x, days) if x < span[3] else (span[4], span[5])
    return chance - span[1], mean - span[2]


@formula
def straight_hinge(x: float, days: DayDistribution, span: Span) -> tuple[float, float]:
    """E[(x − d)+], and its slope in x."""
    chance, mean = _up_to(x, days, span)
    return x * chance - mean, chance


@compiled
def straight_square(x: float, days: DayDistribution, span: Span) -> float:
    """E[(x − d)+²]/2."""
    hinge, chance = straight_hinge(x, days, span)
    if chance == 0:
        return 0.0
    squares = square_below(min(x, span[3]), days) - square_below(span[0], days)
    return x * hinge - (x * x * chance - squares) / 2


@compiled
def _curved(
    demand: Demand, p: float, a: float, end: float, days: DayDistribution, span: Span
) -> tuple[float, float, float]:
    """The means of M, of its slope and of D, over the span's days from a up to `end`."""
    sigma, cap, _ = days
    low, high = max(a, span[0]), min(end, span[3])
    slope = bend = pain = 0.0
    if low <= cap < high:
        slope = marginal(demand, cap - a, 1.0, p)
        chance = 1 - below(cap, days)[0]
        slope, bend = chance * slope, chance * steepness(demand, slope, p)
        pain = chance * discomfort(demand, cap - a, 1.0, p)
    high = min(high, cap)
    if low >= high:
        return slope, bend, pain
    start = max(math.log(low) / sigma + sigma / 2, -_FAR) if low > 0 else -_FAR
    length = min(math.log(high) / sigma + sigma / 2, _FAR) - start
    panels = math.ceil(length * max(sigma, 1.0) / _PANEL)
    growth = steepness(demand, marginal(demand, high - a, 1.0, p), p) / steepness(demand, 0.0, p)
    if growth > _GROWTH:
        panels *= math.ceil(math.log(growth) / math.log(_GROWTH))
    for panel in range(panels):
        for k in range(len(_NODES)):
            z = start + (panel + 0.5 + _NODES[k] / 2) * length / panels
            weight = _WEIGHTS[k] / 2 * length / panels * normal_density(z)
            u = math.exp(sigma * (z - sigma / 2)) - a
            price = marginal(demand, u, 1.0, p)
            slope += weight * price
            bend += weight * steepness(demand, price, p)
            pain += weight * discomfort(demand, u, 1.0, p)
    return slope, bend, pain


@formula
def _cuts(demand: Demand, p: float, m: float, days: DayDistribution) -> tuple[float, float]:
    """R(m), which need not pass the largest day, and the part of it in which M still rises."""
    cut = min(reach(demand, m, p), 2 * days[1])
    return cut, min(cut, reach(demand, demand.lost_load * p, p))


@formula
def best_saving(demand: Demand, p: float, m: float, days: DayDistribution) -> float:
    """m·R(m) − D(R(m)), for an m that is not negative."""
    cut = m if demand.lost_load == math.inf else _cuts(demand, p, m, days)[0]
    return m * cut - discomfort(demand, cut, 1.0, p)


@formula
def hinge(
    demand: Demand, p: float, a: float, m: float, days: DayDistribution, span: Span
) -> tuple[float, float]:
    """Its mean, and the slope of that in a."""
    if demand.lost_load == math.inf or m <= 0:
        return straight_hinge(a + m, days, span)
    cut, rising = _cuts(demand, p, m, days)
    value, rate = straight_hinge(a, days, span)
    slope, bend, _ = _curved(demand, p, a, a + rising, days, span)
    chance = _up_to(a + cut, days, span)[0]
    if cut > rising:
        slope += demand.lost_load * p * (chance - _up_to(a + rising, days, span)[0])
    return value + m * chance - slope, rate + bend


@compiled
def square(
    demand: Demand, p: float, a: float, m: float, days: DayDistribution, span: Span
) -> float:
    """Its mean."""
    if demand.lost_load == math.inf or m <= 0:
        return straight_square(a + m, days, span)
    cut, rising = _cuts(demand, p, m, days)
    pain = straight_square(a, days, span) + _curved(demand, p, a, a + rising, days, span)[2]
    chance, mean = _up_to(a + cut, days, span)
    if cut > rising:
        near, near_mean = _up_to(a + rising, days, span)
        pain += discomfort(demand, rising, 1.0, p) * (chance - near)
        pain += demand.lost_load * p * (mean - near_mean - (a + rising) * (chance - near))
    return best_saving(demand, p, m, days) * chance - m * (mean - a * chance) + pain

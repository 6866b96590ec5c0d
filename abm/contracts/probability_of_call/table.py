"""A table of best reports, which fills itself in where it is asked, as finely as it must.

In units of its forecast, a consumer's problem is a point with five coordinates:

    elasticity   p/(γ·F)
    high day     how far a day three standard deviations up lies above the forecast
    headroom     how far q_max lies above the forecast, over the sum of those two
    position     the chance of a call, on a scale whose middle is the gaming threshold
    band         τ/F

Reports are searched at the nodes of a grid, and interpolated in its cells. Each level of the grid
has half the steps of the one before. A cell is trusted if the level before already gave reports at
its corners that lose next to nothing. A point in any other cell goes on to the next level, and
after the last it gets a search of its own.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import float64, int64
from numba.typed import Dict
from numba.types import UniTuple

from abm.compiled import compiled, formula, step
from abm.contracts.days import KNOWN
from abm.contracts.demand.curves import Demand
from abm.contracts.probability_of_call.search import ScaledConsumer, best_report, gain_of_report
from abm.contracts.probability_of_call.uncertain import chance_at

HIGH = 3.0
"""The standard deviations of a high day."""
_AXES, _POSITION = 5, 3
_FIRST_STEPS = (0.004, 0.012, 1 / 3, 1 / 16, 0.01)
_GROWTHS = (1.7, 1.6, 2.0, 1.0, 1.6)
"""At level 0, each step along an axis is this many times the one before."""
_FINEST = 4
_REGRET = 2.5e-4
"""Over the retail bill. Near a kink, a point inside a cell can lose four times this."""
_PATIENCE = 3
"""A cell is made only once it has had this many points, since it takes several searches."""
_BITS = 12
_FARTHEST = 2 ** (_BITS - _FINEST - 1) - 1
"""The steps of level 0 for which a key has room."""
_ON_A_NODE = 1e-9
_REPORT, _CELL = UniTuple(float64, 2), float64[::1]


class ReportTable(NamedTuple):
    """Make one with `new_table`. A key packs a level and a whole number for each axis."""

    prices: tuple[float, float]
    """p2/p and p3/p."""
    origin: np.ndarray
    """The point at which the grid starts."""
    reports: Any
    """b̂ and q̂, by node."""
    losses: Any
    """By node, what the report that the level before gives it loses, over the retail bill."""
    visits: Any
    cells: Any
    """Each is its low corner, 1 over its widths, its corners' reports, and 1 if it is trusted."""


@compiled
def _memory() -> tuple[Any, Any, Any, Any]:
    reports, losses = Dict.empty(int64, _REPORT), Dict.empty(int64, float64)
    return reports, losses, Dict.empty(int64, int64), Dict.empty(int64, _CELL)


def new_table(prices: tuple[float, float], position: float = 0.0) -> ReportTable:
    """One that starts at a position has it on its nodes, and so needs half as many for it."""
    origin = np.zeros(_AXES)
    origin[_POSITION] = position
    return ReportTable(prices, origin, *_memory())


# The grid. A place on an axis is a number of steps of level 0. A cell is known by the sums of its
# two ends, in steps of its own level: 5 lies between nodes 2 and 3, and 4 is node 2 alone.


@formula
def _place(axis: int, value: float) -> float:
    steps, growth = value / _FIRST_STEPS[axis], _GROWTHS[axis]
    if growth == 1 or steps == 0:
        return steps
    return math.log(1 + steps * (growth - 1)) / math.log(growth)


@compiled
def _point(table: ReportTable, steps: np.ndarray, level: int) -> np.ndarray:
    point = table.origin.copy()
    for axis in range(_AXES):
        place, growth = steps[axis] / 2**level, _GROWTHS[axis]
        first_steps = place if growth == 1 else (growth**place - 1) / (growth - 1)
        point[axis] += first_steps * _FIRST_STEPS[axis]
    return point


@formula
def _key(counts: np.ndarray, level: int) -> int:
    key = level
    for axis in range(_AXES):
        key = key << _BITS | counts[axis]
    return key


@compiled
def _corner(ends: np.ndarray, number: int) -> np.ndarray:
    """The bits of `number` pick an end on each axis, the highest bit on the first."""
    steps = np.empty(_AXES, np.int64)
    for axis in range(_AXES):
        steps[axis] = (ends[axis] + (number >> (_AXES - 1 - axis) & 1)) // 2
    return steps


@formula
def _interpolate(cell: np.ndarray, point: np.ndarray, work: np.ndarray) -> tuple[float, float]:
    size = len(work)
    for k in range(size):
        work[k] = cell[2 * _AXES + k]
    for axis in range(_AXES):
        share, size = (point[axis] - cell[axis]) * cell[_AXES + axis], size // 2
        for k in range(size):
            work[k] += share * (work[size + k] - work[k])
    return work[0], work[1]


# Filling it in


@compiled
def _case(table: ReportTable, point: np.ndarray) -> tuple[float, ScaledConsumer]:
    """The chance of a call, and the consumer in the units of `search`."""
    e, high_day, headroom, position, band = point
    sigma, cap = max(math.log1p(high_day) / HIGH, 100 * KNOWN), 1 + headroom * (high_day + e)
    (rebate, penalty), p = table.prices, max(e, KNOWN)
    return chance_at(position, rebate), (p, p * rebate, p * penalty, band, sigma, cap)


@step
def _search(demand: Demand, table: ReportTable, point: np.ndarray) -> tuple[float, float]:
    chance, case = _case(table, point)
    return best_report(demand, chance, case)[:2]


@compiled
def _report_at(
    demand: Demand, table: ReportTable, node: np.ndarray, level: int
) -> tuple[float, float]:
    key = _key(node << (_FINEST - level), 0)
    if key not in table.reports:
        table.reports[key] = _search(demand, table, _point(table, node, level))
    return table.reports[key]


@compiled
def _new_cell(demand: Demand, table: ReportTable, ends: np.ndarray, level: int) -> np.ndarray:
    cell = np.zeros(2 * _AXES + 2 * 2**_AXES + 1)
    low, high = _point(table, ends // 2, level), _point(table, ends // 2 + 1, level)
    for axis in range(_AXES):
        cell[axis], cell[_AXES + axis] = low[axis], 1 / (high[axis] - low[axis])
    for number in range(2**_AXES):
        at = 2 * (_AXES + number)
        cell[at], cell[at + 1] = _report_at(demand, table, _corner(ends, number), level)
    return cell


@step
def _loss_at(demand: Demand, table: ReportTable, node: np.ndarray, level: int) -> float:
    key = _key(node, level)
    if key not in table.losses:
        # In steps of the level before, a node's own steps are the sums of the ends around it.
        around, point = _new_cell(demand, table, node, level - 1), _point(table, node, level)
        guess = _interpolate(around, point, np.empty(2 * 2**_AXES))
        chance, case = _case(table, point)
        best = gain_of_report(demand, chance, case, _report_at(demand, table, node, level))
        table.losses[key] = (best - gain_of_report(demand, chance, case, guess)) / case[0]
    return table.losses[key]


@step
def _checked_cell(demand: Demand, table: ReportTable, ends: np.ndarray, level: int) -> np.ndarray:
    """One that is not trusted is left empty."""
    for number in range(2**_AXES):
        if _loss_at(demand, table, _corner(ends, number), level) > _REGRET:
            return np.zeros(1)
    cell = _new_cell(demand, table, ends, level)
    cell[-1] = 1.0
    return cell


@compiled
def look_up(
    demand: Demand,
    points: np.ndarray,
    prices: tuple[float, float],
    origin: np.ndarray,
    reports: Any,
    losses: Any,
    visits: Any,
    cells: Any,
) -> np.ndarray:
    """Rows b̂ and q̂, for points that have a row each.

    The `ReportTable` comes in its parts, since Numba is slow to find the type of a tuple of dicts.
    """
    table = ReportTable(prices, origin, reports, losses, visits, cells)
    found = np.empty((2, len(points)))
    places, ends, work = np.empty(_AXES), np.empty(_AXES, np.int64), np.empty(2 * 2**_AXES)
    for i, point in enumerate(points):
        for axis in range(_AXES):
            places[axis] = _place(axis, point[axis] - table.origin[axis])
        trusted = False
        for level in range(1, _FINEST + 1 if places.max() < _FARTHEST else 0):
            for axis in range(_AXES):
                steps = places[axis] * (1 << level)
                ends[axis] = math.floor(steps + _ON_A_NODE) + math.ceil(steps - _ON_A_NODE)
            key = _key(ends, level)
            if key not in cells:
                visits[key] = visits.get(key, 0) + 1
                if visits[key] < _PATIENCE:
                    break
                cells[key] = _checked_cell(demand, table, ends, level)
            cell = cells[key]
            trusted = cell[-1] == 1
            if trusted:
                found[0, i], found[1, i] = _interpolate(cell, point, work)
                break
        if not trusted:
            found[0, i], found[1, i] = _search(demand, table, point)
    return found

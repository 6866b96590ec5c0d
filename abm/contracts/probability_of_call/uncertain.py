"""Best reports with uncertain days, for many consumers and a probability that keeps moving.

A search for each consumer and round would be too slow. Reports change smoothly with the
probability and with the elasticity, except where the best one jumps to another peak. So they are
searched at fixed nodes and interpolated, and searched again only for consumers near a jump. The
nodes do not depend on the past, so neither does a report.
"""

from functools import cached_property

import numpy as np

from abm.contracts.compiled import compiled
from abm.contracts.days import KNOWN, log_spread
from abm.contracts.demand.curves import Demand
from abm.contracts.pool import Pool
from abm.contracts.probability_of_call.formulas import Terms
from abm.contracts.probability_of_call.search import best_reports

_CELLS = 32
"""Spans of probability: half below the gaming threshold, and half above."""
_HALVINGS = 8
_ELASTICITY_STEP = 0.015
"""In the logarithm."""
_REGRET = 4e-4
"""The most, over the retail bill, that a span's ends may lose inside it if it is not halved."""
_BYTES_KEPT = 2**28


class _Cases:
    """Consumers in the units of `search`."""

    def __init__(self, demand: Demand, rows: np.ndarray, lure_scale: float) -> None:
        self.demand, self.rows, self._lure_scale = demand, rows, lure_scale

    def __getitem__(self, some: np.ndarray) -> "_Cases":
        return _Cases(self.demand, self.rows.take(some, axis=1), self._lure_scale)

    def probability(self, position: float) -> float:
        """From a position in [0, 1], where one half is the gaming threshold."""
        return position / (position + (1 - position) * self._lure_scale)

    def position(self, probability: float) -> float:
        lure = probability * self._lure_scale
        return lure / (lure + 1 - probability)

    @cached_property
    def _table(self) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
        """For consumers who differ in elasticity alone: nodes, each one's node and its weight."""
        rows = self.rows
        if not np.allclose(rows[3:], rows[3:, :1], rtol=1e-12, atol=0):
            return None
        steps = np.log(rows[0] / rows[0].min()) / _ELASTICITY_STEP
        below = steps.astype(np.intp)
        count = below.max() + 2
        if 2 * count > len(steps):
            return None
        nodes = np.repeat(rows[:, [rows[0].argmin()]], count, axis=1)
        nodes[:3] *= np.exp(_ELASTICITY_STEP * np.arange(count))
        return nodes, below, (rows[0] - nodes[0, below]) / np.diff(nodes[0])[below]

    def solve(self, position: float) -> np.ndarray:
        """Rows b̂, q̂ and the gains when not called and when called."""
        chance = self.probability(position)
        if self._table is None:
            return best_reports(self.demand, chance, self.rows)
        nodes, below, weight = self._table
        at_nodes = best_reports(self.demand, chance, nodes)
        steps = np.diff(at_nodes)
        found = at_nodes.take(below, axis=1) + weight * steps.take(below, axis=1)
        jumps = np.flatnonzero((np.abs(steps[:2]).max(axis=0) > 0.02)[below])
        found[:, jumps] = best_reports(self.demand, chance, self.rows.take(jumps, axis=1))
        return found


@compiled
def _blend(low: np.ndarray, high: np.ndarray, weight: float) -> np.ndarray:
    found = np.empty((2, low.shape[1]))
    for row in range(2):
        for i in range(low.shape[1]):
            found[row, i] = low[row, i] + weight * (high[row, i] - low[row, i])
    return found


class _Span:
    """The reports of some consumers between two positions."""

    def __init__(
        self,
        cases: _Cases,
        ends: tuple[float, float],
        low: np.ndarray,
        high: np.ndarray,
        depth: int,
    ) -> None:
        self._cases, self._ends, self._low, self._high, self._depth = cases, ends, low, high, depth
        self._chances = cases.probability(ends[0]), cases.probability(ends[1])
        # The best expected gain is convex in the probability, and each end's report is a tangent.
        change = high - low
        regret = np.abs(change[3] - change[2]) * (self._chances[1] - self._chances[0]) / 4
        far = np.abs(change[:2]).max(axis=0) > 0.1
        self._rough = np.flatnonzero((regret > _REGRET * cases.rows[0]) | far)

    @cached_property
    def _halves(self) -> tuple["_Span", "_Span"]:
        (start, end), rough = self._ends, self._rough
        cases, middle = self._cases[rough], (start + end) / 2
        low, high = self._low.take(rough, axis=1), self._high.take(rough, axis=1)
        found = cases.solve(middle)
        return (
            _Span(cases, (start, middle), low, found, self._depth + 1),
            _Span(cases, (middle, end), found, high, self._depth + 1),
        )

    def reports(self, chance: float, position: float) -> np.ndarray:
        (start, end), rough = self._chances, self._rough
        found = _blend(self._low, self._high, min(max((chance - start) / (end - start), 0.0), 1.0))
        if len(rough) and self._depth < _HALVINGS:
            half = self._halves[position > sum(self._ends) / 2]
            found[:, rough] = half.reports(chance, position)
        elif len(rough):
            low, high = self._low[:, rough], self._high[:, rough]
            lead = (1 - chance) * (high[2] - low[2]) + chance * (high[3] - low[3])
            found[:, rough] = np.where(lead > 0, high[:2], low[:2])
        return found


class UncertainReports:
    """For the consumers of one pool whose days vary."""

    def __init__(self, pool: Pool, terms: Terms) -> None:
        usual = pool.usual
        unsure = (pool.day_variation > KNOWN) & (usual.baseline_kwh > 0)
        self._who = who = slice(None) if unsure.all() else np.flatnonzero(unsure)
        self._b = b = usual.baseline_kwh[who]
        p, p2, p3, tau = terms
        unit = usual.gamma[who] * b
        spread, cap = log_spread(pool.day_variation[who]), usual.max_kwh[who] / b
        rows = np.array([p / unit, p2 / unit, p3 / unit, tau / b, spread, cap])
        self._cases = _Cases(pool.demand, rows, min(max(p2 / p, 1e-3), 1e6))
        self._nodes: dict[int, np.ndarray] = {}
        self._spans: dict[int, _Span] = {}

    def fill(self, pool: Pool, chance: float, exact: bool = False) -> None:
        """Fills their reports. `exact` searches at this very probability, for a single use."""
        if not len(self._b):
            return
        position = self._cases.position(chance)
        rows, w = self._cases.rows, pool.season.weather
        if w != 1 and rows[3].any():  # the weather scales all but the tolerance band
            rows, exact = rows / np.array([1, 1, 1, w, 1, 1])[:, None], True
        if exact:
            found = best_reports(pool.demand, chance, rows)
        else:
            found = self._span(min(int(position * _CELLS), _CELLS - 1)).reports(chance, position)
        b = pool.baseline_kwh[self._who]
        b_hat = np.minimum(found[0] * b, pool.max_kwh[self._who])
        # A report at the maximum is put exactly there, whatever the scaling rounded.
        np.copyto(b_hat, pool.max_kwh[self._who], where=found[0] >= self._cases.rows[5] - 1e-9)
        pool.reported_baseline_kwh[self._who] = b_hat
        pool.reported_use_kwh[self._who] = np.minimum(found[1] * b, b_hat)

    def _span(self, cell: int) -> _Span:
        if cell not in self._spans:
            if len(self._nodes) > max(4, _BYTES_KEPT // (32 * len(self._b))):
                self._nodes.clear()
                self._spans.clear()
            for node in {cell, cell + 1} - self._nodes.keys():
                self._nodes[node] = self._cases.solve(node / _CELLS)
            ends = cell / _CELLS, (cell + 1) / _CELLS
            self._spans[cell] = _Span(
                self._cases, ends, self._nodes[cell], self._nodes[cell + 1], 0
            )
        return self._spans[cell]

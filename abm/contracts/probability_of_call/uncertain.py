"""Best reports with uncertain days, for many consumers and a probability that keeps moving.

A search for each consumer and round would be too slow. Reports change smoothly with the
probability and with the traits, except where the best one jumps to another peak. So they are
searched at fixed nodes and interpolated, and searched again only for consumers near a jump. The
nodes do not depend on the past, so neither does a report.
"""

from functools import cached_property

import numpy as np

from abm import threads
from abm.cache import Cache, array_key
from abm.compiled import compiled, formula
from abm.contracts.days import KNOWN, log_spread
from abm.contracts.demand.curves import Demand
from abm.contracts.demand.utility import default_max_kwh
from abm.contracts.pool import Pool
from abm.contracts.probability_of_call.formulas import Terms
from abm.contracts.probability_of_call.search import best_reports
from abm.lattice import Lattice

_CELLS = 32
"""Spans of probability: half below the gaming threshold, and half above."""
_HALVINGS = 8
"""How often a span may be halved, for the consumers whose report jumps inside it."""
_CALM = 0.2
"""Added to σ, so that nodes do not crowd among consumers whose days hardly vary."""
_STEPS = np.array([0.12, 0.06, 0.08, 0.04])
"""Between nodes: in ln e, ln(σ + _CALM), ln of q_max over its default, and the root of τ/b."""
_JUMP = 0.03
"""Nodes whose reports differ by this share of q_max may lie on two peaks."""
_FINEST = 0.1
"""Near a jump the steps shrink, down to this share. Past it, each consumer is searched."""
_SEARCHES_AT_ONCE = 100
_REGRET = 4e-4
"""The most, over the retail bill, that a span's ends may lose inside it if it is not halved."""
_FAR = 0.1
"""A span is also halved if a report moves across it by this share of the baseline."""
_BYTES_KEPT = 2**28


def _default_cap(sigma: np.ndarray) -> np.ndarray:
    """q_max/b by default, for the day variation whose logarithm has this spread."""
    return default_max_kwh(np.ones(1), np.sqrt(np.expm1(sigma * sigma)))


@formula
def _odds_scale(price_ratio: float) -> float:
    return min(max(price_ratio, 1e-3), 1e6)


@compiled
def position_of(chance: float, price_ratio: float) -> float:
    """Puts a chance on a scale from 0 to 1 whose middle is the gaming threshold at this p2/p."""
    lure = chance * _odds_scale(price_ratio)
    return lure / (lure + 1 - chance)


@compiled
def chance_at(position: float, price_ratio: float) -> float:
    return position / (position + (1 - position) * _odds_scale(price_ratio))


class _Cases:
    """Consumers in the units of `search`: a column each, with the rows of a `ScaledConsumer`."""

    def __init__(self, demand: Demand, rows: np.ndarray, price_ratio: float, cache: Cache) -> None:
        self.demand, self.rows, self.price_ratio, self._cache = demand, rows, price_ratio, cache
        self._fineness = 1.0

    def __getitem__(self, some: np.ndarray) -> "_Cases":
        return _Cases(self.demand, self.rows.take(some, axis=1), self.price_ratio, self._cache)

    def in_weather(self, w: float) -> "_Cases":
        """The weather scales all but the tolerance band."""
        rows = self.rows / np.array([1, 1, 1, w, 1, 1])[:, None]
        return _Cases(self.demand, rows, self.price_ratio, self._cache)

    @cached_property
    def _table(self) -> tuple[Lattice, np.ndarray] | None:
        """Nodes among the consumers, and their rows, if that saves searches."""
        p, _, _, tau, sigma, cap = rows = self.rows
        room = cap / _default_cap(sigma)
        points = np.array([np.log(p), np.log(sigma + _CALM), np.log(room), np.sqrt(tau)])
        lattice = Lattice.around(points, _STEPS * self._fineness) if len(p) else None
        if lattice is None:
            return None
        p, sigma, room, tau = lattice.nodes
        p, sigma = np.exp(p), np.maximum(np.exp(sigma) - _CALM, rows[4].min())
        cap = np.exp(room) * _default_cap(sigma)
        prices = rows[:3, :1] / rows[0, 0] * p
        return lattice, np.array([*prices, tau * tau, sigma, np.maximum(cap, 1.0)])

    def solve(self, position: float) -> np.ndarray:
        """Rows b̂, q̂ and the gains when not called and when called."""
        key = "reports", self.demand, array_key(self.rows), self.price_ratio, position
        return self._cache.get(key, lambda: self._solved(position))

    def _solved(self, position: float) -> np.ndarray:
        chance = chance_at(position, self.price_ratio)
        if self._table is None:
            return _searched(self.demand, chance, self.rows)
        lattice, nodes = self._table
        at_nodes = _searched(self.demand, chance, nodes)
        at_nodes[2:] /= nodes[0]  # over the retail bill, the gains change more evenly
        found = lattice.spread(at_nodes)
        found[2:] *= self.rows[0]
        capped = lattice.spread(1.0 * (at_nodes[0] >= nodes[5] - 1e-9))
        np.copyto(found[0], self.rows[5], where=capped > 1 - 1e-9)
        jumps = lattice.widest(at_nodes[:2] / nodes[5]) > _JUMP * self._fineness**0.5
        if jumps.any():
            finer = self[np.flatnonzero(jumps)]
            finer._fineness = self._fineness / 3
            few = finer._fineness < _FINEST
            found[:, jumps] = (
                _searched(self.demand, chance, finer.rows) if few else finer._solved(position)
            )
        return found


def _searched(demand: Demand, chance: float, rows: np.ndarray) -> np.ndarray:
    found = np.empty((4, rows.shape[1]))

    def search(part: slice) -> None:
        found[:, part] = best_reports(demand, chance, rows[:, part].copy())

    threads.each(search, threads.parts(rows.shape[1], _SEARCHES_AT_ONCE))
    return found


def put_reports(pool: Pool, who: slice | np.ndarray, found: np.ndarray, cap: np.ndarray) -> None:
    """Fills in some consumers' reports. `found` and q_max, the `cap`, are in units of baselines."""
    b, q_max = pool.baseline_kwh[who], pool.max_kwh[who]
    b_hat = np.minimum(found[0] * b, q_max)
    # A report at the maximum is put exactly there, whatever the scaling rounded.
    np.copyto(b_hat, q_max, where=found[0] >= cap - 1e-9)
    pool.reported_baseline_kwh[who] = b_hat
    pool.reported_use_kwh[who] = np.minimum(found[1] * b, b_hat)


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
        self._chances = [chance_at(end, cases.price_ratio) for end in ends]
        # The best expected gain is convex in the probability, and each end's report is a tangent.
        change = high - low
        regret = np.abs(change[3] - change[2]) * (self._chances[1] - self._chances[0]) / 4
        far = np.abs(change[:2]).max(axis=0) > _FAR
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
        self._cases = _Cases(pool.demand, rows, p2 / p, pool.between_runs)
        self._has_band = tau > 0
        self._nodes: dict[int, np.ndarray] = {}
        self._spans: dict[int, _Span] = {}
        self._last_chance, self._last_found = -1.0, np.empty(0)

    def fill(self, pool: Pool, chance: float, exact: bool = False) -> None:
        """Fills their reports. `exact` searches at this very probability, for a single use."""
        if not len(self._b):
            return
        position = position_of(chance, self._cases.price_ratio)
        if exact:
            found = _searched(pool.demand, chance, self._cases.rows)
        elif self._has_band and pool.season.weather != 1:
            found = self._cases.in_weather(pool.season.weather).solve(position)
        else:
            if chance != self._last_chance:
                self._last_chance, self._last_found = chance, self._interpolated(chance, position)
            found = self._last_found
        put_reports(pool, self._who, found, self._cases.rows[5])

    def _interpolated(self, chance: float, position: float) -> np.ndarray:
        """A chance of 0 or 1, as in a warm-up or a foreseen round, is a node and needs no span."""
        if chance in (0, 1):
            return self._node(_CELLS if chance else 0)
        cell = min(int(position * _CELLS), _CELLS - 1)
        if cell not in self._spans:
            ends = cell / _CELLS, (cell + 1) / _CELLS
            self._spans[cell] = _Span(self._cases, ends, self._node(cell), self._node(cell + 1), 0)
        return self._spans[cell].reports(chance, position)

    def _node(self, node: int) -> np.ndarray:
        if node not in self._nodes:
            if len(self._nodes) > max(4, _BYTES_KEPT // (32 * len(self._b))):
                self._nodes.clear()
                self._spans.clear()
            self._nodes[node] = self._cases.solve(node / _CELLS)
        return self._nodes[node]

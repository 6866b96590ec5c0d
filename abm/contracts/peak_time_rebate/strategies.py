"""The ways to game the history, and each consumer's choice among them.

A strategy adds use in some uncalled rounds, up to where a kWh costs what the strategy reckons that
it earns. Each comes in full, and reckoning half as much:

    none           adds nothing
    spread         adds in every round, reckoning o·p2
    concentrated   adds in X of every Y rounds, reckoning o·p2·Y/X
    on high days   adds on its highest X/Y of days, which are likely to count, reckoning the same

For a plain mean and known days, the full spread is the exact best response. Elsewhere a consumer
takes the strategy that pays most in a fixed sample of its own histories, with no day-of adjustment
and no weather. A better one may exist outside this family, so gaming here is a lower bound.
"""

import math
from functools import cache

import numpy as np
from scipy.special import ndtri

from abm import threads
from abm.contracts.compiled import compiled, formula, summing
from abm.contracts.days import day_at, day_kwh, log_spread
from abm.contracts.demand.curves import LINEAR, Demand
from abm.contracts.demand.utility import comfort, default_max_kwh, inflated
from abm.contracts.peak_time_rebate.estimate import highest_means
from abm.contracts.pool import Pool
from abm.contracts.rebate import rebate_response
from abm.lattice import Lattice

SPREAD, CONCENTRATED, HIGH_DAYS = range(3)
_EFFORT = (0.0, 1.0, 0.5, 1.0, 0.5, 1.0, 0.5)
_PATTERN = (SPREAD, SPREAD, SPREAD, CONCENTRATED, CONCENTRATED, HIGH_DAYS, HIGH_DAYS)
_HISTORIES = 64
_LURE_STEP = 1.15
"""A consumer weighs its strategies again when the lure has moved by this factor."""
_STEPS = (0.15, 0.05, 0.15)
"""Between the consumers that are weighed for all: in ln e, in the day variation and in ln q_max."""

Window = tuple[int, int]
"""X and Y."""
Terms = tuple[float, float, bool]
"""p, p2, and whether each event's rebate has a floor at zero."""


@cache
def _sample_days(days: int, vary: bool) -> np.ndarray:
    """z for some histories, a column each, ending in a called day: a fixed Latin hypercube."""
    if not vary:
        return np.zeros((days + 1, 1))
    ranks = np.argsort(np.random.default_rng(0).random((_HISTORIES, days + 1)), axis=0)
    return ndtri((ranks.T.copy() + 0.5) / _HISTORIES)


def high_day(day_variation: np.ndarray, window: Window) -> np.ndarray:
    """The day, over the mean baseline, that X in Y days pass."""
    z = ndtri(max(1 - window[0] / window[1], 1e-9))
    return day_kwh(1.0, np.inf, log_spread(day_variation), z)


@formula
def uncalled_use(
    day: tuple[float, float, float],
    strategy: int,
    due: bool,
    high: bool,
    lure: float,
    p: float,
    window: Window,
) -> float:
    """`day` is b, γ and q_max, and `due` marks X of every Y rounds. `lure` is o·p2, at any π."""
    reckoned, pattern = _EFFORT[strategy] * lure, _PATTERN[strategy]
    if pattern != SPREAD:
        adds = due if pattern == CONCENTRATED else high
        reckoned = reckoned * window[1] / window[0] if adds else 0.0
    return inflated(day[0], day[1], reckoned if reckoned <= p * (1 + 1e-12) else np.inf, day[2])


@compiled
def inflate(
    traits: tuple[np.ndarray, ...],
    choice: np.ndarray,
    turns: np.ndarray,
    called: np.ndarray,
    lure: float,
    p: float,
    window: Window,
    q: np.ndarray,
) -> None:
    day, gamma, q_max, b, high = traits
    for i in range(len(q)):
        if not called[i]:
            due, today = turns[i] % np.uint32(window[1]) < window[0], (day[i], gamma[i], q_max[i])
            q[i] = uncalled_use(today, choice[i], due, day[i] > high[i] * b[i], lure, p, window)


@summing
def _mean(values: np.ndarray) -> float:
    return values.sum() / values.size


@compiled
def _payoffs(
    demand: Demand,
    traits: np.ndarray,
    z: np.ndarray,
    lure: float,
    terms: Terms,
    window: Window,
    found: np.ndarray,
) -> None:
    """Fills the mean gain in an uncalled and in a called round, by strategy and consumer."""
    (p, p2, floored), (highest, days), width = terms, window, z.shape[1]
    true, used, gains = np.empty(z.shape), np.empty((days, width)), np.empty((days, width))
    higher, means = np.empty((days, width)), np.empty((2, width))
    for i in range(traits.shape[1]):
        b, gamma, q_max, sigma, high = traits[:, i]
        for day in range(days + 1):
            for j in range(width):
                true[day, j] = day_at(b, q_max, sigma, z[day, j])
        for s in range(found.shape[1]):
            for day in range(days):
                for j in range(width):
                    d = true[day, j]
                    today = (d, gamma, q_max)
                    use = uncalled_use(today, s, day < highest, d > high * b, lure, p, window)
                    # Above the baseline all curves are the paper's, which is quickest.
                    used[day, j], gains[day, j] = use, comfort(LINEAR, use, d, gamma, p)
            found[0, s, i] = _mean(gains)
            highest_means(used, used[:0], highest, higher, means)
            for j in range(width):
                best = rebate_response(demand, true[days, j], gamma, means[0, j], p, p2, floored)
                gains[0, j] = best[1]
            found[1, s, i] = _mean(gains[0])


class Choices:
    """Weighs the strategies of a pool's consumers, at a weather factor of 1."""

    def __init__(self, pool: Pool, terms: Terms, window: Window) -> None:
        self._demand, self._vary = pool.demand, pool.days_vary
        self._terms, self._window = terms, window
        self._known: dict[float, tuple[np.ndarray, np.ndarray]] = {}
        self._honest: dict[bool, np.ndarray] = {}
        b, gamma, q_max = pool.usual.baseline_kwh, pool.usual.gamma, pool.usual.max_kwh
        variation, self._size, self._lattice = pool.day_variation, b, None
        if self._vary and len(pool):
            # Gains are in proportion to b, for a given elasticity and q_max/b.
            unit = np.where(b > 0, b, 1.0)
            room = np.where(b > 0, q_max / default_max_kwh(unit, variation), 1.0)
            points = np.array([np.log(gamma * unit), variation, np.log(room)])
            self._lattice = Lattice.around(points, _STEPS)
        if self._lattice:
            gamma, variation, room = self._lattice.nodes
            b, gamma = np.ones(len(gamma)), np.exp(gamma)
            q_max = np.maximum(np.exp(room) * default_max_kwh(b, variation), b)
        spread, high = log_spread(variation), high_day(variation, window)
        self._traits = np.array([b, gamma, q_max, spread, high])

    def _weigh(self, traits: np.ndarray, lure: float, strategies: int) -> np.ndarray:
        z = _sample_days(self._window[1], self._vary)
        parts = threads.parts(traits.shape[1], 64 * _HISTORIES // z.shape[1])
        found = [np.empty((2, strategies, part.stop - part.start)) for part in parts]

        def weigh(k: int) -> None:
            some = traits[:, parts[k]].copy()
            _payoffs(self._demand, some, z, lure, self._terms, self._window, found[k])

        threads.each(weigh, range(len(parts)))
        return np.concatenate(found, axis=2)

    def _own(self, values: np.ndarray) -> np.ndarray:
        return self._lattice.spread(values) * self._size if self._lattice else values

    def honest_gains(self, responds: bool) -> np.ndarray:
        """Each consumer's gains in an uncalled and in a called round, if it does not game."""
        if responds not in self._honest:
            traits = self._traits.copy()
            if not responds:
                traits[1] = 1e100
            self._honest[responds] = self._own(self._weigh(traits, 0.0, 1)[:, 0])
        return self._honest[responds]

    def _best(self, lure: float) -> tuple[np.ndarray, np.ndarray]:
        p, p2, _ = self._terms
        if self._vary and lure:
            # Weighing a sample of histories is slow, so it is done at steps of the lure. They are
            # rounded away from the price, to stay on the right side of the threshold.
            lure = p * _LURE_STEP ** (math.floor(math.log(lure / p, _LURE_STEP)) + 0.5)
        if lure not in self._known:
            if len(self._known) > (40 if self._vary else 0):
                self._known.clear()
            found = self._weigh(self._traits, lure, self._family_size() if lure else 1)
            best = self._own(found[0] * p2 + found[1] * lure).argmax(axis=0).astype(np.int8)
            self._known[lure] = best, found if self._lattice else _taken(found, best)
        return self._known[lure]

    def _family_size(self) -> int:
        """With a plain mean every day counts, and with known days none is high."""
        if self._window[0] == self._window[1]:
            return _PATTERN.index(CONCENTRATED)
        return len(_PATTERN) if self._vary else _PATTERN.index(HIGH_DAYS)

    def strategies(self, lure: float) -> np.ndarray:
        return self._best(lure)[0]

    def gains(self, lure: float) -> np.ndarray:
        """As `honest_gains`, for each consumer's best strategy."""
        best, found = self._best(lure)
        return _taken(self._own(found), best) if self._lattice else found


def _taken(found: np.ndarray, best: np.ndarray) -> np.ndarray:
    return found[:, best, np.arange(len(best))]

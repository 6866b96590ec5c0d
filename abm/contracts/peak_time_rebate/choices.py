"""Each consumer's choice of a strategy: the one that pays most in a fixed sample of its histories.

The sample has no day-of adjustment and no weather. Like consumers share the work.
"""

import math
from functools import cache

import numpy as np
from scipy.special import ndtr, ndtri

from abm import threads
from abm.compiled import compiled, formula, summing
from abm.contracts.days import KNOWN, day_at, factor_at, log_spread
from abm.contracts.demand.curves import LINEAR, Demand
from abm.contracts.demand.utility import comfort, default_max_kwh
from abm.contracts.peak_time_rebate.estimate import highest_means
from abm.contracts.peak_time_rebate.strategies import (
    Incentive,
    Lookback,
    count_back,
    family,
    is_bold,
    last_room,
    likely_use,
    uncalled_use,
    watches,
)
from abm.contracts.pool import Pool
from abm.contracts.rebate import rebate_response
from abm.lattice import Lattice

_HISTORIES = 64
_MOST_RUNS = 3
"""A consumer lives through up to this many histories in a row, and is judged on the last."""
_WEIGH_STEP, _CHOOSE_STEP = 1.15, 1.03
"""When the lure has moved by these factors, a consumer weighs its strategies, and chooses, anew."""
_STEPS = (0.2, 0.07, 0.15)
"""Between the consumers that are weighed for all: in ln e, in the day variation and in ln q_max."""
_BYTES_KEPT = 2**27

RebateTerms = tuple[float, float, bool]
"""p, p2, and whether each event's rebate has a floor at zero."""


@cache
def _sample_days(days: int, vary: bool) -> tuple[np.ndarray, np.ndarray]:
    """z, and the chance of a higher one, for some histories that each end in a called day.

    They are a Latin hypercube, always the same, with a column for each history. The first columns
    are repeated at the end, so that every history has others beside it to live through first.
    """
    z = np.zeros((days + 1, 1))
    if vary:
        ranks = np.argsort(np.random.default_rng(0).random((_HISTORIES, days + 1)), axis=0)
        z = ndtri((ranks.T.copy() + 0.5) / _HISTORIES)
    z = np.pad(z, [(0, 0), (0, _MOST_RUNS - 1)], mode="wrap")
    return z, ndtr(-z)


@summing
def _mean(values: np.ndarray) -> float:
    return values.sum() / values.size


@formula
def _count_for_all(
    used: np.ndarray,
    newest: int,
    uses: np.ndarray,
    above: np.ndarray,
    window: Lookback,
    room: np.ndarray,
    counted: np.ndarray,
) -> None:
    """In how many estimates today can expect to count, for all histories at once, to use SIMD."""
    for j in range(len(counted)):
        counted[j], room[j] = 0.0, last_room(above[j], window)
    for back in range(window.days):
        day = (newest - back) % window.days
        for j in range(len(counted)):
            counted[j], room[j] = count_back(counted[j], room[j], used[day, j], uses[j], above[j])


@compiled
def _payoffs(
    demand: Demand,
    traits: np.ndarray,
    sample: tuple[np.ndarray, np.ndarray],
    strategies: np.ndarray,
    lure: float,
    terms: RebateTerms,
    window: Lookback,
    found: np.ndarray,
) -> None:
    """Fills the mean gain in an uncalled and in a called round, by strategy and consumer.

    The inner loops run over the sample's histories, so that they can use SIMD.
    """
    p, p2, floored = terms
    highest, days = window
    z, above = sample
    width, incentive = z.shape[1] - (_MOST_RUNS - 1), Incentive(lure, lure, p)
    true, used, gains = np.empty(z.shape), np.empty((days, width)), np.empty((days, width))
    higher, means = np.empty((days, width), np.int64), np.empty((2, width))
    even = np.full(width, 0.5)
    uses, room, counted, earned = np.empty(width), np.empty(width), np.zeros(width), np.empty(width)
    for i in range(traits.shape[1]):
        b, gamma, q_max, sigma = traits[:, i]
        for day in range(days + 1):
            for j in range(z.shape[1]):
                true[day, j] = day_at(b, q_max, factor_at(sigma, z[day, j]))
        for k, s in enumerate(strategies):
            # A watchful consumer first lives other days, to have a past of its own making. A bold
            # one's estimate jumps about, so it is taken after each day of the last run.
            runs, looks = (_MOST_RUNS, days) if is_bold(s) else (2 if watches(s) else 1, 1)
            for day in range(days if watches(s) else 0):
                for j in range(width):
                    used[day, j] = true[day, j]
            found[1, k, i] = 0.0
            for turn in range(runs * days):
                day, runs_left = turn % days, runs - 1 - turn // days
                lived = true[day, runs_left:]
                if watches(s):
                    for j in range(width):
                        uses[j] = likely_use((lived[j], gamma, q_max), incentive, window)
                    chances = above[day, runs_left:] if sigma > KNOWN else even
                    _count_for_all(used, day - 1, uses, chances, window, room, counted)
                for j in range(width):
                    today = (lived[j], gamma, q_max)
                    used[day, j] = uncalled_use(
                        today, s, day < highest, counted[j], incentive, window
                    )
                for j in range(0 if runs_left else width):
                    # Above the baseline all curves are the paper's, which is quickest.
                    gains[day, j] = comfort(LINEAR, used[day, j], lived[j], gamma, p)
                if turn >= runs * days - looks:
                    highest_means(used, used[:0], highest, higher, means)
                    for j in range(width):
                        own, b_hat = true[days, j], means[0, j]
                        earned[j] = rebate_response(demand, own, gamma, b_hat, p, p2, floored)[1]
                    found[1, k, i] += _mean(earned) / looks
            found[0, k, i] = _mean(gains)


def _stepped(lure: float, p: float, step: float) -> float:
    """The middle of the lure's step, on a ladder whose rungs are p times powers of `step`."""
    return p * step ** (math.floor(math.log(lure / p, step)) + 0.5) if lure else 0.0


def incentive_at(lure: float, p: float, days_vary: bool) -> Incentive:
    """Weighing a sample of histories is slow, so it is done at steps of the lure."""
    return Incentive(lure, _stepped(lure, p, _WEIGH_STEP) if days_vary else lure, p)


class Choices:
    """Weighs the strategies of a pool's consumers, at a weather factor of 1."""

    def __init__(self, pool: Pool, terms: RebateTerms, window: Lookback) -> None:
        self._demand, self._vary = pool.demand, pool.days_vary
        self._terms, self._window = terms, window
        self._weighed: dict[float, tuple[np.ndarray, np.ndarray]] = {}
        self._chosen: dict[tuple[float, float], np.ndarray] = {}
        self._last_lure, self._last_choice = 0.0, np.zeros(0, np.int8)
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
        self._traits = np.array([b, gamma, q_max, log_spread(variation)])

    def _weigh(self, traits: np.ndarray, lure: float, strategies: np.ndarray) -> np.ndarray:
        sample = _sample_days(self._window.days, self._vary)
        parts = threads.parts(traits.shape[1], 32 if self._vary else 2000)
        found = [np.empty((2, len(strategies), part.stop - part.start)) for part in parts]

        def weigh(k: int) -> None:
            some, rules = traits[:, parts[k]].copy(), (self._terms, self._window)
            _payoffs(self._demand, some, sample, strategies, lure, *rules, found[k])

        threads.each(weigh, range(len(parts)))
        return np.concatenate(found, axis=2)

    def _own(self, values: np.ndarray) -> np.ndarray:
        """From the gains of the consumers that were weighed, to those of each."""
        return self._lattice.spread(values) * self._size if self._lattice else values

    def honest_gains(self, responds: bool) -> np.ndarray:
        """Each consumer's gains in an uncalled and in a called round, if it does not game."""
        if responds not in self._honest:
            traits = self._traits.copy()
            if not responds:
                traits[1] = 1e100  # a γ at which no cut pays
            self._honest[responds] = self._own(self._weigh(traits, 0.0, np.zeros(1, int))[:, 0])
        return self._honest[responds]

    def _best(self, lure: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The strategies that were weighed, their gains, and the place of each consumer's best."""
        p, p2, _ = self._terms
        weighed = incentive_at(lure, p, self._vary).weighed
        key = weighed, _stepped(lure, p, _CHOOSE_STEP) if self._vary else lure
        if key not in self._chosen:
            size = 256 * self._traits.shape[1] * len(self._weighed)
            if not self._vary or size + len(self._size) * len(self._chosen) > _BYTES_KEPT:
                self._weighed.clear()
                self._chosen.clear()
            if weighed not in self._weighed:
                strategies = family(weighed, p, self._window, self._vary)
                self._weighed[weighed] = strategies, self._weigh(self._traits, weighed, strategies)
            uncalled, called = self._weighed[weighed][1]
            worth = self._own(uncalled * p2 + called * key[1])
            self._chosen[key] = worth.argmax(axis=0).astype(np.int8)
        return *self._weighed[weighed], self._chosen[key]

    def strategies(self, lure: float) -> np.ndarray:
        if not lure:  # there is nothing to weigh, as gaming earns nothing
            return np.zeros(len(self._size), np.int8)
        if lure != self._last_lure:
            strategies, _, best = self._best(lure)
            self._last_lure, self._last_choice = lure, strategies.astype(np.int8)[best]
        return self._last_choice

    def gains(self, lure: float) -> np.ndarray:
        """As `honest_gains`, for each consumer's best strategy."""
        _, found, best = self._best(lure)
        return self._own(found)[:, best, np.arange(len(best))]

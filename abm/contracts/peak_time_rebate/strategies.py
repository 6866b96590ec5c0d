"""The ways to game the history, and each consumer's choice among them.

A strategy adds use in some of every Y uncalled rounds, up to where a kWh costs what the strategy
reckons that it earns:

    none           adds nothing
    spread         adds in every round, reckoning o·p2, or half of that
    concentrated   adds in X of every Y rounds, reckoning o·p2·Y/X, or half of that

For a plain mean and known days, the full spread is the exact best response. Elsewhere a consumer
takes the strategy that pays most in a fixed sample of its own histories, with no day-of adjustment.
A better one may exist outside this family, so gaming here is a lower bound.
"""

from functools import cache

import numpy as np
from scipy.special import ndtri

from abm.contracts.compiled import compiled, formula
from abm.contracts.days import day_at
from abm.contracts.demand.curves import Demand
from abm.contracts.demand.utility import comfort, inflated
from abm.contracts.peak_time_rebate.estimate import highest_means
from abm.contracts.rebate import rebate_response

_EFFORT = (0.0, 1.0, 0.5, 1.0, 0.5)
_FIRST_CONCENTRATED = 3
_HISTORIES = 64

Window = tuple[int, int]
"""X and Y."""


@cache
def sample_days(days: int, vary: bool) -> np.ndarray:
    """z for some histories, each followed by a called day: a Latin hypercube, always the same."""
    if not vary:
        return np.zeros((1, days + 1))
    ranks = np.argsort(np.random.default_rng(0).random((_HISTORIES, days + 1)), axis=0)
    return ndtri((ranks + 0.5) / _HISTORIES)


@formula
def uncalled_use(
    b: float,
    gamma: float,
    q_max: float,
    strategy: int,
    turn: int,
    lure: float,
    p: float,
    window: Window,
) -> float:
    """`turn` counts the consumer's uncalled rounds. `lure` is o·p2, even above the threshold."""
    highest, days = window
    reckoned = _EFFORT[strategy] * lure
    if strategy >= _FIRST_CONCENTRATED:
        reckoned = reckoned * days / highest if turn % days < highest else 0.0
    return inflated(b, gamma, reckoned if reckoned <= p * (1 + 1e-12) else np.inf, q_max)


@compiled
def inflate(
    traits: tuple[np.ndarray, np.ndarray, np.ndarray],
    choice: np.ndarray,
    turns: np.ndarray,
    called: np.ndarray,
    lure: float,
    p: float,
    window: Window,
    q: np.ndarray,
) -> None:
    b, gamma, q_max = traits
    for i in range(len(b)):
        if not called[i]:
            q[i] = uncalled_use(b[i], gamma[i], q_max[i], choice[i], turns[i], lure, p, window)


@compiled
def payoffs(
    demand: Demand,
    traits: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    z: np.ndarray,
    strategies: int,
    lure: float,
    terms: tuple[float, float, bool],
    window: Window,
) -> np.ndarray:
    """The mean gain in an uncalled and in a called round, by strategy and consumer."""
    b, gamma, q_max, sigma = traits
    (p, p2, floored), (highest, days) = terms, window
    found = np.zeros((2, strategies, len(b)))
    true, used = np.empty(days + 1), np.empty(days)
    for i in range(len(b)):
        for history in z:
            for day in range(days + 1):
                true[day] = day_at(b[i], q_max[i], sigma[i], history[day])
            for s in range(strategies):
                for day in range(days):
                    used[day] = uncalled_use(true[day], gamma[i], q_max[i], s, day, lure, p, window)
                    found[0, s, i] += comfort(demand, used[day], true[day], gamma[i], p) / days
                estimate = highest_means(used, used, highest)[0]
                called = rebate_response(demand, true[days], gamma[i], estimate, p, p2, floored)
                found[1, s, i] += called[1]
    return found / len(z)


def family_size(window: Window) -> int:
    """With a plain mean, concentrating is the same as spreading."""
    return len(_EFFORT) if window[0] < window[1] else _FIRST_CONCENTRATED

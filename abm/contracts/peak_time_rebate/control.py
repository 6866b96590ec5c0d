"""The control group: each called consumer's peers among the uncalled, and how their day went.

Peers are nearest in squared distance between ln(use + 0.1·pool mean) over the history's days. A
large pool is first halved, again and again, along the day or the level in which the uncalled differ
most, and peers are sought within one neighborhood. So the work grows about as the pool does.
"""

import math
from typing import Any

import numpy as np

from abm import threads
from abm.compiled import compiled, formula, summing

_FLOOR = 0.1
_NEIGHBORHOOD = 8
"""A neighborhood holds up to this many control groups, and over half as many."""
_LEAST_HALVED = 160
"""Up to this many uncalled consumers are searched as one neighborhood."""
_SAMPLE = 64
_AT_ONCE = 4000


@compiled
def _widest(places: np.ndarray, some: np.ndarray) -> int:
    """The coordinate with the largest variance, in a sample."""
    stride = max(len(some) // _SAMPLE, 1)
    rows = range(0, len(some), stride)
    widest, most = 0, -1.0
    for k in range(places.shape[1]):
        mean = squares = 0.0
        for row in rows:
            mean += places[some[row], k] / len(rows)
        for row in rows:
            squares += (places[some[row], k] - mean) ** 2
        if squares > most:
            widest, most = k, squares
    return widest


@compiled
def _halve(values: np.ndarray, some: np.ndarray, middle: float, ties: Any) -> int:
    """Moves to the front those of `some` below `middle`, and `ties` of those at it."""
    front, back, rest = 0, 0, np.empty_like(some)
    for k in range(len(some)):
        tied = (values[k] == middle) & (ties > 0)
        ahead, who = (values[k] < middle) | tied, some[k]
        some[front] = rest[back] = who
        front, back, ties = front + ahead, back + (not ahead), ties - tied
    for k in range(back):
        some[front + k] = rest[k]
    return front


def _neighborhoods(
    places: np.ndarray, controls: np.ndarray, called: np.ndarray, most: int
) -> np.ndarray:
    """Reorders both lists, and returns rows of: start and stop in one, and in the other."""
    waiting, found = [(0, len(controls), 0, len(called))], []  # controls[a:b] and called[c:d]
    while waiting:
        a, b, c, d = waiting.pop()
        if b - a <= most or c == d:
            found.append((a, b, c, d))
            continue
        along, half = places[:, _widest(places, controls[a:b])], (b - a) // 2
        values = along[controls[a:b]]
        middle = np.partition(values, half)[half]
        _halve(values, controls[a:b], middle, half - np.count_nonzero(values < middle))
        values = along[called[c:d]]
        split = c + _halve(values, called[c:d], middle, np.count_nonzero(values == middle) // 2)
        waiting += [(a, a + half, c, split), (a + half, b, split, d)]
    return np.array(found)


@formula
def _choose(keys: np.ndarray, count: int, chosen: np.ndarray) -> None:
    """Marks the `count` smallest keys with 1, by bisection. Ties go to the earlier."""
    low: Any = keys[0]
    high: Any = keys[0]
    for j in range(len(keys)):
        low, high = min(low, keys[j]), max(high, keys[j])
    low, high, within = low - 1, high + 0, len(keys)
    while within > count and high - low > 1:
        bound, inside = np.int32((low + high) // 2), np.int32(0)
        for j in range(len(keys)):
            inside = np.int32(inside + np.int32(keys[j] <= bound))
        if inside >= count:
            high, within = int(bound), int(inside)
        else:
            low = int(bound)
    for j in range(len(keys)):
        chosen[j] = 1.0 if keys[j] <= high else 0.0
    last = len(keys) - 1
    while within > count:
        if keys[last] == high:
            chosen[last], within = 0.0, within - 1
        last -= 1


@summing
def _ratios(chosen: np.ndarray, figures: np.ndarray) -> tuple[float, float]:
    use = estimate = honest_use = honest_estimate = 0.0
    for j in range(len(chosen)):
        use += chosen[j] * figures[0, j]
        estimate += chosen[j] * figures[1, j]
        honest_use += chosen[j] * figures[2, j]
        honest_estimate += chosen[j] * figures[3, j]
    honest = honest_use / honest_estimate if honest_estimate > 0 else 1.0
    return use / estimate if estimate > 0 else 1.0, honest


@compiled
def _match(
    places: np.ndarray,
    lists: tuple[np.ndarray, np.ndarray],
    neighborhoods: np.ndarray,
    figures: np.ndarray,
    peers: int,
    ratios: np.ndarray,
) -> None:
    """Fills the `ratios` of the called. `lists` holds the uncalled and the called."""
    for a, b, c, d in neighborhoods:
        near, theirs = np.empty((places.shape[1] - 1, b - a), np.float32), np.empty((4, b - a))
        for j, control in enumerate(lists[0][a:b]):  # fancy indexing takes seconds to compile
            for day in range(len(near)):
                near[day, j] = places[control, day]
            for k in range(len(theirs)):
                theirs[k, j] = figures[control, k]
        distances, chosen = np.empty(b - a, np.float32), np.empty(b - a)
        keys = distances.view(np.int32)  # in the same order, and with a gap to bisect
        for i in lists[1][c:d]:
            for j in range(len(distances)):
                distances[j] = 0
            for day in range(len(near)):
                own = places[i, day]
                for j in range(len(distances)):
                    distances[j] += (near[day, j] - own) * (near[day, j] - own)
            _choose(keys, peers, chosen)
            ratios[i, 0], ratios[i, 1] = _ratios(chosen, theirs)


def fill_ratios(
    history: np.ndarray,
    figures: np.ndarray,
    controls: np.ndarray,
    called: np.ndarray,
    peers: int,
    ratios: np.ndarray,
) -> None:
    """Gives each of the called two ratios of Σ use over Σ estimate among its peers.

    `figures` has a row for each consumer: a use and an estimate, twice over. `controls` and
    `called` are positions. With `peers` 0, or no more controls than that, all of them are peers.
    """
    if not 0 < peers < len(controls):
        ratios[called] = _ratios(np.ones(len(controls)), figures[controls].T.copy())
        return
    n, days = history.shape
    means = history.mean(axis=1)
    floor = max(_FLOOR * (means[controls].sum() + means[called].sum()), 1e-20)
    floor /= len(controls) + len(called)
    places = np.empty((n, days + 1), np.float32)

    def place(part: slice) -> None:
        logs = np.log((history[part].T + floor).astype(np.float32))
        places[part, :-1], places[part, -1] = logs.T, logs.sum(axis=0) / math.sqrt(days)

    threads.each(place, threads.parts(n, _AT_ONCE))
    found = _neighborhoods(places, controls, called, max(_NEIGHBORHOOD * peers, _LEAST_HALVED))
    threads.each(
        lambda part: _match(places, (controls, called), found[part], figures, peers, ratios),
        threads.parts(len(found), max(len(found) * _AT_ONCE // len(called), 1)),
    )

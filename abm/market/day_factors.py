"""Each consumer's factor ε on each day: its true baseline over its mean, before the cap."""

from collections.abc import Callable

import numpy as np

from abm import threads
from abm.cache import Cache, array_key
from abm.contracts.days import day_factor, log_spread
from abm.market.accounts.tally import BLOCK
from abm.market.streams import Streams

_AT_ONCE = 2**18
"""How many factors are drawn ahead: all 100 rounds of 2,000 homes, or one round of a large pool."""
_FOR_A_THREAD = 2**16


class DayFactors:
    """They are drawn in the order of the consumer table, and handed out in that of the arrays.

    They depend on the seed, the replication and the day variations alone. So the runs of a study
    that differ in anything else, such as a price, find them in the `cache`.
    """

    def __init__(
        self,
        day_variation: np.ndarray,
        rounds: int,
        streams: Streams,
        cache: Cache,
        to_arrays: Callable[[np.ndarray], np.ndarray],
    ) -> None:
        self._spread = log_spread(day_variation)
        self._last_round, self._streams, self._cache = rounds, streams, cache
        self._to_arrays = to_arrays
        self._key = streams.key, array_key(self._spread)
        self._ahead: dict[str, tuple[range, np.ndarray]] = {}
        """For each decision, the rounds that are drawn, and a row of factors for each."""

    def of(self, decision: str, round_: int) -> np.ndarray:
        if decision not in self._ahead or round_ not in self._ahead[decision][0]:
            self._ahead.pop(decision, None)  # or a large pool would hold two rounds at once
            count = max(_AT_ONCE // len(self._spread), 1)
            coming = range(round_, min(round_ + count, self._last_round + 1))
            key = self._key, decision, coming
            drawn = self._cache.get(key, lambda: self._draw(decision, coming))
            self._ahead[decision] = coming, self._to_arrays(drawn)
        rounds, factors = self._ahead[decision]
        return factors[round_ - rounds.start]

    def _draw(self, decision: str, rounds: range) -> np.ndarray:
        """Threads share out the rounds or, if there is only one, the consumers."""
        count = len(self._spread)
        factors = np.empty((len(rounds), count))

        def draw(some: slice) -> None:
            streams, rows = Streams(*self._streams.key), factors[some]
            for round_, row in zip(rounds[some], rows, strict=True):
                streams(decision, round_).standard_normal(out=row)

            def convert(part: slice) -> None:
                rows[:, part] = day_factor(self._spread[part], rows[:, part])

            threads.each(convert, threads.parts(count, BLOCK))

        threads.each(draw, threads.parts(len(rounds), max(_FOR_A_THREAD // count, 1)))
        return factors

"""What the contract remembers of each consumer, and how a round enters it."""

from dataclasses import dataclass, field

import numpy as np

from abm.compiled import compiled
from abm.contracts.days import log_spread
from abm.contracts.pool import Pool

GAMED, HONEST = 0, 1
"""Columns of a pair of figures: as it is, and as it would be if nobody gamed or responded."""


@dataclass(frozen=True)
class History:
    """Each consumer's last Y uncalled rounds, a column each, and what follows from them."""

    used: np.ndarray
    true: np.ndarray
    """What it would have used without gaming."""
    before: np.ndarray
    """Its use in the adjustment window."""
    turns: np.ndarray
    """How many rounds have entered its history, modulo Y: the column that is replaced next."""
    estimate: np.ndarray
    """Before any day-of adjustment. It is renewed whenever a round enters the history."""
    usual_before: np.ndarray
    """Its use in the adjustment window on the days of the estimate."""
    adjustment_use: np.ndarray
    adjustment_extra: np.ndarray
    """What it has added to that use so far, to raise its estimates."""
    strategy: np.ndarray
    spread: np.ndarray
    """The standard deviation of the logarithm of its day."""
    ratios: np.ndarray
    """A pair: what its control group used, over their estimates."""
    balances: np.ndarray
    """A pair: its balance under season netting."""
    opening: np.ndarray
    """The opening balance, until its first call."""
    controls: list[int] = field(default_factory=list)
    """How many participants were left uncalled in each event."""

    @classmethod
    def of(cls, pool: Pool, days: int, has_window: bool, opening_kwh: float) -> "History":
        """Until the warm-up has filled it, a history holds the consumer's mean baseline."""
        b, n = pool.baseline_kwh, len(pool)

        def filled() -> np.ndarray:
            return np.tile(b, (days, 1)).T  # a day's entries lie together

        used = filled()
        return cls(
            used=used,
            true=filled(),
            before=filled() if has_window else used,
            turns=np.zeros(n, np.uint32),
            estimate=np.zeros(n),
            usual_before=np.zeros(n),
            adjustment_use=b.copy(),
            adjustment_extra=np.zeros(n),
            strategy=np.zeros(n, np.int8),
            spread=log_spread(pool.day_variation),
            ratios=np.ones((n, 2)),
            balances=np.zeros((n, 2)),
            opening=np.full(n, opening_kwh),
        )


@compiled
def _write(history: np.ndarray, turns: np.ndarray, who: np.ndarray, values: np.ndarray) -> None:
    for i in range(len(who)):
        if who[i]:
            history[i, turns[i]] = values[i]


@compiled
def _advance(turns: np.ndarray, who: np.ndarray, days: int) -> None:
    for i in range(len(who)):
        turn = np.uint32(turns[i] + who[i])
        turns[i] = turn if turn < np.uint32(days) else 0


def record(pool: Pool[History], who: np.ndarray, has_window: bool, fill_gaps: bool = False) -> None:
    """Puts the round in place of the oldest day of those who are marked.

    With `fill_gaps`, the others get a stand-in: their own mean, moved as the marked have moved.
    """
    state = pool.state
    pairs = [(state.used, pool.consumption_kwh), (state.true, pool.day_kwh)]
    if has_window:
        pairs.append((state.before, pool.adjustment_day_kwh))
    if fill_gaps and 0 < np.count_nonzero(who) < len(who):
        pairs = [(history, _filled(history, today, who)) for history, today in pairs]
        who = np.ones(len(pool), bool)
    for history, today in pairs:
        _write(history, state.turns, who, today)
    _advance(state.turns, who, state.used.shape[1])


def _filled(history: np.ndarray, today: np.ndarray, read: np.ndarray) -> np.ndarray:
    means = history.mean(axis=1)
    usual = means[read].sum()
    return np.where(read, today, means * (today[read].sum() / usual if usual else 1.0))

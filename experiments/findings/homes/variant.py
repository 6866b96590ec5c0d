"""The netted control group with other ways to match and to estimate. For small pools only."""

import numpy as np

import abm
from abm.contracts.peak_time_rebate.contract import PeakTimeRebate
from abm.contracts.peak_time_rebate.history import GAMED, History

KIND = "netted_variant"


class Variant(PeakTimeRebate):
    """With its defaults it is `netted_control`, but that peers are sought in the whole pool.

    It does not split what is paid into gaming and noise.
    """

    kind: str = KIND
    recency: float = 1.0
    """In the match, a day's weight over that of the day after it."""
    level: float = 1.0
    """In the match, the weight of a home's size against that of its pattern over the days."""
    median: bool = False
    """Take the median of the peers' own ratios, which no single peer can move far."""
    pooling: float = 0.0
    """How far the peers' ratio is shrunk toward that of all the uncalled."""
    scale: float = 1.0
    """Multiplies the estimate."""

    def _distances(self, state: History, called: np.ndarray, controls: np.ndarray) -> np.ndarray:
        days = state.used.shape[1]
        ages = (int(state.turns[0]) - 1 - np.arange(days)) % days
        weights = self.recency**ages / np.sum(self.recency**ages)
        logs = np.log(state.used + 0.1 * state.used.mean())
        size = (logs @ weights)[:, None]
        places = np.hstack([(logs - size) * np.sqrt(weights), size * np.sqrt(self.level)])
        return (places[controls] ** 2).sum(axis=1) - 2 * places[called] @ places[controls].T

    def after_calls(self, pool: abm.Pool[History]) -> None:
        state, called = pool.state, np.flatnonzero(pool.called)
        controls = np.flatnonzero(pool.joined & ~pool.called)
        count = min(self.peers or len(controls), len(controls))
        nearest = np.argpartition(self._distances(state, called, controls), count - 1, axis=1)
        peers, use = controls[nearest[:, :count]], pool.consumption_kwh
        if self.median:
            ratios = np.median(_ratio(use[peers], state.estimate[peers]), axis=1)
        else:
            ratios = _ratio(use[peers].sum(axis=1), state.estimate[peers].sum(axis=1))
        overall = use[controls].sum() / state.estimate[controls].sum()
        state.ratios[called, GAMED] = self.scale * (ratios + self.pooling * (overall - ratios))


def _ratio(use: np.ndarray, estimate: np.ndarray) -> np.ndarray:
    return np.divide(use, estimate, out=np.ones(use.shape), where=estimate > 0)


def register() -> None:
    abm.register_contract(KIND, Variant)

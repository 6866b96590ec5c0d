"""What a consumer can expect from a report, found by playing its typical days both ways."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from abm.contracts.days import day_factor, day_kwh, log_spread, typical_days
from abm.contracts.demand.utility import comforts, outside_payoff
from abm.contracts.pool import Bill, Pool

COARSE, FINE = 41, 801
"""How many typical days to play: for a decision in every round, and for a figure to be shown."""
_AT_ONCE = 16_384


class Playable(Protocol):
    """The part of a contract that it takes to play out a day."""

    @property
    def retail_price(self) -> float: ...
    def consume(self, pool: Pool) -> None: ...
    def settle(self, pool: Pool, bill: Bill) -> None: ...


def gains(contract: Playable, pool: Pool) -> np.ndarray:
    """Each consumer's gain from the report, call and consumption that stand in `pool`."""
    bill = Bill.blank(len(pool))
    contract.settle(pool, bill)
    kept = comforts(
        pool.demand, pool.consumption_kwh, pool.day_kwh, pool.gamma, contract.retail_price
    )
    return kept - bill.charge + bill.side_gain


@dataclass(frozen=True)
class Outlook:
    """Each array is a mean over the consumer's days."""

    use_if_called_kwh: np.ndarray
    gain_if_called: np.ndarray
    use_if_not_called_kwh: np.ndarray
    gain_if_not_called: np.ndarray
    outside_payoff: np.ndarray

    def expected_gain(self, call_probability: float) -> np.ndarray:
        return (
            call_probability * self.gain_if_called
            + (1 - call_probability) * self.gain_if_not_called
        )


def outlook(
    contract: Playable,
    pool: Pool,
    consume: Callable[[Pool], None] | None = None,
    days: int = COARSE,
) -> Outlook:
    """The outlook of the reports in `pool`. `consume` defaults to the best consumption."""
    z, weights = typical_days(days) if pool.days_vary else (np.zeros(1), np.ones(1))
    found = np.empty((5, len(pool)))  # a row for each field of Outlook
    step = _AT_ONCE // len(z)
    for start in range(0, len(pool), step):
        some = np.arange(start, min(start + step, len(pool)))
        trial = _on_each_day(pool, some, z)
        played = []
        for called in (True, False):
            trial.called.fill(called)
            (consume or contract.consume)(trial)
            played += [trial.consumption_kwh.copy(), gains(contract, trial)]
        played.append(outside_payoff(trial.day_kwh, trial.gamma))
        by_day = np.reshape(played, (len(found), len(some), len(z)))
        found[:, some] = np.einsum("fcd,d->fc", by_day, weights)
    return Outlook(*found)


def _on_each_day(pool: Pool, some: np.ndarray, z: np.ndarray) -> Pool:
    """A copy of each of `some` consumers for each day, `z` deviations from its median."""
    copies = pool[np.repeat(some, len(z))]
    copies.joined.fill(True)
    spread = np.repeat(log_spread(pool.day_variation[some]), len(z))
    factors = day_factor(spread, np.tile(z, len(some)))
    copies.day_kwh = day_kwh(copies.baseline_kwh, copies.max_kwh, factors)
    return copies

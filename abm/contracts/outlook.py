"""What a consumer can expect from a report, worked out by playing the round both ways."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from abm.contracts.base import Contract
from abm.contracts.compiled import compiled
from abm.contracts.pool import Bill, Pool
from abm.contracts.utility import comfort, outside_payoff


@compiled
def _comforts(q: np.ndarray, b: np.ndarray, gamma: np.ndarray, p: float) -> np.ndarray:
    out = np.empty(len(q))
    for i in range(len(q)):
        out[i] = comfort(q[i], b[i], gamma[i], p)
    return out


def gains(contract: Contract, pool: Pool) -> np.ndarray:
    """Each consumer's gain from the report, call and consumption that stand in `pool`."""
    bill = Bill.blank(len(pool))
    contract.settle(pool, bill)
    kept = _comforts(pool.consumption_kwh, pool.day_kwh, pool.gamma, contract.retail_price)
    return kept - bill.charge


@dataclass(frozen=True)
class Outlook:
    """Each array is a mean over the consumer's days."""

    use_if_called_kwh: np.ndarray
    use_if_not_called_kwh: np.ndarray
    gain_if_called: np.ndarray
    gain_if_not_called: np.ndarray
    outside_payoff: np.ndarray

    def expected_gain(self, call_probability: float) -> np.ndarray:
        return (
            call_probability * self.gain_if_called
            + (1 - call_probability) * self.gain_if_not_called
        )


def outlook(
    contract: Contract, pool: Pool, consume: Callable[[Pool], None] | None = None
) -> Outlook:
    """The outlook of the reports in `pool`. `consume` defaults to the best consumption."""
    trial = pool[np.arange(len(pool))]
    found = []
    for called in (True, False):
        trial.called[:] = called
        (consume or contract.consume)(trial)
        found.append((trial.consumption_kwh.copy(), gains(contract, trial)))
    (use_called, gain_called), (use_not, gain_not) = found
    outside = outside_payoff(pool.baseline_kwh, pool.gamma)
    return Outlook(use_called, use_not, gain_called, gain_not, outside)

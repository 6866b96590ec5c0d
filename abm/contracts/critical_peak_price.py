"""A critical peak price: make the peak dear, and give the money back.

A called consumer pays p2·q on top of retail, and is credited p2·s·w·Σb.

    Σb   the total mean baseline of the program's consumers who have a reading in the warm-up
    s    the consumer's share of that, by its mean reading in the warm-up
    w    the whole market's load on the day, over its mean

If all are called and nobody responds, the pool expects to pay nothing. Nothing that a consumer does
after the warm-up moves its credit, so there is nothing to game.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from abm.contracts.base import Contract
from abm.contracts.pool import Bill, Pool
from abm.contracts.rebate import pay_rebate, respond_to_rebate
from abm.schema import KeyProblem

WARM_UP_ROUNDS = 10


@dataclass(frozen=True)
class Shares:
    """What the warm-up has shown of each consumer."""

    readings: np.ndarray
    metered_kwh: np.ndarray
    """The sum of those readings."""
    credit_kwh: np.ndarray
    """s·Σb."""
    sits_out: np.ndarray


class CriticalPeakPrice(Contract):
    """The credit is logged as the reported baseline, and only the difference is booked."""

    kind: str = "critical_peak_price"
    self_reported: ClassVar[bool] = False
    standing: ClassVar[bool] = True
    works_in_parts: ClassVar[bool] = True

    @property
    def gaming_threshold(self) -> None:
        return None

    @property
    def warm_up_rounds(self) -> int:
        return WARM_UP_ROUNDS

    @property
    def state_bytes(self) -> int:
        return 25  # three floats and a flag

    def check_market(self, warm_up_rounds: int, fixed_share: float | None) -> None:
        if not warm_up_rounds:
            raise KeyProblem(
                "operator.warm_up_rounds",
                "is 0, but a critical peak price shares out its credit by the use in the warm-up. "
                f"Remove it, or set it to {WARM_UP_ROUNDS}.",
            )

    def new_state(self, pool: Pool[Shares]) -> Shares:
        n = len(pool)
        return Shares(np.zeros(n), np.zeros(n), pool.usual.baseline_kwh.copy(), np.zeros(n, bool))

    def report(self, pool: Pool[Shares], call_probability: float) -> None:
        self.report_truthfully(pool)

    def report_truthfully(self, pool: Pool[Shares]) -> None:
        credit_kwh = pool.usual.baseline_kwh
        if not pool.season.warming_up:
            credit_kwh = pool.state.credit_kwh
            pool.joined &= ~pool.state.sits_out
        np.multiply(credit_kwh, pool.season.load_factor, out=pool.reported_baseline_kwh)
        self.offer_cut(pool)

    def consume(self, pool: Pool[Shares]) -> None:
        respond_to_rebate(pool, self.retail_price, self.rebate_price, floored=False)

    def settle(self, pool: Pool[Shares], bill: Bill) -> None:
        pay_rebate(pool, bill, self.rebate_price, floored=False)
        bill.settled_kwh[:] = (pool.reported_baseline_kwh - pool.consumption_kwh) * pool.called

    def noise_kwh(self, pool: Pool[Shares]) -> float:
        return float(np.sum((pool.reported_baseline_kwh - pool.day_kwh) * pool.called))

    def end_round(self, pool: Pool[Shares]) -> None:
        """In the warm-up, the meter runs whether or not a consumer has joined."""
        if not pool.season.warming_up:
            return
        state = pool.state
        state.readings[:] += pool.present
        state.metered_kwh[:] += pool.day_kwh
        state.sits_out[:] = state.readings == 0
        means = state.metered_kwh / np.maximum(state.readings, 1)
        if means.any():
            total_kwh = pool.usual.baseline_kwh[~state.sits_out].sum()
            state.credit_kwh[:] = means / means.sum() * total_kwh

    def notes(self, pool: Pool[Shares]) -> list[str]:
        if not (unread := np.count_nonzero(pool.state.sits_out)):
            return []
        return [
            f"{unread:,} of the consumers have no reading in the warm-up, and so no share of the "
            "credit. They sat out. A longer operator.warm_up_rounds lets more take part."
        ]

"""Direct load control: the aggregator switches part of a consumer's load off."""

from typing import ClassVar

import numpy as np
from pydantic import Field

from abm.contracts.base import Contract
from abm.contracts.outlook import outlook
from abm.contracts.pool import LUCK, Bill, Pool
from abm.schema import Amount, Share


class DirectControl(Contract):
    """A consumer gets a retainer in every round, and only decides whether to join."""

    kind: str = "direct_control"
    self_reported: ClassVar[bool] = False
    standing: ClassVar[bool] = True
    chooses_use: ClassVar[bool] = False
    works_in_parts: ClassVar[bool] = True

    retainer: Amount = Field(
        description="Paid to each participant in every round. Required.", examples=[0.05]
    )
    controlled_share: Share = Field(
        description="The share of its baseline that a call switches off. Required.", examples=[0.3]
    )
    override_probability: Share = Field(
        0.0, description="The chance that a called consumer overrides the switch."
    )

    @property
    def gaming_threshold(self) -> None:
        return None

    @property
    def retainer_paid(self) -> float:
        return self.retainer

    @property
    def needs(self) -> tuple[str, ...]:
        return (LUCK,)

    def report(self, pool: Pool, call_probability: float) -> None:
        self.report_truthfully(pool)

    def report_truthfully(self, pool: Pool) -> None:
        self._log(pool, pool.baseline_kwh)

    def _log(self, pool: Pool, baseline_kwh: np.ndarray) -> None:
        """Nobody reports, so the results show the baseline and what the switch would leave."""
        pool.reported_baseline_kwh[:] = baseline_kwh
        np.multiply(baseline_kwh, 1 - self.controlled_share, out=pool.reported_use_kwh)

    def consume(self, pool: Pool) -> None:
        self._log(pool, pool.day_kwh)
        switched = pool.called & (pool.luck >= self.override_probability)
        pool.consumption_kwh[:] = np.where(switched, pool.reported_use_kwh, pool.day_kwh)

    def consume_passively(self, pool: Pool) -> None:
        self.consume(pool)

    def expected_gain(
        self, pool: Pool, call_probability: float, attends: bool, games: bool
    ) -> np.ndarray:
        never_overridden = self.model_copy(update={"override_probability": 0.0})
        switched = call_probability * (1 - self.override_probability)
        return outlook(never_overridden, pool).expected_gain(switched)

    def settle(self, pool: Pool, bill: Bill) -> None:
        np.multiply(pool.joined, self.retainer, out=bill.rebates)
        np.subtract(pool.day_kwh, pool.consumption_kwh, out=bill.settled_kwh)

    def noise_kwh(self, pool: Pool) -> float:
        return 0.0

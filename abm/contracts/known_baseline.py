"""The ideal that no real program has: a rebate on each day's true baseline."""

from typing import ClassVar

from abm.contracts.base import Contract
from abm.contracts.pool import Bill, Pool
from abm.contracts.rebate import pay_rebate, respond_to_rebate


class KnownBaseline(Contract):
    """Called, a consumer gets p2·(b − q)+. There is nothing to game."""

    kind: str = "known_baseline"
    self_reported: ClassVar[bool] = False
    works_in_parts: ClassVar[bool] = True

    @property
    def gaming_threshold(self) -> None:
        return None

    def report(self, pool: Pool, call_probability: float) -> None:
        self.report_truthfully(pool)

    def consume(self, pool: Pool) -> None:
        self._reveal(pool)
        respond_to_rebate(pool, self.retail_price, self.rebate_price)

    def consume_passively(self, pool: Pool) -> None:
        self._reveal(pool)
        super().consume_passively(pool)

    def _reveal(self, pool: Pool) -> None:
        pool.reported_baseline_kwh[:] = pool.day_kwh
        self.offer_cut(pool)

    def settle(self, pool: Pool, bill: Bill) -> None:
        pay_rebate(pool, bill, self.rebate_price)

    def noise_kwh(self, pool: Pool) -> float:
        return 0.0

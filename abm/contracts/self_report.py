"""A rebate on a self-reported baseline, with nothing to keep the report honest."""

from typing import ClassVar

import numpy as np

from abm.contracts.base import Contract
from abm.contracts.pool import Bill, Pool
from abm.contracts.rebate import pay_rebate, respond_to_rebate


class SelfReport(Contract):
    """Called, a consumer gets p2·(b̂ − q)+. Any chance of that makes it report its maximum."""

    kind: str = "self_report"
    works_in_parts: ClassVar[bool] = True

    @property
    def gaming_threshold(self) -> None:
        return None

    def report(self, pool: Pool, call_probability: float) -> None:
        self.report_truthfully(pool)
        if call_probability * self.rebate_price > 0:
            np.copyto(pool.reported_baseline_kwh, pool.max_kwh)

    def consume(self, pool: Pool) -> None:
        respond_to_rebate(pool, self.retail_price, self.rebate_price)

    def settle(self, pool: Pool, bill: Bill) -> None:
        pay_rebate(pool, bill, self.rebate_price)

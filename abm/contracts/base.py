"""What every contract provides: its keys, its payments and the best response to them."""

from pydantic import Field

from abm.contracts.pool import Bill, Pool
from abm.schema import Amount, Positive, Section


class Contract(Section):
    """A frozen set of terms. Its methods fill the arrays of the pool that they are given."""

    kind: str = Field(description="The contract.")
    retail_price: Positive = Field(0.26, description="Retail price, money per kWh.")
    rebate_price: Amount = Field(0.30, description="Rebate, money per kWh below the baseline.")
    penalty_price: Amount | None = Field(
        None,
        description="Penalty per kWh by which a called consumer misses its reported use. "
        "Default: the rebate price.",
        examples=[0.3],
    )
    tolerance_kwh: Amount = Field(0.0, description="A miss of up to this much has no penalty.")

    @property
    def gaming_threshold(self) -> float | None:
        """The call probability above which reports jump to the maximum. None if there is none."""
        return self.retail_price / (self.retail_price + self.rebate_price)

    def report(self, pool: Pool, call_probability: float) -> None:
        """Fills the reported baseline and use that serve each consumer best."""
        raise NotImplementedError

    def consume(self, pool: Pool) -> None:
        """Fills the consumption that serves each consumer best, whatever it reported."""
        raise NotImplementedError

    def settle(self, pool: Pool, bill: Bill) -> None:
        """Fills the bill."""
        raise NotImplementedError

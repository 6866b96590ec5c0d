"""What a contract is: its keys, its payments, and a consumer's best response to them.

A new contract defines three methods: `report`, `consume` and `settle`. All that follows them here
has a default, and can be ignored until it is needed. docs/adding-a-contract.md has an example.
"""

import math
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from abm.contracts.demand.utility import fill_cut_uses
from abm.contracts.outlook import outlook
from abm.contracts.pool import SUPPLIES, Bill, Pool
from abm.schema import Amount, Positive, Section, one_of


class Contract(Section):
    """A frozen set of terms. A new one defines `report`, `consume` and `settle`.

    Each is handed a `Pool`, which holds many consumers as arrays, and fills those in place.
    Each field of the class is a scenario key.
    """

    # 1. What every contract defines, in the order of a round

    def report(self, pool: Pool, call_probability: float) -> None:
        """Fills `pool.reported_baseline_kwh` and `pool.reported_use_kwh` with the best reports.

        A consumer knows only `pool.baseline_kwh` as yet: its mean, or its forecast of the day.
        """
        raise NotImplementedError

    def consume(self, pool: Pool) -> None:
        """Fills `pool.consumption_kwh` with each consumer's best use, whatever it reported.

        By now it knows its day, `pool.day_kwh`, and whether it is `pool.called`.
        """
        raise NotImplementedError

    def settle(self, pool: Pool, bill: Bill) -> None:
        """Fills the bill.

        Those who have not `pool.joined` must pay nothing. They are uncalled, and their reports and
        their use all stand at their day's baseline.
        """
        raise NotImplementedError

    # 2. What every contract has: its prices, and an honest report to start from

    kind: str = ""
    retail_price: Positive = Field(0.26, description="Retail price, money per kWh.")
    rebate_price: Amount = Field(
        0.30,
        description="Rebate, money per kWh below the baseline. Under critical_peak_price, what a "
        "called consumer pays for each kWh on top of retail.",
    )
    penalty_price: Amount | None = Field(
        None,
        description="Under probability_of_call, the penalty per kWh by which a called consumer "
        "misses its reported use. Default: the rebate price.",
        examples=[0.3],
    )
    tolerance_kwh: Amount = Field(0.0, description="A miss of up to this much has no penalty.")

    def report_truthfully(self, pool: Pool) -> None:
        """Fills the reports of consumers who do not game."""
        pool.reported_baseline_kwh[:] = pool.baseline_kwh
        self.offer_cut(pool)

    def offer_cut(self, pool: Pool) -> None:
        """Fills the reported use: the reported baseline, less the cut that the rebate pays for."""
        b_hat, q_hat = pool.reported_baseline_kwh, pool.reported_use_kwh
        fill_cut_uses(pool.demand, b_hat, pool.gamma, self.rebate_price, self.retail_price, q_hat)

    # 3. If it is gamed in another way than the paper's contract

    self_reported: ClassVar[bool] = True
    """Whether consumers choose their baseline. If not, there is no report to learn or customize."""
    chooses_use: ClassVar[bool] = True
    """Whether a called consumer decides its own use."""

    @property
    def gaming_threshold(self) -> float | None:
        """The call probability above which baselines jump to the maximum. None if there is none.

        By default the aggregator stays below it, and reports show it.
        """
        return self.retail_price / (self.retail_price + self.rebate_price)

    def lure(self, call_probability: float) -> float:
        """The reward for inflating: what one more kWh of baseline earns, per round that it costs.

        With one call in ten it earns the rebate once for nine uncalled rounds, so this is a ninth
        of the rebate: o·p2, with the odds o = π/(1 − π). A kWh can cost no more than retail, so
        above the gaming threshold nothing holds the baseline back, and this is infinite.
        """
        threshold = self.gaming_threshold
        if self.rebate_price == 0 or threshold is None:
            return 0.0
        if call_probability > threshold * (1 + 1e-15) or call_probability == 1:
            return math.inf
        return call_probability / (1 - call_probability) * self.rebate_price

    def consume_strategically(self, pool: Pool, call_probability: float) -> None:
        """As `consume`, but also gaming any baseline that is estimated from use."""
        self.consume(pool)

    def consume_passively(self, pool: Pool) -> None:
        """For consumers who take no notice of a call."""
        pool.consumption_kwh[:] = pool.day_kwh

    def expected_gain(
        self, pool: Pool, call_probability: float, attends: bool, games: bool
    ) -> np.ndarray:
        """What each consumer expects from joining with the report in `pool`.

        `attends` and `games` say whether it will respond to a call, and game an estimate.
        """
        consume = self.consume if attends else self.consume_passively
        return outlook(self, pool, consume).expected_gain(call_probability)

    # 4. If it remembers past rounds

    standing: ClassVar[bool] = False
    """Whether consumers take part in every round under either timing, with or without an event."""

    @property
    def warm_up_rounds(self) -> int:
        """How many rounds with no event it needs at the start."""
        return 0

    def new_state(self, pool: Pool) -> Any:
        """What becomes `pool.state`: a dataclass of arrays, with consumers along the first axis.

        Methods are handed parts of the pool, with views of these arrays, so change them in place.
        """
        return {}

    def end_round(self, pool: Pool) -> None:
        """Updates `pool.state` once the round is settled."""

    # 5. If it needs to see more

    @property
    def needs(self) -> tuple[str, ...]:
        """Which of `pool.luck` and `pool.adjustment_day_kwh` nature must fill in each round."""
        return ()

    def after_calls(self, pool: Pool) -> None:
        """Sees the program's whole pool, in a round with calls, before the called consume.

        The uncalled have consumed. The consumption of the called is NaN.
        """

    # 6. If the aggregator must allow for it

    @property
    def retainer_paid(self) -> float:
        """What each participant is paid in a round whether or not it is called."""
        return 0.0

    @property
    def max_call_share(self) -> float:
        """The most that a policy which chases the goal may call in one event."""
        return 1.0

    @property
    def pays_later(self) -> bool:
        """Whether a round's rebates can be taken back, and so say little of what its calls cost."""
        return False

    @property
    def largest_adjustment(self) -> float:
        """The share by which the called can still raise their baselines. A budget allows for it."""
        return 0.0

    def check_market(self, warm_up_rounds: int, fixed_share: float | None) -> None:
        """Raises KeyProblem if it cannot work after this warm-up, or at this fixed call share."""

    # 7. If it has more to tell in the results

    def noise_kwh(self, pool: Pool) -> float:
        """What these calls would settle if nobody gamed or responded. Asked only if days vary."""
        return float(np.sum(np.maximum(pool.baseline_kwh - pool.day_kwh, 0.0) * pool.called))

    def adjustment_extra_kwh(self, pool: Pool) -> float:
        """The extra use, before the peak window, that was meant to raise baselines."""
        return 0.0

    def closing_columns(self, pool: Pool) -> dict[str, np.ndarray]:
        """Further columns for consumers.csv, after the last round."""
        return {}

    def notes(self, pool: Pool) -> list[str]:
        """What the user should know of how the run went, after the last round."""
        return []

    # 8. If it is to run on very large pools

    works_in_parts: ClassVar[bool] = False
    """Whether consuming and settling may be done for a block at a time, on several threads."""

    @property
    def state_bytes(self) -> int:
        """About how much `new_state` holds for each consumer. A run that cannot fit is refused."""
        return 0

    # What the market asks, which follows from the above

    @property
    def watches(self) -> bool:
        """Whether `after_calls` has anything to do. The uncalled then consume before the called."""
        return type(self).after_calls is not Contract.after_calls

    def prepare(self, pool: Pool) -> tuple[str, ...]:
        """Gives a pool the state and arrays that this contract uses. Returns what nature fills."""
        for name in self.needs:
            setattr(pool, one_of(name, SUPPLIES, "needs"), getattr(pool, name).copy())
        pool.state = state = self.new_state(pool)
        # A state may also be a dict, which asks for a supply by holding an array of that name.
        held = [name for name in SUPPLIES if isinstance(state, dict) and name in state]
        for name in held:
            setattr(pool, name, state[name])
        return (*self.needs, *held)

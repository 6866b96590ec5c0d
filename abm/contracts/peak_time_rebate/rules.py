"""The peak-time rebate's keys, its presets, and the rules that follow from them."""

import math
from typing import Annotated, ClassVar, NamedTuple, Self

from pydantic import Field, StrictBool, model_validator

from abm.contracts.base import Contract
from abm.contracts.peak_time_rebate.choices import RebateTerms
from abm.contracts.peak_time_rebate.estimate import ADJUSTMENTS, Adjustment
from abm.contracts.peak_time_rebate.strategies import Lookback
from abm.contracts.pool import ADJUSTMENT_DAY
from abm.schema import Amount, KeyProblem, Whole, choice


class Preset(NamedTuple):
    days: int
    highest: int | None
    adjustment: str
    netting: str = "event"


PRESETS = {
    "caiso_10_in_10": Preset(10, None, "ratio"),
    "pjm_high_4_of_5": Preset(5, 4, "additive"),
    "nyiso_high_5_of_10": Preset(10, 5, "none"),
    "gb_dfs": Preset(10, None, "none"),
    "netted_control": Preset(10, None, "control_group", "season"),
}
_PLAIN = Preset(10, None, "none")
RATIO_CAP = 0.2
MAX_CALL_SHARE = 0.8
"""With a control group, so that a fifth of the participants are left for it."""
Count = Annotated[Whole, Field(ge=1, le=100)]


class RebateRules(Contract):
    """The keys and what follows from them. `PeakTimeRebate` applies them to consumers."""

    kind: str = "peak_time_rebate"
    self_reported: ClassVar[bool] = False
    standing: ClassVar[bool] = True
    works_in_parts: ClassVar[bool] = True

    preset: Annotated[str, choice(PRESETS)] | None = Field(
        None,
        description=f"Supplies the keys below that are left out: {', '.join(PRESETS)}.",
        examples=["pjm_high_4_of_5"],
    )
    days: Count | None = Field(
        None, description="How many uncalled rounds the history holds. Default: 10.", examples=[10]
    )
    highest: Count | None = Field(
        None, description="How many of them, the highest, are averaged. Default: all.", examples=[5]
    )
    adjustment: Annotated[str, choice(ADJUSTMENTS)] | None = Field(
        None,
        description="The day-of adjustment: none (the default), additive, ratio, or control_group, "
        "which scales the estimate by what like consumers who were not called used.",
        examples=["additive"],
    )
    adjustment_cap: Amount | None = Field(
        None,
        description="The most that the adjustment may move the estimate, as a share of it. "
        "Default: 0.2 for ratio, and no cap for the others.",
        examples=[RATIO_CAP],
    )
    floor_at_zero: StrictBool = Field(
        True, description="If false, a called consumer pays the rebate price above its estimate."
    )
    netting: Annotated[str, choice(["event", "season"])] | None = Field(
        None,
        description="event (the default) pays for each event alone. season adds up estimate less "
        "use over all calls, and pays for the balance if it is above zero.",
        examples=["season"],
    )
    opening_kwh: Amount = Field(
        0.0, description="With season netting, what a consumer is credited at its first call."
    )
    peers: Annotated[Whole, Field(le=1000)] = Field(
        20, description="The size of each consumer's control group. 0 is everyone uncalled."
    )
    history: Annotated[str, choice(["rolling", "frozen"])] = Field(
        "rolling",
        description="rolling, or frozen: the estimate comes from the warm-up alone, and cannot be "
        "gamed.",
    )

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        highest, days = self.window
        if highest > days:
            raise KeyProblem("highest", f"is {highest}, but it must be at most days ({days}).")
        if self.pays_later and not self.floor_at_zero:
            raise KeyProblem(
                "floor_at_zero",
                "is false, but under season netting a consumer never owes money. "
                'Remove it, or set netting = "event".',
            )
        return self

    def check_market(self, warm_up_rounds: int, fixed_share: float | None) -> None:
        if self.watches and fixed_share == 1:
            raise KeyProblem(
                "aggregator.call_probability",
                "is 1 under the fixed policy, which leaves nobody uncalled for the control group. "
                f"Set it lower, such as to {MAX_CALL_SHARE}.",
            )
        if self.frozen and not warm_up_rounds:
            raise KeyProblem(
                "operator.warm_up_rounds",
                "is 0, but a frozen history comes from the warm-up alone. "
                f"Remove it, or set it to {self.warm_up_rounds}.",
            )

    @property
    def _preset(self) -> Preset:
        return PRESETS.get(self.preset or "", _PLAIN)

    @property
    def window(self) -> Lookback:
        days = self.days or self._preset.days
        return Lookback(self.highest or self._preset.highest or days, days)

    @property
    def rule(self) -> Adjustment:
        name, cap = self.adjustment or self._preset.adjustment, self.adjustment_cap
        if cap is None:
            cap = RATIO_CAP if name == "ratio" else math.inf
        return Adjustment(ADJUSTMENTS.index(name), cap)

    @property
    def has_window(self) -> bool:
        """Whether the adjustment goes by the consumer's own use before the peak window."""
        return (self.adjustment or self._preset.adjustment) in ("additive", "ratio")

    @property
    def largest_adjustment(self) -> float:
        return self.rule.cap if self.has_window else 0.0

    @property
    def watches(self) -> bool:
        return (self.adjustment or self._preset.adjustment) == "control_group"

    @property
    def pays_later(self) -> bool:
        return (self.netting or self._preset.netting) == "season"

    @property
    def frozen(self) -> bool:
        return self.history == "frozen"

    @property
    def terms(self) -> RebateTerms:
        """Under netting, a consumer that plans its gaming counts on a balance above zero."""
        return self.retail_price, self.rebate_price, self.floor_at_zero and not self.pays_later

    @property
    def warm_up_rounds(self) -> int:
        return self.window.days

    @property
    def state_bytes(self) -> int:
        histories = 3 if self.has_window else 2
        return 8 * self.window.days * histories + 50

    @property
    def max_call_share(self) -> float:
        return MAX_CALL_SHARE if self.watches else 1.0

    @property
    def gaming_threshold(self) -> float | None:
        """A consumer that concentrates its extra use goes to its maximum at a lower probability."""
        if self.frozen:
            return None
        highest, days = self.window
        return self.retail_price / (self.retail_price + self.rebate_price * days / highest)

    def lure(self, call_probability: float) -> float:
        """Not cut off at the threshold, since each strategy has its own."""
        chance = 0.0 if self.frozen else min(call_probability, 1 - 1e-12)
        return chance / (1 - chance) * self.rebate_price

    @property
    def needs(self) -> tuple[str, ...]:
        return (ADJUSTMENT_DAY,) if self.has_window else ()

"""The peak-time rebate, applied to a pool of consumers."""

import math
from dataclasses import dataclass
from typing import Annotated, ClassVar, NamedTuple, Self

import numpy as np
from pydantic import Field, StrictBool, model_validator

from abm.contracts.base import Contract
from abm.contracts.days import log_spread
from abm.contracts.demand.utility import comforts
from abm.contracts.peak_time_rebate import strategies
from abm.contracts.peak_time_rebate.estimate import (
    ADJUSTMENTS,
    Rule,
    adjust,
    estimates,
    game_adjustment,
)
from abm.contracts.pool import ADJUSTMENT_DAY, Bill, Pool
from abm.contracts.rebate import pay_rebate, respond_to_rebate
from abm.schema import Amount, KeyProblem, Whole, choice


class Preset(NamedTuple):
    days: int
    highest: int | None
    adjustment: str


PRESETS = {
    "caiso_10_in_10": Preset(10, None, "ratio"),
    "pjm_high_4_of_5": Preset(5, 4, "additive"),
    "nyiso_high_5_of_10": Preset(10, 5, "none"),
    "gb_dfs": Preset(10, None, "none"),
}
_PLAIN = Preset(10, None, "none")
RATIO_CAP = 0.2
_LURE_STEP = 1.15
"""A consumer weighs its strategies again when the lure has moved by this factor."""
Count = Annotated[Whole, Field(ge=1, le=100)]


@dataclass(frozen=True)
class History:
    """Each consumer's last Y uncalled rounds, a column each, and what follows from them."""

    used: np.ndarray
    true: np.ndarray
    """What it would have used without gaming."""
    before: np.ndarray
    """Its use in the adjustment window."""
    turns: np.ndarray
    """How many rounds have entered its history."""
    estimates: np.ndarray
    adjustment_use: np.ndarray


class _Choices(dict[float, tuple[np.ndarray, np.ndarray]]):
    """The strategies of a pool's consumers and their gains, by lure."""

    def __init__(self, pool: Pool[History]) -> None:
        self.room = 40 if pool.days_vary else 0


class PeakTimeRebate(Contract):
    """Called, a consumer gets p2·(estimate − q)+. The estimate is logged as its report."""

    kind: str = "peak_time_rebate"
    self_reported: ClassVar[bool] = False
    standing: ClassVar[bool] = True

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
        description="The day-of adjustment: none (the default), additive or ratio.",
        examples=["additive"],
    )
    adjustment_cap: Amount | None = Field(
        None,
        description="The most that the adjustment may move the estimate, as a share of it. "
        "Default: 0.2 for ratio, and no cap for additive.",
        examples=[RATIO_CAP],
    )
    floor_at_zero: StrictBool = Field(
        True, description="If false, a called consumer pays the rebate price above its estimate."
    )

    @model_validator(mode="after")
    def _enough_days(self) -> Self:
        highest, days = self.window
        if highest > days:
            raise KeyProblem("highest", f"is {highest}, but it must be at most days ({days}).")
        return self

    @property
    def window(self) -> strategies.Window:
        preset = PRESETS.get(self.preset or "", _PLAIN)
        days = self.days or preset.days
        return self.highest or preset.highest or days, days

    @property
    def rule(self) -> Rule:
        name = self.adjustment or PRESETS.get(self.preset or "", _PLAIN).adjustment
        cap = RATIO_CAP if name == "ratio" else math.inf
        return ADJUSTMENTS.index(name), cap if self.adjustment_cap is None else self.adjustment_cap

    @property
    def terms(self) -> tuple[float, float, bool]:
        return self.retail_price, self.rebate_price, self.floor_at_zero

    @property
    def warm_up_rounds(self) -> int:
        return self.window[1]

    @property
    def gaming_threshold(self) -> float:
        """A consumer that concentrates its extra use goes to its maximum at a lower probability."""
        highest, days = self.window
        return self.retail_price / (self.retail_price + self.rebate_price * days / highest)

    def lure(self, call_probability: float) -> float:
        """Not cut off at the threshold, since each strategy has its own."""
        chance = min(call_probability, 1 - 1e-12)
        return chance / (1 - chance) * self.rebate_price

    @property
    def needs(self) -> tuple[str, ...]:
        return (ADJUSTMENT_DAY,) if self.rule[0] else ()

    def new_state(self, pool: Pool[History]) -> History:
        """Until the warm-up has filled it, a history holds the consumer's mean baseline."""
        used, n = np.repeat(pool.baseline_kwh[:, None], self.window[1], axis=1), len(pool)
        before = used.copy() if self.rule[0] else used
        turns, use = np.zeros(n, int), pool.baseline_kwh.copy()
        return History(used, used.copy(), before, turns, np.zeros((n, 2)), use)

    def report(self, pool: Pool[History], call_probability: float) -> None:
        self.report_truthfully(pool)

    def report_truthfully(self, pool: Pool[History]) -> None:
        found = estimates(pool.state.used, pool.state.before, self.window[0])
        pool.state.estimates[:] = found.T
        pool.reported_baseline_kwh[:] = found[0]
        self.offer_cut(pool)

    def _adjust(self, pool: Pool[History], gaming: bool) -> None:
        if not self.rule[0]:
            return
        window, use = pool.adjustment_day_kwh, pool.state.adjustment_use
        found = np.ascontiguousarray(pool.state.estimates.T)
        use[:] = window
        if gaming:
            traits = pool.day_kwh, window, pool.gamma, pool.max_kwh
            game_adjustment(pool.demand, found, traits, pool.called, self.rule, self.terms, use)
        pool.reported_baseline_kwh[:] = adjust(found, use, pool.called, self.rule)
        np.minimum(pool.reported_use_kwh, pool.reported_baseline_kwh, out=pool.reported_use_kwh)

    def consume(self, pool: Pool[History]) -> None:
        self._adjust(pool, gaming=False)
        respond_to_rebate(pool, *self.terms)

    def consume_passively(self, pool: Pool[History]) -> None:
        self._adjust(pool, gaming=False)
        super().consume_passively(pool)

    def consume_strategically(self, pool: Pool[History], call_probability: float) -> None:
        self._adjust(pool, gaming=True)
        respond_to_rebate(pool, *self.terms)
        strategies.inflate(
            (pool.day_kwh, pool.gamma, pool.max_kwh),
            self._choose(pool, call_probability)[0],
            pool.state.turns,
            pool.called,
            self.lure(call_probability),
            self.retail_price,
            self.window,
            pool.consumption_kwh,
        )

    def _payoffs(
        self, pool: Pool[History], lure: float, count: int, responds: bool = True
    ) -> np.ndarray:
        gamma = pool.gamma if responds else np.full(len(pool), 1e100)
        traits = pool.baseline_kwh, gamma, pool.max_kwh, log_spread(pool.day_variation)
        z = strategies.sample_days(self.window[1], pool.days_vary)
        return strategies.payoffs(pool.demand, traits, z, count, lure, self.terms, self.window)

    def _choose(
        self, pool: Pool[History], call_probability: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each consumer's best strategy, and its gains in an uncalled and in a called round."""
        lure, p = self.lure(call_probability), self.retail_price
        if pool.days_vary and lure:
            # Weighing a sample of histories is slow, so it is done at steps of the lure. They are
            # rounded away from the price, to stay on the right side of the threshold.
            steps = math.log(lure / p, _LURE_STEP)
            lure = p * _LURE_STEP ** (math.floor(steps) + 0.5)
        known = pool.kept(_Choices)
        if lure not in known:
            if len(known) > known.room:
                known.clear()
            found = self._payoffs(pool, lure, strategies.family_size(self.window))
            best = (found[0] * self.rebate_price + found[1] * lure).argmax(axis=0)
            known[lure] = best, found[:, best, np.arange(len(pool))]
        return known[lure]

    def expected_gain(
        self, pool: Pool[History], call_probability: float, attends: bool, games: bool
    ) -> np.ndarray:
        """In the long run, and leaving the day-of adjustment out."""
        if games:
            uncalled, called = self._choose(pool, call_probability)[1]
        else:
            uncalled, called = pool.kept(_honest_gains, self, attends)
        return (1 - call_probability) * uncalled + call_probability * called

    def settle(self, pool: Pool[History], bill: Bill) -> None:
        pay_rebate(pool, bill, self.rebate_price, self.floor_at_zero)
        if self.rule[0]:
            use, window = pool.state.adjustment_use, pool.adjustment_day_kwh
            bill.side_gain[:] = comforts(pool.demand, use, window, pool.gamma, self.retail_price)

    def noise_kwh(self, pool: Pool[History]) -> float:
        found = estimates(pool.state.true, pool.state.before, self.window[0])
        if self.rule[0]:
            found[0] = adjust(found, pool.adjustment_day_kwh, pool.called, self.rule)
        return float(np.sum(np.maximum(found[0] - pool.day_kwh, 0.0) * pool.called))

    def adjustment_extra_kwh(self, pool: Pool[History]) -> float:
        if not self.rule[0]:
            return 0.0
        return float(np.sum(pool.state.adjustment_use - pool.adjustment_day_kwh))

    def end_round(self, pool: Pool[History]) -> None:
        state, who = pool.state, np.flatnonzero(pool.joined & ~pool.called)
        oldest = who, state.turns[who] % self.window[1]
        state.used[oldest] = pool.consumption_kwh[who]
        state.true[oldest] = pool.day_kwh[who]
        if self.rule[0]:
            state.before[oldest] = pool.adjustment_day_kwh[who]
        state.turns[who] += 1


def _honest_gains(pool: Pool, contract: PeakTimeRebate, attends: bool) -> np.ndarray:
    return contract._payoffs(pool, 0.0, 1, attends)[:, 0]

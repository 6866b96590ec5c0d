"""The advice's answer as typed values. Their names are the keys of summary.json.

A figure is NaN if it has no meaning, or if the folder was stored before it existed.
"""

from dataclasses import dataclass
from enum import StrEnum
from math import nan
from typing import Any

from abm.studies.analysis.values import UNKNOWN, Interval, Number
from abm.studies.baselines.result import RuleScores


class Reason(StrEnum):
    """Why a candidate is ruled out, from the nearest miss to the furthest."""

    TOO_MANY_LOSE = "too many worse off"
    FAR_DEARER = "costs far more"
    NO_NET_CUT = "no clear net cut"
    MISSES_GOAL = "misses the goal"
    TOO_FEW_HOMES = "too few homes"
    ONLY_A_YARDSTICK = "only a yardstick"


@dataclass(frozen=True, kw_only=True)
class Candidate:
    """A program at a price, with its means over many seasons. Totals are for the whole pool.

    The figures of single homes leave out those that game, unless all do.
    """

    name: str
    reaches_goal: bool = False
    rebate_price: Number = nan
    call_share: Number = nan
    net_cut_share: Interval = UNKNOWN
    cost_per_net_kwh: Interval = UNKNOWN
    worse_off_share: Interval = UNKNOWN
    net_kw: Interval = UNKNOWN
    season_cost: Interval = UNKNOWN
    """What homes are paid, less what they pay."""
    net_cut_share_least: Number = nan
    net_cut_share_most: Number = nan
    median_rebate: Number = nan
    median_gain: Number = nan
    median_loss: Number = nan
    unpaid_share: Number = nan
    consumer_losses: Number = nan
    event_net_kwh: Number = nan
    event_gross_kwh: Number = nan
    event_settled_kwh: Number = nan
    gaming_kwh: Number = nan
    non_event_net_kwh: Number = nan
    adjustment_extra_kwh: Number = nan
    ruled_out: Reason | None = None
    scenario: str | None = None
    all_in_cost_per_net_kwh: Interval = UNKNOWN
    bill_rise_share: Number = nan
    median_bill_rise: Number = nan
    win_share: Number = nan
    """Of the varied seasons, those in which it is the cheapest within the limit."""
    past_limit_share: Number = nan
    """Of the varied seasons, those in which it leaves too many homes worse off."""

    @property
    def cut(self) -> float:
        return self.net_cut_share.mean

    @property
    def cost(self) -> float:
        return self.cost_per_net_kwh.mean

    @property
    def worse_off(self) -> float:
        return self.worse_off_share.mean

    @property
    def all_in(self) -> Interval:
        """The cost of a net kWh with running costs. Advice stored without it had none."""
        stored = self.all_in_cost_per_net_kwh
        return stored if stored.known else self.cost_per_net_kwh

    @property
    def added_kwh(self) -> float:
        """What gamers use outside the events, to raise their baselines."""
        return self.adjustment_extra_kwh - self.non_event_net_kwh


@dataclass(frozen=True, kw_only=True)
class LargestCut:
    """The candidate that comes nearest, if none qualifies."""

    name: str
    net_cut_share: float
    rebate_price: float
    cost_per_net_kwh: float
    worse_off_share: float


@dataclass(frozen=True, kw_only=True)
class PastLimit:
    """A cheaper candidate, which would be recommended if `max_worse_off` were the limit."""

    name: str
    max_worse_off: float


@dataclass(frozen=True, kw_only=True)
class Recommendation:
    """Which candidates stand out, by name."""

    recommended: str | None
    nobody_worse_off: str | None
    runner_up: str | None
    tie: bool
    pays: bool | None
    """None if the question gave no value."""
    largest_cut: LargestCut | None
    past_limit: tuple[PastLimit, ...] = ()


@dataclass(frozen=True, kw_only=True)
class CaseResult:
    """The advice again, with homes that are not as assumed.

    The fields up to `cost_per_net_kwh` are of this case's winner. Those after it are of the program
    first recommended: the price that it would need here, and what its first price would do.
    """

    name: str
    elasticity: float
    gamers: float
    recommended: str | None
    runner_up: str | None
    tie: bool
    pays: bool | None
    rebate_price: Number = nan
    cost_per_net_kwh: Number = nan
    price_needed: Number = nan
    net_cut_share: Number = nan
    season_cost: Number = nan
    worse_off_share: Number = nan


@dataclass(frozen=True, kw_only=True)
class OtherPrice:
    """What the recommended program would cut at this price, as assumed and if response is flat."""

    rebate_price: float
    net_cut_share: float
    flat_net_cut_share: float


@dataclass(frozen=True, kw_only=True)
class Enrollment:
    """The recommended program and price, for the largest `share` of the homes alone."""

    share: float
    homes: int
    net_kw: Number = nan
    all_in_cost_per_net_kwh: Number = nan
    worse_off_share: Number = nan
    gain: Interval = UNKNOWN
    """What a season's cut is worth, less its all-in cost."""


@dataclass(frozen=True, kw_only=True)
class PoolFacts:
    """The homes and the days that the advice is for."""

    typical: bool
    """Whether no meter files were given."""
    count: int
    simulated: int
    """Fewer than `count` if the pool was sampled."""
    days: int
    events: int
    event_dates: tuple[str, ...]
    window: str
    window_hours: float
    mean_kwh: float
    weather_variation: float
    own_variation: float
    giant: tuple[str, float] | None
    """A meter that outweighs the rest, and its share of the load in events."""
    limits: tuple[str, ...]
    """The notes that no reader of the advice should miss."""

    @property
    def replayed(self) -> bool:
        """Whether the days are the meters' own, and not drawn."""
        return bool(self.event_dates)

    @property
    def event_hours(self) -> float:
        return self.events * self.window_hours


@dataclass(frozen=True, kw_only=True)
class Answer(Recommendation):
    """The whole of summary.json."""

    candidates: tuple[Candidate, ...]
    cases: tuple[CaseResult, ...]
    back_test: dict[str, RuleScores]
    """The `rules` of `abm baselines`."""
    elasticity: float
    pilot_homes: int
    homes: PoolFacts
    question: dict[str, Any]
    files: tuple[str, ...]
    reading: dict[str, Any]
    replications: int
    runs: int
    varied_seasons: int | None = None
    enroll_share: float | None = None
    other_prices: tuple[OtherPrice, ...] = ()

    def candidate(self, name: str | None) -> Candidate | None:
        return named(self.candidates, name)


def named(candidates: tuple[Candidate, ...], name: str | None) -> Candidate | None:
    return next((candidate for candidate in candidates if candidate.name == name), None)

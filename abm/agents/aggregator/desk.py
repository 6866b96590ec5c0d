"""The aggregator's dispatch desk for one program: how many to call, and what to announce.

A desk has no reference to the model or to a consumer. It is handed prices, goals, reports and
observations, and nothing else.
"""

from numbers import Real
from typing import NamedTuple

from abm.agents.aggregator.calendar import Calendar
from abm.agents.aggregator.knowledge import Knowledge, Observation
from abm.agents.aggregator.reach import FALLBACK, Reach
from abm.agents.draws import DRAWS
from abm.agents.plugins import configured, registered
from abm.agents.settings import AggregatorSettings
from abm.contracts.base import Contract
from abm.contracts.demand.curves import Demand
from abm.errors import InputError
from abm.schema import shown

LIMITS = ("none", "call_probability", "overreport", "budget", "unreachable")
THRESHOLD_MARGIN = 0.9
"""With uncertain days, reports jump to the maximum a little before the gaming threshold."""
NEGLIGIBLE_NET = 0.01
"""A net reduction below this share of the settled one counts as none."""


class CallPlan(NamedTuple):
    share: float
    """Each participant's real chance of a call."""
    limit: str
    """Which of LIMITS held the share down."""


IDLE = CallPlan(0.0, "none")


class Desk:
    """Asks its policy for a share to call, and holds that to the limits.

    A `standing` desk takes reports in every round, before it knows of an event. So it announces a
    forecast of its call rate over all rounds, and the limits bind that rate. With one event in ten
    rounds and a cap of 0.1, it can still call everyone in an event.
    """

    def __init__(
        self,
        settings: AggregatorSettings,
        contract: Contract,
        basis: str,
        calendar: Calendar,
        demand: Demand,
    ) -> None:
        self.settings, self.contract, self._calendar = settings, contract, calendar
        self.standing = contract.standing or settings.timing == "reports_first"
        p, p2 = contract.retail_price, contract.rebate_price
        cut_ratio = demand.reach(min(p2, demand.lost_load * p), p) / p2 if p2 else 1.0
        self.knowledge = Knowledge(
            basis,
            settings.forgetting,
            contract.retainer_paid,
            cut_ratio,
            least_price=p2 if contract.pays_later else 0.0,
        )
        self.draw = DRAWS[settings.draw]()
        self.policy = configured(registered("policy", settings.policy), settings)
        self.goal_kwh, self.plan = 0.0, IDLE
        self.announced: float | None = None
        self._reach = Reach()
        self._shares_in_events = 0.0
        threshold = contract.gaming_threshold
        self._threshold = 1.0 if threshold is None else threshold
        if not self.policy.steers:
            self._cap = 1.0
        elif settings.max_call_probability is not None:
            self._cap = settings.max_call_probability
        else:
            self._cap = 1.0 if threshold is None else THRESHOLD_MARGIN * threshold
        # The forecast is a running mean of the shares called. If the count of events is known, it
        # is over events alone. Otherwise it is over all rounds, and needs a first one to start
        # from: the warm-up, in which nobody is called, or else the first call probability.
        self._share_total, self._rounds_averaged = 0.0, 0
        if calendar.events is None:
            self._rounds_averaged = 1
            if not calendar.warm_up_rounds:
                self._share_total = min(settings.call_probability, self._cap)

    def start(self, weather: float) -> None:
        """Tells `knowledge` the weather, and the announcement if it does not depend on the plan."""
        fixed = self.settings.announced_probability
        if fixed is None and self.standing:
            fixed = self._forecast()
        self.knowledge.announcement, self.knowledge.weather = fixed, weather

    def _forecast(self) -> float:
        calendar = self._calendar
        if calendar.events is None:
            return self._share_total / self._rounds_averaged
        if calendar.round <= calendar.warm_up_rounds:
            return 0.0
        if self._rounds_averaged:
            return self._share_total / self._rounds_averaged * calendar.density
        return min(self.settings.call_probability * calendar.density, self._cap)

    def chance_in_event(self) -> float:
        """The chance of a call to one who sees an event coming: the mean share of those so far."""
        events = self._calendar.events_seen
        return self._shares_in_events / events if events else self.settings.call_probability

    def calls_to_come(self) -> float:
        """How many calls a participant can expect after this round."""
        calendar = self._calendar
        if calendar.events is None or self.settings.announced_probability is not None:
            return (self.announced or 0.0) * calendar.rounds_to_come
        return self.plan.share * calendar.events_to_come

    def announce(self) -> float | None:
        """None closes the program for the round."""
        if not self.standing and not self.goal_kwh:
            self.announced = None
        else:
            fixed = self.knowledge.announcement
            self.announced = self.plan.share if fixed is None else fixed
        return self.announced

    def decide(self, goal_kwh: float, allowance: float | None) -> None:
        """Plans the calls for this goal, with `allowance` to spend on rebates."""
        self.goal_kwh = goal_kwh
        if not goal_kwh:
            self.plan = IDLE
            return
        wanted = self.policy.propose(goal_kwh, self.knowledge)
        if not isinstance(wanted, Real) or not float(wanted) >= 0:
            raise InputError(
                f"The policy {self.settings.policy} proposed {shown(wanted)}, "
                "but propose must return a share from 0 to 1."
            )
        wanted, ceiling = float(wanted), self.ceiling(goal_kwh, allowance)
        if self.policy.steers and self._reach.gives_up():
            self.plan = CallPlan(min(FALLBACK, ceiling.share), "unreachable")
        elif wanted > ceiling.share:
            self.plan = ceiling
        elif self.policy.steers and (wanted == 1 or self._reach.unreachable):
            self.plan = ceiling  # it wants all that it can get, or is trying its limit again
        else:
            self.plan = CallPlan(wanted, "none")

    def ceiling(self, goal_kwh: float, allowance: float | None) -> CallPlan:
        """The most that may be called, and the limit that says so."""
        most = self.contract.max_call_share if self.policy.steers else 1.0
        lowest = CallPlan(min(self._within(self._cap), most), "call_probability")
        if self.settings.max_overreport is not None:
            safe = self.knowledge.probability_for_overreport(self.settings.max_overreport)
            share = self._within(min(safe, self._threshold))
            if share < lowest.share:
                lowest = CallPlan(share, "overreport")
        if allowance is not None:
            share = self._affordable(goal_kwh, allowance)
            if share < lowest.share:
                lowest = CallPlan(share, "budget")
        return lowest

    def _within(self, probability: float) -> float:
        """The largest share that keeps the call rate at or below `probability`."""
        if not self.standing:
            return probability
        if self._calendar.events is not None:
            probability /= self._calendar.density
        room = probability * (self._rounds_averaged + 1) - self._share_total
        return min(max(room, 0.0), 1.0)

    def _affordable(self, goal_kwh: float, allowance: float) -> float:
        share = self.knowledge.share_for_rebates(allowance)
        if share is not None:
            return share
        # No cost is known yet. Suppose that the first probability would just meet the goal.
        cost = self.contract.rebate_price * goal_kwh
        return 1.0 if allowance >= cost else self.settings.call_probability * allowance / cost

    def hold_to(self, share: float) -> None:
        """Calls no more than the share that the budget could bear."""
        if share < self.plan.share:
            self.plan = CallPlan(share, "budget")

    def learn(self, seen: Observation) -> None:
        self.knowledge.learn(seen)
        self._shares_in_events += seen.call_share
        # A round in which the draw happened to call nobody says nothing about reach.
        tried = seen.called or (seen.call_share and not seen.participants)
        if tried and self.plan.limit not in ("none", "unreachable"):
            negligible = NEGLIGIBLE_NET * seen.settled_kwh if self.knowledge.basis == "net" else 0.0
            self._reach.observe(seen.delivered_kwh / seen.weather, negligible / seen.weather)
        calendar = self._calendar
        if calendar.events is None:
            counts = calendar.round > calendar.warm_up_rounds
        else:
            counts = seen.goal_kwh > 0
        if counts:
            self._share_total += seen.call_share
            self._rounds_averaged += 1

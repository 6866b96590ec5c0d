"""What the aggregator has learned from reports, meter readings and the operator's measurements.

With π the announced probability, o = π/(1 − π) its odds and f the share that is called, strategic
consumers with known days give, for A = Σ min(b, cut(p2)) and B = Σ p2/γ:

    reports   Σb + o·B
    gross     f·A
    settled   f·(A + o·B)
    net       f·A − (1 − f)·o·B

So the reports, and delivery and rebates per unit of f, are each a straight line in o. Where f is
not π, net per unit of f is a line in o·(1 − f)/f instead. The aggregator fits those lines, and
never needs a b or a γ. Other consumers bend the lines, and forgetting keeps each fit up to date.
All of these are in proportion to the weather factor, so the lines are kept for a factor of 1.
"""

import math
from dataclasses import dataclass

from abm.agents.aggregator.trend import Trend

_DELIVERY_NOISE = 0.03
"""The least scatter to assume in what calls deliver and cost, as a share of it."""
_LEAST_SHARE = 1e-9
_TOP = 0.95
"""The probability above which the odds are held."""


def odds(probability: float) -> float:
    """Capped, so that the lines stay finite at a probability of 1."""
    capped = min(probability, _TOP)
    return capped / (1 - capped)


@dataclass(frozen=True, slots=True)
class Observation:
    """All that the aggregator learns of a round. Sums cover the participants."""

    goal_kwh: float
    call_probability: float
    """As announced."""
    call_share: float
    """Each participant's real chance of a call."""
    participants: int
    called: int
    reported_baseline_kwh: float
    offered_kwh: float
    """Reported baseline less reported use."""
    consumption_kwh: float
    excess_kwh: float
    """What the uncalled used above their reported baselines."""
    settled_kwh: float
    rebates: float
    delivered_kwh: float
    """As the operator measured it, with its error."""
    weather: float = 1.0


def _share_giving(target: float, line: Trend) -> float:
    """The least f at which f·line(odds(f)) reaches `target`, up to 1."""
    level = line(0.0)
    # f·(level + slope·f/(1 − f)) = target is a quadratic in f.
    discriminant = (level - target) ** 2 + 4 * line.slope * target
    if discriminant < 0:
        # A falling line may be noise. Go by the mean, which falls too if the line is right.
        return min(target / line.y, 1.0) if line.y > 0 else 1.0
    divisor = level + target + math.sqrt(discriminant)
    return min(2 * target / divisor, 1.0) if divisor > 0 else 1.0


class Knowledge:
    """The aggregator's memory of one program."""

    def __init__(
        self,
        basis: str,
        forgetting: float,
        retainer: float = 0.0,
        cut_ratio: float = 1.0,
        least_price: float = 0.0,
    ) -> None:
        """`cut_ratio` is A/B if nobody is cut to zero, which the demand curve and the prices set.

        A delivered kWh is taken to cost at least `least_price`, whatever its round was charged.
        """
        self.basis, self._cut_ratio, self._least_price = basis, cut_ratio, least_price
        self.weather = 1.0
        """This round's factor. The methods take and give figures for this round."""
        self.announcement: float | None = None
        """What will be announced next, or None if that will be the share itself."""
        self.events = 0
        self.last_event: Observation | None = None
        self.event_before_last: Observation | None = None
        self.retainers = 0.0
        """What a round costs with no calls."""
        self._retainer = retainer
        self._report = Trend(forgetting)
        self._use = Trend(forgetting)
        self._delivery = Trend(forgetting, _DELIVERY_NOISE)
        self._rebates = Trend(forgetting, _DELIVERY_NOISE)
        self._participants = 0
        self._reports_mislead = False
        """Whether days vary or the participants change, so that reports are no line from Σb."""

    def learn(self, seen: Observation) -> None:
        o = odds(seen.call_probability)
        self.retainers = self._retainer * seen.participants
        if seen.goal_kwh:
            self.events += 1
            self.last_event, self.event_before_last = seen, self.last_event
        if seen.participants:
            self._learn_reports(seen, o)
        if seen.goal_kwh:
            self._learn_calls(seen, o)

    def _learn_calls(self, seen: Observation, o: float) -> None:
        """Adds an event to the lines of delivery and rebates, per unit of the share called."""
        w = seen.weather
        offered = seen.offered_kwh / w
        settled = seen.settled_kwh / w
        delivered = seen.delivered_kwh / w
        share = seen.called / seen.participants if seen.participants else seen.call_share
        if share < _LEAST_SHARE:
            return
        inflation = max(self._report.slope, 0.0) * seen.participants  # B, as the reports show it
        if self._reports_mislead:
            # Reports then rise much faster than use does. The offers are a steadier guide.
            inflation = min(inflation, offered / (self._cut_ratio + o))
        rebates = (seen.rebates - self.retainers) / w
        rebate_price = rebates / settled if settled else 0.0
        if self._least_price:
            rebates = max(rebates, self._least_price * abs(delivered))
        if seen.participants:  # or an event that nobody joined would make calls look free
            self._rebates.add(o, rebates / share, rebate_price * inflation, share**2)
        x, expected_slope = o, inflation if self.basis == "settled" else 0.0
        if self.basis == "net":
            # The uncalled count too, so delivery is not in proportion to the calls that fell.
            share = max(seen.call_share, _LEAST_SHARE)
            if self.announcement is not None:
                x, expected_slope = o * (1 - share) / share, -inflation
        self._delivery.add(x, delivered / share, expected_slope, share**2)

    def _learn_reports(self, seen: Observation, o: float) -> None:
        n, w = seen.participants, seen.weather
        if self._report.measured:
            slope = self._report.slope
        else:
            slope = seen.offered_kwh / w / n / (self._cut_ratio + o)  # offers are A + o·B
        self._report.add(o, seen.reported_baseline_kwh / w / n, slope)
        self._use.add(0.0, seen.consumption_kwh / w / n, 0.0)
        self._reports_mislead |= seen.excess_kwh > 0 or self._participants not in (0, n)
        self._participants = n

    def _total(self, line: Trend, share: float) -> float:
        """What the line says that calling this share comes to, at a weather factor of 1."""
        if self.announcement is None:
            return share * line(odds(share))
        o = odds(self.announcement)
        if line is self._delivery and self.basis == "net":
            return share * line(0.0) + (1 - share) * o * line.slope
        return share * line(o)

    def _share(self, line: Trend, target: float) -> float | None:
        """The share at which the line's total reaches `target` in this round's weather."""
        if not line.weight:
            return None
        target /= self.weather
        if self.announcement is None:
            share = _share_giving(target, line)
            # Near 1 the odds grow without bound, so the faintest slope would reach any target.
            return 1.0 if share > _TOP and self._total(line, 1.0) < target else share
        idle, full = self._total(line, 0.0), self._total(line, 1.0)
        return 1.0 if full <= max(target, idle) else max(target - idle, 0.0) / (full - idle)

    def delivery_at(self, share: float) -> float:
        """The expected delivery if this share is called."""
        return self.weather * self._total(self._delivery, share)

    def rebates_at(self, share: float) -> float:
        """The expected rebates, beyond any retainers, if this share is called."""
        return self.weather * self._total(self._rebates, share)

    def share_for_goal(self, goal_kwh: float) -> float | None:
        """The call share that is expected to deliver the goal. None before any call."""
        return self._share(self._delivery, goal_kwh)

    def share_for_rebates(self, rebates: float) -> float | None:
        """The call share that is expected to cost `rebates`. None before any call."""
        return self._share(self._rebates, rebates)

    def cost_of(self, goal_kwh: float) -> float:
        """The expected rebates for a goal. Zero before any call."""
        return max(self.rebates_at(self.share_for_goal(goal_kwh) or 0.0), 0.0) if goal_kwh else 0.0

    def probability_for_overreport(self, ratio: float) -> float:
        """The announced probability at which the over-report is expected to reach `ratio`."""
        line = self._report
        if not line.weight or line.slope <= 1e-9 * line.y:
            return 1.0
        true_mean = line(0.0)
        if self._reports_mislead:
            # Consumers who are unsure of their day under-report at a low probability, so the line
            # does not start at their baseline. Their metered use stays near it, as net is small.
            true_mean = max(true_mean, self._use.y)
        o = ((1 + ratio) * true_mean - line(0.0)) / line.slope
        if not line.measured:
            o /= 2  # The slope is a guess. Stay clear of the limit, and so measure it.
        return max(o, 0.0) / (1 + max(o, 0.0))

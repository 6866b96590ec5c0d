"""How the aggregator picks the share of consumers to call. Limits are applied afterwards."""

import math
from dataclasses import dataclass
from typing import ClassVar

from abm.agents.aggregator.knowledge import Knowledge, Observation


class Policy:
    """If a subclass is a dataclass, its fields that are named as `[aggregator]` keys get them."""

    steers: ClassVar[bool] = True
    """Whether it chases the goal. If not, `max_call_probability` does not bind it."""

    def propose(self, goal_kwh: float, knowledge: Knowledge) -> float:
        """The share of participants to call in an event with this goal."""
        raise NotImplementedError


@dataclass(frozen=True)
class Fixed(Policy):
    call_probability: float
    steers: ClassVar[bool] = False

    def propose(self, goal_kwh: float, knowledge: Knowledge) -> float:
        return self.call_probability


_RESTART = 0.01
"""Where a steering policy starts when its share would otherwise stay at zero for ever."""


def _error(seen: Observation | None) -> float:
    """The share of its goal that an event fell short by, held within ±1."""
    if seen is None:
        return 0.0
    return min(max(1 - seen.delivered_kwh / seen.goal_kwh, -1.0), 1.0)


@dataclass(frozen=True)
class Feedback(Policy):
    """A proportional-integral rule on the logarithm of the share, scaled to goal and weather.

    Each step starts from the share that was really used, after the limits, so nothing winds up.
    """

    call_probability: float
    proportional_gain: float
    integral_gain: float

    def propose(self, goal_kwh: float, knowledge: Knowledge) -> float:
        last = knowledge.last_event
        if last is None:
            return self.call_probability
        error = _error(last)
        change = error - _error(knowledge.event_before_last)
        step = self.integral_gain * error + self.proportional_gain * change
        share = (last.call_share or _RESTART) * math.exp(step) * goal_kwh / last.goal_kwh
        return share * (last.weather / knowledge.weather)


@dataclass(frozen=True)
class Adaptive(Policy):
    """Inverts the learned delivery curve for this goal."""

    call_probability: float

    def propose(self, goal_kwh: float, knowledge: Knowledge) -> float:
        share = knowledge.share_for_goal(goal_kwh)
        if share is not None:
            return share
        last = knowledge.last_event
        # Until someone has been called there is nothing to learn from, so call more.
        return self.call_probability if last is None else max(2 * last.call_share, _RESTART)


POLICIES: dict[str, type[Policy]] = {"fixed": Fixed, "feedback": Feedback, "adaptive": Adaptive}

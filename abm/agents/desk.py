"""The aggregator's handling of one program: its policy, within its limits.

A desk has no reference to the model or to a consumer. It is handed prices, goals, reports and
observations, and nothing else.
"""

from typing import NamedTuple

from abm.agents.draws import DRAWS
from abm.agents.knowledge import Knowledge, Observation
from abm.agents.policies import POLICIES
from abm.agents.settings import AggregatorSettings
from abm.contracts.base import Contract

LIMITS = ("none", "call_probability", "overreport", "budget", "unreachable")
THRESHOLD_MARGIN = 0.9
"""With uncertain days, reports jump to the maximum a little before the gaming threshold."""


class Plan(NamedTuple):
    share: float
    limit: str


class Desk:
    def __init__(self, settings: AggregatorSettings, contract: Contract, basis: str) -> None:
        self.settings, self.contract = settings, contract
        self.knowledge = Knowledge(basis, settings.forgetting)
        self.draw = DRAWS[settings.draw]()
        policy = POLICIES[settings.policy]
        keys = getattr(policy, "__dataclass_fields__", {}).keys() & vars(settings).keys()
        self.policy = policy(**{key: getattr(settings, key) for key in keys})
        threshold = contract.gaming_threshold
        self._threshold = 1.0 if threshold is None else threshold
        if not self.policy.steers:
            self._cap = 1.0
        elif settings.max_call_probability is not None:
            self._cap = settings.max_call_probability
        else:
            self._cap = 1.0 if threshold is None else THRESHOLD_MARGIN * threshold

    def plan(self, goal_kwh: float, allowance: float | None) -> Plan:
        """The share to call for this goal, with `allowance` to spend on rebates."""
        wanted = self.policy.propose(goal_kwh, self.knowledge)
        ceiling = self.ceiling(goal_kwh, allowance)
        if wanted > ceiling.share or (wanted == ceiling.share == 1 and self.policy.steers):
            return ceiling
        return Plan(wanted, "none")

    def ceiling(self, goal_kwh: float, allowance: float | None) -> Plan:
        """The most that may be called, and the limit that says so."""
        limits = [Plan(self._cap, "call_probability")]
        if self.settings.max_overreport is not None:
            safe = self.knowledge.probability_for_overreport(self.settings.max_overreport)
            limits.append(Plan(min(safe, self._threshold), "overreport"))
        if allowance is not None:
            limits.append(Plan(self._affordable(goal_kwh, allowance), "budget"))
        return min(limits, key=lambda limit: limit.share)

    def _affordable(self, goal_kwh: float, allowance: float) -> float:
        if allowance <= 0:
            return 0.0 if self.contract.rebate_price else 1.0
        share = self.knowledge.share_for_rebates(allowance)
        if share is not None:
            return share
        # No cost is known yet. Suppose that the first probability would just meet the goal.
        cost = self.contract.rebate_price * goal_kwh
        return 1.0 if allowance >= cost else self.settings.call_probability * allowance / cost

    def learn(self, seen: Observation) -> None:
        self.knowledge.learn(seen)

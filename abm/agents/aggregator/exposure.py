"""The most that an event's calls might cost, which a budget must be able to bear.

A budget is paced by what calls are expected to cost. But nothing is known of that before the first
event, and a stale baseline or a foreseen event can make one event cost several times the last.
"""

import math

import numpy as np

from abm.agents.aggregator.knowledge import Observation
from abm.agents.draws import Reports
from abm.contracts.base import Contract

_MOST_CLAIMED = 4.0
"""How many times their usual load consumers may claim where nothing holds their baselines down."""
_WELL_BELOW, _LITTLE_CLAIMED = 0.75, 1.5
"""Up to the first share of the gaming threshold, they claim at most the second times their load."""
_FEW_CALLS = 20
"""A small event may be cheap by luck. With this many calls, half of a fall in cost is believed."""
_SWING = 1.5
"""Where days vary, an event may cost this many times the last."""


class Exposure:
    """Of one program. `load_kwh` is what all its consumers' meters usually show in the window."""

    def __init__(self, contract: Contract, load_kwh: float) -> None:
        self._contract, self._load_kwh = contract, load_kwh
        self._last_cost: float | None = None
        """Of calling everyone in the last event, at a weather factor of 1."""
        self._last_share = 0.0
        self._scatter_kwh = 0.0
        """The most that use has strayed to both sides of the baselines when few were called."""
        self._swing = 1.0

    def learn(self, seen: Observation) -> None:
        if seen.excess_kwh > 0:
            self._swing = _SWING
        if seen.called:
            rebates = seen.rebates - self._contract.retainer_paid * seen.participants
            cost = rebates * seen.participants / seen.called / seen.weather
            fall = max((self._last_cost or 0.0) - cost, 0.0)
            self._last_cost = cost + fall * _FEW_CALLS / (_FEW_CALLS + seen.called)
            self._last_share = seen.call_share
        if 10 * seen.called < seen.participants:  # too few for their cuts to hide the scatter
            above = seen.excess_kwh
            below = seen.reported_baseline_kwh - seen.consumption_kwh + above
            # Consumers use up a baseline that they have bought, which hides their low days.
            scatter = above if self._contract.self_reported else min(below, above)
            self._scatter_kwh = max(self._scatter_kwh, scatter / seen.weather)

    def share_before_reports(self, money: float, weather: float) -> float:
        """The largest share to call that `money` should cover, if it must be announced first."""
        untried = self._untried_share(money, weather)
        if self._last_cost is None:
            return untried
        as_last_time = _covered(money, self._swing * self._last_cost * weather)
        if not self._contract.self_reported:
            return as_last_time
        # A higher chance than last time can set off far higher reports.
        return min(as_last_time, max(self._last_share, untried))

    def _untried_share(self, money: float, weather: float) -> float:
        """With nothing to go by but the load, all of which the called may be paid for."""
        contract = self._contract
        for_the_load = _covered(money, contract.rebate_price * self._load_kwh * weather)
        if not contract.self_reported:
            return for_the_load
        well_below = _WELL_BELOW * (contract.gaming_threshold or 0.0)
        restrained = min(for_the_load / _LITTLE_CLAIMED, well_below)
        return max(restrained, for_the_load / _MOST_CLAIMED)

    def share_after_reports(self, money: float, weather: float, reports: Reports) -> float:
        """The same, once this round's baselines and offered cuts are in."""
        contract, load_kwh = self._contract, self._load_kwh * weather
        baselines = reports.reported_baseline_kwh[reports.joined]
        offers = baselines - reports.reported_use_kwh[reports.joined]
        paid_kwh = float(offers.sum()) + self._scatter_kwh * weather
        if not contract.self_reported:  # an estimate that is too high is paid for too
            paid_kwh += max(float(baselines.sum()) - load_kwh, 0.0)
        if self._last_cost is None:
            paid_kwh += min(contract.largest_adjustment, _MOST_CLAIMED) * load_kwh
        as_last_time = (self._last_cost or 0.0) * weather
        share = _covered(money, self._swing * max(contract.rebate_price * paid_kwh, as_last_time))
        return share / _bad_luck(offers, share)


def _bad_luck(offers: np.ndarray, share: float) -> float:
    """The cost of a draw that is two standard errors dear, over the mean. Few calls risk more."""
    if not offers.any() or not share:
        return 1.0
    spread = max(float(offers.std() / offers.mean()), 1.0)  # what is paid varies more than offers
    return 1 + 2 * spread / math.sqrt(share * len(offers))


def _covered(money: float, cost_of_all: float) -> float:
    return money / cost_of_all if cost_of_all > 0 else math.inf

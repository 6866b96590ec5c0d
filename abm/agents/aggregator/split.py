"""Dividing a goal among programs at the least cost in rebates."""

from collections.abc import Sequence

import numpy as np

from abm.agents.aggregator.desk import Desk

_STEPS = 40
_LEAST_GOAL = 0.01
_TRIAL_EVENTS = 2
"""How many events a program gets its share of the goal in, to learn what it can do."""


def cheapest_split(desks: Sequence[Desk], shares: Sequence[float], goal_kwh: float) -> list[float]:
    """Each program's goal. Each further kWh goes to where it is expected to cost least.

    What no program can deliver is divided by `shares`, so that each logs the limit that binds it.
    """
    by_share = [goal_kwh * share for share in shares]
    if any(desk.knowledge.events < _TRIAL_EVENTS for desk in desks):
        return by_share
    sizes, prices, idle = [], [], []
    for desk in desks:
        calls = np.linspace(0, desk.ceiling(goal_kwh, None).share, _STEPS + 1).tolist()
        delivery = np.maximum.accumulate([desk.knowledge.delivery_at(f) for f in calls])
        cost = np.diff([desk.knowledge.rebates_at(f) for f in calls])
        size = np.diff(delivery)
        price = np.divide(cost, size, out=np.full(_STEPS, np.inf), where=size > 0)
        sizes.append(size)
        prices.append(np.maximum.accumulate(price))
        idle.append(delivery[0])  # below zero on the net basis, where the uncalled add load
    order = np.argsort(np.concatenate(prices), kind="stable")
    offered = np.concatenate(sizes)[order]
    needed = goal_kwh - sum(idle)
    taken = np.clip(needed - (offered.cumsum() - offered), 0, offered)
    parts = np.bincount(order // _STEPS, taken, len(desks))
    goals = parts + idle + max(needed - offered.sum(), 0.0) * np.array(shares)
    # A program with no goal calls nobody. One that is needed only to offset some of the load that
    # it adds must offset all of it, and the others then do that much less.
    lift = np.where((parts > 0) & (goals <= 0), _LEAST_GOAL * goal_kwh - goals, 0.0)
    goals = np.maximum(goals + lift, 0.0)
    if others := goals[lift == 0].sum():
        goals[lift == 0] *= max(1 - lift.sum() / others, 0.0)
    return goals.tolist()

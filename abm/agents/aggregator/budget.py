"""Pacing a budget over events that are not yet known."""

from abm.agents.aggregator.calendar import Calendar


class Budget:
    def __init__(self, total: float, calendar: Calendar) -> None:
        self.left = total
        self._calendar, self._goals_seen = calendar, 0.0

    def allowance(self, goal_kwh: float, retainers: float) -> float:
        """This round's part of what is left: its goal's share of the goals still expected.

        The rounds to come, or the events if their count is known, are expected to ask on average
        what those so far did. The `retainers` of every remaining round are set aside first.
        """
        calendar = self._calendar
        self._goals_seen += goal_kwh
        if goal_kwh == 0:
            return 0.0
        if calendar.events is None:
            to_come = self._goals_seen / calendar.round * calendar.rounds_to_come
        else:
            to_come = self._goals_seen / calendar.events_seen * calendar.events_to_come
        free = self.left - retainers * (calendar.rounds_to_come + 1)
        return max(free, 0.0) * goal_kwh / (goal_kwh + to_come)

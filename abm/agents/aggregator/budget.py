"""Pacing a budget over events that are not yet known."""


class Budget:
    def __init__(self, total: float, rounds: int) -> None:
        self.left = total
        self._rounds, self._rounds_seen, self._goals_seen = rounds, 0, 0.0

    def allowance(self, goal_kwh: float, retainers: float) -> float:
        """This round's part of what is left: its goal's share of the goals still expected.

        The rounds to come are expected to ask, on average, what the rounds so far did. The
        `retainers` of every remaining round are set aside first.
        """
        self._rounds_seen += 1
        self._goals_seen += goal_kwh
        if goal_kwh == 0:
            return 0.0
        to_come = self._goals_seen / self._rounds_seen * (self._rounds - self._rounds_seen)
        free = self.left - retainers * (self._rounds - self._rounds_seen + 1)
        return max(free, 0.0) * goal_kwh / (goal_kwh + to_come)

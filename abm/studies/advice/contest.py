"""One case: each candidate's price is searched for, and then judged on seasons that set none."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace

import numpy as np

from abm.studies.advice import verdict
from abm.studies.advice.answer import Candidate, Reason, Recommendation
from abm.studies.advice.pricing import Prices, PriceSearch
from abm.studies.advice.programs import PROGRAMS, Assumptions
from abm.studies.advice.question import Question
from abm.studies.advice.trials import CUT, Runs, Trial, Trials

USUAL_STEPS = 3
"""Of a search. It only sets the pace of the progress bar."""
FEW_SEASONS = 3
"""Enough to show that a candidate is still far behind."""


@dataclass
class Contest:
    """The candidates in one case. Make one with `first` or `again`."""

    question: Question
    case: Assumptions
    searches: dict[str, PriceSearch]
    kept: Sequence[str]
    """Those that are priced to the end, even if they fall far behind."""
    dropped: dict[str, Reason] = field(default_factory=dict)
    far_behind: set[str] = field(default_factory=set)
    """Whether or not they were dropped for it."""
    waiting: Sequence[str] = ()
    """Those whose search is put off."""
    cost_to_beat: np.ndarray | None = None
    """By season, that of the leader so far."""
    is_short: bool = False
    """Whether it has too few seasons to name a leader of its own."""

    @classmethod
    def first(cls, question: Question, case: Assumptions, names: Sequence[str]) -> "Contest":
        """Each search starts at the price that would do if baselines were known."""
        prices, goal = Prices(question.retail_price), question.cut
        searches = {
            name: PriceSearch(prices, goal, goal / (PROGRAMS[name].call_share * case.slope))
            for name in names
        }
        return cls(question, case, searches, names)

    def again(self, case: Assumptions, names: Sequence[str], winner: str | None) -> "Contest":
        """Another case, which asks only who wins there, and what `winner`'s price must be.

        Each search starts from the price found here, scaled by how the homes respond. Those
        that are far behind here wait there, for `set_prices_again`.
        """
        retail, goal = self.question.retail_price, self.question.cut
        here, there = Prices(retail), Prices(retail, case.price_knee)
        searches = {}
        for name in names:
            found = self.searches[name]
            short = goal / max(found.cuts[found.price], 1e-9)
            level = here.level(found.price) * short * self.case.slope / case.slope
            searches[name] = PriceSearch(there, goal, level)
        waiting = [name for name in names if name in self.far_behind and name != winner]
        return Contest(self.question, case, searches, [winner] if winner else [], waiting=waiting)

    def trial(self, name: str, price: float | None = None) -> Trial:
        return Trial(name, self.case, price or self.searches[name].price)

    @property
    def contenders(self) -> list[Trial]:
        return [self.trial(name) for name in self.searches if name not in self.dropped]

    @property
    def unpriced(self) -> list[Trial]:
        going = [trial for trial in self.contenders if trial.name not in self.waiting]
        return [trial for trial in going if not self.searches[trial.name].done]

    def take_stock(self, trials: Trials, replications: range) -> None:
        """Finds the leader, and drops those that miss the goal or are far behind."""
        tried: dict[str, list[Runs]] = {}
        for name, search in self.searches.items():
            so_far = [self.trial(name, price) for price in search.cuts]
            tried[name] = list(trials.run(so_far, replications).values())
        if not self.is_short:
            every = [runs for own in tried.values() for runs in own]
            self.cost_to_beat = verdict.leader(every, self.question)
        for name, search in self.searches.items():
            reason = verdict.far_behind(tried[name], self.cost_to_beat, self.question)
            if reason:
                self.far_behind.add(name)
            if search.done and not search.reached:
                reason = Reason.MISSES_GOAL
            if reason and name not in self.kept:
                self.dropped.setdefault(name, reason)

    def of_the_waiting(self) -> "Contest":
        """A contest of their own, against this one's leader on the first few seasons."""
        searches = {name: deepcopy(self.searches[name]) for name in self.waiting}
        cost = None if self.cost_to_beat is None else self.cost_to_beat[:FEW_SEASONS]
        return Contest(self.question, self.case, searches, (), cost_to_beat=cost, is_short=True)

    def measured(self, made: dict[Trial, Runs], totals: verdict.Totals) -> list[Candidate]:
        """The contenders' figures, from their runs in `made`."""
        return [
            replace(
                verdict.measured(trial, made[trial], totals),
                reaches_goal=self.searches[trial.name].reached,
            )
            for trial in self.contenders
        ]

    def choice(self, ranked: Sequence[Candidate], made: dict[Trial, Runs]) -> Recommendation:
        runs = {trial.name: made[trial] for trial in self.contenders}
        return verdict.choice(ranked, runs, self.question)


def set_prices(
    contests: Sequence[Contest], trials: Trials, replications: range, runs_after: int
) -> None:
    """Takes all searches a step at a time, so that the workers have many runs at once."""
    steps_left = USUAL_STEPS
    while going := [(contest, trial) for contest in contests for trial in contest.unpriced]:
        steps_left = max(steps_left - 1, 0)
        later = len(going) * steps_left * len(replications) + runs_after
        made = trials.run([trial for _, trial in going], replications, later)
        for contest, trial in going:
            contest.searches[trial.name].tell(float(made[trial][CUT].mean()))
        for contest in contests:
            contest.take_stock(trials, replications)


def set_prices_again(
    contests: Sequence[Contest], trials: Trials, replications: range, runs_after: int
) -> None:
    """Prices the likely winners first. Of the others, only those that a few seasons leave open."""
    waiting = sum(len(contest.waiting) for contest in contests)
    set_prices(contests, trials, replications, runs_after + waiting * USUAL_STEPS * FEW_SEASONS)
    short = [contest.of_the_waiting() for contest in contests]
    set_prices(short, trials, replications[:FEW_SEASONS], runs_after)
    for contest, tried in zip(contests, short, strict=True):
        for name, reason in tried.dropped.items():
            if reason != Reason.MISSES_GOAL:  # so few seasons cannot show that
                contest.dropped[name] = reason
        contest.waiting = ()
    set_prices(contests, trials, replications, runs_after)

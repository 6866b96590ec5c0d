"""The candidates of one case, and the search for each one's price.

The base case prices every candidate to the end. The other cases only ask who wins, so they save
runs in two ways. A candidate that falls far behind the leader is dropped. And one that was far
behind in the base case waits until there is a leader, and is first tried on a few seasons only.
"""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from itertools import chain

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
    finds_leader: bool = True
    """False if it has too few seasons for that, and so keeps the `cost_to_beat` it was given."""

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
        """The contest of another case, for `set_prices_again`. `winner` is priced to the end.

        Each search starts from the level found here, scaled by how the homes respond: if they
        respond half as much, at twice the level.
        """
        retail, goal = self.question.retail_price, self.question.cut
        here, there = Prices(retail), Prices(retail, case.price_knee)
        searches = {}
        for name in names:
            found = self.searches[name]
            to_goal = goal / max(found.cuts[found.price], 1e-9)
            level = here.level(found.price) * to_goal * self.case.slope / case.slope
            searches[name] = PriceSearch(there, goal, level)
        waiting = [name for name in names if name in self.far_behind and name != winner]
        kept = [winner] if winner else []
        return Contest(self.question, case, searches, kept, waiting=waiting)

    def trial(self, name: str, price: float | None = None) -> Trial:
        """At `price`, or else at the price where its search stands."""
        return Trial(name, self.case, price or self.searches[name].price)

    @property
    def contenders(self) -> list[Trial]:
        return [self.trial(name) for name in self.searches if name not in self.dropped]

    @property
    def unpriced(self) -> list[Trial]:
        """The next trial of each search that is under way."""
        return [
            trial
            for trial in self.contenders
            if trial.name not in self.waiting and not self.searches[trial.name].done
        ]

    def drop_the_beaten(self, trials: Trials, replications: range) -> None:
        """Finds the leader, and drops those that miss the goal or are far behind."""
        tried: dict[str, list[Runs]] = {}
        for name, search in self.searches.items():
            so_far = [self.trial(name, price) for price in search.cuts]
            tried[name] = list(trials.run(so_far, replications).values())
        if self.finds_leader:
            self.cost_to_beat = verdict.leader(chain(*tried.values()), self.question)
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
        return Contest(
            self.question, self.case, searches, (), cost_to_beat=cost, finds_leader=False
        )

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
    while any(contest.unpriced for contest in contests):
        going = [(contest, trial) for contest in contests for trial in contest.unpriced]
        steps_left = max(steps_left - 1, 0)
        later = len(going) * steps_left * len(replications) + runs_after
        made = trials.run([trial for _, trial in going], replications, later)
        for contest, trial in going:
            contest.searches[trial.name].tell(float(made[trial][CUT].mean()))
        for contest in contests:
            contest.drop_the_beaten(trials, replications)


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

"""One case: each candidate's price is searched for, and then judged on seasons that set none."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from abm.studies.advice import verdict
from abm.studies.advice.answer import Candidate, Choice, Reason
from abm.studies.advice.pricing import Prices, Search
from abm.studies.advice.programs import PROGRAMS, Case
from abm.studies.advice.question import Question
from abm.studies.advice.trials import CUT, Runs, Trial, Trials

USUAL_STEPS = 3
"""Of a search. It only sets the pace of the progress bar."""


@dataclass
class Contest:
    """The candidates in one case. Make one with `first` or `again`."""

    question: Question
    case: Case
    searches: dict[str, Search]
    kept: Sequence[str]
    """Those that are priced to the end, even if they fall far behind."""
    dropped: dict[str, Reason] = field(default_factory=dict)

    @classmethod
    def first(cls, question: Question, case: Case, names: Sequence[str]) -> "Contest":
        """Each search starts at the price that would do if baselines were known."""
        prices, goal = Prices(question.retail_price), question.cut
        searches = {
            name: Search(prices, goal, goal / (PROGRAMS[name].call_share * case.slope))
            for name in names
        }
        return cls(question, case, searches, names)

    def again(self, case: Case, names: Sequence[str], winner: str | None) -> "Contest":
        """Another case, which asks only who wins there, and what `winner`'s price must be.

        Each search starts from the price found here, scaled by how the homes respond.
        """
        retail, goal = self.question.retail_price, self.question.cut
        here, there = Prices(retail), Prices(retail, case.price_knee)
        searches = {}
        for name in names:
            found = self.searches[name]
            short = goal / max(found.cuts[found.price], 1e-9)
            level = here.level(found.price) * short * self.case.slope / case.slope
            searches[name] = Search(there, goal, level)
        return Contest(self.question, case, searches, [winner] if winner else [])

    def trial(self, name: str, price: float | None = None) -> Trial:
        return Trial(name, self.case, price or self.searches[name].price)

    @property
    def contenders(self) -> list[Trial]:
        return [self.trial(name) for name in self.searches if name not in self.dropped]

    @property
    def unpriced(self) -> list[Trial]:
        return [trial for trial in self.contenders if not self.searches[trial.name].done]

    def drop_stragglers(self, trials: Trials, replications: range) -> None:
        tried: dict[str, list[Runs]] = {}
        for name, search in self.searches.items():
            so_far = [self.trial(name, price) for price in search.cuts]
            tried[name] = list(trials.run(so_far, replications).values())
        leader = verdict.leader([runs for own in tried.values() for runs in own], self.question)
        for name, search in self.searches.items():
            if name in self.kept or name in self.dropped:
                continue
            if search.done and not search.reached:
                self.dropped[name] = Reason.MISSES_GOAL
            elif reason := verdict.far_behind(tried[name], leader, self.question):
                self.dropped[name] = reason

    def measured(self, made: dict[Trial, Runs], totals: verdict.Totals) -> list[Candidate]:
        """The contenders' figures, from their runs in `made`."""
        return [
            replace(
                verdict.measured(trial, made[trial], totals),
                reaches_goal=self.searches[trial.name].reached,
            )
            for trial in self.contenders
        ]

    def choice(self, ranked: Sequence[Candidate], made: dict[Trial, Runs]) -> Choice:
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
            contest.drop_stragglers(trials, replications)

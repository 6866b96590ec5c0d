"""The steps of the advice: choose a program, and then try what might unsettle that choice."""

import math
from dataclasses import dataclass, replace
from itertools import chain
from typing import NamedTuple

from abm.studies.advice import verdict
from abm.studies.advice.answer import (
    Candidate,
    CaseResult,
    Enrollment,
    OtherPrice,
    Reason,
    Recommendation,
    named,
)
from abm.studies.advice.contest import USUAL_STEPS, Contest, set_prices, set_prices_again
from abm.studies.advice.pricing import Prices
from abm.studies.advice.programs import (
    FLAT,
    PROGRAMS,
    YARDSTICK,
    base_case,
    other_cases,
    possible_programs,
)
from abm.studies.advice.question import Question
from abm.studies.advice.seasons.season import PoolSeason
from abm.studies.advice.seasons.variations import VARIED, EnrolledGroup, groups
from abm.studies.advice.trials import Runs, Trial, Trials
from abm.studies.analysis.values import Interval

CURVE = (0.4, 0.7, 1.0, 1.3, 1.7)
"""The sizes of cut, as multiples of the goal, at which the best few are also priced."""
BEST_FEW = 3
OTHER_PRICES = (0.5, 2)
"""The multiples of the winner's price at which a flat response is set against the usual one."""
WORK = 3_600_000
"""The home-days that one trial of a price may take, over all its seasons."""
ROUND_WORK = 2500
"""A round takes as long as this many more homes would, however few it has."""
FEWEST_SEASONS, MOST_SEASONS = 3, 12
FEWEST_VARIED = 20
USUAL_CONTENDERS = 4
"""In another case. It only sets the pace of the progress bar."""


class Replications(NamedTuple):
    """The numbers of the seasons for each purpose. None has two, so luck in one misleads no other.

    2,000 homes over 100 days get 8 for the search, 16 fresh and 20 varied. A larger pool or a
    longer season gets fewer.
    """

    searching: range
    """Those that set the prices."""
    fresh: range
    """Those that give the figures."""
    varied: range
    """Those with other homes and event days, in which wins are counted."""

    @classmethod
    def of(cls, season: PoolSeason) -> "Replications":
        days, homes = season.use.shape
        affordable = WORK // (days * (homes + ROUND_WORK))
        count = min(max(affordable, FEWEST_SEASONS), MOST_SEASONS)
        varied = 2 * FEWEST_VARIED if count == MOST_SEASONS else FEWEST_VARIED
        return cls(range(count), range(count, 3 * count), range(3 * count, 3 * count + varied))


class _Workload(NamedTuple):
    """About how many runs each step after the choice takes. It paces the progress bar."""

    pricing: int
    judging: int
    enrolling: int


@dataclass(frozen=True)
class Ranking:
    """The candidates of one case in order, and the choice among them."""

    candidates: tuple[Candidate, ...]
    choice: Recommendation
    dropped: dict[str, Reason]
    """Those that the search left far behind, and why."""

    @property
    def winner(self) -> Candidate | None:
        return named(self.candidates, self.choice.recommended)


@dataclass(frozen=True)
class Evidence:
    """All that the runs showed."""

    base: Ranking
    rankings: dict[str, Ranking]
    """By case."""
    cases: tuple[CaseResult, ...]
    other_prices: tuple[OtherPrice, ...]
    curves: list[Candidate]
    """The best few at other prices."""
    enrollment: list[Enrollment]
    peak_ratio: float
    """An event day's load, over an average day's."""


class Advisor:
    def __init__(self, question: Question, season: PoolSeason, trials: Trials) -> None:
        self._question, self._season, self._trials = question, season, trials
        self._names = possible_programs(season.use.shape[1])
        self._real = [name for name in self._names if name != YARDSTICK]  # could be recommended
        self._base = Contest.first(question, base_case(question), self._names)
        self._groups = groups(season)
        self.seasons = Replications.of(season)

    def advise(self) -> Evidence:
        later = self._runs_to_come()
        base = self._choose(runs_after=sum(later))
        best = base.winner
        contests = self._other_contests(best, runs_after=later.judging + later.enrolling)

        curves, other_prices = self._curves(base), self._other_prices(best, contests[FLAT])
        # All at once, so that the workers stay busy. The steps below find them made.
        wanted = [trial for contest in contests.values() for trial in contest.contenders]
        wanted += curves
        if best:
            wanted += [contest.trial(best.name, best.rebate_price) for contest in contests.values()]
        wanted += chain(*other_prices)
        self._trials.run(wanted, self.seasons.fresh, runs_after=later.enrolling)

        rankings = {name: self._ranking(contest) for name, contest in contests.items()}
        cases = [self._case(name, contests[name], rankings[name], best) for name in contests]
        return Evidence(
            base=base,
            rankings=rankings,
            cases=tuple(cases),
            other_prices=tuple(self._cuts_of(usual, flat) for usual, flat in other_prices),
            curves=[self._measured(trial) for trial in curves],
            enrollment=self._enrollment(best) if best else [],
            peak_ratio=float(self._runs(self._base.trial(YARDSTICK))["peak_ratio"].mean()),
        )

    def _runs_to_come(self) -> _Workload:
        searching, fresh, _ = self.seasons
        cases = len(other_cases(self._question, None))
        return _Workload(
            pricing=cases * USUAL_CONTENDERS * USUAL_STEPS * len(searching),
            judging=(cases * USUAL_CONTENDERS + BEST_FEW * len(CURVE)) * len(fresh),
            enrolling=len(self._groups) * len(fresh),
        )

    def _choose(self, runs_after: int) -> Ranking:
        """The base case, with the share of varied seasons that each candidate wins."""
        searching, fresh, varied = self.seasons
        varying = len(self._real) * len(varied)
        judging = len(self._names) * len(fresh)
        set_prices([self._base], self._trials, searching, judging + varying + runs_after)
        made = self._trials.run(self._base.contenders, fresh, varying + runs_after)

        reaching = [name for name in self._real if self._base.searches[name].reached]
        on_other_days = [self._base.trial(name)._replace(season=VARIED) for name in reaching]
        varied_runs = self._trials.run(on_other_days, varied, runs_after)

        found = self._base.measured(made, self._totals(self._season.count))
        found += [Candidate(name=name) for name in PROGRAMS if name not in self._names]
        found = verdict.with_wins(found, varied_runs, self._question)
        ranked = verdict.ranked(found, self._question)
        return Ranking(ranked, self._base.choice(ranked, made), {})

    def _totals(self, homes: int) -> verdict.Totals:
        season = self._season
        return verdict.Totals(season.scale, season.event_hours, self._question.home_cost * homes)

    def _runs(self, trial: Trial) -> Runs:
        return self._trials.run([trial], self.seasons.fresh)[trial]

    def _measured(self, trial: Trial, homes: int | None = None) -> Candidate:
        return verdict.measured(trial, self._runs(trial), self._totals(homes or self._season.count))

    def _other_contests(self, best: Candidate | None, runs_after: int) -> dict[str, Contest]:
        """A case that is the base case over again, such as one with no gamers, is not run again."""
        winner, price = (best.name, best.rebate_price) if best else (None, None)
        contests = {}
        for name, case in other_cases(self._question, price).items():
            is_new = case != self._base.case
            contests[name] = self._base.again(case, self._real, winner) if is_new else self._base
        set_prices_again(list(contests.values()), self._trials, self.seasons.searching, runs_after)
        return contests

    def _ranking(self, contest: Contest) -> Ranking:
        made = self._trials.run(contest.contenders, self.seasons.fresh)
        found = contest.measured(made, self._totals(self._season.count))
        ranked = verdict.ranked(found, self._question)
        return Ranking(ranked, contest.choice(ranked, made), contest.dropped)

    def _case(
        self, name: str, contest: Contest, ranking: Ranking, best: Candidate | None
    ) -> CaseResult:
        """Who wins in this case, and how the base case's `best` would do there at its price."""
        choice = ranking.choice
        result = CaseResult(
            name=name,
            elasticity=contest.case.elasticity,
            gamers=contest.case.gamers,
            recommended=choice.recommended,
            runner_up=choice.runner_up,
            tie=choice.tie,
            pays=choice.pays,
        )
        if winner := ranking.winner:
            result = replace(result, rebate_price=winner.rebate_price, cost_per_net_kwh=winner.cost)
        if best is None:
            return result
        search = contest.searches[best.name]
        figures = self._measured(contest.trial(best.name, best.rebate_price))
        return replace(
            result,
            price_needed=search.price if search.reached else math.nan,
            net_cut_share=figures.cut,
            season_cost=figures.season_cost.mean,
            worse_off_share=figures.worse_off,
        )

    def _curves(self, base: Ranking) -> list[Trial]:
        """The best few at other prices. The one that leaves nobody worse off is among them."""
        prices, choice = Prices(self._question.retail_price), base.choice
        names = [choice.recommended, choice.nobody_worse_off]
        names += [each.name for each in base.candidates if each.cost_per_net_kwh.known]
        in_order = list(dict.fromkeys(name for name in names if name in self._real))
        trials = []
        for name in in_order[:BEST_FEW]:
            level = prices.level(self._base.searches[name].price)
            trials += [self._base.trial(name, prices.at(level * size)) for size in CURVE]
        return list(dict.fromkeys(trials))

    def _other_prices(self, best: Candidate | None, flat: Contest) -> list[tuple[Trial, Trial]]:
        """The winner at half and at twice its price, each as assumed and with a flat response."""
        if not best:
            return []
        prices = Prices(self._question.retail_price)
        others = [prices.nearest(best.rebate_price * times) for times in OTHER_PRICES]
        return [
            (self._base.trial(best.name, price), flat.trial(best.name, price))
            for price in others
            if price != best.rebate_price
        ]

    def _cuts_of(self, usual: Trial, flat: Trial) -> OtherPrice:
        return OtherPrice(
            rebate_price=usual.price,
            net_cut_share=self._measured(usual).cut,
            flat_net_cut_share=self._measured(flat).cut,
        )

    def _enrollment(self, best: Candidate) -> list[Enrollment]:
        """A group that is too small for the program has no figures."""
        fewest, whole = PROGRAMS[best.name].fewest_homes, self._base.trial(best.name)
        trials: dict[EnrolledGroup, Trial] = {
            group: whole._replace(season=group.season)
            for group in self._groups
            if group.simulated >= fewest
        }
        self._trials.run(trials.values(), self.seasons.fresh, runs_after=0)
        rows = []
        for group in self._groups:
            row = Enrollment(share=group.share, homes=group.homes)
            if group in trials:
                row = self._filled(row, self._measured(trials[group], group.homes))
            rows.append(row)
        return rows

    def _filled(self, row: Enrollment, found: Candidate) -> Enrollment:
        value = math.nan if self._question.value is None else self._question.value
        cost, kwh = found.all_in, found.event_net_kwh
        gain = Interval(
            mean=(value - cost.mean) * kwh,
            low=(value - cost.high) * kwh,
            high=(value - cost.low) * kwh,
        )
        return replace(
            row,
            net_kw=found.net_kw.mean,
            all_in_cost_per_net_kwh=found.all_in.mean,
            worse_off_share=found.worse_off,
            gain=gain,
        )


def enroll_share(rows: list[Enrollment], question: Question) -> float | None:
    """The share that gains most, or 0 if none pays. Only a value can say."""
    if question.value is None:
        return None
    paying = [row for row in rows if row.gain.mean >= 0]
    return max(paying, key=lambda row: (row.gain.mean, row.share)).share if paying else 0.0

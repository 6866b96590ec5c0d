"""From the candidates' runs to their figures, their order and the choice among them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from abm.results.summary import full_cost
from abm.studies.advice.answer import Candidate, LargestCut, PastLimit, Reason, Recommendation
from abm.studies.advice.pricing import CLOSE
from abm.studies.advice.programs import PROGRAMS, YARDSTICK
from abm.studies.advice.question import Question
from abm.studies.advice.trials import CUT, WORSE_OFF, Runs, Trial
from abm.studies.analysis.statistics import contributions, estimate, possible
from abm.studies.analysis.values import Interval

CLEAR_WIN = 0.8
"""A winner that is the cheapest in a smaller share of the varied seasons is called a tie."""
NEAR_GOAL = 0.85
"""A trial that cuts this share of the goal shows well enough what the goal itself would do."""
DEARER = 1.25
"""A candidate is far behind if it clearly costs this many times what the leader does."""
MORE_LOSERS = 0.15
"""It is also far behind if its share of homes worse off clearly passes the limit by this."""


class Totals(NamedTuple):
    """What turns a run's sums into the pool's."""

    scale: float
    """The whole pool's load, over that of the homes that are simulated."""
    event_hours: float
    running_cost: float
    """Of all enrolled homes, for a season."""


def _costs(runs: Runs, running_cost: float = 0.0) -> np.ndarray:
    """What each run adds to the pooled cost of a net kWh. All are NaN if there is none."""
    paid = runs | {"rebates": runs["rebates"] + running_cost}
    return contributions({name: row[None] for name, row in paid.items()}, "cost_per_net_kwh")[0]


def _interval(values: np.ndarray) -> Interval:
    mean, low, high, _ = estimate(values)
    return Interval(float(mean), float(low), float(high))


def measured(trial: Trial, runs: Runs, totals: Totals) -> Candidate:
    """A trial's figures, with no verdict yet."""

    def mean(name: str) -> float:
        return _interval(runs[name]).mean

    def total(name: str) -> float:
        return float(runs[name].mean() * totals.scale)

    paid = runs["rebates"] - runs["penalties"] - runs["unused_baseline_charges"]
    worse_off = _interval(runs[WORSE_OFF])
    least, most = possible(WORSE_OFF, [worse_off.low, worse_off.high]).tolist()
    return Candidate(
        name=trial.name,
        rebate_price=trial.price,
        call_share=PROGRAMS[trial.name].call_share,
        net_cut_share=_interval(runs[CUT]),
        cost_per_net_kwh=_interval(_costs(runs)),
        all_in_cost_per_net_kwh=_interval(_costs(runs, totals.running_cost / totals.scale)),
        worse_off_share=Interval(worse_off.mean, least, most),
        net_kw=_interval(runs["event_net_kwh"] * totals.scale / totals.event_hours),
        season_cost=_interval(paid * totals.scale),
        net_cut_share_least=float(runs[CUT].min()),
        net_cut_share_most=float(runs[CUT].max()),
        median_rebate=mean("median_rebate"),
        median_gain=mean("median_gain"),
        median_loss=mean("median_loss"),
        unpaid_share=mean("unpaid_share"),
        bill_rise_share=mean("bill_rise_share"),
        median_bill_rise=mean("median_bill_rise"),
        consumer_losses=total("consumer_losses"),
        event_net_kwh=total("event_net_kwh"),
        event_gross_kwh=total("event_gross_kwh"),
        event_settled_kwh=total("event_settled_kwh"),
        gaming_kwh=total("gaming_kwh"),
        non_event_net_kwh=total("non_event_net_kwh"),
        adjustment_extra_kwh=total("adjustment_extra_kwh"),
    )


def _ruled_out(candidate: Candidate, question: Question) -> Reason | None:
    if candidate.name == YARDSTICK:
        return Reason.ONLY_A_YARDSTICK
    if math.isnan(candidate.rebate_price):
        return Reason.TOO_FEW_HOMES
    if not candidate.reaches_goal:
        return Reason.MISSES_GOAL
    if not candidate.cost_per_net_kwh.known:
        return Reason.NO_NET_CUT
    return Reason.TOO_MANY_LOSE if candidate.worse_off > question.max_worse_off else None


def ranked(candidates: Sequence[Candidate], question: Question) -> tuple[Candidate, ...]:
    """Those that qualify, the cheapest first, and then the others, each with its reason."""

    def place(candidate: Candidate) -> tuple[int, float]:
        group = [None, *Reason].index(candidate.ruled_out)
        if candidate.ruled_out == Reason.MISSES_GOAL:
            return group, -candidate.cut
        return group, candidate.cost if candidate.cost_per_net_kwh.known else math.inf

    judged = [replace(each, ruled_out=_ruled_out(each, question)) for each in candidates]
    return tuple(sorted(judged, key=place))


def _at_the_goal(
    costs: np.ndarray, cut: float | np.ndarray, price: float, question: Question
) -> np.ndarray:
    """The costs scaled to exactly the goal, so that a candidate gains nothing by falling short.

    Cost goes with the price, and the cut with its logarithm. So at a price of r times retail, 1%
    more cut costs (1 + 1/r)·ln(1 + r) percent more. At r = 3, a cost of 2.00 for a cut of 4.8%
    becomes 2.16 for a goal of 5%.
    """
    ratio = price / question.retail_price
    return costs * (question.cut / cut) ** ((1 + 1 / ratio) * math.log1p(ratio))


def win_shares(varied: Mapping[Trial, Runs], question: Question) -> dict[str, float]:
    """The share of the seasons in which each is the cheapest that keeps the limit on losers."""
    if not varied:
        return {}
    costs = np.array([_season_costs(runs, trial.price, question) for trial, runs in varied.items()])
    cheapest, has_winner = costs.argmin(axis=0), np.isfinite(costs).any(axis=0)
    return {
        trial.name: float(np.mean(has_winner & (cheapest == place)))
        for place, trial in enumerate(varied)
    }


def _season_costs(runs: Runs, price: float, question: Question) -> np.ndarray:
    """Each season's cost at the goal. It is infinite with no cut, or with too many worse off."""
    fit = (runs[CUT] > 0) & (runs[WORSE_OFF] <= question.max_worse_off)
    as_run = full_cost(runs)[fit] / runs["event_net_kwh"][fit]
    costs = np.full(len(fit), np.inf)
    costs[fit] = _at_the_goal(as_run, runs[CUT][fit], price, question)
    return costs


def with_wins(
    candidates: Sequence[Candidate], varied: Mapping[Trial, Runs], question: Question
) -> list[Candidate]:
    """The candidates, with how they did in the varied seasons. One not tried wins none."""
    wins = win_shares(varied, question)
    failures = {
        trial.name: float(np.mean(runs[WORSE_OFF] > question.max_worse_off))
        for trial, runs in varied.items()
    }
    return [
        replace(
            each,
            win_share=wins.get(each.name, 0.0),
            past_limit_share=failures.get(each.name, math.nan),
        )
        for each in candidates
    ]


def _is_tie(fit: Sequence[Candidate], runs: Mapping[str, Runs], question: Question) -> bool:
    """Whether the first of those that qualify has no clear lead.

    A clear lead holds on other days. It also passes the noise of paired seasons, both as measured
    and with each cost scaled to the goal.
    """
    if fit and fit[0].win_share < CLEAR_WIN:
        return True
    if len(fit) < 2:
        return False
    first, second = fit[:2]
    first_costs, second_costs = _costs(runs[first.name]), _costs(runs[second.name])
    first_scaled = _at_the_goal(first_costs, first.cut, first.rebate_price, question)
    second_scaled = _at_the_goal(second_costs, second.cut, second.rebate_price, question)
    leads = (second_costs - first_costs, second_scaled - first_scaled)
    return not all(estimate(lead).low > 0 for lead in leads)


def choice(
    candidates: Sequence[Candidate], runs: Mapping[str, Runs], question: Question
) -> Recommendation:
    """`candidates` are `ranked`."""
    fit = [candidate for candidate in candidates if not candidate.ruled_out]
    no_losers = [candidate for candidate in fit if candidate.worse_off == 0]
    pays = None
    if question.value is not None:
        pays = bool(fit) and fit[0].all_in.mean <= question.value
    return Recommendation(
        recommended=fit[0].name if fit else None,
        nobody_worse_off=no_losers[0].name if no_losers else None,
        runner_up=fit[1].name if len(fit) > 1 else None,
        tie=_is_tie(fit, runs, question),
        pays=pays,
        largest_cut=None if fit else _largest_cut(candidates, question),
        past_limit=past_limit(candidates),
    )


def past_limit(candidates: Sequence[Candidate]) -> tuple[PastLimit, ...]:
    """Each candidate that would take the lead as the limit on losers rose, percent by percent.

    One that is cheaper than the winner, and leaves 43.2% worse off, takes it at a limit of 44%.
    """
    lowest = min((each.cost for each in candidates if not each.ruled_out), default=math.inf)
    held_back = [
        (_up_to_a_percent(each.worse_off), each.cost, each.name)
        for each in candidates
        if each.ruled_out == Reason.TOO_MANY_LOSE
    ]
    found = []
    for limit, cost, name in sorted(held_back):
        if cost < lowest:
            lowest = cost
            found.append(PastLimit(name=name, max_worse_off=limit))
    return tuple(found)


def _up_to_a_percent(share: float) -> float:
    return math.ceil(round(100 * share, 9)) / 100  # 100 × 0.07 is a little over 7


def _largest_cut(candidates: Sequence[Candidate], question: Question) -> LargestCut | None:
    """Of the programs with a clear cut, within the limit on those worse off if any is."""
    real = [each for each in candidates if each.name != YARDSTICK and each.cost_per_net_kwh.known]
    if not real:
        return None
    best = max(real, key=lambda each: (each.worse_off <= question.max_worse_off, each.cut))
    return LargestCut(
        name=best.name,
        net_cut_share=best.cut,
        rebate_price=best.rebate_price,
        cost_per_net_kwh=best.cost,
        worse_off_share=best.worse_off,
    )


def leader(tried: Iterable[Runs], question: Question) -> np.ndarray | None:
    """The costs of the cheapest trial that reaches the goal, and in no season breaks the limit."""
    safe = []
    for runs in tried:
        if runs[CUT].mean() >= question.cut and runs[WORSE_OFF].max() <= question.max_worse_off:
            costs = _costs(runs)
            if not np.isnan(costs).any():
                safe.append(costs)
    return min(safe, key=np.mean, default=None)


def far_behind(tried: Sequence[Runs], best: np.ndarray | None, question: Question) -> Reason | None:
    """Why a candidate cannot win, if a trial at or a little under the goal already shows it."""
    for runs in tried:
        if NEAR_GOAL <= runs[CUT].mean() / question.cut <= 1 + CLOSE:
            if estimate(runs[WORSE_OFF]).low > question.max_worse_off + MORE_LOSERS:
                return Reason.TOO_MANY_LOSE
            if best is not None and estimate(_costs(runs) - DEARER * best).low > 0:
                return Reason.FAR_DEARER
    return None

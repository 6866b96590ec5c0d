"""What the advice says on the memo's first page and in the terminal. The text has no markup."""

import math
from collections.abc import Iterator

from abm.studies.advice.answer import Candidate, Reason
from abm.studies.advice.pricing import TOP
from abm.studies.advice.programs import PEAK_PRICE, SELF_REPORT, YARDSTICK
from abm.studies.advice.verdict import NEAR_GOAL
from abm.views.advice.view import AdviceView
from abm.views.advice.words import phrase, sentence, share
from abm.views.finding import Finding
from abm.views.formats import counted, percent

SMALL_SUM = 20
"""A season's rebate is small if it buys fewer kWh than this."""
NOTABLE_LOSSES = 0.1
"""As a share of the cost. Above it, the payments alone would not explain the cost."""
LARGEST = 0.3
"""With no value to go by, the group of largest homes that stands for the smaller ones."""


def headline(view: AdviceView) -> str:
    """What to do, in one line."""
    best, cut, value = view.best, percent(view.question.cut), view.question.value
    if not best:
        return f"No program qualifies for a cut of {cut}"
    if value is not None and not view.answer.pays:
        verdict = sentence(none_pays(view, value))
        return f"{verdict} for a cut of {cut}, if a kWh is worth {view.price(value)}"
    return f"Offer {view.offer(best.name, best.rebate_price)}"


def none_pays(view: AdviceView, value: float) -> str:
    if any(row.all_in.mean <= value for row, _ in view.held_back):
        return "no program within the limit on losers pays"
    return "no program pays"


def _per_kwh(view: AdviceView, row: Candidate) -> str:
    cost = f"{view.amount(row.all_in.mean)} a net kWh"
    return f"{cost} all in" if view.question.home_cost else cost


def losers(view: AdviceView, row: Candidate, by_how_much: bool = False) -> str:
    """Who ends worse off, and who pays more, if anyone does."""
    text = _worse_off(view, row)
    if row.bill_rise_share > 0:
        text += f" and the bills of {share(row.bill_rise_share)} go up"
        if by_how_much:
            text += f", typically by {view.amount(row.median_bill_rise)} a season"
    return text


def _worse_off(view: AdviceView, row: Candidate) -> str:
    if not row.worse_off:
        return "no home ends worse off"
    return f"{view.worse_off(row)} of homes end worse off"


def what_it_buys(view: AdviceView, best: Candidate) -> str:
    return (
        f"It cuts peak load by {percent(best.cut)} ({view.power(best.net_kw.mean)}) in "
        f"{counted(view.homes.events, 'event')}, and pays out "
        f"{view.amount(best.season_cost.mean)} a season: a net kWh costs {view.all_in(best)}, "
        f"and {losers(view, best)}."
    )


def why_none(view: AdviceView) -> str:
    reasons = {row.ruled_out for row in view.answer.candidates}
    cut, limit = percent(view.question.cut), percent(view.question.max_worse_off)
    if Reason.TOO_MANY_LOSE in reasons:
        return f"Every program that clearly cuts {cut} leaves more than {limit} of homes worse off."
    if Reason.NO_NET_CUT in reasons:
        return f"No program that reaches {cut} has a net cut that stands clear of chance."
    top = view.price(float(f"{TOP * view.question.retail_price:.6g}"))
    return f"No program cuts {cut} of peak load, even at {top} a kWh, {TOP} times the retail price."


def within_reach(view: AdviceView) -> str:
    largest = view.answer.largest_cut
    row = view.answer.candidate(largest.name) if largest else None
    if not row:
        return "No program gave any clear cut."
    limit = view.question.max_worse_off
    condition = doubt = ""
    if row.worse_off > limit:
        condition = ", if the limit on losers is dropped,"
    elif row.cut >= view.question.cut:
        doubt = ", though it fell short of the goal in other seasons"
    text = (
        f"The largest cut within reach{condition} is {percent(row.cut)}, with "
        f"{view.offer(row.name, row.rebate_price)}{doubt}: a net kWh costs "
        f"{view.all_in(row)}, and {losers(view, row)}."
    )
    real = [each for each in view.answer.candidates if each.name != YARDSTICK]
    if any(each.cut > row.cut and each.cost_per_net_kwh.known for each in real):
        text += f" A larger one leaves more than {percent(limit)} worse off."
    return text


def worth(view: AdviceView, best: Candidate) -> str:
    """Whether it pays, or else at what value it would."""
    value, cost = view.question.value, best.all_in
    if value is None:
        text = (
            f"It pays if a kWh less at the peak is worth over {view.amount(cost.mean)} to you: "
            f"{view.amount(cost.mean * view.homes.event_hours)} a season for each kW."
        )
    else:
        margin = (value - cost.mean) * best.event_net_kwh
        verdict = "more than it costs, so it pays"
        if margin < 0:
            verdict = "less than it costs, so it does not pay"
        if cost.low <= value <= cost.high:
            verdict += ", though that is within chance"
        text = (
            f"At {view.price(value)} a kWh the cut is worth {view.amount(abs(margin))} a season "
            f"{verdict}."
        )
        if best.consumer_losses > NOTABLE_LOSSES * cost.mean * best.event_net_kwh:
            text += f" That cost counts homes' losses of {view.amount(best.consumer_losses)}."
    if view.question.home_cost:
        return text
    added = view.amount(view.homes.count / best.event_net_kwh)
    return f"{text} Each {view.unit} that a home costs to run adds {added} to a net kWh."


def whom_to_enroll(view: AdviceView) -> str:
    """Empty for advice that tried no smaller group."""
    rows, chosen = view.enrollment, view.answer.enroll_share
    if len(rows) < 2:
        return ""
    if chosen == 0:
        return f"Nobody: no group pays, not even the largest {share(rows[0].share)} of homes."
    if chosen == 1:
        return "Everyone: you gain less from any smaller group."
    everyone = rows[-1]
    row = next(row for row in rows if row.share >= (chosen or LARGEST))
    if row is everyone:
        return ""
    group, part = f"largest {share(row.share)} of homes", share(row.net_kw / everyone.net_kw)
    if chosen:
        text = (
            f"You gain most from the {group}: {view.amount(row.gain.mean)} a season, for {part} "
            "of the cut."
        )
        if row.gain.mean < everyone.gain.high:
            text += " That is within chance of enrolling all."
    else:
        cost = f"each {view.unit} adding {view.amount(view.per_unit(row))} a net kWh"
        if view.question.home_cost:
            cost = f"a net kWh at {view.amount(row.all_in_cost_per_net_kwh)} all in"
        text = f"For the goal, everyone. The {group} give {part} of the cut, with {cost}."
    if row.worse_off_share > view.question.max_worse_off:
        text += f" But {share(row.worse_off_share)} of that group end worse off."
    return text


def cheaper(view: AdviceView, row: Candidate, limit: float) -> str:
    """Of a program that only the limit on losers rules out. `limit` would admit it."""
    cost, value = _per_kwh(view, row), view.question.value
    if value is not None and not view.answer.pays and row.all_in.mean <= value:
        cost += " and would pay"
    if view.best and row.all_in.mean > view.best.all_in.mean:  # it happened to cut less
        cost += " and is the cheaper before running costs"
    then = f"To allow it, raise the limit to {percent(limit)}."
    if view.is_false_bargain(row):
        then = f"It needs a limit of {percent(limit)}, and few homes would stay."
    offer = sentence(view.offer(row.name, row.rebate_price))
    return f"{offer} costs {cost}, but {losers(view, row, by_how_much=True)}. {then}"


def alternative(view: AdviceView) -> str:
    """Empty if the recommendation itself leaves nobody worse off."""
    row = view.no_losers
    if row is view.best:
        return ""
    if not row:
        return "Every program that reaches the goal leaves some homes worse off."
    return (
        f"The cheapest with no losers is {view.offer(row.name, row.rebate_price)}: "
        f"{_per_kwh(view, row)}."
    )


def _wins(view: AdviceView, best: Candidate) -> list[str]:
    """How often it is the cheapest, and why that is a tie."""
    told = []
    if seasons := view.answer.varied_seasons:
        varied = "event days" if view.homes.replayed else "weather"
        if view.varies_homes:
            varied += " and homes"
        wins = round(best.win_share * seasons)
        told.append(f"It wins {wins} of {seasons} seasons with other {varied}.")
    if seasons and view.wins_too_seldom:
        told.append(f"That is a tie: {_why_it_loses(view, best, seasons)}.")
    elif view.answer.tie and view.rival:
        told.append(f"It is a tie with {phrase(view.rival.name)}.")
    return told


def _why_it_loses(view: AdviceView, best: Candidate, seasons: int) -> str:
    """The limit on losers, if that explains half of the seasons that it loses, or else a rival."""
    losses = seasons - round(best.win_share * seasons)
    failures = round(best.past_limit_share * seasons)
    if 2 * failures >= losses:
        return f"in {failures} it leaves too many homes worse off"
    rival = view.rival
    if not (rival and rival.win_share > 0):
        return f"in {losses - failures} it cuts nothing"
    did = "keeps the limit and wins" if rival.ruled_out == Reason.TOO_MANY_LOSE else "wins"
    return f"in {round(rival.win_share * seasons)}, {phrase(rival.name)} {did}"


def _holds(view: AdviceView, best: Candidate) -> str:
    """What becomes of the choice in the other cases. To tie for first there is not to lose."""
    changed = view.changed_cases
    lost = [case for case in changed if not (case.tie and case.runner_up == best.name)]
    if len(lost) > len(view.cases) / 2:
        return f"The choice changes in {len(lost)} of the {len(view.cases)} other cases."
    if lost:
        return f"The choice holds unless {' or '.join(map(view.case, lost))}."
    holds = "holds, or ties," if changed else "holds"
    return f"If homes respond or game otherwise, the choice {holds} in every case tried."


def confidence(view: AdviceView, best: Candidate) -> str:
    """How far to trust the program, and how far the price."""
    cuts = [best.cut, *(case.net_cut_share for case in view.cases)]
    told = [
        *_wins(view, best),
        _holds(view, best),
        f"Under other assumptions, this price cuts {percent(min(cuts))} to {percent(max(cuts))}.",
    ]
    if _falls_short(view, best):
        told.append(
            f"It reached {percent(view.question.cut)} in the seasons that set the price, but only "
            f"{percent(best.cut)} in fresh ones, so the price may be well too low."
        )
    return " ".join(told)


def _falls_short(view: AdviceView, best: Candidate) -> bool:
    return best.cut < NEAR_GOAL * view.question.cut


def lead(view: AdviceView) -> str:
    """The memo's first paragraph, under its headline."""
    best, limit = view.best, view.question.max_worse_off
    if not best:
        return f"{why_none(view)} {within_reach(view)}"
    way = f"the cheapest way to cut peak load by {percent(view.question.cut)}"
    if limit == 0:
        way += " with no home worse off"
    elif limit < 1:
        way += f" with at most {percent(limit)} of homes worse off"
    cost = view.all_in(best)
    if not view.question.home_cost:
        cost += " before running costs"
    if view.answer.pays is False:
        then = "Do not run one for the savings alone."
        if part := view.answer.enroll_share:
            then = f"A smaller cut does pay, from the largest {share(part)} of homes alone."
        offer = view.offer(best.name, best.rebate_price)
        return f"{then} {sentence(way)} is {offer}. Each kWh off the peak costs {cost}."
    tried = [row for row in view.answer.candidates if not math.isnan(row.rebate_price)]
    text = (
        f"Of {sum(row.name != YARDSTICK for row in tried)} programs tried, this is {way}. Each net "
        f"kWh, one that really leaves the peak, costs {cost}."
    )
    if view.answer.tie:
        text += " It is a close call."
    if view.question.has_pilot:
        return text
    if not view.homes.typical and view.answer.pilot_homes > view.homes.count:
        return f"{text} A pilot to confirm it needs more homes."
    return f"{text} Confirm the price with a pilot."


def _for_homes(view: AdviceView, best: Candidate) -> str:
    gain = best.median_gain
    told = [
        f"Counting lost comfort, a typical home ends {view.amount(abs(gain))} "
        f"{'better' if gain >= 0 else 'worse'} off."
    ]
    if best.median_rebate < SMALL_SUM * view.question.retail_price and best.name != PEAK_PRICE:
        told.append("So small a sum may not hold its attention.")
    if not best.worse_off:
        who = "No home that plays fair" if view.leaves_out_gamers else "No home"
        return " ".join([*told, f"{who} ends worse off."])
    why = ""
    if best.name == SELF_REPORT:
        why = ", through penalties and paying for energy that they did not use"
    elif best.name != PEAK_PRICE and not best.bill_rise_share > 0:
        why = ": they cut, but are paid too little. No bill goes up"
    loss = view.amount(best.median_loss)
    told.append(f"{sentence(_worse_off(view, best))}, typically by {loss}{why}.")
    if best.bill_rise_share > 0:
        told.append(
            f"The bills of {share(best.bill_rise_share)} go up, typically by "
            f"{view.amount(best.median_bill_rise)} a season."
        )
    if best.name == PEAK_PRICE:
        told.append("A real tariff would move more money between homes than this.")
    return " ".join(told)


def first_page(view: AdviceView, best: Candidate) -> Iterator[Finding]:
    """What a reader needs beside the headline figures."""
    yield Finding("The terms", view.terms(best.name, best.rebate_price))
    yield Finding("For homes", _for_homes(view, best), best.bill_rise_share > 0)
    if found := view.cheaper:
        yield Finding("Cheaper", cheaper(view, *found))
    if other := alternative(view):
        yield Finding("Fairer", other)
    yield Finding("The payoff", worth(view, best), view.answer.pays is False)
    if group := whom_to_enroll(view):
        yield Finding("Whom to enroll", group)
    sure = confidence(view, best)
    flat = view.flat
    if flat and flat.price_needed < best.rebate_price:
        sure += f" If {view.case(flat)}, {view.price(flat.price_needed)} would do."
    if view.question.events is None:
        sure += f" We assumed {counted(view.homes.events, 'event')}; ask again with your number."
    yield Finding("How sure", sure, view.answer.tie or _falls_short(view, best))


def instead(view: AdviceView) -> Iterator[Finding]:
    """What to do if no program qualifies."""
    row = view.answer.largest_cut
    if not row:
        return
    smaller = f"ask again for a cut well under {percent(row.net_cut_share)}"
    if row.worse_off_share <= view.question.max_worse_off:
        then = f"{smaller}, which costs less a kWh"
    elif view.held_back:
        then = "accept more homes worse off"
    else:  # no program reaches the goal, whatever the limit
        then = f"accept more homes worse off, and {smaller}"
    yield Finding("What to do", f"Do not launch on this goal. Instead, {then}.")
    yield Finding("Its terms", view.terms(row.name, row.rebate_price))
    if found := view.cheaper:
        yield Finding("A looser limit", cheaper(view, *found))

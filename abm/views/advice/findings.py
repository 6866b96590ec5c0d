"""What the advice says on the memo's first page and in the terminal. The text has no markup."""

import math
from collections.abc import Iterator

from abm.studies.advice.answer import Candidate, CaseResult, Reason
from abm.studies.advice.pricing import TOP
from abm.studies.advice.programs import PEAK_PRICE, SELF_REPORT, YARDSTICK
from abm.studies.advice.verdict import CLEAR_WIN, past_limit
from abm.views.advice.words import Voice, phrase, sentence, share
from abm.views.formats import counted, percent
from abm.views.run.findings import Finding

SMALL_SUM = 20
"""A season's rebate is small if it buys fewer kWh than this."""
NOTABLE_LOSSES = 0.1
"""As a share of the cost. Above it, the payments alone would not explain the cost."""
MOST_HOMES, FAR_PAST = 0.5, 1.5
"""See `is_false_bargain`."""
LARGEST = 0.3
"""With no value to go by, the group of largest homes that stands for the smaller ones."""


def headline(voice: Voice) -> str:
    """What to do, in one line."""
    best, cut, value = voice.best, percent(voice.question.cut), voice.question.value
    if not best:
        return f"No program qualifies for a cut of {cut}"
    if value is not None and not voice.answer.pays:
        which = "No program"
        if any(row.all_in.mean <= value for row, _ in held_back(voice)):
            which = "No program within the limit on losers"
        return f"{which} pays for a cut of {cut}, if a kWh is worth {voice.price(value)}"
    return f"Offer {voice.offer(best.name, best.rebate_price)}"


def _per_kwh(voice: Voice, row: Candidate) -> str:
    cost = f"{voice.amount(row.all_in.mean)} a net kWh"
    return f"{cost} all in" if voice.question.home_cost else cost


def losers(voice: Voice, row: Candidate) -> str:
    """Who ends worse off, and who pays more, if anyone does."""
    text = _worse_off(voice, row)
    if row.bill_rise_share > 0:
        text += f" and the bills of {share(row.bill_rise_share)} go up"
    return text


def _worse_off(voice: Voice, row: Candidate) -> str:
    if not row.worse_off:
        return "no home ends worse off"
    return f"{voice.worse_off(row)} of homes end worse off"


def _buys(voice: Voice, best: Candidate) -> str:
    return (
        f"It cuts peak load by {percent(best.cut)} ({voice.power(best.net_kw.mean)}) in "
        f"{counted(voice.homes.events, 'event')}, and pays out "
        f"{voice.amount(best.season_cost.mean)} a season: a net kWh costs {voice.all_in(best)}, "
        f"and {losers(voice, best)}."
    )


def why_none(voice: Voice) -> str:
    reasons = {row.ruled_out for row in voice.answer.candidates}
    cut, limit = percent(voice.question.cut), percent(voice.question.max_worse_off)
    if Reason.TOO_MANY_LOSE in reasons:
        return f"Every program that clearly cuts {cut} leaves more than {limit} of homes worse off."
    if Reason.NO_NET_CUT in reasons:
        return "No program gives a net cut that stands clear of chance, so none can be costed."
    top = voice.price(float(f"{TOP * voice.question.retail_price:.6g}"))
    return f"No program cuts {cut} of peak load, even at {top} a kWh, {TOP} times the retail price."


def within_reach(voice: Voice) -> str:
    largest = voice.answer.largest_cut
    if not (row := voice.answer.candidate(largest.name if largest else None)):
        return "No program gave any clear cut."
    condition = doubt = ""
    if row.worse_off > voice.question.max_worse_off:
        condition = ", if that limit is dropped,"
    elif row.cut >= voice.question.cut:
        doubt = ", though it fell short of the goal in other seasons"
    return (
        f"The largest cut within reach{condition} is {percent(row.cut)}, with "
        f"{voice.offer(row.name, row.rebate_price)}{doubt}: a net kWh costs "
        f"{voice.all_in(row)}, and {losers(voice, row)}."
    )


def worth(voice: Voice, best: Candidate) -> str:
    """Whether it pays, or else at what value it would."""
    value, cost = voice.question.value, best.all_in
    if value is None:
        text = (
            f"It pays if a kWh less at the peak is worth over {voice.amount(cost.mean)} to you: "
            f"{voice.amount(cost.mean * voice.homes.event_hours)} a season for each kW."
        )
    else:
        margin = (value - cost.mean) * best.event_net_kwh
        verdict = "more than it costs, so it pays"
        if margin < 0:
            verdict = "less than it costs, so it does not pay"
        if cost.low <= value <= cost.high:
            verdict += ", though that is within chance"
        text = (
            f"At {voice.price(value)} a kWh the cut is worth {voice.amount(abs(margin))} a season "
            f"{verdict}."
        )
        if best.consumer_losses > NOTABLE_LOSSES * cost.mean * best.event_net_kwh:
            text += f" That cost counts homes' losses of {voice.amount(best.consumer_losses)}."
    if voice.question.home_cost:
        return text
    added = voice.amount(voice.homes.count / best.event_net_kwh)
    return f"{text} Each {voice.unit} that a home costs to run adds {added} to a net kWh."


def whom_to_enroll(voice: Voice) -> str:
    """Empty for advice that tried no smaller group."""
    rows, chosen = voice.enrollment, voice.answer.enroll_share
    if len(rows) < 2:
        return ""
    if chosen == 0:
        return f"Nobody: no group pays, not even the largest {share(rows[0].share)} of homes."
    if chosen == 1:
        return "Everyone: you gain less from any smaller group."
    everyone, row = rows[-1], next(row for row in rows if row.share >= (chosen or LARGEST))
    if row is everyone:
        return ""
    group, part = f"largest {share(row.share)} of homes", share(row.net_kw / everyone.net_kw)
    if chosen:
        text = (
            f"You gain most from the {group}: {voice.amount(row.gain.mean)} a season, for {part} "
            "of the cut."
        )
        if row.gain.mean < everyone.gain.high:
            text += " That is within chance of enrolling all."
    else:
        cost = f"each {voice.unit} adding {voice.amount(voice.per_unit(row))} a net kWh"
        if voice.question.home_cost:
            cost = f"a net kWh at {voice.amount(row.all_in_cost_per_net_kwh)} all in"
        text = f"For the goal, everyone. The {group} give {part} of the cut, with {cost}."
    if row.worse_off_share > voice.question.max_worse_off:
        text += f" But {share(row.worse_off_share)} of that group end worse off."
    return text


def is_false_bargain(voice: Voice, row: Candidate) -> bool:
    """Whether most homes lose, and far more than the limit allows."""
    return row.worse_off > max(MOST_HOMES, FAR_PAST * voice.question.max_worse_off)


def held_back(voice: Voice) -> list[tuple[Candidate, float]]:
    """The cheaper programs that the limit on losers rules out, and the limit that admits each.

    They are worked out again, since older advice was stored without them.
    """
    rows = {row.name: row for row in voice.answer.candidates}
    return [(rows[each.name], each.max_worse_off) for each in past_limit(voice.answer.candidates)]


def cheaper_one(voice: Voice) -> tuple[Candidate, float] | None:
    """The cheapest of those that homes might stay in, or else the nearest to the limit."""
    found = held_back(voice)
    bearable = [(row, limit) for row, limit in found if not is_false_bargain(voice, row)]
    return bearable[-1] if bearable else next(iter(found), None)


def cheaper(voice: Voice, row: Candidate, limit: float) -> str:
    cost, value = _per_kwh(voice, row), voice.question.value
    if value is not None and not voice.answer.pays and row.all_in.mean <= value:
        cost += " and would pay"
    then = f"To allow it, raise the limit to {percent(limit)}."
    if is_false_bargain(voice, row):
        then = f"It needs a limit of {percent(limit)}, and few homes would stay."
    offer = sentence(voice.offer(row.name, row.rebate_price))
    return f"{offer} costs {cost}, but {losers(voice, row)}. {then}"


def alternative(voice: Voice) -> str:
    """Empty if the recommendation itself leaves nobody worse off."""
    row = voice.harmless
    if row is voice.best:
        return ""
    if not row:
        return "Every program that reaches the goal leaves some homes worse off."
    return (
        f"The cheapest with no losers is {voice.offer(row.name, row.rebate_price)}: "
        f"{_per_kwh(voice, row)}."
    )


def changed_cases(voice: Voice) -> list[CaseResult]:
    return [case for case in voice.cases if case.recommended != voice.answer.recommended]


def _wins(voice: Voice, best: Candidate) -> str:
    """How often it is the cheapest, and why that is a tie. Empty if there is nothing to say."""
    answer, told = voice.answer, []
    if seasons := answer.varied_seasons:
        varied = "event days" if voice.homes.replayed else "weather"
        wins = round(best.win_share * seasons)
        told.append(f"It wins {wins} of {seasons} seasons with other {varied} and homes.")
    if seasons and best.win_share < CLEAR_WIN:
        told.append(f"That is a tie: {_why_it_loses(voice, best, seasons)}.")
    elif answer.tie and voice.rival:
        told.append(f"It is a tie with {phrase(voice.rival.name)}.")
    return " ".join(told)


def _why_it_loses(voice: Voice, best: Candidate, seasons: int) -> str:
    """The commoner of the two reasons."""
    rival, failures = voice.rival, round(best.past_limit_share * seasons)
    if not rival or 2 * best.past_limit_share >= 1 - best.win_share:
        return f"in {failures} it leaves too many homes worse off"
    did = "keeps the limit and is cheaper" if rival.ruled_out else "is cheaper"
    return f"in {round(rival.win_share * seasons)}, {phrase(rival.name)} {did}"


def _holds(voice: Voice, best: Candidate) -> str:
    changed = changed_cases(voice)
    lost = [voice.case(case) for case in changed if not case.tie or case.runner_up != best.name]
    if len(lost) > len(voice.cases) / 2:
        return f"changes in {len(lost)} of the {len(voice.cases)} other cases"
    if lost:
        return f"holds unless {' or '.join(lost)}"
    return "holds, or ties, in every case" if changed else "holds in every case"


def confidence(voice: Voice, best: Candidate) -> str:
    """How far to trust the program, and how far the price."""
    cuts = [best.cut, *(case.net_cut_share for case in voice.cases)]
    return (
        f"{_wins(voice, best)} The choice {_holds(voice, best)}. In the cases tried, this price "
        f"cuts {percent(min(cuts))} to {percent(max(cuts))}."
    ).strip()


def answer(voice: Voice) -> list[str]:
    """The whole of it, in a few short paragraphs."""
    first, value = headline(voice), voice.question.value
    if not (best := voice.best):
        told = [f"{first}.", why_none(voice), within_reach(voice)]
        if value is not None:
            told.append("So no program pays.")
    else:
        if voice.answer.pays is False:
            first += f"; the cheapest is {voice.offer(best.name, best.rebate_price)}"
        elif value is not None:
            first += f", which pays if a kWh is worth {voice.price(value)}"
        told = [f"{first}.", _buys(voice, best), alternative(voice), confidence(voice, best)]
        if value is not None and (group := whom_to_enroll(voice)):
            told.append(f"Whom to enroll? {group}")
    if found := cheaper_one(voice):
        told.append(cheaper(voice, *found))
    return [line for line in told if line]


def lead(voice: Voice) -> str:
    """The memo's first paragraph, under its headline."""
    if not (best := voice.best):
        return f"{why_none(voice)} {within_reach(voice)}"
    way = f"the cheapest way to cut peak load by {percent(voice.question.cut)}"
    if (limit := voice.question.max_worse_off) < 1:
        way += f" with {f'at most {percent(limit)} of homes' if limit else 'no home'} worse off"
    cost = voice.all_in(best)
    if not voice.question.home_cost:
        cost += " before running costs"
    if voice.answer.pays is False:
        then = "Do not run one for the savings alone."
        if part := voice.answer.enroll_share:
            then = f"A smaller cut does pay, from the largest {share(part)} of homes alone."
        offer = voice.offer(best.name, best.rebate_price)
        return f"{then} {sentence(way)} is {offer}. Each kWh off the peak costs {cost}."
    tried = [row for row in voice.answer.candidates if not math.isnan(row.rebate_price)]
    text = (
        f"Of {sum(row.name != YARDSTICK for row in tried)} programs tried, this is {way}. Each net "
        f"kWh, one that really leaves the peak, costs {cost}."
    )
    return text if voice.question.has_pilot else f"{text} Confirm the price with a pilot."


def _for_homes(voice: Voice, best: Candidate) -> str:
    gain = best.median_gain
    told = [
        f"Counting lost comfort, a typical home ends {voice.amount(abs(gain))} "
        f"{'better' if gain >= 0 else 'worse'} off."
    ]
    if best.median_rebate < SMALL_SUM * voice.question.retail_price and best.name != PEAK_PRICE:
        told.append("So small a sum may not hold its attention.")
    if not best.worse_off:
        told.append(f"No home{' that plays fair' if voice.question.gamers else ''} ends worse off.")
        return " ".join(told)
    why = ": they cut, but are paid too little. No bill goes up"
    if best.name == SELF_REPORT:
        why = ", through penalties and paying for energy that they did not use"
    elif best.name == PEAK_PRICE:
        why = ""
    loss = voice.amount(best.median_loss)
    told.append(f"{sentence(_worse_off(voice, best))}, typically by {loss}{why}.")
    if best.bill_rise_share > 0:
        told.append(
            f"The bills of {share(best.bill_rise_share)} go up, typically by "
            f"{voice.amount(best.median_bill_rise)} a season."
        )
    if best.name == PEAK_PRICE:
        told.append("A real tariff would move more money between homes than this.")
    return " ".join(told)


def terms(voice: Voice, best: Candidate) -> Iterator[Finding]:
    """What a reader needs beside the headline figures."""
    yield Finding("The terms", voice.terms(best.name, best.rebate_price))
    yield Finding("For homes", _for_homes(voice, best), best.bill_rise_share > 0)
    if found := cheaper_one(voice):
        yield Finding("Cheaper", cheaper(voice, *found))
    if other := alternative(voice):
        yield Finding("Fairer", other)
    yield Finding("The payoff", worth(voice, best), voice.answer.pays is False)
    if group := whom_to_enroll(voice):
        yield Finding("Whom to enroll", group)
    sure = confidence(voice, best)
    if (flat := voice.flat) and flat.price_needed < best.rebate_price:
        sure += f" If {voice.case(flat)}, {voice.price(flat.price_needed)} would do."
    if voice.question.events is None:
        sure += f" We assumed {counted(voice.homes.events, 'event')}; ask again with your number."
    yield Finding("How sure", sure, voice.answer.tie)


def instead(voice: Voice) -> Iterator[Finding]:
    """What to do if no program qualifies."""
    if not (row := voice.answer.largest_cut):
        return
    then = f"ask again for a cut well under {percent(row.net_cut_share)}, which costs less a kWh"
    if row.worse_off_share > voice.question.max_worse_off:
        then = "accept more homes worse off"
    yield Finding("What to do", f"Do not launch on this goal. Instead, {then}.")
    yield Finding("Its terms", voice.terms(row.name, row.rebate_price))
    if found := cheaper_one(voice):
        yield Finding("A looser limit", cheaper(voice, *found))

"""What the advice says, in plain sentences made from its numbers. The text has no markup."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from abm.studies.advice import verdict
from abm.studies.advice.pricing import TOP
from abm.studies.advice.programs import YARDSTICK
from abm.studies.advice.verdict import COST, CUT, WORSE_OFF
from abm.views.advice.words import PROGRAMS, Row, Voice, listed, phrase, sentence, share
from abm.views.formats import counted, number, percent
from abm.views.run.findings import Finding

MOST = 0.5
SMALL_SUM = 20
"""A season's rebate is small if it buys fewer kWh than this."""
CLIFF = 1.4
"""A cost that rises this many times faster than the price gets a warning."""
NOTABLE = 0.05
"""Use that gaming adds outside the events is told if it passes this share of their cut."""


def headline(voice: Voice) -> str:
    """What to do, in one line."""
    if not voice.best:
        return f"No program qualifies for a cut of {percent(voice.question.cut)}"
    if voice.answer["pays"] is False:
        cut, value = percent(voice.question.cut), voice.price(voice.question.value)
        return f"No program pays for a cut of {cut}, if a kWh is worth {value}"
    return f"Offer {voice.offer(voice.best)}"


def _buys(voice: Voice) -> str:
    best, events = voice.best, counted(voice.homes["events"], "event")
    return (
        f"It cuts peak load by {percent(best[CUT])} ({voice.power(best['net_kw'])}) in {events}, "
        f"and pays out {voice.amount(best['season_cost'])} a season: a net kWh costs "
        f"{voice.amount(best[COST])}, and {_losers(best)}."
    )


def _losers(row: Row) -> str:
    return (
        f"{share(row[WORSE_OFF])} of homes end worse off"
        if row[WORSE_OFF]
        else "no home ends worse off"
    )


def why_none(voice: Voice) -> str:
    reasons = {row["ruled_out"] for row in voice.rows}
    cut, limit = percent(voice.question.cut), percent(voice.question.max_worse_off)
    if verdict.TOO_MANY_LOSE in reasons:
        return f"Every program that clearly cuts {cut} leaves more than {limit} of homes worse off."
    if verdict.NO_NET_CUT in reasons:
        return "No program gives a net cut that stands clear of chance, so none can be costed."
    top = voice.price(float(f"{TOP * voice.question.retail_price:.6g}"))
    return f"No program cuts {cut} of peak load, even at {top} a kWh, {TOP} times the retail price."


def within_reach(voice: Voice) -> str:
    if not (row := voice.answer["largest_cut"]):
        return "No program gave any clear cut."
    limit = row[WORSE_OFF] <= voice.question.max_worse_off
    doubt = ", though it fell short of the goal in other seasons" * (
        limit and row[CUT] >= voice.question.cut
    )
    return (
        f"The largest cut within reach{'' if limit else ', if that limit is dropped,'} is "
        f"{percent(row[CUT])}, with {voice.offer(row)}{doubt}: a net kWh costs "
        f"{voice.amount(row[COST])}, and {_losers(row)}."
    )


def worth(voice: Voice) -> str:
    """Whether it pays, or else at what value it would."""
    best, value = voice.best, voice.question.value
    if value is None:
        hours = voice.homes["events"] * voice.homes["window_hours"]
        return (
            f"It pays if a kWh less at the peak is worth more than {voice.amount(best[COST])} to "
            f"you. That is {voice.amount(best[COST] * hours)} a season for each kW."
        )
    margin = (value - best[COST]) * best["event_net_kwh"]
    close = best[f"{COST}_low"] <= value <= best[f"{COST}_high"]
    return (
        f"At {voice.price(value)} a kWh the cut is worth {voice.amount(abs(margin))} a season "
        + (
            "more than it costs, so it pays"
            if margin >= 0
            else "less than it costs, so it does not pay"
        )
        + (", though that is within chance." if close else ".")
    )


def alternative(voice: Voice) -> str:
    """Empty if the recommendation itself leaves nobody worse off."""
    row = voice.harmless
    if row is voice.best:
        return ""
    if not row:
        return "Every program that reaches the goal leaves some homes worse off."
    return (
        f"The cheapest that leaves nobody worse off is {voice.offer(row)}: "
        f"{voice.amount(row[COST])} a net kWh, and {voice.amount(row['season_cost'])} a season."
    )


def _changed(voice: Voice) -> list[Row]:
    return [case for case in voice.cases if case["recommended"] != voice.answer["recommended"]]


def _holds(voice: Voice) -> str:
    name, changed = voice.best["name"], _changed(voice)
    lost = [voice.case(case) for case in changed if not case["tie"] or case["runner_up"] != name]
    if len(lost) > len(voice.cases) / 2:
        holds = f"changes in {len(lost)} of the {len(voice.cases)} other cases tried"
    elif lost:
        holds = f"holds unless {' or '.join(lost)}"
    else:
        holds = f"holds{', or ties,' * bool(changed)} in every case tried"
    tie = f"is a tie with {phrase(voice.runner_up['name'])}, and " if voice.answer["tie"] else ""
    return tie + holds


def _cuts(voice: Voice) -> str:
    cuts = [voice.best[CUT], *(case[CUT] for case in voice.cases)]
    return f"could cut anything from {percent(min(cuts))} to {percent(max(cuts))}"


def confidence(voice: Voice) -> str:
    """How far to trust the program, and how far the price."""
    return (
        f"The choice of program {_holds(voice)}; this price {_cuts(voice)}, "
        "depending on how homes respond."
    )


def answer(voice: Voice) -> list[str]:
    """The whole of it, in three or four sentences."""
    if not voice.best:
        unpaid = ["So no program pays."] * (voice.question.value is not None)
        return [f"{headline(voice)}.", why_none(voice), within_reach(voice), *unpaid]
    first = headline(voice)
    if voice.answer["pays"] is False:
        first += f"; the cheapest is {voice.offer(voice.best)}"
    elif voice.answer["pays"]:
        first += f", which pays if a kWh is worth {voice.price(voice.question.value)}"
    return list(filter(None, [f"{first}.", _buys(voice), alternative(voice), confidence(voice)]))


def lead(voice: Voice) -> str:
    """The memo's first paragraph, under its headline."""
    if not voice.best:
        return f"{why_none(voice)} {within_reach(voice)}"
    real = sum(row["name"] != YARDSTICK and row["rebate_price"] is not None for row in voice.rows)
    limit = voice.question.max_worse_off
    way = f"the cheapest way to cut peak load by {percent(voice.question.cut)}" + (
        f" with {f'at most {percent(limit)} of homes' if limit else 'no home'} worse off"
    ) * (limit < 1)
    if voice.answer["pays"] is False:
        return (
            f"Do not run one for the savings alone. {sentence(way)} is {voice.offer(voice.best)}, "
            f"and each kWh that it takes off the peak costs {voice.amount(voice.best[COST])}."
        )
    then = " Confirm the price with a pilot before you fix a budget." * (
        not voice.question.pilot_cut
    )
    return (
        f"Of {real} programs tried, this is {way}. Each net kWh, one that really leaves "
        f"the peak, costs {voice.amount(voice.best[COST])}.{then}"
    )


def _homes(voice: Voice) -> str:
    best, gain = voice.best, voice.best["median_gain"]
    text = (
        f"A typical home ends the season {voice.amount(abs(gain))} "
        f"{'better' if gain >= 0 else 'worse'} off, counting the comfort that it gave up."
    )
    if best["median_rebate"] < SMALL_SUM * voice.question.retail_price:
        text += " Whether so small a sum holds its attention is not tested here."
    if not best[WORSE_OFF]:
        return f"{text} No home{' that plays fair' * bool(voice.question.gamers)} ends worse off."
    text += f" {sentence(_losers(best))}, typically by {voice.amount(best['median_loss'])}"
    if best["name"] == "probability_of_call":
        return f"{text}, through penalties and paying for energy that they did not use."
    return f"{text}: they cut, but are paid too little for it. No bill goes up."


def terms(voice: Voice) -> Iterator[Finding]:
    """What a reader needs beside the headline figures."""
    best = voice.best
    price = voice.price(best["rebate_price"])
    yield Finding("The terms", PROGRAMS[best["name"]].terms.format(price=price))
    yield Finding("For homes", _homes(voice))
    if other := alternative(voice):
        yield Finding("If none may lose", other)
    above = (
        " A net kWh costs more than the price, as no baseline is exact: some of the money goes to "
        "homes that merely had a low day, or that gamed the rule."
    ) * (best[COST] > 1.2 * best["rebate_price"] and best["name"] != "probability_of_call")
    yield Finding("The payoff", worth(voice) + above, voice.answer["pays"] is False)
    events = (
        f" We assumed {counted(voice.homes['events'], 'event')}. More can make gaming pay and "
        "change the answer, so ask again with your own number."
    ) * (voice.question.events is None)
    yield Finding("How sure", confidence(voice) + events)


def chance(voice: Voice) -> Iterator[Finding]:
    best, second = voice.best, voice.runner_up
    if best:
        yield Finding(
            "Chance",
            f"The figures are averages of {voice.answer['replications']} simulated seasons that "
            "had no part in setting the price. With 95% confidence the average cut is "
            f"{voice.between(best, CUT, percent)}, a net kWh costs "
            f"{voice.between(best, COST, voice.amount)}, and a season pays out "
            f"{voice.between(best, 'season_cost', voice.amount)}. Single seasons cut from "
            f"{percent(best[f'{CUT}_least'])} to {percent(best[f'{CUT}_most'])}."
            + " All replay your days, so another year's weather is not covered."
            * (not voice.homes["typical"]),
        )
    if second:
        text = (
            f"Next is {voice.offer(second)}, where a net kWh costs {voice.amount(second[COST])}. "
        )
        text += (
            "The gap could be chance: it is a tie." if voice.answer["tie"] else "That gap is clear."
        )
        yield Finding("Runner-up", text, voice.answer["tie"])
    basis = (
        "comes from your pilot, and is no surer than that was"
        if voice.question.pilot_cut
        else "is taken from trials elsewhere, which range from about half to double our figure"
    )
    yield Finding(
        "The main doubt",
        f"How much homes cut for a given price {basis}. Nobody has measured how many would game "
        "the rule, by using more on ordinary days to raise their baseline. The table changes each "
        "in turn.",
    )


def pilot(voice: Voice) -> Finding:
    homes, have = voice.answer["pilot_homes"], voice.homes["count"]
    text = (
        f"A pilot would narrow the answer. To measure the cut within a fifth, with 95% confidence, "
        f"it needs about {homes:,} homes for {counted(voice.homes['events'], 'event')}, with half "
        "of them picked at random to get the offer, and the largest 1% of users left out."
    )
    if homes > have and not voice.homes["typical"]:
        text += f" That is more than the {have:,} here."
    return Finding("A pilot", f"{text} Twice the cut would need a quarter as many.")


def what_would_change(voice: Voice, prices: pd.DataFrame) -> Iterator[Finding]:
    best = voice.best
    for case in _changed(voice):
        then = "no program qualifies"
        if case["recommended"]:
            then = f"choose {voice.offer(case | {'name': case['recommended']})}"
            then += f". It ties with {phrase(case['runner_up'])}" if case["tie"] else ""
        topic = "Response" if case["name"].endswith("elasticity") else "Gaming"
        yield Finding(topic, f"If {voice.case(case)}, {then}.", True)
    turned = [voice.case(case) for case in voice.cases if case["pays"] != voice.answer["pays"]]
    if turned:
        then = "no program pays" if voice.answer["pays"] else "a program does pay"
        yield Finding("The value", f"If {' or if '.join(turned)}, {then}.", True)
    yield from _limit(voice)
    yield from _cliff(voice, prices)
    if voice.answer["pays"] is False:
        fit = prices[prices[WORSE_OFF] <= voice.question.max_worse_off]
        if len(paying := fit[fit[COST] <= voice.question.value]):
            row = paying.loc[paying[CUT].idxmax()].to_dict()
            text = f"A cut of {percent(row[CUT])} does pay, with {voice.offer(row)}."
            yield Finding("A smaller goal", text)
    if best:
        if not _changed(voice):
            tried = listed([voice.case(case) for case in voice.cases]).replace(" and ", " or ")
            yield Finding("Not these", f"The same program wins if {tried}.")
        if (added := _added(best)) > NOTABLE * best["event_net_kwh"]:
            yield Finding(
                "Saving energy",
                f"The events save {number(best['event_net_kwh'])} kWh, but homes that game use "
                f"{number(added)} kWh more at other times. The cost puts no price on that.",
            )
    yield Finding(
        "Running costs",
        "Recruiting, metering, billing and lost sales are not counted, and every home is taken to "
        "be enrolled. Add your own figures for these.",
    )


def _added(row: Mapping[Any, Any]) -> float:
    """The kWh that gamers use outside the events, to raise their baselines."""
    return row["adjustment_extra_kwh"] - row["non_event_net_kwh"]


def _limit(voice: Voice) -> Iterator[Finding]:
    best, limit = voice.best, voice.question.max_worse_off
    held_back = [row for row in voice.rows if row["ruled_out"] == verdict.TOO_MANY_LOSE]
    cheaper = [row for row in held_back if not best or row[COST] < best[COST]]
    row = min(cheaper, key=lambda row: row[WORSE_OFF], default={})
    if row and row[WORSE_OFF] > max(MOST, 1.5 * limit):
        yield Finding(
            "A false bargain",
            f"With {voice.offer(row)}, a net kWh costs {voice.amount(row[COST])}. But "
            f"{_losers(row)}, and few would stay in such a program.",
        )
    elif row:
        yield Finding(
            "A looser limit",
            f"If you accept {share(row[WORSE_OFF])} of homes worse off, and not {percent(limit)}, "
            f"choose {voice.offer(row)}. A net kWh then costs {voice.amount(row[COST])}.",
        )
    if best and best[WORSE_OFF]:
        kinder = (r for r in voice.rows if not r["ruled_out"] and r[WORSE_OFF] < best[WORSE_OFF])
        row = next(kinder, {})
        then = f"choose {voice.offer(row)}" if row else "no program qualifies"
        close = best[f"{WORSE_OFF}_high"] > limit
        if row is voice.harmless and not close:
            return  # the first page has said so
        yield Finding(
            "A tighter limit",
            f"If fewer than {share(best[WORSE_OFF])} of homes may end worse off, {then}."
            + f" Your limit of {percent(limit)} is within chance of that share." * close,
            close,
        )


def _cliff(voice: Voice, prices: pd.DataFrame) -> Iterator[Finding]:
    """Past a threshold, a gamer uses all that it can on ordinary days."""
    if not (best := voice.best):
        return
    dearer = prices[
        (prices["name"] == best["name"]) & (prices["rebate_price"] > best["rebate_price"])
    ]
    for row in dearer.dropna(subset=COST).nsmallest(1, "rebate_price").to_dict("records"):
        faster = row[COST] > CLIFF * best[COST] * row["rebate_price"] / best["rebate_price"]
        if faster and _added(row) > 2 * max(_added(best), 0):
            yield Finding(
                "A higher price",
                f"Do not raise the price without asking again. Somewhere below "
                f"{voice.price(row['rebate_price'])}, gaming starts to pay far better, and at that "
                f"price a net kWh costs {voice.amount(row[COST])}.",
                True,
            )

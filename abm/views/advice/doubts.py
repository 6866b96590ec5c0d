"""How sure the advice is, and what would change it. The text has no markup."""

from collections.abc import Iterator

from abm.studies.advice.answer import Candidate
from abm.studies.advice.programs import FLAT
from abm.studies.advice.verdict import CLEAR_WIN
from abm.views.advice import findings
from abm.views.advice.words import Voice, between, phrase, share
from abm.views.formats import counted, listed, number, percent
from abm.views.run.findings import Finding

CLIFF = 1.4
"""A cost that rises this many times faster than the price gets a warning."""
NOTABLE = 0.05
"""Use that gaming adds outside the events is told if it passes this share of their cut."""
ABOVE_PRICE = 1.2
"""A cost of this many times the price is explained."""


def _chance(voice: Voice, best: Candidate) -> str:
    cost = between(best.all_in, voice.amount)
    if voice.question.home_cost:
        cost += " all in"
    return (
        f"The figures are averages of {voice.answer.replications} simulated seasons that had no "
        "part in setting the price. With 95% confidence the average cut is "
        f"{between(best.net_cut_share, percent)}, a net kWh costs "
        f"{cost}, and a season pays out "
        f"{between(best.season_cost, voice.amount)}. Single seasons cut from "
        f"{percent(best.net_cut_share_least)} to {percent(best.net_cut_share_most)}."
    )


def _other_days(voice: Voice, best: Candidate) -> str:
    if not (seasons := voice.answer.varied_seasons):
        return "All seasons replay your days." if voice.homes.replayed else ""
    how = "each with new homes and weather"
    if voice.homes.replayed:
        how = (
            "each without a random fifth of the homes, and with events drawn from the highest days"
        )
    elif not voice.homes.typical:
        how = "each with new days, and without a random fifth of the homes"
    winners = sorted(voice.answer.candidates, key=lambda row: -row.win_share)
    counts = {phrase(row.name): round(row.win_share * seasons) for row in winners if row.win_share}
    if nobody := seasons - sum(counts.values()):
        counts["none"] = nobody
    text = (
        f"We varied the season {seasons} times, {how}. The cheapest within the limit was "
        f"{listed([f'{name} in {count}' for name, count in counts.items()])}."
    )
    if best.past_limit_share > 0:
        failed = round(best.past_limit_share * seasons)
        text += f" In {failed} of them the program that we name left too many homes worse off."
    if best.win_share < CLEAR_WIN:
        text += f" A clear winner must take {share(CLEAR_WIN)} of the seasons."
    if voice.homes.replayed:
        text += " All use your own days, so another year is not covered."
    return text


def _runner_up(voice: Voice, best: Candidate, second: Candidate) -> Finding:
    text = (
        f"Next is {voice.offer(second.name, second.rebate_price)}, where a net kWh costs "
        f"{voice.all_in(second)}."
    )
    if not voice.answer.tie:
        return Finding("Runner-up", f"{text} That gap is clear.")
    if best.win_share < CLEAR_WIN:  # that is the tie, and it has been told
        return Finding("Runner-up", text)
    return Finding("Runner-up", f"{text} The gap could be chance: it is a tie.", True)


def _main_doubt(voice: Voice) -> str:
    basis = "is taken from trials elsewhere, which range from about half to double our figure"
    if voice.question.has_pilot:
        basis = "comes from your pilot, and is no surer than that was"
    return (
        f"How much homes cut for a given price {basis}. Nobody has measured how many would game "
        "the rule, by using more on ordinary days to raise their baseline. The table changes each "
        "in turn."
    )


def _flat_response(voice: Voice) -> str:
    """Empty if no other price was tried."""
    prices = voice.answer.other_prices
    if not (prices and voice.best and voice.flat):
        return ""
    flat = [f"{voice.price(voice.best.rebate_price)} would cut {percent(voice.flat.net_cut_share)}"]
    flat += [
        f"{voice.price(each.rebate_price)} would cut {percent(each.flat_net_cut_share)} (we "
        f"assume {percent(each.net_cut_share)})"
        for each in prices
    ]
    return (
        "In some trials, people answer the call and hardly mind the price. If yours do, "
        f"{listed(flat)}. A pilot with two prices can tell."
    )


def _pilot(voice: Voice) -> str:
    homes, have = voice.answer.pilot_homes, voice.homes.count
    text = (
        f"{'A further' if voice.question.has_pilot else 'A'} pilot would narrow the answer. To "
        f"measure the cut within a fifth, with 95% confidence, it needs about {homes:,} homes for "
        f"{counted(voice.homes.events, 'event')}, with half of them called at random."
    )
    if homes > have and not voice.homes.typical:
        text += f" That is more than the {have:,} here."
    return text


def how_sure(voice: Voice) -> Iterator[Finding]:
    if best := voice.best:
        yield Finding("Chance", _chance(voice, best))
        if text := _other_days(voice, best):
            yield Finding("Other days", text, best.win_share < CLEAR_WIN)
        if voice.runner_up:
            yield _runner_up(voice, best, voice.runner_up)
    yield Finding("The main doubt", _main_doubt(voice))
    if text := _flat_response(voice):
        yield Finding("A flat response", text)
    yield Finding("A pilot", _pilot(voice))


def what_would_change(voice: Voice) -> Iterator[Finding]:
    yield from _other_winners(voice)
    turned = [voice.case(case) for case in voice.cases if case.pays != voice.answer.pays]
    if turned:
        then = "no program pays" if voice.answer.pays else "a program does pay"
        yield Finding("The value", f"If {' or if '.join(turned)}, {then}.", True)
    yield from _looser_limits(voice)
    if not (best := voice.best):
        return
    yield from _tighter_limit(voice, best)
    yield from _cliff(voice, best)
    yield from _another_goal(voice)
    if not findings.changed_cases(voice):
        tried = listed([voice.case(case) for case in voice.cases], "or")
        yield Finding("Not these", f"The same program wins if {tried}.")
    if best.cost > ABOVE_PRICE * best.rebate_price and best.bill_rise_share == 0:
        yield Finding(
            "Better baselines",
            "A net kWh costs more than the price, as no baseline is exact: some of the money goes "
            "to homes that merely had a low day, or that gamed the rule.",
        )
    if best.added_kwh > NOTABLE * best.event_net_kwh:
        yield Finding(
            "Saving energy",
            f"The events save {number(best.event_net_kwh)} kWh, but homes that game use "
            f"{number(best.added_kwh)} kWh more at other times. The cost puts no price on that.",
        )


def _other_winners(voice: Voice) -> Iterator[Finding]:
    for case in findings.changed_cases(voice):
        then = "no program qualifies"
        if case.recommended:
            then = f"choose {voice.offer(case.recommended, case.rebate_price)}"
            if case.tie and case.runner_up:
                then += f". It ties with {phrase(case.runner_up)}"
        is_response = case.name == FLAT or case.name.endswith("elasticity")
        yield Finding(
            "Response" if is_response else "Gaming", f"If {voice.case(case)}, {then}.", True
        )


def _looser_limits(voice: Voice) -> Iterator[Finding]:
    for row, limit in findings.held_back(voice):
        offer, cost = voice.offer(row.name, row.rebate_price), voice.all_in(row)
        if findings.is_false_bargain(voice, row):
            yield Finding(
                "A false bargain",
                f"With {offer}, a net kWh costs {cost}. But {findings.losers(voice, row)}. Few "
                "would stay in such a program.",
            )
            continue
        text = (
            f"If you accept {percent(limit)} of homes worse off, and not "
            f"{percent(voice.question.max_worse_off)}, choose {offer}. A net kWh then costs {cost}."
        )
        if row.bill_rise_share > 0:
            text += (
                f" The bills of {share(row.bill_rise_share)} go up, typically by "
                f"{voice.amount(row.median_bill_rise)} a season."
            )
        yield Finding("A looser limit", text)


def _tighter_limit(voice: Voice, best: Candidate) -> Iterator[Finding]:
    limit = voice.question.max_worse_off
    fit = [row for row in voice.answer.candidates if not row.ruled_out]
    kinder = next((row for row in fit if row.worse_off < best.worse_off), None)
    is_close = best.worse_off_share.high > limit
    if not best.worse_off or (kinder is voice.harmless and not is_close):
        return  # the first page has said all that there is
    then = "no program qualifies"
    if kinder:
        then = f"choose {voice.offer(kinder.name, kinder.rebate_price)}"
    text = f"If fewer than {share(best.worse_off)} of homes may end worse off, {then}."
    if is_close:
        text += f" Your limit of {percent(limit)} is within chance of that share."
    yield Finding("A tighter limit", text, is_close)


def _cliff(voice: Voice, best: Candidate) -> Iterator[Finding]:
    """Past a threshold, a gamer uses all that it can on ordinary days."""
    dearer = [
        row
        for row in voice.curves
        if row.name == best.name and row.rebate_price > best.rebate_price and row.all_in.known
    ]
    if not (row := min(dearer, key=lambda row: row.rebate_price, default=None)):
        return
    is_steep = row.cost > CLIFF * best.cost * row.rebate_price / best.rebate_price
    if is_steep and row.added_kwh > 2 * max(best.added_kwh, 0):
        yield Finding(
            "A higher price",
            f"Do not raise the price without asking again. Somewhere below "
            f"{voice.price(row.rebate_price)}, gaming starts to pay far better, and at that "
            f"price a net kWh costs {voice.all_in(row)}.",
            True,
        )


def _another_goal(voice: Voice) -> Iterator[Finding]:
    """With running costs, it may be a larger cut that pays, as it spreads them over more kWh."""
    question = voice.question
    if question.value is None or voice.answer.pays:
        return
    paying = [
        row
        for row in voice.curves
        if row.worse_off <= question.max_worse_off and row.all_in.mean <= question.value
    ]
    if row := max(paying, key=lambda row: row.cut, default=None):
        offer = voice.offer(row.name, row.rebate_price)
        yield Finding("Another goal", f"A cut of {percent(row.cut)} does pay, with {offer}.")

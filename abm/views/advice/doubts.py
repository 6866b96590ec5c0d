"""How sure the advice is, and what would change it. The text has no markup."""

from collections.abc import Iterator

from abm.studies.advice.answer import Candidate
from abm.studies.advice.programs import FLAT
from abm.studies.advice.verdict import CLEAR_WIN
from abm.views.advice import findings
from abm.views.advice.words import AdviceView, between, phrase, share
from abm.views.formats import counted, listed, number, percent
from abm.views.run.findings import Finding

CLIFF = 1.4
"""A cost that rises this many times faster than the price gets a warning."""
NOTABLE = 0.05
"""Use that gaming adds outside the events is told if it passes this share of their cut."""
ABOVE_PRICE = 1.2
"""A cost of this many times the price is explained."""


def _chance(view: AdviceView, best: Candidate) -> str:
    cost = between(best.all_in, view.amount)
    if view.question.home_cost:
        cost += " all in"
    return (
        f"The figures are averages of {view.answer.replications} simulated seasons that had no "
        "part in setting the price. With 95% confidence the average cut is "
        f"{between(best.net_cut_share, percent)}, a net kWh costs "
        f"{cost}, and a season pays out "
        f"{between(best.season_cost, view.amount)}. Single seasons cut from "
        f"{percent(best.net_cut_share_least)} to {percent(best.net_cut_share_most)}."
    )


def _other_days(view: AdviceView, best: Candidate) -> str:
    if not (seasons := view.answer.varied_seasons):
        return "All seasons replay your days." if view.homes.replayed else ""
    how = "each with new homes and weather"
    if view.homes.replayed:
        how = (
            "each without a random fifth of the homes, and with events drawn from the highest days"
        )
    elif not view.homes.typical:
        how = "each with new days, and without a random fifth of the homes"
    winners = sorted(view.answer.candidates, key=lambda row: -row.win_share)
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
    if view.homes.replayed:
        text += " All use your own days, so another year is not covered."
    return text


def _runner_up(view: AdviceView, best: Candidate, second: Candidate) -> Finding:
    text = (
        f"Next is {view.offer(second.name, second.rebate_price)}, where a net kWh costs "
        f"{view.all_in(second)}."
    )
    if not view.answer.tie:
        return Finding("Runner-up", f"{text} That gap is clear.")
    if best.win_share < CLEAR_WIN:  # that is the tie, and it has been told
        return Finding("Runner-up", text)
    return Finding("Runner-up", f"{text} The gap could be chance: it is a tie.", True)


def _main_doubt(view: AdviceView) -> str:
    basis = "is taken from trials elsewhere, which range from about half to double our figure"
    if view.question.has_pilot:
        basis = "comes from your pilot, and is no surer than that was"
    return (
        f"How much homes cut for a given price {basis}. Nobody has measured how many would game "
        "the rule, by using more on ordinary days to raise their baseline. The table changes each "
        "in turn."
    )


def _flat_response(view: AdviceView) -> str:
    """Empty if no other price was tried."""
    prices = view.answer.other_prices
    if not (prices and view.best and view.flat):
        return ""
    flat = [f"{view.price(view.best.rebate_price)} would cut {percent(view.flat.net_cut_share)}"]
    flat += [
        f"{view.price(each.rebate_price)} would cut {percent(each.flat_net_cut_share)} (we "
        f"assume {percent(each.net_cut_share)})"
        for each in prices
    ]
    return (
        "In some trials, people answer the call and hardly mind the price. If yours do, "
        f"{listed(flat)}. A pilot with two prices can tell."
    )


def _pilot(view: AdviceView) -> str:
    homes, have = view.answer.pilot_homes, view.homes.count
    text = (
        f"{'A further' if view.question.has_pilot else 'A'} pilot would narrow the answer. To "
        f"measure the cut within a fifth, with 95% confidence, it needs about {homes:,} homes for "
        f"{counted(view.homes.events, 'event')}, with half of them called at random."
    )
    if homes > have and not view.homes.typical:
        text += f" That is more than the {have:,} here."
    return text


def how_sure(view: AdviceView) -> Iterator[Finding]:
    if best := view.best:
        yield Finding("Chance", _chance(view, best))
        if text := _other_days(view, best):
            yield Finding("Other days", text, best.win_share < CLEAR_WIN)
        if view.runner_up:
            yield _runner_up(view, best, view.runner_up)
    yield Finding("The main doubt", _main_doubt(view))
    if text := _flat_response(view):
        yield Finding("A flat response", text)
    yield Finding("A pilot", _pilot(view))


def what_would_change(view: AdviceView) -> Iterator[Finding]:
    yield from _other_winners(view)
    turned = [view.case(case) for case in view.cases if case.pays != view.answer.pays]
    if turned:
        then = "no program pays" if view.answer.pays else "a program does pay"
        yield Finding("The value", f"If {' or if '.join(turned)}, {then}.", True)
    yield from _looser_limits(view)
    if not (best := view.best):
        return
    yield from _tighter_limit(view, best)
    yield from _cliff(view, best)
    yield from _another_goal(view)
    if not findings.changed_cases(view):
        tried = listed([view.case(case) for case in view.cases], "or")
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


def _other_winners(view: AdviceView) -> Iterator[Finding]:
    for case in findings.changed_cases(view):
        then = "no program qualifies"
        if case.recommended:
            then = f"choose {view.offer(case.recommended, case.rebate_price)}"
            if case.tie and case.runner_up:
                then += f". It ties with {phrase(case.runner_up)}"
        is_response = case.name == FLAT or case.name.endswith("elasticity")
        yield Finding(
            "Response" if is_response else "Gaming", f"If {view.case(case)}, {then}.", True
        )


def _looser_limits(view: AdviceView) -> Iterator[Finding]:
    for row, limit in findings.held_back(view):
        offer, cost = view.offer(row.name, row.rebate_price), view.all_in(row)
        if findings.is_false_bargain(view, row):
            yield Finding(
                "A false bargain",
                f"With {offer}, a net kWh costs {cost}. But {findings.losers(view, row)}. Few "
                "would stay in such a program.",
            )
            continue
        text = (
            f"If you accept {percent(limit)} of homes worse off, and not "
            f"{percent(view.question.max_worse_off)}, choose {offer}. A net kWh then costs {cost}."
        )
        if row.bill_rise_share > 0:
            text += (
                f" The bills of {share(row.bill_rise_share)} go up, typically by "
                f"{view.amount(row.median_bill_rise)} a season."
            )
        yield Finding("A looser limit", text)


def _tighter_limit(view: AdviceView, best: Candidate) -> Iterator[Finding]:
    limit = view.question.max_worse_off
    fit = [row for row in view.answer.candidates if not row.ruled_out]
    kinder = next((row for row in fit if row.worse_off < best.worse_off), None)
    is_close = best.worse_off_share.high > limit
    if not best.worse_off or (kinder is view.no_losers and not is_close):
        return  # the first page has said all that there is
    then = "no program qualifies"
    if kinder:
        then = f"choose {view.offer(kinder.name, kinder.rebate_price)}"
    text = f"If fewer than {share(best.worse_off)} of homes may end worse off, {then}."
    if is_close:
        text += f" Your limit of {percent(limit)} is within chance of that share."
    yield Finding("A tighter limit", text, is_close)


def _cliff(view: AdviceView, best: Candidate) -> Iterator[Finding]:
    """Past a threshold, a gamer uses all that it can on ordinary days."""
    dearer = [
        row
        for row in view.curves
        if row.name == best.name and row.rebate_price > best.rebate_price and row.all_in.known
    ]
    if not (row := min(dearer, key=lambda row: row.rebate_price, default=None)):
        return
    is_steep = row.cost > CLIFF * best.cost * row.rebate_price / best.rebate_price
    if is_steep and row.added_kwh > 2 * max(best.added_kwh, 0):
        yield Finding(
            "A higher price",
            f"Do not raise the price without asking again. Somewhere below "
            f"{view.price(row.rebate_price)}, gaming starts to pay far better, and at that "
            f"price a net kWh costs {view.all_in(row)}.",
            True,
        )


def _another_goal(view: AdviceView) -> Iterator[Finding]:
    """With running costs, it may be a larger cut that pays, as it spreads them over more kWh."""
    question = view.question
    if question.value is None or view.answer.pays:
        return
    paying = [
        row
        for row in view.curves
        if row.worse_off <= question.max_worse_off and row.all_in.mean <= question.value
    ]
    if row := max(paying, key=lambda row: row.cut, default=None):
        offer = view.offer(row.name, row.rebate_price)
        yield Finding("Another goal", f"A cut of {percent(row.cut)} does pay, with {offer}.")

"""How sure the advice is, and what would change it. The text has no markup."""

from collections.abc import Iterator

from abm.studies.advice.answer import Candidate
from abm.studies.advice.verdict import CLEAR_WIN
from abm.views.advice import findings
from abm.views.advice.view import AdviceView
from abm.views.advice.words import between, phrase, share
from abm.views.finding import Finding
from abm.views.formats import counted, listed, number, percent

CLIFF = 1.4
"""A cost that rises this many times faster than the price gets a warning."""
MORE_GAMING = 2
"""That warning blames gaming, so the use that gaming adds must also grow this many times."""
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


def _how_varied(view: AdviceView) -> str:
    if view.homes.typical:
        return "with new homes and weather"
    days = "with events drawn from the highest days" if view.homes.replayed else "with new days"
    return f"without a random fifth of the homes, and {days}" if view.varies_homes else days


def _other_days(view: AdviceView, best: Candidate) -> str:
    seasons = view.answer.varied_seasons
    if not seasons:  # it was stored by an earlier release
        return "All seasons replay your days." if view.homes.replayed else ""
    winners = sorted(view.answer.candidates, key=lambda row: -row.win_share)
    counts = {phrase(row.name): round(row.win_share * seasons) for row in winners if row.win_share}
    if nobody := seasons - sum(counts.values()):
        counts["none"] = nobody
    wins = listed([f"{name} in {count}" for name, count in counts.items()])
    text = (
        f"We varied the season {seasons} times, each {_how_varied(view)}. The cheapest within the "
        f"limit was {wins}."
    )
    if best.past_limit_share > 0:
        failed = round(best.past_limit_share * seasons)
        text += f" In {failed} of them the program that we name left too many homes worse off."
    if view.wins_too_seldom:
        text += f" A clear winner must take {share(CLEAR_WIN)} of the seasons."
    if view.homes.replayed:
        text += " All use your own days, so another year is not covered."
    return text


def _runner_up(view: AdviceView, second: Candidate) -> Finding:
    text = (
        f"Next is {view.offer(second.name, second.rebate_price)}, where a net kWh costs "
        f"{view.all_in(second)}."
    )
    if view.looks_cheaper(second):
        text += " Before running costs it is the dearer."
    if not view.answer.tie:
        return Finding("Runner-up", f"{text} That gap is clear.")
    if view.wins_too_seldom:  # that is the tie, and it has been told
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
            yield Finding("Other days", text, view.wins_too_seldom)
        if view.runner_up:
            yield _runner_up(view, view.runner_up)
    yield Finding("The main doubt", _main_doubt(view))
    if text := _flat_response(view):
        yield Finding("A flat response", text)
    yield Finding("A pilot", _pilot(view))


def what_would_change(view: AdviceView) -> Iterator[Finding]:
    yield from _other_winners(view)
    yield from _other_payoffs(view)
    yield from _looser_limits(view)
    if best := view.best:
        yield from _tighter_limit(view, best)
        yield from _cliff(view, best)
        yield from _another_goal(view)
        yield from _better_baselines(best)
        yield from _saving_energy(best)


def _other_winners(view: AdviceView) -> Iterator[Finding]:
    for case in view.changed_cases:
        then = "no program qualifies"
        if case.recommended:
            then = f"choose {view.offer(case.recommended, case.rebate_price)}"
            if case.tie and case.runner_up:
                then += f". It ties with {phrase(case.runner_up)}"
        topic = "Gaming" if case.name.endswith("gamers") else "Response"
        yield Finding(topic, f"If {view.case(case)}, {then}.", True)


def _other_payoffs(view: AdviceView) -> Iterator[Finding]:
    turned = [view.case(case) for case in view.cases if case.pays != view.answer.pays]
    if turned:
        then = "no program that qualifies pays" if view.answer.pays else "a program does pay"
        yield Finding("The value", f"If {' or if '.join(turned)}, {then}.", True)


def _looser_limits(view: AdviceView) -> Iterator[Finding]:
    """The cheaper programs past the limit, but for the one that the first page has."""
    for row, limit in view.held_back:
        if (row, limit) != view.cheaper:
            topic = "A false bargain" if view.is_false_bargain(row) else "A looser limit"
            yield Finding(topic, findings.cheaper(view, row, limit))


def _tighter_limit(view: AdviceView, best: Candidate) -> Iterator[Finding]:
    limit = view.question.max_worse_off
    fit = [row for row in view.answer.candidates if not row.ruled_out]
    fairer = next((row for row in fit if row.worse_off < best.worse_off), None)
    is_close = best.worse_off_share.high > limit
    if not best.worse_off or (fairer is view.no_losers and not is_close):
        return  # the first page has said all that there is
    then = "no program qualifies"
    if fairer:
        then = f"choose {view.offer(fairer.name, fairer.rebate_price)}"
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
    if not dearer:
        return
    row = min(dearer, key=lambda row: row.rebate_price)
    is_steep = row.cost > CLIFF * best.cost * row.rebate_price / best.rebate_price
    if is_steep and row.added_kwh > MORE_GAMING * max(best.added_kwh, 0):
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


def _better_baselines(best: Candidate) -> Iterator[Finding]:
    if best.cost > ABOVE_PRICE * best.rebate_price and best.bill_rise_share == 0:
        yield Finding(
            "Better baselines",
            "A net kWh costs more than the price, as no baseline is exact: some of the money goes "
            "to homes that merely had a low day, or that gamed the rule.",
        )


def _saving_energy(best: Candidate) -> Iterator[Finding]:
    if best.added_kwh > NOTABLE * best.event_net_kwh:
        yield Finding(
            "Saving energy",
            f"The events save {number(best.event_net_kwh)} kWh, but homes that game use "
            f"{number(best.added_kwh)} kWh more at other times. The cost puts no price on that.",
        )

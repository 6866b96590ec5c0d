"""The advice as a memo for a reader who knows nothing of the model."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from matplotlib.figure import Figure

from abm.studies.advice.answer import Candidate, Reason
from abm.studies.advice.pilot import FEWEST_TO_REHEARSE
from abm.studies.advice.pricing import TOP
from abm.studies.advice.programs import PEAK_PRICE, SELF_REPORT
from abm.studies.advice.question import Question, flag
from abm.studies.advice.result import STORED_EARLIER, Advice
from abm.studies.options import RETAIL_PRICE
from abm.system.shell import quote, quote_path
from abm.views.advice import doubts, findings, plots, tables
from abm.views.advice.basis import basis
from abm.views.advice.view import AdviceView
from abm.views.advice.words import DESCRIPTIONS, day, share, title
from abm.views.finding import Finding
from abm.views.formats import counted, number, percent
from abm.views.report.blocks import (
    Block,
    Findings,
    Listing,
    Notes,
    Paragraph,
    Picture,
    ReportSection,
    Table,
    Tile,
    Tiles,
    document,
)
from abm.views.report.pictures import picture
from abm.views.report.provenance import software

FILES_NAMED = 20
MOST_NOTES = 30
_PROGRAM_NAME = re.compile(rf"^({'|'.join(DESCRIPTIONS)})\b")
_EARLY = (
    "Every program was tried again in each case. Those that fell far behind while their price was "
    "being set were ruled out early."
)
_FLATTERED = (
    "The peak price needs no baseline, but two things flatter it here. Its credit knows what all "
    "homes together would have used on the day. And real tariffs give the money back as a discount "
    "on all other use, which moves more of it between homes."
)


def memo(advice: Advice, versions: Mapping[str, str] | None = None) -> str:
    parts = [*opening(advice), *sections(advice), _reproducing(advice, versions)]
    return document(findings.headline(AdviceView(advice)), subject(advice), parts)


def subject(advice: Advice) -> str:
    view, dates = AdviceView(advice), advice.tables["load"]["date"]
    season = f"{view.homes.days} simulated days"
    if view.homes.replayed:
        season = f"{day(dates.iloc[0])} to {day(dates.iloc[-1])}"
    return f"Demand response advice for {view.pool()}, {season}"


def _tiles(view: AdviceView, best: Candidate) -> Tiles:
    times = number(round(best.rebate_price / view.question.retail_price, 1))
    price = "a kWh above retail" if best.name == PEAK_PRICE else f"a kWh; {times} times retail"
    cut = f"{percent(best.cut)} less, in {counted(view.homes.events, 'event')}"
    running = view.question.home_cost * view.homes.count
    paid = "in payments to homes"
    if running:
        paid = f"of which {view.amount(running)} to run it"
    elif best.name in (PEAK_PRICE, SELF_REPORT):
        paid = "paid to homes, less their charges"
    return Tiles(
        [
            Tile("The price", view.price(best.rebate_price), price),
            Tile("It buys", view.power(best.net_kw.mean), cut),
            Tile("The season costs", view.amount(best.season_cost.mean + running), paid),
            _home_tile(view, best),
        ]
    )


def _home_tile(view: AdviceView, best: Candidate) -> Tile:
    """Its rebate, or its gain where the rebate would mislead, as when it also pays charges."""
    detail = f"a season; {share(best.worse_off) if best.worse_off else 'none'} worse off"
    if best.median_gain < 0:
        return Tile("A typical home loses", view.amount(-best.median_gain), detail)
    if best.name in (SELF_REPORT, PEAK_PRICE):
        return Tile("A typical home gains", view.amount(best.median_gain), detail)
    return Tile("A typical home gets", view.amount(best.median_rebate), detail)


def opening(advice: Advice) -> list[Block]:
    """What follows the headline: all that a reader in a hurry needs."""
    view = AdviceView(advice)
    lead = Paragraph(findings.lead(view), "lead")
    cautions = [Finding("Caution", text, True) for text in _cautions(view)]
    if best := view.best:
        return [lead, _tiles(view, best), Findings([*findings.first_page(view, best), *cautions])]
    return [lead, Findings([*findings.instead(view), *cautions])]


def _cautions(view: AdviceView) -> Iterator[str]:
    if view.homes.giant:
        _, part = view.homes.giant
        yield (
            f"One meter has {share(part)} of the load on event days, and sways every figure. "
            "Without it, another program may win. Check that it is a home, and that its readings "
            "are right. The notes name it."
        )
    yield from view.homes.limits
    if view.answer.varied_seasons is None:
        yield STORED_EARLIER


def _drawn(figure: Figure, description: str) -> Picture:
    return replace(picture(figure, description), wide=True)


def sections(advice: Advice) -> Iterator[ReportSection]:
    """Those after the first page, in order. The page shows each as soon as it is drawn."""
    view = AdviceView(advice)
    yield _how_sure(view)
    if changes := list(doubts.what_would_change(view)):
        yield ReportSection("What would change the answer", [Findings(changes)])
    yield _comparison(advice, view)
    yield _figures(view)
    if view.enrollment:
        yield _enrollment(advice, view)
    if view.curves:
        yield _size_of_cut(advice)
    yield _events(advice)
    yield _back_test(advice, view)
    yield _assumptions(advice, view)


def _how_sure(view: AdviceView) -> ReportSection:
    winner_column = -1 if view.best else 1
    blocks: list[Block] = [
        Findings(list(doubts.how_sure(view))),
        Listing("To draw a pilot, and see what margin your homes would give", pilot_command(view)),
        Table(tables.case_rows(view), "If the homes are not as assumed", words=(winner_column,)),
        Paragraph(_EARLY, "note"),
    ]
    return ReportSection("How sure we are", blocks)


def _comparison(advice: Advice, view: AdviceView) -> ReportSection:
    method = (
        "A rebate pays for use below a baseline, which is a guess at what the home would have "
        "used. The programs differ in how they guess, so each has its own price: the lowest that "
        f"cuts {percent(view.question.cut)}. The net cut is what the grid really sees. Its cost "
        "is what homes are paid, plus the losses of any who end worse off, and any running costs."
    )
    blocks: list[Block] = [Paragraph(method)]
    if any(row.cost_per_net_kwh.known for row in view.answer.candidates):
        blocks.append(_drawn(plots.trade_off(advice), "Cost against the share of homes worse off"))
    return ReportSection("The programs compared", blocks)


def _figures(view: AdviceView) -> ReportSection:
    after = (
        "Ranges are 95% intervals. An adjusted baseline follows the home's use earlier on the day. "
        "The self-reported one is the contract of Vuelvas, Ruiz and Gruosso (2018). The yardstick "
        "knows every true baseline, which no real program can."
    )
    rows = view.answer.candidates
    if view.answer.varied_seasons:
        after += (
            f" Wins are the share of {view.answer.varied_seasons} varied seasons in which a "
            "program was the cheapest within the limit on those worse off."
        )
    if any(map(view.looks_cheaper, rows)):
        after += (
            " The order leaves out running costs. They are the same for every program, and look "
            "lower only where a cut happens to be larger."
        )
    if any(row.season_cost.mean < 0 for row in rows):
        after += " A payout below zero means that homes pay more in penalties than they get."
    if any(row.ruled_out == Reason.MISSES_GOAL for row in rows):
        after += (
            f" A program that misses the goal even at {TOP} times the retail price is shown at the "
            "price of its largest cut."
        )
    blocks: list[Block] = [
        Table(tables.candidate_rows(view), words=(-1,)),
        Paragraph(after, "note"),
    ]
    if view.answer.candidate(PEAK_PRICE):
        blocks.append(Paragraph(_FLATTERED, "note"))
    return ReportSection("Each program's figures", blocks)


def _enrollment(advice: Advice, view: AdviceView) -> ReportSection:
    text = (
        "Every home costs the same to run, but a large one cuts more. Each row is the same "
        "program and price for the largest homes alone, by their use before the season, so the "
        "smaller groups miss the goal. Small steps between rows are chance."
    )
    blocks: list[Block] = [
        _drawn(plots.cost_of_enrolling(advice), "The cost of a net kWh against the share enrolled"),
        Paragraph(text),
        Table(tables.enrollment_rows(view)),
    ]
    if (value := view.question.value) is not None:
        gain = (
            f"The gain is {view.price(value)} less the cost of a net kWh, times the kW, times the "
            f"{number(view.homes.event_hours)} hours of events."
        )
        blocks.append(Paragraph(gain, "note"))
    return ReportSection("Whom to enroll", blocks)


def _size_of_cut(advice: Advice) -> ReportSection:
    text = (
        "Each further step of the cut needs a higher price, and that price is paid on every kWh. "
        "Each point is one price."
    )
    chart = _drawn(plots.cost_of_cuts(advice), "The cost of a net kWh against the size of the cut")
    return ReportSection("The size of the cut", [Paragraph(text), chart])


def _events(advice: Advice) -> ReportSection:
    text = (
        "Events fall on the days of highest load. Homes use more on those days than on the days "
        "before, which is what makes a fair baseline hard to set."
    )
    chart = _drawn(plots.pool_load(advice), "The pool's load by day, with the events marked")
    return ReportSection("When the events fall", [Paragraph(text), chart])


def _back_test(advice: Advice, view: AdviceView) -> ReportSection:
    days = "metered" if view.homes.replayed else "simulated"
    text = (
        f"Here each rule guesses the use on the event days from the {days} days before, with "
        "nobody responding or gaming. A baseline that is too low leaves real cuts unpaid. One "
        "that is too high, or erratic, pays for cuts that never happened."
    )
    return ReportSection(
        "How well each baseline guesses",
        [
            Paragraph(text),
            _drawn(plots.back_test(advice), "Real use by day, and each rule's guess on event days"),
            Table(tables.back_test_rows(view), "As shares of the use on event days"),
        ],
    )


def _assumptions(advice: Advice, view: AdviceView) -> ReportSection:
    notes = [note for note in advice.notes if note not in view.homes.limits]  # those are cautions
    told = [_PROGRAM_NAME.sub(lambda name: title(name[0]), note) for note in notes[:MOST_NOTES]]
    if len(notes) > MOST_NOTES:
        told.append(f"manifest.json has {len(notes) - MOST_NOTES:,} more.")
    blocks: list[Block] = [Findings(list(basis(view)))]
    if told:
        blocks.append(Notes("Notes on the data and the runs", told))
    return ReportSection("What was measured, and what was assumed", blocks)


def _command(name: str, files: Sequence[str], options: Mapping[str, Any]) -> str:
    """It expects the meter files in the current folder."""
    paths = files if len(files) <= FILES_NAMED else ["."]
    words = ["abm", name, *map(quote_path, paths)]
    for option, value in options.items():
        values = value if isinstance(value, list) else [value]
        for one in values:
            words += [flag(option)] if one is True else [flag(option), quote(str(one))]
    return " ".join(words)


def command(advice: Advice) -> str:
    """The one that asks the same question."""
    given, question, usual = advice.typed, advice.question, Question().to_dict()
    asked = {name: value for name, value in question.to_dict().items() if value != usual[name]}
    if pilot := question.measured_pilot:
        asked["pilot"] = pilot.name
    return _command("advise", given.files, asked | given.reading)


def pilot_command(view: AdviceView) -> str:
    """With a price on each side of the recommended one, to show whether the price matters."""
    answer, retail = view.answer, view.question.retail_price
    prices = [each.rebate_price for each in answer.other_prices] or [retail, 4 * retail]
    options: dict[str, Any] = {"price": prices, "events": view.homes.events}
    if retail != RETAIL_PRICE:
        options["retail_price"] = retail
    files_would_do = view.homes.replayed and view.homes.count >= FEWEST_TO_REHEARSE
    files = answer.files if files_would_do else ["YOUR_METER_FILES"]
    return _command("pilot", files, options | answer.reading)


def _reproducing(advice: Advice, versions: Mapping[str, str] | None) -> ReportSection:
    answer = advice.typed
    where = "in a folder with the meter files" if answer.files else "anywhere"
    blocks: list[Block] = [Listing(f"Run this {where}", command(advice))]
    if best := answer.candidate(answer.recommended):
        caption = (
            "To see one season of the cheapest program in full, run this in the result's folder"
        )
        blocks.append(Listing(caption, f"abm run {best.scenario}"))
    runs = counted(answer.runs, "simulated season")
    return ReportSection(
        "How to reproduce this",
        [*blocks, Paragraph(f"{runs}. Versions: {software(versions)}.", "note")],
    )

"""The advice's tables as rows of plain text. The first row of each is its header."""

import math

from abm.studies.advice.answer import Candidate, CaseResult, Reason
from abm.views.advice.view import AdviceView
from abm.views.advice.words import between, sentence, share, title
from abm.views.formats import UNDEFINED, number, percent
from abm.views.run.tables import TextRows


def _standing(view: AdviceView, row: Candidate) -> str:
    """Why a candidate is ruled out, or else its place."""
    if row is view.best:
        return "cheapest, but does not pay" if view.answer.pays is False else "recommended"
    if view.answer.tie and row is view.runner_up and row is view.rival:
        return "tied"
    if row.ruled_out == Reason.MISSES_GOAL and row.cut >= view.question.cut:
        return "fell short in the search"
    if row.ruled_out:
        return row.ruled_out
    if row is view.no_losers:
        return "best with no losers"
    return "dearer before running costs" if view.looks_cheaper(row) else "costs more"


def brief_rows(view: AdviceView) -> TextRows:
    """For a terminal, so the header takes two lines."""
    cost = "All in a\nnet kWh" if view.question.home_cost else "Cost a\nnet kWh"
    return [["\nProgram", "\nPrice", "Net\ncut", cost, "Worse\noff", ""]] + [
        [
            row.name,
            view.price(row.rebate_price),
            percent(row.cut),
            view.amount(row.all_in.mean),
            view.worse_off(row),
            _standing(view, row),
        ]
        for row in view.answer.candidates
    ]


def _cost(view: AdviceView, row: Candidate) -> str:
    cost, spread = view.amount(row.all_in.mean), between(row.all_in, view.amount)
    return f"{cost} ({spread})" if " to " in spread else cost


def candidate_rows(view: AdviceView) -> TextRows:
    """A column that the advice was stored without is left out."""
    rows = view.answer.candidates
    columns = {
        "Program": [title(row.name) for row in rows],
        "Price a kWh": [view.price(row.rebate_price) for row in rows],
        "Net cut": [percent(row.cut) for row in rows],
        view.cost_title: [_cost(view, row) for row in rows],
        "Paid out a season": [view.amount(row.season_cost.mean) for row in rows],
        "Worse off": [view.worse_off(row) for row in rows],
        "Bill rises": [share(row.bill_rise_share) for row in rows],
        "Wins": [share(row.win_share) for row in rows],
        "Verdict": [sentence(_standing(view, row)) for row in rows],
    }
    shown = [[header, *cells] for header, cells in columns.items() if set(cells) != {UNDEFINED}]
    return [list(row) for row in zip(*shown, strict=True)]


def _winner(best: Candidate, case: CaseResult) -> str:
    name = "As recommended" if case.recommended == best.name else title(case.recommended)
    return f"{name} (a tie)" if case.tie else name


def case_rows(view: AdviceView) -> TextRows:
    """What the recommended price would do in each case. With none, who would win there."""
    best = view.best
    if not best:
        return [["If", "Best program", "Its price", "Cost of a net kWh"]] + [
            [
                sentence(view.case(case)),
                title(case.recommended),
                view.price(case.rebate_price),
                view.amount(case.cost_per_net_kwh),
            ]
            for case in view.cases
        ]

    def figures(cut: float, paid: float, needed: float) -> list[str]:
        price = "Out of reach" if math.isnan(needed) else view.price(needed)
        return [percent(cut), view.amount(paid), price]

    price, goal = view.price(best.rebate_price), percent(view.question.cut)
    as_assumed = figures(best.cut, best.season_cost.mean, best.rebate_price)
    rows = [
        ["If", f"{price} would cut", "and pay out", f"Price needed for {goal}", "Best program"],
        ["All is as assumed", *as_assumed, title(best.name)],
    ]
    for case in view.cases:
        found = figures(case.net_cut_share, case.season_cost, case.price_needed)
        rows.append([sentence(view.case(case)), *found, _winner(best, case)])
    return rows


def enrollment_rows(view: AdviceView) -> TextRows:
    """The last column is the gain if a value was given, or else the weight of running costs."""
    has_value = view.question.value is not None
    last = "Gain a season" if has_value else f"Each {view.unit} a home adds"
    return [["Largest", "Homes", "Net cut, kW", "Worse off", view.cost_title, last]] + [
        [
            share(row.share),
            f"{row.homes:,}",
            number(row.net_kw),
            share(row.worse_off_share),
            view.amount(row.all_in_cost_per_net_kwh),
            view.amount(row.gain.mean if has_value else view.per_unit(row)),
        ]
        for row in view.enrollment
    ]


def back_test_rows(view: AdviceView) -> TextRows:
    header = ["Baseline", "Too high or too low", "Paid for with no cut", "A typical home's miss"]
    return [header] + [
        [
            title(name),
            f"{found.bias:+z.0%}",
            f"{found.free_credit:.1%}",
            f"{found.meter_error:.0%}",
        ]
        for name, found in view.answer.back_test.items()
    ]

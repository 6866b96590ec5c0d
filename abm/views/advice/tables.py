"""The advice's tables as rows of plain text. The first row of each is its header."""

import math

from abm.studies.advice.answer import Candidate, CaseResult, Reason
from abm.views.advice.words import Voice, between, sentence, share, title
from abm.views.formats import UNDEFINED, number, percent
from abm.views.run.tables import Rows


def standing(voice: Voice, row: Candidate) -> str:
    """Why a candidate is ruled out, or else its place."""
    if row is voice.best:
        return "cheapest, but does not pay" if voice.answer.pays is False else "recommended"
    if row is voice.runner_up is voice.rival and voice.answer.tie:
        return "tied"
    if row.ruled_out == Reason.MISSES_GOAL and row.cut >= voice.question.cut:
        return "fell short in the search"
    return row.ruled_out or ("best with no losers" if row is voice.harmless else "costs more")


def brief_rows(voice: Voice) -> Rows:
    """For a terminal."""
    cost = "All in a net kWh" if voice.question.home_cost else "Cost a net kWh"
    return [["Program", "Price", "Net cut", cost, "Worse off", ""]] + [
        [
            row.name,
            voice.price(row.rebate_price),
            percent(row.cut),
            voice.amount(row.all_in.mean),
            voice.worse_off(row),
            standing(voice, row),
        ]
        for row in voice.answer.candidates
    ]


def _cost(voice: Voice, row: Candidate) -> str:
    cost, spread = voice.amount(row.all_in.mean), between(row.all_in, voice.amount)
    return f"{cost} ({spread})" if " to " in spread else cost


def _cost_title(voice: Voice) -> str:
    return "All-in cost of a net kWh" if voice.question.home_cost else "Cost of a net kWh"


def candidate_rows(voice: Voice) -> Rows:
    """A column that the advice was stored without is left out."""
    rows = voice.answer.candidates
    columns = {
        "Program": [title(row.name) for row in rows],
        "Price a kWh": [voice.price(row.rebate_price) for row in rows],
        "Net cut": [percent(row.cut) for row in rows],
        _cost_title(voice): [_cost(voice, row) for row in rows],
        "Paid out a season": [voice.amount(row.season_cost.mean) for row in rows],
        "Worse off": [voice.worse_off(row) for row in rows],
        "Bill rises": [share(row.bill_rise_share) for row in rows],
        "Wins": [share(row.win_share) for row in rows],
        "Verdict": [sentence(standing(voice, row)) for row in rows],
    }
    shown = [[header, *cells] for header, cells in columns.items() if set(cells) != {UNDEFINED}]
    return [list(row) for row in zip(*shown, strict=True)]


def _winner(best: Candidate, case: CaseResult) -> str:
    name = "As recommended" if case.recommended == best.name else title(case.recommended)
    return f"{name} (a tie)" if case.tie else name


def case_rows(voice: Voice) -> Rows:
    if not (best := voice.best):
        return [["If", "Best program", "Its price", "Cost of a net kWh"]] + [
            [
                sentence(voice.case(case)),
                title(case.recommended),
                voice.price(case.rebate_price),
                voice.amount(case.cost_per_net_kwh),
            ]
            for case in voice.cases
        ]

    def figures(cut: float, paid: float, needed: float) -> list[str]:
        price = "Out of reach" if math.isnan(needed) else voice.price(needed)
        return [percent(cut), voice.amount(paid), price]

    price, goal = voice.price(best.rebate_price), percent(voice.question.cut)
    as_assumed = figures(best.cut, best.season_cost.mean, best.rebate_price)
    rows = [
        ["If", f"{price} would cut", "and pay out", f"Price needed for {goal}", "Best program"],
        ["All is as assumed", *as_assumed, title(best.name)],
    ]
    for case in voice.cases:
        found = figures(case.net_cut_share, case.season_cost, case.price_needed)
        rows.append([sentence(voice.case(case)), *found, _winner(best, case)])
    return rows


def enrollment_rows(voice: Voice) -> Rows:
    """The last column is the gain if a value was given, or else the weight of running costs."""
    has_value = voice.question.value is not None
    last = "Gain a season" if has_value else f"Each {voice.unit} a home adds"
    return [["Largest", "Homes", "Net cut, kW", "Worse off", _cost_title(voice), last]] + [
        [
            share(row.share),
            f"{row.homes:,}",
            number(row.net_kw),
            share(row.worse_off_share),
            voice.amount(row.all_in_cost_per_net_kwh),
            voice.amount(row.gain.mean if has_value else voice.per_unit(row)),
        ]
        for row in voice.enrollment
    ]


def back_test_rows(voice: Voice) -> Rows:
    header = ["Baseline", "Too high or too low", "Paid for with no cut", "A typical home's miss"]
    return [header] + [
        [
            title(name),
            f"{found['bias']:+z.0%}",
            f"{found['free_credit']:.1%}",
            f"{found['meter_error']:.0%}",
        ]
        for name, found in voice.answer.back_test.items()
    ]

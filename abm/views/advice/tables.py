"""The advice's tables as rows of plain text. The first row of each is its header."""

from abm.studies.advice import verdict
from abm.studies.advice.verdict import COST, CUT, WORSE_OFF
from abm.views.advice.words import Row, Voice, sentence, share, title
from abm.views.formats import UNDEFINED, percent
from abm.views.run.tables import Rows


def standing(voice: Voice, row: Row) -> str:
    """Why a candidate is ruled out, or else its place."""
    if row is voice.best:
        return "cheapest, but does not pay" if voice.answer["pays"] is False else "recommended"
    if row is voice.runner_up and voice.answer["tie"]:
        return "tied"
    if row["ruled_out"] == verdict.MISSES_GOAL and row[CUT] >= voice.question.cut:
        return "fell short in the search"
    return row["ruled_out"] or ("best with no losers" if row is voice.harmless else "costs more")


def brief_rows(voice: Voice) -> Rows:
    """For a terminal."""
    return [["Program", "Price", "Net cut", "Cost a net kWh", "Worse off", ""]] + [
        [
            row["name"],
            voice.price(row["rebate_price"]),
            percent(row[CUT]),
            voice.amount(row[COST]),
            share(row[WORSE_OFF]),
            standing(voice, row),
        ]
        for row in voice.rows
    ]


def candidate_rows(voice: Voice) -> Rows:
    def cost(row: Row) -> str:
        if row[COST] is None:
            return UNDEFINED
        spread = voice.between(row, COST, voice.amount)
        return voice.amount(row[COST]) + f" ({spread})" * (" to " in spread)

    header = ["Program", "Price a kWh", "Net cut", "Cost of a net kWh", "Paid out a season"]
    return [[*header, "Homes worse off", "Verdict"]] + [
        [
            title(row["name"]),
            voice.price(row["rebate_price"]),
            percent(row[CUT]),
            cost(row),
            voice.amount(row["season_cost"]),
            share(row[WORSE_OFF]),
            sentence(standing(voice, row)),
        ]
        for row in voice.rows
    ]


def case_rows(voice: Voice) -> Rows:
    best = voice.best
    if not best:
        return [["If", "Best program", "Its price", "Cost of a net kWh"]] + [
            [
                sentence(voice.case(case)),
                title(case["recommended"]),
                voice.price(case["rebate_price"]),
                voice.amount(case[COST]),
            ]
            for case in voice.cases
        ]

    def winner(case: Row) -> str:
        same = case["recommended"] == best["name"]
        return ("As recommended" if same else title(case["recommended"])) + " (a tie)" * case["tie"]

    def figures(row: Row, needed: float | None) -> list[str]:
        price = "Out of reach" if needed is None else voice.price(needed)
        return [percent(row[CUT]), voice.amount(row["season_cost"]), price]

    price, goal = voice.price(best["rebate_price"]), percent(voice.question.cut)
    return [
        ["If", f"{price} would cut", "and pay out", f"Price needed for {goal}", "Best program"],
        ["All is as assumed", *figures(best, best["rebate_price"]), title(best["name"])],
        *(
            [sentence(voice.case(case)), *figures(case, case["price_needed"]), winner(case)]
            for case in voice.cases
        ),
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
        for name, found in voice.answer["back_test"].items()
    ]


def has_missed_goal(voice: Voice) -> bool:
    return any(row["ruled_out"] == verdict.MISSES_GOAL for row in voice.rows)

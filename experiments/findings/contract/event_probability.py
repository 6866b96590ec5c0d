"""The three reductions when consumers report before the goal is known."""

import pandas as pd
from matplotlib.figure import Figure

from abm.views import style
from experiments.findings import drawing, theory
from experiments.findings.claims import agrees, claim, dollars, percent, row
from experiments.findings.lab import COST, Lab, consumers, reductions, tabulate

QUESTION = "Does it help if consumers report before they know of an event?"
CHECKED = (*drawing.MEASURES, "overreport_ratio")


def measure(lab: Lab) -> pd.DataFrame:
    result = lab.sweep("event_probability")
    runs, pool = result.runs, consumers(result.study)
    season = runs.net_kwh / runs.event_gross_kwh
    table = tabulate(result, "overreport_ratio", COST, **reductions(runs), season_to_gross=season)
    called = result.study.set["operator.goal_share"] / theory.full_cut(pool)
    rows = [theory.shares(pool, chance * called, called) for chance in table.event_probability]
    return theory.beside(table, rows, *CHECKED)


def draw(table: pd.DataFrame) -> Figure:
    figure, (cut, report, cost) = drawing.panels(3)
    x, xlabel = table.event_probability, "Event probability"
    for index, (name, label) in enumerate(drawing.MEASURES.items()):
        drawing.curve(cut, x, table, name, index, label)
    drawing.finish(cut, "Reduction in events", xlabel, drawing.BASELINE)
    drawing.curve(report, x, table, "overreport_ratio")
    drawing.finish(report, "Over-report", xlabel, drawing.BASELINE)
    drawing.curve(cost, x, table, COST, scale=1)
    drawing.log_ticks(cost, "y", [0.3, 0.5, 1, 2, 3])
    cost.set_xlim(cut.get_xlim())
    cost.axhline(theory.REBATE, color=style.BLACK, linewidth=0.8, label="Rebate price")
    drawing.finish(cost, "Cost", xlabel, drawing.PER_NET_KWH)
    return figure


def answer(table: pd.DataFrame) -> str:
    rare, half, daily = (row(table, event_probability=chance) for chance in (0.1, 0.5, 1.0))
    for name in CHECKED:
        agrees(table, name, 0.006)
    claim(table.net_share.diff()[1:] < 0, "net falls as events get common")
    claim(rare.net_share > 0.9 * rare.gross_share, "rare events deliver most of the cut")
    claim(pd.isna(daily[COST]), "daily events have no net reduction")
    claim(
        rare.season_to_gross_low < 0 < rare.season_to_gross_high, "the season's saving is nothing"
    )
    return f"""
    **Yes, if events are rare and consumers cannot see them coming.** With `timing =
    "reports_first"`, 500 consumers and a goal of {percent(daily.gross_share)}, an event in one
    round of ten delivers {percent(rare.net_share / rare.gross_share)} of its gross cut to the grid,
    at {dollars(rare[COST])} a net kWh and an over-report of {percent(rare.overreport_ratio, 1)}.
    With an event every other round it is {percent(half.net_share / half.gross_share)}, at
    {dollars(half[COST])}. With daily events there is no net reduction, as on the paper's timeline.

    This moves load and saves none. Consumers use more on ordinary days. With one event in ten
    rounds, the whole season's net reduction is {percent(rare.season_to_gross)} ±
    {percent(rare.season_to_gross_high - rare.season_to_gross)} of the gross cut. The three
    reductions and the over-report are within 0.6 points of their closed forms.

    Here no event is foreseen, and consumers know their day.
    [A later finding](#what-must-consumers-know-for-the-papers-contract-to-win) varies both.
    """


def highlight(table: pd.DataFrame) -> str:
    rare = row(table, event_probability=0.1)
    return f"""
    **Taking reports before the event is known mends that,** if events are rare and nobody sees
    them coming. With one event in ten rounds, {percent(rare.net_share / rare.gross_share)} of the
    cut reaches the grid. This moves load and saves none.
    """

"""Missed goals under a budget."""

import pandas as pd
from matplotlib.figure import Figure

from abm.views import style
from experiments.findings import drawing
from experiments.findings.claims import claim, dollars, percent, row
from experiments.findings.lab import Lab, tabulate

QUESTION = "What does a tight budget cost in missed goals?"


def measure(lab: Lab) -> pd.DataFrame:
    result = lab.sweep("budget")
    runs = result.runs
    return tabulate(
        result,
        "rebates",
        "goal_met_share",
        delivered_share=1 - runs.shortfall_kwh / runs.goal_kwh,
        spent_share=runs.rebates / runs["aggregator.budget"],
    )


def draw(table: pd.DataFrame) -> Figure:
    figure, (goals, spent) = drawing.panels()
    free, limited = table.iloc[-1], table.iloc[:-1]
    x, xlabel = 100 * limited.budget / free.rebates, "Budget (% of the mean cost with no limit)"
    drawing.curve(goals, x, limited, "delivered_share", 0, "kWh delivered")
    drawing.curve(goals, x, limited, "goal_met_share", 1, "Goals met")
    drawing.curve(spent, x, limited, "spent_share")
    spent.set_ylim(goals.get_ylim())
    for ax, title, unit in (
        (goals, "Delivery", "% of what was asked"),
        (spent, "Spending", "% of the budget"),
    ):
        ax.axvline(100, **style.REFERENCE)
        drawing.finish(ax, title, xlabel, unit)
    return figure


def answer(table: pd.DataFrame) -> str:
    free = table.iloc[-1]
    tight, even, ample = (row(table, budget=budget) for budget in (10000, 13500, 15000))
    claim(free.spent_share < 0.1, "the largest budget is no limit")
    claim(table.spent_share <= 1.005, "no budget is overspent")
    claim(abs(even.budget / free.rebates - 1) < 0.01, "one budget equals the mean cost")
    claim(tight.goal_met_share < 0.1 < 0.7 < tight.delivered_share, "goals fall faster than kWh")
    return f"""
    **A cut of {percent(1 - tight.budget / free.rebates)} loses {percent(1 - tight.delivered_share)}
    of the kWh, but {percent(1 - tight.goal_met_share)} of the goals.** The aggregator paces its
    budget over all events, so it falls a little short in nearly each one. A goal counts as met at
    95%. One that gave up some events to meet the others would score better on this count.

    With no limit, 100 goals of 2% to 8% of the baseline cost {dollars(free.rebates, 0)} on average.
    A budget of that size meets only {percent(even.goal_met_share)} of them, since the goals to come
    are not known. With {percent(ample.budget / free.rebates - 1)} more it meets
    {percent(ample.goal_met_share)}.
    """

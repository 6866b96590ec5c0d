"""The rebate price against the size of the goal."""

import pandas as pd
from matplotlib.figure import Figure

from experiments.findings import drawing, theory
from experiments.findings.claims import agrees, claim, dollars, percent, row
from experiments.findings.lab import Lab, consumers, tabulate

QUESTION = "Which rebate price does a goal need?"
MET = 0.9


def measure(lab: Lab) -> pd.DataFrame:
    result = lab.sweep("price_and_goal")
    runs, pool = result.runs, consumers(result.study)
    table = tabulate(
        result,
        "goal_met_share",
        "overreport_ratio",
        gross_share=runs.gross_kwh / runs.baseline_kwh,
        rebates_per_gross_kwh=runs.rebates / runs.gross_kwh,
    )
    rows = []
    for goal, price in zip(table.goal_share, table.rebate_price, strict=True):
        chance = min(goal / theory.full_cut(pool, price), 0.9 * theory.threshold(price))
        rows.append(theory.shares(pool, chance, chance, price))
    return theory.beside(table, rows, "gross_share", "overreport_ratio")


def draw(table: pd.DataFrame) -> Figure:
    figure, (cut, report, cost) = drawing.panels(3)
    for index, (goal, rows) in enumerate(table.groupby("goal_share")):
        met, label = rows[rows.goal_met_share >= MET], f"Goal {goal:.0%}"
        drawing.curve(cut, rows.rebate_price, rows, "gross_share", index, label)
        if len(met):
            drawing.curve(report, met.rebate_price, met, "overreport_ratio", index, label)
            drawing.curve(cost, met.rebate_price, met, "rebates_per_gross_kwh", index, label, 1)
    drawing.log_ticks(cost, "y", [0.1, 0.2, 0.5, 1])
    for ax, title, unit in (
        (cut, "Gross reduction", drawing.BASELINE),
        (report, "Over-report, where the goal is met", drawing.BASELINE),
        (cost, "Cost, where the goal is met", r"Rebates (\$ per gross kWh)"),
    ):
        drawing.log_ticks(ax, "x", [0.05, 0.1, 0.2, 0.3, 0.5, 1])
        drawing.finish(ax, title, r"Rebate price (\$/kWh)", unit)
    return figure


def answer(table: pd.DataFrame) -> str:
    agrees(table, "gross_share", 0.01)
    agrees(table, "overreport_ratio", 0.015)
    met, lines = table[table.goal_met_share >= MET], []
    for goal, rows in met.groupby("goal_share"):
        cheapest, truest = rows.iloc[0], rows.loc[rows.overreport_ratio.idxmin()]
        claim(rows.rebates_per_gross_kwh.idxmin() == cheapest.name, "the lowest price costs least")
        claim(
            truest.rebate_price not in rows.rebate_price.iloc[[0, -1]].values, "a middle is truest"
        )
        lines.append(
            f"| {percent(goal)} | {dollars(cheapest.rebate_price)} "
            f"| {percent(cheapest.overreport_ratio, 1)} | {dollars(truest.rebate_price)} "
            f"| {percent(truest.overreport_ratio, 1)} |"
        )
    largest, most = table.goal_share.max(), table.loc[table.gross_share.idxmax()]
    claim(largest not in met.goal_share.values, "no price meets the largest goal")
    dearest = row(table, goal_share=largest, rebate_price=table.rebate_price.max())
    claim(dearest.gross_share < most.gross_share, "the highest price delivers less")
    claim(met.groupby("goal_share").rebate_price.min().is_monotonic_increasing, "prices rise")
    body = "\n".join(lines)
    return f"""
    **A larger goal needs a higher price, but no price buys more than {percent(most.gross_share)} of
    the baseline.** That peak is at {dollars(most.rebate_price)}. Beyond it, consumers have little
    left to cut, while the gaming threshold falls, and the aggregator stays under 90% of it. A goal
    of {percent(largest)} is out of reach.

    | Goal | Lowest price that meets it | Over-report there | Truest price | Over-report there |
    |---|---|---|---|---|
    {body}

    A price meets a goal if {percent(MET)} of events get at least 95% of it. Of the prices tried,
    the lowest that does so also costs the least in rebates, and the truest has the least
    over-report. These are gross reductions, on the paper's timeline.
    """

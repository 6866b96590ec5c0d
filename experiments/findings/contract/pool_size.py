"""The pool that a goal in kWh needs."""

import pandas as pd
from matplotlib.figure import Figure

from abm.views import style
from experiments.findings import drawing, theory
from experiments.findings.claims import claim, crossing, number
from experiments.findings.lab import Lab, consumers, tabulate

QUESTION = "How many consumers keep the over-report under 5%?"
LIMIT = 0.05


def measure(lab: Lab) -> pd.DataFrame:
    result = lab.sweep("pool_size")
    runs, pool = result.runs, consumers(result.study)
    table = tabulate(result, "overreport_ratio", goal_share=runs.goal_kwh / runs.baseline_kwh)
    table = table.drop(columns=["goal_share_low", "goal_share_high"])
    chances = (table.goal_share / theory.full_cut(pool)).clip(upper=0.9 * theory.threshold())
    return theory.beside(table, [theory.shares(pool, p, p) for p in chances], "overreport_ratio")


def draw(table: pd.DataFrame) -> Figure:
    figure, (by_count, by_size) = drawing.panels()
    for index, (goal, rows) in enumerate(table.groupby("goal_kwh")):
        for ax, x in ((by_count, rows["count"]), (by_size, 1 / rows.goal_share)):
            drawing.curve(ax, x, rows, "overreport_ratio", index, f"Goal {goal} kWh")
    drawing.log_ticks(by_count, "x", [400, 600, 1000, 1600, 2400])
    drawing.log_ticks(by_size, "x", [5, 10, 20, 50, 100])
    for ax, title, xlabel in (
        (by_count, "Over-report by pool", "Consumers"),
        (by_size, "The same runs, on one curve", "Pool's baseline (multiples of the goal)"),
    ):
        drawing.log_ticks(ax, "y", [1, 2, 5, 10, 20, 40])
        ax.axhline(100 * LIMIT, label="5% limit", **style.REFERENCE)
        drawing.finish(ax, title, xlabel, f"Over-report ({drawing.BASELINE})")
    return figure


def answer(table: pd.DataFrame) -> str:
    counts, sizes = {}, []
    for goal, rows in table.groupby("goal_kwh"):
        room = -1 / rows.overreport_ratio  # nearly a straight line in the count
        counts[goal] = crossing(rows["count"], room, -1 / LIMIT)
        sizes.append(crossing(1 / rows.goal_share, room, -1 / LIMIT))
    gap = table.overreport_ratio / table.overreport_ratio_theory - 1
    claim(gap.abs() < 0.05, "the over-report is within 5% of its closed form")
    claim(max(sizes) < 1.02 * min(sizes), "the pool grows in proportion to the goal")
    claim(table.overreport_ratio > table.goal_share, "the over-report is above the goal's share")
    needs = ", ".join(f"{number(round(n, -1))} for {goal} kWh" for goal, n in counts.items())
    return f"""
    **Enough that their baseline is {sum(sizes) / len(sizes):.0f} times the goal.** With the default
    consumers that is about {needs}.

    The over-report is always above the goal's share of the baseline. The closed form gives at least
    that share divided by one minus the call probability, so no rebate price gets the multiple under
    20.
    """

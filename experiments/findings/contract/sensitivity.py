"""Sobol indices of the over-report."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from abm.views import style
from experiments.findings import drawing
from experiments.findings.claims import claim, row
from experiments.findings.lab import Lab, with_ends

QUESTION = "Which inputs drive the over-report?"
GOAL, STRATEGIC = "operator.goal_share", "consumers.behaviors.strategic"
PRICE, ELASTICITY, COUNT = "contract.rebate_price", "consumers.elasticity", "consumers.count"
LABELS = {
    GOAL: "Goal share",
    STRATEGIC: "Strategic share",
    ELASTICITY: "Elasticity",
    PRICE: "Rebate price",
    COUNT: "Consumers",
}


def measure(lab: Lab) -> pd.DataFrame:
    result = lab.sweep("sensitivity")
    axis, found = "consumers.day_variation", result.sensitivity
    table = found[found.metric == "overreport_ratio"]
    table = table[[axis, "key", *with_ends("first_order", "total_order")]]
    ranges = result.study.to_dict()["sample"]["ranges"]
    under = (result.runs.overreport_ratio < 0).groupby(result.runs[axis]).mean()
    return table.assign(
        key_from=[ranges[key][0] for key in table.key],
        key_to=[ranges[key][1] for key in table.key],
        underreporting_share=table[axis].map(under),
    ).rename(columns={axis: "day_variation"})


def draw(table: pd.DataFrame) -> Figure:
    figure, axes = drawing.panels()
    for ax, (variation, rows) in zip(axes, table.groupby("day_variation"), strict=True):
        rows, y = rows.set_index("key").loc[list(LABELS)], np.arange(len(LABELS))
        for name, label, shift, color in (
            ("first_order", "Alone (first order)", -0.19, style.ORANGE),
            ("total_order", "With others (total)", 0.19, style.BLUE),
        ):
            error = rows[f"{name}_high"] - rows[name]
            ax.barh(y + shift, rows[name], 0.36, xerr=error, color=color, label=label, capsize=2)
        ax.set_yticks(y, LABELS.values())
        ax.set(xlim=(-0.05, 1), ylim=(len(y) - 0.5, -0.5))
        title = f"Days vary by {variation:.0%}" if variation else "Known days"
        drawing.finish(ax, title, "Sobol index (share of the over-report's variance)", "")
        ax.grid(False)
    return figure


def answer(table: pd.DataFrame) -> str:
    known, varied = (rows.set_index("key") for _, rows in table.groupby("day_variation"))
    total, later = known.total_order, varied.total_order
    claim(
        known.total_order_high[[PRICE, ELASTICITY, COUNT]] < 0.1, "the other inputs hardly matter"
    )
    claim(known.total_order_low[[GOAL, STRATEGIC]] > 0.3, "the goal and strategic share do")
    claim(varied.total_order_low[ELASTICITY] > 0.1, "elasticity matters with uncertain days")
    claim(later.idxmax() == GOAL, "the goal leads with uncertain days")
    under = row(table, key=GOAL, day_variation=0.3).underreporting_share
    claim(under > 0.5, "most pools with uncertain days under-report")
    ranges = ", ".join(
        f"{label.lower()} {known.key_from[key]:g} to {known.key_to[key]:g}"
        for key, label in LABELS.items()
    )
    return f"""
    **The share of strategic consumers and the size of the goal.** With known days their total Sobol
    indices are {total[STRATEGIC]:.2f} and {total[GOAL]:.2f}. The rebate price ({total[PRICE]:.2f})
    and the elasticity ({total[ELASTICITY]:.2f}) hardly matter: when each call cuts more, the
    aggregator calls fewer.

    When days vary by 30%, the goal leads ({later[GOAL]:.2f}) and the elasticity starts to matter
    ({later[ELASTICITY]:.2f}). The sign changes too: {under:.0%} of those runs under-report.

    Indices hold for the ranges that were sampled: {ranges}. The consumers who are not strategic are
    truthful. The intervals are from a bootstrap.
    """

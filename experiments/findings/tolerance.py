"""What a softer contract does for households."""

import pandas as pd
from matplotlib.figure import Figure

from experiments.findings import drawing
from experiments.findings.claims import claim, number, percent, row
from experiments.findings.lab import Lab, reductions, tabulate

QUESTION = "What do a tolerance band and a lower penalty buy back?"


def measure(lab: Lab) -> pd.DataFrame:
    result = lab.sweep("tolerance")
    runs, shares = result.runs, reductions(result.runs)
    return tabulate(
        result,
        "worse_off_share",
        "overreport_ratio",
        gain=runs.consumer_gain / (runs.consumers * runs.rounds),
        gross_share=shares["gross_share"],
        net_share=shares["net_share"],
    )


def draw(table: pd.DataFrame) -> Figure:
    figure, axes = drawing.panels(3)
    drawing.zero(axes[0])
    for ax, (name, title, unit) in zip(
        axes,
        (
            ("gain", "Mean gain", "Cents per household and event"),
            ("worse_off_share", "Worse off after 100 events", "% of households"),
            ("gross_share", "Gross reduction", drawing.BASELINE),
        ),
        strict=True,
    ):
        for index, (price, rows) in enumerate(table.groupby("penalty_price", sort=False)):
            drawing.curve(ax, rows.tolerance_kwh, rows, name, index, rf"Penalty \${price:.2f}")
        if name != "gain":
            ax.set_ylim(bottom=0)
        drawing.finish(ax, title, "Tolerance band (kWh)", unit)
    return figure


def answer(table: pd.DataFrame) -> str:
    cases = {
        "The paper's contract": (0.3, 0),
        "A band of 0.5 kWh": (0.3, 0.5),
        "A band of 1.5 kWh": (0.3, 1.5),
        "Half the penalty": (0.15, 0),
        "No penalty": (0, 0),
    }
    rows = {k: row(table, penalty_price=p, tolerance_kwh=t) for k, (p, t) in cases.items()}
    paper, band, _, half, none = rows.values()
    claim(table[table.penalty_price > 0].gain_high < 0, "every penalty leaves a loss")
    claim(0 < none.gain < -0.05 * paper.gain, "no penalty leaves a tiny gain")
    claim(band.gain > half.gain and band.gross_share > half.gross_share, "the band does better")
    claim(table.net_share.abs() < 0.0005, "net is zero throughout")
    body = "\n".join(
        f"| {name} | {number(100 * r.gain, 2)} | {percent(r.worse_off_share)} "
        f"| {percent(r.gross_share, 2)} | {percent(r.overreport_ratio)} |"
        for name, r in rows.items()
    )
    return f"""
    **Part of the loss, and they cost part of the cut.** A band of 0.5 kWh removes
    {percent(1 - band.gain / paper.gain)} of a household's loss and
    {percent(1 - band.gross_share / paper.gross_share)} of the gross reduction. That is a better
    trade than halving the penalty. Of the settings tried, only no penalty at all ends the loss, and
    then {percent(1 - none.gross_share / paper.gross_share)} of the reduction is gone: households
    report so little that the rebate seldom applies.

    | Contract | Mean gain, cents an event | Worse off | Gross reduction | Over-report |
    |---|---|---|---|---|
    {body}

    The households are those of the last finding, at a variation of 50%, and all take part. The net
    reduction is zero in every case. With no penalty nobody expects to lose, and those who are worse
    off were unlucky.
    """

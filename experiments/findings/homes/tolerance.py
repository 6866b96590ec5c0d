"""What a softer contract does for homes."""

import pandas as pd
from matplotlib.figure import Figure

from experiments.findings import drawing
from experiments.findings.claims import claim, dollars, number, percent, row
from experiments.findings.lab import Lab, peak_ratios, reductions, tabulate

QUESTION = "What do a tolerance band and a lower penalty buy back?"
GAMERS = "groups.behavior.strategic"


def measure(lab: Lab) -> pd.DataFrame:
    result = lab.sweep("tolerance")
    runs, scenario = result.runs, result.study.scenario.replace(result.study.set)
    shares = reductions(runs, peak_ratios(scenario, runs))
    return tabulate(
        result,
        "worse_off_share",
        "overreport_ratio",
        gain=runs.consumer_gain / (runs.consumers * runs.events),
        strategic_gain=runs[f"{GAMERS}.gain"] / (runs[f"{GAMERS}.consumers"] * runs.events),
        gross_share=shares["gross_share"],
        net_share=shares["net_share"],
    )


def draw(table: pd.DataFrame) -> Figure:
    figure, axes = drawing.panels(3)
    for ax, (name, title, unit) in zip(
        axes,
        (
            ("gain", "Mean gain of all homes", "Cents per home and event"),
            ("strategic_gain", "Mean gain of the strategic", "Cents per home and event"),
            ("worse_off_share", "Worse off", "% of homes"),
        ),
        strict=True,
    ):
        for index, (price, rows) in enumerate(table.groupby("penalty_price", sort=False)):
            drawing.curve(ax, rows.tolerance_kwh, rows, name, index, rf"Penalty \${price:.2f}")
        ax.set_ylim((0, 105) if name == "worse_off_share" else (-9, 0.5))
        drawing.zero(ax)
        drawing.finish(ax, title, "Tolerance band (kWh)", unit)
    return figure


def answer(table: pd.DataFrame) -> str:
    paper, band, none = (
        row(table, penalty_price=price, tolerance_kwh=width)
        for price, width in ((0.3, 0), (0.3, 0.5), (0, 0))
    )
    claim(table.gain_high < 0, "every setting leaves a loss")
    claim(none.gain > table.gain.max() - 1e-5, "no penalty is the softest")
    claim(none.gain < 0.5 * paper.gain, "most of the loss stays")
    claim(abs(none.strategic_gain) < -0.05 * paper.strategic_gain, "the strategic break even")
    claim(table.net_share_high < 0, "load rises throughout")
    return f"""
    **Little. With no penalty at all, {percent(none.gain / paper.gain)} of the loss stays and
    {percent(none.worse_off_share)} of homes are worse off.** Under the paper's contract a home
    loses {number(-100 * paper.gain, 1)} cents an event, and a band of 0.5 kWh removes
    {percent(1 - band.gain / paper.gain)} of that. Most of the loss is the baseline that a truthful
    home buys and does not need on a low day, which neither lever touches. Only strategic homes
    escape it, by reporting little, and with no penalty they about break even.

    In every case the load in events rises, by {percent(-table.net_share.max(), 1)} or more. The
    homes are those of the last finding, with the preset's variation, no forecast and a rebate of
    {dollars(0.3)}, and all take part.
    """

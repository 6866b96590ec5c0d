"""The cut against the price, on both demand curves, beside what trials found."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from abm.views import style
from experiments.findings import drawing, theory
from experiments.findings.claims import claim, percent, row
from experiments.findings.lab import Lab, peak_ratios, reductions, tabulate

QUESTION = "How much do homes cut at a given price?"
SLOPES = {"homes": 0.065, "automated_homes": 0.111}
"""Of the Arcturus curve, which is 0.011 + slope·ln(ratio)."""
LONDON_RATIO, LONDON_CUT = 67.20 / 11.76, 0.055
"""The trial's high price over its normal one, and our estimate of the cut."""
TITLES = {"homes": "Homes", "automated_homes": "Automated homes"}


def arcturus(preset: str, ratio: pd.Series | float) -> pd.Series | float:
    return 0.011 + SLOPES[preset] * np.log(ratio)


def measure(lab: Lab) -> pd.DataFrame:
    result = lab.sweep("demand")
    peaks = peak_ratios(result.study.scenario, result.runs)
    table = tabulate(result, cut_share=reductions(result.runs, peaks)["net_share"])
    return table.assign(ratio=1 + table.rebate_price / theory.RETAIL)


def draw(table: pd.DataFrame) -> Figure:
    figure, axes = drawing.panels()
    for ax, (preset, title) in zip(axes, TITLES.items(), strict=True):
        for index, curve in enumerate(("logarithmic", "linear")):
            rows = table[(table.policy == preset) & (table.demand == curve)]
            drawing.curve(ax, rows.ratio, rows, "cut_share", index, f"Ours, {curve}")
        trials = 100 * arcturus(preset, rows.ratio)
        ax.plot(rows.ratio, trials, color=style.BLACK, linewidth=1, label="Arcturus: 62 pilots")
        if preset == "homes":
            look = {"color": style.VERMILION, "markersize": 12, "label": "London, our estimate"}
            ax.plot(LONDON_RATIO, 100 * LONDON_CUT, "*", **look)
        drawing.log_ticks(ax, "x", [1.5, 2, 3, 6, 12, 20])
        ax.set_ylim(0, 60)
        drawing.finish(ax, title, "Price ratio: (retail + rebate) / retail", "Cut (% of load)")
    return figure


def answer(table: pd.DataFrame) -> str:
    ours = table[table.demand == "logarithmic"]
    fitted = ours.policy.map(SLOPES) * np.log(ours.ratio)
    claim((ours.cut_share / fitted - 1).abs() < 0.05, "the presets cut what they were fitted to")
    homes, automated = (row(ours, policy=preset, rebate_price=1.3) for preset in TITLES)
    linear = row(table, policy="homes", demand="linear", rebate_price=1.3)
    london = LONDON_CUT / (SLOPES["homes"] * np.log(LONDON_RATIO))
    claim(0.4 < london < 0.6, "London cut about half")
    return f"""
    **About {percent(homes.cut_share)} for a rebate of five times retail, and
    {percent(automated.cut_share)} with automation. Read that as half to double.** The paper's
    linear demand would give {percent(linear.cut_share)} at the same elasticity. Here everyone is
    called and the baseline is known.

    - **Calibrated:** the curve's shape and the mean elasticity are those of the Arcturus fit to 62
      pilots (Faruqui and others, 2017; coefficients read second-hand), less its constant of 1.1
      points. So that match tests the code, and not the model.
    - **Checked once, and missed:** at {LONDON_RATIO:.1f} times the normal price, homes in the Low
      Carbon London trial cut about {percent(LONDON_CUT, 1)}, which is {london:.2f} of our figure.
      That is our own estimate, with no control group, and no command here repeats it.
    - **Assumed:** the spread of elasticities, that one home in ten games, and that a rebate works
      as well as a higher price.
    - **Checked against nothing:** how homes game, how they respond to a season's balance, and that
      their cut grows with the weather. The findings below rest on all three.
    """

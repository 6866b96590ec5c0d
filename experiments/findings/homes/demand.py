"""The cut against the price, on both demand curves, beside what trials found."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from abm.views import style
from experiments.findings import drawing, theory
from experiments.findings.claims import claim, percent, row
from experiments.findings.lab import Lab, peak_ratios, reductions, tabulate

QUESTION = "How much do homes cut at a given price?"
SLOPES = {"homes": 0.065, "automated_homes": 0.111}
"""Of the Arcturus curve, which is 0.011 + slope·ln(ratio)."""
TITLES = {"homes": "Homes", "automated_homes": "Automated homes"}
CURVES = {"": "Ours, knee 1", "_flat": "Ours, knee 0.01", "_linear": "Linear"}
"""By the end of a policy's name."""


class Trial(NamedTuple):
    name: str
    ratio: float
    """The peak price over the usual one."""
    cut: float
    cut_with_display: float | None = None

    @property
    def cut_text(self) -> str:
        if self.cut_with_display is None:
            return percent(self.cut, 1)
        return f"{percent(self.cut, 1)}, or {percent(self.cut_with_display)} with a display"


TRIALS = {
    "A": Trial("California, the lowest price (Gillan 2017)", 1.31, 0.11),
    "B": Trial("The same, the highest", 19.75, 0.13),
    "C": Trial("A day's notice (Jessoe and Rapson 2014)", 3.4, 0.07, 0.17),
    "D": Trial("The same, 30 minutes' notice", 7.0, -0.01, 0.08),
    "E": Trial("A rebate in Anaheim (Wolak 2006)", 4.2, 0.12),
    "F": Trial("Low Carbon London", 5.7, 0.055),
    "G": Trial("Norway, enrolled by default (Garnache and others)", 13.4, 0.125),
}


def arcturus(preset: str, ratio: pd.Series | float) -> pd.Series | float:
    return 0.011 + SLOPES[preset] * np.log(ratio)


def measure(lab: Lab) -> pd.DataFrame:
    result = lab.sweep("demand")
    peaks = peak_ratios(result.study.scenario, result.runs)
    table = tabulate(result, cut_share=reductions(result.runs, peaks)["net_share"])
    return table.assign(ratio=1 + table.rebate_price / theory.RETAIL)


def _draw_trials(ax: Axes) -> None:
    look = {"color": style.VERMILION, "linestyle": "none", "marker": "o", "zorder": 4}
    ratios = [trial.ratio for trial in TRIALS.values()]
    ax.plot(ratios, [100 * trial.cut for trial in TRIALS.values()], label="Trials", **look)
    shown = [100 * (trial.cut_with_display or np.nan) for trial in TRIALS.values()]
    ax.plot(ratios, shown, markerfacecolor="white", label="With a display", **look)
    for letter, trial in TRIALS.items():
        for cut in filter(None, (trial.cut, trial.cut_with_display)):
            place = {"xytext": (5, -9), "textcoords": "offset points", "color": style.VERMILION}
            ax.annotate(letter, (trial.ratio, 100 * cut), **place)


def draw(table: pd.DataFrame) -> Figure:
    figure, axes = drawing.panels()
    figure.set_size_inches(10, 5)
    for ax, (preset, title) in zip(axes, TITLES.items(), strict=True):
        for index, (end, label) in zip((0, 3, 1), CURVES.items(), strict=True):
            rows = table[table.policy == preset + end]
            drawing.curve(ax, rows.ratio, rows, "cut_share", index, label)
        fit = 100 * arcturus(preset, rows.ratio)
        ax.plot(rows.ratio, fit, color=style.BLACK, linewidth=1, label="Arcturus: 63 pilots")
        if preset == "homes":
            _draw_trials(ax)
        drawing.log_ticks(ax, "x", [1.5, 2, 3, 6, 12, 20])
        ax.set_ylim(-4, 36)
        drawing.zero(ax)
        drawing.finish(ax, title, "Price ratio: (retail + rebate) / retail", "Cut (% of load)")
    return figure


def _predicted(table: pd.DataFrame, policy: str) -> dict[str, float]:
    """Our cut at each trial's price."""
    rows = table[table.policy == policy]
    return {
        letter: float(np.interp(np.log(trial.ratio), np.log(rows.ratio), rows.cut_share))
        for letter, trial in TRIALS.items()
    }


def answer(table: pd.DataFrame) -> str:
    ours = table[table.policy.isin(TITLES)]
    fitted = ours.policy.map(SLOPES) * np.log(ours.ratio)
    claim((ours.cut_share / fitted - 1).abs() < 0.05, "the presets cut what they were fitted to")
    homes, automated = (row(ours, policy=preset, rebate_price=1.3) for preset in TITLES)
    linear = row(table, policy="homes_linear", rebate_price=1.3)
    steep, flat = _predicted(table, "homes"), _predicted(table, "homes_flat")
    cuts = {letter: trial.cut for letter, trial in TRIALS.items()}
    nearer = [it for it in TRIALS if abs(flat[it] - cuts[it]) < abs(steep[it] - cuts[it])]
    claim(set("ABG") <= set(nearer), "the low knee is nearer at both ends of the prices")
    claim(cuts["A"] > 5 * steep["A"] and cuts["A"] > 1.8 * flat["A"], "both miss a low price")
    claim(min(steep["D"], flat["D"]) > 0.1, "both miss short notice")
    body = "\n".join(
        f"| {letter} | {trial.name} | {trial.ratio:.1f} | {trial.cut_text} "
        f"| {percent(steep[letter], 1)} | {percent(flat[letter], 1)} |"
        for letter, trial in TRIALS.items()
    )
    return f"""
    **About {percent(homes.cut_share)} for a rebate of five times retail, and
    {percent(automated.cut_share)} with automation. Read that as half to double, and as less sure
    still at low prices.** The paper's linear demand would give {percent(linear.cut_share)} at the
    same elasticity. Here everyone is called and the baseline is known.

    | | Trial | Price ratio | Its cut | Ours | With a knee of 0.01 |
    |---|---|--:|--:|--:|--:|
    {body}

    - **The model misses that homes answer the call, and hardly the price.** In California a price
      31% higher cut {cuts["A"] / steep["A"]:.0f} times what our curve gives, and a price 15 times
      that cut little more. [A low knee](../docs/homes.md#the-knee) has that shape, and still gives
      only half of the first cut.
    - **It knows nothing of notice, or of a display of use in the home.** With 30 minutes' notice
      and no display, homes cut nothing, where we give {percent(steep["D"])}.
    - **It can be far too high.** London cut {cuts["F"] / steep["F"]:.2f} of our figure. In Norway's
      iFlex trial, which is not drawn, rebates of 2 to 30 kroner a kWh cut only 1% to 2.5%.
    - **Calibrated:** the curve's shape and the mean elasticity are those of the Arcturus fit to 63
      pilots (Faruqui and others, 2017), less its constant of 1.1 points. So that match tests the
      code, and not the model. Single pilots scatter about that fit by 6.4 points, and homes that
      were enrolled by default cut about 4 points less.
    - **Assumed:** the spread of elasticities, that one home in ten games, and that a rebate works
      as well as a higher price.
    - **Checked against nothing:** how homes game, how they respond to a season's balance, and that
      their cut grows with the weather. The findings below rest on all three.

    We checked Gillan's figures against that paper's abstract. The other trials' figures and those
    of Arcturus are second-hand. C has a standard error of 4 points. London's is our own estimate,
    with no control group, which no command here repeats; others give up to 7%.
    """

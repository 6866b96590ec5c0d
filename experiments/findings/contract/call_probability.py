"""The three reductions on the paper's timeline."""

import pandas as pd
from matplotlib.figure import Figure

from abm.views import style
from experiments.findings import drawing, theory
from experiments.findings.claims import agrees, claim, dollars, percent, row
from experiments.findings.lab import COST, Lab, consumers, reductions, tabulate

QUESTION = "What does the grid get on the paper's timeline?"
CHECKED = (*drawing.MEASURES, "overreport_ratio")


def measure(lab: Lab) -> pd.DataFrame:
    result = lab.sweep("call_probability")
    table = tabulate(result, "overreport_ratio", COST, **reductions(result.runs))
    pool = consumers(result.study)
    return theory.beside(
        table, [theory.shares(pool, p, p) for p in table.call_probability], *CHECKED
    )


def draw(table: pd.DataFrame) -> Figure:
    figure, (cut, report, cost) = drawing.panels(3)
    for above, side in table.groupby(table.call_probability > theory.threshold()):
        for index, (name, label) in enumerate(drawing.MEASURES.items()):
            drawing.curve(cut, side.call_probability, side, name, index, "_" if above else label)
        drawing.curve(report, side.call_probability, side, "overreport_ratio")
    drawing.curve(cost, table.call_probability, table, COST, scale=1)
    drawing.log_ticks(cost, "y", [0.3, 1, 3, 10, 30, 100])
    cost.set(xlim=cut.get_xlim(), ylim=(0.25, 120))
    cost.axhline(theory.REBATE, color=style.BLACK, linewidth=0.8, label="Rebate price")
    cost.text(theory.threshold() / 2, 5, "No net\nreduction", ha="center", color=style.GRAY)
    for ax, title, unit in (
        (cut, "Reduction", drawing.BASELINE),
        (report, "Over-report", drawing.BASELINE),
        (cost, "Cost", drawing.PER_NET_KWH),
    ):
        ax.axvline(theory.threshold(), label="_" if ax is cut else "Threshold", **style.REFERENCE)
        drawing.finish(ax, title, "Call probability", unit)
    return figure


def answer(table: pd.DataFrame) -> str:
    below = table[table.call_probability <= theory.threshold()]
    above, some = table.drop(below.index), row(table, call_probability=0.3)
    last = table.iloc[-1]
    for name in CHECKED:
        agrees(table, name, 0.002)
    claim(below.net_share.between(-0.003, 0), "net is just under zero below the threshold")
    claim(below[COST].isna(), "a net kWh has no cost there")
    claim(above.overreport_ratio == 1, "above it all report their maximum, twice their baseline")
    claim(above.net_share > 0, "net is positive above it")
    return f"""
    **Nothing, up to the gaming threshold of {theory.threshold():.2f}.** At a call probability of
    {some.call_probability}, rebates are paid on {percent(some.settled_share, 1)} of the baseline
    and the called really cut {percent(some.gross_share, 1)}. The net reduction is
    {percent(some.net_share, 1)}. Consumers over-report by {percent(some.overreport_ratio, 1)}, and
    those who are not called use the baseline that they had to buy. Net is just under zero because a
    few small consumers cannot cut as much as the rebate asks. It would be positive if `max_kwh`
    were low enough to hold the reports down.

    Above the threshold everyone reports its maximum. Net turns positive, since the uncalled have no
    use for that much. Even at a probability of {last.call_probability}, a net kWh costs
    {dollars(last[COST])}, {last[COST] / theory.REBATE:.1f} times the rebate price. The
    three reductions and the over-report are within 0.2 points of their closed forms.
    """


def highlight(table: pd.DataFrame) -> str:
    some = row(table, call_probability=0.3)
    return f"""
    **On the paper's timeline the grid gets nothing,** if consumers game and calls stay under the
    gaming threshold. At a call probability of {some.call_probability}, rebates are paid on
    {percent(some.settled_share)} of the load and the called cut {percent(some.gross_share)}. But
    the others use the baseline that they bought, so the net cut is {percent(some.net_share, 1)}.
    """

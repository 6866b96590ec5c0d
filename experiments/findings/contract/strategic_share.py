"""The net reduction as truthful consumers give way to strategic ones."""

import pandas as pd
from matplotlib.figure import Figure

import abm
from experiments.findings import drawing, theory
from experiments.findings.claims import agrees, claim, crossing, dollars, percent, row
from experiments.findings.lab import HOMES, Lab, consumers, peak_ratios, reductions, tabulate

QUESTION = "At which share of strategic consumers is the net reduction gone?"
PRICES = {"rebate 0.30": 0.3, "rebate 0.60": 0.6, "rebate 1.20": 1.2}


def measure(lab: Lab) -> pd.DataFrame:
    result = lab.sweep("strategic_share")
    runs, pool = result.runs, consumers(result.study)
    peaks = peak_ratios(abm.Scenario.from_file(HOMES), runs).mask(runs.policy.isin(PRICES), 1.0)
    shares = reductions(runs, peaks)
    table = tabulate(result, gross_share=shares["gross_share"], net_share=shares["net_share"])
    chance = result.study.set["aggregator.call_probability"]
    for policy, price in PRICES.items():
        gamed = theory.shares(pool, chance, chance, price)
        lost = table.strategic * (gamed["gross_share"] - gamed["net_share"])
        table.loc[table.policy == policy, "net_share_theory"] = gamed["gross_share"] - lost
    return table


def draw(table: pd.DataFrame) -> Figure:
    figure, (known, homes) = drawing.panels()
    for index, (policy, price) in enumerate(PRICES.items()):
        rows = table[table.policy == policy]
        label = rf"Rebate \${price:.2f}"
        drawing.curve(known, 100 * rows.strategic, rows, "net_share", index, label)
    rows = table[table.policy == "homes"].drop(columns="net_share_theory")
    drawing.curve(homes, 100 * rows.strategic, rows, "net_share", 0, r"Rebate \$0.30")
    for ax, title in ((known, "Default consumers, known days"), (homes, "Homes on peak days")):
        drawing.zero(ax)
        xlabel = "Strategic consumers (%); the others are truthful"
        drawing.finish(ax, title, xlabel, f"Net reduction ({drawing.BASELINE})")
    return figure


def answer(table: pd.DataFrame) -> str:
    known = table[table.policy.isin(PRICES)]
    agrees(known, "net_share", 0.001)
    gone = {PRICES[name]: crossing(r.strategic, r.net_share) for name, r in known.groupby("policy")}
    truthful, strategic = (row(table, policy="homes", strategic=share) for share in (0, 1))
    claim(gone[1.2] < gone[0.6] < gone[0.3], "a higher rebate loses it sooner")
    claim(table[table.policy == "homes"].net_share_high < 0, "homes add load in every mix")
    claim(abs(strategic.net_share) < 0.1 * abs(truthful.net_share), "strategic homes add little")
    linear = row(table, policy="linear homes", strategic=1)
    claim(abs(linear.net_share) < 0.001, "on linear demand strategic homes have no net effect")
    return f"""
    **At {percent(gone[0.3])} with the paper's prices, and it falls in a straight line until then.**
    Each strategic consumer cancels its own cut, so the whole net reduction comes from the truthful.
    A higher rebate loses it sooner: at {percent(gone[0.6])} for {dollars(0.6)} and at
    {percent(gone[1.2])} for {dollars(1.2)}. Consumers then over-report in step with the price, but
    cannot cut below zero. The call probability is 0.1, and the lines are within 0.1 points of their
    closed forms.

    **[Homes](#how-much-do-homes-cut-at-a-given-price) have no net reduction to lose.** If all
    truthfully report their mean, load *rises* by {percent(-truthful.net_share, 1)}: on a low day,
    the uncalled use the baseline that they have paid for. Strategic homes under-report, which
    brings the rise down to {percent(-strategic.net_share, 1)}.

    On linear demand they bring it to zero. Beyond the retail bill, this contract charges only
    for the gaps between use and report. So a kWh more in the report acts as a kWh less in the day's
    baseline, which is worth γ times the consumer's cut. At the best report that is worth nothing,
    so the expected cut is zero, however much days vary. It takes a limit to break this: `max_kwh`,
    zero use or saturation. On logarithmic demand a cut is dearer than extra use, so net is
    negative.
    """

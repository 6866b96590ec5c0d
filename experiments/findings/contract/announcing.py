"""An aggregator that announces a lower call probability than it uses."""

import pandas as pd
from matplotlib.figure import Figure

from experiments.findings import drawing, theory
from experiments.findings.claims import agrees, claim, percent, row
from experiments.findings.lab import Lab, consumers, reductions, tabulate

QUESTION = "What does an aggregator gain by announcing less than its real call rate?"
LABELS = {"strategic": "Strategic", "learning": "Learners"}


def measure(lab: Lab) -> pd.DataFrame:
    result = lab.sweep("announcing")
    runs, pool = result.runs, consumers(result.study)
    table = tabulate(
        result,
        "overreport_ratio",
        profit=runs.aggregator_profit / runs.rounds,
        gain=runs.consumer_gain / runs.rounds,
        net_share=reductions(runs)["net_share"],
    )
    real = result.study.set["aggregator.call_probability"]
    # Learners should end where strategic consumers are when they are told the truth.
    believed = table.announced_probability.where(table.policy == "strategic", real)
    return theory.beside(table, [theory.shares(pool, p, real) for p in believed], "net_share")


def draw(table: pd.DataFrame) -> Figure:
    figure, axes = drawing.panels(3)
    for ax, (name, title, unit, scale) in zip(
        axes,
        (
            ("profit", "Aggregator's profit", r"\$ per event", 1),
            ("gain", "Consumers' gain", r"\$ per event", 1),
            ("net_share", "Net reduction", drawing.BASELINE, 100),
        ),
        strict=True,
    ):
        for index, (policy, label) in enumerate(LABELS.items()):
            rows = table[table.policy == policy]
            drawing.curve(ax, rows.announced_probability, rows, name, index, label, scale)
        if scale == 1:
            ax.set_ylim(0, 85)
        ax.set(xlim=(0, 0.21), xticks=[0, 0.05, 0.1, 0.15, 0.2])
        drawing.finish(ax, title, "Announced probability (the real one is 0.2)", unit)
    return figure


def answer(table: pd.DataFrame) -> str:
    honest, half = (row(table, policy="strategic", announced_probability=p) for p in (0.2, 0.1))
    learners = table[table.policy == "learning"]
    agrees(table[table.policy == "strategic"], "net_share", 0.001)
    agrees(learners, "net_share", 0.01)
    claim(half.profit_low > honest.profit_high, "the lie pays against strategic consumers")
    claim(half.gain < honest.gain and half.net_share > 0, "consumers lose and the grid gains")
    claim(learners.overreport_ratio.between(0.1, honest.overreport_ratio), "learners catch up")
    claim(learners.profit.nunique() == 1, "it has no effect on learners")
    return f"""
    **{percent(half.profit / honest.profit - 1)} more profit against strategic consumers who believe
    it, and nothing against learners.** This aggregator calls 20% of 500 consumers in each of 400
    events, for a goal of 10%. If it announces 10%, the over-report falls from
    {percent(honest.overreport_ratio, 1)} to {percent(half.overreport_ratio, 1)}, and it pays less
    for the same gross cut. Consumers lose {percent(1 - half.gain / honest.gain)} of their gain. The
    grid gets a net reduction of {percent(half.net_share, 1)}, where the truth gives it none. So the
    contract rests on an announcement that both the aggregator and the operator would like to be
    false.

    Learners ignore the announcement by construction, and find the real rate from their own bills.
    They start out truthful, so over the run they over-report a little less, by
    {percent(learners.overreport_ratio.iloc[0], 1)}. The gain from lying lasts only as long as
    consumers do not count their calls.
    """

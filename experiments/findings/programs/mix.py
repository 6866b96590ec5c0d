"""A portfolio of direct control and the probability-of-call contract."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from abm.views import style
from experiments.findings import drawing, theory
from experiments.findings.claims import claim, dollars, percent, row
from experiments.findings.lab import COST, Lab, consumers, tabulate

QUESTION = "What is the cheapest mix of direct control and the contract?"
COMMANDS = ["abm sweep experiments/mix.toml", "abm design experiments/mix.toml"]
CONTROLLED = "programs.control.worse_off_share"
PAID = "rebates_per_net_kwh"
FIGURES = (COST, PAID, CONTROLLED, "goal_error")


def _expected_cost(scenario: dict, pool: pd.DataFrame, chance: float, share: float) -> float:
    """Direct control goes first, as its calls are free. The contract cuts the rest."""
    control, goal = scenario["programs"][0]["contract"], scenario["operator"]["goal_share"]
    goals = np.linspace(goal["low"], goal["high"], 1001)
    rest = np.maximum(goals - share * control["controlled_share"], 0).mean()
    called = rest / (1 - share) / theory.full_cut(pool)
    event = theory.shares(pool, chance * called, called)
    retainers = share * control["retainer"] / pool.baseline_kwh.mean() / chance
    rebates = (1 - share) * theory.REBATE * event["settled_share"]
    return (retainers + rebates) / (goals.mean() - rest + (1 - share) * event["net_share"])


def measure(lab: Lab) -> pd.DataFrame:
    """The grid, and last the winner of the search."""
    result = lab.sweep("mix")
    scenario, pool = result.study.scenario.to_dict(), consumers(result.study)
    search = lab.design("mix")
    winner = tabulate(search, *FIGURES).assign(
        event_probability=scenario["operator"]["event_probability"],
        share=search.best["programs.control.share"],
        source="design" if search.feasible else "infeasible",
    )
    table = pd.concat(
        [tabulate(result, *FIGURES).assign(source="sweep"), winner], ignore_index=True
    )
    cases = zip(table.event_probability, table.share, strict=True)
    return theory.beside(
        table, [{PAID: _expected_cost(scenario, pool, *case)} for case in cases], PAID
    )


def draw(table: pd.DataFrame) -> Figure:
    figure, (cost, worse) = drawing.panels()
    for place, (chance, rows) in enumerate(
        table[table.source == "sweep"].groupby("event_probability")
    ):
        index, label = (0, 1, 3)[place], f"Events {chance:.0%}"
        drawing.curve(cost, 100 * rows.share, rows, COST, index, label, scale=1)
        enough = rows.iloc[1:]  # the least share is two consumers
        drawing.curve(worse, 100 * enough.share, enough, "worse_off_share", index, label)
    winner = table.iloc[-1]
    cost.plot(
        100 * winner.share, winner[COST], "*", color=style.VERMILION, markersize=12, label="Search"
    )
    cost.set_ylim(bottom=0)
    worse.set(xlim=cost.get_xlim(), ylim=(0, 100))
    xlabel = "Consumers under direct control (%)"
    drawing.finish(cost, "Cost", xlabel, drawing.PER_NET_KWH)
    drawing.finish(worse, "Worse off", xlabel, "% of those under direct control")
    return figure


def answer(table: pd.DataFrame) -> str:
    winner, grid = row(table, source="design"), table[table.source == "sweep"]
    by_chance = dict(list(grid.groupby("event_probability")))
    best = {chance: rows.loc[rows[COST].idxmin()] for chance, rows in by_chance.items()}
    least, most = by_chance[0.25].iloc[0], by_chance[0.25].iloc[-1]
    gap = (grid[PAID] / grid[f"{PAID}_theory"] - 1).abs()
    claim(gap < 0.15, "what is paid is within 15% of its closed form")
    claim(grid.goal_error < 0.08, "every mix meets the goals")
    claim(abs(winner.share - best[0.25].share) < 0.06, "the search and the grid agree")
    claim(least.share < best[0.25].share < most.share, "a mix beats both ends")
    claim(best[0.1].share == least.share, "rare events need no direct control")
    claim(best[0.25].worse_off_share > 0.2, "the cheapest mix leaves many worse off")
    claim(best[0.5].worse_off_share > 0.5, "common events leave most of the controlled worse off")
    return f"""
    **About {percent(winner.share)} under direct control, when one round in four has an event.**
    That is what the search finds. The grid's best is {percent(best[0.25].share)}, at
    {dollars(best[0.25][COST])} a net kWh. With almost no direct control it costs
    {dollars(least[COST])}, and with enough for every goal {dollars(most[COST])}. A retainer is paid
    every day and a rebate only when it is used. So direct control should cover the kWh that are
    needed often, and the contract the rare peaks. The cheapest mix is not a stable one:
    {percent(best[0.25].worse_off_share)} of the controlled are worse off, and have reason to leave.
    Their losses are {percent(1 - best[0.25][PAID] / best[0.25][COST])} of its cost.

    With one event in ten rounds, the least direct control is the cheapest, at
    {dollars(best[0.1][COST])}. With one in two the best share is {percent(best[0.5].share)}, at
    {dollars(best[0.5][COST])}. Then {percent(best[0.5].worse_off_share)} of the controlled are
    worse off.

    The [scenario](../experiments/scenarios/portfolio.toml) has 200 industrial loads with known
    days, reports first, and goals of 2% to 10%. **The answer hangs on the assumed retainer,** which
    is that of the league table. The rebates and retainers are within {percent(gap.max())} of
    their closed form. The intervals are wide because the number of events varies.
    """

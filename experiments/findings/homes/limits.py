"""The netted control group against the market rules, in seasons that suit it less."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from experiments.findings import drawing
from experiments.findings.claims import claim, dollars, percent
from experiments.findings.homes import pricing, same_cut
from experiments.findings.lab import COST, Lab

QUESTION = "Where does the netted control group lose?"
COMMANDS = ["make results ARGS=limits"]
DENSE, GAMED = "40 events", "40 events, all game"
CASES: dict[str, dict[str, Any]] = {
    "One event": {"operator.events": 1},
    "Three events": {"operator.events": 3},
    "Ten events, as above": {},
    DENSE: {"operator.events": 40},
    GAMED: {"operator.events": 40, "consumers.behaviors": {"strategic": 1.0}},
    "No weather": {"weather.variation": 0.0, "operator.event_days": "random"},
    "Homes that vary by 5%": {"consumers.day_variation": 0.05},
    "50 homes": {"consumers.count": 50},
}


def trial(case: str, rule: str) -> dict[str, Any]:
    return {"case": case, "rule": rule, **same_cut.priced(rule, CASES[case])}


def measure(lab: Lab) -> pd.DataFrame:
    rules = [*pricing.MARKET, "netted_control"]
    return lab.each(trial, [(case, rule) for case in CASES for rule in rules])


def _rivals(table: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """By case, the netted control and the cheapest market rule."""
    market = table[table.rule.isin(pricing.MARKET)]
    pair = table.drop(market.index), market.loc[market.groupby("case")[COST].idxmin()]
    netted, best = (rows.set_index("case").loc[list(CASES)] for rows in pair)
    return netted, best


def draw(table: pd.DataFrame) -> Figure:
    series = dict(zip(("Netted control", "Cheapest market rule"), _rivals(table), strict=True))
    return drawing.cost_and_harm(series, list(CASES), [0.3, 1, 3, 10, 20])


def answer(table: pd.DataFrame) -> str:
    netted, market = _rivals(table)
    cost, worse, rival = netted[COST], netted.worse_off_share, market[COST]
    claim(table.net_cut_share > 0.99 * pricing.CUT, "every rule buys the cut")
    claim(set(cost.index[cost > rival]) == {"One event", GAMED}, "it loses in just two cases")
    claim(worse[GAMED] > 0.99, "shared gaming leaves all worse off")
    claim(worse[[DENSE, "50 homes"]] > pricing.MOST_WORSE_OFF, "those two cases hurt more homes")
    return f"""
    **With a single event, and in a dense season where everyone games.**

    - **One event** leaves nothing to net, and a fifth of the homes are not called. A net kWh costs
      {dollars(cost["One event"])}, against {dollars(rival["One event"])} for the cheapest market
      rule. Three events are enough to turn that around.
    - **With 40 events in 90 days,** it pays each gamer to raise its history. If all do, the control
      group cancels the gain and leaves them the bill for the energy. Then
      {percent(worse[GAMED])} are worse off, and a net kWh costs {dollars(cost[GAMED])} against
      {dollars(rival[GAMED])}.
    - **It can be cheap and still hurt too many:** {percent(worse[DENSE])} with 40 events and one
      gamer in ten, and {percent(worse["50 homes"])} in a pool of 50.

    All else is as in the last finding. A small goal, for which each home is seldom called, works
    like few events: see [the league table](#which-program-is-best-at-the-same-price).
    """

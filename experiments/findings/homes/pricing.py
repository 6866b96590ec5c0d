"""The rules that are compared on homes, and what each costs at the same net cut."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import abm
from abm.scenario.sources import Sources
from abm.studies.advice.pricing import Prices, PriceSearch
from abm.studies.analysis.statistics import contributions, estimate, possible
from experiments.findings.lab import COST, ENDS, event_load

CUT = 0.05
"""Of the event days' true load."""
MOST_WORSE_OFF = 0.4
MARKET = ["gb", "caiso", "nyiso", "pjm"]


def _rebate(share: float = 1.0, **keys: Any) -> dict[str, Any]:
    return {"contract": {"kind": "peak_time_rebate", **keys}, "aggregator.call_probability": share}


def _control(**keys: Any) -> dict[str, Any]:
    return _rebate(0.8, preset="netted_control", **keys)


RULES = {
    "ideal": ("Known baseline (ideal)", _rebate() | {"contract": {"kind": "known_baseline"}}),
    "contract": (
        "Contract, reports first",
        _rebate()
        | {"contract": {"kind": "probability_of_call"}, "aggregator.timing": "reports_first"},
    ),
    "gb": ("GB: mean of 10 days", _rebate(preset="gb_dfs")),
    "caiso": ("CAISO: 10 of 10, adjusted", _rebate(preset="caiso_10_in_10")),
    "nyiso": ("NYISO: high 5 of 10", _rebate(preset="nyiso_high_5_of_10")),
    "pjm": ("PJM: high 4 of 5, adjusted", _rebate(preset="pjm_high_4_of_5")),
    "gb_netted": ("GB, netted", _rebate(preset="gb_dfs", netting="season")),
    "pjm_netted": ("PJM, netted", _rebate(preset="pjm_high_4_of_5", netting="season")),
    "control": ("Control group, not netted", _control(netting="event")),
    "unmatched": ("Netted control, unmatched", _control(peers=0)),
    "netted_control": ("Netted control", _control()),
    "frozen": ("Netted control, frozen", _control(history="frozen")),
    "peak_price": (
        "Critical peak price",
        _rebate() | {"contract": {"kind": "critical_peak_price"}},
    ),
}
LABELS = {name: label for name, (label, _) in RULES.items()}
RIVALS = [*MARKET, "netted_control", "frozen", "peak_price"]
"""Of the paper's contract."""
HURT = "honest_worse_off_share"
"""The share worse off among those who do not game."""
Changes = Callable[[float, int], dict[str, Any]]
"""Keys that follow from the price, or from the number of the replication."""
_FIGURES = (
    *(COST, "worse_off_share", "bill_rise_share", "event_net_kwh", "event_gross_kwh"),
    *("rebates", "penalties", "unused_baseline_charges", "consumer_losses"),
)


def under(scenario: abm.Scenario, rule: str) -> abm.Scenario:
    """Drops the scenario's own contract first, so that none of its keys stays."""
    blank = {"contract.kind": "known_baseline", "aggregator.policy": "fixed"}
    return scenario.replace(blank).replace(RULES[rule][1])


def _runs(
    scenario: abm.Scenario, price: float, count: int, sources: Sources | None, more: Changes | None
) -> pd.DataFrame:
    rows = []
    for number in range(count):
        changes = {"contract.rebate_price": price, "replication": number}
        if more:
            changes |= more(price, number)
        result = abm.simulate(scenario.replace(changes), sources=sources)
        rows.append({name: result.summary[name] for name in _FIGURES})
        rows[-1]["net_cut_share"] = result.summary["event_net_kwh"] / event_load(result)
        honest = result.summary["groups"].get("behavior", {}).get("truthful", result.summary)
        rows[-1][HURT] = honest["worse_off_share"]
    return pd.DataFrame(rows, dtype=float)


class _Tried(NamedTuple):
    falls_short: bool
    miss: float
    price: float
    runs: pd.DataFrame


def at_cut(
    scenario: abm.Scenario,
    count: int,
    cut: float = CUT,
    sources: Sources | None = None,
    more: Changes | None = None,
) -> tuple[float, pd.DataFrame]:
    """The price that buys `cut` on average over `count` replications, and their figures.

    The search uses a few of them and stops near the cut, and secant steps on all go the rest of the
    way. Where gaming makes the cut jump, the price is one just past the jump, which buys more. If
    no price reaches the cut, it is NaN and there are no runs.
    """
    prices = Prices(scenario.contract.retail_price)
    search = PriceSearch(prices, cut, cut / 0.04)
    while not search.done:
        runs = _runs(scenario, search.price, min(count, 3), sources, more)
        search.tell(runs.net_cut_share.mean())
    if not search.reached:
        return math.nan, runs[:0]
    price, tried, before = search.price, [], (0.0, 0.0)
    for _ in range(5):
        runs = _runs(scenario, price, count, sources, more)
        level, bought = prices.level(price), runs.net_cut_share.mean() / cut
        tried.append(
            _Tried(falls_short=bought < 0.99, miss=abs(bought - 1), price=price, runs=runs)
        )
        if abs(bought - 1) < 0.004:
            break
        slope = (bought - before[1]) / (level - before[0])
        step = (1 - bought) / (slope if slope > 0 else bought / level)
        before, price = (level, bought), prices.retail * math.expm1(level + step)
    best = min(tried, key=lambda one: (one.falls_short, one.miss))
    return best.price, best.runs


def costs(runs: pd.DataFrame) -> np.ndarray:
    """What each run adds to the pooled cost of a net kWh, which is the mean of these."""
    return contributions({name: runs[name].to_numpy()[None] for name in runs}, COST)[0]


def interval(name: str, values: np.ndarray) -> dict[str, float]:
    return {
        name + end: float(possible(name, x)) for end, x in zip(ENDS, estimate(values), strict=False)
    }


def figures(price: float, runs: pd.DataFrame) -> dict[str, float]:
    if not len(runs):
        return {}
    return {
        "rebate_price": price,
        "net_cut_share": runs.net_cut_share.mean(),
        **interval(COST, costs(runs)),
        **interval("worse_off_share", runs.worse_off_share.to_numpy()),
        **interval("bill_rise_share", runs.bill_rise_share.to_numpy()),
    }


def judged(price: float, runs: pd.DataFrame) -> dict[str, float]:
    """The figures, and the one that `abm advise` holds to its limit."""
    return figures(price, runs) | (interval(HURT, runs[HURT].to_numpy()) if len(runs) else {})


def winner(rows: pd.DataFrame) -> pd.Series:
    """The cheapest row within the limit on those worse off. If none is, the one nearest to it."""
    rows = rows.dropna(subset=COST)
    fair = rows[rows[HURT] <= MOST_WORSE_OFF]
    return fair.loc[fair[COST].idxmin()] if len(fair) else rows.loc[rows[HURT].idxmin()]

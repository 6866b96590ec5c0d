"""A run's small tables as rows of plain text. The first row of each is its header."""

import math
from collections.abc import Mapping
from typing import Any

from abm.results.result import Result
from abm.views.formats import money, number, percent, power_unit

TextRows = list[list[str]]

MEASURES = ("settled", "gross", "net")
PAYMENTS = {
    "operator_payment": "Operator to aggregator",
    "shortfall_charge": "Aggregator to operator: shortfall",
    "rebates": "Aggregator to consumers: rebates",
    "unused_baseline_charges": "Consumers to aggregator: unused baseline",
    "penalties": "Consumers to aggregator: penalties",
}
GAINS = {
    "consumer_gain": "Consumers",
    "aggregator_profit": "Aggregator",
    "operator_gain": "Operator",
    "welfare": "All (welfare)",
}
_GROUP_COLUMNS = {
    "consumers": ("Consumers", "{:,}".format),
    "overreport_ratio": ("Over-report", percent),
    "gross_kwh": ("Gross kWh", number),
    "net_kwh": ("Net kWh", number),
    "gain": ("Gain", money),
    "worse_off_share": ("Worse off", percent),
}
_PROGRAM_COLUMNS = {
    "cost_per_net_kwh": ("Cost per net kWh", money),
    "worse_off_share": ("Worse off", percent),
    "consumers": ("Consumers", "{:,}".format),
    "call_rate": ("Call rate", percent),
    "overreport_ratio": ("Over-report", percent),
    "event_delivered_kwh": ("Delivered kWh", number),
    "rebates_per_delivered_kwh": ("Paid per kWh", money),
}


def reduction_rows(result: Result) -> TextRows:
    """Settled, gross and net side by side."""
    summary = result.summary
    totals = [summary[f"event_{measure}_kwh"] or 0.0 for measure in MEASURES]
    rows = [
        ["Reduction", "Settled (paid for)", "Gross (the called)", "Net (everyone)"],
        ["All events, kWh", *map(number, totals)],
    ]
    if summary["events"]:
        hours = summary["events"] * result.scenario.operator.window_hours
        unit, size = power_unit(max(map(abs, totals)) / hours)
        rows.append([f"Mean event, {unit}", *(number(kwh / hours / size) for kwh in totals)])
    others = [summary[f"{m}_kwh"] - kwh for m, kwh in zip(MEASURES, totals, strict=True)]
    if any(abs(kwh) > 1e-9 * summary["baseline_kwh"] for kwh in others):
        rows.append(["Other rounds, kWh", *map(number, others)])
    return rows


def payment_rows(result: Result) -> TextRows:
    """Who paid what to whom."""
    return [["Payments", "Total"], *_money_rows(result, PAYMENTS)]


def gain_rows(result: Result) -> TextRows:
    """What each party gained over having no program."""
    return [["Gains", "Total"], *_money_rows(result, GAINS)]


def _money_rows(result: Result, labels: dict[str, str]) -> TextRows:
    largest = max(abs(result.summary[key]) for key in PAYMENTS | GAINS)
    currency = result.scenario.currency
    return [[label, money(result.summary[key], currency, largest)] for key, label in labels.items()]


def _cells(result: Result, figures: Mapping[str, Any], columns: Mapping[str, Any]) -> list[str]:
    """`columns` has a heading, and a function that writes the figure, for each key."""
    return [
        money(figures[key], result.scenario.currency) if show is money else show(figures[key])
        for key, (_, show) in columns.items()
    ]


def program_rows(result: Result) -> TextRows:
    """The programs of a portfolio, the cheapest first. With none there is only the header."""
    programs = result.figures["programs"]
    costs = {name: program["cost_per_net_kwh"] for name, program in programs.items()}
    ranked = sorted(costs, key=lambda name: math.inf if costs[name] is None else costs[name])
    rows = [[name, *_cells(result, programs[name], _PROGRAM_COLUMNS)] for name in ranked]
    return [["Program", *(title for title, _ in _PROGRAM_COLUMNS.values())], *rows]


def group_rows(result: Result, column: str) -> TextRows:
    """The breakdown by one column of the consumer table, the largest group first."""
    groups = sorted(result.summary["groups"][column].items(), key=lambda g: -g[1]["consumers"])
    rows = [
        [str(name) or "(empty)", *_cells(result, group, _GROUP_COLUMNS)] for name, group in groups
    ]
    return [[column, *(title for title, _ in _GROUP_COLUMNS.values())], *rows]

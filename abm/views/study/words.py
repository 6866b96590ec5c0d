"""What a study's figures are called, which of them are shown, and how they are written."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from abm.results.columns import MONEY
from abm.scenario.text import toml_value
from abm.studies.analysis.statistics import is_ratio, possible
from abm.studies.result import StudyResult
from abm.views.formats import UNDEFINED, in_currency, marked, number, percent

COST, WORSE_OFF = "cost_per_net_kwh", "worse_off_share"
LABELS = {
    COST: "Cost per net kWh",
    WORSE_OFF: "Consumers worse off",
    "overreport_ratio": "Over-report",
    "goal_met_share": "Goals met",
    "event_net_kwh": "Net reduction in events, kWh",
    "rebates": "Rebates",
    "aggregator_profit": "Aggregator's profit",
    "welfare": "Welfare",
    "over_delivery_ratio": "Over-delivery",
    "under_delivery_ratio": "Under-delivery",
    "goal_error": "Goal error",
    "mean_call_probability": "Call probability",
    "settled_kwh": "Settled reduction, kWh",
    "gross_kwh": "Gross reduction, kWh",
    "net_kwh": "Net reduction, kWh",
    "rebates_per_net_kwh": "Rebates per net kWh",
    "consumer_gain": "Consumers' gain",
    "operator_gain": "Operator's gain",
    "consumer_losses": "Consumers' losses",
    "bill_rise_share": "Bills that rose",
}
"""The figures that a summary shows. Plots show the first eight unless asked for others."""
MAIN = tuple(LABELS)[:8]
KEY = (COST, WORSE_OFF, "event_net_kwh", "welfare", "goal_met_share", "overreport_ratio")
"""Those for which there is room beside a point's settings."""
CLEAR = ("higher", "lower")


def values_of(result: StudyResult, key: str) -> set[Any]:
    """What a top-level key of the scenario is in this study's runs."""
    study = result.study
    if key in result.points:
        return set(result.points[key])
    return {
        (study.set | policy.changes).get(key, getattr(policy.scenario or study.scenario, key))
        for policy in study.policies.values()
    }


def _shared(result: StudyResult, key: str) -> str | None:
    first, *others = values_of(result, key)
    return first if isinstance(first, str) and not others else None


def name_of(result: StudyResult) -> str | None:
    """The scenario's name, if all runs have the same."""
    return _shared(result, "name")


def currency_of(result: StudyResult) -> str | None:
    """The scenario's currency, if all runs have the same."""
    return _shared(result, "currency")


def is_money(metric: str) -> bool:
    return is_ratio(metric) or metric.rpartition(".")[2] in (
        *MONEY,
        "gain",
        "consumer_losses",
        "expected_gain_of_joining",
    )


def label(metric: str, currency: str | None = None) -> str:
    return in_currency(LABELS.get(metric, metric), currency if is_money(metric) else None)


def is_share(metric: str) -> bool:
    return metric.endswith(("_ratio", "_share", "_probability", "_rate", "goal_error"))


def missing(value: Any) -> bool:
    return value is None or math.isnan(value)


def value_text(metric: str, value: float | None, currency: str | None = None) -> str:
    if missing(value):
        return "no net reduction" if metric.endswith("_per_net_kwh") else UNDEFINED
    if is_share(metric):  # a stored interval may pass 0 or 1
        return percent(possible(metric, value))
    return marked(number(value), currency if is_money(metric) else None)


def change_text(metric: str, value: float, unit: bool = True) -> str:
    """A signed difference. That of a share is in percentage points."""
    if missing(value):
        return UNDEFINED
    if is_share(metric):
        value *= 100
    text = f"{value:.2g}" if 1e-7 < abs(value) < 1e-3 else number(value)
    if value > 0 and text != "0":
        text = f"+{text}"
    return f"{text} pp" if unit and is_share(metric) else text


def interval_text(metric: str, low: float | None, high: float | None) -> str:
    """Empty where there is no interval."""
    return "" if missing(low) else f"{value_text(metric, low)} to {value_text(metric, high)}"


def change_interval_text(metric: str, low: float, high: float) -> str:
    if missing(low):
        return ""
    return f"{change_text(metric, low, unit=False)} to {change_text(metric, high)}"


def mean_text(row: Mapping[Any, Any], metric: str, currency: str | None = None) -> str:
    """A mean of a row of `points`, with its interval unless that is too narrow to show."""
    ends = [row[f"{metric}_low"], row[f"{metric}_high"]]
    mean = value_text(metric, row[metric], currency)
    if value_text(metric, ends[0]) == value_text(metric, ends[1]):
        return mean
    return f"{mean} ({interval_text(metric, *ends)})"


def index_text(row: Mapping[Any, Any]) -> str:
    """The total Sobol index of a row of `sensitivity`, with its interval."""
    index, low, high = (row[f"total_order{end}"] for end in ("", "_low", "_high"))
    return UNDEFINED if missing(index) else f"{index:z.2f} ({low:z.2f} to {high:z.2f})"


def setting_text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:.4g}"
    return toml_value(value) if isinstance(value, dict | list) else str(value)


def settings_text(settings: Mapping[str, Any]) -> str:
    return ", ".join(f"{key} = {setting_text(value)}" for key, value in settings.items())


def shown_metrics(result: StudyResult, names: tuple[str, ...] = MAIN) -> list[str]:
    """Those of `names` that the study has. The goal error stands in for its parts, if need be."""
    left_out = "goal_error" if "over_delivery_ratio" in result.points else None
    return [name for name in names if f"{name}_low" in result.points and name != left_out]


def valued_metrics(result: StudyResult, names: tuple[str, ...] = MAIN) -> list[str]:
    """The same, less a cost that no point has."""
    shown = shown_metrics(result, names)
    return [name for name in shown if name != COST or result.points[COST].notna().any()]


def ranked(result: StudyResult, *within: str) -> pd.DataFrame:
    """`points`, the cheapest first, and last those with no cost."""
    if COST not in result.points:
        return result.points
    return result.points.sort_values([*within, COST], kind="stable")

"""What a study found, in plain sentences made from its numbers. The text has no markup."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from abm.scenario.text import toml_value
from abm.studies.result import DesignResult, StudyResult
from abm.views.formats import UNDEFINED, counted, number, percent
from abm.views.run.findings import Finding

LABELS = {
    "overreport_ratio": "Over-report",
    "goal_met_share": "Goals met",
    "event_net_kwh": "Net reduction in events, kWh",
    "rebates": "Rebates",
    "aggregator_profit": "Aggregator's profit",
    "welfare": "Welfare",
    "goal_error": "Goal error",
    "mean_call_probability": "Call probability",
    "settled_kwh": "Settled reduction, kWh",
    "gross_kwh": "Gross reduction, kWh",
    "net_kwh": "Net reduction, kWh",
    "rebates_per_net_kwh": "Rebates per net kWh",
    "consumer_gain": "Consumers' gain",
    "operator_gain": "Operator's gain",
    "worse_off_share": "Consumers worse off",
}
"""The figures that a summary shows. Plots show the first six unless asked for others."""
MAIN = tuple(LABELS)[:6]
MOST_POLICIES = 6
CLEAR = ("higher", "lower")


def label(metric: str) -> str:
    return LABELS.get(metric, metric)


def is_share(metric: str) -> bool:
    return metric.endswith(("_ratio", "_share", "_probability", "_rate", "goal_error"))


def missing(value: Any) -> bool:
    return value is None or math.isnan(value)


def value_text(metric: str, value: float | None) -> str:
    if missing(value):
        return "no net reduction" if metric == "rebates_per_net_kwh" else UNDEFINED
    return percent(value) if is_share(metric) else number(value)


def change_text(metric: str, value: float, unit: bool = True) -> str:
    """A signed difference. That of a share is in percentage points."""
    if missing(value):
        return UNDEFINED
    value *= 100 if is_share(metric) else 1
    text = f"{value:.2g}" if 1e-7 < abs(value) < 1e-3 else number(value)
    return "+" * bool(value > 0 and text != "0") + text + " pp" * (unit and is_share(metric))


def interval_text(metric: str, low: float | None, high: float | None) -> str:
    """Empty where there is no interval."""
    return "" if missing(low) else f"{value_text(metric, low)} to {value_text(metric, high)}"


def change_interval_text(metric: str, low: float, high: float) -> str:
    return (
        "" if missing(low) else f"{change_text(metric, low, False)} to {change_text(metric, high)}"
    )


def mean_text(row: Mapping[str, Any], metric: str) -> str:
    """A mean of a row of `points`, with its interval unless that is too narrow to show."""
    ends = [row[f"{metric}_low"], row[f"{metric}_high"]]
    wide = value_text(metric, ends[0]) != value_text(metric, ends[1])
    return value_text(metric, row[metric]) + (f" ({interval_text(metric, *ends)})" if wide else "")


def setting_text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:.4g}"
    return toml_value(value) if isinstance(value, dict | list) else str(value)


def settings_text(settings: Mapping[str, Any]) -> str:
    return ", ".join(f"{key} = {setting_text(value)}" for key, value in settings.items())


def shown_metrics(result: StudyResult, names: tuple[str, ...] = MAIN) -> list[str]:
    return [name for name in names if f"{name}_low" in result.points]


def study_headline(result: StudyResult) -> str:
    """What was run."""
    answer = result.answer
    if isinstance(result, DesignResult):
        candidates = counted(answer["candidates"], "candidate")
        return f"{counted(answer['runs'], 'run')}: a search of {candidates}"
    parts = [counted(result.study.point_count, "point")] if answer["axes"] else []
    if len(answer["policies"]) > 1:
        parts.append(
            f"{len(answer['policies'])} {'scenarios' if result.kind == 'compare' else 'policies'}"
        )
    parts.append(counted(answer["replications"], "replication"))
    return f"{counted(answer['runs'], 'run')}: {' × '.join(parts)}"


def study_findings(result: StudyResult) -> list[Finding]:
    """The findings of a sweep, a comparison or a search, in reading order."""
    found = []
    if failed := len(result.failures):
        runs = counted(result.answer["runs"], "run")
        text = f"{failed:,} of {runs} failed. No figure includes them."
        found.append(Finding("Failures", text, True))
    if result.runs.empty:
        return found
    if isinstance(result, DesignResult):
        return found + list(_search(result))
    if result.answer["replications"] == 1:
        text = (
            "With one replication, the indices hold for one draw of consumers, goals and days."
            if len(result.sensitivity)
            else "One replication gives no intervals, so chance cannot be told from effect. "
            "Use 20 or so."
        )
        found.append(Finding("Noise", text, True))
    return [*found, *_policies(result), *_levels(result), *_drivers(result)]


def _levels(result: StudyResult) -> Iterator[Finding]:
    axes, policies, points = result.answer["axes"], result.answer["policies"], result.points
    for metric in shown_metrics(
        result, ("overreport_ratio", "goal_met_share", "event_net_kwh", "welfare")
    ):
        known = points[points[metric].notna()]
        topic = label(metric).split(" in ")[0]
        unit = " kWh in events" if metric == "event_net_kwh" else ""
        if known.empty or (len(policies) > 1 and not axes):
            continue
        ends = [
            known.loc[[i]].to_dict("records")[0]
            for i in (known[metric].idxmin(), known[metric].idxmax())
        ]
        low, high = (value_text(metric, row[metric]) for row in ends)
        if not axes:
            yield Finding(topic, f"{mean_text(ends[0], metric)}{unit}.")
        elif low == high:
            yield Finding(topic, f"{low}{unit} everywhere.")
        else:
            keys = axes + ["policy"] * (len(policies) > 1)
            places = [
                settings_text({key: row[key] for key in keys})
                if len(axes) < 3
                else f"point {row['point']}"
                for row in ends
            ]
            overlap = ends[0][f"{metric}_high"] >= ends[1][f"{metric}_low"]
            doubt = " Their intervals overlap." if overlap else ""
            yield Finding(topic, f"From {low} ({places[0]}) to {high}{unit} ({places[1]}).{doubt}")


def _policies(result: StudyResult) -> Iterator[Finding]:
    first, *others = result.answer["policies"]
    for name in others[:MOST_POLICIES]:
        rows = result.differences[result.differences["policy"] == name]
        main = [(metric, rows[rows["metric"] == metric]) for metric in shown_metrics(result)]
        clear = [_change(metric, own) for metric, own in main if own["verdict"].isin(CLEAR).any()]
        if clear:
            text = f"{name} against {first}: {'; '.join(clear)}."
        elif (rows["verdict"] == "undefined").all():
            text = f"{name} and {first} have no finished replication in common."
        elif rows["verdict"].isin(["same", "undefined"]).all():
            text = f"{name} gives the same figures as {first}."
        elif (rows["verdict"] == "untested").any():
            text = f"{name} differs from {first}, but one replication cannot say if by chance."
        else:
            text = f"In the main figures, {name} cannot be told from {first}."
        yield Finding("Difference", text)


def _change(metric: str, rows: Any) -> str:
    name = label(metric).lower().removesuffix(", kwh")
    if len(rows) == 1:
        row, unit = rows.iloc[0], " kWh" * metric.endswith("_kwh")
        return f"{name} {change_text(metric, row['difference'])}{unit}"
    counts = [f"{way} at {n:,}" for way in CLEAR if (n := int((rows["verdict"] == way).sum()))]
    return f"{name} {' and '.join(counts)} of {counted(len(rows), 'point')}"


def first_indices(result: StudyResult) -> tuple[Any, str]:
    """The Sobol indices of the first policy and grid point, and words for that place."""
    table = result.sensitivity
    place = {
        key: table[key].iloc[0]
        for key in ("policy", *result.study.grid)
        if key in table and table[key].nunique() > 1
    }
    for key, value in place.items():
        table = table[table[key] == value]
    return table, f" at {settings_text(place)}" if place else ""


def _drivers(result: StudyResult) -> Iterator[Finding]:
    table, place = first_indices(result)
    for metric in ("overreport_ratio", "welfare"):
        rows = table[table["metric"] == metric].dropna(subset="total_order")
        if len(rows):
            top, *rest = rows.sort_values("total_order", ascending=False).to_dict("records")
            close = rest and rest[0]["total_order_high"] >= top["total_order_low"]
            yield Finding(
                "Sensitivity",
                f"{label(metric)}{place} depends most on {top['key']}, with a total Sobol index of "
                f"{top['total_order']:z.2f} ({top['total_order_low']:z.2f} to "
                f"{top['total_order_high']:z.2f})."
                + (f" Its lead over {rest[0]['key']} is not clear." if close else ""),
            )


def _search(result: DesignResult) -> Iterator[Finding]:
    answer, (row,) = result.answer, result.points.to_dict("records")
    ((aim, metric),) = answer["objective"].items()
    settings = settings_text(result.best)
    if result.feasible:
        yield Finding("Best", f"{settings}, to {aim} {metric}.")
    elif answer["feasible_candidates"]:
        text = f"{settings} passed in the search, but not on fresh seeds. Use more replications."
        yield Finding("Not confirmed", text, True)
    else:
        need = "meets every constraint" if answer["constraints"] else f"has a value of {metric}"
        text = f"Nothing feasible was found: no candidate {need}. The nearest is {settings}."
        yield Finding("Infeasible", text, True)

    def figure(name: str) -> str:
        return mean_text(row, name) if f"{name}_low" in row else value_text(name, row.get(name))

    fresh = counted(answer["confirmations"], "fresh replication")
    yield Finding("Objective", f"{metric} is {figure(metric)} on {fresh}.")
    for check in answer["constraints"]:
        verdict = "holds" if check["clearly_met"] else "holds, within noise of its limit"
        verdict = verdict if check["met"] else "fails"
        text = f"{check['constraint']} {verdict}: {figure(check['figure'])}."
        yield Finding("Constraint", text, not check["met"])
    for key, span in result.study.design.over.items() if result.study.design else ():
        if (
            result.feasible
            and not span.values
            and not span.at(0.01) < result.best[key] < span.at(0.99)
        ):
            yield Finding("Range", f"{key} is at an end of its range. A wider one may do better.")

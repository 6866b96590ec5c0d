"""What a study found, in plain sentences made from its numbers. The text has no markup."""

from collections.abc import Iterator, Mapping
from typing import Any

from abm.studies.result import DesignResult, StudyResult
from abm.views.finding import MANY, Finding
from abm.views.formats import counted, marked
from abm.views.study.words import (
    CLEAR,
    COST,
    WORSE_OFF,
    change_text,
    currency_of,
    index_text,
    is_money,
    label,
    mean_text,
    missing,
    ranked,
    settings_text,
    shown_metrics,
    value_text,
    values_of,
)

MOST_POLICIES = 6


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
        best, *rest = _search(result)
        return [*found, best, *_cost(result), *rest]
    if len(currencies := values_of(result, "currency") - {None}) > 1:
        listed = " and ".join(sorted(map(str, currencies)))
        text = f"The runs are in {listed}. Their money is compared as it is, and not converted."
        found.append(Finding("Currency", text, True))
    if result.answer["replications"] == 1:
        text = (
            "With one replication, the indices hold for one draw of consumers, goals and days."
            if len(result.sensitivity)
            else "One replication gives no intervals, so chance cannot be told from effect. "
            "Use 20 or so."
        )
        found.append(Finding("Noise", text, True))
    return [*found, *_cost(result), *_policies(result), *_levels(result), *_drivers(result)]


def _place(result: StudyResult, row: Mapping[Any, Any]) -> str:
    axes = result.answer["axes"]
    if not axes:
        return str(row["policy"])
    settings = {key: row[key] for key in axes} if len(axes) < 3 else {}
    place = settings_text(settings) or f"point {row['point']}"
    return f"{place}, policy = {row['policy']}" if len(result.answer["policies"]) > 1 else place


def _overlap(metric: str, lower: Mapping[Any, Any], higher: Mapping[Any, Any]) -> str:
    """A further sentence, if two rows of `points` cannot be told apart."""
    overlaps = lower[f"{metric}_high"] >= higher[f"{metric}_low"]
    return " Their intervals overlap." if overlaps else ""


def _cost(result: StudyResult) -> Iterator[Finding]:
    """What a net kWh costs where it is cheapest, and how many that leaves worse off."""
    if COST not in result.points:
        return
    rows, currency = ranked(result).head(2).to_dict("records"), currency_of(result)
    priced = [row for row in rows if not missing(row[COST])]
    told = [
        f"{mean_text(row, COST, currency)}, with {value_text(WORSE_OFF, row[WORSE_OFF])} of "
        "consumers worse off"
        for row in priced
    ]
    share = priced[0][WORSE_OFF] if priced else result.points[WORSE_OFF].max()
    if not priced:
        most = "up to " if len(rows) > 1 and share else ""
        text = (
            "There is no clear net reduction to put a cost on, and "
            f"{most}{value_text(WORSE_OFF, share)} of consumers are worse off."
        )
    elif len(rows) == 1:
        text = f"Each net kWh costs {told[0]}."
    else:
        text = f"A net kWh is cheapest with {_place(result, priced[0])}: {told[0]}."
        if len(priced) > 1:
            text += f" Next is {_place(result, priced[1])}: {told[1]}."
            text += _overlap(COST, *priced)
        if none := int((result.points[COST].isna() & (result.points["replications"] > 0)).sum()):
            text += f" With {none:,} of the {len(result.points):,} there is no clear net reduction."
    yield Finding("Cost", text, bool(share > MANY))


def _levels(result: StudyResult) -> Iterator[Finding]:
    axes, policies, points = result.answer["axes"], result.answer["policies"], result.points
    currency = currency_of(result)
    for metric in shown_metrics(
        result, ("overreport_ratio", "goal_met_share", "event_net_kwh", "welfare")
    ):
        known = points[points[metric].notna()]
        topic = label(metric).split(" in ")[0]
        unit = " kWh in events" if metric == "event_net_kwh" else ""
        if known.empty or (len(policies) > 1 and not axes):
            continue
        ends = known.loc[[known[metric].idxmin(), known[metric].idxmax()]].to_dict("records")
        low, high = (value_text(metric, row[metric], currency) for row in ends)
        if not axes:
            yield Finding(topic, f"{mean_text(ends[0], metric, currency)}{unit}.")
        elif low == high:
            yield Finding(topic, f"{low}{unit} everywhere.")
        else:
            places = [_place(result, row) for row in ends]
            doubt = _overlap(metric, *ends)
            yield Finding(topic, f"From {low} ({places[0]}) to {high}{unit} ({places[1]}).{doubt}")


def _policies(result: StudyResult) -> Iterator[Finding]:
    first, *others = result.answer["policies"]
    for name in others[:MOST_POLICIES]:
        rows = result.differences[result.differences["policy"] == name]
        main = [(metric, rows[rows["metric"] == metric]) for metric in shown_metrics(result)]
        clear = [
            _change(metric, own, currency_of(result))
            for metric, own in main
            if own["verdict"].isin(CLEAR).any()
        ]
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


def _change(metric: str, rows: Any, currency: str | None) -> str:
    name = label(metric).lower().removesuffix(", kwh").replace("kwh", "kWh")
    if len(rows) == 1:
        change = change_text(metric, rows["difference"].iloc[0])
        if is_money(metric):
            return f"{name} {marked(change, currency)}"
        return f"{name} {change} kWh" if metric.endswith("_kwh") else f"{name} {change}"
    verdicts = rows["verdict"].value_counts()
    counts = [f"{way} at {verdicts[way]:,}" for way in CLEAR if verdicts.get(way)]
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
            text = (
                f"{label(metric)}{place} depends most on {top['key']}, with a total Sobol index of "
                f"{index_text(top)}."
            )
            if rest and rest[0]["total_order_high"] >= top["total_order_low"]:
                text += f" Its lead over {rest[0]['key']} is not clear."
            yield Finding("Sensitivity", text)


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
        if f"{name}_low" in row:
            return mean_text(row, name, currency_of(result))
        return value_text(name, row.get(name), currency_of(result))

    fresh = counted(answer["confirmations"], "fresh replication")
    yield Finding("Objective", f"{metric} is {figure(metric)} on {fresh}.")
    for check in answer["constraints"]:
        verdict = "fails"
        if check["met"]:
            verdict = "holds" if check["clearly_met"] else "holds, within noise of its limit"
        text = f"{check['constraint']} {verdict}: {figure(check['figure'])}."
        yield Finding("Constraint", text, not check["met"])
    if not result.feasible or result.study.design is None:
        return
    for key, span in result.study.design.over.items():
        if not span.values and not span.at(0.01) < result.best[key] < span.at(0.99):
            yield Finding("Range", f"{key} is at an end of its range. A wider one may do better.")

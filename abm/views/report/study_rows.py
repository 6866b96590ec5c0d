"""The tables that only a study's report has room for. The first row of each is its header."""

from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

from abm.scenario.overrides import flatten
from abm.studies.plans.study import Rename, Study, overridden
from abm.studies.result import DesignResult, StudyResult
from abm.views.report.blocks import MOST_ROWS
from abm.views.run.tables import TextRows
from abm.views.study.findings import first_indices
from abm.views.study.tables import place_columns
from abm.views.study.words import (
    change_interval_text,
    change_text,
    currency_of,
    index_text,
    label,
    mean_text,
    ranked,
    setting_text,
    settings_text,
    valued_metrics,
)

MOST_FAILURES = 5


def _header(result: StudyResult, metrics: list[str]) -> list[str]:
    return place_columns(result) + [label(metric, currency_of(result)) for metric in metrics]


def _place(result: StudyResult, row: Mapping[str, Any]) -> list[str]:
    """The cells under `place_columns`."""
    settings = settings_text({key: row[key] for key in result.answer["axes"]})
    return [
        f"{row[key]}: {settings}" if key == "point" else setting_text(row[key])
        for key in place_columns(result)
    ]


def _settings(study: Study, rename: Rename) -> list[dict[str, Any]]:
    """Each policy's dotted keys."""
    data, found = study.to_dict(rename), []
    for own in data["policies"].values():
        base = dict(flatten(own.pop("scenario", data["scenario"])))
        found.append(overridden(overridden(base, data.get("set", {})), own))
    return found


def changes(result: StudyResult) -> TextRows:
    """The keys in which each later policy differs from the first. Files go by name."""
    reference, *later = result.answer["policies"]
    first, *others = _settings(result.study, str)
    first_named, *others_named = _settings(result.study, lambda path: PurePath(path).name)
    rows = []
    for name, own, named in zip(later, others, others_named, strict=True):
        for key in first | own:
            if first.get(key) != own.get(key):
                theirs, its_own = first_named.get(key, "default"), named.get(key, "default")
                rows.append([name, key, setting_text(theirs), setting_text(its_own)])
    if len(later) == 1:
        return [["Key", reference, *later], *(row[1:] for row in rows)]
    return [["Name", "Key", reference, "Its own"], *rows]


def points(result: StudyResult, names: tuple[str, ...]) -> TextRows:
    """The means of the first points, with their intervals. At a point, the cheapest is first."""
    metrics = valued_metrics(result, names)
    rows = [_header(result, metrics)]
    for row in ranked(result, "point").head(MOST_ROWS).to_dict("records"):
        rows.append(_place(result, row) + [mean_text(row, metric) for metric in metrics])
    return rows


def _difference(metric: str, gap: Mapping[str, Any]) -> str:
    if gap["verdict"] == "same":
        return "0"
    interval = change_interval_text(metric, gap["low"], gap["high"])
    return change_text(metric, gap["difference"]) + (f" ({interval})" if interval else "")


def differences(result: StudyResult, names: tuple[str, ...]) -> TextRows:
    """Each later policy less the first, at the first points."""
    metrics = valued_metrics(result, names)
    later = result.points[result.points["policy"] != result.answer["policies"][0]].head(MOST_ROWS)
    gaps = result.differences[result.differences["point"].isin(later["point"])]
    found = {(g["point"], g["policy"], g["metric"]): g for g in gaps.to_dict("records")}
    rows = [_header(result, metrics)]
    for row in later.to_dict("records"):
        own = [_difference(m, found[row["point"], row["policy"], m]) for m in metrics]
        rows.append(_place(result, row) + own)
    return rows


def indices(result: StudyResult, names: tuple[str, ...]) -> tuple[TextRows, str]:
    """Each sampled key's total Sobol indices, and words for where they were taken."""
    table, place = first_indices(result)
    metrics = valued_metrics(result, names)
    texts = {(row["key"], row["metric"]): index_text(row) for row in table.to_dict("records")}
    rows = [[key, *(texts[key, m] for m in metrics)] for key in table["key"].unique()]
    return [["Key", *map(label, metrics)], *rows], place


def best(result: DesignResult) -> TextRows:
    """The winning settings, beside what was searched."""
    assert result.study.design
    rows = [["Key", "Value", "Searched"]]
    for key, span in result.study.design.over.items():
        ends = " to ".join(map(setting_text, span.ends))
        searched = f"{len(span.values):,} values" if span.values else ends
        rows.append([key, setting_text(result.best[key]), searched])
    return rows


def failures(result: StudyResult) -> TextRows:
    rows = [["Run", "Error"]]
    for row in result.failures.head(MOST_FAILURES).to_dict("records"):
        run = [f"{key} {row[key]}" for key in ("point", "policy", "replication") if key in row]
        rows.append([", ".join(run), str(row["error"])])
    return rows

"""A study's small tables as rows of plain text. The first row of each is its header."""

from abm.studies.result import StudyResult
from abm.views.formats import UNDEFINED, in_currency
from abm.views.run.tables import TextRows
from abm.views.study.findings import first_indices
from abm.views.study.words import (
    COST,
    KEY,
    LABELS,
    WORSE_OFF,
    change_interval_text,
    change_text,
    currency_of,
    interval_text,
    is_money,
    label,
    missing,
    ranked,
    setting_text,
    shown_metrics,
    value_text,
    valued_metrics,
)

MOST_AXES = 2
VERDICTS = {
    "higher": "yes, higher",
    "lower": "yes, lower",
    "noise": "no",
    "same": "identical",
    "untested": "unknown",
    "undefined": "",
}
_BRIEF = {
    COST: "Cost per net kWh",
    WORSE_OFF: "Worse off",
    "overreport_ratio": "Over-report",
    "goal_met_share": "Goals met",
    "event_net_kwh": "Event net kWh",
    "welfare": "Welfare",
}


def mean_rows(result: StudyResult, row: int = 0) -> TextRows:
    """The means and intervals in one row of `points`."""
    means, currency = result.points.iloc[row], currency_of(result)
    rows = [["Figure", "Mean", "95% interval"]]
    for metric in shown_metrics(result, tuple(LABELS)):
        interval = interval_text(metric, means[f"{metric}_low"], means[f"{metric}_high"])
        rows.append([label(metric, currency), value_text(metric, means[metric]), interval])
    return rows


def place_columns(result: StudyResult) -> list[str]:
    """The columns of `points` that say which row it is. Many axes give way to a point's number."""
    axes = result.answer["axes"]
    keys = axes if len(axes) <= MOST_AXES else ["point"]
    return [*keys, "policy"] if len(result.answer["policies"]) > 1 else keys


def point_rows(result: StudyResult, most: int = 20) -> TextRows:
    """The main means of the first `most` rows of `points`. At a point, the cheapest is first."""
    keys, metrics = place_columns(result), valued_metrics(result, KEY)
    currency = currency_of(result)
    titles = [in_currency(_BRIEF[m], currency if is_money(m) else None) for m in metrics]
    rows = [[*keys, *titles]]
    for row in ranked(result, "point").head(most).to_dict("records"):
        place = [setting_text(row[key]) for key in keys]
        means = [UNDEFINED if missing(row[m]) else value_text(m, row[m]) for m in metrics]
        rows.append(place + means)
    return rows


def difference_rows(
    result: StudyResult, policy: str, point: int = 0, margins: bool = False
) -> TextRows:
    """One policy against the first, at one point, and whether each gap is more than noise.

    With `margins`, an interval is given as its half width, which takes less room.
    """
    first, table = result.answer["policies"][0], result.differences
    means = result.points[result.points["point"] == point].set_index("policy")
    gaps = table[(table["point"] == point) & (table["policy"] == policy)].set_index("metric")
    heading = "95% margin" if margins else "95% interval"
    rows = [["Figure", first, policy, "Difference", heading, "Beyond noise"]]
    for metric in shown_metrics(result, tuple(LABELS)):
        gap, same = gaps.loc[metric], gaps.loc[metric, "verdict"] == "same"
        spread = change_interval_text(metric, gap["low"], gap["high"])
        if margins and spread:
            half = max(gap["high"] - gap["difference"], gap["difference"] - gap["low"])
            spread = "±" + change_text(metric, half, False).lstrip("+")
        rows.append(
            [
                label(metric, currency_of(result)),
                *(value_text(metric, means.loc[name, metric]) for name in (first, policy)),
                "0" if same else change_text(metric, gap["difference"]),
                "" if same else spread,
                VERDICTS[gap["verdict"]],
            ]
        )
    return rows


def sensitivity_rows(result: StudyResult) -> TextRows:
    """The total Sobol index of each sampled key, for the main figures."""
    table, place = first_indices(result)
    indices = table.set_index(["key", "metric"])["total_order"]
    metrics = valued_metrics(result, KEY)
    rows = [[f"Total Sobol index{place}", *(_BRIEF[metric] for metric in metrics)]]
    for key in table["key"].unique():
        own = [indices[key, metric] for metric in metrics]
        rows.append([key, *(UNDEFINED if missing(index) else f"{index:z.2f}" for index in own)])
    return rows

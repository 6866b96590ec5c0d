"""A run's figures, from its tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from abm.agents.aggregator.desk import LIMITS
from abm.results.columns import SUMMED
from abm.scenario.replay import Replayed

GOAL_MET = 0.95
"""An event's goal counts as met when this share of it is delivered."""
LOSS = -1e-9
"""A total gain above this is zero to rounding, and does not make a consumer worse off."""
RISE = -LOSS
"""Likewise, a bill has risen if it is up by more than this."""

Columns = Mapping[str, Any]


def full_cost(figures: Columns, part: str = "") -> Any:
    """What consumers were paid in all, plus what it would take to leave none of them worse off.

    `part` starts the names of the figures, as in "programs.NAME.".
    """
    taken_back = figures[part + "penalties"] + figures[part + "unused_baseline_charges"]
    return figures[part + "rebates"] - taken_back + figures[part + "consumer_losses"]


def _ratio(part: float, whole: float) -> float | None:
    return float(part / whole) if whole else None


def _mean(values: np.ndarray) -> float | None:
    return _ratio(values.sum(), len(values))


def clearly_positive(net: np.ndarray, gross: np.ndarray) -> bool:
    """Whether a total net reduction is more than noise. The entries are events, or whole runs.

    It must pass 1% of the gross total, and a one-sided t test at 99.9% on its ratio to gross.
    Fewer than five entries say little about their noise, so net must then be half of gross.
    """
    n, total, scale = len(net), net.sum(), gross.sum()
    if total <= 0 or scale <= 0:
        return False
    if n < 5:
        return bool(total > scale / 2)
    error = np.sqrt(np.sum((net - total / scale * gross) ** 2) * n / (n - 1))
    return bool(total > max(stdtrit(n - 1, 0.999) * error, 0.01 * scale))


def _bill_rise_share(consumers: Columns) -> float | None:
    """None for a table that was stored without the change in each bill."""
    if "bill_change" not in consumers:
        return None
    return _mean(consumers["bill_change"] > RISE)


def _figures(rounds: Columns, consumers: Columns) -> dict[str, Any]:
    """Those of the market or of one program, from its rounds and its consumers' totals."""
    gains = consumers["gain"]
    event, active = rounds["goal_kwh"] > 0, rounds["participants"] > 0
    in_events = {
        name: rounds[f"{name}_kwh"][event] for name in ("settled", "gross", "net", "delivered")
    }
    reached = in_events["delivered"] / rounds["goal_kwh"][event]
    totals = {name: float(rounds[name].sum()) for name in SUMMED if name in rounds}
    losers = gains < LOSS
    totals["consumer_losses"] = abs(float(gains[losers].sum()))
    has_a_price = clearly_positive(in_events["net"], in_events["gross"])
    net = in_events["net"].sum() if has_a_price else 0
    limits = rounds["limit"].tolist()
    return {
        "consumers": len(gains),
        "rounds": len(event),
        "events": int(event.sum()),
        "goal_error": _mean(np.abs(reached - 1)),
        "over_delivery_ratio": _mean(np.maximum(reached - 1, 0)),
        "under_delivery_ratio": _mean(np.maximum(1 - reached, 0)),
        "goal_met_share": _mean(reached >= GOAL_MET),
        "mean_call_probability": _mean(rounds["call_probability"][active]),
        "call_rate": _ratio(rounds["called"].sum(), rounds["participants"].sum()),
        "overreport_ratio": _ratio(
            rounds["overreport_kwh"][active].sum(), rounds["baseline_kwh"][active].sum()
        ),
        **totals,
        "non_event_net_kwh": float(rounds["net_kwh"][~event].sum()),
        **{f"event_{name}_kwh": float(values.sum()) for name, values in in_events.items()},
        "rebates_per_net_kwh": _ratio(totals["rebates"], net),
        "cost_per_net_kwh": _ratio(full_cost(totals), net),
        "worse_off_share": _mean(losers),
        "bill_rise_share": _bill_rise_share(consumers),
        "limits": {name: limits.count(name) for name in LIMITS},
    }


def _breakdown(consumers: Columns, column: str, true_kwh: np.ndarray) -> dict[str, Any]:
    labels = consumers[column]
    if isinstance(labels, pd.arrays.NumpyExtensionArray):  # pandas 2 warns of this type of its own
        labels = np.asarray(labels)
    codes, names = pd.factorize(labels, sort=True, use_na_sentinel=False)
    summed = ("baseline_kwh", "calls", "overreport_kwh", "gross_kwh", "net_kwh", "rebates", "gain")
    totals = {name: np.bincount(codes, consumers[name]) for name in summed}
    counts, losers = np.bincount(codes), np.bincount(codes, consumers["gain"] < LOSS)
    baselines = np.bincount(codes, true_kwh)
    paying_more = np.bincount(codes, consumers["bill_change"] > RISE)
    return {
        str(name): {
            "consumers": int(counts[i]),
            **{key: float(total[i]) for key, total in totals.items()},
            "calls": int(totals["calls"][i]),
            "overreport_ratio": _ratio(totals["overreport_kwh"][i], baselines[i]),
            "worse_off_share": float(losers[i] / counts[i]),
            "bill_rise_share": float(paying_more[i] / counts[i]),
        }
        for i, name in enumerate(names)
    }


def _program_figures(programs: Columns, consumers: Columns) -> dict[str, Any]:
    found = {}
    for name in dict.fromkeys(programs["program"]):
        rows = {key: column[programs["program"] == name] for key, column in programs.items()}
        members = np.asarray(consumers["program"] == name)
        totals = consumers.keys() & {"gain", "bill_change"}
        figures = _figures(rows, {key: consumers[key][members] for key in totals})
        found[name] = {
            **figures,
            "rebates_per_delivered_kwh": _ratio(
                figures["rebates"], max(figures["event_delivered_kwh"], 0)
            ),
        }
    return found


def _as_arrays(table: pd.DataFrame) -> dict[Any, np.ndarray]:
    return {column: table[column].to_numpy() for column in table}


def completed(summary: Mapping[str, Any], tables: Mapping[str, pd.DataFrame]) -> dict[str, Any]:
    """A stored summary, with the figures that it lacks worked out from its tables, or None."""
    arrays = {name: _as_arrays(table) for name, table in tables.items()}
    consumers = arrays["consumers"]
    consumers.pop("bill_change", None)  # in so old a table, that is a user's own column
    programs = _program_figures(arrays["programs"], consumers) if "programs" in arrays else {}
    return {
        **_figures(arrays["rounds"], consumers),
        **summary,
        "programs": {name: programs[name] | own for name, own in summary["programs"].items()},
    }


def summarize(
    tables: Mapping[str, Columns],
    group_by: list[str],
    expected_gain: float | None,
    replayed: Replayed | None,
) -> dict[str, Any]:
    """Figures that have no meaning in this run, such as a goal error with no events, are None."""
    rounds, consumers = tables["rounds"], tables["consumers"]
    count, left = len(consumers["gain"]), float(rounds["budget_left"][-1])
    active = rounds["participants"] > 0
    groups = {}
    if group_by:
        mean_days = rounds["weather"][active].sum()
        true_kwh = replayed.use(active) if replayed else consumers["baseline_kwh"] * mean_days
        groups = {column: _breakdown(consumers, column, true_kwh) for column in group_by}
    open_ = (rounds["goal_kwh"] > 0) | (rounds["call_probability"] > 0) | active
    could_join = replayed.present[open_].sum() if replayed else count * open_.sum()
    return {
        **_figures(rounds, consumers),
        "budget_left": None if np.isnan(left) else left,
        "participation_share": _ratio(rounds["participants"].sum(), could_join),
        "expected_gain_of_joining": expected_gain,
        "groups": groups,
        "programs": _program_figures(tables["programs"], consumers) if "programs" in tables else {},
    }

"""From the candidates' runs to their figures, their order and the choice among them."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from abm.studies.advice.pricing import CLOSE
from abm.studies.advice.programs import YARDSTICK
from abm.studies.advice.question import Question
from abm.studies.advice.trials import Runs
from abm.studies.analysis.statistics import contributions, estimate, possible

COST, CUT, WORSE_OFF = "cost_per_net_kwh", "net_cut_share", "worse_off_share"
ONLY_A_YARDSTICK = "only a yardstick"
TOO_FEW_HOMES = "too few homes"
MISSES_GOAL = "misses the goal"
NO_NET_CUT = "no clear net cut"
TOO_MANY_LOSE = "too many worse off"
FAR_DEARER = "costs far more"
NEAR_GOAL, DEARER, MORE_LOSERS = 0.85, 1.25, 0.15
"""See `far_behind`."""

Row = dict[str, Any]


def _plain(value: Any) -> float | None:
    return None if np.isnan(value) else float(value)


def _costs(runs: Runs) -> np.ndarray:
    """What each run adds to the pooled cost of a net kWh. All are NaN if there is none."""
    return contributions({name: row[None] for name, row in runs.items()}, COST)[0]


def figures(runs: Runs, scale: float, event_hours: float) -> Row:
    """Means over the runs. Totals are multiplied by `scale`, for homes that were not simulated."""
    paid = runs["rebates"] - runs["penalties"] - runs["unused_baseline_charges"]
    with_interval = {
        CUT: runs[CUT],
        COST: _costs(runs),
        WORSE_OFF: runs[WORSE_OFF],
        "net_kw": runs["event_net_kwh"] * scale / event_hours,
        "season_cost": paid * scale,
    }
    row: Row = {}
    for name, values in with_interval.items():
        mean, *ends, _ = estimate(values)
        low, high = possible(name, ends) if name == WORSE_OFF else ends  # a cut can be negative
        row |= {name: _plain(mean), f"{name}_low": _plain(low), f"{name}_high": _plain(high)}
    row |= {f"{CUT}_least": float(runs[CUT].min()), f"{CUT}_most": float(runs[CUT].max())}
    for name in ("median_rebate", "median_gain", "median_loss", "unpaid_share"):
        row[name] = _plain(estimate(runs[name]).mean)
    totals = ("consumer_losses", "event_net_kwh", "event_gross_kwh", "event_settled_kwh")
    for name in (*totals, "gaming_kwh", "non_event_net_kwh", "adjustment_extra_kwh"):
        row[name] = float(runs[name].mean() * scale)
    return row


def ruled_out(row: Row, question: Question) -> str | None:
    if row["name"] == YARDSTICK:
        return ONLY_A_YARDSTICK
    if row["rebate_price"] is None:
        return TOO_FEW_HOMES
    if not row["reaches_goal"]:
        return MISSES_GOAL
    if row[COST] is None:
        return NO_NET_CUT
    return TOO_MANY_LOSE if row[WORSE_OFF] > question.max_worse_off else None


def ranked(rows: Sequence[Row]) -> list[Row]:
    """Those that qualify, the cheapest first, and then the others. The yardstick is last."""
    order = [None, TOO_MANY_LOSE, NO_NET_CUT, MISSES_GOAL, TOO_FEW_HOMES, ONLY_A_YARDSTICK]

    def place(row: Row) -> tuple[int, float]:
        cost = math.inf if row[COST] is None else row[COST]
        return order.index(row["ruled_out"]), -row[CUT] if row["ruled_out"] == MISSES_GOAL else cost

    return sorted(rows, key=place)


def _at_the_goal(row: Row, costs: np.ndarray, question: Question) -> np.ndarray:
    """The costs at exactly the goal, if cost goes with the price and the cut with its log."""
    ratio = row["rebate_price"] / question.retail_price
    return costs * (question.cut / row[CUT]) ** ((1 + 1 / ratio) * math.log1p(ratio))


def _is_tie(pair: Sequence[Row], runs: Mapping[str, Runs], question: Question) -> bool:
    """The lead must pass the noise, and must not come from a price that was set a little low."""
    costs = [_costs(runs[row["name"]]) for row in pair]
    even = [_at_the_goal(row, own, question) for row, own in zip(pair, costs, strict=True)]
    return not all(estimate(second - first).low > 0 for first, second in (costs, even))


def choice(rows: Sequence[Row], runs: Mapping[str, Runs], question: Question) -> Row:
    """`rows` are `ranked`."""
    fit = [row for row in rows if not row["ruled_out"]]
    harmless = [row for row in fit if row[WORSE_OFF] == 0]
    value = question.value
    return {
        "recommended": fit[0]["name"] if fit else None,
        "nobody_worse_off": harmless[0]["name"] if harmless else None,
        "runner_up": fit[1]["name"] if len(fit) > 1 else None,
        "tie": len(fit) > 1 and _is_tie(fit[:2], runs, question),
        "pays": None if value is None else bool(fit and fit[0][COST] <= value),
        "largest_cut": None if fit else _largest_cut(rows, question),
    }


def _largest_cut(rows: Sequence[Row], question: Question) -> Row | None:
    """Of the programs with a clear cut, within the limit on those worse off if any is."""
    real = [row for row in rows if row["name"] != YARDSTICK and row[COST] is not None]
    if not real:
        return None
    best = max(real, key=lambda row: (row[WORSE_OFF] <= question.max_worse_off, row[CUT]))
    return {key: best[key] for key in ("name", CUT, "rebate_price", COST, WORSE_OFF)}


def leader(tried: Sequence[Runs], question: Question) -> np.ndarray | None:
    """The costs of the cheapest trial that reaches the goal and is well within the limit."""
    safe = [
        costs
        for runs in tried
        if runs[CUT].mean() >= question.cut
        and runs[WORSE_OFF].max() <= question.max_worse_off
        and not np.isnan(costs := _costs(runs)).any()
    ]
    return min(safe, key=np.mean, default=None)


def far_behind(tried: Sequence[Runs], best: np.ndarray | None, question: Question) -> str | None:
    """Why a candidate cannot win, if a trial at or a little under the goal already shows it."""
    for runs in tried:
        if NEAR_GOAL <= runs[CUT].mean() / question.cut <= 1 + CLOSE:
            if estimate(runs[WORSE_OFF]).low > question.max_worse_off + MORE_LOSERS:
                return TOO_MANY_LOSE
            if best is not None and estimate(_costs(runs) - DEARER * best).low > 0:
                return FAR_DEARER
    return None

"""Plots of one consumer under the probability-of-call contract, outside any market.

`consumer` holds what `abm.best_response` takes, as single numbers.
"""

from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from abm.contracts.demand.utility import default_max_kwh
from abm.contracts.probability_of_call.response import best_response, evaluate_report
from abm.errors import InputError
from abm.views import style

BASELINES = 81
USES = 41
CHANCES = 51


def payoff(ax: Axes | None = None, **consumer: Any) -> Figure:
    """The expected payoff of each baseline that the consumer could report.

    Each goes with the best of `USES` evenly spaced reported uses and that of the best report.
    """
    ax = ax or style.new_figure()[1][0]
    best = _best(consumer)
    true = float(consumer["baseline_kwh"])
    baselines = np.union1d(
        np.linspace(0, _most(consumer), BASELINES), [true, best.reported_baseline_kwh]
    )
    uses = np.column_stack(
        [np.outer(baselines, np.linspace(0, 1, USES)), np.minimum(baselines, best.reported_use_kwh)]
    )
    tried = evaluate_report(
        reported_baseline_kwh=baselines[:, None], reported_use_kwh=uses, **consumer
    )
    ax.plot(baselines, tried.expected_payoff.max(axis=1), label="Payoff", **style.series(0))
    mark: dict[str, Any] = {"color": style.VERMILION, "label": "Best report", "zorder": 3}
    ax.plot(best.reported_baseline_kwh, best.expected_payoff, "o", **mark)
    ax.axvline(true, label="True baseline", **style.series(2))
    ax.axhline(best.expected_payoff - best.expected_gain, label="Staying out", **style.REFERENCE)
    style.finish(ax, "Payoff of each report", "Reported baseline, kWh", "Expected payoff, money")
    return cast(Figure, ax.figure)


def best_reports(ax: Axes | None = None, **consumer: Any) -> Figure:
    """The best baseline to report at each call probability, with the given one marked."""
    ax = ax or style.new_figure()[1][0]
    now = _best(consumer).reported_baseline_kwh
    chances = np.linspace(0, 1, CHANCES)
    reports = [
        best_response(**consumer | {"call_probability": chance}).reported_baseline_kwh
        for chance in chances
    ]
    # Points, as a line would claim reports inside the jump at the gaming threshold.
    ax.plot(chances, reports, ".", color=style.BLUE, label="Best report")
    ax.plot(consumer["call_probability"], now, "o", color=style.VERMILION, label="Now")
    ax.axhline(consumer["baseline_kwh"], label="True baseline", **style.series(2))
    ax.set_ylim(bottom=0)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    style.finish(ax, "Best report at each chance", "Call probability", "Reported baseline, kWh")
    return cast(Figure, ax.figure)


def _best(consumer: dict[str, Any]) -> Any:
    best = best_response(**consumer)
    if np.ndim(best.expected_payoff):
        raise InputError("This plot shows one consumer. Give each trait as a single number.")
    return best


def _most(consumer: dict[str, Any]) -> float:
    if consumer.get("max_kwh") is not None:
        return float(consumer["max_kwh"])
    baseline = np.array(float(consumer["baseline_kwh"]))
    return float(default_max_kwh(baseline, consumer.get("day_variation", 0.0)))

"""The pictures of a back-test."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from abm.studies.baselines.result import BaselineResult
from abm.studies.baselines.scores import PASS_MARK
from abm.views import style

_MOST_POINTS = 400


def baseline_estimates(result: BaselineResult, ax: Axes | None = None) -> Figure:
    """Real use by date, and each rule's estimate of it on the event days."""
    return draw_estimates(ax or _new_panel(), result.days, result.events)


def draw_estimates(ax: Axes, days: pd.DataFrame, events: pd.DataFrame) -> Figure:
    """`days` and `events` are those tables of a back-test."""
    use = days.set_index("date")["use_kwh"].copy()
    scored = events.drop_duplicates("date").set_index("date")["use_kwh"]
    use.update(scored)  # so that the line and the estimates are of the same meters
    dates = use.index.to_numpy(dtype="datetime64[D]")
    ax.plot(dates, use, color=style.GRAY, linewidth=1.2, label="Real use")
    for number, (name, rows) in enumerate(events.groupby("rule", sort=False)):
        look = style.series(number, markers=True)
        look.update(linestyle="none", markersize=5)
        dates = rows["date"].to_numpy(dtype="datetime64[D]")
        ax.plot(dates, rows["estimate_kwh"], label=style.literal(name), fillstyle="none", **look)
    ax.vlines(dates, 0, scored.fillna(0), color=style.GRAY, alpha=0.25, linewidth=0.8)
    locator = AutoDateLocator(minticks=3, maxticks=7)
    ax.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
    ax.set_ylim(0, None)
    style.finish(ax, "Estimates on event days, against real use", "", "kWh per meter")
    return _figure(ax)


def baseline_errors(result: BaselineResult, ax: Axes | None = None) -> Figure:
    """For each rule, the share of meters whose error is below each size."""
    ax = ax or _new_panel()
    errors = result.meters.dropna(subset="error")
    widest = max(1.15 * errors["error"].quantile(0.9), 2 * PASS_MARK)
    for number, (name, rows) in enumerate(errors.groupby("rule", sort=False)):
        sizes = np.sort(rows["error"].to_numpy())
        at = np.unique(np.linspace(0, len(sizes) - 1, _MOST_POINTS).round().astype(int))
        x, y = [0, *sizes[at], max(widest, sizes[-1])], [0, *(at + 1) / len(sizes), 1]
        ax.step(x, y, where="post", label=style.literal(name), **style.series(number))
    ax.axvline(PASS_MARK, label="PJM's limit", **style.REFERENCE)
    ax.set(xlim=(0, widest), ylim=(0, 1.02))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(PercentFormatter(1, decimals=0))
    style.finish(ax, "Errors of single meters", "Error, as a share of use", "Meters below it")
    return _figure(ax)


def back_test_figure(result: BaselineResult) -> Figure:
    """Both, side by side."""
    figure, (left, right) = style.new_figure(1, 2)
    figure.set_figheight(4)
    baseline_estimates(result, left)
    baseline_errors(result, right)
    return figure


def _new_panel() -> Axes:
    _, (ax,) = style.new_figure()
    return ax


def _figure(ax: Axes) -> Figure:
    assert isinstance(ax.figure, Figure)
    return ax.figure

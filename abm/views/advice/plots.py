"""The pictures of the advice."""

import math
from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import (
    FuncFormatter,
    LogLocator,
    MaxNLocator,
    NullFormatter,
    PercentFormatter,
)

from abm.studies.advice.answer import Candidate, Reason
from abm.studies.advice.programs import YARDSTICK
from abm.studies.advice.result import Advice
from abm.studies.baselines.events import WARM_UP
from abm.views import style
from abm.views.advice.view import AdviceView
from abm.views.advice.words import day, title
from abm.views.baselines.plots import draw_estimates
from abm.views.formats import number, percent, power_unit

WIDTH_INCHES = 7.6
LOG_ABOVE = 12
"""Costs get a logarithmic axis if the highest is this many times the lowest."""
LABEL_GAP = 0.075
"""Between the lines of labels, as a share of the panel's height."""
MOST_DATES = 7
SHADE, LEADER = "#F1F1F1", "#BBBBBB"


def _panel(height: float) -> Axes:
    figure, (ax,) = style.new_figure()
    figure.set_size_inches(WIDTH_INCHES, height)
    return ax


def _finish(ax: Axes, heading: str, xlabel: str, ylabel: str) -> Figure:
    style.finish(ax, heading, xlabel, ylabel)
    return cast(Figure, ax.figure)


def _cost_axis(ax: Axes, view: AdviceView, costs: list[float]) -> None:
    """Scales the vertical axis, and marks what a kWh is worth if that is in range."""
    if costs and min(costs) > 0 and max(costs) > LOG_ABOVE * min(costs):
        ax.set_yscale("log")
        ax.set_ylim(min(costs) / 1.5, max(costs) * 1.5)
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.yaxis.set_minor_formatter(NullFormatter())
    else:
        ax.set_ylim(min([0, *costs]) * 1.15, max(costs, default=1) * 1.15)
    ax.yaxis.set_major_formatter(FuncFormatter(lambda cost, _: style.literal(view.amount(cost))))
    value = view.question.value
    if value and ax.get_ylim()[0] < value < ax.get_ylim()[1]:
        ax.axhline(value, label="What a kWh is worth", color=style.GREEN, linewidth=1)


def _spread(heights: np.ndarray) -> np.ndarray:
    """Heights from 0 to 1, in rising order, moved no more than it takes to keep them apart."""
    from scipy.optimize import isotonic_regression

    steps = LABEL_GAP * np.arange(len(heights))
    return np.clip(isotonic_regression(heights - steps).x, 0.04, 0.97 - steps[-1]) + steps


def _look(view: AdviceView, row: Candidate) -> dict[str, Any]:
    if row is view.best:
        return {"marker": "*", "color": style.VERMILION, "markersize": 14}
    if row.name == YARDSTICK:
        return {"marker": "D", "color": style.GRAY, "markersize": 5}
    hollow = {"markerfacecolor": "white"} if row.ruled_out else {}
    return {"marker": "o", "color": style.BLUE, "markersize": 6, **hollow}


def trade_off(advice: Advice) -> Figure:
    """The cost of a net kWh against the share of homes that are worse off, for each candidate."""
    view, ax = AdviceView(advice), _panel(3.4)
    rows = sorted(
        (row for row in view.answer.candidates if row.cost_per_net_kwh.known),
        key=lambda row: row.all_in.mean,
    )
    _cost_axis(ax, view, [row.all_in.mean for row in rows])
    ax.set_xlim(-0.03, 1.03)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    if (limit := view.question.max_worse_off) < 1:
        ax.axvspan(max(limit, 0.01), 1.03, color=SHADE, zorder=0)
        ax.text(0.99, 0.02, "Past the limit", ha="right", color=style.GRAY, transform=ax.transAxes)
    for row in rows:
        ax.plot(row.worse_off, row.all_in.mean, zorder=3, **_look(view, row))
    if rows:
        _name_at_the_right(ax, view, rows)
    heading = "Lower is cheaper, and further left is fairer"
    figure = _finish(ax, heading, "Homes that end worse off", view.cost_title)
    ax.grid(False)
    return figure


def _name_at_the_right(ax: Axes, view: AdviceView, rows: list[Candidate]) -> None:
    """A line from each point to the panel's edge, and on to its name. The cheapest row is first."""
    to_panel = ax.transScale + ax.transLimits
    places = to_panel.transform([(row.worse_off, row.all_in.mean) for row in rows])
    line: dict[str, Any] = {"color": LEADER, "linewidth": 0.6}
    for row, (x, y), height in zip(rows, places, _spread(places[:, 1]), strict=True):
        label = title(row.name)
        if row.ruled_out == Reason.MISSES_GOAL:
            label += f": only {percent(row.cut)}"
        ax.plot([x, 1], [y, y], transform=ax.transAxes, **line)
        ax.annotate(
            label,
            (1, y),
            (1.08, height),
            "axes fraction",
            arrowprops={"arrowstyle": "-", "relpos": (0, 0.5), "shrinkB": 0, **line},
            va="center",
            fontsize=9,
            fontweight="bold" if row is view.best else "normal",
            zorder=2,
        )


def cost_of_cuts(advice: Advice) -> Figure:
    """The cost of a net kWh against the size of the cut, for the best few."""
    view, ax = AdviceView(advice), _panel(3.3)
    priced = [row for row in view.curves if row.cost_per_net_kwh.known]
    for index, name in enumerate(dict.fromkeys(row.name for row in priced)):
        own = sorted((row for row in priced if row.name == name), key=lambda row: row.rebate_price)
        cuts, costs = [row.cut for row in own], [row.all_in.mean for row in own]
        ax.plot(cuts, costs, label=title(name), **style.series(index, markers=True))
    ax.axvline(view.question.cut, label="The goal", **style.REFERENCE)
    _cost_axis(ax, view, [row.all_in.mean for row in priced])
    ax.set_xlim(left=0)
    ax.xaxis.set_major_formatter(FuncFormatter(lambda cut, _: percent(cut)))
    heading = "What a larger or a smaller cut would cost"
    return _finish(ax, heading, "Net cut of peak load", view.cost_title)


def cost_of_enrolling(advice: Advice) -> Figure:
    """The all-in cost of a net kWh against the share of the homes that is enrolled."""
    view, ax = AdviceView(advice), _panel(3.3)
    rows, home_cost = view.enrollment, view.question.home_cost
    all_in = np.array([row.all_in_cost_per_net_kwh for row in rows])
    per_unit = np.array([view.per_unit(row) for row in rows])
    lines = {"With no running costs": all_in, f"At {view.unit} a home": all_in + per_unit}
    if home_cost:
        lines = {
            f"All in, at {view.price(home_cost)} a home": all_in,
            "With no running costs": all_in - home_cost * per_unit,
        }
    for index, (label, costs) in enumerate(lines.items()):
        look = style.series(index, markers=True)
        ax.plot([row.share for row in rows], costs, label=style.literal(label), **look)
    drawn = np.concatenate(list(lines.values()))
    _cost_axis(ax, view, drawn[np.isfinite(drawn)].tolist())
    ax.set_xlim(0, 1.03)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    return _finish(
        ax,
        "What enrolling more homes costs",
        "Homes enrolled, the largest first",
        "Cost of a net kWh",
    )


def pool_load(advice: Advice) -> Figure:
    """The pool's load in the peak window on each day, with the events marked."""
    ax, load = _panel(2.9), advice.tables["load"]
    unit, size = power_unit(load["load_kw"].max())
    events, drawn = load[load["event"] == 1], not advice.typed.homes.replayed
    ax.plot(load["round"], load["load_kw"] / size, label="Load", **style.series(0))
    ax.plot(events["round"], events["load_kw"] / size, "o", color=style.VERMILION, label="Event")
    ax.axvspan(0.5, WARM_UP + 0.5, color=SHADE, zorder=0, label="Before the season")
    ax.set_xlim(0.5, len(load) * 1.01 + 0.5)
    ax.set_ylim(0, 1.1 * load["load_kw"].max() / size)
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
    if not drawn:
        ticks = load.iloc[:: math.ceil(len(load) / MOST_DATES)]
        ax.set_xticks(ticks["round"], list(map(day, ticks["date"])), fontsize=9)
    heading = "The load in one simulated season" if drawn else "The metered load, with no program"
    return _finish(ax, heading, "Day" if drawn else "", f"Mean in the peak, {unit}")


def back_test(advice: Advice) -> Figure:
    """The use by day, and each rule's guess at it on the event days."""
    ax, events = _panel(3.6), advice.tables["back_test_events"]
    named = events.assign(rule=events["rule"].map(title))
    figure = draw_estimates(ax, advice.tables["back_test_days"], named)
    if not advice.typed.homes.replayed:  # its dates count the days from Matplotlib's own epoch
        ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
        ax.xaxis.set_major_formatter("{x:.0f}")
        ax.set_xlabel("Day")
    return figure

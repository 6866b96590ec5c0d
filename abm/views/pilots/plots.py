"""The pictures of a drawn pilot and of a measured one."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, PercentFormatter

from abm.inputs.meters.options import HOUR
from abm.inputs.meters.windows import Window
from abm.studies.analysis.values import Interval
from abm.studies.pilots.result import EventCut, Measured, MeasureResult, Planned
from abm.views import style
from abm.views.pilots.words import price_text

MOST_LABELS = 8
SHADE = "#F1F1F1"


def margin_by_homes(plan: Planned) -> Figure:
    figure, (ax,) = style.new_figure()
    fewest, most = sorted([plan.homes_reporting, plan.homes_needed])
    homes = np.geomspace(fewest / 2, most * 2, 50)
    ax.plot(homes, 100 * plan.margin * np.sqrt(plan.homes_reporting / homes), **style.series(0))
    ax.plot(plan.homes_reporting, 100 * plan.margin, "o", color=style.VERMILION, label="This pilot")
    ax.axhline(100 * plan.typical_cut_share, label="A typical cut", **style.REFERENCE)
    ax.set(xscale="log", ylim=(0, None))
    ax.xaxis.set(
        major_locator=LogLocator(subs=(1, 3)),
        major_formatter=FuncFormatter(lambda count, _: f"{count:,.0f}"),
        minor_formatter=NullFormatter(),
    )
    style.finish(ax, "More homes, a tighter margin", "Homes in the pilot", "Margin, points")
    return figure


def load_through_the_day(result: MeasureResult) -> Figure:
    figure, (ax,) = style.new_figure()
    load, window = result.load, Window.parse(result.typed.window)
    hours = np.append(load["hour"], 24)
    labels = {"called_kw": "Called", "uncalled_kw": "Not called"}
    for index, (column, label) in enumerate(labels.items()):
        kw = np.append(load[column], load[column].iloc[-1])
        ax.step(hours, kw, where="post", label=label, **style.series(index))
    start = window.start / HOUR
    ax.axvspan(start, start + window.hours, color=SHADE, zorder=0, label="The event")
    ax.set(xlim=(0, 24), ylim=(0, 1.08 * ax.get_ylim()[1]), xticks=range(0, 25, 3))
    style.finish(ax, "Load through the event days", "Hour of the day", "Mean kW a home")
    return figure


def use_by_event(found: Measured) -> Figure:
    """For a result that has no load by the hour."""
    figure, (ax,) = style.new_figure()
    events = [event for event in found.events if event.called]
    expected = np.array([event.expected_kwh / event.called for event in events])
    used = expected - [event.cut_kwh / event.called for event in events]
    ax.plot(used, label="Called", **style.series(0, markers=True))
    ax.plot(expected, label="Not called", **style.series(1, markers=True))
    _label(ax, [_month_and_day(event) for event in events])
    ax.set_ylim(0, 1.1 * max(used.max(), expected.max()))
    style.finish(ax, "Use in each event", "Month and day", "Mean kWh a home")
    return figure


def _month_and_day(event: EventCut) -> str:
    return event.date.partition("-")[2]


def _label(ax: Axes, labels: Sequence[str]) -> None:
    step = math.ceil(len(labels) / MOST_LABELS)
    ax.set_xticks(range(0, len(labels), step), labels[::step], fontsize=9)
    ax.set_xlim(-0.5, len(labels) - 0.5)


def _intervals(labels: Sequence[str], figures: Sequence[Interval]) -> tuple[Figure, Axes]:
    figure, (ax,) = style.new_figure()
    means, margins = [each.mean for each in figures], [each.margin for each in figures]
    ax.errorbar(range(len(means)), means, margins, fmt="o", color=style.BLUE, capsize=3)
    ax.axhline(0, color=style.BLACK, linewidth=0.8)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    _label(ax, labels)
    return figure, ax


def cut_by_event(found: Measured) -> Figure:
    labels = [_month_and_day(event) for event in found.events]
    figure, ax = _intervals(labels, [event.cut_share for event in found.events])
    ax.axhline(found.cut_share.mean, label="Over all events", **style.REFERENCE)
    style.finish(ax, "The cut in each event", "Month and day", "Cut, with 95% interval")
    return figure


def cut_by_price(found: Measured) -> Figure:
    rows = found.prices
    figure, ax = _intervals(
        [price_text(row.price) for row in rows], [row.cut_share for row in rows]
    )
    style.finish(ax, "The cut at each price", "Price of a kWh", "Cut, with 95% interval")
    return figure


def change_in_use(found: Measured) -> Figure:
    """Before, during and after the events, and on the placebo's days. A cut points down."""

    def as_extra(cut: Interval) -> Interval:
        return Interval(-cut.mean, -cut.high, -cut.low)

    changes = {
        "Before": found.before_share,
        "In the event": as_extra(found.cut_share),
        "After": found.after_share,
        "Placebo": as_extra(found.placebo_share),
    }
    known = {label: change for label, change in changes.items() if change.known}
    figure, ax = _intervals(list(known), list(known.values()))
    style.finish(ax, "Change in the called homes' use", "", "Share of the window's load")
    return figure

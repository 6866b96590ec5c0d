"""Plots of a run. Each takes a result and returns a Matplotlib figure; none uses pyplot.

Given `ax`, a panel is drawn there. Long runs are shown as means over blocks of rounds.
"""

from collections.abc import Mapping
from typing import Any, cast

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from abm.results.result import Result
from abm.results.summary import LOSS
from abm.views import style
from abm.views.formats import HALF_A_CENT, number, power_unit, shortened
from abm.views.run.findings import titled
from abm.views.run.tables import GAINS, MEASURES

MOST_POINTS = 300
MOST_MARKERS = 40
MOST_PROGRAMS = 6
MOST_DATES = 4
LONGEST_TITLE = 100
LONGEST_NAME = 22
BARS = 40
_LIMITS = {
    "call_probability": "At the probability cap",
    "overreport": "At the over-report cap",
    "budget": "Held by the budget",
    "unreachable": "Goal unreachable",
}


def overview(result: Result) -> Figure:
    """All six panels: overview.png."""
    figure, axes = style.new_figure(3, 2)
    panels = (goals, call_probability, reductions, overreport, payments, gains)
    for panel, ax in zip(panels, axes, strict=True):
        panel(result, ax)
    lines = [shortened(line, LONGEST_TITLE) for line in titled(result).split("\n")]
    figure.suptitle(style.literal("\n".join(lines)), fontsize=13)
    return figure


def goals(result: Result, ax: Axes | None = None) -> Figure:
    """Each event's goal and what was delivered."""
    ax = ax or _panel()
    labels = {"delivered_kwh": f"Delivered ({result.scenario.operator.basis})", "goal_kwh": "Goal"}
    block = _lines(ax, result.rounds, labels, result.rounds["goal_kwh"] > 0)
    _power_axis(ax, result)
    return _finish(ax, result, "Goal and delivery", "kWh per event", block)


def call_probability(result: Result, ax: Axes | None = None) -> Figure:
    """The announced probability, the gaming threshold, and the rounds in which a limit bound."""
    ax = ax or _panel()
    rounds = result.rounds
    if len(result.scenario.contracts) > 1:
        block = _program_probabilities(ax, result)
        return _finish(ax, result, "Call probability", "Chance of a call", block, shares=True)
    block = _lines(ax, rounds, {"call_probability": "Announced"}, _announced(rounds))
    threshold = result.scenario.contracts[0].gaming_threshold
    if block and threshold is not None:
        ax.axhline(threshold, label="Gaming threshold", **style.REFERENCE)
    for index, (limit, label) in enumerate(_LIMITS.items(), start=1):
        bound = rounds.loc[rounds["limit"] == limit, ["round", "call_probability"]]
        if block and len(bound):
            bound = bound.iloc[:: _block(len(bound))]
            look = {**style.series(index, markers=True), "linestyle": "none", "fillstyle": "none"}
            ax.plot(bound["round"], bound["call_probability"], label=label, **look)
    return _finish(ax, result, "Call probability", "Chance of a call", block, shares=True)


def _announced(rounds: pd.DataFrame) -> pd.Series:
    return (rounds["participants"] > 0) | (rounds["call_probability"] > 0)


def _program_probabilities(ax: Axes, result: Result) -> int:
    """A line for each program of a portfolio, with its own threshold in its color."""
    scenario, table = result.scenario, result.programs
    block, has_threshold = 0, False
    assert table is not None and scenario.programs
    for index, program in enumerate(scenario.programs[:MOST_PROGRAMS]):
        rows = table[table["program"] == program.name]
        # The number keeps a name that starts with an underscore in the legend.
        label = style.literal(f"{index + 1}. {shortened(program.name, LONGEST_NAME)}")
        drawn = _lines(ax, rows, {"call_probability": label}, _announced(rows), index)
        block, threshold = max(block, drawn), scenario.contracts[index].gaming_threshold
        if drawn and threshold is not None:
            ax.axhline(threshold, **style.REFERENCE | {"color": style.series(index)["color"]})
            has_threshold = True
    if has_threshold:
        ax.plot([], [], label="Its gaming threshold", **style.REFERENCE)
    if block and (hidden := len(scenario.programs) - MOST_PROGRAMS) > 0:
        ax.plot([], [], " ", label=f"{hidden} more not drawn")
    return block


def reductions(result: Result, ax: Axes | None = None) -> Figure:
    """Settled, gross and net reduction, in the rounds that have a goal or participants."""
    ax = ax or _panel()
    rounds = result.rounds
    labels = {f"{measure}_kwh": measure.capitalize() for measure in MEASURES}
    block = _lines(ax, rounds, labels, (rounds["participants"] > 0) | (rounds["goal_kwh"] > 0))
    _power_axis(ax, result)
    return _finish(ax, result, "Three measures of reduction", "kWh per round", block)


def overreport(result: Result, ax: Axes | None = None) -> Figure:
    """How far the reported baselines were above the true ones."""
    ax = ax or _panel()
    rounds = result.rounds
    block = _lines(ax, rounds, {"overreport_ratio": "Over-report"}, rounds["participants"] > 0)
    cap = result.scenario.aggregator.max_overreport
    if block and cap is not None:
        ax.axhline(cap, label="Cap", **style.REFERENCE)
    return _finish(ax, result, "Over-report", "Share of true baseline", block, shares=True)


def payments(result: Result, ax: Axes | None = None) -> Figure:
    """Running totals of the payments that were made, and the budget for rebates."""
    ax = ax or _panel()
    labels = {
        "rebates": "Rebates",
        "operator_payment": "Operator's payment",
        "unused_baseline_charges": "Unused baseline charges",
        "penalties": "Penalties",
        "shortfall_charge": "Shortfall charge",
    }
    made = {
        column: label
        for column, label in labels.items()
        if column == "rebates" or abs(result.summary[column]) >= HALF_A_CENT
    }
    _running_totals(ax, result.rounds, made)
    if (budget := result.scenario.aggregator.budget) is not None:
        ax.axhline(budget, label="Budget", **style.REFERENCE)
    return _finish(ax, result, "Payments", f"{_money(result)}, running total")


def gains(result: Result, ax: Axes | None = None) -> Figure:
    """Running totals of what each party gained over having no program."""
    ax = ax or _panel()
    _running_totals(ax, result.rounds, GAINS)
    return _finish(ax, result, "Who gained", f"{_money(result)}, running total")


def reduction_totals(result: Result, ax: Axes | None = None) -> Figure:
    """Settled, gross and net reduction side by side, summed over the events."""
    ax = ax or _panel()
    names = ("Settled\n(paid for)", "Gross\n(the called)", "Net\n(everyone)")
    totals = [result.summary[f"event_{measure}_kwh"] or 0.0 for measure in MEASURES]
    colors = [style.series(index)["color"] for index in range(len(MEASURES))]
    bars = ax.bar(names, totals, width=0.6, color=colors)
    ax.bar_label(bars, [number(total) for total in totals], padding=3)
    ax.axhline(0, color=style.GRAY, linewidth=0.6)
    low, high = min(0.0, *totals), max(0.0, *totals)
    room = 0.14 * (high - low if high - low > 1e-9 else 1.0)
    ax.set_ylim(low - room if low < 0 else 0.0, high + room)
    ax.yaxis.set_major_formatter(_amounts())
    style.finish(ax, "Reduction over all events", "Measure", "kWh")
    return cast(Figure, ax.figure)


def overreport_spread(result: Result, ax: Axes | None = None) -> Figure:
    """How many consumers over-reported by how much, as a share of their own mean baseline."""
    ax = ax or _panel()
    rounds = (result.rounds["participants"] > 0).sum()
    if (programs := result.programs) is not None:  # each is open in rounds of its own
        counts = (programs["participants"] > 0).groupby(programs["program"], observed=True).sum()
        rounds = result.consumers["program"].map(counts.to_dict()).to_numpy(float)
    true = result.consumers["baseline_kwh"].to_numpy(float) * rounds
    shares = result.consumers["overreport_kwh"].to_numpy(float)[true > 0] / true[true > 0]
    _histogram(ax, shares, ("Under-reported", "Truthful or over"))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{number(100 * x)}%"))
    style.finish(ax, "Over-report across consumers", "Share of own baseline", "Consumers")
    return cast(Figure, ax.figure)


def gain_spread(result: Result, ax: Axes | None = None) -> Figure:
    """How many consumers gained or lost how much over the whole run."""
    ax = ax or _panel()
    _histogram(ax, result.consumers["gain"].to_numpy(float), ("Worse off", "No worse off"))
    ax.xaxis.set_major_formatter(_amounts())
    style.finish(ax, "Gain across consumers", f"{_money(result)} over the run", "Consumers")
    return cast(Figure, ax.figure)


def _histogram(ax: Axes, values: np.ndarray, labels: tuple[str, str]) -> None:
    """Zero is an edge, so that no bar mixes those below it with the rest."""
    if not len(values):
        _nothing(ax, "No participants")
        ax.set_xticks([])
        return
    values = np.where(np.abs(values) <= -LOSS, 0.0, values)
    low, high = min(values.min(), 0.0), max(values.max(), 0.0)
    width = (high - low) / BARS or 1 / BARS
    first = int(np.floor(low / width))
    counts = np.bincount(np.floor(values / width).astype(int) - first, minlength=BARS)
    edges = (first + np.arange(len(counts) + 1)) * width
    sides = (slice(0, -first), slice(-first, len(counts)))
    looks: list[dict[str, Any]] = [
        {"facecolor": style.ORANGE, "hatch": "///"},
        {"facecolor": style.BLUE},
    ]
    for side, label, look in zip(sides, labels, looks, strict=True):
        if total := counts[side].sum():
            ends = edges[side.start : side.stop + 1]
            ax.stairs(counts[side], ends, fill=True, label=f"{label}: {total:,}", **look)
    ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    ax.yaxis.set_major_formatter("{x:,.0f}")


def _money(result: Result) -> str:
    currency = result.scenario.currency
    return style.literal(f"Money ({currency})") if currency else "Money"


def _round_axis(ax: Axes, rounds: pd.DataFrame) -> str:
    """Marks the rounds, with their dates if they have any, and returns the axis's name.

    Rounds stay evenly spaced, since the days of a replay often skip weekends.
    """
    count, dates = len(rounds), rounds["date"]
    dated = bool((dates.notna() & (dates != "")).all())
    ax.set_xlim(0.5 - 0.01 * count, 1.01 * count + 0.5)
    if dated:
        places = np.arange(0, count, -(-count // MOST_DATES))
        ax.set_xticks(places + 1, list(map(style.literal, dates.iloc[places])), fontsize=9)
        return "Date"
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter("{x:,.0f}")
    return "Round"


def _amounts() -> FuncFormatter:
    return FuncFormatter(lambda value, _: number(value))


def _nothing(ax: Axes, why: str) -> None:
    ax.text(0.5, 0.5, why, transform=ax.transAxes, ha="center", color=style.GRAY)
    ax.set_yticks([])


def _panel() -> Axes:
    return style.new_figure()[1][0]


def _block(count: int) -> int:
    """How many of `count` rounds share a point."""
    return -(-count // MOST_POINTS)


def _lines(
    ax: Axes, rounds: pd.DataFrame, labels: Mapping[str, str], shown: pd.Series, first: int = 0
) -> int:
    """Draw columns for the `shown` rounds. Returns the rounds to a point: 0 if there are none."""
    rows = rounds.loc[shown, ["round", *labels]].astype(float)
    if rows.empty:
        return 0
    block = _block(len(rows))
    points = rows.groupby(np.arange(len(rows)) // block).mean()
    gaps = block == 1 and bool((points["round"].diff() > 1).any())
    for index, (column, label) in enumerate(labels.items(), first):
        look = style.series(index, markers=gaps or len(points) <= MOST_MARKERS)
        if gaps:  # a line would claim values for the rounds between
            look |= {"linestyle": "none", "fillstyle": "none" if index else "full"}
        ax.plot(points["round"], points[column], label=label, **look)
    return block


def _running_totals(ax: Axes, rounds: pd.DataFrame, labels: Mapping[str, str]) -> None:
    picked = np.linspace(0, len(rounds) - 1, min(len(rounds), MOST_POINTS)).round().astype(int)
    for index, (column, label) in enumerate(labels.items()):
        totals = rounds[column].to_numpy().cumsum()[picked]
        look = style.series(index, markers=len(picked) <= MOST_MARKERS)
        ax.plot(rounds["round"].to_numpy()[picked], totals, label=label, **look)


def _power_axis(ax: Axes, result: Result) -> None:
    """A second scale, on the right, for the mean power over the window."""
    if not ax.lines:
        return
    hours = result.scenario.operator.window_hours
    unit, size = power_unit(max(map(abs, ax.get_ylim())) / hours)
    kwh = hours * size
    scale = ax.secondary_yaxis(
        "right", functions=(lambda y: np.divide(y, kwh), lambda y: np.multiply(y, kwh))
    )
    scale.set_ylabel(f"{unit} over {number(hours)} h")


def _finish(
    ax: Axes, result: Result, title: str, ylabel: str, block: int = 1, shares: bool = False
) -> Figure:
    xlabel = _round_axis(ax, result.rounds)
    if block:
        ax.axhline(0, color=style.GRAY, linewidth=0.6, zorder=1)
        low, high = min(0.0, ax.dataLim.y0), max(0.0, ax.dataLim.y1)
        span = high - low if high - low > 1e-9 else 1.0
        ax.set_ylim(low - 0.05 * span, low + 1.08 * span)
        ax.yaxis.set_major_formatter(PercentFormatter(1) if shares else _amounts())
    else:
        _nothing(ax, "No participants" if result.summary["events"] else "No events")
    if block > 1:
        xlabel += f" (each point is a mean of {block:,})"
    style.finish(ax, title, xlabel, ylabel)
    return cast(Figure, ax.figure)

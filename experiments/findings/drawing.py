"""What the findings' figures share."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from abm.views import style
from experiments.findings.lab import COST

BASELINE = "% of true baseline"
PER_NET_KWH = r"\$ per net kWh"
MEASURES = {"settled_share": "Settled", "gross_share": "Gross", "net_share": "Net"}


def panels(columns: int = 2) -> tuple[Figure, list[Axes]]:
    figure, axes = style.new_figure(1, columns)
    figure.set_size_inches(10 if columns == 2 else 12.5, 4.1)
    return figure, axes


def curve(
    ax: Axes,
    x: pd.Series,
    table: pd.DataFrame,
    name: str,
    index: int = 0,
    label: str = "_",
    scale: float = 100,
) -> None:
    """A column with its interval, over its closed form if the table has one."""
    look = style.series(index, markers=True)
    low, high = scale * table[f"{name}_low"], scale * table[f"{name}_high"]
    if f"{name}_theory" in table:
        ax.plot(x, scale * table[f"{name}_theory"], **_CLOSED_FORM)
    ax.fill_between(x, low, high, color=look["color"], alpha=0.18, linewidth=0)
    ax.plot(x, scale * table[name], label=label, **look)


_CLOSED_FORM: dict[str, Any] = {"color": "#D0D0D0", "linewidth": 4.5, "zorder": 1}


def finish(ax: Axes, title: str, xlabel: str, ylabel: str) -> None:
    if any(line.get_color() == _CLOSED_FORM["color"] for line in ax.lines):
        ax.plot([], [], label="Closed form", **_CLOSED_FORM)
    style.finish(ax, title, xlabel, ylabel)


def zero(ax: Axes) -> None:
    ax.axhline(0, color=style.GRAY, linewidth=0.8, zorder=1.5)


def log_ticks(ax: Axes, axis: str, ticks: list[float]) -> None:
    ax.set(**{f"{axis}scale": "log"})
    getattr(ax, f"set_{axis}ticks")(ticks, [f"{tick:,g}" for tick in ticks])
    getattr(ax, f"set_{axis}ticks")([], minor=True)


def ranking(ax: Axes, labels: list[str]) -> None:
    """Makes a finished panel a list, with the first label on top."""
    for place in range(0, len(labels), 2):
        ax.axhspan(place - 0.5, place + 0.5, color="#F1F1F1", linewidth=0, zorder=0)
    ax.grid(False)
    ax.set_yticks(range(len(labels)), labels)
    ax.tick_params(axis="y", length=0)
    ax.set_ylim(len(labels) - 0.5, -0.5)


def dots(ax: Axes, rows: pd.DataFrame, name: str, index: int, of: int, scale: float = 1) -> None:
    """A dot for each row of a `ranking`, with its interval. `of` series share each row."""
    look = style.series((0, 1, 3, 4)[index], markers=True) | {"linestyle": "none"}
    places = np.arange(len(rows)) + 0.7 * ((index + 0.5) / of - 0.5)
    errors = [scale * (rows[name + end] - rows[name]).abs().fillna(0) for end in ("_low", "_high")]
    ax.errorbar(scale * rows[name], places, xerr=errors, elinewidth=1.2, **look)


def cost_and_harm(series: dict[str, pd.DataFrame], labels: list[str], ticks: list[float]) -> Figure:
    """The cost of a net kWh beside the share worse off. Each series has a row for each label."""
    figure, (cost, harm) = panels()
    figure.set_size_inches(10, 1.4 + 0.37 * len(labels))
    for index, rows in enumerate(series.values()):
        dots(cost, rows, COST, index, len(series))
        dots(harm, rows, "worse_off_share", index, len(series), scale=100)
    log_ticks(cost, "x", ticks)
    harm.set_xlim(-4, 104)
    style.finish(cost, "Cost", PER_NET_KWH, "")
    style.finish(harm, "Worse off", "% of homes", "")
    ranking(cost, labels)
    ranking(harm, [""] * len(labels))
    figure.legend(cost.containers, series, loc="outside lower center", ncols=4, frameon=False)
    return figure

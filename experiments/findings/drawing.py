"""What the findings' figures share."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from abm.views import style

BASELINE = "% of true baseline"
PER_NET_KWH = r"Rebates (\$ per net kWh)"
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

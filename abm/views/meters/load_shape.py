"""The mean day of metered households, with the window marked."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from abm.inputs.meters.options import HOUR
from abm.inputs.meters.windows import Window
from abm.results.own_data import MeterData
from abm.views import style
from abm.views.formats import counted


def load_shape(data: MeterData, ax: Axes | None = None) -> Figure:
    """Mean power by time of day. A shifted peak shows a wrong time zone at a glance."""
    if ax is None:
        _, (ax,) = style.new_figure()
    shape, summary = data.load_shape, data.summary
    edges = np.append(shape["hour"], 24)
    ax.stairs(shape["mean_kw"], edges, baseline=None, label="Mean", zorder=3, **style.series(0))
    if summary["households"] > 1:
        # The last half hour's value comes twice, so that its step reaches 24:00.
        low, high = (np.append(shape[key], shape[key].iloc[-1]) for key in ("p10_kw", "p90_kw"))
        band: dict[str, Any] = {"color": style.BLUE, "alpha": 0.15, "linewidth": 0}
        ax.fill_between(edges, low, high, step="post", label="Middle 80% of households", **band)
    for key, name, color, alpha in (
        ("window", "Window", style.ORANGE, 0.3),
        ("adjustment_window", "Adjustment", style.GRAY, 0.12),
    ):
        window = Window.parse(summary[key])
        start = window.start / HOUR
        for shift, label in ((0, f"{name}, {window}"), (-24, None)):  # it may pass midnight
            span = (start + shift, start + shift + window.hours)
            ax.axvspan(*span, color=color, alpha=alpha, linewidth=0, label=label, zorder=0)
    ax.set_xticks(range(0, 25, 3), [f"{hour:02}:00" for hour in range(0, 25, 3)])
    ax.set(xlim=(0, 24), ylim=(0, None))
    title = (
        f"Load of {counted(summary['households'], 'household')}, {counted(summary['days'], 'day')}"
    )
    style.finish(ax, title, "Local time", "kW per household")
    figure = ax.figure
    assert isinstance(figure, Figure)
    return figure

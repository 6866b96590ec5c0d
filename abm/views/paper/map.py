"""Figure 7 of `abm paper`: the strategies over all reports. Letters name them, so gray will do."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from abm.studies.paper.cases import EXAMPLE, PaperCase, responses
from abm.views import style
from abm.views.paper.figures import B_HAT

_STRATEGIES = {
    "U": (style.GRAY, 0.05, "$b$"),
    "V": (style.SKY, 0.55, r"$\hat{q}$"),
    "W": (style.ORANGE, 0.9, r"$\hat{q}$"),
    "X": (style.BLUE, 1.0, "$b - p_2/γ$"),
    "Y": (style.PURPLE, 0.3, "$b - p_2/γ$"),
    "Z": (style.GREEN, 0.7, "$b - 2p_2/γ$"),
}
"""A color, its strength, and the use when called."""
_CALLED, _NOT_CALLED = "strategy_if_called", "strategy_if_not_called"
_EDGES = ["reported_baseline_kwh", "reported_use_kwh_from", "reported_use_kwh_to"]
_HATCH: dict[str, Any] = {"fc": "none", "ec": style.GRAY, "hatch": "///", "linewidth": 0}


def strategies(data: pd.DataFrame) -> Figure:
    figure, axes = style.new_figure(2, 2)
    figure.set_size_inches(7.5, 8.2)
    for column, (gamma, regions) in enumerate(data.groupby("gamma")):
        c = EXAMPLE.but(gamma=gamma)
        called, crossed = axes[column], axes[2 + column]
        _called(called, regions, c)
        _crossed(crossed, regions)
        best = responses(c)
        (star,) = crossed.plot(best.reported_baseline_kwh, best.reported_use_kwh, "k*", ms=8)
        for ax, title in (
            (called, f"({'ab'[column]}) Called"),
            (crossed, f"({'cd'[column]}) Crossed with A–C"),
        ):
            ticks = np.arange(0, c.q_max + 1, 4)
            ax.set(xlim=(0, c.q_max), ylim=(0, c.q_max), xticks=ticks, yticks=ticks)
            ylabel = r"Reported use $\hat{q}$ (kWh)"
            style.finish(ax, f"{title}, $γ$ = {gamma:g}", f"{B_HAT} (kWh)", ylabel)
            ax.grid(visible=False)
    star.set_label(f"Best report at $π$ = {EXAMPLE.chance:g}")
    keys = [
        Patch(facecolor=_fill(letter), edgecolor="black", lw=0.6, label=f"{letter}: uses {use}")
        for letter, (*_, use) in _STRATEGIES.items()
    ]
    gap = Patch(label="No case in Theorem 2 as printed", **_HATCH)
    figure.legend(
        handles=[*keys, gap, star], loc="outside lower center", ncols=4, frameon=False, fontsize=9
    )
    return figure


def _fill(letter: str) -> tuple[float, float, float]:
    color, strength, _ = _STRATEGIES[letter]
    red, green, blue = (1 - strength * (1 - part) for part in to_rgb(color))
    return red, green, blue


def _paint(ax: Axes, regions: pd.DataFrame, by: list[str]) -> dict[str, pd.DataFrame]:
    """Fills the regions, and returns them by name."""
    named = {"∩".join(map(str, letters)): region for letters, region in regions.groupby(by)}
    for name, region in named.items():
        ax.fill_between(*region[_EDGES].to_numpy().T, fc=_fill(name[-1]), ec="black", lw=0.6)
    return named


def _called(ax: Axes, regions: pd.DataFrame, c: PaperCase) -> None:
    """W and X are slivers, so the corner that no report can reach shows them larger."""
    low, high = max(c.b - 2 * c.cut - 0.5, 0), c.b - c.cut + 0.5
    inset = ax.inset_axes((0.1, 0.59, 0.4, 0.4), xlim=(low, high), ylim=(low, high))
    ticks = np.arange(np.ceil(low), high + 0.1)
    inset.set(xticks=ticks, yticks=ticks)
    inset.tick_params(labelsize=8, length=2, pad=2)
    seen = regions[regions[_EDGES[0]].between(low, high)].copy()
    seen[_EDGES] = seen[_EDGES].clip(lower=low)
    for panel, part in ((ax, regions), (inset, seen)):
        for name, region in _paint(panel, part, [_CALLED]).items():
            if name == "X" and panel is inset:
                _point_at(panel, name, region, (-8, 18), size=10)
            elif panel is inset or name not in "WX":
                _name(panel, name, region, size=10)
        for _, gap in part[~part["has_printed_case"]].groupby(_CALLED):
            panel.fill_between(*gap[_EDGES].to_numpy().T, **_HATCH)


def _crossed(ax: Axes, regions: pd.DataFrame) -> None:
    for name, region in _paint(ax, regions, [_NOT_CALLED, _CALLED]).items():
        if name == "B∩U" and np.ptp(region[_EDGES[0]]) < 3:
            _point_at(ax, name, region, (-24, 20))
        elif name[-1] in "WX":
            _point_at(ax, name, region, {"W": (-8, 46), "X": (-7, 26)}[name[-1]])
        else:
            _name(ax, name, region)


def _center(region: pd.DataFrame, height: float = 0.5) -> tuple[float, float]:
    """A point inside the region, in the column of its center of area."""
    b_hat, low, high = region[_EDGES].to_numpy().T
    x = np.average(b_hat, weights=high - low)
    return float(x), float(np.interp(x, b_hat, low + height * (high - low)))


def _name(ax: Axes, name: str, region: pd.DataFrame, size: float = 8) -> None:
    halo = [withStroke(linewidth=3, foreground=_fill(name[-1]))]
    at = _center(region, 0.75 if name == "B∩V" else 0.5)  # clear of the best report
    ax.text(*at, name, ha="center", va="center", fontsize=size, path_effects=halo)


def _point_at(
    ax: Axes, name: str, region: pd.DataFrame, offset: tuple[int, int], size: float = 8
) -> None:
    at, line = _center(region), {"arrowstyle": "-", "linewidth": 0.6, "shrinkB": 0}
    ax.annotate(name, at, offset, textcoords="offset points", fontsize=size, arrowprops=line)

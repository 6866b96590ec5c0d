"""The league table as a picture: a row of panels for each kind of load."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from abm.views import style
from experiments.findings import drawing
from experiments.findings.claims import number
from experiments.findings.lab import COST

LOADS = {"industry": "Steady loads", "households": "Homes"}
EVENTS = {"daily": "Daily events", "rare": "Rare events"}
PROGRAMS = {
    "ideal": "Known baseline (ideal)",
    "goal_first": "Contract, paper's timeline",
    "reports_first": "Contract, reports first",
    "quadratic": "Quadratic penalty",
    "self_report": "Unchecked self-report",
    "gb": "GB: mean of 10 days",
    "caiso": "CAISO: 10 of 10, adjusted",
    "nyiso": "NYISO: high 5 of 10",
    "pjm": "PJM: high 4 of 5, adjusted",
    "netted_control": "Netted control",
    "direct_control": "Direct control",
}
LEAST_NET = 0.05
"""Of gross. Less can come from the first rounds alone, while a forecast or a history catches up."""
_PANELS = (
    (COST, "Cost", drawing.PER_NET_KWH, (0.15, 40)),
    ("worse_off_share", "Worse off", "% of consumers", (-5, 105)),
    ("goal_error", "Goal error", "% of the goal", (0, 30)),
    ("welfare_to_ideal", "Welfare", "% of the ideal", (-125, 135)),
)
_COLORS = (style.VERMILION, style.BLUE)


def cost_if_any(table: pd.DataFrame) -> pd.Series:
    return table[COST].where(table.net_to_gross >= LEAST_NET)


def ranked(rows: pd.DataFrame) -> list[str]:
    """The programs by cost, from rows that they index. Those with none go by the harm they do."""
    return list(rows.loc[list(PROGRAMS)].sort_values([COST, "worse_off_share"]).index)


def _points(
    ax: Axes, rows: pd.DataFrame, name: str, index: int, limits: tuple[float, float]
) -> None:
    """A value that is missing or off the scale is written at the edge."""
    scale, color = 1 if name == COST else 100, _COLORS[index]
    values, errors = scale * rows[name], scale * (rows[f"{name}_high"] - rows[name])
    places = [place + 0.42 * index - 0.21 for place in range(len(rows))]
    shown = values.where(values.between(*limits))
    look: dict[str, Any] = {"fmt": "os"[index], "mfc": ("white", color)[index], "markersize": 4.5}
    ax.errorbar(shown, places, xerr=errors, color=color, elinewidth=1.2, **look)
    for place, value in zip(places, values, strict=True):
        if not limits[0] <= value <= limits[1]:
            left, text = value < limits[0], number(value, 2 if name == COST else 0)
            text = f"← {text}" if left else f"{text} →"
            if pd.isna(value):
                text = "no net reduction"
            ax.text(
                0.02 if left else 0.98,
                place,
                text,
                transform=ax.get_yaxis_transform(),
                ha="left" if left else "right",
                va="center",
                color=color,
                fontsize=8,
            )


def draw(table: pd.DataFrame) -> Figure:
    table = table.assign(**{COST: cost_if_any(table)})
    figure, axes = style.new_figure(len(LOADS), len(_PANELS))
    figure.set_size_inches(12, 9.5)
    cells = [(loads, panel) for loads in LOADS for panel in _PANELS]
    for ax, (loads, (name, title, unit, limits)) in zip(axes, cells, strict=True):
        rows = table[table.loads == loads].set_index("policy")
        order = ranked(rows[rows.season == "rare"])
        for index, season in enumerate(EVENTS):
            _points(ax, rows[rows.season == season].loc[order], name, index, limits)
        style.finish(ax, title, unit, "")
        drawing.ranking(ax, [PROGRAMS[key] if name == COST else "" for key in order])
        if name == COST:
            drawing.log_ticks(ax, "x", [0.3, 1, 3, 10, 30])
            ax.set_ylabel(LOADS[loads], fontsize=12, fontweight="bold")
        else:
            ax.axvline(0, color=style.GRAY, linewidth=0.8, zorder=1)
        ax.set_xlim(limits)
    handles: list[Any] = axes[0].containers
    figure.legend(handles, EVENTS.values(), loc="outside lower center", ncols=2, frameon=False)
    return figure

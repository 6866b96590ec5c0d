"""The look that all plots share.

The colors are from the palette of Okabe and Ito, which people with color blindness can tell apart.
Each also has its own dashes and marker, for gray print. Nothing here changes Matplotlib's settings.
"""

import io
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from abm.views.formats import printable

DPI = 120
PANEL_INCHES = (6.0, 3.2)
LEGEND_LETTERS = 42
"""The most that three labels in a row of a legend may have."""

BLACK = "#000000"
BLUE = "#0072B2"
ORANGE = "#E69F00"
VERMILION = "#D55E00"
GREEN = "#009E73"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
GRAY = "#666666"

_LOOKS = (
    (BLUE, "-", "o"),
    (ORANGE, "--", "s"),
    (BLACK, ":", "^"),
    (GREEN, "-.", "D"),
    (PURPLE, (0, (5, 1, 1, 1, 1, 1)), "v"),
    (VERMILION, (0, (8, 2)), "P"),
    (SKY, (0, (2, 3)), "X"),
)
REFERENCE: dict[str, Any] = {"color": GRAY, "linestyle": (0, (6, 3)), "linewidth": 1.0}
"""For a threshold or a limit."""


def series(index: int, markers: bool = False) -> dict[str, Any]:
    """The arguments of `Axes.plot` for a panel's series number `index`."""
    color, dashes, marker = _LOOKS[index % len(_LOOKS)]
    look = {"color": color, "linestyle": dashes, "linewidth": 1.5}
    return {**look, "marker": marker, "markersize": 4} if markers else look


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """Jupyter draws a plain figure only once pyplot has been used."""
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()


def new_figure(rows: int = 1, columns: int = 1) -> tuple[Figure, list[Axes]]:
    """A figure that pyplot does not know of, and its panels row by row."""
    width, height = PANEL_INCHES
    layout = ConstrainedLayoutEngine(w_pad=0.12, h_pad=0.08)
    figure = _Figure(figsize=(width * columns, height * rows), layout=layout)
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


def finish(ax: Axes, title: str, xlabel: str, ylabel: str) -> None:
    """Label a panel, with its legend below it, where it hides no data."""
    ax.set_title(title, loc="left", fontsize=11, fontweight="bold", y=1)  # a set y draws faster
    ax.set(xlabel=xlabel, ylabel=ylabel)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(axis="y", color="#E5E5E5", linewidth=0.8)
    ax.set_axisbelow(True)
    if labels := ax.get_legend_handles_labels()[1]:
        wide = sum(sorted(map(len, labels))[-3:]) > LEGEND_LETTERS
        ax.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, -0.22),
            ncols=2 if wide or len(labels) == 4 else 3,
            frameon=False,
            fontsize=9,
            columnspacing=1.2,
        )


def literal(text: object) -> str:
    """A user's text as a label, in which $ starts no formula. Line breaks stay."""
    return "\n".join(map(printable, str(text).split("\n"))).replace("$", r"\$")

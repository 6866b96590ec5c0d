"""Plots of a study. Each takes a result and returns a Matplotlib figure, with a panel a figure.

`metrics` names the summary figures to draw. Bands and whiskers are 95% intervals.
"""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from abm.errors import InputError, suggestion
from abm.studies.analysis.statistics import possible
from abm.studies.result import DesignResult, StudyResult
from abm.views import style
from abm.views.formats import UNDEFINED, printable
from abm.views.study.findings import first_indices
from abm.views.study.words import (
    CLEAR,
    currency_of,
    is_share,
    label,
    ranked,
    setting_text,
    settings_text,
    value_text,
    valued_metrics,
)

MOST_SERIES = 7
MOST_ROWS = 24
MOST_TICKS = 10
MOST_LABELED = 6
"""A heat map with up to this many rows and columns has its numbers in its cells."""

Metrics = Sequence[str] | str | None


def lines(result: StudyResult, metrics: Metrics = None, axis: str | None = None) -> Figure:
    """The means along one axis, for each policy. Points of a sample are drawn as dots."""
    axis = _axis(result, axis)
    others = [key for key in result.answer["axes"] if key != axis]
    scattered = result.study.sample is not None and bool(others)
    split = ["policy", *([] if scattered else others)]
    groups = list(result.points.groupby(split, sort=False))
    numeric = _is_numeric(result.points[axis])
    names = list(result.points[axis].unique())
    figure, panels = _panels(result, metrics)
    for metric, ax in panels:
        for index, (place, rows) in enumerate(groups[:MOST_SERIES]):
            rows = rows.sort_values(axis) if numeric else rows
            aside = 0.5 * ((index + 0.5) / min(len(groups), MOST_SERIES) - 0.5)
            x = rows[axis] if numeric else rows[axis].map(names.index).to_numpy(float) + aside
            look = style.series(index, markers=len(rows) <= 40 or scattered or not numeric)
            low, high = _ends(rows, metric)
            if scattered:
                look |= {"linestyle": "", "markersize": 3, "alpha": 0.6}
            elif numeric and len(rows) > 1:
                ax.fill_between(x, low, high, color=look["color"], alpha=0.2, linewidth=0)
            else:
                look["linestyle"] = ""
                ax.vlines(x, low, high, color=look["color"])
            name = _series_name(result, dict(zip(split, place, strict=True)))
            ax.plot(x, rows[metric], label=_text(name, 60), **look)
        if not numeric:
            _categories(ax.xaxis, names)
            ax.set_xlim(-0.5, len(names) - 0.5)
        elif _suits_a_log_scale(names):
            ax.set_xscale("log")
            ax.xaxis.set_minor_formatter(NullFormatter())
        if numeric:
            ax.update_datalim([(min(names), 0), (max(names), 0)], updatey=False)
            ax.autoscale_view()  # so that a figure which some points lack has the whole axis too
            _numbers(ax.xaxis)
        _numbers(ax.yaxis, metric)
        _finish(ax, label(metric, currency_of(result)), _text(axis, 60))
    title = "Means at each point of the sample" if scattered else f"Means{_intervals(result)}"
    return _titled(figure, panels, title + _first(MOST_SERIES, len(groups), "series"))


def _series_name(result: StudyResult, place: dict[str, Any]) -> str:
    """Its policy, if there are several, and its values of the other axes."""
    policy = place.pop("policy")
    words = [policy] if len(result.answer["policies"]) > 1 else []
    if place:
        words.append(settings_text(place))
    return ", ".join(words)


def _suits_a_log_scale(values: list[float]) -> bool:
    """Whether they span a wide range and crowd at its low end, as 10, 100 and 1,000 do."""
    low, high = min(values), max(values)
    return bool(low > 0 and high > 50 * low and np.median(values) < high / 4)


def heat_map(result: StudyResult, metrics: Metrics = None, policy: str | None = None) -> Figure:
    """The means over two axes, for one policy: by default the first."""
    if len(result.answer["axes"]) != 2:
        raise InputError("A heat map needs a study with two axes.")
    (across, up), policies = result.answer["axes"], result.answer["policies"]
    policy = policies[0] if policy is None else policy
    if policy not in policies:
        raise InputError(
            f"{policy!r} is not a policy of this study. {suggestion(policy, policies)}"
        )
    rows = result.points[result.points["policy"] == policy]
    x, xs = pd.factorize(rows[across], sort=_is_numeric(rows[across]))
    y, ys = pd.factorize(rows[up], sort=_is_numeric(rows[up]))
    figure, panels = _panels(result, metrics)
    for metric, ax in panels:
        values = rows[metric].to_numpy(float)
        colors = _colors(values)
        if result.study.sample:
            at_x = rows[across] if _is_numeric(rows[across]) else x
            at_y = rows[up] if _is_numeric(rows[up]) else y
            drawn: Any = ax.scatter(
                at_x, at_y, c=values, s=22, edgecolors=style.GRAY, linewidths=0.2, **colors
            )
        else:
            cells = np.full((len(ys), len(xs)), np.nan)
            cells[y, x] = values
            drawn = ax.imshow(
                cells, origin="lower", aspect="auto", interpolation="nearest", **colors
            )
            if len(xs) <= MOST_LABELED and len(ys) <= MOST_LABELED:
                _label_cells(ax, drawn, cells, metric)
        for side, key, names in ((ax.xaxis, across, xs), (ax.yaxis, up, ys)):
            if not result.study.sample or not _is_numeric(rows[key]):
                _categories(side, list(names))
        _numbers(figure.colorbar(drawn, ax=ax).ax.yaxis, metric)
        _finish(ax, label(metric, currency_of(result)), _text(across, 60), _text(up, 36))
        ax.grid(False)
    return _titled(figure, panels, f"Means for {policy}" if len(policies) > 1 else "Means")


def _label_cells(ax: Axes, image: Any, cells: np.ndarray, metric: str) -> None:
    """Colors alone would make the smallest difference look as large as any."""
    for (y, x), value in np.ndenumerate(cells):
        if np.isnan(value):
            text, color = UNDEFINED, style.GRAY
        else:
            red, green, blue, _ = image.to_rgba(value)
            is_light = 0.3 * red + 0.59 * green + 0.11 * blue > 0.5
            text, color = value_text(metric, value), style.BLACK if is_light else "white"
        ax.text(x, y, text, color=color, fontsize=8, ha="center", va="center")


def forest(result: StudyResult, metrics: Metrics = None) -> Figure:
    """Each policy's paired difference from the first. A hollow mark is not beyond noise."""
    if result.differences.empty:
        raise InputError("A forest plot needs a study with two policies or more.")
    axes, (first, *others) = result.answer["axes"], result.answer["policies"]
    total = result.study.point_count * len(others)
    places = result.points.drop_duplicates("point").set_index("point")[axes]
    figure, panels = _panels(result, metrics, 1.2 + 0.25 * min(total, MOST_ROWS))
    for metric, ax in panels:
        rows = result.differences[result.differences["metric"] == metric].head(MOST_ROWS)
        y, clear = np.arange(len(rows)), rows["verdict"].isin(CLEAR).to_numpy()
        ax.axvline(0, **style.REFERENCE)
        ax.hlines(y, rows["low"], rows["high"], color=style.BLUE)
        for chosen, name, face in (
            (clear, "Beyond noise", style.BLUE),
            (~clear, "Not shown to differ", "white"),
        ):
            ax.plot(
                rows["difference"][chosen],
                y[chosen],
                "o",
                color=style.BLUE,
                mfc=face,
                ms=5,
                label=name,
            )
        names = []
        for point, policy in zip(rows["point"], rows["policy"], strict=True):
            settings = ", ".join(setting_text(places.at[point, key]) for key in axes)
            names.append(f"{policy} at {settings}" if axes else policy)
        if rows["difference"].isna().all():
            ax.text(
                0.5,
                0.5,
                "No pair has this figure",
                ha="center",
                transform=ax.transAxes,
                backgroundcolor="white",
            )
        _rows(ax, names)
        _numbers(ax.xaxis, metric, unit="")
        xlabel = "Difference, percentage points" if is_share(metric) else "Difference"
        _finish(ax, label(metric, currency_of(result)), xlabel)
    title = f"Paired differences from {first}{_intervals(result)}"
    if axes:
        title += f", at each {', '.join(axes)}"
    return _titled(figure, panels, title + _first(MOST_ROWS, total, "rows"))


def sobol_bars(result: StudyResult, metrics: Metrics = None) -> Figure:
    """The share of each figure's variance that each key explains, alone and in all."""
    if result.sensitivity.empty:
        raise InputError('Sobol indices need a [sample] with method = "saltelli".')
    table, place = first_indices(result)
    figure, panels = _panels(result, metrics, 1.3 + 0.4 * table["key"].nunique())
    orders = (
        ("first_order", "Alone (first order)", -0.2),
        ("total_order", "With interactions (total)", 0.2),
    )
    for metric, ax in panels:
        rows = table[table["metric"] == metric]
        for (order, name, shift), color in zip(orders, (style.BLUE, style.ORANGE), strict=True):
            y = np.arange(len(rows)) + shift
            ax.barh(y, rows[order], 0.38, color=color, label=name)
            ax.hlines(
                y, rows[f"{order}_low"], rows[f"{order}_high"], color=style.BLACK, linewidth=1
            )
        if rows["total_order"].isna().all():
            ax.text(
                0.5, 0.5, "Constant, or missing at some points", ha="center", transform=ax.transAxes
            )
        _rows(ax, list(rows["key"]))
        ax.set_xlim(min(ax.get_xlim()[0], 0), max(ax.get_xlim()[1], 1))
        _finish(ax, label(metric), "Share of variance")
    return _titled(figure, panels, f"Sobol indices{place}, with 95% intervals")


def means(result: StudyResult, metrics: Metrics = None) -> Figure:
    """Each replication, and the mean, for each policy of a study with one point."""
    if result.points["point"].nunique() > 1:
        raise InputError("This plot needs a study with one point. Use lines for one with axes.")
    points = ranked(result).head(MOST_ROWS)
    figure, panels = _panels(result, metrics, 1.4 + 0.3 * len(points))
    runs = result.runs[result.runs["policy"].isin(points["policy"])]
    y, row_of = np.arange(len(points)), runs["policy"].map(list(points["policy"]).index)
    for metric, ax in panels:
        ax.plot(runs[metric], row_of + 0.2, "|", color=style.GRAY, alpha=0.6, label="A replication")
        ax.hlines(y, *_ends(points, metric), color=style.BLUE)
        ax.plot(points[metric], y, "o", color=style.BLUE, ms=5, label="Mean")
        _rows(ax, list(points["policy"]))
        _numbers(ax.xaxis, metric)
        _finish(ax, label(metric, currency_of(result)), "")
    title = f"Means{_intervals(result)}" + _first(MOST_ROWS, len(result.points), "policies")
    return _titled(figure, panels, title)


def search(result: DesignResult) -> Figure:
    """The objective and the constrained figures of every candidate, against each key."""
    aim = result.study.design
    if not isinstance(result, DesignResult) or aim is None:
        raise InputError("This plot needs the result of a design search.")
    table = result.candidates
    pairs = [(metric, key) for metric in aim.figures if metric in table for key in aim.over]
    figure, axes = _grid(len(pairs))
    tried = table["stage"] == "search"
    kinds: list[tuple[Any, str, dict[str, Any]]] = [
        (tried & table["feasible"], "Feasible", {"marker": "o", "color": style.BLUE, "ms": 3}),
        (tried & ~table["feasible"], "Not feasible", {"marker": "x", "color": style.GRAY, "ms": 4}),
        (
            table["stage"] == "confirmation",
            f"{'Best' if result.feasible else 'Nearest'}, on fresh seeds",
            {"marker": "*", "color": style.VERMILION, "ms": 13},
        ),
    ]
    for (metric, key), ax in zip(pairs, axes, strict=True):
        x = table[key]
        if not _is_numeric(x):
            x, names = pd.factorize(x.astype(str))
            _categories(ax.xaxis, list(names))
        elif aim.over[key].log:
            ax.set_xscale("log")
        for chosen, name, look in kinds:
            ax.plot(x[chosen], table[metric][chosen], linestyle="", label=name, **look)
        for limit in aim.constraints:
            if limit.figure == metric:
                ax.axhline(limit.limit, label="Limit", **style.REFERENCE)
        _numbers(ax.yaxis, metric)
        _finish(ax, label(metric, currency_of(result)), _text(key, 60))
    return _titled(figure, list(zip(pairs, axes, strict=True)), "The candidates of the search")


def _is_numeric(values: pd.Series) -> bool:
    return values.dtype.kind in "if"


def _ends(points: pd.DataFrame, metric: str) -> tuple[Any, Any]:
    """A stored interval of a share may pass 0 or 1."""
    return possible(metric, points[f"{metric}_low"]), possible(metric, points[f"{metric}_high"])


def _axis(result: StudyResult, key: str | None) -> str:
    axes = result.answer.get("axes")
    if not axes:
        raise InputError("This plot needs a study with a grid or a sample.")
    if key is not None and key not in axes:
        raise InputError(f"{key!r} is not an axis of this study. {suggestion(key, axes)}")
    return key or axes[0]


def _grid(count: int, height: float | None = None) -> tuple[Figure, list[Axes]]:
    rows = math.ceil(max(count, 1) / 2)
    figure, axes = style.new_figure(rows, 2 if count > 1 else 1)
    figure.set_figheight(rows * (height or style.PANEL_INCHES[1] - 0.4) + 0.9)
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def _panels(
    result: StudyResult, metrics: Metrics, height: float | None = None
) -> tuple[Figure, list[tuple[str, Axes]]]:
    names = [metrics] if isinstance(metrics, str) else list(metrics or valued_metrics(result))
    for name in names:
        if f"{name}_low" not in result.points:
            known = [column for column in result.points if f"{column}_low" in result.points]
            raise InputError(f"{name!r} is not a figure of this study. {suggestion(name, known)}")
    figure, axes = _grid(len(names), height)
    return figure, list(zip(names, axes, strict=True))


def _finish(ax: Axes, title: str, xlabel: str, ylabel: str = "") -> None:
    style.finish(ax, _text(title, 60), xlabel, ylabel)
    if legend := ax.get_legend():
        legend.remove()  # the figure has one for all panels


def _titled(figure: Figure, panels: list[tuple[Any, Axes]], title: str) -> Figure:
    width = round(figure.get_figwidth() * 9.5)
    figure.suptitle(style.literal(textwrap.fill(printable(title)[:300], width)), fontsize=12)
    entries: dict[str, Any] = {}
    for _, ax in panels:
        # Matplotlib's own list would leave out a name that starts with an underscore.
        artists: list[Any] = [*ax.lines, *ax.containers]
        for artist in artists:
            if (name := str(artist.get_label())) and not name.startswith("_child"):
                entries[name] = artist
    if entries:
        columns = max(1, min(len(entries), width // (max(map(len, entries)) + 6)))
        legend = figure.legend(
            list(entries.values()),
            [" "] * len(entries),
            loc="outside lower center",
            ncols=columns,
            frameon=False,
        )
        for text, name in zip(legend.get_texts(), entries, strict=True):
            text.set_text(name)
    return figure


def _text(text: str, most: int) -> str:
    text = printable(text)
    half = most // 2
    return style.literal(text if len(text) <= most else f"{text[: half - 1]}…{text[-half:]}")


def _intervals(result: StudyResult) -> str:
    return (
        " of one replication" if result.answer.get("replications") == 1 else ", with 95% intervals"
    )


def _first(most: int, total: int, noun: str) -> str:
    return f" (the first {most} of {total:,} {noun})" if total > most else ""


def _numbers(side: Axis, metric: str = "", unit: str = "%") -> None:
    scale, unit = (100, unit) if is_share(metric) else (1, "")
    side.set_major_formatter(
        FuncFormatter(lambda value, _: f"{round(value * scale, 9):z,.10g}{unit}")
    )
    if side.axis_name == "x" and side.get_scale() == "linear":  # type: ignore[attr-defined]
        side.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))


def _categories(side: Axis, names: list[Any]) -> None:
    places = range(0, len(names), math.ceil(len(names) / MOST_TICKS))
    room = max(56 // len(places), 8) if side.axis_name == "x" else 22  # type: ignore[attr-defined]
    texts = [printable(setting_text(names[place])) for place in places]
    wrapped = [textwrap.fill(text, room, max_lines=4, placeholder="…") for text in texts]
    side.set_ticks(places, [style.literal(text) for text in wrapped], fontsize=9)


def _rows(ax: Axes, names: list[str]) -> None:
    ax.set_yticks(range(len(names)), [_text(name, 32) for name in names], fontsize=9)
    ax.set_ylim(len(names) - 0.4, -0.6)


def _colors(values: np.ndarray) -> dict[str, Any]:
    """Two hues around zero where the sign changes, and else one ramp."""
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    if low < -1e-9 and high > 1e-9:
        return {"cmap": "PuOr", "vmin": -max(-low, high), "vmax": max(-low, high)}
    return {"cmap": "viridis"}

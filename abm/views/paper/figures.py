"""Figures 1 to 6 of `abm paper`. Each is drawn from its table in `figure_data`."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from abm.studies.paper.cases import EXAMPLE
from abm.studies.paper.monte_carlo import DRAWS
from abm.views import style

B_HAT = r"Reported baseline $\hat{b}$"
_CHANCE = "Call probability $π$"
_GAMMA = r"Curvature of utility $γ$ (\$/kWh²)"
_PAYOFF = r"Expected payoff (\$)"
_SIMULATED = f"{DRAWS:,} draws, 95% interval"
_REPORTS = {
    "reported_baseline_kwh": r"Baseline $\hat{b}$",
    "reported_use_kwh": r"Use if called $\hat{q}$",
}
_USES = {"use_if_not_called_kwh": "Not called", "use_if_called_kwh": "Called"}


def _look(index: int, markers: bool = False) -> dict[str, Any]:
    """The shared looks, with vermilion for orange, which is too pale in gray print."""
    look = style.series(index, markers)
    return look | {"color": style.VERMILION} if look["color"] == style.ORANGE else look


def _panels(rows: int, inches: float = 2.9) -> tuple[Figure, list[Axes]]:
    figure, axes = style.new_figure(rows)
    figure.set_figheight(0.7 + rows * inches)
    return figure, axes


def _note(ax: Axes, text: str, at: tuple[float, float], by: tuple[int, int], **more: Any) -> None:
    ax.annotate(text, at, by, textcoords="offset points", fontsize=9, **more)


def _draws(ax: Axes, data: pd.DataFrame, name: str, index: int, less: Any = 0.0) -> None:
    """The Monte Carlo's means of `name`, with their intervals."""
    mean, high = data[f"simulated_{name}"], data[f"simulated_{name}_high"]
    look = _look(index, markers=True)
    look.update(linestyle="none", linewidth=0.9)
    ax.errorbar(
        data["call_probability"], mean - less, high - mean, capsize=2, mfc="white", zorder=3, **look
    )


def _against_chance(ax: Axes, data: pd.DataFrame, labels: dict[str, str]) -> None:
    """Closed forms as lines, broken at the threshold, under the Monte Carlo's points."""
    below = data["call_probability"] <= EXAMPLE.threshold + 1e-10
    for index, (name, label) in enumerate(labels.items()):
        ax.plot("call_probability", name, data=data[below], label=label, **_look(index))
        ax.plot("call_probability", name, data=data[~below], label="_", **_look(index))
        _draws(ax, data, name, index)
    _threshold(ax)


def _threshold(ax: Axes) -> None:
    ax.axvline(EXAMPLE.threshold, **style.REFERENCE)
    ax.set_xlim(-0.02, 1.02)
    text, where = f"$π^*$ = {EXAMPLE.threshold:.3f}", ax.get_xaxis_transform()
    _note(ax, text, (EXAMPLE.threshold, 1), (0, 2), xycoords=where, ha="center", va="bottom")


def _explain_points(ax: Axes, color: str = style.GRAY) -> None:
    ax.errorbar([], [], [], fmt="o", ms=4, mfc="white", capsize=2, c=color, label=_SIMULATED)


def _level(ax: Axes, value: float, label: str | None = None) -> None:
    ax.axhline(value, color=style.GRAY, linewidth=0.8, label=label)


def choices(data: pd.DataFrame) -> Figure:
    figure, (reports, uses) = _panels(2)
    _against_chance(reports, data, _REPORTS)
    _level(reports, EXAMPLE.b, "True baseline $b$")
    _against_chance(uses, data, _USES | {"mean_use_kwh": "Mean of called and not"})
    for ax, title in ((reports, "(a) Reports"), (uses, "(b) Consumption")):
        _explain_points(ax)
        ax.set(ylim=(0, 17), yticks=range(0, 17, 4))
        style.finish(ax, title, _CHANCE, "Energy (kWh)")
    return figure


def overreport(data: pd.DataFrame) -> Figure:
    figure, (ax,) = _panels(1)
    _against_chance(ax, data, {"baseline_ratio": "Closed form"})
    _explain_points(ax, style.BLUE)
    _level(ax, 1, "True report")
    ratio = data.loc[data["call_probability"] == EXAMPLE.chance, "baseline_ratio"].item()
    text = f"{ratio - 1:+.1%} at $π$ = {EXAMPLE.chance:g}"
    arrow = {"arrowstyle": "-", "linewidth": 0.6, "shrinkB": 4}
    _note(ax, text, (EXAMPLE.chance, ratio), (8, 48), ha="center", arrowprops=arrow)
    style.finish(ax, "", _CHANCE, r"Reported over true baseline (ratio)")
    return figure


def payoff(data: pd.DataFrame) -> Figure:
    figure, (ax, gaps) = _panels(2, 2.6)
    _against_chance(ax, data, {"expected_payoff": "In the program"})
    ax.plot("call_probability", "outside_payoff", data=data, label="Outside it", **_look(1))
    _explain_points(ax, style.BLUE)
    ax.set_ylim(1, 5.2)
    style.finish(ax, "(a) Payoff", _CHANCE, _PAYOFF)
    _level(gaps, 0, "Closed form")
    _draws(gaps, data, "expected_payoff", 0, less=data["expected_payoff"])
    _explain_points(gaps, style.BLUE)
    _threshold(gaps)
    style.finish(gaps, "(b) Sampling error", _CHANCE, r"Draws less closed form (\$)")
    return figure


def choices_by_gamma(data: pd.DataFrame) -> Figure:
    figure, axes = _panels(2)
    panels = {"(a) Reports": _REPORTS, "(b) Consumption": _USES}
    for ax, (title, labels) in zip(axes, panels.items(), strict=True):
        for index, (name, label) in enumerate(labels.items()):
            ax.plot("gamma", name, data=data, label=label, clip_on=False, **_look(index))
        _level(ax, EXAMPLE.b, "True baseline $b$")
        ax.set_ylim(0, 10)
        style.finish(ax, f"{title} at $π$ = {EXAMPLE.chance:g}", _GAMMA, "Energy (kWh)")
    return figure


def payoff_by_gamma(data: pd.DataFrame) -> Figure:
    figure, (ax, gain) = _panels(2, 2.5)
    ax.plot("gamma", "expected_payoff", data=data, label="In the program", **_look(0))
    ax.plot("gamma", "outside_payoff", data=data, label="Outside it", **_look(1))
    style.finish(ax, f"(a) Payoff at $π$ = {EXAMPLE.chance:g}", _GAMMA, _PAYOFF)
    gain.plot("gamma", "expected_gain", data=data, label="In the program less outside", **_look(0))
    style.finish(gain, "(b) Gain from joining", _GAMMA, r"Expected gain (\$)")
    for panel in (ax, gain):
        panel.set_ylim(bottom=0)
    return figure


def not_called(data: pd.DataFrame) -> Figure:
    figure, axes = _panels(2, 2.7)
    panels = (
        ("payoff_if_not_called", "(a) Payoff when not called", r"Payoff (\$)", 1.8),
        ("use_if_not_called_kwh", "(b) Consumption when not called", "Energy (kWh)", 16),
    )
    labels = {"A": "A: uses $b$", "B": r"B: uses $\hat{b}$", "C": "C: uses $b + p/γ$"}
    strategy = data["strategy_if_not_called"]
    for ax, (name, title, unit, top) in zip(axes, panels, strict=True):
        for index, (letter, label) in enumerate(labels.items()):
            part = data[(strategy == letter) | (strategy.shift(-1) == letter)]
            ax.plot("reported_baseline_kwh", name, data=part, label=label, **_look(index))
        for border, text in ((EXAMPLE.b, "$b$"), (EXAMPLE.saturation, "$b + p/γ$")):
            ax.axvline(border, **style.REFERENCE)
            _note(ax, text, (border, 0), (4, 5))
        ax.set(xlim=(0, EXAMPLE.q_max), ylim=(0, top))
        style.finish(ax, title, f"{B_HAT} (kWh)", unit)
    return figure

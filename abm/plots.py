"""The public plots. Each returns a Matplotlib figure, and none uses pyplot."""

from abm.views.baselines.plots import baseline_errors, baseline_estimates
from abm.views.meters.load_shape import load_shape
from abm.views.run.payoff import best_reports, payoff
from abm.views.run.plots import (
    call_probability,
    gain_spread,
    gains,
    goals,
    overreport,
    overreport_spread,
    overview,
    payments,
    reduction_totals,
    reductions,
)
from abm.views.study.plots import forest, heat_map, lines, means, search, sobol_bars

__all__ = [
    "baseline_errors",
    "baseline_estimates",
    "best_reports",
    "call_probability",
    "forest",
    "gain_spread",
    "gains",
    "goals",
    "heat_map",
    "lines",
    "load_shape",
    "means",
    "overreport",
    "overreport_spread",
    "overview",
    "payments",
    "payoff",
    "reduction_totals",
    "reductions",
    "search",
    "sobol_bars",
]

"""The public plots. Each returns a Matplotlib figure, and none uses pyplot."""

from abm.views.payoff import best_reports, payoff
from abm.views.plots import (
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

__all__ = [
    "best_reports",
    "call_probability",
    "gain_spread",
    "gains",
    "goals",
    "overreport",
    "overreport_spread",
    "overview",
    "payments",
    "payoff",
    "reduction_totals",
    "reductions",
]

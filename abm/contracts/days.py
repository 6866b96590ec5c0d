"""A consumer's day, d = min(ε, m), in units of its mean baseline. ε is lognormal with mean 1."""

import math
from typing import Any

import numpy as np

from abm.compiled import compiled, formula

DayDistribution = tuple[float, float, float]
"""σ of log ε, the cap m, and E[d]."""

KNOWN = 1e-9
"""A day variation of up to this much counts as none."""


def log_spread(day_variation: np.ndarray) -> np.ndarray:
    """The standard deviation of log ε."""
    return np.sqrt(np.log1p(day_variation * day_variation))


def day_factor(sigma: Any, z: Any) -> Any:
    """ε on a day that lies `z` standard deviations from the median. Takes arrays."""
    return np.exp(sigma * (z - sigma / 2))


def day_kwh(b: Any, q_max: Any, factor: Any) -> Any:
    """The baseline of a day with this ε. Takes arrays."""
    return np.minimum(b * factor, q_max)


factor_at, day_at = formula(day_factor), formula(day_kwh)
"""The same formulas, for compiled loops."""


class Forecasts:
    """What consumers with day variations c and forecast errors f know of their days.

        ρ = (1 − ln(1 + f²)/σ²)+        F = b·ε^ρ·exp(σ·√(ρ(1 − ρ))·z)

    Given F, a lognormal day is lognormal with mean F and standard deviation f·F. The forecast is
    drawn from the day, and not the day from it. So it works for metered days too, and markets that
    differ in f meet the same days.
    """

    def __init__(self, day_variation: np.ndarray, forecast_error: np.ndarray) -> None:
        helps = forecast_error < day_variation
        sigma = log_spread(day_variation)
        self._known = known = np.zeros(len(sigma))
        """ρ: the share of the variance of log ε that the forecast explains."""
        known[helps] = 1 - (log_spread(forecast_error[helps]) / sigma[helps]) ** 2
        self._noise = sigma * np.sqrt(known * (1 - known))
        self._exact = known == 1

    def of(self, day: np.ndarray, b: np.ndarray, z: np.ndarray) -> np.ndarray:
        """F, before the cap. `z` is a new normal draw for each."""
        epsilon = np.divide(day, b, out=np.zeros(len(b)), where=b > 0)
        return np.where(self._exact, day, b * epsilon**self._known * np.exp(self._noise * z))


def typical_days(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Values of z and their weights, for a mean over days by the trapezoid rule."""
    z = np.linspace(-5, 5, count)
    weights = np.exp(-z * z / 2)
    return z, weights / weights.sum()


@formula
def normal_below(z: float) -> float:
    return 0.5 * math.erfc(-z * math.sqrt(0.5))


@formula
def normal_density(z: float) -> float:
    return math.exp(-z * z / 2) / math.sqrt(2 * math.pi)


@compiled
def uncapped_below(x: float, sigma: float) -> tuple[float, float]:
    """P(ε < x) and E[ε; ε < x]."""
    if x <= 0:
        return 0.0, 0.0
    z = math.log(x) / sigma + sigma / 2
    return normal_below(z), normal_below(z - sigma)


@compiled
def days_of(sigma: float, cap: float) -> DayDistribution:
    chance, mean = uncapped_below(cap, sigma)
    return sigma, cap, mean + cap * (1 - chance)


@formula
def below(x: float, days: DayDistribution) -> tuple[float, float]:
    """P(d < x) and E[d; d < x]."""
    sigma, cap, mean = days
    return (1.0, mean) if x > cap else uncapped_below(x, sigma)


@compiled
def square_below(x: float, days: DayDistribution) -> float:
    """E[d²; d < x]."""
    sigma, cap, _ = days
    if x <= 0:
        return 0.0
    z = math.log(min(x, cap)) / sigma + sigma / 2
    part = math.exp(sigma * sigma) * normal_below(z - 2 * sigma)
    return part + cap * cap * normal_below(-z) if x > cap else part

"""The weather: a factor w for each round, by which all consumers' days move together."""

import math
from dataclasses import dataclass, replace

import numpy as np

from abm.inputs.days_table import Days

_LEAST = 1e-6
"""w on a day when nobody used anything. γ is divided by it."""


@dataclass(frozen=True)
class Weather:
    """What metered days say of the weather."""

    factors: np.ndarray
    """Each day's total use, over the total mean of the homes that have a reading on it."""
    own_variations: np.ndarray
    """Each home's day variation, once its use is divided by w."""

    @property
    def variation(self) -> float:
        return float(self.factors.std())

    @property
    def persistence(self) -> float:
        """The correlation of ln w from one day to the next. Zero if the days cannot show one."""
        logs = np.log(self.factors)
        if len(logs) < 3 or min(logs[1:].std(), logs[:-1].std()) < 1e-12:
            return 0.0
        return float(np.corrcoef(logs[1:], logs[:-1])[0, 1])

    @property
    def own_variation(self) -> float:
        """The median home's."""
        return float(np.median(self.own_variations))


def weather_factors(use: np.ndarray) -> np.ndarray:
    """w for each row of a matrix of days × homes. It is 1 where there is nothing to go by."""
    usual = np.isfinite(use) @ np.nanmean(use, axis=0)
    factors = np.divide(np.nansum(use, axis=1), usual, out=np.ones(len(use)), where=usual > 0)
    return np.maximum(factors, _LEAST)


def measure_weather(days: Days) -> Weather:
    factors = weather_factors(days.baseline_kwh)
    calm = replace(days, baseline_kwh=days.baseline_kwh / factors[:, None])
    return Weather(factors, calm.households()["day_variation"].to_numpy())


def draw_weather(
    variation: float, persistence: float, rounds: int, rng: np.random.Generator
) -> np.ndarray:
    """Lognormal with mean 1, where ln w is a stationary first-order autoregression."""
    z = rng.standard_normal(rounds).tolist()
    fresh = math.sqrt(1 - persistence**2)  # the weight of each new draw that keeps z's variance 1
    for i in range(1, rounds):
        z[i] = persistence * z[i - 1] + fresh * z[i]
    sigma = math.sqrt(math.log1p(variation**2))
    return np.maximum(np.exp(sigma * (np.array(z) - sigma / 2)), _LEAST)


def peak_rounds(factors: np.ndarray, events: int, warm_up_rounds: int) -> np.ndarray:
    """The positions, in order, of the highest w after the warm-up. Ties go to the earlier."""
    ranked = np.argsort(-factors[warm_up_rounds:], kind="stable")
    return np.sort(ranked[:events]) + warm_up_rounds

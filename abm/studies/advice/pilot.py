"""How many homes a pilot needs to measure the cut."""

import math

import numpy as np

from abm.inputs.weather import weather_factors

PRECISION = 0.2
"""Half the width of the pilot's 95% interval, as a share of the cut."""
Z = 1.96
LEFT_OUT = 0.01
"""The share of homes, the largest users, that a pilot leaves out."""


def unexplained_spread(use: np.ndarray, events: np.ndarray) -> float:
    """How far a home's use in the events lies from what its other days foretell, over the mean.

    `use` is days × homes, and `events` are its rows with an event.
    """
    sizes = np.nanmean(use, axis=0)
    use = use[:, np.argsort(sizes, kind="stable")[: len(sizes) - int(LEFT_OUT * len(sizes))]]
    calm = use / weather_factors(use)[:, None]
    parts = calm[events], np.delete(calm, events, axis=0)
    seen = np.isfinite(parts[0]).any(axis=0) & np.isfinite(parts[1]).any(axis=0)
    during, before = (np.nanmean(part[:, seen], axis=0) for part in parts)
    if seen.sum() < 2 or not during.sum() or not before.sum():
        return math.nan
    return float(np.std(during - during.sum() / before.sum() * before, ddof=1) / during.mean())


def homes_needed(spread: float, cut: float) -> int:
    """Half of them, drawn at random, get the offer and cut this share. Two digits, rounded up."""
    exact = max(4 * (Z * spread / (PRECISION * cut)) ** 2, 10)
    step = 10 ** (math.floor(math.log10(exact)) - 1)
    return math.ceil(exact / step) * step

"""Means and paired differences over replications, with 95% Student intervals.

Arrays have the replications on their last axis, and NaN where a run has no value. With fewer than
two values there is no interval.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from abm.results.summary import clearly_positive, full_cost

RATIOS = {
    "cost_per_net_kwh": "event_net_kwh",
    "rebates_per_net_kwh": "event_net_kwh",
    "rebates_per_delivered_kwh": "event_delivered_kwh",
}
"""The costs of a kWh, and what each divides its money by."""
SHARES = ("_share", "_probability", "_rate")
"""How the names end of the figures that lie between 0 and 1."""
ROUNDING = 1e-9
"""A difference below this share of the figures' size is rounding, however steady it is."""

Figures = Mapping[str, np.ndarray]


class Estimate(NamedTuple):
    mean: np.ndarray
    low: np.ndarray
    high: np.ndarray
    n: np.ndarray


def estimate(values: np.ndarray) -> Estimate:
    known = ~np.isnan(values)
    n = known.sum(axis=-1)
    # Measured from one of the values, so that equal values give that value and no width.
    origin = np.fmax.reduce(values, axis=-1)
    offsets = np.where(known, values - origin[..., None], 0.0)
    shift = offsets.sum(axis=-1) / np.maximum(n, 1)
    squares = (np.where(known, offsets - shift[..., None], 0.0) ** 2).sum(axis=-1)
    # Student's t is slow, and most cells have the same count, so it is found once for each count.
    counts, which = np.unique(n, return_inverse=True)
    student = stdtrit(np.maximum(counts - 1, 1), 0.975)
    factors = student / np.sqrt(np.maximum(counts * (counts - 1), 1))
    half = np.where(n > 1, factors[which].reshape(np.shape(n)) * np.sqrt(squares), np.nan)
    mean = origin + shift
    return Estimate(mean, mean - half, mean + half, n)


def quotient(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    """NaN where `below` is not above zero."""
    return np.divide(above, below, out=np.full(above.shape, np.nan), where=below > 0)


def is_ratio(name: str) -> bool:
    return name.rpartition(".")[2] in RATIOS


def possible(name: str, values: Any, least: float = 0.0) -> Any:
    """The ends of intervals, cut to what a share can be. A difference can be as little as -1."""
    return np.clip(values, least, 1.0) if name.endswith(SHARES) else values


def contributions(figures: Figures, name: str, used: np.ndarray | None = None) -> np.ndarray:
    """What each run in `used` adds to a figure's estimate, which is the mean of these.

    For most figures it is the run's own value. But the cost of a kWh is a ratio of sums,
    R = Σy / Σx, to which a run adds R + (y − R·x) / mean(x): the delta method. Runs that pay 10
    for 10 kWh and 50 for 30 kWh add 1.25 and 1.75, whose mean is the pooled cost of 1.5.
    """
    if not is_ratio(name):
        return figures[name] if used is None else np.where(used, figures[name], np.nan)
    ratio_name = name.rpartition(".")[2]
    prefix = name.removesuffix(ratio_name)  # such as "programs.NAME."
    net, gross = figures[prefix + RATIOS[ratio_name]], figures[prefix + "event_gross_kwh"]
    is_full_cost = ratio_name == "cost_per_net_kwh"
    paid = full_cost(figures, prefix) if is_full_cost else figures[prefix + "rebates"]
    ran = ~np.isnan(net) if used is None else used & ~np.isnan(net)
    has_cut = np.where(ran, net, 0.0).sum(axis=-1) > 0
    parts = np.full(net.shape, np.nan)
    for cell in map(tuple, np.argwhere(has_cut)):
        runs = (*cell, ran[cell])
        x, y = net[runs], paid[runs]
        # A run has a cost only if its own cut is clear. If one has none, their total must be.
        if not np.isnan(figures[name][runs]).any() or clearly_positive(x, gross[runs]):
            ratio = y.sum() / x.sum()
            parts[runs] = ratio + (y - ratio * x) / x.mean() if len(x) > 1 else ratio
    return parts


def paired(figures: Figures, done: np.ndarray, name: str) -> tuple[Estimate, np.ndarray]:
    """Each later policy less the first, and the verdicts. Arrays are point × policy × run."""
    both = done[:, 1:] & done[:, :1]
    needed = figures if is_ratio(name) else {name: figures[name]}
    first = {key: np.broadcast_to(values[:, :1], both.shape) for key, values in needed.items()}
    later = {key: values[:, 1:] for key, values in needed.items()}
    before, after = contributions(first, name, both), contributions(later, name, both)
    gaps = after - before
    found = estimate(gaps)
    size = np.fmax.reduce(np.fmax(np.abs(before), np.abs(after)), axis=-1)
    same = np.fmax.reduce(np.abs(gaps), axis=-1) <= ROUNDING * np.maximum(size, 1.0)
    verdicts = np.select(
        [found.n == 0, same, found.n == 1, found.low > 0, found.high < 0],
        ["undefined", "same", "untested", "higher", "lower"],
        "noise",
    )
    low, high = (possible(name, end, -1.0) for end in (found.low, found.high))
    return found._replace(low=low, high=high), verdicts

"""The one estimator of a pilot: the called against the uncalled, after their ordinary days.

For an event, and a home that has a reading in it:

    y   its use
    x   its mean over its last 10 ordinary days before the event

The uncalled show what the day did to use. A line through them, of y against x, says what a called
home would have used. With x̄ and ȳ the means of the uncalled, and sums over calls:

    expected = Σ(ȳ + b·(x − x̄))
    cut      = 1 − Σy / expected

The slope b is fitted by least squares. Large homes scatter more, so each has the weight
1/(x + the mean x of all). A plain ratio ȳ/x̄ would do as well under a random draw. But if the groups
were picked by size it is biased, and its placebo does not show that. So that ratio is the slope
only where the uncalled are too few to fit one.

The interval is the jackknife's. Each home in turn is left out of all events, which clusters the
errors by home. With θ the estimate, θᵢ that without home i, and n homes:

    variance = (n − 1)/n · Σ(θᵢ − θ)²

Student's t has the degrees of freedom of the smaller group.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from abm.studies.analysis.statistics import quotient
from abm.studies.analysis.values import UNKNOWN, Interval

HISTORY = 10
FEWEST_IN_GROUP = 2
"""With fewer, leaving one home out would leave no group."""
FEWEST_FOR_A_LINE = 10

Events = slice | list[int]
ALL = slice(None)
ONE = np.ones(1)


def usual_use(use: np.ndarray, events: np.ndarray, is_fixed: bool) -> np.ndarray:
    """x, as events × homes. `use` is days × homes, and `events` are its rows with an event.

    A day is ordinary if the draw cannot have touched it. A fixed group knows that it will be called
    again, so for it only the days before the first event are.
    """
    ordinary = np.setdiff1d(np.arange(events.min() if is_fixed else events.max()), events)
    usual = np.empty((len(events), use.shape[1]))
    for row, event in enumerate(events):
        total, count = np.zeros((2, use.shape[1]))
        for day in ordinary[ordinary < event][::-1]:
            wanted = np.isfinite(use[day]) & (count < HISTORY)
            total += np.where(wanted, use[day], 0)
            count += wanted
            if count.min() == HISTORY:
                break
        usual[row] = quotient(total, count)
    return usual


def sums(values: np.ndarray, group: np.ndarray) -> np.ndarray:
    """Each event's sum over a group: first with all homes, and then without each home in turn."""
    own = np.where(group, values, 0.0)
    total = own.sum(axis=1, keepdims=True)
    return np.hstack([total, total - own])


class Groups(NamedTuple):
    """Events × homes. A home that is in neither takes no part in that event."""

    called: np.ndarray
    uncalled: np.ndarray

    def among(self, wanted: np.ndarray) -> "Groups":
        return Groups(self.called & wanted, self.uncalled & wanted)

    def interval(self, estimates: np.ndarray, events: Events = ALL) -> Interval:
        """`estimates` are θ and then each θᵢ, as `sums` lays them out."""
        called, uncalled = self.called[events].any(axis=0), self.uncalled[events].any(axis=0)
        smaller, n = min(called.sum(), uncalled.sum()), (called | uncalled).sum()
        if smaller < FEWEST_IN_GROUP or not np.isfinite(estimates).all():
            return UNKNOWN
        estimate = float(estimates[0])
        variance = (n - 1) / n * np.sum((estimates[1:] - estimate) ** 2)
        margin = float(stdtrit(smaller - 1, 0.975) * np.sqrt(variance))
        return Interval(estimate, estimate - margin, estimate + margin)


def _slope(y: np.ndarray, x: np.ndarray, groups: Groups) -> np.ndarray:
    """b, as `sums` lays it out. It is 0 if the uncalled all have the same x, to rounding."""
    size = x + x[groups.called | groups.uncalled].sum() / max(np.sum(groups), 1)
    weight = np.nan_to_num(quotient(np.ones(x.shape), size))
    w, wx, wy, wxx, wxy = (sums(weight * term, groups.uncalled) for term in (1, x, y, x * x, x * y))
    spread = w * wxx - wx**2
    spread[spread < 1e-9 * w * wxx] = 0
    fitted = quotient(w * wxy - wx * wy, spread)
    ratio = quotient(sums(y, groups.uncalled), sums(x, groups.uncalled))
    are_few = groups.uncalled.sum(axis=1, keepdims=True) < FEWEST_FOR_A_LINE
    return np.nan_to_num(np.where(are_few, ratio, fitted))


@dataclass(frozen=True)
class Comparison:
    """`used` and `expected` are the kWh of the called, as `sums` lays them out."""

    groups: Groups
    used: np.ndarray
    expected: np.ndarray
    scale: np.ndarray
    """By event: what is expected of a called home, over what an uncalled one used."""

    @classmethod
    def of(cls, use: np.ndarray, usual: np.ndarray, groups: Groups) -> "Comparison":
        """`use` is y and `usual` is x. An event in which a group is too small has no homes."""
        groups = groups.among(np.isfinite(use + usual))
        enough = (groups.uncalled.sum(axis=1) >= FEWEST_IN_GROUP) & groups.called.any(axis=1)
        called, uncalled = groups = groups.among(enough[:, None])
        calls, others = sums(ONE, called), np.maximum(sums(ONE, uncalled), 1)
        mean_use, mean_usual = sums(use, uncalled) / others, sums(usual, uncalled) / others
        above_usual = sums(usual, called) - calls * mean_usual
        expected = calls * mean_use + _slope(use, usual, groups) * above_usual
        scale = quotient(expected[:, 0], (calls * mean_use)[:, 0])
        return cls(groups, sums(use, called), expected, scale)

    def cuts(self, events: Events = ALL) -> np.ndarray:
        """θ, and each θᵢ."""
        return 1 - quotient(self.used[events].sum(axis=0), self.expected[events].sum(axis=0))

    def cut(self, events: Events = ALL) -> Interval:
        return self.groups.interval(self.cuts(events), events)

    def expected_kwh(self, events: Events = ALL) -> float:
        return float(self.expected[events, 0].sum())

    def cut_kwh(self, events: Events = ALL) -> float:
        return self.expected_kwh(events) - float(self.used[events, 0].sum())

    def extra_over(self, window: "Comparison") -> Interval:
        """What the called used above the expected, as a share of the load of another window."""
        extra = (self.used - self.expected).sum(axis=0)
        return self.groups.interval(quotient(extra, window.expected.sum(axis=0)))

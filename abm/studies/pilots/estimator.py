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

The interval is the jackknife's, and Student's t has the degrees of freedom of the smaller group.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from abm.studies.analysis.statistics import ROUNDING, quotient
from abm.studies.analysis.values import UNKNOWN, Interval
from abm.studies.pilots.jackknife import ALL, Events, Jackknife

HISTORY = 10
"""The ordinary days that give a home's usual use."""
FEWEST_IN_GROUP = 2
"""With fewer, leaving one home out would leave no group."""
FEWEST_FOR_A_LINE = 10
"""Of the uncalled in an event."""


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


class Groups(NamedTuple):
    """Events × homes. A home that is in neither takes no part in that event."""

    called: np.ndarray
    uncalled: np.ndarray

    def among(self, wanted: np.ndarray) -> "Groups":
        return Groups(self.called & wanted, self.uncalled & wanted)

    @property
    def either(self) -> np.ndarray:
        return self.called | self.uncalled

    def interval(self, figure: Jackknife, events: Events = ALL) -> Interval:
        """Of a figure that sets these two groups against each other in those events."""
        called, uncalled = self.called[events].any(axis=0), self.uncalled[events].any(axis=0)
        smaller = min(called.sum(), uncalled.sum())
        if smaller < FEWEST_IN_GROUP:
            return UNKNOWN
        return figure.interval(homes=(called | uncalled).sum(), degrees_of_freedom=smaller - 1)


def _mean(values: np.ndarray, group: np.ndarray) -> Jackknife:
    """By event. It is 0 for an empty group, so that such an event adds nothing to a total."""
    count = Jackknife.apply(lambda homes: np.maximum(homes, 1), Jackknife.count(group))
    return Jackknife.sum(values, group) / count


def _least_squares(
    w: np.ndarray, wx: np.ndarray, wy: np.ndarray, wxx: np.ndarray, wxy: np.ndarray
) -> np.ndarray:
    """The slope, from the weighted sums Σw, Σw·x and so on. NaN if x varies only by rounding."""
    spread = w * wxx - wx**2
    spread[spread < ROUNDING * w * wxx] = 0
    return quotient(w * wxy - wx * wy, spread)


def _slope(y: np.ndarray, x: np.ndarray, groups: Groups) -> Jackknife:
    """b, by event. It is 0 if the uncalled all have the same x."""
    uncalled = groups.uncalled
    mean_x = x[groups.either].sum() / max(groups.either.sum(), 1)
    weight = np.nan_to_num(quotient(np.ones(x.shape), x + mean_x))
    sums = [Jackknife.sum(weight * term, uncalled) for term in (1, x, y, x * x, x * y)]
    fitted = Jackknife.apply(_least_squares, *sums)
    ratio = Jackknife.sum(y, uncalled) / Jackknife.sum(x, uncalled)
    are_few = uncalled.sum(axis=1) < FEWEST_FOR_A_LINE
    return Jackknife.apply(np.nan_to_num, Jackknife.where(are_few, ratio, fitted))


@dataclass(frozen=True)
class Comparison:
    """What the called used in each event, against what the uncalled say that they would have."""

    groups: Groups
    """Those that could be compared."""
    used: Jackknife
    expected: Jackknife
    scale: np.ndarray
    """By event: what is expected of a called home, over what an uncalled one used."""

    @classmethod
    def of(cls, use: np.ndarray, usual: np.ndarray, groups: Groups) -> "Comparison":
        """`use` is y and `usual` is x. An event in which a group is too small has no homes."""
        groups = groups.among(np.isfinite(use + usual))
        enough = (groups.uncalled.sum(axis=1) >= FEWEST_IN_GROUP) & groups.called.any(axis=1)
        groups = groups.among(enough[:, None])
        called, uncalled = groups
        calls = Jackknife.count(called)
        as_the_uncalled = calls * _mean(use, uncalled)  # Σȳ
        larger_by = Jackknife.sum(usual, called) - calls * _mean(usual, uncalled)  # Σ(x − x̄)
        expected = as_the_uncalled + _slope(use, usual, groups) * larger_by
        scale = quotient(expected.value, as_the_uncalled.value)
        return cls(groups, Jackknife.sum(use, called), expected, scale)

    def cut_share(self, events: Events = ALL) -> Jackknife:
        return 1 - self.used.total(events) / self.expected.total(events)

    def cut(self, events: Events = ALL) -> Interval:
        return self.groups.interval(self.cut_share(events), events)

    def expected_kwh(self, events: Events = ALL) -> float:
        return float(self.expected.value[events].sum())

    def cut_kwh(self, events: Events = ALL) -> float:
        return self.expected_kwh(events) - float(self.used.value[events].sum())

    def extra_over(self, window: "Comparison") -> Interval:
        """What the called used above the expected, as a share of the load of another window."""
        extra = (self.used - self.expected).total()
        return self.groups.interval(extra / window.expected.total())

"""How far estimates are from use. An error is an estimate less the use.

Matrices are events × meters, with NaN for a meter that was not called or is not scored.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from abm.studies.analysis.statistics import quotient
from abm.studies.baselines.result import FIGURES, RuleScores

PASS_MARK = 0.2
"""PJM accepts a customer's baseline if its error is under this."""


class Scores(NamedTuple):
    """Of one rule, as means over its draws."""

    figures: RuleScores
    by_event: dict[str, np.ndarray]
    """Columns of events.csv."""
    by_meter: dict[str, np.ndarray]
    """Columns of meters.csv."""
    biases: tuple[float, ...]
    """Of each draw."""


class _DrawScores(NamedTuple):
    figures: RuleScores
    estimated_kwh: np.ndarray
    """By event, the total of the called. So is `used_kwh`."""
    used_kwh: np.ndarray
    meter_bias: np.ndarray
    meter_error: np.ndarray


def score(estimates: Sequence[np.ndarray], use: np.ndarray, netted: bool) -> Scores | None:
    """`estimates` has a matrix for each draw of who is called. None if no draw calls any use."""
    scored = [_score_draw(each, use, netted) for each in estimates]
    draws = [draw for draw in scored if draw]
    if not draws:
        return None
    figures = {}
    for name in FIGURES:
        figures[name] = float(np.mean([getattr(draw.figures, name) for draw in draws]))

    mean_use = _mean(use.T)
    estimated = _mean([draw.estimated_kwh for draw in draws])
    if len(estimates) == 1:  # all are called, so the mean is known even on a day with no use
        mean_estimate = quotient(estimated, np.isfinite(estimates[0] + use).sum(axis=1))
    else:  # the called stand for all, so that every rule is set against the same use
        mean_estimate = mean_use * quotient(estimated, _mean([draw.used_kwh for draw in draws]))
    by_event = {
        "meters": np.isfinite(use).sum(axis=1),
        "use_kwh": mean_use,
        "estimate_kwh": mean_estimate,
    }
    by_meter = {
        "bias": _mean([draw.meter_bias for draw in draws]),
        "error": _mean([draw.meter_error for draw in draws]),
    }
    biases = tuple(draw.figures.bias for draw in draws)
    return Scores(RuleScores(**figures), by_event, by_meter, biases)


def _score_draw(estimate: np.ndarray, use: np.ndarray, netted: bool) -> _DrawScores | None:
    counts = np.isfinite(estimate + use)
    error, use = np.where(counts, estimate - use, 0), np.where(counts, use, 0)
    if not use.any():
        return None
    # A root mean square over a mean: √(Σe²/n) / (Σu/n).
    meter_error = quotient(np.sqrt((error**2).sum(axis=0) * counts.sum(axis=0)), use.sum(axis=0))
    pool_error = np.sqrt((error.sum(axis=1) ** 2).sum() * counts.any(axis=1).sum()) / use.sum()
    known = meter_error[np.isfinite(meter_error)]
    credits = error.sum(axis=0) if netted else error
    figures = RuleScores(
        bias=error.sum() / use.sum(),
        free_credit=np.maximum(credits, 0).sum() / use.sum(),
        pool_error=pool_error,
        meter_error=float(np.median(known)),
        pass_share=float(np.mean(known < PASS_MARK)),
    )
    return _DrawScores(
        figures,
        estimated_kwh=(use + error).sum(axis=1),
        used_kwh=use.sum(axis=1),
        meter_bias=quotient(error.sum(axis=0), use.sum(axis=0)),
        meter_error=meter_error,
    )


def _mean(rows: list[np.ndarray] | np.ndarray) -> np.ndarray:
    """Each column's mean, without the NaN."""
    return quotient(np.nansum(rows, axis=0), np.isfinite(rows).sum(axis=0))

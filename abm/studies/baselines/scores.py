"""How far estimates are from use. An error is an estimate less the use."""

from typing import NamedTuple

import numpy as np

from abm.studies.analysis.statistics import quotient

PASS_MARK = 0.2
"""PJM accepts a customer's baseline if its error is under this."""


class Trial(NamedTuple):
    """Matrices of events × meters. A pair counts if neither is NaN."""

    estimate: np.ndarray
    use: np.ndarray


class Scores(NamedTuple):
    figures: dict[str, float]
    by_event: dict[str, np.ndarray]
    by_meter: dict[str, np.ndarray]
    biases: tuple[float, ...] = ()
    """Of each trial."""


def score(trials: list[Trial], netted: bool) -> Scores | None:
    """The mean over the trials, which differ only in who was called. None if none has any use."""
    found = [each for trial in trials if (each := _score(trial, netted))]
    if not found:
        return None
    figures = {key: float(np.mean([s.figures[key] for s in found])) for key in found[0].figures}
    by_meter = {key: _mean([s.by_meter[key] for s in found]) for key in found[0].by_meter}
    # The called stand for all, so that every rule is set against the same use.
    use = _mean(trials[0].use.T)
    estimated, used = (_mean([s.by_event[key] for s in found]) for key in ("estimate", "use"))
    estimate = use * quotient(estimated, used)
    if len(trials) == 1:  # then it is known even on a day with no use
        estimate = quotient(estimated, np.isfinite(trials[0].estimate + trials[0].use).sum(axis=1))
    count = np.isfinite(trials[0].use).sum(axis=1)
    by_event = {"meters": count, "use_kwh": use, "estimate_kwh": estimate}
    return Scores(figures, by_event, by_meter, tuple(s.figures["bias"] for s in found))


def _score(trial: Trial, netted: bool) -> Scores | None:
    counts = np.isfinite(trial.estimate + trial.use)
    use, error = (np.where(counts, each, 0) for each in (trial.use, trial.estimate - trial.use))
    if not use.any():
        return None
    # A root mean square over a mean: √(Σe²/n) / (Σu/n).
    meter_error = quotient(np.sqrt((error**2).sum(axis=0) * counts.sum(axis=0)), use.sum(axis=0))
    pool_error = np.sqrt((error.sum(axis=1) ** 2).sum() * counts.any(axis=1).sum()) / use.sum()
    known = meter_error[np.isfinite(meter_error)]
    figures = {
        "bias": error.sum() / use.sum(),
        "free_credit": np.maximum(error.sum(axis=0) if netted else error, 0).sum() / use.sum(),
        "pool_error": pool_error,
        "meter_error": np.median(known),
        "pass_share": np.mean(known < PASS_MARK),
    }
    by_event = {"estimate": (use + error).sum(axis=1), "use": use.sum(axis=1)}
    by_meter = {"bias": quotient(error.sum(axis=0), use.sum(axis=0)), "error": meter_error}
    return Scores(figures, by_event, by_meter)


def _mean(rows: list[np.ndarray] | np.ndarray) -> np.ndarray:
    """Each column's mean, without the NaN."""
    return quotient(np.nansum(rows, axis=0), np.isfinite(rows).sum(axis=0))

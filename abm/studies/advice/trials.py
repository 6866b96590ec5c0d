"""Runs of a candidate at a price in a case, made in rounds by a study's runner."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.errors import InputError
from abm.results.result import Result
from abm.results.summary import LOSS
from abm.studies.advice.programs import Case
from abm.studies.plans.plan import Plan
from abm.studies.runner import Runner
from abm.studies.store import Store
from abm.studies.workers.work import Order

FROM_SUMMARY = (
    "cost_per_net_kwh",
    "rebates",
    "penalties",
    "unused_baseline_charges",
    "consumer_losses",
    "event_settled_kwh",
    "event_gross_kwh",
    "event_net_kwh",
    "gaming_kwh",
    "non_event_net_kwh",
    "adjustment_extra_kwh",
)

Runs = dict[str, np.ndarray]
"""Each figure of `measure`, by replication."""


def measure(result: Result) -> dict[str, float | None]:
    """What the advice needs of a run. A home's figures leave out gamers, unless all homes game."""
    rounds, homes = result.rounds, result.consumers
    load = rounds["baseline_kwh"][rounds["goal_kwh"] > 0]
    honest = (homes["behavior"] != "strategic").to_numpy()
    gain, rebates = (homes[name].to_numpy()[honest | ~honest.any()] for name in ("gain", "rebates"))
    figures = {
        "net_cut_share": result.summary["event_net_kwh"] / load.sum(),
        "worse_off_share": np.mean(gain < LOSS),
        "peak_ratio": load.mean() / homes["baseline_kwh"].sum(),
        "median_rebate": np.median(rebates),
        "unpaid_share": np.mean(rebates <= -LOSS),
        "median_gain": np.median(gain),
        "median_loss": -np.median(gain[gain < LOSS]) if (gain < LOSS).any() else np.nan,
    }
    own = {name: None if np.isnan(value) else float(value) for name, value in figures.items()}
    return own | {name: result.summary[name] for name in FROM_SUMMARY}


class Trial(NamedTuple):
    name: str
    case: Case
    price: float


@dataclass(frozen=True)
class _Round(Plan):
    """Each point is a trial, with the one policy that is its candidate."""

    trials: Sequence[Trial] = ()
    names: Sequence[str] = ()

    def orders(self, runs: Sequence[int]) -> list[Order]:
        return [
            (self.names.index(trial.name), _changes(trial), wanted)
            for _, _, wanted in super().orders(runs)
            for trial in [self.trials[wanted[0][0] // len(self.replications)]]
        ]


def _changes(trial: Trial) -> dict[str, object]:
    return {"contract.rebate_price": trial.price, **trial.case.changes}


class Trials:
    """Makes each trial once. `names` are the policies of the runner's job."""

    def __init__(self, runner: Runner, store: Store | None, names: Sequence[str]) -> None:
        self._runner, self._store, self._names = runner, store, names
        self._made: dict[tuple[Trial, range], Runs] = {}
        self.notes: dict[str, None] = {}

    def run(
        self, trials: Iterable[Trial], replications: range, last: bool = False
    ) -> dict[Trial, Runs]:
        """`last` tells the progress bar that no more runs follow."""
        wanted = list(dict.fromkeys(trials))
        new = [trial for trial in wanted if (trial, replications) not in self._made]
        if last:
            self._runner.expect(len(new) * len(replications))
        if new:
            plan = _Round({}, len(new), ("",), replications, new, self._names)
            pieces = self._store.pieces([new, list(replications)]) if self._store else None
            outcomes = self._runner.run(plan, pieces)
            for run, error in outcomes.failures.items():
                name, _, price = new[run // len(replications)]
                raise InputError(f"A run of {name} at a price of {price:g} failed. {error}")
            self.notes |= dict.fromkeys(outcomes.notes)
            figures = {key: row.reshape(len(new), -1) for key, row in outcomes.figures.items()}
            for place, trial in enumerate(new):
                self._made[trial, replications] = {key: row[place] for key, row in figures.items()}
        return {trial: self._made[trial, replications] for trial in wanted}

    def table(self) -> pd.DataFrame:
        """One row for each run."""
        parts = [
            {"name": name, **case._asdict(), "rebate_price": price, "replication": seeds, **runs}
            for ((name, case, price), seeds), runs in self._made.items()
        ]
        return pd.concat(map(pd.DataFrame, parts), ignore_index=True)

"""The runs of each trial, made in batches by a study's runner."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from abm.errors import InputError
from abm.results.result import Result
from abm.results.summary import LOSS, RISE
from abm.studies.advice.programs import Assumptions
from abm.studies.plans.plan import Plan
from abm.studies.runner import Runner
from abm.studies.store import Store
from abm.studies.workers.work import Order

CUT, WORSE_OFF = "net_cut_share", "worse_off_share"
USUAL = "usual"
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
"""Columns of runs.csv: each figure of `figures_of`, by replication."""


def _median(values: np.ndarray) -> float:
    return float(np.median(values)) if len(values) else np.nan


def figures_of(result: Result) -> dict[str, float | None]:
    """What the advice needs of a run. A home's figures leave out gamers, unless all homes game."""
    rounds, homes = partial(result.column, "rounds"), partial(result.column, "consumers")
    load = rounds("baseline_kwh")[rounds("goal_kwh") > 0]  # in each event, with no program
    honest = np.asarray(homes("behavior") != "strategic")
    counted = honest if honest.any() else ~honest
    gain, rebates, bill = (homes(name)[counted] for name in ("gain", "rebates", "bill_change"))
    figures = {
        CUT: result.summary["event_net_kwh"] / load.sum() if load.any() else 0.0,
        WORSE_OFF: np.mean(gain < LOSS),
        "peak_ratio": load.mean() / homes("baseline_kwh").sum() if load.any() else np.nan,
        "median_rebate": _median(rebates),
        "unpaid_share": np.mean(rebates <= -LOSS),
        "median_gain": _median(gain),
        "median_loss": -_median(gain[gain < LOSS]),
        "bill_rise_share": np.mean(bill > RISE),
        "median_bill_rise": _median(bill[bill > RISE]),
    }
    own = {name: None if np.isnan(value) else float(value) for name, value in figures.items()}
    return own | {name: result.summary[name] for name in FROM_SUMMARY}


class Trial(NamedTuple):
    """One candidate at one price in one case."""

    name: str
    case: Assumptions
    price: float
    season: str = USUAL
    """The name of a variation of the homes or the event days."""


@dataclass(frozen=True)
class _Batch(Plan):
    """A plan in which each point is a trial, with its own policy."""

    cells: Sequence[tuple[int, dict[str, Any]]] = ()
    """For each trial: the place of its candidate among the job's policies, and its changes."""

    def orders(self, runs: Sequence[int]) -> list[Order]:
        orders = []
        for _, _, wanted in super().orders(runs):
            first_run = wanted[0][0]
            policy, changes = self.cells[first_run // len(self.replications)]
            orders.append((policy, changes, wanted))
        return orders


class Trials:
    """Runs trials and remembers them, so asking for the same seasons again costs nothing.

    `names` are the policies of the runner's job, and `variations` the changes of each season.
    """

    def __init__(
        self,
        runner: Runner,
        store: Store | None,
        names: Sequence[str],
        variations: Mapping[str, dict[str, Any]],
    ) -> None:
        self._runner, self._store, self._names = runner, store, names
        self._variations = {USUAL: {}, **variations}
        self._made: dict[tuple[Trial, range], Runs] = {}
        self.notes: dict[str, None] = {}
        """Of the usual season. Those of a variation would only describe that variation."""

    def run(
        self, trials: Iterable[Trial], replications: range, runs_after: int | None = None
    ) -> dict[Trial, Runs]:
        """`runs_after` tells the progress bar how many more runs are expected after these."""
        wanted = list(dict.fromkeys(trials))
        new = [trial for trial in wanted if (trial, replications) not in self._made]
        if runs_after is not None:
            self._runner.expect(len(new) * len(replications) + runs_after)
        if new:
            self._make(new, replications)
        return {trial: self._made[trial, replications] for trial in wanted}

    def _cell(self, trial: Trial) -> tuple[int, dict[str, Any]]:
        changes = {"contract.rebate_price": trial.price, **trial.case.changes}
        return self._names.index(trial.name), changes | self._variations[trial.season]

    def _make(self, trials: list[Trial], replications: range) -> None:
        plan = _Batch({}, len(trials), ("",), replications, list(map(self._cell, trials)))
        pieces = self._store.pieces([trials, list(replications)]) if self._store else None
        outcomes = self._runner.run(plan, pieces)
        if outcomes.failures:
            run, error = next(iter(outcomes.failures.items()))
            trial = trials[run // len(replications)]
            raise InputError(f"A run of {trial.name} at a price of {trial.price:g} failed. {error}")
        if all(trial.season == USUAL for trial in trials):
            self.notes |= dict.fromkeys(outcomes.notes)
        figures = {key: row.reshape(len(trials), -1) for key, row in outcomes.figures.items()}
        for place, trial in enumerate(trials):
            self._made[trial, replications] = {key: row[place] for key, row in figures.items()}

    def table(self) -> pd.DataFrame:
        """One row for each run."""
        parts = []
        for (trial, replications), runs in self._made.items():
            labels = {"name": trial.name, **trial.case._asdict(), "season": trial.season}
            part = {**labels, "rebate_price": trial.price, "replication": replications, **runs}
            parts.append(pd.DataFrame(part))
        return pd.concat(parts, ignore_index=True)

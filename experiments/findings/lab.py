"""Runs the study files, and reduces their runs to small tables."""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path

import pandas as pd
from scipy import stats

import abm

STUDIES = Path(__file__).parents[1]
ENDS = ("", "_low", "_high")
COST = "cost_per_net_kwh"
HOMES = STUDIES / "scenarios" / "homes.toml"


@dataclass(frozen=True)
class Lab:
    workers: int | None = None
    real_data: Path | None = None
    """The folder with the public meter files, which the project does not hold."""

    def each(self, function: Callable[..., dict], cases: list[tuple]) -> pd.DataFrame:
        """A row for each case, which holds the function's arguments."""
        if self.workers == 1:
            return pd.DataFrame([function(*case) for case in cases])
        with ProcessPoolExecutor(self.workers, get_context("spawn")) as pool:
            return pd.DataFrame(pool.map(function, *zip(*cases, strict=True)))

    def sweep(self, name: str) -> abm.StudyResult:
        result = abm.sweep(abm.Study.from_file(STUDIES / f"{name}.toml"), workers=self.workers)
        if len(result.failures):
            raise RuntimeError(f"A run of {name}.toml failed: {result.failures.error.iloc[0]}")
        return result

    def design(self, name: str) -> abm.DesignResult:
        return abm.design(abm.Study.from_file(STUDIES / f"{name}.toml"), workers=self.workers)


def with_ends(*figures: str) -> list[str]:
    return [figure + end for figure in figures for end in ENDS]


def tabulate(result: abm.StudyResult, *figures: str, **of_runs: pd.Series) -> pd.DataFrame:
    """A row a point and policy: the axes, some of the study's figures, and means of `of_runs`."""
    policy = ["policy"] if len(result.study.policies) > 1 else []
    table = result.points.set_index(["point", "policy"], drop=False)
    table = table[[*result.study.axes, *policy, *with_ends(*figures)]].copy()
    for name, values in of_runs.items():
        groups = values.groupby([result.runs.point, result.runs.policy])
        mean, half = groups.mean(), groups.sem() * stats.t.ppf(0.975, groups.count() - 1)
        table[name], table[f"{name}_low"], table[f"{name}_high"] = mean, mean - half, mean + half
    return table.rename(columns=lambda key: key.split(".")[-1]).reset_index(drop=True)


def event_load(result: abm.Result) -> float:
    """What the consumers would have used in the events with no program."""
    return result.rounds.baseline_kwh[result.rounds.goal_kwh > 0].sum()


def peak_ratios(scenario: abm.Scenario, runs: pd.DataFrame) -> pd.Series:
    """For each run, the weather of its mean event over that of its mean round."""
    scenario = scenario.replace({"contract.kind": "known_baseline"})

    def ratio(replication: int) -> float:
        rounds = abm.simulate(scenario.replace({"replication": replication})).rounds
        return rounds.weather[rounds.goal_kwh > 0].mean() / rounds.weather.mean()

    return runs.replication.map({n: ratio(n) for n in map(int, runs.replication.unique())})


def reductions(runs: pd.DataFrame, peak_ratio: pd.Series | float = 1.0) -> dict[str, pd.Series]:
    """The three reductions in events, each as a share of the true baseline."""
    baseline = runs.baseline_kwh * runs.events / runs.rounds * peak_ratio
    return {
        f"{name}_share": runs[f"event_{name}_kwh"] / baseline
        for name in ("settled", "gross", "net")
    }


def consumers(study: abm.Study) -> pd.DataFrame:
    """The consumers of all of a study's replications, for the closed forms."""
    scenario = study.scenario.replace(study.set)
    return pd.concat(
        abm.simulate(scenario.replace({"replication": number, "rounds": 1})).consumers
        for number in range(study.replications or 1)
    )

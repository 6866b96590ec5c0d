"""Runs the study files, and reduces their runs to small tables."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from scipy import stats

import abm

STUDIES = Path(__file__).parents[1]
ENDS = ("", "_low", "_high")
COST = "rebates_per_net_kwh"


@dataclass(frozen=True)
class Lab:
    workers: int | None = None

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


def reductions(runs: pd.DataFrame) -> dict[str, pd.Series]:
    """The three reductions in events, each as a share of the true baseline."""
    baseline = runs.baseline_kwh * runs.events / runs.rounds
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

"""A back-test, and its folder."""

import os
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import pandas as pd

from abm.inputs.csv_out import read_csv
from abm.inputs.files import InputFile
from abm.results.folders import write_manifest
from abm.results.homes import FLAGGED
from abm.results.stored import Saveable, damage_explained, read_summary, write_data
from abm.studies.analysis.values import from_json

_COLUMNS = {
    "days": ["date", "event", "meters", "use_kwh"],
    "events": ["rule", "date", "meters", "use_kwh", "estimate_kwh"],
    "meters": ["rule", "consumer_id", "bias", "error"],
}
_TEXT = ("rule", "date", "consumer_id")


@dataclass(frozen=True, kw_only=True)
class RuleScores:
    """How far one rule misses, as shares of the use in events. An error is estimate less use."""

    bias: float
    """The sum of the errors. Below 0, real cuts go unpaid."""
    free_credit: float
    """What the rule would pay for, though nobody cut."""
    pool_error: float
    """The root mean square of each event's total error."""
    meter_error: float
    """The same for one meter: the median over the meters."""
    pass_share: float
    """The share of the meters for which that is under the pass mark."""


FIGURES = tuple(figure.name for figure in fields(RuleScores))


@dataclass(frozen=True, eq=False)
class BaselineResult(Saveable):
    """What `baselines` found. Energy is the mean over meters."""

    summary: dict[str, Any]
    days: pd.DataFrame = field(repr=False)
    """One row a metered day."""
    events: pd.DataFrame = field(repr=False)
    """One row a rule and event."""
    meters: pd.DataFrame = field(repr=False)
    """One row a rule and meter."""
    flagged: InputFile | None = field(default=None, repr=False)
    """The list of faulty readings, to which the notes refer."""

    @property
    def rules(self) -> pd.DataFrame:
        """One row a rule."""
        found = self.summary["rules"]
        return pd.DataFrame([{"rule": name, **found[name]} for name in found])

    @property
    def scores(self) -> dict[str, RuleScores]:
        """The summary's `rules` as typed values."""
        return from_json(dict[str, RuleScores], self.summary["rules"])

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(self.summary["notes"])

    def write(self, folder: Path) -> None:
        tables = {name: getattr(self, name) for name in ("rules", *_COLUMNS)}
        write_data(folder, tables, self.summary)
        if self.flagged:
            (folder / self.flagged.name).write_bytes(self.flagged.data)
        write_manifest(folder, "baselines")

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> "BaselineResult":
        folder = Path(path)
        with damage_explained(folder, "`abm baselines` command"):
            summary = read_summary(folder)
            tables = {}
            for name, columns in _COLUMNS.items():
                text = [column for column in columns if column in _TEXT]
                tables[name] = read_csv(folder / f"{name}.csv", text)[columns]
            listed = folder / FLAGGED
            flagged = InputFile.read(listed) if listed.exists() else None
            result = cls(summary, **tables, flagged=flagged)
            result._check()
        return result

    def _check(self) -> None:
        """Tries each part as a report would use it, so that damage raises here and is explained."""
        summary, rules = self.summary, self.rules[list(FIGURES)].astype(float)
        for key in ("window", "event_days", "notes"):
            iter(summary[key])
        lengths = (
            summary["days"],
            len(rules) * len(summary["event_dates"]),
            len(rules) * summary["meters"],
        )
        if (len(self.days), len(self.events), len(self.meters)) != lengths:
            raise ValueError("the tables are not as long as the summary says")
        for table in (self.days, self.events, self.meters):
            table.drop(columns=list(_TEXT), errors="ignore").astype(float)
        for table in (self.days, self.events):
            table["date"].to_numpy(dtype="datetime64[D]")

"""Meter files and operator files as the tables that a scenario takes."""

import os
from dataclasses import dataclass, field, fields
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from abm.contracts.demand.utility import default_max_kwh
from abm.errors import InputError
from abm.inputs import operator_file
from abm.inputs.meters import reader
from abm.inputs.meters.options import ReadingOptions
from abm.inputs.meters.skips import Names, as_list
from abm.inputs.meters.windows import (
    DEFAULT_DAYS,
    DEFAULT_WINDOW,
    HALF_HOURS,
    SELECTION_KEYWORDS,
    Selection,
)
from abm.inputs.weather import measure_weather
from abm.results.folders import write_manifest
from abm.results.stored import Saveable, write_data

READING_OPTIONS = (
    *SELECTION_KEYWORDS,
    "skip_meter",
    *(option.name for option in fields(ReadingOptions)),
)
"""The keywords of `read_meters` that say what to read, and how."""
_METER_ONLY = (
    "id_column",
    "channel_column",
    "channel",
    "layout",
    "values",
    "negative",
    "files",
    "keep_flagged",
    "skip_meter",
    "skip_day",
)


@dataclass(frozen=True, eq=False)
class MeterData(Saveable):
    """What `read_meters` found. `load_shape` is in kW per household, by half hour."""

    households: pd.DataFrame = field(repr=False)
    days: pd.DataFrame = field(repr=False)
    load_shape: pd.DataFrame = field(repr=False)
    summary: dict[str, Any]
    _selection: Selection = field(repr=False)
    flagged: pd.DataFrame = field(repr=False, default_factory=pd.DataFrame)

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(self.summary["notes"])

    def write(self, folder: Path) -> None:
        """Writes the tables, and a scenario.toml that replays them."""
        tables = {"households": self.households, "days": self.days, "load_shape": self.load_shape}
        write_data(folder, tables | {"flagged": self.flagged}, self.summary)
        scenario = {
            "consumers": {"file": "households.csv", "days_file": "days.csv"},
            "operator": {"window_hours": self._selection.window.hours},
        }
        comment = (
            f"# Replays metered use, {self._selection}: one round a day.\n"
            "# Without days_file, each round's use is drawn around the household's mean.\n"
        )
        weather = (
            "\n# The homes' days move together. To let the model's homes feel that, add:\n"
            "# [weather]\n"
            "# from_days = true\n"
            "# Or, without days_file, draw weather like that of these days. The homes' own\n"
            f"# day_variation is then about {self.summary['own_variation']:.2f}, in place of "
            "the column in households.csv.\n"
            f"# variation = {self.summary['weather_variation']:.2f}\n"
            f"# persistence = {self.summary['weather_persistence']:z.2f}\n"
        )
        text = comment + tomli_w.dumps(scenario) + weather
        (folder / "scenario.toml").write_text(text, encoding="utf-8")
        write_manifest(folder, "meters")


@dataclass(frozen=True, eq=False)
class GoalData(Saveable):
    """What `read_goals` found. `goals` has a date, and goal_kwh or goal_share."""

    goals: pd.DataFrame = field(repr=False)
    summary: dict[str, Any]

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(self.summary["notes"])

    def write(self, folder: Path) -> None:
        """Writes goals.csv, for operator.goal_file."""
        write_data(folder, {"goals": self.goals}, self.summary)
        write_manifest(folder, "goals")


def read_meters(
    paths: str | os.PathLike[str] | reader.Paths,
    *,
    window: str = DEFAULT_WINDOW,
    adjustment_window: str | None = None,
    days: str = DEFAULT_DAYS,
    first_day: date | str | None = None,
    last_day: date | str | None = None,
    holidays: str | None = None,
    skip_meter: Names = None,
    skip_day: Names = None,
    progress: bool = False,
    **options: Any,
) -> MeterData:
    """Read meter files, folders or zips. Keywords are the options of `abm meters`, with _ for -."""
    selection = Selection.parse(
        window, adjustment_window, days, first_day, last_day, holidays, skip_day
    )
    listed = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    checked = ReadingOptions.checked(**options)
    found = reader.read(listed, selection, checked, progress, as_list(skip_meter))
    households = found.days.households(default_max_kwh).round(9)
    dates, weather = found.days.dates, measure_weather(found.days)
    summary = {
        "meters": found.meters,
        "readings": found.readings,
        "total_kwh": found.total_kwh,
        "flagged": len(found.flagged),
        "households": len(households),
        "days": len(dates),
        "first_day": str(dates[0]),
        "last_day": str(dates[-1]),
        "window": str(selection.window),
        "adjustment_window": str(selection.adjustment),
        "skipped_meters": list(found.skipped_meters),
        "skipped_days": selection.skipped.dates,
        "mean_baseline_kwh": float(households["baseline_kwh"].mean()),
        "weather_variation": weather.variation,
        "weather_persistence": weather.persistence,
        "own_variation": weather.own_variation,
        "notes": list(found.notes),
    }
    shape = _load_shape(found.shapes)
    return MeterData(households, found.days.to_frame(), shape, summary, selection, found.flagged)


def _load_shape(kw: np.ndarray) -> pd.DataFrame:
    """From a matrix of households × half hours."""
    homes = pd.DataFrame(kw)
    columns = {
        "hour": np.arange(HALF_HOURS) / 2,
        "mean_kw": homes.mean(),
        "p10_kw": homes.quantile(0.1),
        "p90_kw": homes.quantile(0.9),
    }
    return pd.DataFrame(columns).round(6)


def read_goals(
    path: str | os.PathLike[str],
    *,
    column: str | None = None,
    above: float | None = None,
    window: str | None = None,
    peak_share: float | None = None,
    **options: Any,
) -> GoalData:
    """Read requests or a load series. Keywords are the options of `abm goals`, with _ for -."""
    if foreign := [key for key in options if key in _METER_ONLY]:
        raise InputError(f"{foreign[0]} is an option for meter files only. Leave it out.")
    if peak_share is not None and not 0 < peak_share <= 1:
        raise InputError(
            f"--peak-share is {peak_share:g}, but it must be above 0 and at most 1. "
            "Write 5% as 0.05."
        )
    named = None if column is None else str(column)  # one column, even if a list is given
    found = operator_file.read(path, above, window, ReadingOptions.checked(column=named, **options))
    peak = float(found.kwh.max())
    goals = pd.DataFrame({"date": found.dates.astype(str), "goal_kwh": found.kwh})
    if peak_share is not None:
        goals["goal_share"] = (goals.pop("goal_kwh") / (peak or 1) * peak_share).round(12)
    summary = {
        "rounds": len(goals),
        "events": int(np.count_nonzero(found.kwh)),
        "total_kwh": round(float(found.kwh.sum()), 6),
        "peak_kwh": peak,
        "first_day": str(found.dates[0]),
        "last_day": str(found.dates[-1]),
        "notes": list(found.notes),
    }
    return GoalData(goals, summary)

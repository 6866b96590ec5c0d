"""The user's own homes, from meter files or from the folder that `abm meters` wrote."""

import os
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from abm.errors import InputError
from abm.inputs.days_table import Days, read_days
from abm.inputs.files import InputFile
from abm.inputs.households import read_households
from abm.inputs.meters.reader import Paths
from abm.inputs.meters.windows import Window
from abm.results.folders import MANIFEST, read_manifest
from abm.results.own_data import MeterData, read_meters
from abm.results.stored import damage_explained, read_summary
from abm.scenario.replay import match_consumers
from abm.scenario.scenario import Scenario
from abm.scenario.sources import Sources

Given = str | os.PathLike[str] | Paths | MeterData
HOUSEHOLDS, DAYS, FLAGGED = "households.csv", "days.csv", "flagged.csv"


@dataclass(frozen=True)
class Homes:
    """`days` has a column for each row of `households`."""

    days: Days = field(repr=False)
    households: pd.DataFrame = field(repr=False)
    window: Window
    notes: tuple[str, ...]
    files: dict[str, InputFile] = field(repr=False)
    """households.csv and days.csv, and flagged.csv if there is one."""

    def replay(self) -> tuple[Scenario, Sources]:
        """A scenario that replays the days, and its files, which need not be on disk."""
        scenario = Scenario.from_dict(
            {
                "consumers": {"file": HOUSEHOLDS, "days_file": DAYS},
                "operator": {"window_hours": self.window.hours},
            }
        )
        named = {HOUSEHOLDS: scenario.consumers.file, DAYS: scenario.consumers.days_file}
        return scenario, Sources({str(path): self.files[name] for name, path in named.items()})


def load_homes(paths: Given, *, progress: bool = False, **options: Any) -> Homes:
    """`options` are those of `read_meters`. Homes that were read before take none."""
    options = {key: value for key, value in options.items() if value is not None}
    if isinstance(paths, MeterData):
        _refuse_options("The MeterData", paths.summary, options)
        data = paths
    else:
        listed = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
        if len(listed) == 1 and _is_stored(folder := Path(listed[0])):
            return _stored(folder, options)
        data = read_meters(listed, progress=progress, **options)
    with tempfile.TemporaryDirectory() as scratch:
        data.write(Path(scratch))
        return _stored(Path(scratch), {})


def _is_stored(folder: Path) -> bool:
    try:
        return (folder / MANIFEST).is_file() and read_manifest(folder)["kind"] == "meters"
    except OSError:
        return False
    except InputError:
        if (folder / DAYS).exists():
            raise
        return False  # a download may have a manifest of its own


def _refuse_options(name: str, summary: dict[str, Any], options: dict[str, Any]) -> None:
    for key, value in options.items():
        if key != "window" or str(Window.parse(value)) != summary["window"]:
            raise InputError(
                f"{name} holds days that were already read, for {summary['window']}, so "
                f"--{key.replace('_', '-')} cannot apply. Leave it out, or give the meter files."
            )


def _stored(folder: Path, options: dict[str, Any]) -> Homes:
    with damage_explained(folder, "`abm meters` command"):
        summary = read_summary(folder)
        window, notes = Window.parse(summary["window"]), list(map(str, summary["notes"]))
        _refuse_options(str(folder), summary, options)
    names = [HOUSEHOLDS, DAYS, *[FLAGGED] * (folder / FLAGGED).is_file()]
    files = {name: InputFile.read(folder / name) for name in names}
    households, days = read_households(files[HOUSEHOLDS]), read_days(files[DAYS])
    notes += days.notes
    table, days = match_consumers(households.table, days, DAYS, notes)
    return Homes(days, table, window, tuple(notes), files)

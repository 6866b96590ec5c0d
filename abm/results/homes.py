"""The user's own homes, from meter files or from the folder that `abm meters` wrote."""

import os
import tempfile
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from abm.contracts.demand.utility import default_max_kwh
from abm.errors import InputError
from abm.inputs.csv_out import write_csv
from abm.inputs.days_table import Days, read_days
from abm.inputs.files import InputFile
from abm.inputs.households import read_households
from abm.inputs.meters.reader import Paths
from abm.inputs.meters.skips import Names, SkippedDays, SkippedMeters
from abm.inputs.meters.windows import Window
from abm.results.folders import MANIFEST, read_manifest
from abm.results.own_data import MeterData, read_meters
from abm.results.stored import damage_explained, read_summary
from abm.scenario.replay import match_consumers
from abm.scenario.scenario import Scenario
from abm.scenario.sources import Sources

Given = str | os.PathLike[str] | Paths | MeterData
HOUSEHOLDS, DAYS, FLAGGED = "households.csv", "days.csv", "flagged.csv"
_SKIPS = ("skip_meter", "skip_day")


@dataclass(frozen=True)
class Homes:
    """`days` has a column for each row of `households`."""

    days: Days = field(repr=False)
    households: pd.DataFrame = field(repr=False)
    window: Window
    notes: tuple[str, ...]
    files: dict[str, InputFile] = field(repr=False)
    """households.csv and days.csv, and flagged.csv if there is one."""
    skipped_meters: tuple[str, ...] = ()
    skipped_days: tuple[str, ...] = ()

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


def as_files(days: Days, households: pd.DataFrame) -> dict[str, InputFile]:
    """households.csv and days.csv."""
    return {HOUSEHOLDS: as_file(HOUSEHOLDS, households), DAYS: as_file(DAYS, days.to_frame())}


def as_file(name: str, table: pd.DataFrame) -> InputFile:
    with tempfile.TemporaryDirectory() as folder:
        write_csv(table, Path(folder, name))
        return InputFile.read(Path(folder, name))


def without_folders(text: str, paths: Paths) -> str:
    """A report is passed on, so it names files and not where they were."""
    for path in sorted(map(Path, paths), key=lambda path: -len(str(path))):
        if len(path.parts) > 1 and path.name not in ("", ".."):
            text = text.replace(str(path), path.name)
    return text


def load_homes(paths: Given, *, progress: bool = False, **options: Any) -> Homes:
    """`options` are those of `read_meters`. Homes that were read before take only the skips."""
    options = {key: value for key, value in options.items() if value is not None}
    paths = paths if isinstance(paths, MeterData) else _listed(paths)  # an iterator is read once
    if (files := meter_files(paths)) is not None:
        data, options = read_meters(files, progress=progress, **options), {}
    elif isinstance(paths, MeterData):
        _refuse_options("The MeterData", paths.summary, options)
        data = paths
    else:
        return _stored(Path(paths[0]), options)
    with tempfile.TemporaryDirectory() as scratch:
        data.write(Path(scratch))
        return _stored(Path(scratch), options)


def meter_files(paths: Given) -> Paths | None:
    """The files to read, or None if these homes were read before."""
    if isinstance(paths, MeterData):
        return None
    listed = _listed(paths)
    return None if len(listed) == 1 and _is_stored(Path(listed[0])) else listed


def _listed(paths: str | os.PathLike[str] | Paths) -> Paths:
    return [paths] if isinstance(paths, str | os.PathLike) else list(paths)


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
        is_same_window = key == "window" and str(Window.parse(value)) == summary["window"]
        if key not in _SKIPS and not is_same_window:
            raise InputError(
                f"{name} holds days that were already read, for {summary['window']}, so "
                f"--{key.replace('_', '-')} cannot apply. Leave it out, or give the meter files."
            )


def _stored(folder: Path, options: dict[str, Any]) -> Homes:
    with damage_explained(folder, "`abm meters` command"):
        summary = read_summary(folder)
        window, notes = Window.parse(summary["window"]), list(map(str, summary["notes"]))
        meters, dates = (tuple(summary.get(key, ())) for key in ("skipped_meters", "skipped_days"))
        _refuse_options(str(folder), summary, options)
    names = [HOUSEHOLDS, DAYS]
    if (folder / FLAGGED).is_file():
        names.append(FLAGGED)
    files = {name: InputFile.read(folder / name) for name in names}
    households, days = read_households(files[HOUSEHOLDS]), read_days(files[DAYS])
    notes += days.notes
    table, days = match_consumers(households.table, days, DAYS, notes)
    homes = Homes(days, table, window, tuple(notes), files, meters, dates)
    return _skipping(homes, options.get("skip_meter"), options.get("skip_day"))


def _skipping(homes: Homes, skip_meter: Names, skip_day: Names) -> Homes:
    """What was skipped when the homes were read may be named again."""
    meters = SkippedMeters.among(skip_meter, [*homes.days.ids, *homes.skipped_meters])
    dates = SkippedDays.parse(skip_day)
    if not meters.ids and not dates.days:
        return homes
    stored = homes.days.dates.astype(np.int64)
    before = np.array(homes.skipped_days, dtype="datetime64[D]").astype(np.int64).tolist()
    dates.check({*range(stored[0], stored[-1] + 1), *before})
    days = homes.days.without(meters.ids, np.array(dates.days, dtype="datetime64[D]"))
    if not days.ids:
        raise InputError("--skip-meter and --skip-day leave no readings. Skip fewer.")
    notes = [*homes.notes, *meters.notes, *dates.notes(np.isin(dates.days, stored))]
    if lost := len(set(homes.days.ids) - set(meters.ids)) - len(days.ids):
        notes.append(f"Left out {lost:,} of the meters, which have no day but the skipped ones.")
    table = homes.households[homes.households["consumer_id"].isin(days.ids)].reset_index(drop=True)
    if dates.days:
        measured = days.households(default_max_kwh).round(9)
        table = table.assign(**{column: measured[column] for column in measured})
    files = homes.files | as_files(days, table)
    return replace(
        homes,
        days=days,
        households=read_households(files[HOUSEHOLDS]).table,
        notes=tuple(dict.fromkeys(notes)),
        files=files,
        skipped_meters=tuple(sorted({*homes.skipped_meters, *meters.ids})),
        skipped_days=tuple(sorted({*homes.skipped_days, *dates.dates})),
    )

"""Meter readings for a pilot. Unlike `Homes`, they are never replayed, so they need no files."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from abm.errors import InputError
from abm.inputs.days_table import Days
from abm.inputs.files import InputFile
from abm.inputs.meters import reader
from abm.inputs.meters.options import ReadingOptions
from abm.inputs.meters.series.surroundings import Surroundings
from abm.inputs.meters.skips import as_list
from abm.inputs.meters.windows import SELECTION_KEYWORDS, Selection, Window
from abm.results.homes import FLAGGED, Given, as_file, load_homes, meter_files, without_folders


@dataclass(frozen=True)
class Readings:
    days: Days
    window: Window
    notes: tuple[str, ...] = ()
    flagged: InputFile | None = None
    left_out: tuple[str, ...] = ()
    """The meters that were skipped, or that have no complete window."""
    surroundings: Surroundings | None = None
    """None if there are no event dates, or if the meters were read before."""


def load_readings(
    paths: Given,
    options: dict[str, Any],
    progress: bool = False,
    event_dates: np.ndarray | None = None,
    other_files: Sequence[str | os.PathLike[str]] = (),
) -> Readings:
    """`options` are those of `read_meters`. `other_files` may lie among the meter files."""
    if (files := meter_files(paths)) is None:
        homes = load_homes(paths, **options)
        flagged = homes.files.get(FLAGGED)
        return Readings(homes.days, homes.window, homes.notes, flagged, homes.skipped_meters)
    rest = {name: value for name, value in options.items() if value is not None}
    when = {name: rest.pop(name) for name in SELECTION_KEYWORDS if name in rest}
    selection = Selection.parse(**when)
    if event_dates is not None:
        _check_selected(selection, event_dates)
        selection = replace(selection, event_days=tuple(event_dates.astype(np.int64).tolist()))
    skipped = as_list(rest.pop("skip_meter", None))
    found = reader.read(
        files, selection, ReadingOptions.checked(**rest), progress, skipped, other_files
    )
    return Readings(
        found.days,
        selection.window,
        tuple(without_folders(note, files) for note in found.notes),
        as_file(FLAGGED, found.flagged) if len(found.flagged) else None,
        (*found.skipped_meters, *found.unread_meters),
        found.surroundings,
    )


def _check_selected(selection: Selection, dates: np.ndarray) -> None:
    """Refuses an event on a day that does not count, and names the option that leaves it out."""
    left_out = dates[~selection.includes(dates.astype(np.int64))]
    if not len(left_out):
        return
    day, date = left_out[:1].astype(np.int64), left_out[0].item()
    if selection.with_skipped(day).all():
        cause = "--skip-day names it. Do not skip it"
    elif selection.with_holidays(day).all():
        cause = "--holidays leaves it out. Drop that option"
    elif (selection.first_day or date) <= date <= (selection.last_day or date):
        cause = f"--days {selection.days} leaves out a {date:%A}. Give --days all"
    else:
        cause = "--first-day or --last-day leaves it out. Widen them"
    raise InputError(f"There is an event on {date}, but {cause}, or remove that event.")

"""An operator's requests, or its load series, to the energy wanted on each calendar day."""

import math
import os
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from abm.errors import InputError
from abm.inputs.meters import words
from abm.inputs.meters.formats.detect import Document, documents
from abm.inputs.meters.formats.paths import find_files, open_files, reading
from abm.inputs.meters.notes import NoteLog
from abm.inputs.meters.options import DAY, HOUR, ReadingOptions
from abm.inputs.meters.series.intervals import MeterReader, check_zone
from abm.inputs.meters.series.spans import Intervals
from abm.inputs.meters.sheets.reshape import open_sheet
from abm.inputs.meters.sheets.roles import Columns, Roles
from abm.inputs.meters.sheets.sheet import Sheet
from abm.inputs.meters.sheets.stamps import stamp_text
from abm.inputs.meters.sheets.steps.meaning import ChosenColumns
from abm.inputs.meters.sheets.tabular import TableReader
from abm.inputs.meters.sheets.time_columns import TimeColumns, find_time_columns
from abm.inputs.meters.source import Source
from abm.inputs.meters.windows import DEFAULT_WINDOW, Window, day_use

_MAX_KWH = 1e15
_NEARLY_ALWAYS = 0.9  # of the time. A load runs for so long, and requests do not.


@dataclass(frozen=True)
class DailyGoals:
    dates: np.ndarray
    kwh: np.ndarray
    notes: tuple[str, ...]


class _SeriesReader(MeterReader):
    """Reads an operator's series as it would a meter's, with other words in its messages."""

    subject = "the series"
    advice_on_repeats = "If the rows are of different regions or products, keep those of one."
    duplicate_rules = "first, last or add"


def read(
    path: str | os.PathLike[str], above: float | None, window: str | None, options: ReadingOptions
) -> DailyGoals:
    """With `above`, in MW, the file is a load series. Without, a period with no row has no goal."""
    if above is not None and not (math.isfinite(above) and above >= 0):
        raise InputError(f"--above is {above}, but it must be a load in MW, from 0 up.")
    is_load = above is not None
    hours = Window.parse(window or (DEFAULT_WINDOW if is_load else "00:00-24:00"))
    notes = NoteLog()
    sources = _sources(Path(path), is_load, options, notes)
    name = sources[0].name if len(sources) == 1 else str(path)
    periods = _periods(name, sources, options, notes)
    if above is None:
        _check_requests(name, periods, sources[0].channels[""].title)
    else:
        excess = periods.kwh - above * 1000 * periods.length / HOUR
        periods = replace(periods, kwh=np.maximum(excess, 0))
    if not window:
        notes.add(name, f"each day's goal covers {hours} (--window).")
    dates, kwh = _by_day(name, periods, hours, is_load, notes)
    if not kwh.any():
        notes.add(name, "no day has a goal above zero. Check --column, --above and --unit.")
    return DailyGoals(dates, kwh.round(6), notes.lines(name))


def _periods(
    name: str, sources: list[Source], options: ReadingOptions, notes: NoteLog
) -> Intervals:
    """The energy of each period, from all files."""
    tracks = _SeriesReader("", options, notes).channels([(source, [0]) for source in sources])
    if not tracks:
        raise InputError(f"{name}: the column holds no numbers. Name another with --column.")
    (track,) = tracks
    periods = _with_lengths(name, track.readings, sources[0], options)
    if (huge := np.abs(periods.kwh) > _MAX_KWH).any():
        raise InputError(
            f"{name}: the number at {stamp_text(periods.start[huge.argmax()])} is too large for "
            "any grid. Correct it, or leave it empty."
        )
    return periods


def _by_day(
    name: str, periods: Intervals, hours: Window, is_load: bool, notes: NoteLog
) -> tuple[np.ndarray, np.ndarray]:
    """The dates, and the energy in `hours` on each. A day with a gap in its load is left out."""
    eve = int(periods.start.min() // DAY) - 1  # its window may pass midnight, into the first day
    end = (periods.start + np.maximum(periods.length, 1)).max()
    day = np.arange(eve, (end - 1) // DAY + 1)
    dates = day.astype("datetime64[D]")
    use = day_use(periods, hours, np.ones(len(day), dtype=bool), first_day=eve, longest_split=DAY)
    notes.count(name, "shared {n} period{s} across an edge of the window, by time.", use.split)
    if is_load:
        kept = ~np.isnan(use.complete(hours))
        gaps = ~kept & (day > eve)
        text = "left out {n} day{s} with a gap in the window (the first: {example})."
        notes.count(name, text, gaps.sum(), str(dates[gaps.argmax()]))
        if not kept.any():
            raise InputError(
                f"{name}: no day has a load for all of {hours}. Check --window and --interval."
            )
    else:
        kept = (day > eve) | (use.kwh > 0)
        outside = periods.kwh.sum() - use.kwh.sum()
        if outside > 1e-9 * periods.kwh.sum():
            notes.add(name, f"left out {outside / 1000:,.6g} MWh requested outside {hours}.")
    return dates[kept], use.kwh[kept]


def _sources(path: Path, is_load: bool, options: ReadingOptions, notes: NoteLog) -> list[Source]:
    sources = []
    for file in open_files(find_files([path], notes), notes, lambda _: None):
        if file.is_spare:
            notes.add(file.name, "skipped, as JSON is read only if it is named itself.")
            continue
        with reading(file.name):
            for document in documents(file, options, notes, same_columns=True):
                sources.append(_source(document, is_load, options, notes))
    if not sources:
        raise InputError(f"{path} holds no table. Give a CSV file or a workbook.")
    for source in sources:
        check_zone(source, options, notes)
        if source.stamps.side_note:
            notes.add(source.name, source.stamps.side_note)
        channel = source.channels[""]
        if not options.unit:
            told = (
                f"the unit is {channel.unit}" if channel.unit else "no unit is given, so it is MW"
            )
            notes.add(source.name, f"{told} (--unit).")
        channel.unit, channel.cumulative = options.unit or channel.unit or "MW", False
    return sources


def _source(document: Document, is_load: bool, options: ReadingOptions, notes: NoteLog) -> Source:
    sheet = open_sheet(document.name, document.text)
    time = find_time_columns(sheet, options)
    values = time.slots.columns if time.slots else [_column(sheet, time, is_load, options, notes)]
    # With a column named, the table's titles are not searched for signs of gas.
    named = replace(options, column=[str(values[0] + 1)])
    return TableReader(sheet, time, Roles(ChosenColumns(values)), named, notes).read(document.stem)


def _column(
    sheet: Sheet, time: TimeColumns, is_load: bool, options: ReadingOptions, notes: NoteLog
) -> int:
    if options.column:
        return sheet.position(options.column[0], "--column")
    numbers = Columns(sheet, time, []).numbers
    found = [at for at in numbers if not words.says(words.NOT_ENERGY, sheet.header[at])]
    sign = words.LOAD if is_load else words.REQUEST
    marked = [at for at in found if words.says(sign, sheet.header[at])]
    # Among several loads, such as ND and ENGLAND_WALES_DEMAND, the one so called may be a part.
    if len(marked) == 1 and (not is_load or len(found) == 2):
        found = marked
    if len(found) != 1:
        what = "load" if is_load else "requests"
        raise InputError(
            f"{sheet.name}: cannot tell which column holds the {what}. "
            f"Name one with --column: {sheet.names(numbers, 25)}."
        )
    notes.add(sheet.name, f"read {sheet.names(found)} (--column).")
    return found[0]


def _with_lengths(
    name: str, periods: Intervals, source: Source, options: ReadingOptions
) -> Intervals:
    """Between scattered requests, the time to the next row is no guide to a period's length."""
    guessed = source.stamps.length is None and not options.interval
    is_power = words.UNITS[source.channels[""].unit or "MW"].is_power
    if guessed and not is_power and not (periods.start % DAY).any():  # energy by the day
        return replace(periods, length=np.full(len(periods.start), DAY))
    if not periods.length.all() or periods.length.max() > (HOUR if guessed else DAY):
        raise InputError(
            f"{name}: the times do not show how long each period lasts, up to a day. Give the "
            "minutes with --interval."
        )
    return periods


def _check_requests(name: str, periods: Intervals, title: str) -> None:
    if (negative := periods.kwh < 0).any():
        raise InputError(
            f"{name}: the request at {stamp_text(periods.start[negative.argmax()])} is negative. "
            "Write reductions as positive numbers, or give --above for a load series."
        )
    span = (periods.start + periods.length).max() - periods.start.min()
    always = span >= DAY and periods.length[periods.kwh > 0].sum() > _NEARLY_ALWAYS * span
    if always and periods.length.min() <= HOUR and not words.says(words.REQUEST, title):
        raise InputError(
            f"{name} has power at nearly all times, so it looks like a load and not like requests. "
            "Give the load above which reductions are wanted with --above, or --above 0 for all."
        )

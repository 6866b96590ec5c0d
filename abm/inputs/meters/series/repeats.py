"""Tables of one file that give the same energy twice, as by the day and by the quarter hour."""

from dataclasses import replace

import numpy as np

from abm.errors import InputError
from abm.inputs.meters.notes import NoteLog
from abm.inputs.meters.options import DAY, HOUR, ReadingOptions
from abm.inputs.meters.series.channels import from_grid
from abm.inputs.meters.series.intervals import MeterReader
from abm.inputs.meters.series.spans import Intervals
from abm.inputs.meters.series.sums import adds_up, as_ends, marks_ends, rounds_to, sums_and_totals
from abm.inputs.meters.series.values import settle_channels
from abm.inputs.meters.source import Source, Stamps
from abm.inputs.meters.words import UNITS

_SUMMARY = "whose readings are too far apart for a window"
_SHORTEST_MONTH = 28 * DAY


def without_repeats(tables: list[Source], options: ReadingOptions, notes: NoteLog) -> list[Source]:
    """All but those whose numbers are sums of another's. Rivals in one sheet stop the command."""
    tables = _with_meters(tables, notes)
    meters = [_meters(table) for table in tables]
    steps = [_usual_step(table.stamps) for table in tables]
    kept = dict(enumerate(tables))
    for later, other in enumerate(tables):
        for earlier, one in enumerate(tables[:later]):
            if earlier not in kept or later not in kept:
                continue
            if one.name != other.name and steps[earlier] == steps[later]:
                continue  # sheets of a workbook may be of different meters
            shared = meters[earlier] & meters[later]
            if not shared or not _overlap(one, other):
                continue
            if spare := _spare(one, other, min(shared), options):
                table, reason = spare
                at = earlier if table is one else later
                if meters[at] != shared:  # its other meters would be lost
                    raise _undecided(one, other)
                notes.add(table.name, f"ignored {table.table or 'this sheet'}, {reason}.")
                del kept[at]
    with_hours = {table.name for at, table in kept.items() if 0 < steps[at] <= HOUR}
    for at, table in list(kept.items()):
        if table.name in with_hours and steps[at] > HOUR:
            notes.add(table.name, f"ignored {table.table}, {_SUMMARY}.")
            del kept[at]
    return list(kept.values())


def _meters(table: Source) -> set[str]:
    return set(table.series_by_meter())


def _with_meters(tables: list[Source], notes: NoteLog) -> list[Source]:
    """A table that names no meter, as a summary may not, is of the meter that the others name."""
    found = []
    for table in tables:
        if _meters(table) == {""}:
            # Sheets of a workbook with the same columns may each be a meter.
            others = [t for t in tables if t.name == table.name or t.header != table.header]
            named = set().union(*map(_meters, others)) - {""}
            if len(named) == 1:
                table = replace(table, keys=[(min(named), label) for _, label in table.keys])
            elif named and table.table:
                notes.add(table.name, f"ignored {table.table}, which names no meter (--channel).")
                continue
        found.append(table)
    return found


def _usual_step(stamps: Stamps) -> float:
    steps = np.diff(np.unique(stamps.clock))
    return float(np.median(steps)) if len(steps) else 0


def _overlap(one: Source, other: Source) -> bool:
    a, b = one.stamps.clock, other.stamps.clock
    return bool(a.min() <= b.max() and b.min() <= a.max())


def _spare(
    one: Source, other: Source, meter: str, options: ReadingOptions
) -> tuple[Source, str] | None:
    """Which of two tables to leave out, and why. None if both are to be read."""
    finer, fine = one, _use(one, meter, options)
    coarser, coarse = other, _use(other, meter, options)
    if _usual_length(coarse) < _usual_length(fine):
        finer, fine, coarser, coarse = coarser, coarse, finer, fine
    if not len(coarse.kwh) or not len(fine.kwh):
        return (finer if len(coarse.kwh) else coarser), "which has no readings"
    if coarse.outside(fine).all():
        return None
    in_one_sheet = one.name == other.name
    if _usual_length(fine) < _usual_length(coarse):
        fine, coarse = _aligned(finer.stamps, fine, coarser.stamps, coarse)
        if reason := _why_needless(coarser, coarse, fine, in_one_sheet):
            return coarser, reason
    elif options.duplicates or adds_up(fine, coarse):
        return None  # like downloads that overlap
    if not in_one_sheet:
        return None
    if len(grid := from_grid([_titles(one), _titles(other)])) == 1:
        return (other if grid == [_titles(one)] else one), "as another is what the grid supplied"
    raise _undecided(one, other)


def _why_needless(
    coarser: Source, coarse: Intervals, fine: Intervals, in_one_sheet: bool
) -> str | None:
    """Why the table with the longer intervals adds nothing to `fine`, if that is so."""
    # Hours that only the coarser table has would be lost. Days are of no use to a window.
    by_day = _usual_length(coarse) > HOUR
    is_sum = adds_up(fine, coarse) or rounds_to(fine, coarse)
    if is_sum and (by_day or not coarse.outside(fine).any()):
        return "which gives the same times in longer intervals"
    if coarser.stamps.length is None and _usual_length(coarse) >= _SHORTEST_MONTH:
        return _SUMMARY  # months differ in length, so their sums cannot be checked
    # Other energy for the same days leaves open which is import. A list of peaks does not.
    seconds_compared = len(sums_and_totals(fine, coarse)[0]) * _usual_length(coarse)
    is_partial = seconds_compared < fine.length.sum() / 2
    is_power = any(c.unit and UNITS[c.unit].is_power for c in coarser.channels.values())
    return _SUMMARY if by_day and in_one_sheet and (is_partial or is_power) else None


def _titles(table: Source) -> str:
    return " ".join([table.table, *(channel.title for channel in table.channels.values())])


def _aligned(
    fine_stamps: Stamps, fine: Intervals, coarse_stamps: Stamps, coarse: Intervals
) -> tuple[Intervals, Intervals]:
    """The readings, moved by an interval if a time was guessed to mark the wrong end of it."""
    if coarse_stamps.side_is_guess and not adds_up(fine, coarse):
        earlier = as_ends(coarse)
        if adds_up(fine, earlier) or adds_up(as_ends(fine), earlier):
            coarse = earlier
    if fine_stamps.side_is_guess:
        as_starts = replace(fine, start=fine.start + fine.length) if fine_stamps.at_end else fine
        if (at_end := marks_ends(as_starts, coarse)) is not None:
            fine_stamps.take_side(at_end, "as the readings then add up to the other table's")
            fine = as_ends(as_starts) if at_end else as_starts
    return fine, coarse


def _use(table: Source, meter: str, options: ReadingOptions) -> Intervals:
    """A meter's energy in all its channels. It works on a copy, and leaves no notes."""
    table = replace(table, channels={label: replace(c) for label, c in table.channels.items()})
    table.stamps = replace(table.stamps)
    settle_channels(table, options, NoteLog())
    series = table.series_by_meter()[meter]
    tracks = MeterReader(meter or table.stem, options, NoteLog()).channels([(table, series)])
    rows = Intervals.chain([Intervals.none(), *(track.readings for track in tracks)])
    start, first, which = np.unique(rows.start, return_index=True, return_inverse=True)
    return Intervals(start, rows.length[first], np.bincount(which, rows.kwh))


def _usual_length(readings: Intervals) -> float:
    return float(np.median(readings.length)) if len(readings.length) else 0


def _undecided(one: Source, other: Source) -> InputError:
    if one.name != other.name:
        return InputError(f"{one.name} and {other.name} share meters. Name one with --sheet.")
    return InputError(
        f"{one.name}: {one.table} and {other.table} have different readings for the same times. "
        'Name the one to read, as in --channel "table 1", or name its column with --column.'
    )

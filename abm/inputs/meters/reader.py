"""Meter files to each meter's use in the window, day by day."""

import os
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
from tqdm import tqdm

from abm.errors import InputError
from abm.inputs.meters.faults.giants import GiantWindow, find_giants
from abm.inputs.meters.faults.power_cuts import PowerCutSearch
from abm.inputs.meters.faults.screen import Screen
from abm.inputs.meters.formats.detect import read_sources
from abm.inputs.meters.formats.paths import NoReadings, find_files, open_files
from abm.inputs.meters.notes import NoteLog
from abm.inputs.meters.options import DAY, ReadingOptions
from abm.inputs.meters.series.identity import MeterSeries, group_meters
from abm.inputs.meters.series.intervals import MeterReader, check_zone
from abm.inputs.meters.series.spans import Intervals
from abm.inputs.meters.series.tally import Metered, Tally
from abm.inputs.meters.series.values import settle_channels
from abm.inputs.meters.skips import Name, SkippedMeters, list_files
from abm.inputs.meters.source import Source
from abm.inputs.meters.windows import Selection

Paths = Sequence[str | os.PathLike[str]]
_MOST_REASONS = 20  # skipped files that get a note each


def read(
    paths: Paths,
    selection: Selection,
    options: ReadingOptions,
    progress: bool = False,
    skip_meter: Sequence[Name] = (),
    other_files: Paths = (),
) -> Metered:
    """`other_files` may lie in a folder of readings, and hold none."""
    notes = NoteLog()
    lists = {*list_files([*skip_meter, *other_files]), *selection.skipped.files}
    sources = _sources(paths, lists, options, notes, progress)
    name = sources[0].name if len(sources) == 1 else ""
    meters = group_meters(sources, options, notes)
    skipped = SkippedMeters.among(skip_meter, meters)
    for meter in skipped.ids:
        del meters[meter]
    if skipped.ids and not meters:
        raise InputError("--skip-meter names every meter. Leave at least one in.")
    for text in skipped.notes:
        notes.add("", text)
    metered = _Pool(name, meters, selection, options, notes, progress).metered()
    return replace(metered, skipped_meters=skipped.ids)


@dataclass(frozen=True)
class _Pool:
    """All meters, and what is needed to turn their series into days."""

    name: str  # of the file, if there is just one
    meters: dict[str, MeterSeries]
    selection: Selection
    options: ReadingOptions
    file_notes: NoteLog
    progress: bool

    def metered(self) -> Metered:
        """Some faults show only once all meters are known. If so, a second pass follows."""
        search = PowerCutSearch()
        metered = self._tally([], Intervals.none(), search)
        giants, cuts = find_giants(metered.days), search.cuts()
        if not giants and not len(cuts.start):
            return metered
        del metered  # it may be large
        return self._tally(giants, cuts)

    def _tally(
        self, giants: list[GiantWindow], cuts: Intervals, search: PowerCutSearch | None = None
    ) -> Metered:
        """One pass over all meters, with the faults of the pool that are known so far."""
        notes = NoteLog()
        notes.extend(self.file_notes)
        tally = Tally(self.name, self.selection, notes)
        screen = Screen(self.options.keep_flagged, notes)
        read_days: set[int] = set()  # faulty ones too, as those are days that a user may skip
        for meter in tqdm(
            sorted(self.meters), "Meters", unit="", delay=1, leave=False, disable=not self.progress
        ):
            reader = MeterReader(meter, self.options, notes)
            channels, readings, kwh = [], 0, 0.0
            for track in reader.channels(self.meters[meter]):
                imported = reader.imported(track.readings)
                if not len(imported.kwh):
                    continue
                if self.selection.skipped.days:
                    read_days.update(np.unique(imported.start // DAY).tolist())
                sound, count, energy = screen.clean(reader.name, meter, imported)
                if track.unused is not None:
                    sound = Intervals.chain([sound, track.unused])
                channels.append(sound)
                readings, kwh = readings + count, kwh + energy
            if search:
                search.add(channels)
            channels = screen.without_cuts(meter, channels, cuts)
            own = [giant for giant in giants if giant.meter == meter]
            faulty_days = screen.giant_days(reader.name, own, self.selection.window)
            tally.add(meter, channels, readings, kwh, faulty_days)
        if read_days:
            self.selection.skipped.check(read_days)
        return tally.result(screen.table())


def _sources(
    paths: Paths,
    lists: Collection[str],
    options: ReadingOptions,
    notes: NoteLog,
    progress: bool,
    with_spare: bool = False,
) -> list[Source]:
    """Every file's readings. Spare JSON is read only if nothing else holds any.

    `lists` are of calls or of skips. One that lies in a folder of readings is no meter.
    """
    files = {
        path: asked_for
        for path, asked_for in find_files(paths, notes).items()
        if asked_for or os.path.realpath(path) not in lists
    }
    sources, skipped, spare = [], [], []
    size = sum(path.stat().st_size for path in files)
    with tqdm(
        desc="Reading",
        total=size,
        unit="B",
        unit_scale=True,
        delay=1,
        leave=False,
        disable=not progress,
    ) as bar:
        for file in open_files(files, notes, lambda count: bar.update(min(count, size - bar.n))):
            if file.is_spare and not with_spare:
                spare.append(file.name)
                continue
            own = NoteLog()  # what was assumed of a file that is then skipped does not matter
            try:
                found = read_sources(file, options, own)
            except NoReadings as error:
                if file.asked_for and len(files) == 1:
                    raise InputError(str(error)) from None
                skipped.append(str(error))
                continue
            notes.extend(own)
            for source in found:
                check_zone(source, options, notes)
                settle_channels(source, options, notes)
            sources += found
    if spare and not sources:
        return _sources(paths, lists, options, notes, progress, with_spare=True)
    for name in spare:
        notes.add(
            name, "skipped, as JSON beside other readings is read only if it is named itself."
        )
    if not sources:
        where = ", ".join(map(str, paths[:3])) or "an empty list of files"
        raise InputError(" ".join([f"Found no meter readings in {where}.", *skipped[:3]]))
    for reason in skipped[:_MOST_REASONS]:
        notes.add("", f"Skipped a file. {reason}")
    notes.count("", "skipped {n} more file{s} with no readings.", len(skipped[_MOST_REASONS:]))
    return sources

"""Meter files to each meter's use in the window, day by day."""

import os
from collections.abc import Sequence

from tqdm import tqdm

from abm.errors import InputError
from abm.inputs.meters.formats.detect import read_sources
from abm.inputs.meters.formats.paths import NoReadings, find_files, open_files
from abm.inputs.meters.options import Notes, Options
from abm.inputs.meters.series.identity import group_meters
from abm.inputs.meters.series.intervals import MeterReader, check_zone
from abm.inputs.meters.series.tally import Metered, Tally
from abm.inputs.meters.series.values import settle_channels
from abm.inputs.meters.source import Source
from abm.inputs.meters.windows import Selection

Paths = Sequence[str | os.PathLike[str]]


def read(paths: Paths, selection: Selection, options: Options, progress: bool = False) -> Metered:
    notes = Notes()
    sources = _sources(paths, options, notes, progress)
    name = sources[0].name if len(sources) == 1 else ""
    tally = Tally(name, selection, notes)
    meters = group_meters(sources, options, notes)
    for meter in tqdm(
        sorted(meters), "Meters", unit="", delay=1, leave=False, disable=not progress
    ):
        reader = MeterReader(meter, options, notes)
        channels = [reader.imported(channel) for channel in reader.channels(meters[meter])]
        tally.add(meter, [channel for channel in channels if len(channel.kwh)])
    return tally.result()


def _sources(paths: Paths, options: Options, notes: Notes, progress: bool) -> list[Source]:
    files = find_files(paths, notes)
    sources, skipped = [], []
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
            own = Notes()  # what was assumed of a file that is then skipped does not matter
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
    if not sources:
        where = ", ".join(map(str, paths[:3])) or "an empty list of files"
        raise InputError(" ".join([f"Found no meter readings in {where}.", *skipped[:3]]))
    for reason in skipped[:20]:
        notes.add("", f"Skipped a file. {reason}")
    notes.count("", "skipped {n} more file{s} with no readings.", len(skipped[20:]))
    return sources

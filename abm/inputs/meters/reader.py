"""Meter files to each meter's use in the window, day by day."""

import os
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from tqdm import tqdm

from abm.errors import InputError
from abm.inputs.cells import shown
from abm.inputs.days_table import Days, check_household_days
from abm.inputs.meters.formats import read_sources
from abm.inputs.meters.identity import group_meters
from abm.inputs.meters.intervals import Intervals, MeterReader, check_zone
from abm.inputs.meters.options import DAY, HOUR, Notes, Options
from abm.inputs.meters.paths import NoReadings, find_files, open_files
from abm.inputs.meters.source import Source
from abm.inputs.meters.stamps import stamp_text
from abm.inputs.meters.values import settle_channels
from abm.inputs.meters.windows import Selection, day_use, load_shape

Paths = Sequence[str | os.PathLike[str]]


@dataclass(frozen=True)
class Metered:
    days: Days  # of the meters that have a complete window
    meters: int
    readings: int
    total_kwh: float
    shapes: np.ndarray  # meters × half hours: the mean kW on the selected days
    notes: tuple[str, ...]


def read(paths: Paths, selection: Selection, options: Options, progress: bool = False) -> Metered:
    notes = Notes()
    sources = _sources(paths, options, notes, progress)
    name = sources[0].name if len(sources) == 1 else ""
    tally = _Tally(name, selection, notes)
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


class _Tally:
    """Takes one meter at a time, and keeps only its days."""

    def __init__(self, name: str, selection: Selection, notes: Notes) -> None:
        self._name, self._selection, self._notes = name, selection, notes
        self._days: dict[str, tuple[np.ndarray, np.ndarray, np.ndarray]] = {}
        self._shapes: list[np.ndarray] = []
        self._meters = self._readings = 0
        self._total = 0.0
        self._why_none = "every reading is blank"

    def add(self, meter: str, channels: list[Intervals]) -> None:
        if not channels:
            self._count("ignored {n} meter{s} with no readings, such as {example}.", 1, meter)
            return
        self._meters += 1
        self._readings += sum(len(channel.kwh) for channel in channels)
        self._total += sum(float(channel.kwh.sum()) for channel in channels)
        selection, window = self._selection, self._selection.window
        begin = min(channel.start.min() for channel in channels)
        end = max((channel.start + channel.length).max() for channel in channels)
        first = int(begin // DAY) - 1
        day = np.arange(first, end // DAY + 1)
        chosen = selection.includes(day)
        uses = [day_use(channel, window, first, chosen) for channel in channels]
        kwh = np.sum([use.complete(window) for use in uses], axis=0)
        kept = chosen & ~np.isnan(kwh)

        begun = chosen & ~kept & np.any([use.seconds > 0 for use in uses], axis=0)
        text = "left out {n} window{s} with a gap (the first: {example})."
        self._count(text, begun.sum(), meter, day[begun.argmax()])
        opens = day * DAY + window.start
        empty = chosen & ~kept & ~begun & (opens >= begin) & (opens < end)
        text = "left out {n} window{s} with no readings (the first: {example})."
        self._count(text, empty.sum(), meter, day[empty.argmax()])
        if not kept.any():
            text = "left out {n} meter{s} with no complete window, such as {example}."
            self._count(text, 1, meter)
            self._why_none = self._explain(channels[0], begin, end)
            return
        text = "shared {n} reading{s} across an edge of the window, in proportion to time."
        self._notes.count(self._name, text, sum(use.split for use in uses))
        unused = kept & (kwh == 0)
        text = "kept {n} window{s} with no use at all (the first: {example})."
        self._count(text, unused.sum(), meter, day[unused.argmax()])

        early = selection.adjustment
        before = [day_use(c, early, first, chosen).complete(early) for c in channels]
        self._days[meter] = (day[kept], kwh[kept], np.sum(before, axis=0)[kept])
        shapes = [load_shape(channel, first, chosen) for channel in channels]
        self._shapes.append(np.sum(shapes, axis=0))

    def _count(self, text: str, count: int, meter: str, day: int | None = None) -> None:
        if count:
            when = "" if day is None else f", {np.datetime64(int(day), 'D')}"
            self._notes.count(self._name, text, count, f"meter {shown(meter)}{when}")

    def _explain(self, intervals: Intervals, begin: int, end: int) -> str:
        usual = np.median(intervals.length)
        if usual > HOUR:
            return f"the readings are {usual / HOUR:g} hours apart. Download hourly or finer ones"
        return (
            f"the readings run from {stamp_text(begin)} to {stamp_text(end)} and last "
            f"{usual / 60:g} minutes each. Check --window, --days and --interval"
        )

    def result(self) -> Metered:
        name = self._name or "The files"
        if not self._days:
            raise InputError(
                f"{name}: no meter has a complete window ({self._selection}): {self._why_none}."
            )
        dates = np.unique(np.concatenate([day for day, *_ in self._days.values()]))
        check_household_days(name, len(self._days), len(dates))
        use, before = np.full((2, len(dates), len(self._days)), np.nan)
        for column, (day, kwh, early) in enumerate(self._days.values()):
            rows = np.searchsorted(dates, day)
            use[rows, column], before[rows, column] = kwh.round(9), early.round(9)
        days = Days(list(self._days), dates.astype("datetime64[D]"), use, before, ())
        total = round(self._total, 6)
        shapes = np.array(self._shapes)
        return Metered(
            days, self._meters, self._readings, total, shapes, self._notes.lines(self._name)
        )

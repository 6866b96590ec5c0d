"""Which series, in which files, belong to one meter."""

from collections import defaultdict
from itertools import pairwise
from typing import Literal

import numpy as np

from abm.errors import InputError
from abm.inputs.meters.notes import NoteLog
from abm.inputs.meters.options import ReadingOptions
from abm.inputs.meters.source import Series, Source

MeterSeries = list[tuple[Source, list[int]]]  # each file of a meter, and the meter's series there
_SAME_FILE = 0.99  # of two downloads' readings are equal. The utility may have corrected a few.


def group_meters(
    sources: list[Source], options: ReadingOptions, notes: NoteLog
) -> dict[str, MeterSeries]:
    """Files that give the same id hold one meter. A file that gives none is named for itself."""
    files = list({source.name: source for source in sources}.values())  # a sheet's tables are one
    unnamed = [source for source in files if not source.keys[0][0]]
    if len(unnamed) > 1 and not options.files:
        _check_separate(unnamed)
        for source in unnamed:
            notes.add(source.name, "no meter is named, so each file is one (or --files one-meter).")
    stems = [source.stem for source in files]
    clash = len(set(stems)) < len(stems)  # home.csv beside home.xml
    meters: dict[str, MeterSeries] = defaultdict(list)
    for source in sources:
        stem = source.name if clash else source.stem
        series = source.series_by_meter()
        if options.files == "one-meter" and len(series) > 1:
            raise InputError(
                f"{source.name} holds {len(series):,} meters, so --files one-meter does not fit."
            )
        for meter, indices in series.items():
            if options.files == "one-meter":
                meter = next(iter(meters), meter)
            elif options.files == "separate" and meter:
                meter = f"{stem}/{meter}"
            meters[meter or stem].append((source, indices))
    if not options.files:
        text = "joined the files of {n} meter{s} by the id that they give (or --files separate)."
        notes.count("", text, sum(map(_is_in_several_files, meters.values())))
    return meters


def _is_in_several_files(found: MeterSeries) -> bool:
    return len({source.name for source, _ in found}) > 1


def _check_separate(sources: list[Source]) -> None:
    """Files of one kind are of different meters if they have different readings for a time."""
    kinds = defaultdict(list)
    for source in sources:
        kinds[source.header].append(source)
    for alike in kinds.values():
        alike.sort(key=lambda source: (source.stamps.clock.min(), source.stamps.clock.max()))
        verdicts = {_compare(*pair): pair for pair in pairwise(alike)}
        if "same" in verdicts or list(verdicts) == ["apart"]:
            one, other = verdicts.get("same") or verdicts["apart"]
            reason = "repeat each other's readings" if "same" in verdicts else "cover other times"
            raise InputError(
                f"{one.name} and {other.name} name no meter and {reason}, so they could be of one "
                "meter or of two. Say which with --files one-meter or --files separate."
            )


def _compare(one: Source, other: Source) -> Literal["apart", "same", "different"]:
    """Whether two files' first series share no time or, if they do, have the same readings."""
    a, b = _first_series(one), _first_series(other)
    _, here, there = np.intersect1d(
        one.stamps.clock[a.stamp], other.stamps.clock[b.stamp], return_indices=True
    )
    read = ~np.isnan(a.value[here] + b.value[there])
    if not read.any():
        return "apart"
    equal = (a.value[here] == b.value[there])[read]
    return "same" if equal.mean() > _SAME_FILE else "different"


def _first_series(source: Source) -> Series:
    read = (index for index, (_, label) in enumerate(source.keys) if label in source.channels)
    return source.rows[next(read)]

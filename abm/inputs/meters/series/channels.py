"""How the channels of one meter fit together: in turn, side by side, or as the same energy."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from abm.inputs.meters import words
from abm.inputs.meters.series.identity import MeterSeries
from abm.inputs.meters.series.spans import Intervals
from abm.inputs.meters.series.sums import same_energy, sums_and_totals
from abm.inputs.meters.source import Channel, Series, Source

Labeled = list[tuple[str, Channel, Series]]


def apart(times: list[np.ndarray]) -> bool:
    """Whether no two of the arrays share a time."""
    distinct = [np.unique(each) for each in times]
    return len(np.unique(np.concatenate(distinct))) == sum(map(len, distinct))


def taking_turns(source: Source, indices: list[int]) -> Labeled:
    """A meter's series in a file. Those that take turns, like day and night rates, become one."""
    labels = [source.keys[index][1] for index in indices]
    channels = [source.channels[label] for label in labels]
    series = [source.rows[index] for index in indices]
    if channels[0].name is not None:  # the format has said which are one channel
        return [(c.name or "", c, s) for c, s in zip(channels, series, strict=True)]
    if len(series) == 1:
        return [(labels[0] if channels[0].is_part else "", channels[0], series[0])]
    alike = len({c.unit for c in channels}) == 1 and not any(c.cumulative for c in channels)
    if alike and apart([source.stamps.clock[s.stamp[~np.isnan(s.value)]] for s in series]):
        stamp = np.concatenate([s.stamp for s in series])
        return [("", channels[0], Series(stamp, np.concatenate([s.value for s in series])))]
    return list(zip(labels, channels, series, strict=True))


def outdated(found: MeterSeries) -> dict[tuple[int, int], np.ndarray]:
    """The readings of days that were sent again later, by the file's place and the series."""
    sent = defaultdict(list)
    for place, (source, indices) in enumerate(found):
        for index in indices:
            if index in source.sent:
                name = source.channels[source.keys[index][1]].name
                sent[name].append((place, index, np.reshape(source.sent[index], (-1, 3))))
    rows = {}
    for series in sent.values():
        day, updated, _ = np.concatenate([records for *_, records in series]).T
        days, which = np.unique(day, return_inverse=True)
        latest = np.zeros(len(days), dtype=np.int64)
        np.maximum.at(latest, which, updated)
        for place, index, records in series:
            day, updated, count = records.T
            old = (updated > 0) & (updated < latest[np.searchsorted(days, day)])
            if old.any():
                rows[place, index] = np.repeat(old, count)
    return rows


def out_of_use(name: str, own: Intervals, parts: list[tuple[Channel, Intervals]]) -> Intervals:
    """Zeros for the times at which the file says that the meter had no channel `name`."""
    needed = [part for channel, part in parts if channel.in_use is None or name in channel.in_use]
    zeros = [Intervals.none()]
    for channel, part in parts:
        if channel.in_use is not None and name not in channel.in_use:
            free = part.take(part.outside(Intervals.chain([own, *needed, *zeros])))
            zeros.append(replace(free, kwh=np.zeros(len(free.kwh))))
    return Intervals.chain(zeros)


def from_grid(labels: list[str]) -> list[str]:
    """Of rival names, those of what the grid supplied. All of them, if the names do not tell.

    "Import" wins over "Consumption", which holds the home's own solar power too, and over "Net".
    """
    if shares := words.billed_shares(labels):
        return [text for text in labels if text not in shares]
    totals = [text for text in labels if not words.is_part(text)]
    if len(totals) == 1 and all(words.obis_subject(text) == words.IMPORTED for text in labels):
        return totals  # 1.8.0 is the sum of the tariffs 1.8.1 and 1.8.2
    chosen = [t for t in labels if words.says(words.GRID, t) and not words.says(words.NET, t)]
    others = [text for text in labels if text not in chosen]
    if not chosen or not all(map(_gives_way_to_import, others)):
        return labels
    # Beside consumption, "delivered" may mean to the grid.
    consumed = any(re.search("consum|usage|used", words.plain(text)) for text in others)
    in_doubt = consumed and any("delivered" in words.plain(text) for text in chosen)
    return labels if in_doubt else chosen


def _gives_way_to_import(label: str) -> bool:
    is_known = words.says(words.WHOLE_SITE, label) or words.says(words.DELIVERY, label)
    return is_known and not words.is_part(label)


def counted_once(channels: list[Intervals]) -> Intervals | None:
    """The finest readings for each time, if the channels give one energy in several forms."""
    whole, *coarser = sorted(channels, key=lambda channel: np.median(channel.length))
    for coarse in coarser:
        fine = whole.in_order()
        if not same_energy(*sums_and_totals(fine, coarse)):
            return None
        whole = Intervals.chain([fine, coarse.take(coarse.outside(fine))])
    return whole.in_order()

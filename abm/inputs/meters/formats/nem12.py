"""NEM12, the format of Australia's market. The first cell of each row says what it is.

200,NMI,E1B1,register,E1,stream,serial,kWh,30     opens a channel of a meter (an NMI)
300,20240131,0.2,0.3,...,A,,,20240201040000       a day: readings, quality, and when it was sent
400,1,12,S                                        the quality of some of that day's readings
"""

import csv
import re
from array import array
from collections import defaultdict
from datetime import date
from typing import IO

import numpy as np

from abm.errors import InputError
from abm.inputs.meters import words
from abm.inputs.meters.formats.paths import NoReadings
from abm.inputs.meters.notes import NoteLog
from abm.inputs.meters.options import DAY, HOUR, ReadingOptions
from abm.inputs.meters.source import MAX_VALUE, Channel, Rows, Source, Stamps
from abm.inputs.tables.cells import shown

MARKET_OFFSET = 10 * HOUR  # all year, in every state
_START = re.compile(r'(?im)^"?(?:100"?([,;\t]) ?"?NEM1[23]|200"?([,;\t]).*\n+"?300"?[,;\t]"?\d{8})')
_MINUTES = ("1", "5", "10", "15", "30", "60")
_DAYS_AT_ONCE = 5000  # that are handed to `Rows`


def nem12_delimiter(head: str) -> str | None:
    """The delimiter, if a file that starts with `head` is NEM12."""
    found = _START.search(head[:2000].lstrip("\ufeff"))
    return found and (found[1] or found[2])


class _Records:
    """Is given the rows one by one, and gathers what a `Source` needs."""

    def __init__(self, name: str, options: ReadingOptions) -> None:
        self.options = options
        self.rows = Rows(name)
        self.keys: dict[tuple[str, str], int] = {}
        self.channels: dict[str, Channel] = {}
        self.nmis: dict[str, None] = {}
        self.sent: dict[int, array] = defaultdict(lambda: array("q"))
        self.ignored: dict[str, None] = {}
        self.days: dict[tuple[int, int], int] = {}  # by midnight and step: the first stamp
        self.stamp_count = 0
        self.estimated = 0
        self._pending: list[tuple[int, int, np.ndarray]] = []  # series, first stamp, a day's kWh
        # Of the channel at hand:
        self._series: int | None = None  # None if it is ignored
        self._step = 0  # seconds
        self._size = 1.0  # the kWh in a reading of 1
        self._day = np.zeros(0)  # the last that was read, which a 400 record may still change

    def read(self, row: list[str]) -> None:
        """Raises ValueError with what is wrong."""
        if row[0] == "200":
            self._channel(row)
        elif row[0] == "300" and not self._step:
            raise ValueError("a 300 record comes before any 200 record")
        elif row[0] == "300" and self._series is not None:
            self._readings(row, self._series)
        elif row[0] == "400" and self._series is not None:
            if len(row) < 4 or not all(re.fullmatch(r"[0-9]{1,4}", cell) for cell in row[1:3]):
                raise ValueError("a 400 record needs two interval numbers and a quality")
            self._quality(row[3], slice(max(int(row[1]) - 1, 0), int(row[2])))
        elif row[0] == "250":
            raise ValueError("this is NEM13, which has no readings within the day")
        elif row[0] not in ("100", "300", "400", "500", "900") and self._step:
            raise ValueError(f"{shown(row[0])} is not a kind of NEM12 record")

    def _channel(self, row: list[str]) -> None:
        if len(row) < 9 or not row[1] or row[8].lstrip("0") not in _MINUTES:
            raise ValueError("a 200 record needs an NMI, and the interval's minutes in cell 9")
        _, nmi, configuration, _, suffix, _, _, unit_text, minutes = row[:9]
        suffix, unit = suffix.upper(), self.options.unit or words.unit_of(unit_text)
        asked = [text.upper() for text in self.options.channel]
        self._step, self._series, self._day = int(minutes) * 60, None, np.zeros(0)
        self.nmis[nmi] = None
        is_wanted = suffix in asked if asked else suffix.startswith("E")
        if not is_wanted:
            self.ignored[suffix] = None
            return
        if unit is None:
            raise ValueError(
                f"the unit of channel {shown(suffix)} is {shown(unit_text)}, not energy"
            )
        size, is_power = words.UNITS[unit]
        self._size = size * self._step / HOUR if is_power else size
        # NMIConfiguration lists the channels that the site had on the days that follow.
        in_use = frozenset(re.findall("[A-Z][A-Z0-9]", configuration.upper()))
        label = " ".join([suffix, *sorted(in_use)])
        known = in_use if suffix in in_use else None
        self.channels[label] = Channel(
            "kWh", cumulative=False, is_part=True, name=suffix, in_use=known
        )
        self._series = self.keys.setdefault((nmi, label), len(self.keys))

    def _readings(self, row: list[str], series: int) -> None:
        count = DAY // self._step
        cells, quality = row[2 : 2 + count], "".join(row[2 + count : 3 + count])
        if len(cells) < count or not (quality or "A")[0].isalpha():
            raise ValueError(f"a day of this channel must have {count} readings")
        try:
            day = date.fromisoformat(row[1])
            values = np.array([cell or "nan" for cell in cells], dtype=np.float64)
        except ValueError:
            raise ValueError(f"a 300 record needs a date as YYYYMMDD and {count} numbers") from None
        if not 1970 <= day.year < 2100 or (np.abs(values) > MAX_VALUE).any():
            raise ValueError("the date or a reading is out of range")
        midnight = (day - date(1970, 1, 1)).days * DAY
        key = (midnight, self._step)
        if key not in self.days:
            self.days[key] = self.stamp_count
            self.stamp_count += count
        if len(self._pending) >= _DAYS_AT_ONCE:
            self.flush()
        self._day = values * self._size
        self._pending.append((series, self.days[key], self._day))
        self._quality(quality, slice(None))
        updated = "".join(row[5 + count : 6 + count])  # UpdateDateTime
        known = re.fullmatch(r"[0-9]{8}([0-9]{4}|[0-9]{6})?", updated)
        self.sent[series].extend((midnight, int(updated.ljust(14, "0")) if known else 0, count))

    def _quality(self, flag: str, part: slice) -> None:
        if flag.upper().startswith("N"):  # null data, which is written as 0
            self._day[part] = np.nan
        elif flag.upper().startswith(("E", "S", "F")):
            self.estimated += len(self._day[part])

    def flush(self) -> None:
        if self._pending:
            series, first, values = zip(*self._pending, strict=True)
            sizes = [len(day) for day in values]
            stamp = np.concatenate([at + np.arange(n) for at, n in zip(first, sizes, strict=True)])
            self.rows.add(np.repeat(series, sizes), stamp, np.concatenate(values))
            self._pending = []


def read_nem12(
    name: str, stem: str, text: IO[str], delimiter: str, options: ReadingOptions, notes: NoteLog
) -> Source:
    records = _Records(name, options)
    reader = csv.reader(text, delimiter=delimiter)
    try:
        for row in reader:
            row = [cell.strip(" \t\ufeff\x1a") for cell in row]
            if any(row):
                records.read(row)
    except InputError:
        raise
    except (ValueError, csv.Error) as error:
        raise InputError(
            f"{name}, line {reader.line_num}: {error}. Correct it, or download the file again."
        ) from None
    records.flush()
    if not records.rows.count:
        raise NoReadings(
            f"{name} has no readings in an import channel (E1, E2, ...). Its other channels are: "
            f"{words.listed(records.ignored) or 'none'}. Name one with --channel to read it."
        )
    records.rows.close(len(records.keys))
    read = dict.fromkeys(str(channel.name) for channel in records.channels.values())
    ignored = f", and ignored {words.listed(records.ignored)}" if records.ignored else ""
    notes.add(name, f"NEM12: read {words.listed(read)}{ignored} (--channel).")
    metered = {nmi for nmi, _ in records.keys}
    if others := [nmi for nmi in records.nmis if nmi not in metered]:
        note = "ignored {n} meter{s} with none of those channels: {example}."
        notes.count(name, note, len(others), words.listed(others))
    notes.count(name, "kept {n} estimated or substituted reading{s}.", records.estimated)
    clock = np.concatenate([np.arange(day, day + DAY, step) for day, step in records.days])
    length = np.concatenate([np.full(DAY // step, step) for _, step in records.days])
    offset = None if options.file_timezone else np.full(len(clock), MARKET_OFFSET)
    stamps = Stamps(clock, offset, length)
    return Source(
        name, stem, stamps, records.rows, list(records.keys), records.channels, sent=records.sent
    )

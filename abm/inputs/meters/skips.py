"""The meters and the days that the user leaves out, by name or in a file that lists them."""

import os
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from difflib import get_close_matches
from functools import lru_cache

import numpy as np
import pyarrow as pa

from abm.errors import InputError
from abm.inputs.meters import words
from abm.inputs.meters.list_file import ListContent, ListEntry, read_list
from abm.inputs.meters.options import first_few, listed_days
from abm.inputs.tables.cells import TEXT, CellError, has_digit, shown
from abm.inputs.tables.dates import parse_dates

Name = str | int | date | np.datetime64 | os.PathLike[str]
Names = Name | Iterable[Name] | None
METER_OPTION, DAY_OPTION = "--skip-meter", "--skip-day"


class NotAFile(str):
    """A name that is never opened as a list. The page must not read files of its server."""


@dataclass(frozen=True)
class SkippedMeters:
    ids: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @classmethod
    def among(cls, given: Names, known: Collection[str]) -> "SkippedMeters":
        """Each name must be one of `known`. A name that is both a meter and a file is the meter."""
        if not (names := as_list(given)):
            return cls()
        meters, notes = _Meters(known), list[str]()
        content = ListContent("meters", meters.resemble, meters.may_be_title, words.IDS)
        entries = []
        for name in names:
            if _is_file(name) and name not in meters.ids:
                entries += read_list(str(name), content, notes)
            else:
                entries.append(ListEntry(str(name), METER_OPTION))
        ids = sorted({meters.find(entry) for entry in entries})
        listed = first_few([shown(meter) for meter in ids])
        notes.append(f"Skipped {_counted(len(ids), 'meter')} ({METER_OPTION}): {listed}.")
        return cls(tuple(ids), tuple(notes))


class _Meters:
    """The ids that the readings have."""

    def __init__(self, known: Collection[str]) -> None:
        self.ids = set(known)
        self._by_likeness = {_likeness(meter): meter for meter in sorted(known)}
        self._all_have_digits = all(map(has_digit, known))

    def resemble(self, text: str) -> bool:
        return bool(text) and _likeness(text) in self._by_likeness

    def may_be_title(self, text: str) -> bool:
        is_named = words.says_any(words.IDS, text)
        return not has_digit(text) and (is_named or self._all_have_digits)

    def find(self, entry: ListEntry) -> str:
        if entry.text in self.ids:
            return entry.text
        key = _likeness(entry.text)
        near = [key] if key in self._by_likeness else get_close_matches(key, self._by_likeness, 1)
        if near:
            hint = f"Did you mean {shown(self._by_likeness[near[0]])!r}?"
        else:
            hint = f"The meters are {words.listed(sorted(self.ids), 5)}."
        what = "no meter and no file" if entry.place == METER_OPTION else "no meter"
        raise InputError(f"{entry.place}: {shown(entry.text)!r} names {what}. {hint}")


def _likeness(meter: str) -> str:
    """The same for 7 and 007, and for "home b" and "Home B"."""
    return "".join(meter.casefold().split()).lstrip("0")


@dataclass(frozen=True)
class SkippedDays:
    days: tuple[int, ...] = ()  # since 1970
    entries: tuple[ListEntry, ...] = ()  # one for each day
    list_notes: tuple[str, ...] = ()
    files: tuple[str, ...] = ()  # the real paths of the lists

    @classmethod
    def parse(cls, given: Names) -> "SkippedDays":
        content = ListContent("dates", _is_date, lambda text: not has_digit(text), [words.TIME])
        found: dict[int, ListEntry] = {}
        notes: list[str] = []
        names = as_list(given)
        for name in names:
            if _is_date(str(name)):
                entries = [ListEntry(str(name), DAY_OPTION)]
            elif _is_file(name):
                entries = read_list(str(name), content, notes)
            else:
                raise InputError(
                    f"{DAY_OPTION}: {shown(str(name))!r} names no date and no file. Write a date "
                    "such as 2024-01-31, or check the file's name and folder."
                )
            found |= zip(_days(entries), entries, strict=True)
        days = sorted(found)
        return cls(tuple(days), tuple(found[day] for day in days), tuple(notes), list_files(names))

    @property
    def dates(self) -> list[str]:
        return [str(_date(day)) for day in self.days]

    def check(self, metered: Collection[int]) -> None:
        """Refuses a day that is not among the `metered` ones."""
        for day, entry in zip(self.days, self.entries, strict=True):
            if day not in metered:
                raise InputError(
                    f"{entry.place}: the meters have nothing to skip on {_date(day)}. Their days "
                    f"run from {_date(min(metered))} to {_date(max(metered))}. Remove it, or did "
                    f"you mean {_near_miss(day, metered)}?"
                )

    def notes(self, would_count: np.ndarray) -> list[str]:
        """`would_count` says for each day whether anything but the skip would have let it in."""
        days, notes = np.array(self.days, dtype=np.int64), list(self.list_notes)
        if len(skipped := days[would_count]):
            count = _counted(len(skipped), "day")
            notes.append(f"Skipped {count} ({DAY_OPTION}): {listed_days(skipped)}.")
        if len(others := days[~would_count]):
            count = _counted(len(others), "day")
            notes.append(f"{DAY_OPTION} names {count} left out already: {listed_days(others)}.")
        return notes


def _days(entries: list[ListEntry]) -> list[int]:
    try:
        dates = parse_dates(pa.array([entry.text for entry in entries], TEXT))
    except CellError as error:
        entry = entries[error.row]
        raise InputError(
            f"{entry.place}: the day to skip is {shown(entry.text)}, {error.problem}"
        ) from None
    return dates.astype(np.int64).tolist()


@lru_cache(maxsize=1000)
def _is_date(text: str) -> bool:
    if not has_digit(text):
        return False
    for order in ("dmy", "mdy", "ymd"):
        with suppress(CellError):
            parse_dates(pa.array([text], TEXT), order)
            return True
    return False


def _near_miss(day: int, metered: Collection[int]) -> date:
    """The same date in another year, or with day and month swapped, or else the nearest."""
    given = _date(day)
    nearest = [_date(other) for other in sorted(metered, key=lambda other: abs(other - day))]
    alike = (each for each in nearest if {each.month, each.day} == {given.month, given.day})
    return next(alike, nearest[0])


def _date(day: int) -> date:
    return np.datetime64(day, "D").item()


def as_list(given: Names) -> list[Name]:
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def list_files(names: Iterable[Name]) -> tuple[str, ...]:
    return tuple(os.path.realpath(str(name)) for name in names if _is_file(name))


def _is_file(name: Name) -> bool:
    if isinstance(name, str):  # Path.is_file raises on a name that is too long
        return not isinstance(name, NotAFile) and os.path.isfile(name)  # noqa: PTH113
    return isinstance(name, os.PathLike)


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"

"""What the user can say about how a file is written, and the checks on it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from datetime import timedelta, timezone, tzinfo
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from abm.errors import InputError, suggestion
from abm.inputs.meters.words import UNITS

HOUR = 3600
DAY = 86400
_MOST_LISTED = 12  # in a note

CHOICES = {
    "layout": ("rows", "columns"),
    "unit": tuple(UNITS),
    "values": ("interval", "cumulative"),
    "stamps": ("start", "end"),
    "date_order": ("dmy", "mdy", "ymd"),
    "decimal": ("point", "comma"),
    "duplicates": ("first", "last", "add"),
    "negative": ("zero", "missing", "flip"),
    "files": ("separate", "one-meter"),
}


@dataclass(frozen=True)
class ReadingOptions:
    """Each field is the command's option of that name. Left out, the file decides."""

    column: Sequence[str] = ()
    id_column: str | None = None
    time_column: str | None = None
    channel_column: str | None = None
    channel: Sequence[str] = ()
    sheet: str | None = None
    layout: str | None = None
    unit: str | None = None
    values: str | None = None
    stamps: str | None = None
    interval: float | None = None
    date_order: str | None = None
    decimal: str | None = None
    timezone: str | None = None
    file_timezone: str | None = None
    duplicates: str | None = None
    negative: str | None = None
    files: str | None = None
    keep_flagged: bool = False

    @classmethod
    def checked(cls, **given: Any) -> "ReadingOptions":
        """From a user's keywords. None is as good as leaving one out."""
        names = [entry.name for entry in fields(cls)]
        given = {key: value for key, value in given.items() if value is not None}
        for key in given:
            if key not in names:
                raise InputError(f"{key} is not an option. {suggestion(key, names)}")
        return cls(**{key: _checked_value(key, value) for key, value in given.items()})

    @property
    def interval_seconds(self) -> int | None:
        return round(self.interval * 60) if self.interval else None


def _checked_value(key: str, value: Any) -> Any:
    """The value as the command line would give it, so column 2 is "2"."""
    if key in CHOICES:
        return choose(key, value, CHOICES[key])
    if key in ("column", "channel"):
        is_several = isinstance(value, Iterable) and not isinstance(value, str)
        return [str(each) for each in value] if is_several else [str(value)]
    if key == "interval":
        return _minutes(value)
    if key == "keep_flagged":
        return value
    if key.endswith("timezone"):
        zone(str(value))
    return str(value)


def _minutes(value: Any) -> float:
    try:
        minutes = float(value)
    except (TypeError, ValueError):
        raise InputError(f"--interval is {value!r}, but it must be minutes, up to 1440.") from None
    if not 1 / 60 <= minutes <= 1440:
        raise InputError(f"--interval is {minutes:g}, but it must be minutes, up to 1440.")
    return minutes


def choose(key: str, value: str, choices: Sequence[str]) -> str:
    """The one of `choices` that `value` spells, in any case."""
    for choice in choices:
        if str(value).lower() == choice.lower():
            return choice
    raise InputError(f"--{key.replace('_', '-')} is {value!r}. Choose from: {', '.join(choices)}.")


def zone(name: str) -> tzinfo:
    """A zone such as Europe/London, or a fixed offset such as +10:00 or UTC-5."""
    if name.upper() == "UTC":
        return timezone(timedelta(0))
    if fixed := re.fullmatch(r"(?i)(?:utc|gmt)?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", name):
        size = timedelta(hours=int(fixed[2]), minutes=int(fixed[3] or 0))
        return timezone(-size if fixed[1] == "-" else size)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        city = name.lower().replace(" ", "_").rpartition("/")[2]
        near = sorted(z for z in available_timezones() if z.lower().rpartition("/")[2] == city)
        hint = f"Did you mean {near[0]}?" if near else "Write one such as Europe/London or +10:00."
        raise InputError(f"{name!r} is not a time zone. {hint}") from None


def first_few(names: Sequence[str]) -> str:
    text = ", ".join(names[:_MOST_LISTED])
    return f"{text}, ..." if len(names) > _MOST_LISTED else text


def listed_days(days: np.ndarray) -> str:
    """`days` count from 1970."""
    return first_few(days.astype("datetime64[D]").astype(str).tolist())

"""The calls, lined up with the meters and their days."""

import unicodedata
from collections import Counter
from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np

from abm.errors import InputError
from abm.inputs.calls import Calls
from abm.inputs.meters.options import first_few
from abm.inputs.tables.cells import shown
from abm.results.readings import Readings
from abm.studies.pilots.design import FIXED
from abm.studies.pilots.estimator import Groups

FEWEST_ORDINARY_DAYS = 5
"""Before the first event. The placebo needs some as its events, and the rest as their history."""
PAST_CHANCE = 3
"""A correlation of this many standard errors shows that the groups were not drawn afresh."""
LEFT_OUT = -1
"""In place of a column, for a home that was skipped or has no readings."""


@dataclass(frozen=True)
class Assignment:
    events: np.ndarray
    """Their rows among the days."""
    groups: Groups
    price: np.ndarray | None
    """Events × homes, with NaN for those that were not called."""
    is_fixed: bool
    notes: tuple[str, ...]


def assign(calls: Calls, readings: Readings, design: str | None = None) -> Assignment:
    """With no `design`, the calls show which it was."""
    notes: list[str] = []
    events = _event_rows(calls, readings)
    column = _columns(calls, readings, notes)[calls.home]  # for each row of the calls
    read = column != LEFT_OUT
    cells, shape = (calls.event[read], column[read]), (len(events), len(readings.days.ids))
    called, listed = np.zeros(shape, bool), np.zeros(shape, bool)
    called[cells], listed[cells] = calls.called[read], True
    groups = Groups(called, ~called if calls.lists_only_the_called else listed & ~called)
    price = None
    if calls.price is not None:
        price = np.full(shape, np.nan)
        price[cells] = calls.price[read]
    _check_groups(calls, groups)
    notes += _notes_on_rows(calls, listed)
    is_fixed = _is_fixed(groups) if design is None else design == FIXED
    return Assignment(events, groups, price, is_fixed, tuple(notes))


def _notes_on_rows(calls: Calls, listed: np.ndarray) -> list[str]:
    """What became of the meters that lack a row. `listed` is events × homes."""
    if calls.lists_only_the_called:
        return [f"{calls.name} lists the called, so all other meters are the control group."]
    notes = []
    ever, always = listed.any(axis=0), listed.all(axis=0)
    if never := (~ever).sum():
        notes.append(f"{calls.name} has no row for {never:,} of the meters, so they are left out.")
    if some := (ever & ~always).sum():
        notes.append(
            f"{some:,} of the homes have a row in some events and not in others. Keep the rows of "
            "those that opted out of a call, as called, or the cut will look too large."
        )
    return notes


def _event_rows(calls: Calls, readings: Readings) -> np.ndarray:
    dates = readings.days.dates
    unread = np.setdiff1d(calls.dates, dates)
    if len(unread):
        date = unread[0]
        if dates[0] < date < dates[-1]:
            raise InputError(
                f"There is an event on {date}, a {date.item():%A}, but no meter has that day's "
                f"window, {readings.window}. Read the meters with that day in, as with --days all, "
                "or remove that event."
            )
        raise InputError(
            f"There is an event on {date}, but the readings run from {dates[0]} to {dates[-1]}. "
            "Check the date, give a download that covers it, or remove that event."
        )
    rows = np.searchsorted(dates, calls.dates)
    if rows[0] < FEWEST_ORDINARY_DAYS:
        raise InputError(
            f"There are too few ordinary days: the readings have {rows[0]} before the first event, "
            f"on {calls.dates[0]}, and {FEWEST_ORDINARY_DAYS} are needed to learn each home's use. "
            "Give a download that starts a month before the pilot."
        )
    return rows


def _likeness(name: str) -> str:
    """The same for 007 and 7.0, and for two ways to encode an accent or a space."""
    name = unicodedata.normalize("NFKC", name)
    digits = name.removesuffix(".0")
    if digits.isascii() and digits.isdigit():
        return digits.lstrip("0") or "0"
    return name


def _columns(calls: Calls, readings: Readings, notes: list[str]) -> np.ndarray:
    """For each id of the calls, its meter's column, or LEFT_OUT."""
    columns = dict.fromkeys(readings.left_out, LEFT_OUT)
    columns |= {name: column for column, name in enumerate(readings.days.ids)}
    if unknown := [name for name in calls.ids if name not in columns]:
        renamed = _loose_matches(calls, unknown, list(columns))
        first = next(iter(renamed))
        notes.append(
            f"{calls.name}: {len(renamed):,} of the ids match a meter only loosely, as when a "
            f"spreadsheet drops leading zeros. So {shown(first)} is {shown(renamed[first])}."
        )
        columns |= {name: columns[meter] for name, meter in renamed.items()}
    if absent := [shown(name) for name in calls.ids if columns[name] == LEFT_OUT]:
        notes.append(
            f"{len(absent):,} of the homes in {calls.name} were skipped or have no complete "
            f"window, and are left out: {first_few(absent)}."
        )
    return np.array([columns[name] for name in calls.ids])


def _loose_matches(calls: Calls, unknown: list[str], meters: list[str]) -> dict[str, str]:
    """The meter that each `unknown` id must mean. It is the only one that is like it."""
    in_meters, in_calls = Counter(map(_likeness, meters)), Counter(map(_likeness, calls.ids))
    by_likeness = {_likeness(meter): meter for meter in meters}
    matches, lost = {}, []
    for name in unknown:
        likeness = _likeness(name)
        if in_meters[likeness] == 1 and in_calls[likeness] == 1:
            matches[name] = by_likeness[likeness]
        else:
            lost.append(name)
    if not lost:
        return matches
    alike = by_likeness.get(_likeness(lost[0]))
    near = [alike] if alike else get_close_matches(lost[0], meters, 1)
    if near:
        hint = f"Did you mean {shown(near[0])!r}?"
    else:
        hint = f"The meters are {first_few([shown(meter) for meter in meters])}."
    raise InputError(
        f"{calls.name}: {len(lost):,} of its ids name no meter in the readings, such as "
        f"{shown(lost[0])!r}. {hint} Write the ids as the meter files do, or remove those rows."
    )


def _check_groups(calls: Calls, groups: Groups) -> None:
    if not groups.called.any():
        raise InputError(f"{calls.name} calls nobody, so there is no cut. Check its column called.")
    if not groups.uncalled.any():
        raise InputError(
            f"{calls.name} leaves no home uncalled, so there is nothing to compare the called "
            "with. Add rows and readings for homes that were not called. Use against a baseline is "
            "no substitute: `abm baselines` shows how wrong that would be on your peak days."
        )


def _is_fixed(groups: Groups) -> bool:
    """Whether a home's call in one event foretells its call in another.

    That is so of a fixed group, of a lasting control group, and of two that swap. A call's luck is
    1 or 0 less the share called in its event. Under fresh draws, the correlation of a home's luck
    in two events is 0, give or take one over the root of the number of such pairs.
    """
    called, uncalled = groups
    present = groups.either
    times = present.sum(axis=0)  # the events of each home
    pairs = (times * (times - 1) // 2).sum()
    if not pairs:
        return False
    if not (called.any(axis=0) & uncalled.any(axis=0)).any():  # no home ever changes group
        return True
    share = called.sum(axis=1, keepdims=True) / np.maximum(present.sum(axis=1, keepdims=True), 1)
    luck = np.where(present, called - share, 0)
    squares = (luck**2).sum()
    products = ((luck.sum(axis=0) ** 2).sum() - squares) / 2  # over each home's pairs of events
    covariance, variance = products / pairs, squares / times.sum()
    return bool(abs(covariance) > PAST_CHANCE / np.sqrt(pairs) * variance)

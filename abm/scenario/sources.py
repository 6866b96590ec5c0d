"""A scenario's input files, read once. They can travel to a worker that has no shared disk."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from abm.cache import Cache
from abm.errors import InputError, suggestion
from abm.inputs.days_table import Days, read_days
from abm.inputs.files import InputFile
from abm.inputs.goal_table import Goals, read_goals
from abm.inputs.households import read_households
from abm.inputs.weather import measure_weather, weather_factors
from abm.scenario.replay import match_consumers, match_dates
from abm.scenario.scenario import Scenario
from abm.schema import KeyProblem


@dataclass(frozen=True)
class Inputs:
    """What one scenario reads from files, checked against its settings and lined up by round."""

    table: pd.DataFrame | None
    """The consumers."""
    goals: Goals | None
    days: Days | None
    """With a column for each row of `table`."""
    dates: np.ndarray | None
    rounds: int
    files: dict[str, InputFile]
    """By the path that the scenario names."""
    notes: tuple[str, ...]
    weather: np.ndarray | None = None
    """The factor of each replayed day, if the weather or the events go by it."""


class _Wanted(NamedTuple):
    """All of a scenario that decides how its files are lined up."""

    paths: tuple[str | None, ...]
    """Of the consumers, the goals and the days."""
    weather_from_days: bool
    peaks: bool
    by_date: bool

    @classmethod
    def by(cls, scenario: Scenario) -> "_Wanted":
        consumers, operator = scenario.consumers, scenario.operator
        return cls(
            paths=(consumers.file, operator.goal_file, consumers.days_file),
            weather_from_days=scenario.weather.from_days,
            peaks=operator.event_days == "peaks",
            by_date=operator.pairing == "date",
        )


class _LinedUp(NamedTuple):
    table: pd.DataFrame | None
    goals: Goals | None
    days: Days | None
    weather: np.ndarray | None
    notes: tuple[str, ...]


@dataclass
class Sources:
    """Files by path. One that is missing here is read from disk when a scenario first needs it."""

    files: dict[str, InputFile] = field(default_factory=dict)
    _tables: dict[tuple[str, str], Any] = field(default_factory=dict, repr=False)
    cache: Cache = field(default_factory=Cache, repr=False, compare=False)
    """For what runs draw. Only a study's workers give it room."""
    _last: tuple[_Wanted, _LinedUp] | None = field(default=None, repr=False, compare=False)
    """A study's next run mostly wants the same."""

    def _table(self, path: str | None, reader: Callable[[InputFile], Any]) -> Any:
        if path is None:
            return None
        if path not in self.files:
            self.files[path] = InputFile.read(path)
        key = (path, reader.__name__)
        if key not in self._tables:
            self._tables[key] = reader(self.files[path])
        return self._tables[key]

    def inputs(self, scenario: Scenario) -> Inputs:
        """Raises InputError for all that could keep the scenario from running."""
        wanted = _Wanted.by(scenario)
        last = self._last
        if last is None or last[0] != wanted:
            last = self._last = wanted, self._lined_up(wanted)
        table, goals, days, weather, told = last[1]
        notes = list(told)
        _check_group(scenario, table)
        rounds = _rounds(scenario, goals, days, notes)
        _check_events(scenario, goals, rounds, notes)
        dated = days or goals
        return Inputs(
            table=table,
            goals=goals,
            days=days,
            dates=dated.dates if dated else None,
            rounds=rounds,
            files={path: self.files[path] for path in wanted.paths if path},
            notes=tuple(notes),
            weather=None if weather is None else weather[:rounds],
        )

    def _lined_up(self, wanted: _Wanted) -> _LinedUp:
        households_path, goals_path, days_path = wanted.paths
        households = self._table(households_path, read_households)
        goals = self._table(goals_path, read_goals)
        days = self._table(days_path, read_days)
        notes = [note for read in (households, goals, days) if read for note in read.notes]
        table = households.table if households else None
        weather = None
        if days:
            name = self.files[str(days_path)].name
            table, days = match_consumers(table, days, name, notes)
            if wanted.weather_from_days:
                measured = measure_weather(days)
                weather = measured.factors
                table = table.assign(day_variation=measured.own_variations)
            elif wanted.peaks:
                weather = weather_factors(days.baseline_kwh)
            if goals and goals.dates is not None and wanted.by_date:
                goals, days, kept = match_dates(goals, days, name, notes)
                weather = None if weather is None else weather[kept]
        return _LinedUp(table, goals, days, weather, tuple(notes))


def _check_group(scenario: Scenario, table: pd.DataFrame | None) -> None:
    columns = [*(() if table is None else table.columns), *scenario.consumer_labels]
    name = scenario.consumers.group_by
    if name is not None and name not in columns:
        hint = (
            "Set consumers.file to a table with it." if table is None else suggestion(name, columns)
        )
        raise InputError(f"consumers.group_by is {name!r}, which is not a column. {hint}")


def _check_events(scenario: Scenario, goals: Goals | None, rounds: int, notes: list[str]) -> None:
    operator = scenario.operator
    if operator.events is None:
        return
    listed = goals.values if goals else operator.listed_goals or np.ones(rounds)
    try:
        scenario.check_events(int(np.count_nonzero(listed[scenario.warm_up_rounds : rounds])))
    except KeyProblem as problem:
        raise problem.in_file("") from None
    varies = scenario.weather.variation or scenario.consumers.days_file
    if operator.event_days == "peaks" and not varies:
        notes.append(
            "There is no weather, so no round is a peak and the events fall on the first rounds. "
            "Set weather.variation, such as to 0.25."
        )


def _rounds(scenario: Scenario, goals: Goals | None, days: Days | None, notes: list[str]) -> int:
    listed = goals.values if goals else scenario.operator.listed_goals
    lengths = {}
    if listed is not None:
        lengths["goals"] = len(listed)
    if days:
        lengths["metered days"] = len(days.dates)
    rounds = scenario.rounds or min(lengths.values())
    for what, length in lengths.items():
        if rounds > length:
            raise InputError(
                f"rounds is {rounds:,}, but there are {what} for only {length:,}. "
                "Remove rounds to use them all."
            )
        if rounds < length:
            notes.append(f"Only the first {rounds:,} of the {length:,} {what} are used.")
    return rounds

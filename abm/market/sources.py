"""A scenario's input files, read once. They can travel to a worker that has no shared disk."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from abm.errors import InputError, suggestion
from abm.inputs.files import InputFile
from abm.inputs.goal_table import Goals, read_goals
from abm.inputs.households import Households, read_households
from abm.market.scenario import Scenario


@dataclass(frozen=True)
class Inputs:
    """What one scenario reads from files, checked against its settings."""

    households: Households | None
    goals: Goals | None
    rounds: int
    files: dict[str, InputFile]
    """By the path that the scenario names."""
    notes: tuple[str, ...]


@dataclass
class Sources:
    """Files by path. One that is missing here is read from disk when a scenario first needs it."""

    files: dict[str, InputFile] = field(default_factory=dict)
    _tables: dict[tuple[str, str], Any] = field(default_factory=dict, repr=False)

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
        households = self._table(scenario.consumers.file, read_households)
        goals = self._table(scenario.operator.goal_file, read_goals)
        _check_columns(scenario, households)
        paths = (scenario.consumers.file, scenario.operator.goal_file)
        return Inputs(
            households,
            goals,
            _rounds(scenario, goals),
            {path: self.files[path] for path in paths if path},
            tuple(note for table in (households, goals) if table for note in table.notes),
        )


def _check_columns(scenario: Scenario, households: Households | None) -> None:
    columns = [] if households is None else list(households.table.columns)
    name = scenario.consumers.group_by
    if name is not None and name not in columns:
        hint = (
            suggestion(name, columns) if columns else "Set consumers.file to a table that has it."
        )
        raise InputError(f"consumers.group_by is {name!r}, which is not a column. {hint}")


def _rounds(scenario: Scenario, goals: Goals | None) -> int:
    listed = scenario.operator.goal_share or scenario.operator.goal_kwh
    available = len(goals.values) if goals else len(listed) if isinstance(listed, tuple) else None
    rounds = scenario.rounds or available or 0
    if available is not None and rounds > available:
        raise InputError(
            f"rounds is {rounds:,}, but there are goals for only {available:,}. "
            "Remove rounds to use them all."
        )
    return rounds

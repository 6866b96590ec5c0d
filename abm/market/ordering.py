"""The order of the arrays: by program, then by behavior, so that each cohort is a slice."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from abm.agents.consumers.population import Population
from abm.agents.plugins import BUILT_IN
from abm.scenario.scenario import Scenario


class Ordering:
    """Gives each consumer a program and a behavior, and converts between the two orders."""

    def __init__(self, scenario: Scenario, population: Population) -> None:
        shares = scenario.consumers.behaviors
        # The order in which a file lists the behaviors must not change who has which.
        built_in = [name for name in BUILT_IN["behavior"] if name in shares]
        self.behaviors = [*built_in, *sorted(shares.keys() - built_in)]
        self._behavior = population.divide("behaviors", [shares[name] for name in self.behaviors])
        self._program = population.divide("programs", scenario.program_shares)
        self._names = [program.name for program in scenario.programs or ()]

        cohorts = len(scenario.program_shares) * len(self.behaviors)
        self._order: np.ndarray | None = None
        self._edges = [0, population.count]
        if cohorts > 1:
            cohort = self._program * len(self.behaviors) + self._behavior
            self._order = np.argsort(cohort, kind="stable")
            self._edges = [0, *np.bincount(cohort, minlength=cohorts).cumsum().tolist()]

    def to_arrays(self, column: Any) -> Any:
        """A column of the consumer table, or rows of such, in the order of the arrays."""
        if self._order is None:
            return column
        if isinstance(column, np.ndarray):
            return column.take(self._order, axis=-1)
        return column[self._order]

    def to_table(self, array: np.ndarray) -> np.ndarray:
        """An array, with consumers along its last axis, in the order of the consumer table."""
        if self._order is None:
            return array
        listed = np.empty_like(array)
        listed[..., self._order] = array
        return listed

    def program(self, number: int) -> slice:
        width = len(self.behaviors)
        return slice(self._edges[number * width], self._edges[(number + 1) * width])

    def cohorts(self, program: int) -> Sequence[tuple[str, slice]]:
        """The behaviors that have consumers in a program, with their slices of all the arrays."""
        found = []
        for number, name in enumerate(self.behaviors, program * len(self.behaviors)):
            start, stop = self._edges[number], self._edges[number + 1]
            if stop > start:
                found.append((name, slice(start, stop)))
        return found

    def roster(self, program: int) -> np.ndarray | None:
        """A program's positions in the order of the consumer table, if that differs."""
        if self._order is None or len(self.behaviors) == 1:
            return None
        return np.argsort(self._order[self.program(program)])

    def columns(self) -> dict[str, Any]:
        """Each consumer's behavior, and its program if there is a portfolio."""
        found = {"behavior": pd.Index(self.behaviors).array.take(self._behavior)}
        if self._names:
            found["program"] = pd.Index(self._names).array.take(self._program)
        return found

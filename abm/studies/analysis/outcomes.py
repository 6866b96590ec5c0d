"""The figures of a plan's runs, put in order however the pieces arrive."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from abm.studies.workers.work import Piece

MOST_NOTES = 20


class Outcomes:
    def __init__(self, size: int) -> None:
        self.done = np.zeros(size, dtype=bool)
        """The runs that finished without an error."""
        self.failures: dict[int, str] = {}
        self.fractional: set[str] = set()
        """The figures that were not a whole number in every run."""
        self._figures: dict[str, np.ndarray] = {}
        self._first: dict[str, tuple[int, int]] = {}
        """For each figure, the first run that had it and its place there. That orders them."""
        self._notes: dict[str, int] = {}
        """For each note, the first run that gave it."""

    def add(self, piece: Piece) -> None:
        for names, rows in piece["tables"]:
            self._add_table(names, rows)
        self.failures.update(piece["failures"])
        for run, note in piece["notes"]:
            self._notes[note] = min(self._notes.get(note, run), run)
        self._notes = {note: self._notes[note] for note in self.notes}  # only the first few

    def _add_table(self, names: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
        """Each row is a run's number, and then its figures in the order of `names`."""
        values = np.array(rows, dtype=float)
        values[np.isinf(values)] = np.nan
        runs = values[:, 0].astype(int)
        for place, name in enumerate(names, 1):
            if name not in self._figures:
                self._figures[name] = np.full(len(self.done), np.nan)
            self._figures[name][runs] = values[:, place]
            seen = (int(runs.min()), place)
            self._first[name] = min(self._first.get(name, seen), seen)
            if name not in self.fractional and any(type(row[place]) is not int for row in rows):
                self.fractional.add(name)
        self.done[runs] = True

    @property
    def figures(self) -> dict[str, np.ndarray]:
        """Each figure by run, in the summary's order. NaN where a run has none."""
        names = sorted(self._first, key=lambda name: self._first[name])
        return {name: self._figures[name] for name in names}

    @property
    def notes(self) -> list[str]:
        return sorted(self._notes, key=lambda note: (self._notes[note], note))[:MOST_NOTES]

"""Energy over intervals of time."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Intervals:
    start: np.ndarray  # seconds since 1970 on the local clock, so an hour may come twice
    length: np.ndarray  # seconds
    kwh: np.ndarray

    def take(self, rows: np.ndarray) -> "Intervals":
        return Intervals(self.start[rows], self.length[rows], self.kwh[rows])

    def in_order(self) -> "Intervals":
        return self.take(np.argsort(self.start, kind="stable"))

    def outside(self, other: "Intervals") -> np.ndarray:
        """Which of these share no time with any of `other`."""
        other = other.in_order()
        reach = np.maximum.accumulate(np.append(-np.inf, other.start + other.length))
        begun = np.searchsorted(other.start, self.start + np.maximum(self.length, 1))
        return reach[begun] <= self.start

    @staticmethod
    def chain(parts: list["Intervals"]) -> "Intervals":
        columns = zip(*((part.start, part.length, part.kwh) for part in parts), strict=True)
        return Intervals(*map(np.concatenate, columns))

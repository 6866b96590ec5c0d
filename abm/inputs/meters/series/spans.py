"""Energy over intervals of time."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Intervals:
    """Arrays with an entry for each reading."""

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

    def inside(self, stretches: "Intervals") -> np.ndarray:
        """Which of these lie within one of `stretches`, which are as `joined` gives them."""
        reach = np.append(np.iinfo(np.int64).min, stretches.start + stretches.length)
        begun = np.searchsorted(stretches.start, self.start, side="right")
        return self.start + self.length <= reach[begun]

    def joined(self) -> "Intervals":
        """In order of time, with those that touch or overlap as one stretch."""
        if not len(self.start):
            return self
        ordered = self.in_order()
        reach = np.maximum.accumulate(ordered.start + ordered.length)
        first = np.flatnonzero(np.append(True, ordered.start[1:] > reach[:-1]))
        start, end = ordered.start[first], np.maximum.reduceat(reach, first)
        return Intervals(start, end - start, np.add.reduceat(ordered.kwh, first))

    @staticmethod
    def none() -> "Intervals":
        return Intervals(np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64), np.zeros(0))

    @staticmethod
    def chain(parts: list["Intervals"]) -> "Intervals":
        columns = zip(*((part.start, part.length, part.kwh) for part in parts), strict=True)
        return Intervals(*map(np.concatenate, columns))

"""Sharing a slow calculation among like consumers: solve it at nodes, and interpolate."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.sparse import csr_array

_ON_A_NODE = 1e-9


@dataclass(frozen=True)
class Lattice:
    """The corners of the cells of a regular grid that hold a consumer."""

    nodes: np.ndarray
    """A row for each coordinate, and a column for each node."""
    corners: np.ndarray
    """For each cell a row of its nodes."""
    cell: np.ndarray
    """Each consumer's."""
    weights: csr_array
    """Consumers × nodes."""

    @classmethod
    def around(cls, points: np.ndarray, steps: Sequence[float]) -> "Lattice | None":
        """`points` has a column for each consumer. None unless it saves half of the work."""
        # Find each consumer's cell, and how far into it the consumer lies on each axis.
        count, origin = points.shape[1], points.min(axis=1, keepdims=True)
        step = np.array(steps)[:, None]
        place = (points - origin) / step
        low = np.floor(place + _ON_A_NODE)
        part, low = place - low, low.astype(np.int64)
        spans = (part > _ON_A_NODE).any(axis=1)
        shape = tuple(low.max(axis=1) + 2)
        if np.prod(shape, dtype=float) > 2**62:
            return None
        # Number the cells and their corners. An axis on which all are alike needs only one end.
        cells, cell = np.unique(np.ravel_multi_index(tuple(low), shape), return_inverse=True)
        ends = [(0, 1) if wide else (0,) for wide in spans]
        offsets = np.array(list(product(*ends))).T
        keys = cells[:, None] + np.ravel_multi_index(tuple(offsets), shape)
        used, nodes = np.unique(keys.ravel(), return_inverse=True)
        if 2 * len(used) > count:
            return None
        # A corner's weight is the product, over the axes, of how near the consumer is to its end.
        weights = np.ones((count, 1))
        for share in part[spans]:
            weights = (weights[:, :, None] * np.c_[1 - share, share][:, None]).reshape(count, -1)
        corners = nodes.reshape(keys.shape)
        starts = np.arange(count + 1) * corners.shape[1]
        matrix = csr_array((weights.ravel(), corners[cell].ravel(), starts), (count, len(used)))
        return cls(origin + step * np.array(np.unravel_index(used, shape)), corners, cell, matrix)

    def spread(self, values: np.ndarray) -> np.ndarray:
        """From values with nodes along the last axis, to consumers along it."""
        rows = [self.weights @ row for row in values.reshape(-1, values.shape[-1])]
        return np.reshape(rows, (*values.shape[:-1], -1))

    def widest(self, values: np.ndarray) -> np.ndarray:
        """For each consumer, the most that any row of values differs among its cell's nodes."""
        return np.ptp(values[:, self.corners], axis=2).max(axis=0)[self.cell]

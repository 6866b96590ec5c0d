"""Arrays that one run makes and later runs can use again."""

import hashlib
from collections import OrderedDict
from collections.abc import Callable

import numpy as np


class Cache:
    """Holds up to `most_bytes`, and drops first what was used longest ago.

    A key must name all that its array depends on. A result is then the same whatever was kept.
    """

    def __init__(self, most_bytes: int = 0) -> None:
        self.most_bytes = most_bytes
        self.held_bytes = 0
        self._arrays: OrderedDict[object, np.ndarray] = OrderedDict()

    def get(self, key: object, make: Callable[[], np.ndarray]) -> np.ndarray:
        """The array under `key`, or else a new one from `make`. It cannot be written to."""
        if key in self._arrays:
            self._arrays.move_to_end(key)
            return self._arrays[key]
        array = make()
        array.flags.writeable = False
        size = _size(array)
        if size <= self.most_bytes:
            self._arrays[key] = array
            self.held_bytes += size
            while self.held_bytes > self.most_bytes:
                self.held_bytes -= _size(self._arrays.popitem(last=False)[1])
        return array


def array_key(array: np.ndarray) -> tuple[tuple[int, ...], bytes]:
    """Stands for the array's values in a key."""
    return array.shape, hashlib.sha256(np.ascontiguousarray(array).data).digest()


def _size(array: np.ndarray) -> int:
    """With room for its key and its header, which can outweigh a small array."""
    return array.nbytes + 1000

"""Copying an object whose arrays share their memory.

A market's cohorts and blocks are views of one set of arrays. `pickle` and `copy.deepcopy` would
give each view memory of its own, and what one part of the copy wrote, no other part would see.
Here a view is stored as a place in the array that it looks at.
"""

import io
import pickle
import weakref
from collections.abc import Callable
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

_LEFT_ALONE = (type, FunctionType, ModuleType, weakref.ref)
"""`pickle`, `cloudpickle` and `deepcopy` each have their own way with these."""
_PROTOCOL = 4
"""With a later one, NumPy hands back a view where it was given an array."""


def reduced_with_views(owner: object) -> tuple[Callable[..., Any], tuple[bytes, list[Any]]]:
    """What the owner's `__reduce_ex__` returns: a function that makes a copy, and its arguments."""
    left_alone: dict[Any, int] = {}

    class Pickler(pickle.Pickler):
        def persistent_id(self, value: Any) -> int | None:
            if isinstance(value, _LEFT_ALONE):
                return left_alone.setdefault(value, len(left_alone))
            return None

        def reducer_override(self, value: Any) -> Any:
            if value is owner:
                return object.__reduce_ex__(owner, _PROTOCOL)
            if not _is_view(value):
                return NotImplemented
            offset = value.ctypes.data - value.base.ctypes.data
            return np.ndarray, (value.shape, value.dtype, value.base, offset, value.strides)

    stream = io.BytesIO()
    Pickler(stream, _PROTOCOL).dump(owner)
    return _rebuilt, (stream.getvalue(), list(left_alone))


def _rebuilt(data: bytes, left_alone: list[Any]) -> Any:
    class Unpickler(pickle.Unpickler):
        def persistent_load(self, number: int) -> object:
            return left_alone[number]

    return Unpickler(io.BytesIO(data)).load()


def _is_view(value: Any) -> bool:
    if type(value) is not np.ndarray or not isinstance(value.base, np.ndarray):
        return False
    return bool(value.size) and value.base.flags.forc and not value.base.dtype.hasobject

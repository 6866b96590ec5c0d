"""Copying an object whose arrays share their memory.

A market's cohorts and blocks are views of one set of arrays. `pickle` and `copy.deepcopy` would
give each view memory of its own, and what one part of the copy wrote, no other part would see.
Here a view is stored as a place in the array that it looks at.
"""

import io
import pickle
from types import FunctionType
from typing import Any, NamedTuple

import numpy as np

_OWNER = -1
_PROTOCOL = 4
"""With a later one, NumPy hands back a view where it was given an array."""


class Packed(NamedTuple):
    data: bytes
    code: list[Any]
    """The classes and functions that `data` refers to. Whoever is copying deals with those."""


def pack(owner: object) -> Packed:
    """The attributes of `owner`, for its `__getstate__`. They may refer back to it."""
    code: dict[Any, int] = {}

    class Pickler(pickle.Pickler):
        def persistent_id(self, value: Any) -> int | None:
            if isinstance(value, type | FunctionType):
                return code.setdefault(value, len(code))
            return _OWNER if value is owner else None

        def reducer_override(self, value: Any) -> Any:
            if not _is_view(value):
                return NotImplemented
            offset = value.ctypes.data - value.base.ctypes.data
            return np.ndarray, (value.shape, value.dtype, value.base, offset, value.strides)

    stream = io.BytesIO()
    Pickler(stream, _PROTOCOL).dump(vars(owner))
    return Packed(stream.getvalue(), list(code))


def unpack(owner: object, packed: Packed) -> None:
    """Gives a new `owner` the attributes that were packed."""

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, number: int) -> object:
            return owner if number == _OWNER else packed.code[number]

    vars(owner).update(Unpickler(io.BytesIO(packed.data)).load())


def _is_view(value: Any) -> bool:
    if type(value) is not np.ndarray or not isinstance(value.base, np.ndarray):
        return False
    return bool(value.size) and value.base.flags.forc and not value.base.dtype.hasobject

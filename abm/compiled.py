"""How formulas and loops are compiled.

A formula is written once, for one consumer, and is inlined into the loops that use it. A loop
runs on the thread that calls it, without Python's lock. Compiled code is cached on disk.
"""

import sys
from collections.abc import Callable
from functools import cache, wraps
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import overload

from abm.system import compiling

F = TypeVar("F", bound=Callable[..., Any])


@cache
def _say_uncached() -> None:
    print(
        "abm found no folder in which to keep its compiled code, so every start takes longer. "
        "Set NUMBA_CACHE_DIR to a folder that you can write to.",
        file=sys.stderr,
    )


class _Announcer(event.Listener):
    """Numba tells it when a function is not in the cache, and has to be compiled."""

    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"].stats.cache_path:  # or it is compiled at every start
            compiling.announce()

    def on_end(self, _: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


def _take_turns(kernel: Any) -> None:
    """Makes a process wait for another that is compiling `kernel`, and then find it cached."""
    load_or_compile = kernel.compile

    def in_turn(signature: Any) -> Any:
        name = f"{kernel.__module__}.{kernel.__name__}"
        # Numba's own lock comes first, or two threads could each wait for the other.
        with global_compiler_lock, compiling.in_turn(kernel.stats.cache_path, name):
            return load_or_compile(signature)

    kernel.compile = in_turn


def _compile(function: F, **options: Any) -> F:
    try:
        kernel = njit(cache=True, error_model="numpy", nogil=True, **options)(function)
    except RuntimeError:  # the install and the home folder are both read-only
        _say_uncached()
        return cast(F, njit(error_model="numpy", nogil=True, **options)(function))
    if kernel is not function:  # NUMBA_DISABLE_JIT leaves it plain Python
        _take_turns(kernel)
    return cast(F, kernel)


def compiled(function: F) -> F:
    """Compiles with exact floating-point rules."""
    return _compile(function, fastmath=False)


def formula(function: F) -> F:
    """Compiles a formula that is always inlined, so that the loop around it can use SIMD."""
    return _compile(function, fastmath=False, forceinline=True)


def step(function: F) -> F:
    """Compiles as a part of its caller. That saves seconds, for one that calls much other code."""
    return _compile(function, fastmath=False, inline="always")


def summing(function: F) -> F:
    """Compiles a loop whose sums may be taken in another order, which is fixed for a processor."""
    return _compile(function, fastmath={"reassoc"})


def method(declared: F) -> F:
    """A formula that calls the method of this name on its first argument, a named tuple."""

    @wraps(declared)
    def call(self: Any, *values: Any) -> Any:
        return getattr(self, declared.__name__)(*values)

    @overload(call, jit_options={"error_model": "numpy", "forceinline": True})
    @wraps(declared)
    def _pick(self: Any, *_: Any, **__: Any) -> Any:
        return getattr(self.instance_class, declared.__name__)

    return cast(F, call)


@compiled
def marked(marks: np.ndarray) -> np.ndarray:
    """As `np.flatnonzero`, with no branch for random marks to mislead."""
    found, count = np.empty(len(marks) + 1, np.uint32), np.uint64(0)
    for i in range(len(marks)):
        found[count] = i
        count += np.uint64(marks[i])
    return found[:count]


@compiled
def copy_where(target: np.ndarray, source: np.ndarray, marks: np.ndarray) -> None:
    """As `np.copyto` with `where`, and likewise with no branch."""
    for i in range(len(marks)):
        old, new = target[i], source[i]
        target[i] = new if marks[i] else old

"""Threads within a run.

Work is cut into pieces that do not depend on the number of threads, and each piece writes to its
own place. So results are the same on any number. Compiled loops release Python's lock.
"""

import math
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from abm.errors import InputError
from abm.system.limits import cores

T = TypeVar("T")
_MOST = 256
_DEFAULT_MOST = 8
"""Python's own share of a round leaves little for more threads to gain."""


class _Crew(threading.local):
    """Each thread that plays a run has helpers of its own."""

    helpers: ThreadPoolExecutor | None = None
    size = 0
    """How many threads work, its own included. Zero until that is first asked."""


_crew = _Crew()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: vars(_crew).clear())


def wanted(default: int | None = None) -> int:
    """ABM_THREADS, or else `default`, or else the cores that this process may use."""
    text = os.environ.get("ABM_THREADS", "").strip()
    if not text:
        return default or min(cores(), _DEFAULT_MOST)
    if not (text.isascii() and text.isdigit() and len(text) < 9 and 1 <= int(text) <= _MOST):
        raise InputError(
            f"ABM_THREADS is {text[:20]!r}, but it must be a whole number from 1 to {_MOST}. "
            "Unset it to use every core."
        )
    return int(text)


@contextmanager
def crew(default: int | None = None) -> Iterator[None]:
    """Fixes the number of threads, unless a caller has, and ends them on leaving."""
    outer = _crew.size
    _crew.size = outer if outer and default is None else wanted(default)
    try:
        yield
    finally:
        if _crew.helpers:
            _crew.helpers.shutdown()
        _crew.helpers, _crew.size = None, outer


def _alone() -> None:
    _crew.size = 1


def each(work: Callable[[T], object], pieces: Sequence[T]) -> None:
    """Does the work on every piece, in any order."""
    if len(pieces) == 1:
        work(pieces[0])
        return
    size = _crew.size
    count = min(size or wanted(), len(pieces))
    waiting = iter(pieces)

    def drain() -> None:
        for piece in waiting:
            work(piece)

    if count <= 1:
        drain()
        return
    _crew.helpers = _crew.helpers or ThreadPoolExecutor((size or wanted()) - 1, "abm", _alone)
    helping = [_crew.helpers.submit(drain) for _ in range(count - 1)]
    _alone()
    try:
        drain()
    finally:
        _crew.size = size
        for helper in helping:
            if not helper.cancel():
                helper.result()


def parts(count: int, most: int) -> list[slice]:
    """Slices of nearly equal length that cover `count`: one, or else an even number."""
    if count <= most:
        return [slice(0, count)]
    pairs = math.ceil(count / (2 * most))
    length = math.ceil(count / (2 * pairs))
    return [slice(start, min(start + length, count)) for start in range(0, count, length)]

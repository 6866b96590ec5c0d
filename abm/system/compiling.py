"""The first run after an install: its processes compile each loop once, and one of them says so."""

import os
import secrets
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

NOTICE = "Compiling for this computer, once for each kind of run. It can take up to a minute."
_MARKER = "ABM_COMPILE_MARKER"
"""An environment variable, which workers inherit. Whoever creates the file that it names speaks."""
_BRIEF_SECONDS = 2
"""A process that holds a lock for longer is compiling, and not just loading."""
_MOST_SECONDS = 30
"""A process that holds a lock for longer has probably been suspended."""


@contextmanager
def announced() -> Iterator[None]:
    """In here, the first compiling by this process or its workers prints the notice."""
    try:
        marker = Path(tempfile.gettempdir(), f"abm-compiling-{secrets.token_hex(8)}")
    except OSError:  # no temporary folder can be written
        yield
        return
    os.environ[_MARKER] = str(marker)
    try:
        yield
    finally:
        os.environ.pop(_MARKER, None)
        with suppress(OSError):
            marker.unlink()


def announce() -> None:
    if _MARKER not in os.environ:
        return
    with suppress(OSError):
        Path(os.environ[_MARKER]).touch(exist_ok=False)
        notice = NOTICE
        if sys.stderr.isatty():  # it takes the place of a progress bar, which is then drawn again
            notice = "\r" + notice.ljust(shutil.get_terminal_size().columns - 1)
        print(notice, file=sys.stderr, flush=True)


@contextmanager
def in_turn(folder: str, name: str) -> Iterator[None]:
    """Waits for any other process that holds this name. If no lock can be had, it goes without."""
    from filelock import FileLock, Timeout

    lock = FileLock(Path(folder, f"{name}.lock"))
    with ExitStack() as stack:
        with suppress(OSError, NotImplementedError):
            try:
                stack.enter_context(lock.acquire(_BRIEF_SECONDS))
            except Timeout:
                announce()
                stack.enter_context(lock.acquire(_MOST_SECONDS))
        yield

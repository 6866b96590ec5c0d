"""Doing one job on a second core while a command gets on with another."""

import os
import signal
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress


@contextmanager
def aside(job: Callable[[], None], may_fork: bool) -> Iterator[None]:
    """The job, which only writes files, is done by the end of the block.

    If a forked copy of this process cannot do it, it is done here, where its errors can be told.
    """
    child = None
    if may_fork and sys.platform == "linux":
        with suppress(OSError), warnings.catch_warnings(action="ignore"):  # of idle threads
            child = os.fork()
    if child == 0:
        try:
            job()
            os._exit(0)
        finally:
            os._exit(1)
    try:
        yield
        done = child is not None and os.waitpid(child, 0)[1] == 0
    except ChildProcessError:  # the caller's shell ignores the ends of children
        done = False
    except BaseException:
        with suppress(OSError):
            if child:
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)
        raise
    if not done:
        job()

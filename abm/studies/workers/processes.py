"""Worker processes on this machine: forked from a server, or each a new interpreter.

Neither kind imports the user's script, and the death of one worker takes no other with it.
"""

import os
import pickle
import signal
import socket
import subprocess
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Protocol

from abm.studies.workers import fork_server
from abm.studies.workers.work import Order, Piece, run_batch, start_local_worker

ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


class Worker(Protocol):
    @property
    def started(self) -> bool:
        """Whether it ever became ready for work. Ask once a batch has ended."""

    def submit(self, packed: bytes | None, orders: list[Order]) -> Future[Piece]:
        """The future raises BrokenExecutor if the process dies."""

    def stop(self) -> None: ...


class Spawned:
    """A new interpreter, in a loky pool of its own."""

    def __init__(self) -> None:
        from loky import ProcessPoolExecutor
        from loky.backend import get_context

        self._pool = ProcessPoolExecutor(
            1,
            context=get_context("loky"),
            initializer=start_local_worker,
            initargs=(os.getpid(),),
            env=ONE_THREAD,
        )
        with _interrupts_held():
            self._greeting = self._pool.submit(os.getpid)

    @property
    def started(self) -> bool:
        return self._greeting.exception() is None

    def submit(self, packed: bytes | None, orders: list[Order]) -> Future[Piece]:
        future: Future[Piece] = Future()
        try:
            future = self._pool.submit(run_batch, "", packed, orders)
        except BrokenExecutor as error:  # it died while it had nothing to do
            future.set_exception(error)
        return future

    def stop(self) -> None:
        self._pool.shutdown(kill_workers=True)


class ForkServer:
    """Our end of `fork_server`. Its process starts on first use, and again if it has died."""

    def __init__(self) -> None:
        self._running: tuple[subprocess.Popen[bytes], socket.socket] | None = None

    def new_worker(self) -> socket.socket:
        """The socket to a worker. If the server fails to make one, it reads as closed."""
        ours, theirs = _socket_pair()
        with theirs:
            for _ in range(2):
                with _interrupts_held():
                    self._running = self._running or self._start()
                try:
                    socket.send_fds(self._running[1], [b"+"], [theirs.fileno()])
                    break
                except ConnectionError:
                    self.stop()
        return ours

    @staticmethod
    def _start() -> tuple[subprocess.Popen[bytes], socket.socket]:
        requests, theirs = _socket_pair()
        with theirs:
            process = subprocess.Popen(
                fork_server.command(theirs.fileno()),
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                env=os.environ | ONE_THREAD,
            )
        return process, requests

    def stop(self) -> None:
        """Ends the server and its workers."""
        if self._running:
            (process, requests), self._running = self._running, None
            requests.close()
            process.terminate()
            process.wait()


class Forked:
    """A child of the fork server. A thread waits for its answers."""

    def __init__(self, server: ForkServer) -> None:
        self.started = False
        self._line = server.new_worker()
        self._answers = self._line.makefile("rb")
        self._thread = ThreadPoolExecutor(1)

    def submit(self, packed: bytes | None, orders: list[Order]) -> Future[Piece]:
        return self._thread.submit(self._ask, pickle.dumps((packed, orders)))

    def _ask(self, batch: bytes) -> Piece:
        try:
            if not self.started:
                pickle.load(self._answers)
                self.started = True
            self._line.sendall(batch)
            answer: Piece | str = pickle.load(self._answers)
        except (EOFError, OSError, pickle.UnpicklingError):
            raise BrokenExecutor("the process ended") from None
        if isinstance(answer, str):
            raise RuntimeError(answer)
        return answer

    def stop(self) -> None:
        self._line.shutdown(socket.SHUT_RDWR)
        self._thread.shutdown()
        self._answers.close()
        self._line.close()


def _socket_pair() -> tuple[socket.socket, socket.socket]:
    ends = socket.socketpair()
    for end in ends:
        end.setblocking(True)  # whatever default timeout the user's program has set
    return ends


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """A process that starts in here inherits the mask, so Ctrl-C never makes it print a trace."""
    mask = getattr(signal, "pthread_sigmask", None)
    before = mask(signal.SIG_BLOCK, [signal.SIGINT]) if mask else None
    try:
        yield
    finally:
        if mask:
            mask(signal.SIG_SETMASK, before)

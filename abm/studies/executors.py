"""Where batches of runs are made on this machine: in this process, or in worker processes.

This module loads quickly, so that a command can start its workers before it imports the engine.
"""

import os
import signal
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager
from typing import Any, Protocol

from abm.errors import InputError
from abm.studies.work import Job, Order, Piece, run_batch, start_local_worker

MAX_WORKERS = 1024
ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)

Finished = list[tuple[list[int], Piece | None]]
"""The runs of each batch that came back, with their piece, or None if the worker died."""


class Executor(Protocol):
    @property
    def slots(self) -> int:
        """How many batches may be out at once."""

    def submit(self, job: Job, runs: list[int], orders: list[Order]) -> None: ...

    def collect(self) -> Finished:
        """Waits a short while for batches."""

    def close(self) -> None: ...


class InProcess:
    slots = 1

    def submit(self, job: Job, runs: list[int], orders: list[Order]) -> None:
        self._batch = job, runs, orders

    def collect(self) -> Finished:
        job, runs, orders = self._batch
        return [(runs, job.run(orders))]

    def close(self) -> None:
        pass


class _Worker:
    """One process in a pool of its own, so that its death takes no other batch with it.

    loky starts a new interpreter that does not import the user's script, on every system.
    """

    def __init__(self) -> None:
        from loky import ProcessPoolExecutor
        from loky.backend import get_context

        self.has_job = False
        self.pool = ProcessPoolExecutor(
            1,
            context=get_context("loky"),
            initializer=start_local_worker,
            initargs=(os.getpid(),),
            env=ONE_THREAD,
        )
        with _interrupts_held():
            self.started = self.pool.submit(os.getpid)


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


class Local:
    """Up to `slots` worker processes for one job. Each starts when it is first needed."""

    def __init__(self, slots: int) -> None:
        self.slots = slots
        self._idle: list[_Worker] = []
        self._busy: dict[Future[Piece], tuple[_Worker, list[int]]] = {}
        self._packed: bytes | None = None
        self._false_starts = 0

    def warm_up(self) -> None:
        while len(self._idle) < min(self.slots, cores()):
            self._idle.append(_Worker())

    def submit(self, job: Job, runs: list[int], orders: list[Order]) -> None:
        from loky import BrokenProcessPool

        self._packed = self._packed or job.pack()
        worker = self._idle.pop() if self._idle else _Worker()
        try:
            future = worker.pool.submit(
                run_batch, "", None if worker.has_job else self._packed, orders
            )
        except BrokenProcessPool as error:  # it died while it had nothing to do
            future = Future()
            future.set_exception(error)
        worker.has_job = True
        self._busy[future] = worker, runs

    def collect(self) -> Finished:
        from loky import BrokenProcessPool

        finished: Finished = []
        for future in wait(self._busy, 1.0, FIRST_COMPLETED).done:
            worker, runs = self._busy.pop(future)
            if (error := future.exception()) is None:
                self._idle.append(worker)
                finished.append((runs, future.result()))
                continue
            worker.pool.shutdown(kill_workers=True)
            if not isinstance(error, BrokenProcessPool) or worker.started.exception():
                self._false_starts += 1
                if not isinstance(error, BrokenProcessPool) or self._false_starts > 2 * self.slots:
                    raise InputError(
                        f"A worker process cannot start on the study ({error}). Try one worker."
                    )
            finished.append((runs, None))
        return finished

    def close(self) -> None:
        workers = self._idle + [worker for worker, _ in self._busy.values()]
        self._idle, self._busy = [], {}
        for worker in workers:
            worker.pool.shutdown(kill_workers=True)


def cores() -> int:
    """The cores that this process may use, within the limits of a container or batch job."""
    from loky import cpu_count

    return int(cpu_count())


def check_choice(workers: Any, scheduler: Any) -> None:
    if workers is None or isinstance(workers, Local):
        return
    if (
        isinstance(workers, bool)
        or not hasattr(workers, "__index__")
        or not 1 <= workers <= MAX_WORKERS
    ):
        raise InputError(
            f"workers is {workers!r}, but it must be a whole number from 1 to {MAX_WORKERS:,}. "
            "Leave it out to use every core."
        )
    if scheduler is not None:
        raise InputError("Give workers or a scheduler, not both: a cluster has its own workers.")


@contextmanager
def started_early(workers: Any, scheduler: Any) -> Iterator[Any]:
    """Yields what to pass on as `workers`. Processes start now, and import meanwhile."""
    check_choice(workers, scheduler)
    if workers is None or isinstance(workers, Local) or workers == 1:
        yield workers
        return
    local = Local(int(workers))
    try:
        local.warm_up()
        yield local
    finally:
        local.close()

"""Where batches of runs are made on this machine: in this process, or in worker processes.

This module loads quickly, so that workers can start before their caller imports the engine.
"""

import sys
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import contextmanager
from typing import Any, Protocol

from abm.errors import InputError
from abm.studies.workers.processes import Forked, ForkServer, Spawned, Worker
from abm.studies.workers.work import Job, Order, Piece
from abm.system.limits import cores, free_bytes

MAX_WORKERS = 1024
WORKER_BYTES = 600_000_000
"""The most that a worker takes beside its run, which is while it compiles."""
FORKS = sys.platform == "linux"
"""Windows cannot fork, and the system libraries of macOS are not safe after a fork."""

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


class Local:
    """Up to `slots` worker processes for one job. Each starts when it is first needed."""

    def __init__(self, slots: int) -> None:
        self.slots = slots
        self.is_default = False
        """Whether the user left the number open, so that it may be lowered to fit the job."""
        self._server = ForkServer() if FORKS else None
        self._idle: list[Worker] = []
        self._busy: dict[Future[Piece], tuple[Worker, list[int], list[Order]]] = {}
        self._packed: bytes | None = None
        self._have_job: set[Worker] = set()
        self._false_starts = 0

    def _new_worker(self) -> Worker:
        try:
            return Forked(self._server) if self._server else Spawned()
        except OSError as error:
            raise InputError(
                f"Another worker process cannot start ({error.strerror or error}). Use fewer."
            ) from None

    def warm_up(self) -> None:
        while len(self._idle) < (1 if self._server else min(self.slots, cores())):
            self._idle.append(self._new_worker())

    def submit(self, job: Job, runs: list[int], orders: list[Order]) -> None:
        self._packed = self._packed or job.pack()
        self._send(runs, orders)

    def _send(self, runs: list[int], orders: list[Order]) -> None:
        worker = self._idle.pop() if self._idle else self._new_worker()
        future = worker.submit(None if worker in self._have_job else self._packed, orders)
        self._have_job.add(worker)
        self._busy[future] = worker, runs, orders

    def collect(self) -> Finished:
        finished: Finished = []
        for future in wait(self._busy, 1.0, FIRST_COMPLETED).done:
            worker, runs, orders = self._busy.pop(future)
            if (error := future.exception()) is None:
                self._false_starts = 0
                self._idle.append(worker)
                finished.append((runs, future.result()))
                continue
            worker.stop()
            self._have_job.remove(worker)
            died = isinstance(error, BrokenExecutor)
            if not worker.started:
                self._false_starts += 1
            if not died or self._false_starts > 2 * self.slots:
                raise InputError(
                    f"A worker process cannot start on the study ({error}). Try one worker."
                )
            if worker.started:
                finished.append((runs, None))
            else:  # its runs are not to blame
                self._send(runs, orders)
        return finished

    def close(self) -> None:
        workers = self._idle + [worker for worker, *_ in self._busy.values()]
        self._idle, self._busy, self._have_job = [], {}, set()
        if self._server:
            self._server.stop()
        for worker in workers:
            worker.stop()


def default_workers(run_bytes: float) -> int:
    """One for each core, as far as the free memory goes."""
    return max(min(cores(), int(free_bytes() // (WORKER_BYTES + run_bytes))), 1)


def check_choice(workers: Any, scheduler: Any) -> None:
    if workers is None:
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
def started_early(workers: Any, scheduler: Any, is_long: bool = False) -> Iterator[Any]:
    """Yields what to pass on as `workers`. Processes start now, and import meanwhile.

    If no number is given, they do so only for a study that `is_long` whatever its settings.
    """
    check_choice(workers, scheduler)
    is_default = is_long and workers is None and scheduler is None
    count = default_workers(0) if is_default else workers
    if count is None or count == 1:
        yield workers
        return
    local = Local(int(count))
    local.is_default = is_default
    try:
        local.warm_up()
        yield local
    finally:
        local.close()

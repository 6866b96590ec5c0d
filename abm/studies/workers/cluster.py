"""Batches of runs on a Dask cluster. The workers need abm installed, and no shared disk."""

import logging
import queue
import secrets
import sys
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from abm.errors import InputError
from abm.studies.workers.executors import Finished
from abm.studies.workers.work import Job, Order, Piece

CONNECT_SECONDS = 10


def _task() -> Callable[..., Piece]:
    """An inner function travels with its code, so the scheduler needs no abm to pass it on."""

    def abm_batch(name: str, packed: bytes, orders: Any) -> Any:
        import pickle

        from abm.studies.workers.work import run_batch

        return run_batch(name, packed, pickle.loads(orders))

    return abm_batch


class Cluster:
    """`scheduler` is an address, a Dask cluster object, or a client, which is left open."""

    def __init__(self, scheduler: Any, progress: bool) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                "A scheduler needs Dask. Install it with: "
                "pip install 'demand-response-abm[cluster]'"
            ) from None
        self._own = not isinstance(scheduler, distributed.Client)
        if isinstance(scheduler, str) and not scheduler.strip():
            raise InputError("The scheduler's address is empty. Write it as tcp://HOST:8786.")
        try:
            self._client = (
                distributed.Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
                if self._own
                else scheduler
            )
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(
                f"No Dask scheduler answers at {scheduler} ({error}). Start one with "
                "`dask scheduler`, and give the address that it prints, as in tcp://HOST:8786."
            ) from None
        self._name = secrets.token_hex(8)
        self._job: Any = None
        self._out: dict[Any, list[int]] = {}
        self._done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._task, self._tell_of_wait = _task(), progress
        self._count_workers()

    def _count_workers(self) -> None:
        try:
            if self._client.status != "running":
                raise OSError("the connection is closed")
            workers = len(self._client.nthreads())
        except (OSError, RuntimeError) as error:
            raise _lost(error) from None
        if not workers and self._tell_of_wait:
            print("The cluster has no workers. Waiting for one to join.", file=sys.stderr)
            self._tell_of_wait = False
        # A second batch waits at each worker. A queue also makes an adaptive cluster grow.
        self.slots = max(2 * workers, 4)
        self._counted = time.monotonic()

    def submit(self, job: Job, runs: list[int], orders: list[Order]) -> None:
        import pickle

        if self._job is None:
            # As a task, not as scattered data, so that it outlives every worker that holds it.
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                packed = job.pack(remote=True)
                self._job = self._client.submit(bytes, packed, key=f"abm-job-{self._name}")
        try:
            future = self._client.submit(
                self._task, self._name, self._job, pickle.dumps(orders), pure=False
            )
        except Exception as error:
            raise _lost(error) from None
        self._out[future] = runs
        future.add_done_callback(self._done.put)

    def collect(self) -> Finished:
        from distributed import KilledWorker

        if time.monotonic() > self._counted + 2:
            self._count_workers()
        try:
            future = self._done.get(timeout=1.0)
        except queue.Empty:
            return []
        runs = self._out.pop(future)
        try:
            return [(runs, future.result())]
        except KilledWorker:
            return [(runs, None)]
        except Exception as error:
            if future.status != "error":
                raise _lost(error) from None
            raise InputError(
                f"A worker of the cluster cannot start on the study ({error}). Workers need the "
                "same versions of Python and abm as this machine, and any package that your "
                "registered classes import."
            ) from None

    def close(self) -> None:
        # A client that is closed while it looks for a lost scheduler logs a traceback.
        log = logging.getLogger("distributed.client")
        was_disabled, log.disabled = log.disabled, True
        try:
            with suppress(Exception):
                if self._own:
                    self._client.close(timeout=5)
                else:
                    self._client.cancel([*self._out, *filter(None, [self._job])])
        finally:
            log.disabled = was_disabled


def _lost(error: Exception) -> InputError:
    reason = str(error).strip().partition("\n")[0] or type(error).__name__
    return InputError(
        f"The Dask scheduler was lost ({reason}). With a result folder, the same command resumes."
    )

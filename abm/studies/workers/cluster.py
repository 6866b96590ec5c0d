"""Batches of runs on a Dask cluster. The workers need abm installed, and no shared disk."""

import logging
import pickle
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
from abm.studies.workers.remote import code_mark
from abm.studies.workers.work import Job, Order, Piece

PYTHON = "{}.{}".format(*sys.version_info)
CONNECT_SECONDS = 10
FETCH_SECONDS = 2
"""The first wait for a finished batch to arrive. It doubles where the network is slow."""
MOST_FALSE_STARTS = 3
"""In a row, for each batch that may be out."""


def _task() -> Callable[..., Piece | None]:
    """An inner function travels with its code, so the scheduler needs no abm to pass it on."""

    def abm_batch(name: str, number: str, code: str, packed: bytes, orders: bytes) -> Any:
        import distributed

        try:
            from abm.studies.workers.remote import code_mark, on_worker

            has = code_mark()
        except ImportError as error:
            has = f"no abm, or another one ({error})"
        if has != code:
            raise RuntimeError(f"{distributed.get_worker().address} has {has}, not {code}")
        return on_worker(name, number, packed, orders)

    return abm_batch


class Cluster:
    """`scheduler` is an address, a Dask cluster object, or a client, which is left open."""

    def __init__(self, scheduler: Any, progress: bool) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                "A scheduler needs Dask. Install it with: "
                'pip install "demand-response-abm[cluster]"'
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
        self._name = f"abm-{secrets.token_hex(8)}"
        self._job: Any = None
        self._out: dict[Any, tuple[str, list[int], list[Order]]] = {}
        self._done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._task, self._tell_of_wait = _task(), progress
        self._checked: set[str] = set()
        self._false_starts = 0
        self._fetch_seconds = FETCH_SECONDS
        try:
            self._check_python()
            self._count_workers()
        except InputError:
            self.close()
            raise

    def _check_python(self) -> None:
        """Code that was pickled by one version of Python crashes another."""
        try:
            found = self._client.get_versions()
        except (OSError, RuntimeError) as error:
            if self._client.status == "running":
                return  # a worker died while it was asked, and the others are asked again
            raise _lost(error) from None

        workers = {f"worker at {address}": has for address, has in found["workers"].items()}
        for who, has in {"scheduler": found["scheduler"], **workers}.items():
            if (theirs := ".".join(has["host"]["python"].split(".")[:2])) != PYTHON:
                raise InputError(
                    f"The Dask {who} runs Python {theirs}, but this is Python {PYTHON}. "
                    "Start the scheduler, its workers and abm with the same version."
                )
        self._checked.update(found["workers"])

    def _count_workers(self) -> None:
        try:
            if self._client.status != "running":
                raise OSError("the connection is closed")
            workers = self._client.nthreads()
        except (OSError, RuntimeError) as error:
            raise _lost(error) from None
        if workers.keys() - self._checked:
            self._check_python()
        if not workers and self._tell_of_wait:
            print("The cluster has no workers. Waiting for one to join.", file=sys.stderr)
            self._tell_of_wait = False
        # A second batch waits at each worker. A queue also makes an adaptive cluster grow.
        self.slots = max(2 * len(workers), 4)
        self._counted = time.monotonic()

    def submit(self, job: Job, runs: list[int], orders: list[Order]) -> None:
        if self._job is None:
            # As a task, not as scattered data, so that it outlives every worker that holds it.
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                packed = job.pack(remote=True)
                self._job = self._client.submit(bytes, packed, key=f"{self._name}-job")
        while not self._checked:  # the job runs no code of ours, and wakes an adaptive cluster
            time.sleep(0.2)
            self._count_workers()
        self._send(runs, orders)

    def _send(self, runs: list[int], orders: list[Order]) -> None:
        number = secrets.token_hex(6)
        batch = self._name, number, code_mark(), self._job, pickle.dumps(orders)
        try:
            future = self._client.submit(self._task, *batch, pure=False)
        except Exception as error:
            raise _lost(error) from None
        self._out[future] = number, runs, orders
        future.add_done_callback(self._done.put)

    def collect(self) -> Finished:
        from distributed import KilledWorker

        if time.monotonic() > self._counted + 2:
            self._count_workers()
        try:
            future = self._done.get(timeout=1.0)
        except queue.Empty:
            return []
        number, runs, orders = self._out.pop(future)
        try:
            piece = future.result(timeout=self._fetch_seconds)
        except KilledWorker as death:
            if self._client.get_metadata([self._name, number], False):
                return [(runs, None)]
            self._false_starts += 1  # it only waited at a worker that died
            if self._false_starts > MOST_FALSE_STARTS * self.slots:
                raise InputError(
                    f"Workers of the cluster keep dying before they start a run ({death})."
                ) from None
            self._send(runs, orders)
            return []
        except Exception as error:
            if isinstance(error, TimeoutError) and future.status != "error":
                self._fetch_later(future, (number, runs, orders))
                return []
            if future.status != "error":
                raise _lost(error) from None
            raise InputError(
                f"A worker of the cluster cannot start on the study ({error}). Workers need the "
                "same versions of Python and abm as this machine, and any package that your "
                "registered classes import."
            ) from None
        self._false_starts = 0
        return [(runs, piece)]

    def _fetch_later(self, future: Any, batch: tuple[str, list[int], list[Order]]) -> None:
        """The result is slow to arrive, or it died with its worker and Dask makes it again."""
        if future.status == "finished":
            self._fetch_seconds *= 2
        self._out[future] = batch
        self._done.put(future)

    def close(self) -> None:
        # A client that is closed while it looks for a lost scheduler logs a traceback.
        log = logging.getLogger("distributed.client")
        was_disabled, log.disabled = log.disabled, True
        try:
            with suppress(Exception):
                if self._job is not None and self._client.status == "running":
                    self._client.sync(
                        self._client.scheduler.set_metadata,
                        keys=[self._name],
                        value={},
                        callback_timeout=2,
                    )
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

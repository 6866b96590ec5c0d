"""Hands a plan's runs to an executor in batches, and gathers what comes back."""

import math
import time
from collections import deque
from typing import Any

import numpy as np

from abm.studies.analysis.outcomes import Outcomes
from abm.studies.options import Options
from abm.studies.plans.plan import Plan
from abm.studies.store import Pieces
from abm.studies.workers.cluster import Cluster
from abm.studies.workers.executors import Executor, InProcess, Local, default_workers
from abm.studies.workers.progress import advance, run_bar
from abm.studies.workers.work import Job, Piece, runs_in

START_SECONDS = 2.0
"""About what it takes to start workers. A shorter study is done sooner without them."""
_SECONDS_A_ROUND, _SECONDS_A_CONSUMER = 5e-5, 2e-8
LARGEST_BATCH = 2000
DIED = "The worker process died, twice. The run may need more memory than there is."


def _in_working_order(runs: np.ndarray, plan: Plan, job: Job) -> np.ndarray:
    """A few replications at every point, then the next few: as many as a worker can keep."""
    turns = runs % len(plan.replications) // job.replications_kept
    return runs[np.argsort(turns, kind="stable")]


class Runner:
    """Keeps its workers from one plan to the next. `total` is the number of runs expected."""

    def __init__(self, job: Job, total: int, options: Options) -> None:
        self._job, self._total, self._watch = job, total, options.watch
        self._workers, self._scheduler = options.workers, options.scheduler
        self._progress = options.progress
        self._executor: Executor | None = None
        self._bar: Any = None
        self._batch = 8
        """How many runs go out together. It grows while they come back quickly."""
        self._counted = 0
        self._move_at = math.inf
        """The time at which a study that began in this process moves to workers."""
        self.reused = 0
        """How many runs were found already done."""

    def __enter__(self) -> "Runner":
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()
        if self._executor:
            self._executor.close()

    def expect(self, more: int) -> None:
        """Corrects the total to the runs so far and `more`."""
        self._total = self._counted + more
        if self._bar is not None:
            self._bar.total = self._total

    def _choose(self) -> Executor:
        if self._scheduler is not None:
            return Cluster(self._scheduler, self._progress)
        if isinstance(self._workers, Local):
            local = self._workers
            if local.is_default:
                local.slots = min(local.slots, default_workers(self._job.run_bytes))
            return local
        if self._workers is not None:
            return InProcess()
        # A rough guess. If it is too low, the work moves to workers a little later.
        runs_left = self._total - self._counted
        seconds_a_round = _SECONDS_A_ROUND + _SECONDS_A_CONSUMER * self._job.consumers
        if runs_left > 1 and runs_left * self._job.rounds * seconds_a_round > START_SECONDS:
            return self._every_core()
        self._move_at = time.monotonic() + START_SECONDS
        return InProcess()

    def _every_core(self) -> Executor:
        count = default_workers(self._job.run_bytes)
        return Local(count) if count > 1 else InProcess()

    def _current(self, left: int) -> Executor:
        if self._executor is None:
            self._executor = self._choose()
            self._bar = run_bar(self._total, self._counted) if self._progress else None
        elif time.monotonic() > self._move_at and left > 4 * self._batch:
            self._executor, self._move_at = self._every_core(), math.inf
        return self._executor

    def _count(self, runs: int) -> None:
        self._counted += runs
        if self._bar is not None:
            advance(self._bar, runs)
        if self._watch:
            self._watch(self._counted, self._total)

    def run(self, plan: Plan, pieces: Pieces | None) -> Outcomes:
        """Makes each run that `pieces` does not hold, and adds it there."""
        outcomes = Outcomes(plan.size)
        for stored in pieces.read(plan.size) if pieces else ():
            outcomes.add(stored)
        outcomes.failures.clear()  # they are tried again
        waiting = _Waiting(_in_working_order(np.flatnonzero(~outcomes.done), plan, self._job))
        self.reused += plan.size - len(waiting)
        self._count(plan.size - len(waiting))

        out = 0  # how many batches the workers hold
        arrived: list[Piece] = []
        while waiting or out or arrived:
            if waiting or out:
                executor = self._current(self._total - self._counted)
            while waiting and out < executor.slots:
                # Batches shrink toward the end, so that all workers finish together.
                runs = waiting.take(min(self._batch, math.ceil(len(waiting) / executor.slots)))
                executor.submit(self._job, runs, plan.orders(runs))
                out += 1
            for piece in arrived:  # only now, when the workers are busy again
                if pieces:
                    pieces.write(piece)
                outcomes.add(piece)
                self._count(len(runs_in(piece)))
            arrived = []
            for runs, answer in executor.collect() if out else ():
                out -= 1
                if answer is None:
                    arrived += waiting.after_death(runs)
                    continue
                made = len(runs_in(answer))
                waiting.put_back(runs[made:])
                grown = max(self._batch, 4 * made) if made == len(runs) else 2 * made
                self._batch = min(grown, LARGEST_BATCH)
                arrived.append(answer)
        return outcomes


class _Waiting:
    """The runs not yet handed out. Those of a worker that died go out again one by one."""

    def __init__(self, runs: np.ndarray) -> None:
        self._fresh = runs
        self._returned: deque[int] = deque()
        self._alone: deque[int] = deque()
        self._suspects: set[int] = set()

    def __len__(self) -> int:
        return len(self._fresh) + len(self._returned) + len(self._alone)

    def take(self, most: int) -> list[int]:
        if self._alone:
            return [self._alone.popleft()]
        runs = [self._returned.popleft() for _ in range(min(most, len(self._returned)))]
        more = most - len(runs)
        runs, self._fresh = runs + self._fresh[:more].tolist(), self._fresh[more:]
        return sorted(runs)

    def put_back(self, runs: list[int]) -> None:
        self._returned.extend(runs)

    def after_death(self, runs: list[int]) -> list[Piece]:
        """The failure of a run that has now ended a worker on its own, if this is one."""
        if runs[0] in self._suspects:
            return [{"tables": [], "failures": [(runs[0], DIED)], "notes": []}]
        self._suspects.update(runs)
        self._alone.extend(runs)
        return []

"""What a worker does. This module loads quickly, and imports the engine only when it runs."""

import gc
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib import import_module
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, TypedDict

from abm import __version__, threads
from abm.errors import InputError
from abm.studies.workers.user_code import with_code

if TYPE_CHECKING:
    from abm.inputs.files import InputFile
    from abm.results.result import Result
    from abm.scenario.scenario import Scenario
    from abm.scenario.sources import Sources

BATCH_SECONDS = 0.3
"""A worker hands back what it has after this long, so that a kill loses little."""
CACHE_BYTES = 2**25
MOST_KEPT = 8
"""A worker keeps the days of up to this many replications, in up to CACHE_BYTES."""
_BYTES_A_DAY = 20
"""For each consumer: a float for each of two windows, and a little for its best reports."""
MOST_GROUPS = 30
"""Each group of a breakdown adds ten columns to runs.csv."""

Order = tuple[int, dict[str, Any], list[tuple[int, int]]]
"""A policy, a point, and the number and replication of each run wanted there."""


class Piece(TypedDict):
    """Finished runs, as plain JSON."""

    tables: list[tuple[list[str], list[list[Any]]]]
    """Names of figures, and rows of a run's number followed by those figures."""
    failures: list[tuple[int, str]]
    notes: list[tuple[int, str]]


def runs_in(piece: Piece) -> list[int]:
    finished = [row[0] for _, rows in piece["tables"] for row in rows]
    return finished + [run for run, _ in piece["failures"]]


def figures_of(summary: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """The numbers of a summary. Those in its tables get dotted names: programs.NAME.rebates."""
    figures: dict[str, Any] = {}
    for name, value in summary.items():
        if isinstance(value, dict):
            if prefix != "groups." or len(value) <= MOST_GROUPS:
                figures |= figures_of(value, f"{prefix}{name}.")
        elif value is None or type(value) in (int, float):
            figures[prefix + name] = value
        elif isinstance(value, Real):
            figures[prefix + name] = int(value) if isinstance(value, Integral) else float(value)
    return figures


def notes_of(result: "Result") -> list[str]:
    notes = list(result.notes)
    for column, groups in result.summary["groups"].items():
        if len(groups) > MOST_GROUPS:
            notes.append(
                f"{column} has more than {MOST_GROUPS} values, so the study has no breakdown by it."
            )
    return notes


@dataclass
class Job:
    """All that the runs of a study share. It is sent once to each worker."""

    bases: list[tuple["Scenario", dict[str, Any]]]
    """For each policy, a scenario and the changes still to make."""
    files: dict[str, "InputFile"] = field(default_factory=dict)
    plugins: dict[Any, Any] = field(default_factory=dict)
    measure: "Callable[[Result], dict[str, Any]] | None" = None
    """Gives a run's figures, in place of its summary. It must be a function of abm."""
    consumers: int = 0
    rounds: int = 0
    run_bytes: float = 0.0
    """The most consumers, rounds and memory of any run."""
    _sources: "Sources | None" = None

    @property
    def replications_kept(self) -> int:
        return min(CACHE_BYTES // max(self._season_bytes, 1), MOST_KEPT) or 1

    @property
    def _season_bytes(self) -> int:
        return _BYTES_A_DAY * self.consumers * self.rounds

    def scenario(self, policy: int, point: dict[str, Any]) -> "Scenario":
        base, changes = self.bases[policy]
        return base.replace(changes | point)

    def run(self, orders: list[Order]) -> Piece:
        """Makes the runs in order, until they are done or BATCH_SECONDS have passed."""
        from abm.cache import Cache
        from abm.market.simulation import simulate
        from abm.scenario.sources import Sources

        if self._sources is None:
            cache = Cache(min(MOST_KEPT * self._season_bytes, CACHE_BYTES))
            self._sources = Sources(dict(self.files), cache=cache)
        tables: dict[tuple[str, ...], list[list[Any]]] = {}
        failures: list[tuple[int, str]] = []
        notes: dict[str, int] = {}
        deadline = time.monotonic() + BATCH_SECONDS
        scenario_of: Order | None = None
        for order, run, replication in _each_run(orders):
            try:
                if scenario_of is not order:
                    policy, point, _ = order
                    scenario, scenario_of = self.scenario(policy, point), order
                one = scenario.model_copy(update={"replication": replication})
                result = simulate(one, sources=self._sources)
                figures = self.measure(result) if self.measure else figures_of(result.summary)
                tables.setdefault(tuple(figures), []).append([run, *figures.values()])
                for note in notes_of(result):
                    notes.setdefault(note, run)
                del result  # or two large markets would be held at once
            except (Exception, SystemExit) as error:
                _raise_interrupt_behind(error)
                failures.append((run, f"{type(error).__name__}: {error}"[:2000]))
            if time.monotonic() > deadline:
                break
        return {
            "tables": [(list(names), rows) for names, rows in tables.items()],
            "failures": failures,
            "notes": [(run, note) for note, run in notes.items()],
        }

    def pack(self, remote: bool = False) -> bytes:
        """The job for a worker of our own. Classes of a script or notebook go with their code.

        A `remote` worker cannot import the user's modules, so their classes go that way too.
        """
        import cloudpickle

        try:
            classes = (remote and with_code(self.plugins)) or cloudpickle.dumps(self.plugins)
        except Exception as error:
            raise InputError(
                f"Your registered classes cannot be sent to workers ({error}). "
                "Keep open files and locks out of them, or use one worker."
            ) from None
        bases = [(scenario.to_dict(), changes) for scenario, changes in self.bases]
        files = {path: (file.name, file.data) for path, file in self.files.items()}
        size = self.consumers, self.rounds
        return pickle.dumps((__version__, classes, bases, files, self.measure, size))

    @classmethod
    def unpack(cls, packed: bytes) -> "Job":
        from abm.agents import plugins
        from abm.inputs.files import InputFile
        from abm.scenario.scenario import Scenario

        version, classes, bases, files, measure, size = pickle.loads(packed)
        if version != __version__:
            raise InputError(f"it has abm {__version__}, not {version}")
        used = pickle.loads(classes)
        plugins.install(used)
        with plugins.any_name():  # a base may name a class that every point replaces
            scenarios = [(Scenario.from_dict(data), changes) for data, changes in bases]
        # A path from another system reads differently here, as it will in the scenario.
        found = {os.path.abspath(path): InputFile(*file) for path, file in files.items()}  # noqa: PTH100
        return cls(scenarios, found, used, measure, *size)


def _each_run(orders: list[Order]) -> Iterator[tuple[Order, int, int]]:
    for order in orders:
        for run, replication in order[2]:
            yield order, run, replication


def _raise_interrupt_behind(error: BaseException | None) -> None:
    """Compiled code can wrap Ctrl-C in another error. That is no failure of the run."""
    for _ in range(20):
        if error is None:
            return
        if isinstance(error, KeyboardInterrupt):
            raise error
        error = error.__cause__ or error.__context__


_jobs: dict[str, Job] = {}
_one_at_a_time = threading.Lock()
"""Registered classes are global, and a cluster's worker may serve several studies on threads."""


def run_batch(name: str, packed: bytes | None, orders: list[Order]) -> Piece:
    """A worker's entry. `packed` may be left out once this worker has had the job."""
    from abm.agents import plugins

    with _one_at_a_time:
        if name not in _jobs:
            assert packed is not None
            _jobs.clear()
            _jobs[name] = Job.unpack(packed)
        plugins.install(_jobs[name].plugins)
        with threads.crew(default=1):  # the other workers have the other cores
            return _jobs[name].run(orders)


def start_local_worker(parent: int) -> None:
    """Leaves Ctrl-C to the parent, ends with the parent even if that is killed, and warms up."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    import_quickly("abm.market.simulation")


def import_quickly(module: str) -> None:
    if module not in sys.modules:
        with lasting_objects():
            import_module(module)


@contextmanager
def lasting_objects() -> Iterator[None]:
    """For a process of our own. Imports make no garbage, but set off many full collections."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _end_with(parent: int) -> None:
    import psutil

    try:
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    except psutil.NoSuchProcess:
        pass
    os._exit(1)

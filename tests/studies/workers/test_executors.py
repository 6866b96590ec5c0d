"""One study, with input files, a portfolio and a user's classes, gives the same bytes anywhere."""

import importlib
import json
import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import get_type_hints

import numpy as np
import psutil
import pytest

import abm
from abm.studies import runner
from abm.studies.workers import cluster, executors, fork_server

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the tests send SIGKILL")
forks = pytest.mark.skipif(not executors.FORKS, reason="workers are forked on Linux only")
PATIENCE = 240

RULES = '''
import dataclasses, os, pathlib, signal, time
import abm, mesa
from abm.contracts.probability_of_call.contract import ProbabilityOfCall

def trouble():
    """What the test asked for, at the last point of the grid."""
    folder = pathlib.Path(os.environ.get("ABM_TEST_TROUBLE", "nowhere"))
    if (folder / "stall").exists():
        (folder / "stalled").touch()
        time.sleep(600)
    try:
        (folder / "die once").unlink()
    except FileNotFoundError:
        return
    os.kill(os.getpid(), signal.SIGKILL)

@dataclasses.dataclass
class Steady(abm.Policy):
    call_probability: float

    def propose(self, goal_kwh, knowledge):
        if self.call_probability == 0.4:
            trouble()
        return self.call_probability

class Moody(mesa.Agent):
    def report(self, call_probability):
        return self.baseline_kwh * (1 + self.model.rng.random() / 10), self.baseline_kwh / 2

    def consume(self, called, day_kwh):
        return day_kwh / 2 if called else day_kwh

class Thanks(ProbabilityOfCall):
    thanks: float = 0.0

    def settle(self, pool, bill):
        super().settle(pool, bill)
        bill.rebates += self.thanks * pool.called

abm.register_contract("thanks", Thanks)
abm.register_policy("steady", Steady)
abm.register_behavior("moody", Moody)
'''
FILES = {
    "homes.csv": "consumer_id,baseline_kwh,tariff\na,2,flat\nb,3,peak\nc,4,flat\n",
    "days.csv": "consumer_id,date,baseline_kwh\n"
    + "".join(f"{c},2025-01-0{d},{d + i}\n" for i, c in enumerate("abc") for d in (1, 2, 3, 4)),
    "goals.csv": "date,goal_kwh\n2025-01-02,4\n2025-01-03,0\n2025-01-04,6\n",
    "base.toml": """
        operator.goal_file = "goals.csv"
        aggregator.policy = "steady"
        [consumers]
        file = "homes.csv"
        days_file = "days.csv"
        count = 24
        group_by = "tariff"
        behaviors = { truthful = 0.5, moody = 0.5 }
        [[programs]]
        name = "cheap"
        [[programs]]
        name = "dear"
        contract = { kind = "thanks", rebate_price = 0.6, thanks = 0.1 }
    """,
    "study.toml": """
        scenario = "base.toml"
        replications = 4
        grid.aggregator.call_probability = [0.1, 0.2, 0.3, 0.4]
        [policies.today]
        [policies.dearer]
        programs.dear.contract.rebate_price = 0.9
    """,
}
STUDY, RUNS = "data/study.toml", 32


@pytest.fixture(scope="module")
def one_worker():
    return {}


@pytest.fixture
def expected(one_worker, tmp_path, monkeypatch):
    """The tables of one worker. The study's files and the user's module are in the folder."""
    (tmp_path / "data").mkdir()
    for name, text in FILES.items():
        (tmp_path / "data" / name).write_text(text)
    (tmp_path / "my_rules.py").write_text(RULES)
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("ABM_TEST_TROUBLE", str(tmp_path))
    importlib.import_module("my_rules")
    if not one_worker:
        result = abm.sweep(STUDY, workers=1, out="one")
        assert len(result.runs) == RUNS == result.runs.welfare.nunique()
        one_worker |= tables(tmp_path / "one")
    yield one_worker
    del sys.modules["my_rules"]


def tables(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*.csv")}


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


@contextmanager
def python(*arguments, **options):
    process = subprocess.Popen([sys.executable, *map(str, arguments)], **options)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def test_a_run_that_keeps_killing_its_worker_is_a_failure(monkeypatch):
    class Deadly(runner.InProcess):
        def collect(self):
            runs = self._batch[1]
            return [(runs, None)] if 2 in runs else super().collect()

    monkeypatch.setattr(runner, "InProcess", Deadly)
    result = abm.sweep(abm.Study(replications=5, set={"rounds": 1}), workers=1)
    assert list(result.runs.replication) == [0, 1, 3, 4]
    assert list(result.failures.error) == [runner.DIED]


def test_a_script_with_no_guard_is_killed_and_resumed_under_spawn(expected, tmp_path):
    (tmp_path / "script.py").write_text(
        f"import multiprocessing\nmultiprocessing.set_start_method('spawn')\n{RULES}\n"
        f"print(abm.sweep({STUDY!r}, workers=2, out='out').reused)"
    )
    (tmp_path / "stall").touch()
    with python("script.py", stderr=subprocess.DEVNULL) as script:
        wait_for(lambda: script.poll() is not None or (tmp_path / "stalled").exists())
        assert script.poll() is None
        wait_for(lambda: list(tmp_path.glob("out/.abm-pieces/*/*.json")))
        with pytest.raises(abm.InputError, match="Another command is writing in out"):
            abm.sweep(STUDY, workers=1, out="out", force=True)
        with pytest.raises(abm.InputError, match="Another command is writing in out"):
            abm.simulate(abm.Scenario(rounds=1)).save("out", force=True)
        workers = psutil.Process(script.pid).children(recursive=True)
        script.send_signal(signal.SIGKILL)
    assert len(workers) >= 2
    wait_for(lambda: all(map(has_ended, workers)))
    with pytest.raises(abm.InputError, match="unfinished study"):
        abm.load("out")

    (tmp_path / "stall").unlink()
    again = subprocess.run([sys.executable, "script.py"], capture_output=True, timeout=PATIENCE)
    assert (again.returncode, again.stderr) == (0, b"")
    assert 0 < int(again.stdout) < RUNS
    assert tables(tmp_path / "out") == expected


def test_two_workers_of_a_jupyter_kernel_of_which_one_is_killed(expected, tmp_path):
    (tmp_path / "die once").touch()
    manager = pytest.importorskip("jupyter_client").KernelManager(ip="127.0.0.1")
    manager.start_kernel(cwd=str(tmp_path))
    client = manager.client()
    try:
        client.start_channels()
        client.wait_for_ready(PATIENCE)
        for cell in (RULES, f"abm.sweep({STUDY!r}, workers=2, out='out', progress=True)"):
            reply = client.execute_interactive(cell, timeout=PATIENCE)
            assert reply["content"]["status"] == "ok"
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    assert not (tmp_path / "die once").exists()
    assert tables(tmp_path / "out") == expected


def test_workers_that_are_not_forked_of_which_one_is_killed(expected, tmp_path, monkeypatch):
    monkeypatch.setattr(executors, "FORKS", False)
    (tmp_path / "die once").touch()
    abm.sweep(STUDY, workers=2, out="out")
    assert not (tmp_path / "die once").exists()
    assert tables(tmp_path / "out") == expected


@forks
def test_a_users_module_sees_its_arguments_in_a_worker_after_a_change_of_folder(tmp_path):
    (tmp_path / "elsewhere").mkdir()
    (tmp_path / "elsewhere" / "asked.py").write_text("raise ValueError('a namesake')")
    (tmp_path / "asked.py").write_text(
        "import sys, abm\nCHANCE = float(sys.argv[1])\nclass Asked(abm.Policy):\n"
        "    def propose(self, goal_kwh, knowledge): return CHANCE\n"
        "abm.register_policy('asked', Asked)\n"
    )
    code = (
        "import abm, asked, os; os.chdir('elsewhere')\n"
        "study = abm.Study(replications=2, set={'rounds': 1, 'aggregator.policy': 'asked'})\n"
        "print(*abm.sweep(study, workers=2).runs.mean_call_probability)"
    )
    command = [sys.executable, "-c", code, "0.125"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=PATIENCE)
    assert (done.stderr, done.stdout.split()) == (b"", [b"0.125", b"0.125"])


@forks
def test_a_study_outlives_its_fork_server_and_leaves_no_process(tmp_path):
    class Careless(abm.Policy):
        """Draws from NumPy's global state. Once, it kills its own process and the server."""

        def propose(self, goal_kwh, knowledge):
            with (tmp_path / str(os.getpid())).open("a") as draws:
                print(np.random.random(), file=draws)  # noqa: NPY002
            wait_for(lambda: len(list(tmp_path.glob("[0-9]*"))) >= 2)  # both from the first server
            with suppress(FileExistsError):
                (tmp_path / "killed").mkdir()
                os.kill(os.getppid(), signal.SIGKILL)
                os.kill(os.getpid(), signal.SIGKILL)
            wait_for(lambda: len(list(tmp_path.glob("[0-9]*"))) >= 3)  # so a new one is needed
            return 0.1

    abm.register_policy("careless", Careless)
    before = psutil.Process().children()
    study = abm.Study(replications=6, set={"rounds": 1, "aggregator.policy": "careless"})
    assert len(abm.sweep(study, workers=2).runs) == 6
    assert psutil.Process().children() == before
    draws = {int(path.name): path.read_text().split()[0] for path in tmp_path.glob("[0-9]*")}
    assert len(set(draws.values())) == len(draws) == 3
    for worker in draws:
        with suppress(psutil.NoSuchProcess):
            wait_for(partial(has_ended, psutil.Process(worker)))


@forks
def test_workers_that_cannot_start_are_an_error_and_no_failure_of_the_runs(monkeypatch):
    monkeypatch.setattr(fork_server, "command", lambda _: [sys.executable, "-c", "pass"])
    with pytest.raises(abm.InputError, match=r"cannot start.*Try one worker"):
        abm.sweep(abm.Study(replications=2), workers=2)


def test_workers_can_start_before_the_engine_is_imported():
    code = "import abm, sys; abm.sweep, abm.compare, abm.design; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_annotations_resolve_though_the_engine_loads_late():
    returned = [get_type_hints(f)["return"] for f in (abm.sweep, abm.compare, abm.design)]
    assert returned == [abm.StudyResult, abm.StudyResult, abm.DesignResult]


def test_a_dask_cluster_with_no_shared_disk_loses_a_worker(expected, tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    away = tmp_path / "away"  # from here, my_rules cannot be imported
    away.mkdir()
    card = away / "scheduler.json"
    # Even with no dashboard, Dask serves a status page, by default on every interface.
    shared = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    shared += ["--scheduler-file", card]
    worker = ["worker", "--no-nanny", "--nthreads", 1, "--local-directory", away]

    def address():
        with suppress(OSError, ValueError):
            return json.loads(card.read_bytes())["address"]

    def submit_with_the_files_gone(*arguments, submit=cluster.Cluster.submit):
        for path in tmp_path.glob("data/*"):
            path.unlink()
        submit(*arguments)

    monkeypatch.setattr(cluster.Cluster, "submit", submit_with_the_files_gone)
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", PATIENCE)
    (tmp_path / "die once").touch()
    with ExitStack() as stack:
        started = [
            stack.enter_context(python("-m", "dask", *command, *shared, cwd=away))
            for command in (["scheduler", "--port", 0], worker, worker)
        ]
        abm.sweep(STUDY, scheduler=wait_for(address), out="out")
        alive = [process for process in started if process.poll() is None]
        assert len(alive) == 2
        sockets = [s for process in alive for s in psutil.Process(process.pid).net_connections()]
        assert {end.ip for s in sockets for end in (s.laddr, s.raddr) if end} == {"127.0.0.1"}
    assert tables(tmp_path / "out") == expected


def test_by_default_a_long_study_moves_to_every_core(monkeypatch):
    made = []

    class Counted(runner.InProcess):
        def __init__(self, count):
            made.append(count)

    monkeypatch.setattr(runner, "default_workers", lambda _: 2)
    monkeypatch.setattr(runner, "Local", Counted)
    study = abm.Study(replications=3, set={"rounds": 2})
    monkeypatch.setattr(runner, "START_SECONDS", PATIENCE)
    abm.sweep(study)
    assert made == []
    monkeypatch.setattr(runner, "START_SECONDS", 0)
    abm.sweep(study)
    assert made == [2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"workers": 0}, "workers is 0"),
        ({"workers": 1.5}, "whole number"),
        ({"workers": 2, "scheduler": "tcp://127.0.0.1:1"}, "not both"),
    ],
)
def test_a_bad_choice_of_executor(options, message):
    with pytest.raises(abm.InputError, match=message):
        abm.sweep(abm.Study(), **options)

import os
import subprocess
import sys

from abm.system import compiling

KERNEL = """
import pathlib, sys, time
from numba.core import event
from abm.compiled import compiled

@compiled
def double(x):
    return 2 * x

class Slow(event.Listener):
    def on_start(self, _):
        time.sleep(1)

    def on_end(self, _):
        pass

event.register("numba:compile", Slow())
pathlib.Path(f"ready {sys.argv[1]}").touch()
while len(list(pathlib.Path().glob("ready *"))) < 2:
    time.sleep(0.01)
print(double(21), len(double.stats.cache_misses))
"""


def test_of_two_processes_one_compiles_and_says_so_and_the_other_loads(tmp_path):
    (tmp_path / "kernel.py").write_text(KERNEL)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with compiling.announced():
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        both = [
            subprocess.Popen([sys.executable, "kernel.py", name], cwd=tmp_path, env=env, **pipes)
            for name in "ab"
        ]
        said = sorted(process.communicate(timeout=120) for process in both)
    assert [answer for answer, _ in said] == ["42 0\n", "42 1\n"]
    assert "".join(notice for _, notice in said) == compiling.NOTICE + "\n"


def test_the_notice_is_given_once_and_only_where_it_is_asked_for(capsys, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    compiling.announce()
    assert capsys.readouterr().err == ""
    with compiling.announced():
        compiling.announce()
        compiling.announce()
    compiling.announce()
    assert capsys.readouterr().err == compiling.NOTICE + "\n"
    assert not list(tmp_path.iterdir())


def test_work_goes_on_where_the_lock_cannot_be_had(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(compiling, "_BRIEF_SECONDS", 0.05)
    monkeypatch.setattr(compiling, "_MOST_SECONDS", 0.05)
    (tmp_path / "file").touch()
    entered = []
    with compiling.in_turn(tmp_path / "file", "kernel"):
        entered.append("unwritable")
    with (
        compiling.announced(),
        compiling.in_turn(tmp_path, "kernel"),
        compiling.in_turn(tmp_path, "kernel"),
    ):
        entered.append("held")
    assert entered == ["unwritable", "held"]
    assert capsys.readouterr().err == compiling.NOTICE + "\n"

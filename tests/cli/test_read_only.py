import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import abm

AS_ANY_USER = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]
"""Takes from root its right to write in any folder."""


@pytest.mark.skipif(os.name != "posix", reason="it needs folders that can be made read-only")
def test_a_read_only_install_and_home_still_run(tmp_path):
    locked, prefix = tmp_path / "locked", AS_ANY_USER if os.geteuid() == 0 else []
    if prefix and (not shutil.which("setpriv") or subprocess.run([*prefix, "true"]).returncode):
        pytest.skip("root can write anywhere, and setpriv cannot change that here")
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(abm.__file__).parent, locked / "abm", ignore=ignored)
    folders = [locked, *(path for path in locked.rglob("*") if path.is_dir())]
    for folder in folders:
        folder.chmod(0o555)
    command = [sys.executable, "-m", "abm", "run", "--set", "rounds=2", "--out", tmp_path / "out"]
    places = {"HOME": str(locked), "PYTHONPATH": str(locked), "PATH": os.environ["PATH"]}
    try:
        done = subprocess.run(
            [*prefix, *command], cwd=locked, env=places, capture_output=True, text=True
        )
    finally:
        for folder in folders:
            folder.chmod(0o755)
    assert done.returncode == 0, done.stderr
    assert done.stderr.count("NUMBA_CACHE_DIR") == 1
    assert not list(locked.rglob("*.nbi"))
    assert abm.load(tmp_path / "out").summary["rounds"] == 2

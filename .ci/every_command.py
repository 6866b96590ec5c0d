"""Runs each `abm` command once, on tiny made-up inputs, with whatever libraries are installed.

It fails if a command fails, warns, or is missing from COMMANDS. All of them share one process, so
that the libraries are imported and the kernels compiled only once.
"""

import contextlib
import gc
import io
import shlex
import sys
import tempfile
import time
import traceback
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from http.client import HTTPConnection
from pathlib import Path
from unittest.mock import patch

COMMANDS = [
    "init defaults.toml",
    "respond --baseline-kwh 8 --gamma 0.05 --call-probability 0.1",
    "run small.toml --trace --out run",
    "report run --out report",
    "paper --dpi 50 --out paper",
    "sweep sample.toml --workers 1 --out sweep",
    "compare small.toml dearer.toml --replications 2 --scheduler LOCAL --out compare",
    "design design.toml --workers 1 --out design",
    "meters meters.csv --holidays US --file-timezone UTC --timezone Europe/London --out homes",
    "goals requests.xlsx --peak-share 0.05 --out goals",
    "baselines meters.csv --events 3 --out baselines",
    "pilot meters.csv --price 0.6 --events 2 --out pilot",
    "measure meters.csv --calls pilot --date 2024-02-07 --date 2024-02-13 --out measure",
    "advise meters.csv --events 3 --gamers 0 --workers 1 --out advice",
    "app --port 0",
]

FILES = {
    "small.toml": """
        rounds = 5
        consumers.count = 50
    """,
    "dearer.toml": """
        rounds = 5
        consumers.count = 50
        contract.rebate_price = 0.6
    """,
    "sample.toml": """
        scenario = "small.toml"
        replications = 1
        sample.method = "saltelli"
        sample.points = 8
        sample.ranges = { "contract.rebate_price" = [0.3, 1.0], "consumers.gamma" = [0.04, 0.1] }
    """,
    "design.toml": """
        scenario = "small.toml"
        replications = 1
        design.maximize = "welfare"
        design.over = { "contract.rebate_price" = [0.1, 2.0] }
        design.evaluations = 15
        design.confirmations = 2
    """,
}


def write_inputs() -> None:
    import numpy as np
    import pandas as pd

    for name, text in FILES.items():
        Path(name).write_text(text, encoding="utf-8")
    hours = pd.date_range("2024-01-08", periods=24 * 42, freq="h", name="Time")
    use = np.random.default_rng(1).lognormal(-0.7, 0.5, (len(hours), 60)).round(3)
    pd.DataFrame(use, hours, [f"Home {n} (kWh)" for n in range(60)]).to_csv("meters.csv")
    request = {"Start": [hours[17]], "End": [hours[18]], "MW": [300]}
    pd.DataFrame(request).to_excel("requests.xlsx", index=False)


def shrink_advice() -> None:
    """Few programs and seasons, one price, and every other case the same as the base case."""
    from abm.studies.advice import advisor
    from abm.studies.advice.programs import PROGRAMS, YARDSTICK, base_case, other_cases

    def same_cases(question, price):
        return dict.fromkeys(other_cases(question, price), base_case(question))

    few = {"MOST_SEASONS": 2, "FEWEST_VARIED": 3, "CURVE": (1.0,), "other_cases": same_cases}
    patch.multiple(advisor, **few).start()
    for name in PROGRAMS.keys() - {"netted_control", YARDSTICK}:  # ruled out before any run
        PROGRAMS[name] = PROGRAMS[name]._replace(fewest_homes=1_000)


def visit_page(url: str) -> None:
    """Fetches the page from the server, draws it as a browser's visit would, and presses Ctrl-C."""
    from streamlit.testing.v1 import AppTest

    from abm.views.app import server

    with contextlib.closing(HTTPConnection(url.removeprefix("http://"), timeout=60)) as connection:
        connection.request("GET", "/")
        assert connection.getresponse().status == 200
    page = AppTest.from_file(Path(server.__file__).with_name("script.py"), default_timeout=180)
    page.run()
    assert not page.exception, page.exception
    assert page.get("html"), "The page is empty."
    raise KeyboardInterrupt


@contextlib.contextmanager
def local_cluster() -> Iterator[str]:
    """The address of a Dask scheduler, with one worker in this process."""
    from distributed import LocalCluster

    loopback = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **loopback) as cluster:
        yield cluster.scheduler_address


def run(command: str) -> bool:
    """Whether the command, and its help, ended as they should."""
    from abm.cli.app import INTERRUPTED, main

    words = shlex.split(command)
    if main([words[0], "--help"]) != 0:
        return False
    if words[0] == "app":
        from abm.views.app.server import serve

        with patch("abm.views.app.server.serve", lambda port, _: serve(port, visit_page)):
            return main(words) == INTERRUPTED
    if "LOCAL" in words:
        with local_cluster() as address:
            return main(shlex.split(command.replace("LOCAL", address))) == 0
    return main(words) == 0


def passes(name: str, step: Callable[[], bool]) -> bool:
    """Prints the step's time, and also its output if it fails or warns."""
    output, start = io.StringIO(), time.process_time()
    with (
        warnings.catch_warnings(record=True) as caught,
        contextlib.redirect_stdout(output),
        contextlib.redirect_stderr(output),
    ):
        # Those that a user sees, and our own deprecated calls, but not one library's of another.
        warnings.filterwarnings("default", category=DeprecationWarning, module=r"abm\b")
        try:
            passed = step() and not caught
        except Exception:
            traceback.print_exc()
            passed = False
    print(f"{'ok' if passed else 'FAILED':6} {time.process_time() - start:4.1f} s  {name}")
    if not passed:
        print(output.getvalue())
        for each in caught:
            print(f"{each.filename}:{each.lineno}: {each.category.__name__}: {each.message}")
    return passed


def prepare() -> bool:
    from abm.cli.app import app

    covered = {command.split()[0] for command in COMMANDS}
    missing = {command.name for command in app.registered_commands} - covered
    assert not missing, f"Add these to COMMANDS: {missing}"
    write_inputs()
    shrink_advice()
    return True


def main() -> int:
    gc.set_threshold(250_000)  # as `abm` does in a process of its own
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        results = [passes("inputs", prepare)]
        results += [passes(f"abm {line}", partial(run, line)) for line in COMMANDS]
    print(f"{sum(results)} of {len(results)} steps passed, in {time.process_time():.0f} CPU s.")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())

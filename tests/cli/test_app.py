import json
import signal
import subprocess
import sys
import time
from importlib.metadata import version
from pathlib import Path

import pytest

import abm
from abm.cli.options import parse_settings

PAPER = ("respond", "--baseline-kwh", 8, "--gamma", 0.05)


def test_help_imports_nothing_heavy():
    code = "import sys; from abm.cli import main; main(['--help']); print(*sys.modules)"
    words = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "respond" in words
    assert not {"numpy", "pydantic", "pandas", "mesa", "matplotlib", "numba"} & set(words)


def test_version_is_the_installed_one(cli):
    assert cli("--version") == (0, f"abm {version('demand-response-abm')}\n", "")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0.6", 0.6),
        ("fixed", "fixed"),
        ('"007"', "007"),
        ("[1, 2]", [1, 2]),
        ('{dist="uniform", low=1}', {"dist": "uniform", "low": 1}),
        ("my data/a=b.csv", "my data/a=b.csv"),
        ("2024-01-31", "2024-01-31"),
    ],
)
def test_set_takes_toml_values_and_bare_words(text, value):
    assert parse_settings(["a.b=1", f"a.b = {text}"]) == {"a.b": value}


def test_init_writes_the_defaults_and_overwrites_only_when_forced(cli):
    Path("scenario.toml").write_text("mine")
    assert cli("init").status == 2
    assert Path("scenario.toml").read_text() == "mine"
    assert cli("init", "--force").status == 0
    assert abm.Scenario.from_file("scenario.toml").to_dict() == abm.Scenario().to_dict()
    assert cli("init", ".", "--force").status == 2
    assert cli("init", "scenario.toml/x.toml").status == 2
    assert [path.name for path in Path().iterdir()] == ["scenario.toml"]


def test_respond_gives_the_papers_example(cli):
    assert "8.6667" in cli(*PAPER, "--call-probability", 0.1).out
    answer = json.loads(cli(*PAPER, "--call-probability", 0.6, "--max-kwh", 16, "--json").out)
    assert answer == pytest.approx(
        {
            "reported_baseline_kwh": 16,
            "reported_use_kwh": 2,
            "use_if_called_kwh": 2,
            "use_if_not_called_kwh": 13.2,
            "expected_payoff": 3.0184,
            "expected_gain": 1.4184,
        }
    )


@pytest.mark.parametrize("probability", ["nan", "1.5", "often"])
def test_respond_refuses_an_impossible_probability(cli, probability):
    status, out, err = cli(*PAPER, "--call-probability", probability, "--json")
    assert (status, out) == (2, "")
    assert "probability" in err


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_exits_130_and_leaves_nothing(tmp_path, number):
    with subprocess.Popen(
        [sys.executable, "-m", "abm", "run", "--quiet", "--trace", "--set", "rounds=1000000"],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a shell's & ignores it
    ) as process:
        try:
            deadline = time.monotonic() + 120
            while not any(tmp_path.rglob("trace.parquet")):
                assert process.poll() is None and time.monotonic() < deadline
                time.sleep(0.05)
            process.send_signal(number)
            _, err = process.communicate(timeout=60)
        finally:
            process.kill()
    assert (process.returncode, err) == (130, "Interrupted.\n")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("command", ["advise", "baselines", "meters", "pilot", "measure"])
def test_help_groups_the_options_of_a_command_that_reads_meters(cli, command):
    text = cli(command, "--help").out
    marks = ["The homes:", "--window", "Reading files:", "--unit UNIT", "Running:", "--json"]
    assert sorted(marks, key=text.index) == marks

import json
from pathlib import Path

import pandas as pd
import pytest

import abm

SMALL = ("--set", "rounds=5", "--set", "consumers.count=40")


def test_a_run_writes_its_folder_and_one_screen(cli):
    status, out, _ = cli("run", "--trace")
    (folder,) = Path("results/runs").iterdir()
    assert status == 0
    assert str(folder) in out
    assert len(out.splitlines()) <= 24
    files = {path.name for path in folder.iterdir()}
    assert files >= {"rounds.csv", "consumers.csv", "scenario.toml", "overview.png"}
    assert files == set(json.loads((folder / "manifest.json").read_text())["files"])
    assert len(pd.read_parquet(folder / "trace.parquet")) == 100 * 1000


def test_json_is_the_summary_and_nothing_else(cli, no_pictures):
    _, out, err = cli("run", *SMALL, "--json", "--quiet", "--out", "a")
    expected = abm.simulate(abm.Scenario().replace({"rounds": 5, "consumers.count": 40})).summary
    assert json.loads(out) == json.loads(Path("a/summary.json").read_text()) == expected
    assert err == ""


def test_results_are_replaced_only_when_forced(cli, no_pictures):
    cli("run", *SMALL, "--out", "a", "--trace")
    Path("a/notes.txt").write_text("mine")
    rounds = Path("a/rounds.csv").read_bytes()
    assert cli("run", "--out", "a").status == 2
    assert cli("run", "--out", "a", "--force", "--set", "consumers.file=absent.csv").status == 2
    assert cli("run", "a/scenario.toml", "--out", "a", "--force").status == 0
    assert Path("a/rounds.csv").read_bytes() == rounds
    assert Path("a/notes.txt").read_text() == "mine"
    assert not Path("a/trace.parquet").exists()


def test_assumptions_go_to_standard_error_even_when_quiet(cli, no_pictures):
    Path("homes.csv").write_text("baseline_kwh\n1\n2\n")
    _, out, err = cli("run", "--set", "consumers.file=homes.csv", "--quiet", "--json")
    assert json.loads(out)["consumers"] == 2
    assert "elasticity" in err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--set", "contract.rebate_prize=1"], "rebate_price"),
        (["--set", "contract.rebate_price=nan"], "finite"),
        (["--set", "rounds=-1"], "rounds"),
        (["--set", "rounds"], "KEY=VALUE"),
        (["--set", "operator.goal_kwh=[1,"], "not a TOML value"),
        (["--set", "consumers.file=absent.csv"], "absent.csv"),
        (["absent.toml"], "absent.toml"),
        (["--tarce"], "--trace"),
    ],
)
def test_bad_input_exits_2_names_the_cause_and_writes_nothing(cli, arguments, cause):
    status, out, err = cli("run", "--json", *arguments)
    assert (status, out) == (2, "")
    assert cause in err
    assert list(Path().iterdir()) == []

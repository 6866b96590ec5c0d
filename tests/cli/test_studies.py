import json
from dataclasses import dataclass
from pathlib import Path

import pytest

import abm
from abm.agents.policies import POLICIES
from abm.cli import studies

SMALL = "set.rounds = 2\nset.consumers.count = 20\n"
ONE = ("--workers", 1)


@pytest.fixture
def no_pictures(monkeypatch):
    monkeypatch.setattr(studies, "_add_views", lambda result, folder: None)


@pytest.fixture
def errors(cli, monkeypatch):
    """Writes a study of 20 runs. The last ten raise what is put in this list."""
    raised = []

    @dataclass
    class Touchy(abm.Policy):
        call_probability: float

        def propose(self, goal_kwh, knowledge):
            if raised and self.call_probability == 0.2:
                raise raised[0]
            return self.call_probability

    monkeypatch.setitem(POLICIES, "touchy", Touchy)
    Path("study.toml").write_text(
        f'{SMALL}replications = 10\nset.aggregator.policy = "touchy"\n'
        "grid.aggregator.call_probability = [0.1, 0.2]"
    )
    return raised


def test_a_sweep_writes_its_folder_and_its_run_is_that_of_abm_run(cli, monkeypatch):
    monkeypatch.setattr("abm.views.run.files.write_views", lambda *_, **__: None)
    Path("study.toml").write_text(f"{SMALL}replications = 3")
    status, out, err = cli("sweep", "study.toml", "--set", "seed=5", "--out", "out", "--json", *ONE)
    assert status == 0
    assert json.loads(out) == json.loads(Path("out/summary.json").read_text())
    assert {"runs.csv", "points.csv", "means.png", "report.html"} <= {
        path.name for path in Path("out").iterdir()
    }
    assert "\r" not in err
    assert "100% 3/3 runs" in err
    settings = ["rounds=2", "consumers.count=20", "seed=5", "replication=2"]
    summary = json.loads(cli("run", "--json", *(f"--set={s}" for s in settings)).out)
    assert abm.load("out").runs.welfare[2] == summary["welfare"]


def test_the_same_command_resumes_with_no_out(cli, errors, no_pictures):
    errors.append(KeyboardInterrupt())
    status, _, err = cli("sweep", "study.toml", *ONE)
    assert status == 130
    assert "The same command resumes" in err
    errors.clear()
    status, _, err = cli("sweep", "study.toml", "--quiet", *ONE)
    assert status == 0
    assert err.startswith("Note: Resumed, with")
    assert err.count("\n") == 1
    (folder,) = Path("results/runs").iterdir()
    assert len(abm.load(folder).runs) == 20
    cli("sweep", "study.toml", *ONE)
    assert len(list(Path("results/runs").iterdir())) == 2


def test_failed_runs_give_status_1(cli, errors, no_pictures):
    errors.append(ValueError("too many"))
    status, out, err = cli("sweep", "study.toml", "--out", "out", *ONE)
    assert status == 1
    assert "10 of 20 runs failed" in out
    assert "ValueError: too many" in err
    assert Path("out/failures.csv").read_text().count("too many") == 10


def test_compare_says_which_differences_are_beyond_noise(cli, no_pictures):
    Path("today.toml").write_text("")
    Path("dear.toml").write_text("contract.rebate_price = 0.6")
    status, out, _ = cli(
        "compare", "today.toml", "dear.toml", "--replications", 4, "--set", "rounds=2", *ONE
    )
    assert status == 0
    assert out.startswith("8 runs: 2 scenarios × 4 replications")
    rows = {line.split("  ")[0]: line for line in out.splitlines()}
    assert rows["Rebates"].endswith("yes, higher")
    assert rows["Welfare"].endswith("yes, lower")


def test_design_says_when_nothing_is_feasible(cli, no_pictures):
    Path("study.toml").write_text(
        f'{SMALL}replications = 1\n[design]\nmaximize = "welfare"\nsubject_to = ["rebates < 0"]\n'
        "over.contract.rebate_price = [0.1, 1]\nevaluations = 10\nconfirmations = 2"
    )
    assert "Nothing feasible was found" in cli("design", "study.toml", "--out", "out", *ONE).out
    answer = json.loads(cli("design", "study.toml", "--out", "out", "--json", *ONE).out)
    assert (answer["feasible"], list(answer["best"])) == (False, ["contract.rebate_price"])
    assert answer["summary"]["rebates"] > 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("sweep gone.toml", "gone.toml does not exist"),
        ("sweep study.toml --set rounds=3", "rounds is an axis"),
        ("sweep study.toml --set round=3", "Did you mean rounds"),
        ("design study.toml", "has no [design] table"),
        ("compare base.toml", "two scenarios or more"),
        ("compare base.toml base.toml --replications 0", "replications is 0"),
    ],
)
def test_bad_input_gives_status_2_and_no_folder(cli, arguments, message):
    Path("study.toml").write_text("grid.rounds = [1, 2]")
    Path("base.toml").write_text("")
    status, out, err = cli(*arguments.split())
    assert (status, out) == (2, "")
    assert message in err
    assert not Path("results").exists()

import inspect
import warnings

import numpy as np
import pytest

import abm
from abm.studies.workers import work

SMALL = {"consumers.count": 30, "rounds": 4}


def sweep(changes=None, **study):
    return abm.sweep(abm.Study(set=SMALL | (changes or {}), **study), workers=1)


def test_a_run_is_that_of_its_scenario_seed_and_replication():
    gammas = [0.05, {"dist": "uniform", "low": 0.1, "high": 0.2}]
    grid = {"consumers.gamma": gammas, "aggregator.draw": ["balanced", "independent"]}
    changes = {"seed": 7, "replication": 3, "consumers.day_variation": 0.2}
    policies = {"today": {}, "dear": {"contract.rebate_price": 0.6}}
    runs = sweep(changes, grid=grid, policies=policies, replications=2).runs
    assert list(runs.columns[:5]) == ["point", "policy", "replication", *grid]
    assert (len(runs), set(runs.replication)) == (16, {3, 4})
    for row in runs.to_dict("records"):
        own = {key: row[key] for key in ("replication", "aggregator.draw")}
        own |= {"consumers.gamma": gammas[row["point"] // 2], **policies[row["policy"]]}
        summary = abm.simulate(abm.Scenario().replace(SMALL | changes | own)).summary
        for name, value in summary.items():
            if not isinstance(value, dict):
                assert np.isnan(row[name]) if value is None else row[name] == value, name


def test_a_policy_with_no_effect_differs_by_exactly_zero():
    policies = {"today": {}, "idle": {"operator.window_hours": 2}}
    found = sweep({"consumers.day_variation": 0.3}, policies=policies, replications=3).differences
    known = found[found.verdict != "undefined"]
    assert len(known) > 25
    assert (known[["difference", "low", "high"]] == 0).all(axis=None)
    assert set(known.verdict) == {"same"}


def test_a_replication_has_the_same_consumers_goals_and_days_at_every_point():
    chance = {
        "consumers.day_variation": 0.3,
        "operator.goal_share": {"dist": "uniform", "low": 0.02, "high": 0.1},
    }
    runs = sweep(chance, grid={"contract.rebate_price": [0.3, 0.9]}, replications=3).runs
    for figure in ("baseline_kwh", "goal_kwh"):
        assert list(runs.groupby("replication")[figure].nunique()) == [1, 1, 1]
        assert runs[figure].nunique() == 3


def test_grids_samples_and_policies_multiply():
    ranges = {
        "consumers.count": [10, 49],
        "operator.price": {"from": 0.01, "to": 1, "scale": "log"},
    }
    points = sweep(
        grid={"operator.goal_share": {"from": 0.02, "to": 0.1, "steps": 3}},
        sample={"points": 4, "ranges": ranges},
        policies={"a": {}, "b": {"aggregator.policy": "fixed"}},
    ).points
    assert len(points) == 24
    assert list(points["operator.goal_share"].unique()) == [0.02, 0.06, 0.1]
    # A Latin hypercube has one point in each quarter of each range.
    assert sorted(points["consumers.count"].unique() // 10) == [1, 2, 3, 4]
    assert sorted(np.log10(points["operator.price"].unique()) // 0.5) == [-4, -3, -2, -1]
    assert list(points.consumers) == list(points["consumers.count"])


def test_programs_groups_and_limits_are_figures():
    changes = {
        "programs": [{"name": "a"}, {"name": "b"}],
        "consumers.behaviors": {"strategic": 0.5, "truthful": 0.5},
    }
    result = sweep(changes, grid={"programs.a.share": [0.2, 0.5]})
    assert list(result.points["programs.a.consumers"]) == [6, 15]
    alone = abm.Scenario().replace(SMALL | changes).replace({"programs.a.share": 0.5})
    summary, row = abm.simulate(alone).summary, result.runs.iloc[1]
    assert row["programs.b.rebates"] == summary["programs"]["b"]["rebates"]
    assert row["groups.behavior.truthful.gain"] == summary["groups"]["behavior"]["truthful"]["gain"]
    assert row["limits.none"] == summary["limits"]["none"]
    with warnings.catch_warnings(action="error"):
        result.points["mine"] = 1


def test_a_breakdown_with_very_many_groups_is_left_out_with_a_note(tmp_path):
    count = work.MOST_GROUPS + 1
    homes = tmp_path / "homes.csv"
    homes.write_text("baseline_kwh,street\n" + "".join(f"2,s{i}\n" for i in range(count)))
    result = sweep(
        {"consumers.file": homes, "consumers.group_by": "street", "consumers.count": count}
    )
    assert not [name for name in result.runs if name.startswith("groups.")]
    assert any("no breakdown" in note for note in result.notes)


def test_set_holds_at_a_point_with_a_file_even_where_it_equals_the_default(tmp_path):
    (tmp_path / "homes.csv").write_text("baseline_kwh,day_variation\n2,0.5\n4,0.5\n")
    changes = {"consumers.count": 1000, "consumers.day_variation": 0.0}
    (run,) = sweep(changes, grid={"consumers.file": [tmp_path / "homes.csv"]}).runs.itertuples()
    assert (run.consumers, run.baseline_kwh) == (1000, 4 * 3000)


def test_a_bad_last_point_is_refused_before_any_run(monkeypatch, tmp_path):
    monkeypatch.setattr(work.Job, "run", lambda *_: pytest.fail("a run was started"))
    study = abm.Study(grid={"contract.rebate_price": [0.3, -1]})
    with pytest.raises(abm.InputError, match=r"rebate_price = -1: .* must not be negative"):
        abm.sweep(study, workers=1, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_it_writes_and_prints_nothing_unless_asked(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    sweep(replications=2)
    assert (list(tmp_path.iterdir()), *capsys.readouterr()) == ([], "", "")


def test_the_three_functions_take_the_same_options():
    options = ["workers", "scheduler", "out", "force", "progress"]
    for function in (abm.sweep, abm.design):
        assert list(inspect.signature(function).parameters) == ["study", *options]
    assert list(inspect.signature(abm.compare).parameters)[3:] == options


def test_a_comparison_says_when_its_scenarios_are_not_paired():
    given = {"a": abm.Scenario(), "b": abm.Scenario(seed=2)}
    result = abm.compare(given, replications=2, changes=SMALL, workers=1)
    assert "b has another seed than a" in result.notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("replication = 3", "Did you mean replications"),
        ("replications = 0", "whole number from 1"),
        ("rounds = 5", "belongs to a scenario"),
        ('scenario = "gone.toml"', "gone.toml does not exist"),
        ("grid.contract.rebate_prize = [1, 2]", "Did you mean rebate_price"),
        ("grid.contract.rebate_price = 1", "A single value goes under"),
        ("grid.contract.rebate_price = [1, 1.0]", "twice"),
        ("grid.rounds = { from = 1, to = 3, steps = 9 }", "more steps than"),
        ("grid.rounds = { from = 1, to = 3, step = 2 }", "Did you mean steps"),
        ("grid.replication = [1, 2]", "cannot vary"),
        ("grid.rounds = [1, 2]\npolicies.a.rounds = 3", "already an axis"),
        ("grid.operator = [{ price = 1 }]\npolicies.a.operator.price = 2", "already an axis"),
        ("sample = { points = 4, ranges.operator.price = [2, 1] }", "lower end first"),
        ('sample = { points = 4, method = "lsh" }', "Did you mean lhs"),
        ("replications = 9999\ngrid.seed = { from = 1, to = 1e6, steps = 1e6 }", "limit is"),
    ],
)
def test_a_bad_study_file(text, message, tmp_path):
    (tmp_path / "study.toml").write_text(text)
    with pytest.raises(abm.InputError, match=message) as error:
        abm.sweep(tmp_path / "study.toml", workers=1)
    assert ".toml" in str(error.value)

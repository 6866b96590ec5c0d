import tomllib
from pathlib import Path

import numpy as np
import pytest

import abm
from abm.scenario.text import reference_markdown, scenario_toml
from tests.support import run, scenario


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"contract.rebate_prize": 1},
            "contract.rebate_prize is not a key. Did you mean rebate_price",
        ),
        ({"rebate_price": 1}, "Did you mean contract.rebate_price"),
        ({"consumer.count": 1}, "consumer is not a key. Did you mean consumers"),
        ({"aggregator.policy": "adaptiv"}, "Did you mean adaptive"),
        ({"contract.kind": 3}, "contract.kind is 3, which is not a choice"),
        ({"contract.retail_price": 0}, "retail_price is 0, but it must be above zero"),
        ({"contract.rebate_price": float("nan")}, "rebate_price is nan, but it must be a finite"),
        ({"contract.rebate_price": True}, "rebate_price is true, but it must be a number"),
        ({"contract.rebate_price": "0,3"}, "must be a number"),
        ({"consumers.count": 50_000_001}, "at most 50,000,000"),
        ({"rounds": 1_000_001}, "at most 1,000,000"),
        ({"rounds": 2.5}, "whole number"),
        ({"seed": -1}, "seed is -1, but it must not be negative"),
        ({"consumers": 5}, "consumers is 5, but it must be a table"),
        ({"seed.x": 5}, "seed.x cannot be set"),
        ({"consumers.gamma.low": 0}, "consumers.gamma.low is 0.0, but it must be above zero"),
        ({"consumers.gamma.low": 1}, "must not be above high"),
        ({"consumers.gamma": {"dist": "normal", "mean": 1}}, "consumers.gamma.sd is missing"),
        ({"consumers.gamma": {"dist": "choice", "values": [1], "weights": [0]}}, "weights"),
        ({"consumers.gamma": 1, "consumers.elasticity": 1}, "are alternatives"),
        ({"consumers.baseline_kwh": 8, "consumers.max_kwh": 7}, "at least baseline_kwh"),
        ({"operator.goal_share": [0.1, 5]}, "operator.goal_share.2 is 5, but it must be at most 1"),
        ({"operator.goal_kwh": []}, "empty list"),
        ({"operator.goal_kwh": [1, 2], "rounds": 3}, "goals for only 2"),
        ({"consumers.group_by": "tariff"}, "not a column"),
        ({"consumers.file": "absent.csv"}, "absent.csv"),
    ],
    ids=str,
)
def test_bad_settings_are_named(changes, message):
    with pytest.raises(abm.InputError, match=message):
        abm.simulate(abm.Scenario().replace(changes))


def test_an_error_in_a_file_names_the_file(tmp_path):
    (tmp_path / "base.toml").write_text("[operator]\ngoal_kwh = 1\ngoal_share = 0.1\n")
    with pytest.raises(abm.InputError, match=r"base\.toml: operator\.goal_share and goal_kwh"):
        abm.Scenario.from_file(tmp_path / "base.toml")


def test_the_constructor_checks_as_from_dict_does():
    assert abm.Scenario(rounds=np.int64(5)) == abm.Scenario.from_dict({"rounds": 5})
    with pytest.raises(abm.InputError, match="Did you mean rounds"):
        abm.Scenario(round=5)


def test_an_override_drops_its_alternative_and_leaves_the_original():
    base = abm.Scenario()
    changed = base.replace({"consumers.elasticity": 0.2, "operator": {"goal_kwh": 5}})
    assert (changed.consumers.gamma, changed.operator.goal_share) == (None, None)
    assert changed.replace({"consumers.elasticity": None, "operator.goal_kwh": None}) == base
    assert base.replace({"consumers.gamma.high": 0.2}).consumers.gamma.low == 0.04


def test_written_scenarios_read_back_and_keep_following():
    for original in (
        abm.Scenario(),
        scenario(operator__goal_kwh=[1, 2.5], consumers__elasticity=0.1),
    ):
        data = tomllib.loads(scenario_toml(original))
        assert abm.Scenario.from_dict(data) == original
        assert "penalty_price" not in data["contract"]
        assert "max_kwh" not in data["consumers"]
        assert "max_call_probability" not in data["aggregator"]


def test_paths_are_relative_to_the_file(tmp_path):
    (tmp_path / "homes.csv").write_text("baseline_kwh\n1\n2\n")
    (tmp_path / "s.toml").write_text('consumers.file = "homes.csv"')
    assert abm.simulate(abm.Scenario.from_file(tmp_path / "s.toml")).summary["consumers"] == 2


@pytest.mark.parametrize(
    ("distribution", "mean", "sd"),
    [
        ({"dist": "uniform", "low": 2, "high": 8}, 5, 3**0.5),
        ({"dist": "lognormal", "mean": 8, "sd": 4}, 8, 4),
        ({"dist": "normal", "mean": 3, "sd": 1, "low": 3}, 3.7979, 0.6028),
        ({"dist": "choice", "values": [1, 9, 5], "weights": [3, 0, 1]}, 2, 3**0.5),
    ],
)
def test_distributions_have_their_moments(distribution, mean, sd):
    drawn = run(rounds=1, consumers__count=100_000, consumers__baseline_kwh=distribution)
    values = drawn.consumers.baseline_kwh
    assert (values.mean(), values.std()) == pytest.approx((mean, sd), rel=0.02)


def test_the_reference_page_is_current():
    page = Path(__file__).parents[2] / "docs" / "scenario-reference.md"
    assert page.read_text(encoding="utf-8") == reference_markdown(), "run `make docs`"

import numpy as np
import pytest

import abm
from abm.scenario.text import scenario_toml
from tests.support import run, scenario

HOMES = abm.Scenario(consumers={"preset": "homes"})


def test_an_override_gives_the_same_homes_as_a_file():
    assert scenario(consumers__preset="homes") == HOMES
    assert HOMES.consumers.demand == "logarithmic"
    assert HOMES.consumers.behaviors == {"truthful": 0.9, "strategic": 0.1}
    assert HOMES.consumers.gamma is None
    automated = HOMES.replace({"consumers.preset": "automated_homes"})
    assert automated.consumers.elasticity.mean == 0.111
    assert automated.replace({"consumers.preset": None}) == abm.Scenario()


def test_it_can_be_added_to_a_file_that_lists_every_default(tmp_path):
    text = scenario_toml(scenario(consumers__count=70))
    (tmp_path / "a.toml").write_text(text.replace('# preset = "homes"', 'preset = "homes"'))
    assert abm.Scenario.from_file(tmp_path / "a.toml") == HOMES.replace({"consumers.count": 70})


@pytest.mark.parametrize(
    "chosen",
    [{"gamma": 2.0}, {"day_variation": 0.1}, {"baseline_kwh": 3.0}, {"behaviors": {"learning": 1}}],
)
def test_a_chosen_key_wins_in_any_order(chosen):
    before = scenario(consumers=chosen).replace({"consumers.preset": "homes"})
    assert before == HOMES.replace({"consumers": chosen})
    assert before == abm.Scenario(consumers={"preset": "homes", **chosen})
    assert chosen.items() <= before.consumers.to_dict().items()


def test_a_plain_default_can_be_chosen_too_and_is_noted():
    chosen = {"demand": "linear", "day_variation": 0.0, "behaviors": {"strategic": 1.0}}
    result = run(consumers={"preset": "homes", **chosen}, rounds=1)
    assert chosen.items() <= result.scenario.consumers.to_dict().items()
    assert any("consumers.demand is set" in note for note in result.notes)


def test_one_behavior_s_share_changes_the_preset_s_mix():
    mix = scenario(consumers__preset="homes", consumers__behaviors__strategic=0.3).consumers
    assert mix.behaviors == pytest.approx({"strategic": 0.3, "truthful": 0.7})


def test_a_file_s_columns_win_and_the_preset_fills_the_rest(tmp_path):
    rows = "".join(f"{i},2,0.1\n" for i in range(2000))
    (tmp_path / "homes.csv").write_text("consumer_id,baseline_kwh,day_variation\n" + rows)
    result = abm.simulate(HOMES.replace({"consumers.file": tmp_path / "homes.csv", "rounds": 1}))
    homes = result.consumers
    assert (len(homes), *np.unique(homes.baseline_kwh), *np.unique(homes.day_variation)) == (
        2000,
        2,
        0.1,
    )
    assert homes.elasticity.mean() == pytest.approx(0.065, rel=0.05)
    assert result.notes == ()

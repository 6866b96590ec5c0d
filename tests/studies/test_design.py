import warnings

import pandas as pd
import pytest

import abm
from abm.studies.plans.objective import Constraint

PRICE = "contract.rebate_price"
IDEAL = {
    "contract.kind": "known_baseline",
    "aggregator.policy": "fixed",
    "aggregator.call_probability": 0.5,
    "consumers.count": 20,
    "consumers.baseline_kwh": 50,
    "consumers.gamma": 0.1,
    "rounds": 2,
}
"""Ten consumers are called in each round. Each cuts price / gamma, so 200 × price kWh in all."""


def study(changes=None, **design):
    design = {"maximize": "welfare", "over": {PRICE: [0.1, 2.0]}, "evaluations": 40} | design
    return abm.Study(
        replications=1, set=IDEAL | (changes or {}), design={"confirmations": 3} | design
    )


@pytest.mark.parametrize("price", [0.5, 1.2])
def test_welfare_is_highest_where_the_rebate_is_the_operators_price(price):
    with warnings.catch_warnings(action="error", category=pd.errors.PerformanceWarning):
        result = abm.design(study({"operator.price": price}, evaluations=100), workers=1)
    assert result.feasible
    assert result.best[PRICE] == pytest.approx(price, rel=0.02)
    assert result.summary["welfare"] == pytest.approx(20 * price**2 / (2 * 0.1), rel=1e-3)


def test_a_constraint_binds_and_the_winner_is_confirmed_on_fresh_replications(tmp_path):
    bound = study(subject_to=["gross_kwh <= 60", "limits.budget <= 0"], evaluations=100)
    result = abm.design(bound, workers=1, out=tmp_path / "out")
    assert result.feasible
    assert 0.28 < result.best[PRICE] <= 0.3
    assert list(result.runs.replication) == [4, 5, 6]  # 0 searched, and 1 to 3 selected
    assert list(result.candidates.point) == list(range(len(result.candidates)))
    assert (
        abm.Scenario.from_file(tmp_path / "out/best.toml").contract.rebate_price
        == (result.best[PRICE])
    )
    loaded = abm.load(tmp_path / "out")
    assert (loaded.best, loaded.summary) == (result.best, result.summary)
    pd.testing.assert_frame_equal(loaded.candidates, result.candidates)


def test_when_nothing_is_feasible_it_gives_the_nearest():
    result = abm.design(study(subject_to=["gross_kwh <= 1"], evaluations=10), workers=1)
    assert (result.feasible, result.best) == (False, {PRICE: 0.1})


def test_whole_numbers_and_words_can_be_searched():
    over = {"consumers.count": [2, 8], "aggregator.draw": ["balanced", "independent"]}
    best = abm.design(study(over=over, maximize="baseline_kwh", evaluations=10), workers=1).best
    assert (best["consumers.count"], type(best["consumers.count"])) == (8, int)
    assert best["aggregator.draw"] in over["aggregator.draw"]


def test_an_interrupted_search_resumes_to_the_same_answer(tmp_path):
    left = [10**9]

    class Tired(abm.Policy):
        def propose(self, goal_kwh, knowledge):
            left[0] -= 1
            if not left[0]:
                raise KeyboardInterrupt
            return 0.1

    abm.register_policy("tired", Tired)
    search = study({"aggregator.policy": "tired"}, evaluations=20)
    whole = abm.design(search, workers=1)
    left[0] = 30
    with pytest.raises(KeyboardInterrupt):
        abm.design(search, workers=1, out=tmp_path / "out")
    resumed = abm.design(search, workers=1, out=tmp_path / "out")
    assert resumed.reused >= 10
    assert resumed.answer == whole.answer


@pytest.mark.parametrize(
    "text", ["len('abc') <= 3", "welfare + 1 >= 3", "welfare == 3", "welfare <= 1e999", 3]
)
def test_a_constraint_is_not_code(text):
    with pytest.raises(abm.InputError, match="a constraint is a figure"):
        study(subject_to=[text])


def test_the_signs_of_constraints():
    assert Constraint.parse("goal_met_share ≥ 90%").excess(0.9) == 0
    assert Constraint.parse("goal_met_share>0.9").excess(0.9) > 0
    assert Constraint.parse("programs.two words.rebates <= 10").excess(15) == 0.5


def test_a_misspelled_figure_is_refused_before_the_search():
    with pytest.raises(abm.InputError, match="Did you mean welfare"):
        abm.design(study(maximize="wellfare"), workers=1)


def test_a_season_with_a_count_of_events_can_be_held_to_a_figure_of_one_group():
    figure = "groups.behavior.truthful.worse_off_share"
    mix = {"strategic": 0.5, "truthful": 0.5}
    season = {"rounds": 4, "operator.events": 2, "consumers": {"count": 10, "behaviors": mix}}
    aim = {"maximize": "welfare", "over": {"contract.rebate_price": [0.1, 1.0]}}
    aim |= {"subject_to": [f"{figure} <= 1"], "evaluations": 10, "confirmations": 2}
    found = abm.design({"set": season, "replications": 1, "design": aim}, workers=1)
    assert found.feasible and 0 <= found.summary[figure] <= 1

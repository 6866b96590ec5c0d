import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import abm
from abm.contracts.demand.curves import CURVES
from abm.contracts.demand.utility import comforts
from tests import oracle
from tests.support import run


@given(gamma=st.floats(0.01, 30), p=st.floats(0.05, 1), name=st.sampled_from(oracle.CURVES))
def test_comfort_is_the_definition_s(gamma, p, name):
    q = np.linspace(0, 12, 97)
    found = comforts(CURVES[name], q, np.full(97, 5.0), np.full(97, gamma), p)
    defined = oracle.utility(q, 5, gamma, p, name) - p * q - gamma * 25 / 2
    np.testing.assert_allclose(found, defined, atol=1e-10)


@given(price=st.floats(0.001, 12), curve=st.sampled_from(list(CURVES.values())))
def test_a_curve_s_formulas_are_each_other_s_slopes(price, curve):
    gamma, p, h = 2.0, 0.26, 1e-6
    d = curve.reach(price, p) / gamma

    def slope(formula):
        return (formula(d + h, gamma, p) - formula(d - h, gamma, p)) / (2 * h)

    assert curve.marginal(d, gamma, p) == pytest.approx(price)
    assert slope(curve.discomfort) == pytest.approx(price, rel=1e-5)
    assert slope(curve.marginal) == pytest.approx(gamma * curve.steepness(price, p), rel=1e-5)


def test_the_paper_s_example_under_logarithmic_demand():
    c = {"baseline_kwh": 8, "gamma": 0.05, "call_probability": 0.1}
    curved = abm.best_response(**c, demand="logarithmic")
    assert curved.reported_baseline_kwh == abm.best_response(**c).reported_baseline_kwh
    assert curved.reported_use_kwh == pytest.approx(4.0103, abs=5e-5)
    assert curved.expected_gain == pytest.approx(0.077425, abs=5e-7)
    with pytest.raises(abm.InputError, match="Did you mean logarithmic"):
        abm.best_response(**c, demand="logarithm")


@pytest.mark.parametrize(("price", "use"), [(12.9, 1 - 0.05 * np.log1p(12.9 / 0.26)), (13.1, 0)])
def test_a_price_above_the_value_of_lost_load_cuts_everything(price, use):
    home = {"baseline_kwh": 1, "elasticity": 0.05, "demand": "logarithmic"}
    found = abm.best_response(**home, rebate_price=price, call_probability=0.01)
    assert found.use_if_called_kwh == pytest.approx(use)


@pytest.mark.parametrize(("preset", "slope"), [("homes", 0.065), ("automated_homes", 0.111)])
@pytest.mark.parametrize("ratio", [2, 6, 12])
def test_the_presets_follow_the_curve_that_they_are_calibrated_to(preset, slope, ratio):
    summary = run(
        consumers={"preset": preset, "count": 4000},
        contract={"kind": "known_baseline", "rebate_price": 0.26 * (ratio - 1)},
        aggregator={"policy": "fixed", "call_probability": 1},
        rounds=5,
    ).summary
    cut = summary["net_kwh"] / summary["baseline_kwh"]
    assert cut == pytest.approx(slope * np.log(ratio), rel=0.06)

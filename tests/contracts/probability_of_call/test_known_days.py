from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import abm
from tests import oracle
from tests.strategies import consumers

CASES = pd.read_csv(Path(__file__).parent / "cases" / "known_days.csv")
PRICES = ("retail_price", "rebate_price", "penalty_price", "tolerance_kwh")
PAPER = {"baseline_kwh": 8, "gamma": 0.05, "max_kwh": 16}


@st.composite
def cases(draw):
    consumer = draw(consumers(lowest_rebate=0))
    return consumer | {
        "penalty_price": draw(st.floats(0, 5)),
        "tolerance_kwh": consumer["baseline_kwh"] * draw(st.sampled_from([0, 0, 0.05, 0.5])),
        "call_probability": draw(st.floats(0, 1)),
    }


def searched_gain(c, b_hat, q_hat, called, points=401):
    prices = [c[name] for name in PRICES]
    traits = c["baseline_kwh"], c["gamma"], c["max_kwh"]
    return oracle.best_gain(*traits, b_hat, q_hat, called, prices, points)


def true_gain(c, response, called):
    q = response.use_if_called_kwh if called else response.use_if_not_called_kwh
    report = response.reported_baseline_kwh, response.reported_use_kwh
    prices = [c[name] for name in PRICES]
    return oracle.gain(q, c["baseline_kwh"], c["gamma"], *report, called, *prices)


def test_matches_the_searched_cases():
    assert len(CASES) > 40
    for case in CASES.to_dict("records"):
        response = abm.best_response(**{name: case[name] for name in CASES.columns[:8]})
        assert response.expected_gain == pytest.approx(case["expected_gain"], abs=1e-7)


@given(cases())
def test_no_other_report_pays_more(c):
    chance, response = c["call_probability"], abm.best_response(**c)

    def expected(b_hat, q_hat):
        if_called, if_not = (searched_gain(c, b_hat, q_hat, called) for called in (True, False))
        return chance * if_called + (1 - chance) * if_not

    claimed = chance * true_gain(c, response, True) + (1 - chance) * true_gain(c, response, False)
    assert response.expected_gain == pytest.approx(claimed, abs=1e-9)
    assert 0 <= response.reported_use_kwh <= response.reported_baseline_kwh <= c["max_kwh"]
    assert oracle.zoom_search(expected, c["max_kwh"], points=13) <= claimed + 1e-9


@given(cases(), st.integers(0, 2**32))
def test_no_other_consumption_pays_more_after_any_report(c, seed):
    q_hat, b_hat = np.sort(np.random.default_rng(seed).uniform(0, c["max_kwh"], (2, 50)), axis=0)
    response = abm.evaluate_report(reported_baseline_kwh=b_hat, reported_use_kwh=q_hat, **c)
    for called in (True, False):
        best = searched_gain(c, b_hat, q_hat, called, points=2001)
        assert np.all(true_gain(c, response, called) >= best - 1e-9)
    for use in (response.use_if_called_kwh, response.use_if_not_called_kwh):
        assert np.all((use >= 0) & (use <= c["max_kwh"]))


def test_ties_go_to_the_truest_report():
    assert abm.best_response(**PAPER, call_probability=0).reported_baseline_kwh == 8
    at_threshold = abm.best_response(**PAPER, call_probability=0.26 / 0.56)
    assert at_threshold.reported_baseline_kwh == pytest.approx(13.2)
    loose = abm.best_response(**PAPER, call_probability=0.1, penalty_price=0, tolerance_kwh=1)
    assert loose.reported_use_kwh == pytest.approx(2)
    unpaid = abm.best_response(**PAPER, call_probability=1, rebate_price=0)
    assert unpaid.reported_baseline_kwh == 8


def test_traits_may_be_arrays():
    both = abm.best_response(baseline_kwh=[[8], [0]], elasticity=[0.65, 0.1], call_probability=0.1)
    assert both.expected_gain.shape == (2, 2)
    assert both.expected_gain[0, 0] == pytest.approx(0.1)
    assert np.all(both.reported_baseline_kwh[1] == 0)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"gamma": 0}, "gamma is 0.0, but it must be above zero"),
        ({"gamma": None}, "either gamma or elasticity"),
        ({"baseline_kwh": float("nan")}, "baseline_kwh is nan"),
        ({"baseline_kwh": "8"}, "must be a number"),
        ({"max_kwh": 7}, "max_kwh is 7.0, but it must be at least baseline_kwh"),
        ({"call_probability": 1.5}, "call_probability is 1.5, but it must be at most 1"),
        ({"rebate_price": -1}, "rebate_price is -1, but it must not be negative"),
        ({"gamma": [1, 2], "max_kwh": [9, 9, 9]}, "one shape"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(abm.InputError, match=message):
        abm.best_response(**{**PAPER, "call_probability": 0.1, **change})

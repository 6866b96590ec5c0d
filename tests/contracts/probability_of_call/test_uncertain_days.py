from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import abm
from abm.contracts.demand.curves import CURVES
from abm.contracts.pool import Pool
from abm.contracts.registry import CONTRACTS
from tests import oracle
from tests.support import traced

CASES = pd.read_csv(Path(__file__).parent / "cases" / "uncertain_days.csv")


def expected_gain(c, b_hat, q_hat):
    """A mean over days of the product's best consumption, which has its own brute-force test."""
    days = oracle.days(c["baseline_kwh"], c["day_variation"], c["max_kwh"], 400)
    known = {**c, "baseline_kwh": days, "day_variation": 0}
    report = {"reported_baseline_kwh": np.c_[b_hat], "reported_use_kwh": np.c_[q_hat]}
    return abm.evaluate_report(**report, **known).expected_gain.mean(axis=1)


def test_matches_the_searched_cases():
    assert len(CASES) >= 40
    for case in CASES.to_dict("records"):
        c = {name: case[name] for name in CASES.columns[:9]}
        best, bill = abm.best_response(**c), c["retail_price"] * c["baseline_kwh"]
        assert best.expected_gain == pytest.approx(case["expected_gain"], abs=1e-3 * bill)
        achieved = expected_gain(c, [best.reported_baseline_kwh], [best.reported_use_kwh])
        assert achieved[0] >= case["expected_gain"] - 1e-4 * bill


def test_matches_the_searched_cases_of_logarithmic_demand():
    cases = pd.read_csv(Path(__file__).parent / "cases" / "logarithmic.csv")
    assert len(cases) == 50
    for case in cases.to_dict("records"):
        c = {name: case[name] for name in cases.columns[:10]}
        allowed = 1e-3 * c["retail_price"] * c["baseline_kwh"] if c["day_variation"] else 1e-7
        gain = abm.best_response(**c).expected_gain
        assert gain == pytest.approx(case["expected_gain"], abs=allowed)


@pytest.mark.parametrize("demand", oracle.CURVES)
@settings(max_examples=30)
@given(seed=st.integers(0, 2**32))
def test_a_search_finds_no_better_report(demand, seed):
    rng = np.random.default_rng(seed)
    rebate, variation = 0.26 * np.exp(rng.uniform(-1, 4.2)), rng.uniform(0.02, 1)
    c = {
        "demand": demand,
        "baseline_kwh": 2.0,
        "gamma": 0.13 * np.exp(rng.uniform(-0.5, 3.5)),
        "max_kwh": 2 * rng.choice([2 + 4 * variation, rng.uniform(1, 3)]),
        "day_variation": variation,
        "rebate_price": rebate,
        "penalty_price": rebate * rng.choice([0, 1, rng.uniform(0, 3)]),
        "tolerance_kwh": rng.choice([0, rng.uniform(0, 1)]),
        "call_probability": min(rng.uniform(0, 1.3) * 0.26 / (0.26 + rebate), 1),
    }
    best = abm.best_response(**c)
    achieved = expected_gain(c, [best.reported_baseline_kwh], [best.reported_use_kwh])[0]
    searched = oracle.zoom_search(lambda *r: expected_gain(c, *r), c["max_kwh"], points=15, zooms=3)
    assert achieved >= searched - 1e-3 * 0.26 * 2


@pytest.mark.parametrize("probability", [0.01, 0.1, 0.3, 0.6, 1])
@pytest.mark.parametrize("tolerance", [0, 1])
def test_theorem_3_is_the_limit_of_small_variation(probability, tolerance):
    c = {"baseline_kwh": 8, "gamma": 0.05, "max_kwh": 16, "call_probability": probability}
    known = abm.best_response(**c, tolerance_kwh=tolerance)
    for variation in (1e-4, 1e-7):
        almost = abm.best_response(**c, tolerance_kwh=tolerance, day_variation=variation)
        assert vars(almost) == pytest.approx(vars(known), abs=2e-3)


def test_the_report_has_peaks_at_zero_near_the_mean_and_at_the_maximum():
    def report(probability):
        c = {"baseline_kwh": 1, "elasticity": 0.15, "day_variation": 0.5}
        return abm.best_response(**c, call_probability=probability).reported_baseline_kwh

    assert report(0) < 0.05
    assert report(0.1) == pytest.approx(0.56, abs=0.01)
    assert report(0.47) == 4


@pytest.mark.parametrize("same_variation", [True, False])
@pytest.mark.parametrize(("rebate", "demand"), [(0.3, "linear"), (2, "linear"), (2, "logarithmic")])
def test_a_market_s_interpolated_reports_lose_almost_nothing(same_variation, rebate, demand):
    rng, count = np.random.default_rng(3), 1500 if same_variation else 4000
    b, variation = rng.lognormal(1, 0.5, count), rng.uniform(0, 0.9, count)
    if same_variation:
        variation[:] = 0.3
    gamma = 0.26 / (b * np.exp(rng.uniform(-3, 0.3, count)))
    pool = Pool.of(b, gamma, b * (2 + 4 * variation), variation, CURVES[demand])
    contract = CONTRACTS["probability_of_call"](rebate_price=rebate)
    for share in (0.0003, 0.07, 0.33, 0.71, 0.93, 0.985, 1.4):
        probability = share * contract.gaming_threshold
        contract.report(pool, probability)
        lost = abm.regret(
            reported_baseline_kwh=pool.reported_baseline_kwh[:200],
            reported_use_kwh=pool.reported_use_kwh[:200],
            baseline_kwh=b[:200],
            gamma=gamma[:200],
            day_variation=variation[:200],
            rebate_price=rebate,
            demand=demand,
            call_probability=probability,
        )
        assert np.max(lost / (0.26 * b[:200])) < 5e-4


def test_regret_of_the_truth_has_its_closed_form():
    c = {"baseline_kwh": 8, "gamma": 0.05, "call_probability": 0.1}
    lost = abm.regret(reported_baseline_kwh=[8, 8 + 2 / 3], reported_use_kwh=2, **c)
    assert lost == pytest.approx([0.1**2 * 0.3**2 / (2 * 0.05 * 0.9), 0], abs=1e-12)


@pytest.mark.parametrize("tolerance", [0, 0.2])
def test_reports_in_any_weather_are_best_for_that_weather(tolerance, tmp_path):
    result, t = traced(
        tmp_path,
        consumers={"preset": "homes", "count": 1500, "behaviors": {"strategic": 1}},
        contract__tolerance_kwh=tolerance,
        weather__variation=0.5,
        aggregator__policy="fixed",
        rounds=4,
    )
    t = t[t.consumer_id <= 50]
    homes = result.consumers.set_index("consumer_id").loc[t.consumer_id]
    b = homes.baseline_kwh.to_numpy() * result.rounds.weather.to_numpy()[t["round"] - 1]
    lost = abm.regret(
        reported_baseline_kwh=t.reported_baseline_kwh,
        reported_use_kwh=t.reported_use_kwh,
        baseline_kwh=b,
        gamma=t.gamma,
        max_kwh=t.max_kwh,
        day_variation=homes.day_variation,
        tolerance_kwh=tolerance,
        call_probability=0.1,
        demand="logarithmic",
    )
    assert np.max(lost / (0.26 * b)) < 5e-4

"""The simulator against Vuelvas, Ruiz and Gruosso (2018): its example, and its properties."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import abm
from tests import oracle
from tests.strategies import consumers

PAPER = {"baseline_kwh": 8, "gamma": 0.05, "max_kwh": 16, "retail_price": 0.26, "rebate_price": 0.3}


def after(b_hat, q_hat, **changes):
    settings = {**PAPER, "call_probability": 0.1, **changes}
    return abm.evaluate_report(reported_baseline_kwh=b_hat, reported_use_kwh=q_hat, **settings)


@pytest.mark.parametrize(("gamma", "if_called"), [(0.05, 2), (0.03, 0)])
def test_proposition_1_a_true_baseline_and_no_penalty(gamma, if_called):
    response = after(8, 8, gamma=gamma, penalty_price=0)
    assert (response.use_if_not_called_kwh, response.use_if_called_kwh) == approx((8, if_called))


@pytest.mark.parametrize(("b_hat", "use"), [(5, 8), (10, 10), (15, 13.2)], ids=list("ABC"))
def test_theorem_1(b_hat, use):
    assert after(b_hat, 2).use_if_not_called_kwh == approx(use)


@pytest.mark.parametrize(
    ("b_hat", "q_hat", "use"),
    [(12, 10, 8), (7, 4, 4), (5, 3.5, 3.5), (4, 3.5, 5.5), (2, 1, 5.5), (9, 1, 3)],
    ids=list("UVWXYZ"),
)
def test_theorem_2(b_hat, q_hat, use):
    assert after(b_hat, q_hat, gamma=0.12).use_if_called_kwh == approx(use)


@pytest.mark.parametrize(
    ("chance", "b_hat", "not_called", "payoff"),
    [
        (0, 8, 8, 1.6),
        (0.1, 8.6667, 8.6667, 1.7),
        (0.3, 10.5714, 10.5714, 1.9857),
        (0.6, 16, 13.2, 3.0184),
    ],
)
def test_theorem_3_and_corollaries_1_and_2_in_the_example(chance, b_hat, not_called, payoff):
    best = abm.best_response(**PAPER, call_probability=chance)
    assert (best.reported_baseline_kwh, best.reported_use_kwh) == approx((b_hat, 2), abs=5e-5)
    assert (best.use_if_not_called_kwh, best.use_if_called_kwh) == approx((not_called, 2), abs=5e-5)
    assert best.expected_payoff == approx(payoff, abs=5e-5)


def test_theorem_3_threshold():
    below, above = (abm.best_response(**PAPER, call_probability=c) for c in (0.4642, 0.4643))
    assert below.reported_baseline_kwh == approx(13.2, abs=0.01)
    assert above.reported_baseline_kwh == 16


@given(consumers(), st.floats(0, 1))
def test_corollary_3_individual_rationality(c, chance):
    best = abm.best_response(**c, call_probability=chance)
    b, gamma, _, p, p2 = c.values()
    report = best.reported_baseline_kwh, best.reported_use_kwh
    uses = np.array([best.use_if_called_kwh, best.use_if_not_called_kwh])
    gains = oracle.gain(uses, b, gamma, *report, [True, False], p, p2, p2, 0)
    assert gains @ [chance, 1 - chance] == approx(best.expected_gain, abs=1e-9)
    assert best.expected_gain >= -1e-12


@given(consumers(), st.floats(0.01, 1))
def test_corollary_4_the_reported_use_is_true_and_any_other_pays_less(c, chance):
    best = abm.best_response(**c, call_probability=chance)
    b, gamma, q_max, p, p2 = c.values()
    uses = np.linspace(0, b, 2001)
    wanted = uses[np.argmax(oracle.utility(uses, b, gamma, p) - (p + p2) * uses)]
    assert best.reported_use_kwh == approx(wanted, abs=b / 2000)
    assert best.use_if_called_kwh == approx(best.reported_use_kwh, abs=1e-9)

    b_hat = best.reported_baseline_kwh
    lies = np.linspace(0, b_hat, 21)
    lies = lies[abs(lies - wanted) > b / 100]
    lying = oracle.best_gain(b, gamma, q_max, b_hat, lies, True, (p, p2, p2, 0))
    truth = best.reported_use_kwh
    assert lying.max() < oracle.gain(truth, b, gamma, b_hat, truth, True, p, p2, p2, 0)


@given(consumers())
def test_corollary_5_the_reported_baseline_tends_to_the_true_one(c):
    chances = np.array([1e-2, 1e-4, 1e-6, 1e-8, 0])
    reports = [abm.best_response(**c, call_probability=x).reported_baseline_kwh for x in chances]
    extra = np.array(reports) - c["baseline_kwh"]
    assert np.all(np.diff(extra) <= 0) and extra[-1] == 0
    assert np.all(extra <= 1.02 * chances * c["rebate_price"] / c["gamma"] + 1e-14)

import numpy as np
import pytest
from pytest import approx

from abm.studies.paper import search
from abm.studies.paper.cases import EXAMPLE
from abm.studies.paper.monte_carlo import monte_carlo


def test_figure_1_the_draws_lie_on_the_closed_forms(tables):
    drawn = tables["figure1_choices"].query("0 < called < 1000")
    assert len(drawn) == 19
    for name in ("reported_baseline", "reported_use", "use_if_called", "use_if_not_called"):
        assert np.allclose(drawn[f"simulated_{name}_kwh"], drawn[f"{name}_kwh"])
        assert np.allclose(drawn[f"simulated_{name}_kwh_low"], drawn[f"{name}_kwh"])


def test_figure_1_mean_use_is_the_baseline_up_to_the_threshold(tables):
    data = tables["figure1_choices"]
    assert np.allclose(data.query("call_probability < 0.4642").mean_use_kwh, 8)
    assert data.query("call_probability > 0.47").mean_use_kwh.max() < 8


def test_figure_2_the_overreport_is_a_twelfth_and_jumps_at_the_threshold(tables):
    ratio = tables["figure2_overreport"].set_index("call_probability")
    assert ratio.loc[0.1, "baseline_ratio"] == approx(13 / 12)
    assert ratio.loc[0.1, "simulated_baseline_ratio"] == approx(13 / 12)
    assert list(ratio.baseline_ratio.loc[0.464:0.465]) == approx([1.65, 2])


def test_figure_3_the_payoff_rises_from_the_outside_one(tables):
    data = tables["figure3_payoff"]
    assert np.allclose(data.outside_payoff, 1.6) and data.expected_payoff[0] == approx(1.6)
    assert data.expected_payoff.is_monotonic_increasing


def test_figure_3_the_intervals_have_the_width_and_coverage_of_independent_draws():
    drawn = monte_carlo([0.3] * 60, seed=5)
    truth, spread = 1.9857, (3.2714 - 1.4347) * np.sqrt(0.3 * 0.7 / 1000)
    low, high = drawn.simulated_expected_payoff_low, drawn.simulated_expected_payoff_high
    assert np.allclose(high - low, 2 * 1.96 * spread, rtol=0.1)
    assert drawn.simulated_expected_payoff.std() == approx(spread, rel=0.3)
    assert ((low < truth) & (truth < high)).mean() > 0.85


def test_figures_4_and_5_agree_with_the_search(tables):
    choices = tables["figure4_choices_by_gamma"][::6]
    payoffs = tables["figure5_payoff_by_gamma"][::6]
    c = EXAMPLE.but(gamma=choices.gamma.to_numpy())
    best = search.best_report(c)
    found = [best.b_hat, best.q_hat, best.called.use, best.not_called.use]
    assert choices.to_numpy().T[1:] == approx(np.array(found), abs=1e-3)
    assert np.allclose(payoffs.expected_payoff, best.payoff)
    assert np.allclose(payoffs.outside_payoff, search.outside(c).payoff)


def test_figure_6_strategies_a_to_c(tables):
    data = tables["figure6_not_called"].set_index("reported_baseline_kwh")
    assert data.strategy_if_not_called.drop_duplicates().to_dict() == {0: "A", 8.1: "B", 13.3: "C"}
    assert list(data.use_if_not_called_kwh[[4.0, 10.0, 16.0]]) == approx([8, 10, 13.2])
    assert list(data.payoff_if_not_called[[4.0, 10.0, 16.0]]) == approx([1.6, 1.5, 0.196])


@pytest.mark.parametrize(
    ("gamma", "areas", "gaps"),
    [
        (0.05, {"U": 32, "V": 94, "W": 16 / 9, "X": 2 / 9}, {"V": 64}),
        (
            0.12,
            {"U": 32, "V": 49.375, "W": 25 / 12, "X": 25 / 24, "Y": 8.25, "Z": 35.25},
            {"V": 40, "Y": 3.75},
        ),
    ],
)
def test_figure_7_regions_have_the_areas_of_theorem_2(tables, gamma, areas, gaps):
    def measure(data):
        return {
            letter: np.trapezoid(
                part.reported_use_kwh_to - part.reported_use_kwh_from, part.reported_baseline_kwh
            )
            for letter, part in data.groupby("strategy_if_called")
        }

    data = tables["figure7_strategies"].query("gamma == @gamma")
    assert measure(data) == approx(areas, abs=0.01)
    assert measure(data[~data.has_printed_case]) == approx(gaps, abs=0.01)

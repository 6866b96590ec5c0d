"""The statistics against SciPy's own tests, a known function, and repeated sampling."""

import math

import numpy as np
import pytest
from scipy import stats

import abm
from abm.studies.analysis.statistics import contributions, estimate
from abm.studies.analysis.tables import sobol_indices
from abm.studies.plans.axes import Range, Sample

SMALL = {"consumers.count": 40, "rounds": 6, "consumers.behaviors": {"truthful": 1}}
POLICIES = {
    "today": {},
    "dear": {"contract.rebate_price": 0.5},
    "loose": {"aggregator.draw": "independent"},
}


@pytest.fixture(scope="module")
def result():
    changes = SMALL | {"programs": [{"name": "a.1"}, {"name": "b"}]}
    return abm.sweep(abm.Study(set=changes, policies=POLICIES, replications=8), workers=1)


@pytest.mark.parametrize("figure", ["welfare", "goal_error", "programs.b.rebates"])
def test_intervals_and_verdicts_are_those_of_scipy(result, figure):
    runs = result.runs.pivot(index="replication", columns="policy", values=figure)
    for row in result.points.to_dict("records"):
        values = runs[row["policy"]]
        ends = stats.t.interval(0.95, 7, values.mean(), stats.sem(values))
        found = [row[figure + end] for end in ("", "_low", "_high")]
        assert found == pytest.approx([values.mean(), *ends])
    rows = result.differences[result.differences.metric == figure]
    assert list(rows.policy) == ["dear", "loose"]
    for row in rows.itertuples():
        test = stats.ttest_rel(runs[row.policy], runs["today"])
        assert (row.low, row.high) == pytest.approx(tuple(test.confidence_interval()))
        way = "higher" if test.statistic > 0 else "lower"
        assert row.verdict == (way if test.pvalue < 0.05 else "noise")


@pytest.mark.parametrize(
    ("part", "kwh"), [("", "net"), ("programs.a.1.", "net"), ("programs.b.", "delivered")]
)
def test_the_cost_of_a_kwh_is_a_ratio_of_sums(result, part, kwh):
    runs = result.runs[result.runs.policy == "today"]
    ratio = runs[f"{part}rebates"].sum() / runs[f"{part}event_{kwh}_kwh"].sum()
    assert result.points[f"{part}rebates_per_{kwh}_kwh"][0] == pytest.approx(ratio, rel=1e-12)


def test_the_interval_of_a_ratio_covers_the_truth_19_times_in_20():
    rng = np.random.default_rng(1)
    net = rng.normal(100, 20, (2000, 20))
    rebates = 20 + 0.3 * net + rng.normal(0, 5, net.shape)  # 50 over 100, in the mean
    figures = {"rebates": rebates, "event_net_kwh": net, "event_gross_kwh": net}
    found = estimate(
        contributions(figures | {"rebates_per_net_kwh": rebates / net}, "rebates_per_net_kwh")
    )
    assert np.mean((found.low < 0.5) & (found.high > 0.5)) == pytest.approx(0.95, abs=0.015)


def test_a_net_that_is_only_noise_has_no_cost():
    net = np.array([[9.0, -8, 7, -6, 5, -4]])
    figures = {"rebates": net * 0 + 50, "event_net_kwh": net, "event_gross_kwh": net * 0 + 100}
    figures["rebates_per_net_kwh"] = net * np.nan
    assert np.isnan(estimate(contributions(figures, "rebates_per_net_kwh")).mean).all()


def test_one_replication_claims_no_interval_and_no_effect():
    found = abm.sweep(abm.Study(set=SMALL, policies=POLICIES), workers=1)
    assert found.points.welfare.notna().all()
    assert found.points.filter(regex="_(low|high)$").isna().all(axis=None)
    assert found.differences[["low", "high"]].isna().all(axis=None)
    assert set(found.differences.verdict) == {"untested", "same", "undefined"}


def test_sobol_indices_of_the_ishigami_function():
    sample = Sample("saltelli", 2048, dict.fromkeys("xyz", Range()))
    x, y, z = (2 * sample.units(1) - 1).T * math.pi
    found = sobol_indices(sample, np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x))
    of_x, of_y, of_xz = (1 + 0.1 * math.pi**4 / 5) ** 2 / 2, 49 / 8, 0.08 * math.pi**8 / 225
    exact = np.array([[of_x, of_x + of_xz], [of_y, of_y], [0, of_xz]]) / (of_x + of_y + of_xz)
    assert found[:, [0, 3]] == pytest.approx(exact, abs=0.02)
    assert ((found[:, [1, 4]] < exact) & (exact < found[:, [2, 5]])).all()


def test_sobol_indices_of_a_study_go_to_the_right_keys():
    """The goal is the product of two uniform numbers, and the price has no part in it."""
    ranges = {
        "operator.price": [0.1, 1],
        "consumers.baseline_kwh": [4, 8],
        "operator.goal_share": [0, 0.1],
    }
    study = abm.Study(
        set={"consumers.count": 2, "rounds": 1},
        sample={"method": "saltelli", "points": 32, "ranges": ranges},
    )
    table = abm.sweep(study, workers=1).sensitivity.set_index(["metric", "key"])
    a, b = (16 / 12) / 36, 1 / 3  # each one's variance over its squared mean
    exact = np.array([0, a + a * b, b + a * b]) / (a + b + a * b)
    assert list(table.total_order["goal_kwh"][list(ranges)]) == pytest.approx(exact, abs=0.1)
    assert table.total_order["goal_kwh", "operator.price"] == 0
    assert table.total_order["consumers"].isna().all()

"""What a net kWh costs, from a run's tables to a search's objective."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import abm
from abm.studies.analysis.statistics import estimate, possible

FINED = {
    "rounds": 12,
    "consumers.count": 60,
    "consumers.day_variation": 0.3,
    "consumers.behaviors": {"truthful": 1},
    "aggregator.policy": "fixed",
    "aggregator.call_probability": 0.9,
}
PROGRAMS = [{"name": "a.b"}, {"name": "known", "contract": {"kind": "known_baseline"}}]


def run(changes):
    return abm.simulate(abm.Scenario().replace(FINED | changes))


def cost(rounds, consumers):
    paid = (rounds.rebates - rounds.penalties - rounds.unused_baseline_charges).sum()
    lost = sum(-gain for gain in consumers.gain if gain < 0)
    return (paid + lost) / rounds.net_kwh[rounds.goal_kwh > 0].sum()


def test_the_cost_counts_what_is_taken_back_and_what_consumers_lose():
    result = run({"programs": PROGRAMS, "operator.event_probability": 0.8})
    summary, fined, known = result.summary, *result.summary["programs"].values()
    assert min(fined[key] for key in ("penalties", "consumer_losses", "worse_off_share")) > 0
    assert summary["consumer_losses"] == pytest.approx(fined["consumer_losses"])
    assert summary["cost_per_net_kwh"] == pytest.approx(cost(result.rounds, result.consumers))
    own = (table[table.program == "a.b"] for table in (result.programs, result.consumers))
    assert fined["cost_per_net_kwh"] == pytest.approx(cost(*own))
    assert (known["consumer_losses"], known["cost_per_net_kwh"]) == (0, pytest.approx(0.3))


def test_with_no_clear_net_there_is_no_cost():
    assert abm.simulate(abm.Scenario(rounds=20)).summary["cost_per_net_kwh"] is None
    study = abm.Study(set={"rounds": 20, "consumers.count": 200}, replications=5)
    assert abm.sweep(study, workers=1).points.cost_per_net_kwh.isna().all()


def test_over_and_under_delivery_make_up_the_goal_error():
    summary = run({"operator.goal_share": 0.02, "consumers.day_variation": 0}).summary
    assert summary["under_delivery_ratio"] == 0
    assert summary["over_delivery_ratio"] == summary["goal_error"] > 1
    summary = run({"aggregator.policy": "adaptive"}).summary
    parts = summary["over_delivery_ratio"], summary["under_delivery_ratio"]
    assert min(parts) > 0 and sum(parts) == pytest.approx(summary["goal_error"])


@pytest.mark.parametrize("part", ["", "programs.a.b."])
def test_a_study_pools_the_cost_as_a_ratio_of_sums(part):
    policies = {"today": {}, "dear": {"contract.rebate_price": 0.6}}
    study = abm.Study(set=FINED | {"programs": PROGRAMS}, replications=6, policies=policies)
    found, name = abm.sweep(study, workers=1), part + "cost_per_net_kwh"
    sums = found.runs.groupby("policy", sort=False).sum()
    signs = {"rebates": 1, "penalties": -1, "unused_baseline_charges": -1, "consumer_losses": 1}
    pooled = sum(sign * sums[part + key] for key, sign in signs.items())
    pooled /= sums[part + "event_net_kwh"]
    assert list(found.points[name]) == pytest.approx(list(pooled), rel=1e-12)
    gap = found.differences.set_index("metric").difference[name]
    assert gap == pytest.approx(pooled["dear"] - pooled["today"])


def test_a_search_can_minimize_the_cost():
    aim = {
        "minimize": "cost_per_net_kwh",
        "over": {"contract.rebate_price": [0.2, 1.0]},
        "subject_to": ["consumer_losses <= 0"],
        "evaluations": 10,
        "confirmations": 2,
    }
    known = FINED | {"contract.kind": "known_baseline"}
    found = abm.design(abm.Study(set=known, replications=1, design=aim), workers=1)
    assert found.feasible and found.summary["cost_per_net_kwh"] == pytest.approx(0.2)


def test_intervals_of_shares_stay_within_0_and_1():
    study = abm.Study(
        set={"rounds": 4, "consumers.count": 30}, replications=2, grid={"seed": [1, 2, 3]}
    )
    found = abm.sweep(study, workers=1)
    plain = estimate(found.runs.goal_met_share.to_numpy().reshape(3, 2))
    assert (plain.low < 0).any() and (plain.high > 1).any()
    ends = found.points.filter(regex="_(share|probability|rate)_(low|high)$")
    assert ends.min(axis=None) == 0 and ends.max(axis=None) == 1


@settings(derandomize=True, max_examples=50)
@given(st.lists(st.floats(0, 1), min_size=2, max_size=5))
def test_a_cut_interval_still_holds_its_mean(shares):
    mean, low, high, _ = estimate(np.array(shares))
    assert 0 <= possible("call_rate", low) <= mean + 1e-12
    assert mean - 1e-12 <= possible("call_rate", high) <= 1
    assert possible("overreport_ratio", low) == low

import numpy as np
import pytest

from tests.support import goal_errors, run

ALIKE = {"consumers__baseline_kwh": 8, "consumers__gamma": 0.05}
FIRST = {"aggregator__timing": "reports_first"}


@pytest.mark.parametrize("probability", [0.05, 0.2, 0.4])
def test_net_is_zero_on_the_paper_s_timeline(probability):
    net = run(
        **ALIKE,
        rounds=400,
        aggregator__policy="fixed",
        aggregator__draw="independent",
        aggregator__call_probability=probability,
    ).rounds.net_kwh
    assert net.sem() > 0
    assert abs(net.mean()) < 3 * net.sem()


@pytest.mark.parametrize("policy", ["fixed", "feedback", "adaptive"])
def test_net_with_reports_first_matches_its_formula(policy):
    result = run(
        **ALIKE, **FIRST, rounds=2000, operator__event_probability=0.1, aggregator__policy=policy
    )
    r, s = result.rounds, result.summary
    f, chance = r.called / 1000, r.call_probability
    np.testing.assert_allclose(r.net_kwh, 1000 * 6 * (f - chance) / (1 - chance), atol=1e-6)
    np.testing.assert_allclose(chance[1:], ((0.1 + r.call_share.cumsum()) / (r["round"] + 1))[:-1])
    assert s["non_event_net_kwh"] == pytest.approx(-s["event_net_kwh"], rel=0.2)


def test_net_goals_are_met_with_an_honest_announcement():
    rare = {"operator__event_probability": 0.1, "operator__goal_share": 0.2, "rounds": 3000}
    results = [run(**FIRST, **rare, operator__basis="net", seed=seed) for seed in range(1, 6)]
    assert np.mean([goal_errors(result)[5:].mean() for result in results]) <= 0.02
    announced, real = (
        np.mean([result.summary[name] for result in results])
        for name in ("mean_call_probability", "call_rate")
    )
    assert announced == pytest.approx(real, rel=0.1)


@pytest.mark.parametrize("policy", ["feedback", "adaptive"])
@pytest.mark.parametrize("basis", ["settled", "gross", "net"])
def test_every_policy_and_basis_works_with_reports_first(policy, basis):
    result = run(
        **FIRST,
        rounds=600,
        operator__event_probability=0.2,
        operator__goal_share={"dist": "uniform", "low": 0.1, "high": 0.2},
        operator__basis=basis,
        aggregator__policy=policy,
    )
    assert goal_errors(result)[20:].mean() < (0.01 if policy == "adaptive" else 0.06)


def test_limits_bind_the_forecast_and_not_each_event():
    busy = {**FIRST, "rounds": 600, "operator__event_probability": 0.3, "operator__goal_share": 0.3}
    capped = run(**busy, aggregator__max_call_probability=0.1)
    assert capped.rounds.call_probability.max() <= 0.1 + 1e-12
    assert capped.summary["call_rate"] == pytest.approx(0.1, rel=0.03)
    assert capped.rounds.call_share.max() > 0.5
    honest = run(**busy, aggregator__max_overreport=0.03).rounds[50:]
    assert 0.027 < honest.overreport_ratio.mean() < honest.overreport_ratio.max() < 0.0301
    assert 0.95 <= run(**busy, aggregator__budget=30_000).summary["rebates"] / 30_000 <= 1.01


def test_the_announcement_does_not_know_the_round_s_goal():
    a = run(**FIRST, operator__goal_kwh=[400, 0, 0]).rounds
    b = run(**FIRST, operator__goal_kwh=[400, 0, 900]).rounds
    assert a.call_probability.equals(b.call_probability)
    assert a.reported_baseline_kwh.equals(b.reported_baseline_kwh)


@pytest.mark.parametrize("timing", ["goal_first", "reports_first"])
def test_announcing_less_than_the_truth_buys_net_reduction(timing):
    result = run(
        aggregator__timing=timing, aggregator__announced_probability=0, operator__basis="net"
    )
    assert result.summary["overreport_kwh"] == result.summary["mean_call_probability"] == 0
    assert goal_errors(result)[5:].mean() < 0.01


@pytest.mark.parametrize("policy", ["feedback", "adaptive"])
@pytest.mark.parametrize("draw", ["balanced", "independent"])
@pytest.mark.parametrize("count", [100, 1000, 20_000])
def test_a_net_goal_on_the_paper_s_timeline_is_unreachable(policy, draw, count):
    later = run(
        operator__basis="net",
        aggregator__policy=policy,
        aggregator__draw=draw,
        consumers__count=count,
    ).rounds[20:]
    assert (later.limit == "unreachable").mean() >= 0.8
    assert set(later.call_probability[later.limit == "unreachable"]) == {0.02}


@pytest.mark.parametrize(
    "changes",
    [
        {"operator__goal_share": 0.9, "operator__measurement_error": 0.3},
        {"consumers__count": 1, "operator__goal_share": 0.9},
        {"operator__basis": "net", "consumers__behaviors": {"strategic": 0.9, "truthful": 0.1}},
        {"operator__basis": "net", "consumers__baseline_kwh": 8, "consumers__max_kwh": 9},
    ],
    ids=str,
)
def test_a_goal_that_is_merely_hard_is_not_unreachable(changes):
    assert run(**changes).summary["limits"]["unreachable"] == 0


def test_a_warm_up_does_not_drag_the_forecast_down():
    rounds = run(aggregator__timing="reports_first", operator__warm_up_rounds=30).rounds[30:]
    assert rounds.call_probability.mean() == pytest.approx(rounds.call_share.mean(), rel=0.1)


def test_no_call_is_announced_in_a_warm_up():
    everyone = {"policy": "fixed", "call_probability": 1}
    warm_up = run(contract__kind="peak_time_rebate", aggregator=everyone).rounds[:10]
    assert not warm_up.call_probability.any() and not warm_up.net_kwh.any()

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import norm

import abm
from abm.contracts.demand.curves import CURVES
from abm.contracts.peak_time_rebate.contract import PeakTimeRebate
from abm.contracts.pool import Pool
from experiments import dynamic
from tests import oracle
from tests.support import run, scenario, traced

PTR = {"kind": "peak_time_rebate"}
NETTED = PTR | {"netting": "season", "days": 4}
SEASON = {
    "rounds": 24,
    "consumers": {"preset": "homes", "count": 60},
    "weather__variation": 0.25,
    "operator": {"events": 6, "event_days": "peaks"},
    "aggregator__call_probability": 0.7,
}
MIX = {"strategic": 0.4, "truthful": 0.4, "inattentive": 0.2}


@settings(max_examples=40)
@given(
    seed=st.integers(0, 1000),
    adjustment=st.sampled_from(["none", "additive", "ratio", "control_group"]),
    history=st.sampled_from(["rolling", "frozen"]),
    opening=st.sampled_from([0, 0.4]),
    policy=st.sampled_from(["fixed", "feedback", "adaptive"]),
    joining=st.sampled_from(["all", "voluntary"]),
)
def test_the_season_s_rebates_pay_for_the_closing_balance(
    seed, adjustment, history, opening, policy, joining, tmp_path_factory
):
    result, t = traced(
        tmp_path_factory.mktemp("run"),
        contract=NETTED | {"adjustment": adjustment, "history": history, "opening_kwh": opening},
        seed=seed,
        consumers__behaviors=MIX,
        consumers__participation=joining,
        aggregator__policy=policy,
        **SEASON,
    )
    homes, rounds = result.consumers, result.rounds
    below = ((t.reported_baseline_kwh - t.consumption_kwh) * t.called).groupby(t.consumer_id).sum()
    balance = below + opening * (homes.calls.to_numpy() > 0)
    np.testing.assert_allclose(homes.closing_balance_kwh, balance, atol=1e-9)
    np.testing.assert_allclose(homes.rebates, 0.3 * np.maximum(balance, 0), atol=1e-9)
    assert homes.rebates.min() > -1e-12
    assert rounds.rebates.sum() == pytest.approx(homes.rebates.sum())
    assert rounds.penalties.sum() == 0 < rounds.called.sum()


@pytest.mark.parametrize("adjustment", ["none", "ratio", "control_group"])
@pytest.mark.parametrize("variation", [0, 0.4])
def test_noise_is_what_the_same_calls_settle_if_nobody_responds(adjustment, variation):
    def season(behavior):
        return run(
            **SEASON | {"weather__variation": variation},
            contract=NETTED | {"adjustment": adjustment, "opening_kwh": 0.1, "peers": 0},
            consumers__behaviors={behavior: 1},
            consumers__day_variation=variation,
            aggregator__policy="fixed",
            aggregator__draw="independent",
        ).summary

    idle, gamed = season("inattentive"), season("strategic")
    assert gamed["noise_kwh"] == pytest.approx(idle["settled_kwh"])
    assert idle["gaming_kwh"] == pytest.approx(0, abs=1e-9)
    assert gamed["settled_kwh"] > idle["settled_kwh"] > 0


@settings(max_examples=150)
@given(seed=st.integers(0, 2**32), demand=st.sampled_from(oracle.CURVES))
def test_no_cut_on_a_fine_grid_beats_the_consumer_s(seed, demand):
    rng = np.random.default_rng(seed)
    p2, gamma = 0.26 * np.exp(rng.uniform(-1, 4.2)), 0.13 * np.exp(rng.uniform(0, 4))
    calls, c = rng.choice([0, 0.3, 4]), rng.choice([0, 0.01, 0.05, 0.5])
    contract = PeakTimeRebate(netting="season", rebate_price=p2)
    pool = Pool.of(*(np.full(40, x) for x in (2.0, gamma, 8.0, c)), CURVES[demand])
    contract.prepare(pool)
    reach = np.log1p(p2 / 0.26) * 0.26 if p2 <= 13 else np.inf
    cut = min((p2 if demand == "linear" else reach) / gamma, 2)
    pool.day_kwh, pool.called[:], pool.season.calls_to_come = rng.uniform(0, 4, 40), True, calls
    pool.reported_baseline_kwh[:] = 2
    ahead = cut * rng.uniform(-1.5, 0.5, 40) + c * rng.normal(size=40)
    pool.state.balances[:, 0] = ahead - calls * cut - 2 + pool.day_kwh
    contract.consume(pool)

    def worth(q):
        x, s = ahead + pool.day_kwh - q, max(calls**0.5 * c * 2, 1e-12)
        paid = p2 * (x * norm.cdf(x / s) + s * norm.pdf(x / s))
        return paid + oracle.utility(q, pool.day_kwh, gamma, 0.26, demand) - 0.26 * q

    searched = worth(np.linspace(0, pool.day_kwh, 1500)).max(axis=0)
    assert (worth(pool.consumption_kwh) >= searched - 1e-8).all()


@pytest.mark.parametrize("home", [(0.065, 0.3, 0.7), (0.2, 0.7, 2.0)])
def test_the_rule_gets_nearly_all_that_dynamic_programming_does(home):
    gain, cut = dynamic.netting(dynamic.Home(*home), events=4, share=0.8)
    assert 0.99 < gain < 1.001
    assert cut == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("highest", [1, 2, 3])
@pytest.mark.parametrize("chance", [0.08, 0.3])
def test_the_family_of_strategies_gets_nearly_the_best_gain_from_gaming(highest, chance):
    family, best = dynamic.gaming(dynamic.Home(0.2, 0.25, 0.7), highest, 3, chance)
    assert 0.9 < family / best < 1.05


@pytest.mark.parametrize("policy", ["feedback", "adaptive"])
def test_policies_and_a_budget_cope_with_rebates_that_are_taken_back(policy):
    result = run(
        **SEASON | {"rounds": 60, "operator": {"events": 30}},
        contract=NETTED,
        aggregator__policy=policy,
        aggregator__budget=12,
        operator__goal_share=0.02,
    )
    events = result.rounds.query("goal_kwh > 0")
    assert events.rebates.min() < 0
    assert events.call_share.between(0, 1).all()
    assert result.summary["budget_left"] == pytest.approx(12 - events.rebates.sum())
    assert -2 < result.summary["budget_left"] < 12


def test_in_a_portfolio_only_the_netted_have_a_balance(tmp_path):
    programs = [
        {"name": "netted", "contract": PTR | {"preset": "netted_control"}},
        {"name": "paper"},
    ]
    result = run(**SEASON, programs=programs)
    homes = abm.load(result.save(tmp_path / "run")).consumers
    assert homes.closing_balance_kwh.notna().equals(homes.program == "netted")
    pd.testing.assert_series_equal(homes.closing_balance_kwh, result.consumers.closing_balance_kwh)


def test_it_passes_the_public_checks():
    assert abm.check_contract("peak_time_rebate", preset="netted_control", peers=3)


def test_netting_without_the_floor_is_refused():
    with pytest.raises(abm.InputError, match=r"contract\.floor_at_zero is false"):
        scenario(contract=NETTED | {"floor_at_zero": False})

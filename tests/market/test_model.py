import copy
import gc
import pickle
import weakref

import mesa
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import abm
from tests import oracle
from tests.support import run, scenario


def test_it_is_a_mesa_model_with_a_data_collector():
    model = abm.MarketModel(scenario(rounds=3))
    assert isinstance(model, mesa.Model)
    assert {type(agent).__name__ for agent in model.agents} == {"Operator", "Aggregator", "Cohort"}
    model.run_model()
    assert isinstance(model.datacollector, mesa.DataCollector)
    logged = model.datacollector.get_model_vars_dataframe()
    pd.testing.assert_frame_equal(logged, run(rounds=3).rounds)


@pytest.mark.parametrize("copied", [copy.deepcopy, lambda it: pickle.loads(pickle.dumps(it))])
def test_a_copy_of_a_model_plays_on_as_the_model_does(copied):
    mix = {"strategic": 0.5, "learning": 0.5}
    model = abm.MarketModel(scenario(rounds=6, consumers__behaviors=mix, weather__variation=0.2))
    model.step()
    twin = copied(model)
    twin.step()
    twin = copied(twin)
    twin.run_model()
    assert model.round == 1 and all(agent.model is twin for agent in twin.agents)
    model.run_model()
    logged, expected = (it.datacollector.get_model_vars_dataframe() for it in (twin, model))
    pd.testing.assert_frame_equal(logged, expected, check_exact=True)


def test_a_subclass_can_still_leave_something_out_of_its_copies():
    class Logging(abm.MarketModel):
        def __getstate__(self):
            return {name: value for name, value in super().__getstate__().items() if name != "log"}

    model = Logging(scenario(rounds=2))
    model.log, model.scale = (line for line in ()), lambda kwh: kwh / 1000
    twin = copy.deepcopy(model)
    assert not hasattr(twin, "log") and twin.scale is model.scale
    twin.step()
    model.step()
    assert twin.row["rebates"] == model.row["rebates"] > 0


@given(
    probability=st.floats(0, 1),
    rebate=st.floats(0, 2),
    basis=st.sampled_from(["settled", "gross", "net"]),
    count=st.sampled_from([1, 7, 40]),
)
def test_the_books_balance(tmp_path_factory, probability, rebate, basis, count):
    path = tmp_path_factory.mktemp("trace") / "trace.parquet"
    result = abm.simulate(
        scenario(
            rounds=6,
            consumers__count=count,
            contract__rebate_price=rebate,
            operator__basis=basis,
            operator__event_probability=0.7,
            operator__shortfall_price=0.2,
            aggregator__policy="fixed",
            aggregator__call_probability=probability,
        ),
        trace=path,
    )
    t = pd.read_parquet(path).merge(result.consumers[["consumer_id", "gamma"]])
    b, q, b_hat = t.baseline_kwh, t.consumption_kwh, t.reported_baseline_kwh
    paid = oracle.payment(q, b_hat, t.reported_use_kwh, t.called, 0.26, rebate, rebate, 0)
    kept = oracle.utility(q, b, t.gamma, 0.26) - t.gamma * b**2 / 2
    np.testing.assert_allclose(t.payment, paid, atol=1e-9)
    np.testing.assert_allclose(t.gain, kept - paid, atol=1e-9)

    def total(values):
        return pd.Series(values).groupby(t["round"]).sum().to_numpy()

    r = result.rounds
    delivered, goal = r[f"{basis}_kwh"], r.goal_kwh
    expected = {
        "settled_kwh": total(np.maximum(b_hat - q, 0) * t.called),
        "gross_kwh": total((b - q) * t.called),
        "net_kwh": total(b - q),
        "consumption_kwh": total(q),
        "reported_baseline_kwh": total(b_hat),
        "misreport_kwh": total(abs(b_hat - b)),
        "consumer_gain": total(t.gain),
        "operator_payment": 0.5 * np.clip(delivered, 0, goal),
        "aggregator_profit": r.operator_payment
        - 0.2 * np.maximum(goal - delivered, 0)
        + total(paid - 0.26 * q),
        "welfare": total(kept - 0.26 * q) + 0.5 * (goal > 0) * total(b - q),
    }
    for name, values in expected.items():
        np.testing.assert_allclose(r[name], values, atol=1e-8, err_msg=name)
    for name in ("overreport_kwh", "gross_kwh", "net_kwh", "rebates"):
        assert result.consumers[name].sum() == pytest.approx(result.summary[name], abs=1e-8)
    assert result.consumers.gain.sum() == pytest.approx(result.summary["consumer_gain"], abs=1e-8)


def test_a_market_larger_than_a_block_adds_up():
    result = run(consumers__count=20_000, rounds=2, aggregator__policy="fixed")
    c = result.consumers
    assert result.rounds.baseline_kwh[0] == pytest.approx(c.baseline_kwh.sum())
    lift = np.minimum(0.3 / 9 / c.gamma, c.baseline_kwh)
    np.testing.assert_allclose(c.overreport_kwh, 2 * lift)
    assert c.calls.sum() == result.rounds.called.sum() == 4000


def test_a_round_with_no_event_is_ordinary():
    quiet = run(operator__goal_kwh=[300, 0, 300]).rounds.iloc[1]
    assert quiet.reported_baseline_kwh == quiet.consumption_kwh == quiet.baseline_kwh
    for name in ("participants", "called", "call_probability", "rebates", "welfare", "net_kwh"):
        assert quiet[name] == 0


@pytest.mark.parametrize(
    "changes",
    [
        {"consumers__count": 1},
        {"rounds": 1},
        {"operator__goal_share": 0},
        {"operator__goal_kwh": 1e12},
        {"operator__goal_kwh": 1e-300},
        {"operator__measurement_error": 5},
        {"consumers__baseline_kwh": 0, "operator__goal_kwh": 5, "consumers__elasticity": 0.1},
        {"contract__rebate_price": 0, "aggregator__budget": 0},
        {"aggregator__call_probability": 0},
        {"aggregator__call_probability": 1},
        {"aggregator__budget": 0},
        {"aggregator__max_overreport": 0},
        {"aggregator__max_call_probability": 0},
        {"aggregator__max_call_probability": 1, "operator__goal_share": 1},
    ],
    ids=str,
)
@pytest.mark.parametrize("policy", ["fixed", "feedback", "adaptive"])
@pytest.mark.filterwarnings("error")
def test_edge_cases_give_finite_numbers(changes, policy):
    result = run(aggregator__policy=policy, **changes)
    assert np.isfinite(result.rounds.drop(columns="budget_left").select_dtypes("number")).all(
        axis=None
    )
    assert np.isfinite(result.consumers.select_dtypes("number")).all(axis=None)
    assert all(np.isfinite(v) for v in result.summary.values() if isinstance(v, float))
    assert result.rounds.call_probability.between(0, 1).all()


def test_one_seed_faces_the_same_world_under_any_policy():
    world = {
        "operator__goal_share": {"dist": "uniform", "low": 0, "high": 0.1},
        "operator__event_probability": 0.5,
    }
    a = run(**world)
    b = run(**world, aggregator__draw="independent", contract__rebate_price=1, rounds=150)
    assert a.consumers.gamma.equals(b.consumers.gamma)
    assert a.rounds.goal_kwh.equals(b.rounds.goal_kwh[:100])
    for other in (run(**world, seed=2), run(**world, replication=1)):
        assert not np.isin(other.consumers.gamma, a.consumers.gamma).any()
        assert not other.rounds.goal_kwh.equals(a.rounds.goal_kwh)


def test_cost_per_net_kwh_is_null_when_net_is_noise():
    for seed in range(8):
        for draw in ("balanced", "independent"):
            summary = run(seed=seed, aggregator__draw=draw, consumers__count=200).summary
            assert summary["rebates_per_net_kwh"] is None
    held = run(consumers__baseline_kwh=8, consumers__max_kwh=8).summary
    assert held["rebates_per_net_kwh"] == pytest.approx(0.30)


def test_a_finished_model_is_freed():
    model = abm.MarketModel(scenario(rounds=2))
    model.run_model()
    alive = weakref.ref(model)
    del model
    gc.collect()
    assert alive() is None


def test_agents_made_later_get_new_ids_and_the_model_is_still_freed():
    model = abm.MarketModel(scenario(rounds=2))
    mesa.Agent(model), mesa.Agent(model)
    assert sorted(agent.unique_id for agent in model.agents) == [1, 2, 3, 4, 5]
    alive = weakref.ref(model)
    del model
    gc.collect()
    assert alive() is None


def test_mesa_s_batch_run_plays_it():
    small = scenario(rounds=3, consumers__count=10)
    rows = mesa.batch_run(abm.MarketModel, {"scenario": [small]}, display_progress=False)
    assert rows[-1]["rebates"] == abm.simulate(small).rounds.rebates.iloc[-1]


def test_mesa_s_rng_replaces_the_seed():
    assert abm.MarketModel(rng=7).settings == scenario(seed=7)
    assert abm.MarketModel(rng=np.random.default_rng(0)).settings.seed != 1


def test_a_run_that_cannot_fit_in_memory_is_refused_at_once(monkeypatch):
    monkeypatch.setattr("abm.market.memory.most_bytes", lambda: 4e9)
    with pytest.raises(abm.InputError, match=r"need at least 7\.0 GB .* has 4\.0 GB"):
        run(consumers__count=50_000_000)

"""A worker keeps drawn days and best reports between runs. No result may show it."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import abm
from abm.cache import Cache
from abm.contracts.probability_of_call import uncertain
from abm.market import day_factors
from abm.market.streams import Streams
from abm.scenario.sources import Sources
from tests.support import scenario

HOMES = scenario(
    rounds=14,
    consumers={"preset": "homes", "count": 40},
    weather__variation=0.2,
    operator={"events": 2, "warm_up_rounds": 10},
    aggregator={"timing": "reports_first"},
)
CHANGES = [
    {},
    {"seed": 2},
    {"replication": 1},
    {"rounds": 16},
    {"consumers.count": 41},
    {"consumers.day_variation": 0.3},
    {"consumers.baseline_kwh": 3},
    {"consumers.max_kwh": 4},
    {"consumers.elasticity": 0.2},
    {"consumers.price_knee": 0.1},
    {"consumers.demand": "linear"},
    {"consumers.behaviors": {"strategic": 0.5, "truthful": 0.5}},
    {"weather.variation": 0.4},
    {"aggregator.call_probability": 0.5},
    {"contract.rebate_price": 0.7},
    {"contract.penalty_price": 0.1},
    {"contract.tolerance_kwh": 0.2},
    {"contract": {"kind": "peak_time_rebate", "preset": "caiso_10_in_10"}},
    {"contract": {"kind": "peak_time_rebate", "preset": "netted_control", "peers": 3}},
]


@pytest.fixture(scope="module")
def alone():
    return [abm.simulate(HOMES.replace(changes)) for changes in CHANGES]


@settings(max_examples=4)
@given(order=st.permutations(range(len(CHANGES))), room=st.sampled_from([10**7, 20_000]))
def test_a_run_is_the_same_whatever_ran_before(alone, order, room):
    sources = Sources(cache=Cache(room))
    for place in order:
        result = abm.simulate(alone[place].scenario, sources=sources)
        for name in ("rounds", "consumers"):
            ours, expected = getattr(result, name), getattr(alone[place], name)
            pd.testing.assert_frame_equal(ours, expected, check_exact=True)
    assert sources.cache.held_bytes > 0


def counting(monkeypatch, owner, name):
    calls, real = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given: calls.append(1) or real(*given))
    return calls


def test_a_sweep_draws_each_replication_s_days_once(monkeypatch):
    """There are more replications than a worker keeps."""
    draws = counting(monkeypatch, day_factors.DayFactors, "_draw")
    monkeypatch.setattr("abm.studies.runner.LARGEST_BATCH", 8)
    grid = {"contract.rebate_price": [0.3, 0.5, 0.7]}
    truthful = {"consumers.behaviors": {"truthful": 1}}
    abm.sweep(abm.Study(scenario=HOMES, set=truthful, grid=grid, replications=32), workers=1)
    assert len(draws) == 32


def test_a_sweep_that_leaves_the_terms_alone_searches_for_reports_once(monkeypatch):
    searches, counts = counting(monkeypatch, uncertain, "_searched"), []
    for prices in ([1], [1, 2, 3]):
        study = abm.Study(scenario=HOMES, set={"rounds": 100}, grid={"operator.price": prices})
        abm.sweep(study, workers=1)
        counts.append(len(searches) - sum(counts))
    assert counts[0] == counts[1] > 0


def test_the_days_that_a_sweep_keeps_do_not_add_up():
    def peak(replications):
        changes = {"consumers.count": 5000, "consumers.behaviors": {"truthful": 1}}
        tracemalloc.start()
        abm.sweep(abm.Study(scenario=HOMES, set=changes, replications=replications), workers=1)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(1)
    assert peak(75) < 1.2 * peak(25)


@pytest.mark.parametrize("at_once", [1, 70, 2**18])
def test_drawing_ahead_gives_each_round_its_own_stream(at_once, monkeypatch):
    monkeypatch.setattr(day_factors, "_AT_ONCE", at_once)
    variation = np.linspace(0, 1, 20)
    factors = day_factors.DayFactors(variation, 8, Streams(3, 1), Cache(), to_arrays=np.array)
    variance = np.log(1 + variation**2)
    for round_ in range(1, 9):
        for decision in ("days", "adjustment"):
            z = Streams(3, 1)(decision, round_).standard_normal(20)
            lognormal = np.exp(np.sqrt(variance) * z - variance / 2)
            np.testing.assert_allclose(factors.of(decision, round_), lognormal, rtol=1e-12)

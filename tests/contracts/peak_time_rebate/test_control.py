import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import abm
from abm.contracts.peak_time_rebate.control import fill_ratios
from abm.contracts.peak_time_rebate.estimate import fill_estimates
from tests.support import run, scenario, traced

CONTROL = {"kind": "peak_time_rebate", "adjustment": "control_group", "days": 4}
SEASON = {
    "rounds": 20,
    "weather__variation": 0.3,
    "operator": {"events": 5, "event_days": "peaks"},
    "aggregator": {"policy": "fixed", "call_probability": 0.7},
}


def ratios_of(history, figures, called, peers):
    found = np.ones((len(history), 2))
    fill_ratios(history, figures, np.flatnonzero(~called), np.flatnonzero(called), peers, found)
    return found[called]


def nearest(history, figures, called, peers):
    places = np.log(history + 0.1 * history.mean())
    distances = ((places[called, None] - places[~called]) ** 2).sum(axis=2)
    sums = figures[~called][np.argsort(distances, axis=1, kind="stable")[:, :peers]].sum(axis=1)
    return sums[:, ::2] / sums[:, 1::2]


@given(seed=st.integers(0, 1000), peers=st.integers(1, 40), kinds=st.sampled_from([3, 10_000]))
def test_a_small_pool_s_peers_are_the_nearest_and_ties_go_to_the_first(seed, peers, kinds):
    rng = np.random.default_rng(seed)
    history = rng.lognormal(0, 1, (kinds, 5))[rng.integers(kinds, size=120)]
    pool = history, rng.uniform(1, 2, (120, 4)), rng.random(120) < 0.7, peers
    np.testing.assert_allclose(ratios_of(*pool), nearest(*pool))


@pytest.mark.parametrize("spread", [0, 1])
def test_a_large_pool_s_peers_are_nearly_as_like_it(spread):
    rng = np.random.default_rng(0)
    history = rng.lognormal(0, spread, (4000, 1)) * rng.lognormal(0, 0.4 * spread, (4000, 10))
    level, called = np.log(history.mean(axis=1)) + 10, rng.random(4000) < 0.8
    figures = np.c_[level, np.ones(4000), level, np.ones(4000)]  # gives the peers' mean level
    ours, best = (
        np.std(match(history, figures, called, 20)[:, 0] - level[called])
        for match in (ratios_of, nearest)
    )
    assert ours <= 1.5 * best + 1e-12


@given(seed=st.integers(0, 1000), days=st.integers(1, 12), count=st.integers(1, 300))
def test_estimates_are_those_of_a_sort(seed, days, count):
    rng = np.random.default_rng(seed)
    history, before = rng.integers(0, 6, (count, days)).astype(float), rng.random((count, days))
    highest, found = rng.integers(1, days + 1), np.empty((2, count))
    fill_estimates(history, before, highest, True, *found, (0, count))
    top = np.argsort(-history, axis=1, kind="stable")[:, :highest]
    np.testing.assert_allclose(
        found, [np.take_along_axis(x, top, 1).mean(1) for x in (history, before)]
    )


@settings(max_examples=20)
@given(
    seed=st.integers(0, 1000),
    peers=st.sampled_from([0, 1, 20]),
    count=st.sampled_from([12, 900]),
    history=st.sampled_from(["rolling", "frozen"]),
)
def test_with_weather_alone_the_estimate_is_exact(seed, peers, count, history, tmp_path_factory):
    _, t = traced(
        tmp_path_factory.mktemp("run"),
        contract=CONTROL | {"peers": peers, "history": history},
        consumers={"count": count, "behaviors": {"truthful": 0.7, "inattentive": 0.3}},
        seed=seed,
        **SEASON,
    )
    np.testing.assert_allclose(t.reported_baseline_kwh[t.called], t.baseline_kwh[t.called])


def test_gaming_that_all_share_cancels_and_stops_in_events(tmp_path):
    result, t = traced(tmp_path, contract=CONTROL, consumers__elasticity=0.2, **SEASON)
    event = t["round"].isin(result.rounds["round"][result.rounds.goal_kwh > 0])
    extra = t.consumption_kwh - t.baseline_kwh
    assert (extra[~event & (t["round"] > 4)] > 0).all()
    assert (extra[event & ~t.called] == 0).all()
    np.testing.assert_allclose(t.reported_baseline_kwh[t.called], t.baseline_kwh[t.called])


@settings(max_examples=15)
@given(
    seed=st.integers(0, 1000),
    preset=st.sampled_from(["nyiso_high_5_of_10", "netted_control"]),
    announced=st.sampled_from([None, 0.9]),
)
def test_a_frozen_history_is_not_gamed(seed, preset, announced, tmp_path_factory):
    _, t = traced(
        tmp_path_factory.mktemp("run"),
        contract={"kind": "peak_time_rebate", "preset": preset, "history": "frozen"},
        consumers={"count": 30, "day_variation": 0.4},
        aggregator__announced_probability=announced,
        seed=seed,
        **SEASON,
    )
    assert t.consumption_kwh[~t.called].equals(t.baseline_kwh[~t.called])
    assert (
        t[~t.called & (t["round"] > 10)].groupby("consumer_id").reported_baseline_kwh.std().max()
        < 1e-12
    )


def test_a_missing_day_keeps_histories_on_the_same_days(tmp_path):
    use = np.outer([1, 2, 1, 3, 1, 2, 4], np.arange(1.0, 11))
    use[4, :5] = np.nan
    days = pd.DataFrame(use, pd.date_range("2025-01-06", periods=7, name="date"))
    days.reset_index().melt("date", None, "consumer_id", "baseline_kwh").to_csv(
        tmp_path / "days.csv", index=False
    )
    _, t = traced(
        tmp_path,
        contract=CONTROL | {"days": 2, "peers": 0},
        consumers={"days_file": tmp_path / "days.csv", "behaviors": {"truthful": 1}},
        operator={"events": 1, "event_days": "peaks"},
        aggregator=SEASON["aggregator"],
    )
    assert t.called.sum() == 7
    np.testing.assert_allclose(t.reported_baseline_kwh[t.called], t.baseline_kwh[t.called])


def test_a_policy_leaves_a_fifth_uncalled():
    rounds = run(contract=CONTROL, operator={"goal_share": 0.9, "events": 4}).rounds
    assert rounds.call_share.max() == 0.8
    assert rounds.limit[rounds.call_share.idxmax()] == "call_probability"


@pytest.mark.parametrize(
    ("count", "words"), [(1, "no participant was left uncalled"), (30, "needs 100 participants")]
)
def test_too_few_for_a_control_group_is_said(count, words):
    result = run(contract=CONTROL, consumers__count=count, **SEASON)
    assert any(words in note for note in result.notes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"aggregator": {"policy": "fixed", "call_probability": 1}}, "nobody uncalled"),
        ({"contract__history": "frozen", "operator__warm_up_rounds": 0}, "warm-up alone"),
    ],
)
def test_what_cannot_work_is_refused(changes, message):
    with pytest.raises(abm.InputError, match=message):
        scenario(contract=CONTROL, **changes)

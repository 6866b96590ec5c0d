"""The estimator and the draw, each against an answer found another way."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from abm.inputs.days_table import Days
from abm.inputs.meters.windows import Window
from abm.results.readings import Readings, load_readings
from abm.studies.pilots.design import PilotDesign, draw
from abm.studies.pilots.estimator import Comparison, Groups, usual_use
from abm.studies.pilots.planning import homes_needed, rehearse
from experiments.planted_cuts import trials, with_cut

EVENTS = np.arange(20, 32, 2)


def design(**changes):
    usual = {"prices": [1.0], "events": 6, "called": 0.5, "design": "rotating"}
    return PilotDesign.checked(**usual | changes, seed=1, retail_price=0.26)


def made_up(homes=300, seed=1):
    rng = np.random.default_rng(seed)
    use = rng.lognormal(0, 0.6, homes) * rng.lognormal(0, 0.4, (34, homes))
    use *= rng.lognormal(0, 0.2, (34, 1))
    ids, dates = [str(home) for home in range(homes)], np.arange(34).astype("datetime64[D]")
    return Readings(Days(ids, dates, use, None, ()), Window.parse("17-20"))


def by_least_squares(use, usual, called, without=None):
    read = np.isfinite(use + usual)
    weights = 1 / (usual + usual[read].mean())
    used = expected = 0
    for y, x, w, is_called, counts in zip(use, usual, weights, called, read, strict=True):
        counts = counts & (np.arange(len(y)) != without)
        one, other = counts & is_called, counts & ~is_called
        slope = np.polyfit(x[other], y[other], 1, w=np.sqrt(w[other]))[0]
        expected += np.sum(y[other].mean() + slope * (x[one] - x[other].mean()))
        used += y[one].sum()
    return 1 - used / expected


@given(seed=st.integers(0, 999))
def test_the_cut_and_its_interval_are_those_of_a_fit_without_each_home_in_turn(seed):
    rng = np.random.default_rng(seed)
    usual = rng.uniform(1, 3, (3, 20))
    use, called = usual * rng.uniform(0.7, 1.3, (3, 20)), np.tile(rng.permutation(20) < 7, (3, 1))
    use[0, 0] = usual[1, 1] = np.nan
    cut = Comparison.of(use, usual, Groups(called, ~called)).cut()
    estimate = by_least_squares(use, usual, called)
    others = np.array([by_least_squares(use, usual, called, home) for home in range(20)])
    error = np.sqrt(19 / 20 * np.sum((others - estimate) ** 2))
    assert (cut.mean, cut.margin) == pytest.approx((estimate, stats.t.ppf(0.975, 6) * error))


@pytest.mark.parametrize("sizes", [np.ones(18), np.arange(18.0), np.arange(1.0, 5.0)])
def test_with_no_noise_the_cut_is_exact(sizes):
    called, usual = np.arange(len(sizes))[None] % 3 == 0, sizes[None]
    cut = Comparison.of(1.4 * usual * (1 - 0.08 * called), usual, Groups(called, ~called)).cut()
    assert (cut.mean, cut.margin) == pytest.approx((0.08, 0), abs=1e-9)


def test_only_earlier_days_with_no_event_are_ordinary():
    use = np.tile(np.arange(20.0)[:, None], 2)
    use[13, 1] = np.nan
    events = np.array([12, 15])
    rotating, fixed = (usual_use(use, events, is_fixed) for is_fixed in (False, True))
    assert rotating.tolist() == [[6.5, 6.5], [np.mean([*range(4, 12), 13, 14]), 7.7]]
    assert (fixed == 6.5).all()


@given(homes=st.integers(20, 200), share=st.floats(0.2, 0.8), prices=st.integers(1, 3))
def test_a_draw_calls_the_share_and_splits_it_evenly(homes, share, prices):
    asked = design(called=share, prices=list(range(1, prices + 1)))
    for row in draw(asked, np.arange(homes), np.random.default_rng(homes)).price:
        counts = np.bincount(row.astype(int), minlength=prices + 1)[1:]
        assert abs(counts.sum() - share * homes) <= 1 and np.ptp(counts) <= 1


def test_every_home_has_the_same_chance_and_the_groups_are_alike():
    sizes, rng = np.random.default_rng(1).lognormal(0, 0.7, 101), np.random.default_rng(2)
    drawn = draw(design(events=1000, called=0.3, prices=[1, 2]), sizes, rng)
    for price in (1, 2):
        assert abs((drawn.price == price).mean(axis=0) - 0.15).max() < 0.04
    assert len({row.tobytes() for row in drawn.called}) == 1000
    by_coin = np.std([sizes[rng.permutation(101)[:30]].mean() for _ in range(1000)])
    assert np.std([sizes[row].mean() for row in drawn.called]) < 0.6 * by_coin
    assert np.ptp(draw(design(design="fixed"), sizes, rng).price, axis=0).max() == 0


def test_planted_cuts_are_found_and_the_margin_is_foretold():
    for row in trials(made_up(), 6, 150, [0.05]).itertuples():
        assert row.mean_estimate == pytest.approx(0.05, abs=0.005)
        assert 0.9 <= row.covered <= 0.99 and row.false_alarms < 0.12
        assert row.foretold == pytest.approx(row.margin, rel=0.2)


def test_the_homes_that_are_asked_for_give_the_margin():
    homes = homes_needed(300, rehearse(made_up().days, design()).margin, 0.01)
    assert rehearse(made_up(homes, seed=2).days, design()).margin == pytest.approx(0.01, rel=0.15)


@pytest.mark.parametrize("by", ["size", "trend", "both"])
def test_groups_that_were_picked_fail_the_placebo(by):
    readings = made_up(1000)
    before = readings.days.baseline_kwh[: EVENTS[0]]
    size, trend = before.mean(axis=0), before[10:].mean(axis=0) / before[:10].mean(axis=0)
    score = {"size": size, "trend": trend, "both": size * trend}[by]
    found = with_cut(readings, EVENTS, np.tile(score > np.median(score), (6, 1)), 0.05)
    assert found.placebo_share.is_clear and found.sizes_differ == (by != "trend")


@pytest.mark.parametrize("swapped", [0, 20])
def test_gaming_by_a_fixed_group_changes_nothing_even_if_a_few_homes_swap(swapped):
    readings = made_up()
    called = draw(design(design="fixed"), np.arange(300), np.random.default_rng(1)).called.copy()
    called[3:, :swapped] ^= True
    honest = with_cut(readings, EVENTS, called, 0.05)
    readings.days.baseline_kwh[EVENTS + 1] *= 1 + 0.5 * called
    gamed = with_cut(readings, EVENTS, called, 0.05)
    assert gamed.cut_share == honest.cut_share and gamed.design == "fixed"


def test_a_lasting_control_group_and_a_swap_count_as_fixed():
    readings, rng = made_up(600), np.random.default_rng(1)
    fresh = rng.random((6, 600)) < 0.3
    swap = (np.arange(6)[:, None] < 3) == (np.arange(600) % 2 == 0)
    calls = [fresh, fresh & (np.arange(600) % 5 > 0), swap]
    designs = [with_cut(readings, EVENTS, called, 0).design for called in calls]
    assert designs == ["rotating", "fixed", "fixed"]


def test_the_margin_does_not_count_on_meters_that_have_stopped():
    days = made_up(400).days
    live = rehearse(days.without(days.ids[100:], days.dates[:0]), design())
    days.baseline_kwh[8:, 100:] = np.nan
    tried = rehearse(days, design())
    assert tried.homes == 100 and tried.margin == pytest.approx(live.margin, rel=0.1)


def test_cuts_planted_in_the_swiss_homes(real_data):
    file = real_data / "meters" / "swiss_537_hourly.csv.gz"
    table = trials(load_readings(file, {"skip_meter": "2046645"}), 8, 200)
    assert (abs(table.mean_estimate - table.planted) < 0.005).all()
    assert table.covered.between(0.92, 0.98).all()
    assert (abs(table.foretold / table.margin - 1) < 0.2).all()
    assert table.query("design == 'rotating' and planted == 0.08").margin.item() < 0.025


def test_cuts_planted_in_the_sydney_homes(real_data):
    file = real_data / "meters" / "sydney_50_column_per_meter.csv"
    assert (trials(load_readings(file, {}), 12, 200).covered >= 0.9).all()

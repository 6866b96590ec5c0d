"""Whole pieces of advice, on made-up meters."""

import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import abm
from abm.cli import main
from abm.results.homes import load_homes
from abm.studies.advice.programs import PROGRAMS, base_case, other_cases
from abm.studies.advice.question import Question
from abm.studies.advice.run import run_advice
from abm.studies.advice.seasons.metered import metered_season
from abm.studies.advice.seasons.variations import variations
from abm.studies.options import Options
from abm.views.advice.terminal import advice_text
from tests.support import meter_file

pytestmark = pytest.mark.usefixtures("quick_advice")


@pytest.fixture(scope="module")
def meters(tmp_path_factory):
    return meter_file(tmp_path_factory.mktemp("private") / "meters.csv")


@pytest.fixture(scope="module")
def made():
    return {}


@pytest.fixture
def advice(made, meters, quick_advice):
    if not made:
        made["advice"] = abm.advise(meters, workers=1, out=meters.parent / "advice")
    return made["advice"]


def said(advice):
    return " ".join(advice_text(advice).split())


def cut_of(result):
    events = result.rounds[result.rounds.goal_kwh > 0]
    return events.net_kwh.sum() / events.baseline_kwh.sum()


def test_the_choice_follows_from_the_table(advice):
    table = advice.candidates.set_index("name")
    assert set(table.index) == set(PROGRAMS)
    fit = table[table.reaches_goal & (table.worse_off_share <= 0.4)].drop("known_baseline")
    assert advice.summary["recommended"] == fit.cost_per_net_kwh.idxmin()
    harmless = fit[fit.worse_off_share == 0]
    assert advice.summary["nobody_worse_off"] == harmless.cost_per_net_kwh.idxmin()
    assert set(table.index[table.ruled_out == ""]) == set(fit.index)


def test_the_yardstick_has_the_price_of_the_demand_curve(advice):
    row = advice.candidate("known_baseline")
    assert row["rebate_price"] == pytest.approx(0.26 * math.expm1(0.05 / 0.065), rel=0.12)
    assert row["cost_per_net_kwh"] == pytest.approx(row["rebate_price"])
    load = advice.tables["load"].query("event == 1").load_kw.mean()
    assert row["net_kw"] == pytest.approx(row["net_cut_share"] * load)


def test_the_cases_move_the_cut_as_they_should(advice):
    cases = {case["name"]: case for case in advice.summary["cases"]}
    assert list(cases)[:4] == ["low_elasticity", "high_elasticity", "no_gamers", "many_gamers"]
    best = advice.candidate(advice.summary["recommended"])
    low, high = cases["low_elasticity"], cases["high_elasticity"]
    assert low["net_cut_share"] < 0.6 * best["net_cut_share"] < 0.35 * high["net_cut_share"]
    assert high["price_needed"] < best["rebate_price"] < low["price_needed"]
    assert len(advice.tables["cases"]) == 5 * 8
    half, twice = advice.summary["other_prices"]
    assert half["net_cut_share"] < half["flat_net_cut_share"]
    assert half["flat_net_cut_share"] < cases["flat_response"]["net_cut_share"]
    spreads = [twice[key] / half[key] for key in ("flat_net_cut_share", "net_cut_share")]
    assert spreads[0] < 1.6 and spreads[1] > 2


def test_the_wins_can_be_counted_from_the_runs(advice):
    runs = advice.runs.query("season == 'varied' and worse_off_share <= 0.4")
    ratio = runs.rebate_price / 0.26
    paid = runs.rebates - runs.penalties - runs.unused_baseline_charges + runs.consumer_losses
    to_goal = (0.05 / runs.net_cut_share) ** ((1 + 1 / ratio) * np.log1p(ratio))
    costs = paid / runs.event_net_kwh * to_goal
    wins = runs.name[costs.groupby(runs.replication).idxmin()].value_counts()
    shares = advice.candidates.set_index("name").win_share
    assert dict(shares[shares > 0]) == pytest.approx(dict(wins / advice.summary["varied_seasons"]))
    assert 0 < shares.sum() <= 1 + 1e-12


def test_a_varied_season_lacks_a_fifth_of_the_homes_and_has_its_events_on_high_days(meters):
    season = metered_season(Question(events=4), load_homes(meters))
    changes = variations(season).changes["varied"]
    highest = set(np.argsort(-season.use.sum(axis=1)[10:])[:6] + 11)
    seen = set()
    for replication in range(6):
        scenario = season.scenario.replace(changes | {"replication": replication})
        run = abm.simulate(scenario, sources=season.sources)
        events = frozenset(run.rounds["round"][run.rounds.goal_kwh > 0])
        assert len(events) == 4 and events <= highest
        assert run.consumers.consumer_id.nunique() == 96
        seen |= {events, frozenset(run.consumers.consumer_id)}
    assert len(seen) > 8


def test_a_row_of_enrollment_is_a_run_of_the_largest_homes_alone(advice, tmp_path):
    table, best = advice.enrollment, advice.candidate(advice.summary["recommended"])
    assert list(table.share) == [n / 10 for n in range(1, 11)]
    assert list(table.homes) == list(range(12, 121, 12))
    for figure in ("net_kw", "all_in_cost_per_net_kwh"):
        assert table[figure].iloc[-1] == best[figure]
    assert advice.summary["enroll_share"] is None

    days = pd.read_csv(advice.folder / "inputs" / "days.csv")
    dates = sorted(set(days.date))
    warm_up = days[days.date.isin(dates[:10])].groupby("consumer_id").baseline_kwh.mean()
    homes = pd.read_csv(advice.folder / "inputs" / "households.csv")
    largest = homes[homes.consumer_id.isin(warm_up.nlargest(36).index)]
    largest.to_csv(tmp_path / "largest.csv", index=False)
    goals = [0.05 * (date in advice.summary["homes"]["event_dates"]) for date in dates]
    changes = {"consumers.file": str(tmp_path / "largest.csv")}
    changes |= {"operator.goal_share": goals, "operator.event_days": "random"}
    scenario = abm.Scenario.from_file(advice.folder / best["scenario"]).replace(changes)
    runs = [abm.simulate(scenario.replace({"replication": n})).summary for n in range(2, 6)]
    assert table.net_kw[2] == pytest.approx(np.mean([r["event_net_kwh"] for r in runs]) / (5 * 3))


def test_running_costs_decide_what_pays_and_whom_to_enroll(advice, meters, base_case_only):
    free = advice.candidate(advice.summary["recommended"])
    added = 120 * 0.5 / free["event_net_kwh"]
    value = round(free["cost_per_net_kwh"] + 0.9 * added, 2)
    dear = abm.advise(meters, home_cost=0.5, value=value, workers=1)
    best, table = dear.candidate(dear.summary["recommended"]), dear.enrollment
    assert best["cost_per_net_kwh"] == free["cost_per_net_kwh"] < value
    assert best["all_in_cost_per_net_kwh"] == pytest.approx(free["cost_per_net_kwh"] + added)
    assert dear.summary["pays"] is False
    assert said(dear).startswith("No program within the limit") and "would pay" in said(dear)
    gains = (value - table.all_in_cost_per_net_kwh) * table.net_kw * 5 * 3
    assert list(table.gain) == pytest.approx(list(gains))
    assert 0 < dear.summary["enroll_share"] == table.share[gains.idxmax()] < 1
    assert f"You gain most from the largest {dear.summary['enroll_share']:.0%} of" in said(dear)


def test_the_limit_that_the_advice_names_admits_the_peak_price(advice, meters, base_case_only):
    held_back = advice.summary["past_limit"][-1]
    assert held_back["name"] == "critical_peak_price"
    assert f"raise the limit to {held_back['max_worse_off']:.0%}" in said(advice)
    looser = abm.advise(meters, max_worse_off=held_back["max_worse_off"], workers=1)
    assert looser.summary["recommended"] == "critical_peak_price"
    rises = looser.candidate("critical_peak_price")["bill_rise_share"]
    assert rises > 0 == looser.candidate("netted_control")["bill_rise_share"]
    first_page = abm.report_html(looser).partition("<section>")[0]
    assert f"The bills of {rises:.0%} go up" in first_page


def test_the_papers_contract_wins_for_homes_that_know_their_day_and_no_event(base_case_only):
    advice = abm.advise(forecast_error=0, foreseen=0, max_worse_off=0, events=1, workers=1)
    assert advice.summary["recommended"] == "probability_of_call"


def test_if_half_take_notice_the_price_is_that_of_twice_the_cut(meters, base_case_only):
    advice = abm.advise(meters, attentive=0.5, home_cost=5, value=2, workers=1)
    price = advice.candidate("known_baseline")["rebate_price"]
    assert price == pytest.approx(0.26 * math.expm1(0.1 / 0.065), rel=0.25)
    assert advice.summary["pays"] is False and advice.summary["enroll_share"] == 0


def test_homes_with_a_few_days_each_get_drawn_days(tmp_path, base_case_only):
    path = meter_file(tmp_path / "meters.csv", days=56)
    table = pd.read_csv(path, index_col=0)
    week = np.arange(len(table))[:, None] // (7 * 24)
    table.where(week == np.arange(120) % 8).to_csv(path)  # each home has one week
    advice, read = abm.advise(path, events=2, workers=1), abm.read_meters(path).households
    assert "too few days each to replay: 100%" in advice.notes[0]
    assert advice.summary["homes"]["event_dates"] == [] and advice.summary["recommended"]
    assert "too few days each" in abm.report_html(advice).partition("<section>")[0]
    folder = advice.save(tmp_path / "saved")
    scenario = abm.Scenario.from_file(folder / "scenarios" / "gb_dfs.toml")
    homes = abm.simulate(scenario).consumers
    assert scenario.consumers.days_file is None
    assert list(homes.baseline_kwh) == pytest.approx(list(read.baseline_kwh))
    with_weather = np.sqrt((1 + homes.day_variation**2) * (1 + scenario.weather.variation**2) - 1)
    assert with_weather.median() == pytest.approx(read.day_variation.median())


def test_each_scenario_gives_its_figures_from_any_folder(advice, tmp_path, monkeypatch):
    advice.save(tmp_path / "saved")
    (tmp_path / "saved").rename(tmp_path / "moved")
    monkeypatch.chdir(tmp_path)
    for row in advice.summary["candidates"]:
        scenario = abm.Scenario.from_file(Path("moved", row["scenario"]))
        assert scenario.replication == 2  # the search had 0 and 1
        runs = [abm.simulate(scenario.replace({"replication": n})) for n in range(2, 6)]
        assert np.mean([cut_of(run) for run in runs]) == pytest.approx(row["net_cut_share"])
        honest = [run.summary["groups"]["behavior"]["truthful"]["worse_off_share"] for run in runs]
        assert np.mean(honest) == pytest.approx(row["worse_off_share"])
        fresh = [cut_of(abm.simulate(scenario.replace({"seed": n}))) for n in range(50, 58)]
        assert np.mean(fresh) == pytest.approx(row["net_cut_share"], rel=0.1)
    points = abm.sweep("moved/study.toml", workers=1).points.set_index("policy")
    costs = advice.candidates.set_index("name").cost_per_net_kwh
    assert dict(points.cost_per_net_kwh) == pytest.approx(dict(costs), nan_ok=True)


def test_the_folder_opens_whole_and_holds_no_path(advice, meters):
    opened = abm.load(advice.folder)
    assert (opened.summary, opened.notes) == (advice.summary, advice.notes)
    pd.testing.assert_frame_equal(opened.candidates, advice.candidates, check_dtype=False)
    for file in filter(Path.is_file, advice.folder.rglob("*")):
        assert meters.parent.name not in file.read_text("utf-8")
    assert abm.advise(meters, out=advice.folder).reused == advice.summary["runs"]
    with pytest.raises(abm.InputError, match=r"the question has changed \(max_worse_off\)"):
        abm.advise(meters, max_worse_off=0.3, out=advice.folder)


def test_advice_that_lies_beside_the_meters_is_not_read_as_more_of_them(advice, meters):
    assert advice.folder.parent == meters.parent
    assert abm.read_meters(meters.parent).summary["households"] == 120


@pytest.mark.parametrize("file", ["summary.json", "prices.csv"])
def test_a_damaged_folder_is_explained(advice, tmp_path, file):
    path = advice.save(tmp_path / "saved") / file
    path.write_text(path.read_text("utf-8").replace("net_cut_share", "cut"), "utf-8")
    with pytest.raises(abm.InputError, match="was changed"):
        abm.load(tmp_path / "saved")


def test_stopped_on_one_worker_and_resumed_on_two_it_is_the_same(advice, meters, tmp_path):
    def stop(done, _total):
        if done > 100:
            stopped.append(done)
            raise KeyboardInterrupt

    stopped = []
    with pytest.raises(KeyboardInterrupt):
        run_advice(Question(), [meters], {}, Options(1, out=tmp_path, watch=stop))
    resumed = abm.advise(meters, workers=2, out=tmp_path)
    assert resumed.reused == stopped[0] < resumed.summary["runs"]
    for file in [*advice.folder.glob("*.csv"), advice.folder / "summary.json"]:
        assert (tmp_path / file.name).read_bytes() == file.read_bytes()


def test_an_impossible_cut_names_the_largest_within_reach(meters, tmp_path, capsys, base_case_only):
    assert main(["advise", str(meters), "--cut", "0.6", "--json", "--out", str(tmp_path)]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer["recommended"] is answer["nobody_worse_off"] is None
    assert abm.load(tmp_path).enrollment.empty
    assert not any(row["reaches_goal"] for row in answer["candidates"])
    assert [case["net_cut_share"] for case in answer["cases"]] == [None] * 5
    largest = answer["largest_cut"]
    real = [row for row in answer["candidates"][:-1] if row["worse_off_share"] <= 0.4]
    assert 0.15 < largest["net_cut_share"] == max(row["net_cut_share"] for row in real) < 0.3
    told = f"The largest cut within reach is {largest['net_cut_share']:.1%}".replace(".0%", "%")
    assert told in said(abm.load(tmp_path))
    assert told in (tmp_path / "report.html").read_text("utf-8")


def test_with_no_losers_allowed_no_netted_rule_wins_and_a_low_value_does_not_pay(base_case_only):
    advice = abm.advise(max_worse_off=0, value=0.05, gamers=0, workers=1)
    answer = advice.summary
    assert answer["recommended"] == answer["nobody_worse_off"] is not None
    assert not answer["recommended"].startswith("netted")
    assert answer["pays"] is False and said(advice).startswith("No program pays")
    assert "typical homes" in advice.notes[0]
    assert other_cases(advice.question, None)["no_gamers"] == base_case(advice.question)
    best, same_case = advice.candidate(answer["recommended"]), answer["cases"][2]
    assert same_case["net_cut_share"] == best["net_cut_share"]


def test_one_meter_gets_an_answer_with_its_limits(tmp_path, base_case_only):
    advice = abm.advise(meter_file(tmp_path / "home.csv", homes=1), value=500, workers=1)
    assert "With only one meter" in advice.notes[0] and advice.summary["enroll_share"] == 1
    control = advice.candidate("netted_control")
    assert control["ruled_out"] == advice.candidate("critical_peak_price")["ruled_out"]
    assert control["ruled_out"] == "too few homes"
    assert advice.candidate("probability_of_call")["worse_off_share"] > 0  # it foresees no day
    assert control["scenario"] is control["cost_per_net_kwh"] is None
    assert "With only one meter" in abm.report_html(abm.load(advice.save(tmp_path / "saved")))


def test_missing_readings_are_among_the_limits(tmp_path):
    path = meter_file(tmp_path / "meters.csv")

    def limits():
        return " ".join(metered_season(Question(), load_homes(path)).limits)

    assert "meters" not in limits()
    table = pd.read_csv(path, index_col=0)
    table.iloc[: 14 * 24, :30] = np.nan  # these start after the first 10 weekdays
    table.iloc[14 * 24 :, 60:] = np.nan  # and these stop then
    table.to_csv(path)
    assert "only 50% of the meters" in limits() and "lack 50% of the first 10" in limits()


def test_a_pilot_in_cents_is_refused():
    with pytest.raises(abm.InputError, match="one unit"):
        Question(pilot_price=125, pilot_cut=0.12)
    assert Question(pilot_price=125, pilot_cut=0.12, retail_price=26).pilot_elasticity


def test_two_weeks_get_a_message(tmp_path):
    with pytest.raises(abm.InputError, match="10 complete days, but 15 are needed"):
        abm.advise(meter_file(tmp_path / "short.csv", days=14))


def test_a_large_pool_is_sampled_and_its_totals_scaled(advice, meters, monkeypatch, base_case_only):
    monkeypatch.setattr("abm.studies.advice.seasons.metered.MOST_HOMES", 60)
    sampled = abm.advise(meters, workers=1)
    assert "A random 60 of the 120 homes" in " ".join(sampled.notes)
    for figure in ("net_kw", "season_cost"):
        whole, part = (each.candidate("known_baseline")[figure] for each in (advice, sampled))
        assert part == pytest.approx(whole, rel=0.2)


def test_a_history_too_short_for_the_back_test_is_refused_before_any_run(tmp_path, monkeypatch):
    """Each home has ten days before most events, but only by counting earlier events."""
    readings = pd.read_csv(meter_file(tmp_path / "meters.csv", homes=12, days=19), index_col=0)
    for home in range(12):
        day = home % 4
        readings.iloc[24 * day : 24 * (day + 1), home] = np.nan
    readings.to_csv(tmp_path / "meters.csv")
    monkeypatch.setattr("abm.studies.runner.Runner.run", lambda *_: pytest.fail("a run was made"))
    with pytest.raises(abm.InputError, match="10 ordinary days before it"):
        abm.advise(tmp_path / "meters.csv", events=5, workers=1)

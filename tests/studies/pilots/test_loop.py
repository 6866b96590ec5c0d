"""A pilot from its draw to the advice that rests on it, through files."""

import json
import math
import re
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import abm
from abm.cli import main
from abm.studies.advice.pilot import read_pilot
from abm.studies.advice.programs import other_cases
from abm.studies.advice.question import Question
from abm.studies.analysis.values import Interval
from abm.views.advice.memo import pilot_command
from abm.views.advice.view import AdviceView
from abm.views.pilots import plots, words
from tests.support import meter_file

DATES = ["2024-01-22", "2024-01-24", "2024-01-26", "2024-01-30", "2024-02-01", "2024-02-02"]
NAMES = ["007", "=1+1", "<i>x", *(f"{n:04}" for n in range(100, 297))]


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def hourly():
    rng = np.random.default_rng(3)
    times = pd.date_range("2024-01-01", periods=24 * 35, freq="h", name="time")
    days = rng.lognormal(0, 0.2, (35, 1)) * rng.lognormal(0, 0.1, (35, 200))
    use = np.repeat(days * rng.lognormal(-0.5, 0.4, 200), 24, axis=0)
    return pd.DataFrame(use * rng.uniform(0.9, 1.1, use.shape), times, NAMES).round(4)


def planted(calls, cut=0.065, before=0.0, after=0.0):
    """`cut` is an elasticity. The others are shares of the use in their own three hours."""
    table = hourly()
    for (event, price), rows in calls.query("called == 1").groupby(["event", "price"]):
        on_day, homes = table.index.normalize() == DATES[event - 1], list(rows.consumer_id)
        for start, change in {14: before, 17: -cut * math.log1p(price / 0.26), 20: after}.items():
            table.loc[on_day & table.index.hour.isin(range(start, start + 3)), homes] *= 1 + change
    return table


def saved(table, name="meters.csv"):
    rows = table.rename_axis("time").round(4).reset_index()
    rows.melt("time", var_name="meter_id", value_name="kwh").to_csv(name, index=False)
    return name


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    file = saved(hourly()[:"2024-01-21"], tmp_path_factory.mktemp("private") / "before.csv")
    return abm.pilot(file, prices=[0.3, 1.0], events=6)


@pytest.fixture(scope="module")
def meters(plan, tmp_path_factory):
    table = planted(plan.calls, before=0.03, after=0.05)
    return saved(table, tmp_path_factory.mktemp("private") / "after.csv")


@pytest.fixture(scope="module")
def found(plan, meters):
    return abm.measure(meters, calls=plan.calls, dates=DATES)


@pytest.fixture
def dated(plan):
    calls = plan.calls.assign(date=pd.to_datetime(np.take(DATES, plan.calls.event - 1)))
    return calls.drop(columns="event")


def covers(summary, name, value):
    return summary[f"{name}_low"] < value < summary[f"{name}_high"]


def test_the_cut_the_preheating_and_the_rebound_are_found(plan, found):
    summary, levels = found.summary, np.log1p(np.array([0.3, 1.0]) / 0.26)
    assert covers(summary, "cut_share", 0.065 * levels.mean()) and covers(
        summary, "elasticity", 0.065
    )
    assert covers(summary, "before_share", 0.03) and summary["before_share_low"] > 0
    assert covers(summary, "after_share", 0.05) and summary["after_share_low"] > 0
    assert covers(summary, "placebo_share", 0) and summary["design"] == "rotating"
    assert list(found.prices.cut_share) == pytest.approx(0.065 * levels, abs=0.015)
    assert summary["price_matters"] is True and list(found.events.date) == DATES
    margin = (summary["cut_share_high"] - summary["cut_share_low"]) / 2
    assert plan.summary["margin"] == pytest.approx(margin, rel=0.3)
    assert summary["cut_kwh"] == pytest.approx(found.events.cut_kwh.sum())
    assert summary["cut_kwh"] == pytest.approx(found.prices.cut_kwh.sum(), rel=1e-3)
    peak = found.load.query("17 <= hour < 20")
    assert 1 - peak.called_kw.sum() / peak.uncalled_kw.sum() == pytest.approx(
        summary["cut_share"], abs=1e-4
    )


def test_a_flat_response_shows_no_effect_of_the_price(plan):
    meters = saved(planted(plan.calls.assign(price=0.6)))
    summary = abm.measure(meters, calls=plan.calls, dates=DATES).summary
    assert summary["price_matters"] is False and summary["cut_share_low"] > 0
    assert covers(summary, "before_share", 0) and covers(summary, "after_share", 0)


def test_a_lower_cut_at_the_higher_price_is_not_put_down_to_chance(found):
    """The two intervals overlap, yet the gap can be clear, as both share the uncalled."""
    low, high = found.typed.prices
    low = replace(low, cut_share=Interval(0.09, 0.06, 0.12))
    high = replace(high, cut_share=Interval(0.04, 0.01, 0.07))
    odd = replace(found.typed, prices=(low, high), price_matters=False)
    assert "could be chance" not in words.cut_findings(odd)[1].text


def test_the_opening_balance_keeps_nine_homes_in_ten_above_zero():
    meters = saved(hourly())
    plan = abm.pilot(meters, prices=0.5, events=6, seed=5)
    use = abm.read_meters(meters).days.pivot(index="date", columns="consumer_id")["baseline_kwh"]
    peaks, balance, load = plan.summary["peak_dates"], 0, 0
    for event, date in enumerate(peaks, 1):
        called = plan.calls[plan.calls.event == event].set_index("consumer_id").called == 1
        usual = use[:date].drop(peaks, errors="ignore").tail(10).mean()
        baseline = usual * use.loc[date, ~called].sum() / usual[~called].sum()
        balance += (baseline - use.loc[date]) * called
        load += use.loc[date] * called
    balance = balance[load > 0] + plan.summary["opening_kwh"]
    assert (balance > 0).mean() == pytest.approx(0.9, abs=0.05)
    paid = 0.5 * (balance + load * 0.065 * math.log1p(0.5 / 0.26)).clip(lower=0).sum()
    assert plan.summary["cost"] == pytest.approx(paid, rel=0.1)


def test_the_commands_store_folders_that_open_and_keep_ids_as_text(plan, meters, found, capsys):
    before = saved(hourly()[:"2024-01-21"], "before.csv")
    prices = ["--price", "0.3", "--price", "1"]
    assert main(["pilot", before, *prices, "--events", "6", "--out", "plan"]) == 0
    assert capsys.readouterr().out.startswith("With 200 homes and 6 events")
    pd.testing.assert_frame_equal(abm.load("plan").calls, plan.calls, check_dtype=False)
    text = Path("plan/calls.csv").read_text("utf-8")
    assert "\n1,007," in text and "\n1,'=1+1," in text

    dates = [word for date in DATES for word in ("--date", date)]
    command = ["measure", str(meters), "--calls", "plan/calls.csv", *dates, "--out", "cut"]
    assert main([*command, "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == found.summary == abm.load("cut").summary
    for folder, pictures in {"plan": 1, "cut": 4}.items():
        page = Path(folder, "report.html").read_text("utf-8")
        assert page.count("<img") == pictures and "<i>" not in page and "private" not in page
        assert not re.search(r"\b(nan|None|inf)\b", re.sub(r"<[^>]+>", "", page))
        assert main(["report", folder]) == 0
        assert Path(folder, "report.html").read_text("utf-8") == page
    assert ">007<" in Path("plan/report.html").read_text("utf-8")
    assert "rebound" in found._repr_html_()

    Path("cut/summary.json").write_text('{"cut_share": 1}')
    with pytest.raises(abm.InputError, match="was changed"):
        abm.load("cut")


def test_the_pictures_draw_the_tables(found):
    called = plots.load_through_the_day(found).axes[0].lines[0].get_ydata()
    assert list(called[:-1]) == list(found.load.called_kw)
    for figure, table in ((plots.cut_by_event, found.events), (plots.cut_by_price, found.prices)):
        assert list(figure(found.typed).axes[0].lines[0].get_ydata()) == list(table.cut_share)


def test_the_report_opens_with_a_placebo_that_fails(meters):
    use = hourly()[:"2024-01-21"]
    rising = use.columns[(use[-168:].mean() / use.mean()).rank() > 100]
    found = abm.measure(meters, calls=pd.DataFrame({"consumer_id": rising}), dates=DATES)
    assert '<p class="lead">The groups differ' in abm.report_html(found).partition("<dl>")[0]


def test_a_folder_of_meters_gives_the_cut_but_not_the_hours_around_it(meters, dated, found):
    folder = abm.read_meters(meters).save("homes")
    again = abm.measure(folder, calls=dated)
    assert again.summary["cut_share"] == pytest.approx(found.summary["cut_share"])
    assert again.summary["before_share"] is again.summary["after_share_high"] is None
    assert "hours are not known" in abm.report_html(abm.load(again.save("cut")))


def as_workbook(calls):
    ids = [int(name) if name.isdigit() else name for name in calls.consumer_id]
    calls = calls.assign(consumer_id=ids, called=calls.called == 1).replace("=1+1", "'=1+1")
    calls.to_excel("calls.xlsx", index=False)
    return "calls.xlsx"


def as_german(calls):
    calls = calls.assign(called=np.where(calls.called, "Ja", "Nein"))
    calls.to_csv("calls.csv", sep=";", decimal=",", date_format="%d.%m.%Y", index=False)
    return "calls.csv"


def as_american(calls):
    calls = calls.assign(
        called=np.where(calls.called, "Yes", "No"),
        price=np.where(calls.called, calls.price.map("${:.2f}".format), ""),
    )
    calls.columns = ["Meter ID", "Called?", "Rebate ($/kWh)", "Event Date"]
    calls.sample(frac=1, random_state=1).to_csv("calls.csv", date_format="%b %d, %Y", index=False)
    return "calls.csv"


def as_marks(calls):
    calls = calls.rename(columns={"date": "event"}).assign(price_tier=1)
    return calls.assign(called=np.where(calls.called, "x", "")).set_index("consumer_id")


def as_the_called_alone(calls):
    called = calls.query("called == 1").drop(columns="called")
    return pd.concat([called, called[:3]])


@pytest.mark.parametrize(
    "kept", [as_workbook, as_german, as_american, as_marks, as_the_called_alone]
)
def test_calls_as_a_utility_keeps_them(meters, dated, found, kept):
    again = abm.measure(meters, calls=kept(dated))
    for key in ("cut_share", "events", "prices"):
        assert again.summary[key] == found.summary[key]


def test_calls_that_lie_among_the_meter_files_are_no_meter(plan, dated, found):
    saved(planted(plan.calls))
    dated.to_csv("calls.csv", index=False)
    again = abm.measure(".", calls="calls.csv")
    assert again.summary["cut_share"] == found.summary["cut_share"]
    assert "calls.csv" not in " ".join(again.notes)


def test_fewer_dates_measure_the_events_so_far(plan, meters, found):
    so_far = abm.measure(meters, calls=plan.calls, dates=DATES[:2])
    assert list(so_far.events.cut_share) == pytest.approx(found.events.cut_share[:2], abs=1e-4)
    assert f"measured: 1 on {DATES[0]}, 2 on {DATES[1]}." in " ".join(so_far.notes)


def test_an_event_that_was_not_held_shifts_no_other(plan):
    meters = saved(planted(plan.calls.query("event != 2")))
    found = abm.measure(
        meters, calls=plan.calls, dates=[DATES[0], None, *DATES[2:]], design="fixed"
    )
    assert len(found.events) == 5 and covers(found.summary, "elasticity", 0.065)
    assert found.summary["design"] == "fixed"


def test_homes_with_no_row_or_no_reading_are_left_out(plan, dated):
    table = planted(plan.calls)
    called = plan.calls.query("called == 1 and event == 1").consumer_id
    table.loc["2024-01-22 18:00", called[:40]] = np.nan
    table.loc[table.index.hour == 18, "0100"] = np.nan
    calls = dated[(dated.consumer_id != "0101") & ((dated.date != DATES[1]) | (dated.called == 1))]
    found = abm.measure(saved(table), calls=calls, skip_meter="0102")
    notes = " ".join(found.notes)
    assert found.summary["homes"] == 197 and "left out: 0100, 0102" in notes
    assert "missing more in one group" in notes and "Left out 1 of the events" in notes
    assert found.summary["events"][1]["cut_share"] is None
    assert "n/a" in abm.report_html(abm.load(found.save("cut")))


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda c: c.replace("0100", "0100b"), {}, "1 of its ids name no meter.*'0100'"),
        (lambda c: c.replace("0101", "7"), {}, "name no meter.*'7'. Did you mean '007'"),
        (lambda c: c.assign(date=c.date + pd.Timedelta(weeks=1)), {}, "readings run from"),
        (lambda c: c.assign(date=c.date - pd.Timedelta(weeks=3)), {}, "too few ordinary days"),
        (lambda c: c.assign(date=c.date + pd.Timedelta(days=1)), {}, "leaves out a Saturday"),
        (lambda c: c, {"skip_day": DATES[0]}, "--skip-day names it"),
        (lambda c: c, {"last_day": DATES[0]}, "--last-day leaves it out"),
        (lambda c: c, {"dates": DATES}, "has its own dates"),
        (lambda c: c.assign(called=1), {}, "no home uncalled.*abm baselines"),
        (lambda c: c.assign(called=0), {}, "calls nobody"),
        (lambda c: c.assign(called=c.called * 2), {}, "line .*called is 2, but"),
        (lambda c: c.rename(columns={"called": "group"}), {}, "group may tell the called"),
        (lambda c: c.drop(columns="called"), {}, "a call with no pay, or no call"),
        (
            lambda c: c.assign(arm=c.called.map("TC".__getitem__)).drop(columns="called"),
            {},
            "arm may",
        ),
        (lambda c: c.rename(columns={"date": "start"}), {"dates": DATES}, "tells the events apart"),
        (lambda c: c.rename(columns={"price": "Price (c/kWh)"}), {}, "may not be in the unit"),
        (lambda c: c.assign(date="2024-01-23T01:00:00Z"), {}, "is in UTC"),
        (lambda c: c, {"design": "fix"}, "Choose from: rotating, fixed"),
        (lambda c: c.drop(columns="date"), {}, "no column date or event"),
        (lambda c: c.assign(price="x"), {}, "must be a number"),
        (lambda c: c.assign(price=np.arange(len(c))), {}, "different prices"),
        (lambda c: c.assign(date="01/02/2024"), {}, "could be 2024-02-01 or 2024-01-02"),
        (lambda c: pd.concat([c, c[:1].assign(called=1, price=9)]), {}, "line 2 says otherwise"),
    ],
)
def test_bad_calls_get_their_cause(meters, dated, change, options, message):
    with pytest.raises(abm.InputError, match=message):
        abm.measure(meters, calls=change(dated), **options)


@pytest.mark.parametrize(
    ("dates", "message"),
    [(None, "numbers its events"), (DATES[::-1], "follows"), ([*DATES, "2024-02-05"], "only 6")],
)
def test_bad_dates_get_their_cause(plan, meters, dates, message):
    with pytest.raises(abm.InputError, match=message):
        abm.measure(meters, calls=plan.calls, dates=dates)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"prices": []}, "--price .* not be empty"),
        ({"prices": [1, 1]}, "--price has a price twice"),
        ({"prices": [0]}, "--price is 0"),
        ({"called": 50}, "Write 50% as 0.5"),
        ({"called": 1}, "--called is 1"),
        ({"called": 0.001}, "would give 199 and 0"),
        ({"design": "rotate"}, "Did you mean rotating"),
        ({"events": 0}, "--events is 0"),
    ],
)
def test_a_bad_design_gets_its_fix(meters, options, message):
    with pytest.raises(abm.InputError, match=message):
        abm.pilot(meters, **{"prices": [1], **options})


def test_the_loop_closes_on_the_simulator(base_case_only):
    changes = {
        "consumers.preset": "homes",
        "consumers.count": 2000,
        "consumers.elasticity": 0.12,
        "contract": {"kind": "known_baseline", "rebate_price": 1.0},
        "aggregator": {"policy": "fixed", "call_probability": 0.5, "draw": "independent"},
        "operator": {"events": 10, "event_days": "peaks", "warm_up_rounds": 10},
        "weather.variation": 0.2,
        "rounds": 30,
    }
    abm.simulate(abm.Scenario().replace(changes), trace="trace.parquet")
    trace = pd.read_parquet("trace.parquet")
    trace["date"] = pd.bdate_range("2024-01-01", periods=30)[trace["round"] - 1]
    use = trace.pivot(index="date", columns="consumer_id", values="consumption_kwh") / 3
    hours = pd.concat(use.set_axis(use.index + pd.Timedelta(hours=h)) for h in (17, 18, 19))
    meters = saved(hours.sort_index().add_prefix("home "))
    calls = trace[trace.called == 1][["consumer_id", "date"]].assign(price=1.0)
    found = abm.measure(
        meters, calls=calls.assign(consumer_id="home " + calls.consumer_id.astype(str))
    )
    summary = found.summary
    assert covers(summary, "elasticity", 0.12) and summary["elasticity_low"] > 0.1

    advice = abm.advise(pilot=found.save("private/cut"), workers=1, out="advice")
    assert advice.summary["elasticity"] == pytest.approx(summary["elasticity"])
    ends = [case.elasticity for case in other_cases(advice.question, None).values()][:2]
    assert ends == pytest.approx([summary["elasticity_low"], summary["elasticity_high"]])
    price = advice.candidate("known_baseline")["rebate_price"]
    assert price == pytest.approx(0.26 * math.expm1(0.05 / 0.12), rel=0.2)
    memo = abm.report_html(abm.load("advice"))
    assert "--pilot cut" in memo and "whose 95% interval" in memo
    assert not [f for f in Path("advice").glob("*.*") if "private" in f.read_text("utf-8")]


def test_the_advice_takes_a_pilot_at_its_own_retail_price(found):
    file = found.save("cut") / "summary.json"
    question = Question(pilot=read_pilot(file), retail_price=0.4)
    level = np.average(np.log1p(found.prices.price / 0.4), weights=found.prices.calls)
    assert question.pilot_elasticity == pytest.approx(found.summary["cut_share"] / level)
    flat = other_cases(question, 5.0)["flat_response"]
    cuts = flat.slope * np.log1p(found.prices.price / (0.01 * 0.4))
    assert np.average(cuts, weights=found.prices.calls) == pytest.approx(found.summary["cut_share"])


def test_the_advice_warns_of_a_pilot_at_another_hour(found, meters, base_case_only):
    advice = abm.advise(meters, pilot=found, window="06:00-09:00", workers=1)
    assert advice.summary["homes"]["limits"][0].startswith("The pilot ran at 17:00-20:00")


def test_a_pilot_that_cannot_set_a_price_is_refused(plan, meters, dated, found):
    unclear = abm.measure(saved(hourly()), calls=dated)
    for options, message in [
        ({"pilot": unclear}, r"no clear cut.*would take about [\d,]+ homes to find"),
        ({"pilot": abm.measure(meters, calls=dated.drop(columns="price"))}, "has no prices"),
        ({"pilot": plan.save("plan")}, "holds what `abm pilot` wrote"),
        ({"pilot": "plan/summary.json"}, "not the summary.json of `abm measure`"),
        ({"pilot": found, "attentive": 0.5}, "--attentive cannot go with a pilot"),
        ({"pilot": found, "pilot_price": 1, "pilot_cut": 0.1}, "has its own prices"),
        ({"pilot": found, "retail_price": 0.001}, "in one unit"),
    ]:
        with pytest.raises(abm.InputError, match=message):
            abm.advise(workers=1, **options)


def test_the_memos_command_draws_the_pilot_that_it_sized(base_case_only, capsys):
    advice = abm.advise(meter_file(Path("my meters.csv")), window="18:00-21:00", workers=1)
    command = pilot_command(AdviceView(advice))
    assert main([*shlex.split(command)[1:], "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["homes_needed"] == advice.summary["pilot_homes"]

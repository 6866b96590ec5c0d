"""The back-test, against the rules worked out with no code of the product."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import abm
from abm import InputError
from abm.cli import main
from abm.studies.baselines.scores import score

DATES = pd.bdate_range("2024-01-08", periods=24)
PEAKS = [12, 13, 17, 20, 23]
MARKET = ("caiso_10_in_10", "pjm_high_4_of_5", "nyiso_high_5_of_10", "gb_dfs")


def made_up(meters, noise=0.3):
    """Days × meters, in the window and in the adjustment window."""
    rng = np.random.default_rng(1)
    weather = 1 + rng.random(len(DATES)) / 10
    weather[[3, *PEAKS]] += 2
    usual = np.outer(weather, rng.uniform(1, 3, meters))
    return [usual * rng.lognormal(0, noise, usual.shape) for _ in range(2)]


def download(use, before, names=None):
    hours = {13: before, 14: before, 15: before, 17: use, 18: use, 19: use}
    names = names or [f"H{n:03}" for n in range(use.shape[1])]
    frames = (
        pd.DataFrame(kwh / 3, DATES[: len(use)] + pd.Timedelta(hours=h), names)
        for h, kwh in hours.items()
    )
    pd.concat(frames).stack().dropna().rename("kWh").to_csv(
        "use.csv", index_label=["time", "meter"]
    )
    return "use.csv"


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def estimate(rule, use, before, day, events):
    past = [d for d in range(day) if d not in events and not np.isnan(use[d])]
    if len(past) < 10:
        return np.nan
    highest, days = {"pjm_high_4_of_5": (4, 5), "nyiso_high_5_of_10": (5, 10)}.get(rule, (10, 10))
    kept = sorted(past[-days:], key=lambda d: use[d])[-highest:]
    if rule == "caiso_10_in_10":
        return use[kept].mean() * np.clip(before[day] / before[kept].mean(), 0.8, 1.2)
    added = before[day] - before[kept].mean() if rule == "pjm_high_4_of_5" else 0
    return max(use[kept].mean() + added, 0)


def figures(rule, use, before, events):
    pairs = list(zip(use.T, before.T, strict=True))
    error = pd.DataFrame([[estimate(rule, *p, day, events) for p in pairs] for day in events])
    error -= use[events]
    used = pd.DataFrame(use[events]).where(error.notna())
    by_meter = (error**2).mean() ** 0.5 / used.mean()
    return {
        "bias": error.sum().sum() / used.sum().sum(),
        "free_credit": error.clip(lower=0).sum().sum() / used.sum().sum(),
        "pool_error": (error.sum(axis=1) ** 2).mean() ** 0.5 / used.sum(axis=1).mean(),
        "meter_error": by_meter.median(),
        "pass_share": (by_meter.dropna() < 0.2).mean(),
    }


@pytest.mark.parametrize("gaps", [False, True])
def test_the_market_rules_on_peak_days(gaps):
    use, before = made_up(12)
    if gaps:
        use[:6, 0] = use[13, 1] = use[11, 2] = np.nan
    result = abm.baselines(download(use, before))
    assert result.summary["event_dates"] == DATES[PEAKS].astype(str).tolist()
    for rule in MARKET:
        assert result.summary["rules"][rule] == pytest.approx(figures(rule, use, before, PEAKS))
    assert any("3 are not scored" in note for note in result.notes) == gaps
    last = result.events.query("rule == 'gb_dfs'").iloc[-1]
    plain = np.mean([estimate("gb_dfs", column, None, 23, PEAKS) for column in use.T])
    assert (last["use_kwh"], last["estimate_kwh"]) == pytest.approx((use[23].mean(), plain))


def test_a_control_group_is_exact_when_only_the_weather_moves():
    result = abm.baselines(download(*made_up(120, noise=0)))
    found = result.summary["rules"]
    assert list(found["netted_control"].values()) == pytest.approx([0, 0, 0, 0, 1], abs=1e-6)
    assert found["gb_dfs"]["bias"] < -0.5
    rows = result.events.query("rule == 'netted_control'")
    assert rows["estimate_kwh"].tolist() == pytest.approx(rows["use_kwh"].tolist())


def test_netting_credits_each_meters_season_and_draws_are_averaged():
    use = np.full((2, 2), 2.0)
    draws = [np.array([[5, 1], [1, 2]]), np.array([[3, np.nan], [3, np.nan]])]
    assert score(draws, use, netted=True).figures.free_credit == (2 / 8 + 2 / 4) / 2
    assert score(draws, use, netted=False).figures.free_credit == (3 / 8 + 2 / 4) / 2


def test_the_dates_of_goals():
    use, before = made_up(3)
    days = {DATES[2]: 1, DATES[11]: 1, DATES[12]: 0, DATES[15]: 2, pd.Timestamp("2024-06-01"): 1}
    pd.Series(days, name="goal_kwh").to_csv("goals.csv", index_label="date")
    result = abm.baselines(download(use, before), goals="goals.csv")
    assert result.summary["rules"]["gb_dfs"] == pytest.approx(
        figures("gb_dfs", use, before, [11, 15])
    )
    assert "1 fall on no metered day, and 1 in the first 10" in " ".join(result.notes)


def test_one_meter_still_scores_the_market_rules():
    result = abm.baselines(download(*made_up(1)))
    assert tuple(result.summary["rules"]) == MARKET
    assert "at least 5 meters" in result.notes[-1]
    assert "own high days" in result.notes[-2]
    assert "1 meter over 24 days" in abm.report_html(result)


def test_a_meter_that_outweighs_the_rest_is_named():
    use, before = made_up(40)
    use[:, 7] *= 50
    notes = " ".join(abm.baselines(download(use, before)).notes)
    assert "Meter H007 has" in notes and "--skip-meter H007." in notes


def test_a_folder_of_abm_meters_gives_the_same():
    data = abm.read_meters(download(*made_up(6)))
    data.save("homes")
    expected = abm.baselines("use.csv").summary
    assert abm.baselines(data).summary == expected
    summary = {
        key: value for key, value in data.summary.items() if not re.search("variation|skip", key)
    }
    Path("homes/summary.json").write_text(json.dumps(summary))  # as earlier versions wrote it
    Path("homes/flagged.csv").unlink()
    assert abm.baselines("homes", window="17-20").summary == expected
    with pytest.raises(InputError, match=r"already read.*--days cannot apply"):
        abm.baselines("homes", days="all")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"last_day": "2024-01-24"}, "13 complete days, but 15 are needed.*--events 3 or fewer"),
        ({"events": 0}, "from 1 up"),
        ({"events": 2.5}, "whole number"),
        ({"events": 2, "goals": "early.csv"}, "only one"),
        ({"goals": "early.csv"}, "no event on a metered day from 2024-01-22"),
        ({"goals": "undated.csv"}, "no date column"),
    ],
)
def test_refusals(options, message):
    Path("early.csv").write_text("date,goal_kwh\n2024-01-09,1\n")
    Path("undated.csv").write_text("goal_kwh\n1\n")
    with pytest.raises(InputError, match=message):
        abm.baselines(download(*made_up(2)), **options)


def test_no_use_at_all():
    with pytest.raises(InputError, match="No meter has both use"):
        abm.baselines(download(*np.zeros((2, 24, 2))))


def test_the_command_and_its_folder(capsys):
    names = ["007", "=SUM(1)", "<b>x</b>", "a", "b", "c"]
    download(*made_up(6), names)
    assert main(["baselines", "use.csv", "--events", "3", "--out", "out", "--json"]) == 0
    answer, stored = json.loads(capsys.readouterr().out), abm.load("out")
    assert (answer["meters"], len(answer["event_dates"])) == (6, 3)
    assert list(answer["rules"]) == [*MARKET, "netted_control"]
    assert stored.summary == answer
    assert set(stored.meters["consumer_id"]) == set(names)
    assert ",=SUM" not in Path("out/meters.csv").read_text()
    report = Path("out/report.html").read_text(encoding="utf-8")
    assert report.count("<img") == 2
    Path("out/report.html").unlink()
    assert main(["report", "out"]) == 0
    assert Path("out/report.html").read_text(encoding="utf-8") == report

    from abm.views.baselines.terminal import baselines_text

    for text in (baselines_text(stored), report, stored._repr_html_()):
        assert f"{answer['rules']['gb_dfs']['bias']:+.1%}" in text
    (ax,) = abm.plots.baseline_estimates(stored).axes
    drawn = {line.get_label(): list(line.get_ydata()) for line in ax.lines}
    assert drawn["gb_dfs"] == stored.events.query("rule == 'gb_dfs'")["estimate_kwh"].tolist()
    Path("out/events.csv").write_text("rule\n")
    with pytest.raises(InputError, match="incomplete"):
        abm.load("out")


def test_the_swiss_panel_agrees_with_a_separate_script(real_data):
    path = real_data / "meters" / "swiss_537_hourly.csv.gz"
    rules = (
        abm.baselines(path, events=8, keep_flagged=True).rules.set_index("rule").loc[list(MARKET)]
    )
    expected = [
        [-0.2159, 0.0501, 0.2450, 0.2666],
        [0.0222, 0.1419, 0.0907, 0.3210],
        [-0.1595, 0.0787, 0.2023, 0.2562],
        [-0.2953, 0.0294, 0.3198, 0.3119],
    ]
    assert rules.iloc[:, :4].to_numpy() == pytest.approx(np.array(expected), abs=0.001)


@pytest.mark.parametrize(
    ("options", "meters", "bias"), [({}, 537, -0.2056), ({"skip_meter": "2046645"}, 536, -0.2044)]
)
def test_the_swiss_panel_without_its_giant(real_data, options, meters, bias):
    data = abm.read_meters(real_data / "meters" / "swiss_537_hourly.csv.gz", **options)
    summary = abm.baselines(data, events=8).summary
    assert summary["meters"] == meters
    assert summary["rules"]["gb_dfs"]["bias"] == pytest.approx(bias, abs=0.0005)
    assert data.summary["weather_variation"] == pytest.approx(0.18, abs=0.005)

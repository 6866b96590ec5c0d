import json
import math
import re
import statistics
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import abm
from tests.inputs.meters.homes import home, lines, plain, window_kwh

HOMES = {"007": home(), "=SUM(1)": home(seed=1), "empty": [replace(r, wh=0) for r in home()]}


def test_the_scenario_replays_the_metered_days_from_any_folder(cli, monkeypatch):
    rows = (
        f"{name},{r.start:%Y-%m-%d %H:%M},{r.kwh}"
        for name, readings in HOMES.items()
        for r in readings
        if (name, r.start.day) != ("007", 15)
    )
    Path("use.csv").write_text(lines("meter,time,kWh", rows))
    status, out, err = cli("meters", "use.csv", "--window", "17:00-19:00", "--out", "homes")
    assert status == 0
    assert "3 households and 4 days" in out
    assert "Note: Left out 1 window" in err
    files = {path.name for path in Path("homes").iterdir()}
    assert files >= {"households.csv", "days.csv", "scenario.toml", "load_shape.png"}
    assert files == set(json.loads(Path("homes/manifest.json").read_text())["files"])
    assert "\n=SUM" not in Path("homes/days.csv").read_text()

    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    scenario = abm.Scenario.from_file("../homes/scenario.toml")
    result = abm.simulate(scenario)
    assert scenario.operator.window_hours == 2
    assert result.consumers["consumer_id"].tolist() == list(HOMES)
    use = pd.DataFrame({name: window_kwh(rs, range(17, 19)) for name, rs in HOMES.items()})
    use.loc["2024-01-15", "007"] = 0
    expected = use.sum(axis=1).drop(["2024-01-13", "2024-01-14"])
    assert result.rounds["date"].astype(str).tolist() == list(expected.index)
    assert result.rounds["baseline_kwh"].tolist() == pytest.approx(expected.tolist())


def test_json_force_and_report(cli):
    Path("a.csv").write_text(plain(HOMES["007"], "time,value"))
    abm.read_meters("a.csv").save("homes")
    status, _, err = cli("meters", "a.csv", "--out", "homes")
    assert (status, "--force" in err) == (2, True)
    status, out, _ = cli("meters", "a.csv", "--unit", "kw", "--out", "homes", "--force", "--json")
    answer = json.loads(out)
    assert (status, answer["meters"], answer["readings"]) == (0, 1, 288)
    assert answer["total_kwh"] == pytest.approx(sum(r.kwh for r in HOMES["007"]) / 2)
    assert answer == json.loads(Path("homes/summary.json").read_text())
    status, _, err = cli("report", "homes")
    assert (status, "abm run homes/scenario.toml" in err) == (2, True)


def test_the_weather_is_measured_and_offered(cli):
    factors = {11: 1, 12: 2, 13: 4, 14: 3, 15: 1, 16: 1}  # their mean is 2
    rows = (
        f"H{size},{r.start:%Y-%m-%d %H:%M},{size * factors[r.start.day] / 10}"
        for size in (1, 3)
        for r in home()
    )
    Path("a.csv").write_text(lines("meter,time,kWh", rows))
    options = ("--days", "all", "--holidays", "FR", "--keep-flagged", "--json", "--out", "homes")
    answer = json.loads(cli("meters", "a.csv", *options)[1])
    logs = [math.log(factor) for factor in factors.values()]
    assert answer["weather_variation"] == pytest.approx(statistics.pstdev(factors.values()) / 2)
    assert answer["weather_persistence"] == pytest.approx(
        statistics.correlation(logs[1:], logs[:-1])
    )
    assert answer["own_variation"] == 0
    file = Path("homes/scenario.toml")
    file.write_text(
        re.sub(r"# (?=\[weather|variation|persistence)|days_file = .*", "", file.read_text())
    )
    assert abm.Scenario.from_file(file).weather.variation == 0.58


def test_a_peak_outside_the_window_is_pointed_out(cli):
    rows = (f"{r.start:%Y-%m-%d %H:%M},{2 if r.start.hour == 23 else 1}" for r in home())
    Path("a.csv").write_text(lines("time,kWh", rows))
    assert "highest at 23:00, outside the window" in cli("meters", "a.csv")[1]
    assert "Peak " not in cli("meters", "a.csv", "--window", "22:00-01:00")[1]


def test_a_refused_file_leaves_nothing(cli):
    Path("a.csv").write_text(plain(HOMES["007"], "time,gas m3"))
    status, out, err = cli("meters", "a.csv")
    assert (status, out, "gas" in err) == (2, "", True)
    assert [path.name for path in Path().iterdir()] == ["a.csv"]


def test_the_plot_marks_the_window(tmp_path):
    (tmp_path / "a.csv").write_text(plain(HOMES["007"]))
    data = abm.read_meters(tmp_path / "a.csv", window="07:00-09:30")
    (ax,) = abm.plots.load_shape(data).axes
    shapes = dict(zip(*reversed(ax.get_legend_handles_labels()), strict=True))
    window = shapes["Window, 07:00-09:30"]
    assert (window.get_x(), window.get_width()) == (7, 2.5)
    assert list(shapes["Mean"].get_data().values) == data.load_shape["mean_kw"].tolist()

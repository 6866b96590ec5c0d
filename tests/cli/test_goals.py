import json
from pathlib import Path

import pytest

import abm
from tests.inputs.meters.homes import home, plain, window_kwh

REQUESTS = "date,from,to,MW\n2024-01-12,17:00,18:00,40\n2024-01-15,17:00,19:00,50\n"


def test_goals_are_matched_to_metered_days_by_date(cli):
    Path("requests.csv").write_text(REQUESTS)
    status, out, _ = cli("goals", "requests.csv", "--peak-share", "0.1", "--out", "goals")
    assert (status, "140.0 MWh" in out) == (0, True)
    Path("a.csv").write_text(plain(home()))
    abm.read_meters("a.csv").save("homes")
    scenario = abm.Scenario.from_file("homes/scenario.toml")
    rounds = abm.simulate(scenario.replace({"operator.goal_file": "goals/goals.csv"})).rounds
    assert rounds["date"].astype(str).tolist() == ["2024-01-12", "2024-01-15"]
    assert rounds["baseline_kwh"][1] == pytest.approx(window_kwh(home())["2024-01-15"])
    assert rounds["goal_kwh"][0] / rounds["goal_kwh"][1] == pytest.approx(0.4)


def test_json_force_and_load(cli):
    Path("requests.csv").write_text(REQUESTS)
    assert cli("goals", "requests.csv", "--out", "goals").status == 0
    assert cli("goals", "requests.csv", "--out", "goals").status == 2
    _, out, _ = cli("goals", "requests.csv", "--unit", "kW", "--out", "goals", "--force", "--json")
    answer = json.loads(out)
    assert [answer[key] for key in ("rounds", "events", "total_kwh")] == [4, 2, 140]
    assert Path("goals/goals.csv").read_text().splitlines()[:2] == [
        "date,goal_kwh",
        "2024-01-12,40.0",
    ]
    with pytest.raises(abm.InputError, match=r"operator\.goal_file=goals/goals\.csv"):
        abm.load("goals")

"""Requests and load series to daily goals."""

from datetime import timedelta

import pytest

import abm
from tests.inputs.meters.homes import by_day, counted, home, lines

REQUESTS = """Delivery Date,From,To,Requirement Type,Requirement MW,Procured MW,Cost GBP
16/01/2024,17:30,18:00,Live,300,10,5
13/01/2024,19:30,20:00,Test,100,10,5
13/01/2024,20:00,21:00,Live,200,10,5
16/01/2024,17:00,17:30,Live,500,10,5
"""
LOAD = home("2023-10-28", 3, 30, "Europe/London")  # each reading's Wh stands for its MW


@pytest.fixture
def goals(tmp_path):
    def call(text, **options):
        (tmp_path / "operator.csv").write_text(text)
        return abm.read_goals(tmp_path / "operator.csv", **options)

    return call


def excess_kwh(hours):
    return [
        sum(max(r.wh - 400, 0) * 500 for r in of_day if r.start.hour in hours)
        for of_day in by_day(LOAD).values()
    ]


def test_requests_give_a_goal_for_each_calendar_day(goals):
    data = goals(REQUESTS)
    assert data.goals["date"].tolist() == [f"2024-01-{day}" for day in range(13, 17)]
    assert data.goals["goal_kwh"].tolist() == [250_000, 0, 0, 400_000]
    assert [data.summary[key] for key in ("rounds", "events", "total_kwh")] == [4, 2, 650_000]


def test_a_window_cuts_requests_and_says_so(goals):
    data = goals(REQUESTS, window="17:00-20:30")
    assert data.goals["goal_kwh"].tolist() == [150_000, 0, 0, 400_000]
    assert any("100 MWh requested outside" in note for note in data.notes)


def test_scaling_to_the_pool(goals):
    data = goals(REQUESTS, peak_share=0.08)
    assert data.goals["goal_share"].tolist() == [0.05, 0, 0, 0.08]
    assert data.summary["total_kwh"] == 650_000


def test_daily_energy_and_lone_periods(goals):
    daily = goals("date,goal (MWh)\n2024-01-13,2\n2024-01-16,3\n2024-01-18,1\n")
    assert daily.goals["goal_kwh"].tolist() == [2000, 0, 0, 3000, 0, 1000]
    lone = "time,MW\n2024-01-13 17:00,2\n2024-01-14 17:00,3\n"
    with pytest.raises(abm.InputError, match="--interval"):
        goals(lone)
    assert goals(lone, interval=30).goals["goal_kwh"].tolist() == [1000, 1500]


def test_events_of_several_hours(goals):
    text = lines(
        "Event Date,Start Time,End Time,MW",
        "7/14/2024,4:00 PM,9:00 PM,10",
        "7/15/2024,11:00 PM,1:00 AM,4",
    )
    assert goals(text).goals["goal_kwh"].tolist() == [50_000, 4000, 4000]


@pytest.mark.parametrize(
    "text",
    [
        lines(
            "DATE,SETTLEMENT_PERIOD,ND",
            (f"{r.start:%d-%b-%y},{n},{r.wh}" for n, r in counted(LOAD)),
        ),
        lines("Hour Ending,Load (GW)", (f"{r.end:%m/%d/%Y %H:%M},{r.kwh}" for r in LOAD)),
        lines(
            "REGION,SETTLEMENTDATE,TOTALDEMAND,RRP",
            (f"NSW1,{r.end:%Y/%m/%d %H:%M:%S},{r.wh},80.5" for r in LOAD),
        ),
        lines(
            '"Time (CET/CEST)","Actual Total Load [MW]"',
            (
                f'"{r.start:%d.%m.%Y %H:%M} - '
                f'{r.start + timedelta(minutes=30):%d.%m.%Y %H:%M}",{r.wh}'
                for r in LOAD
            ),
        ),
    ],
    ids=["periods", "ends", "regions", "ranges"],
)
def test_a_load_above_a_level(goals, text):
    assert goals(text, above=400).goals["goal_kwh"].tolist() == excess_kwh(range(17, 20))
    whole = goals(text, above=400, window="00:00-24:00")
    assert whole.goals["goal_kwh"].tolist() == excess_kwh(range(24))
    with pytest.raises(abm.InputError, match=r"--above|--column"):
        goals(text)


def test_a_day_with_a_gap_in_its_load_is_left_out(goals):
    text = lines("time,MW", (f"{r.start.isoformat()},{r.wh}" for r in LOAD[:36] + LOAD[37:]))
    data = goals(text, above=400)
    assert data.goals["goal_kwh"].tolist() == excess_kwh(range(17, 20))[1:]
    assert any("1 day with a gap" in note for note in data.notes)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (REQUESTS.replace("Requirement MW", "Offered MW"), {}, "--column"),
        (REQUESTS + "16/01/2024,17:00,17:30,Test,70,10,5\n", {}, "--duplicates"),
        (REQUESTS.replace("300", "-300"), {}, "negative"),
        (REQUESTS, {"peak_share": 5}, "Write 5% as 0.05"),
        (REQUESTS, {"above": float("nan")}, "--above"),
        (REQUESTS, {"id_column": "x"}, "meter files only"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_refusals(goals, text, options, message):
    with pytest.raises(abm.InputError, match=message):
        goals(text, **options)

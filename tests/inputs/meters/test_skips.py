"""--skip-meter and --skip-day, by name and from lists, on meter files and on stored homes."""

import json
from datetime import date, datetime
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import abm
from abm import InputError
from abm.cli import main
from abm.inputs.households import read_households
from abm.inputs.meters.skips import SkippedDays, SkippedMeters
from abm.results.homes import load_homes
from abm.views.advice.memo import command
from abm.views.app.asking import reading_options

IDS = ["001", "002", "007", "010", "2046645", "31"]
TIMES = pd.date_range("2024-01-08", periods=24 * 26, freq="h", name="time")
USE = pd.DataFrame(np.random.default_rng(1).uniform(0.2, 1, (len(TIMES), 6)).round(2), TIMES, IDS)
METERS, DAYS = ["007", "010"], ["2024-01-10", "2024-01-23"]


@pytest.fixture(autouse=True)
def download(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    USE.stack().rename("kWh").to_csv("use.csv", index_label=["time", "meter_id"])


def listing(content):
    """Text, or the rows of a workbook."""
    if isinstance(content, str):
        Path("list.csv").write_bytes(content.encode())
        return "list.csv"
    book = openpyxl.Workbook()
    for row in content:
        book.active.append(row)
    book.save("list.xlsx")
    return "list.xlsx"


def test_the_rest_is_read_as_if_alone():
    data = abm.read_meters("use.csv", skip_meter=METERS, skip_day=[*DAYS, date(2024, 1, 13)])
    left = USE.drop(columns=METERS)
    evenings = left.between_time("17:00", "19:00").resample("D").sum()
    evenings = evenings[evenings.index.day_of_week < 5].drop(pd.to_datetime(DAYS))
    homes = data.households.set_index("consumer_id")
    assert homes["baseline_kwh"].to_dict() == pytest.approx(evenings.mean().to_dict())
    assert homes["day_variation"].tolist() == pytest.approx(list(evenings.std() / evenings.mean()))
    assert data.summary["total_kwh"] == pytest.approx(left.sum().sum())
    assert data.summary["skipped_meters"] == METERS
    assert data.summary["skipped_days"] == ["2024-01-10", "2024-01-13", "2024-01-23"]
    assert data.notes[-3:] == (
        "Skipped 2 meters (--skip-meter): 007, 010.",
        "Skipped 2 days (--skip-day): 2024-01-10, 2024-01-23.",
        "--skip-day names 1 day left out already: 2024-01-13.",
    )


def test_a_meter_that_stops_the_reading_can_be_skipped():
    with Path("use.csv").open("a") as file:
        file.write("2024-01-09 18:00:00,007,5\n")
    with pytest.raises(InputError, match="different readings"):
        abm.read_meters("use.csv")
    assert abm.read_meters("use.csv", skip_meter="007").summary["meters"] == 5


@pytest.mark.parametrize("skips", [{"skip_meter": METERS}, {"skip_meter": "31", "skip_day": DAYS}])
def test_stored_homes_give_the_same_as_their_files(skips):
    data = abm.read_meters("use.csv")
    expected = load_homes("use.csv", **skips)
    twice = abm.read_meters("use.csv", **skips).save("skipped")
    for given in (data, data.save("homes"), twice):
        homes = load_homes(given, **skips)
        assert homes.files["days.csv"] == expected.files["days.csv"]
        replayed = read_households(homes.files["households.csv"]).table
        assert replayed.to_dict() == expected.households.to_dict()
        assert homes.households.to_dict() == expected.households.to_dict()
        assert homes.skipped_meters == expected.skipped_meters
        assert homes.skipped_days == expected.skipped_days
        assert set(expected.notes) <= set(homes.notes)


def test_the_commands_record_what_a_list_held(capsys):
    flags = ["--skip-meter", "007", "--skip-meter", "010", "--skip-day", listing("\n".join(DAYS))]
    assert main(["meters", "use.csv", *flags[:2], "--out", "homes", "--quiet"]) == 0
    capsys.readouterr()
    assert main(["baselines", "homes", *flags[2:], "--out", "rules", "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert (answer["meters"], answer["days"]) == (4, 18)
    assert (answer["skipped_meters"], answer["skipped_days"]) == (METERS, DAYS)
    assert "Skipped 2 days" in Path("rules/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "content",
    [
        "007\n010",
        "\ufeff007\r\n\r\n 010 \r\n007\r\n",
        "007, 010\n",
        "# faulty since May\n007,moved out\n010\n",
        'Left out in 2024\n\nReason;Zählpunkt\n"empty; sold";007\nbroken;010\n',
        "row,meter_id\n1,007\n2,010\n,Total\n",
        [["007"], ["010"]],
        [[], [None, "Meter", "Why"], [None, "007", "moved"], [None, "010"]],
    ],
)
def test_lists_of_meters(content):
    assert list(SkippedMeters.among(listing(content), IDS).ids) == METERS


@pytest.mark.parametrize(
    "content",
    [
        "2024-01-23\n2024-01-10\n",
        "Jan 10, 2024\nJan 23, 2024\n",
        "Datum\r\n10.01.2024\r\n23.01.2024\r\n",
        "Event,Day,Price\n1,1/10/24 17:00,0.5\n2,1/23/24 17:00,0.5\n",
        "Added,Date\n2023-12-01,10/01/2024\n2023-12-01,23/01/2024\n",
        [[datetime(2024, 1, 10, 17)], [date(2024, 1, 23)]],
    ],
)
def test_lists_of_days(content):
    assert SkippedDays.parse(listing(content)).dates == DAYS


def test_a_list_among_the_meter_files_is_no_meter():
    events = listing("date,goal (kWh)\n2024-01-10,500\n2024-01-23,700\n")
    summary = abm.read_meters(".", skip_day=events).summary
    assert (summary["meters"], summary["total_kwh"]) == pytest.approx((6, USE.sum().sum()))


def test_the_advice_spells_out_a_list(base_case_only):
    events = Path(listing("\n".join(DAYS))).absolute()
    advice = abm.advise("use.csv", skip_meter="007", skip_day=events, workers=1)
    assert (advice.summary["homes"]["count"], advice.summary["homes"]["days"]) == (5, 18)
    assert command(advice).endswith("--skip-meter 007 --skip-day 2024-01-10 --skip-day 2024-01-23")


def test_python_values():
    assert SkippedDays.parse(pd.to_datetime(DAYS)).dates == DAYS
    assert SkippedMeters.among([2046645, Path(listing([[2046645]]))], IDS).ids == ("2046645",)


@pytest.mark.parametrize("source", ["use.csv", "homes"])
@pytest.mark.parametrize(
    ("skips", "message"),
    [
        ({"skip_meter": "7"}, "'7' names no meter and no file. Did you mean '007'"),
        ({"skip_meter": "2046654"}, "Did you mean '2046645'"),
        ({"skip_meter": "gone.csv"}, "no file. The meters are '001'"),
        ({"skip_meter": IDS}, "names every meter|leave no readings"),
        ({"skip_day": "2023-01-10"}, "nothing to skip on 2023-01-10.*mean 2024-01-10"),
        ({"skip_day": "2024-11-01"}, "did you mean 2024-01-11"),
        ({"skip_day": "10/01/2024"}, "could be 2024-01-10 or 2024-10-01"),
        ({"skip_day": "2024-02-30"}, "names no date and no file"),
    ],
)
def test_a_name_that_matches_nothing(source, skips, message):
    if source == "homes":
        abm.read_meters("use.csv").save(source)
    with pytest.raises(InputError, match=message):
        load_homes(source, **skips)


@pytest.mark.parametrize(
    ("option", "content", "message"),
    [
        ("skip_meter", "0O7\n010\n", "list.csv, line 1: '0O7' names no meter"),
        ("skip_meter", [["Meter"], [7]], "list.xlsx, row 2: '7' names no meter. Did you mean '007"),
        ("skip_meter", "Why,Meter\nsold,999\n", "line 2: '999' names no meter"),
        ("skip_meter", "007,001\n010,002\n", "meters in columns 1 and 2"),
        ("skip_meter", "Meter\n", "lists no meters"),
        ("skip_day", "date\n10/01/2024\n11/01/2024\n", "line 2: .* could be 2024-01-10 or"),
        ("skip_day", "2024-01-1O\n2024-01-23\n", "line 1: .* must be a date"),
        ("skip_day", "2024-01-10\n2025-06-01\n", "line 2: the meters have nothing to skip"),
        ("skip_day", "start,end\n2024-01-10,2024-01-12\n", "dates in columns 1 and 2"),
    ],
)
def test_a_list_that_is_wrong(option, content, message):
    with pytest.raises(InputError, match=message):
        abm.read_meters("use.csv", **{option: listing(content)})


def test_the_page_takes_names_and_opens_no_list():
    typed = reading_options("--skip-meter 007 --skip-meter=010 --skip-day 2024-01-10")
    assert load_homes("use.csv", **typed).skipped_meters == tuple(METERS)
    with pytest.raises(InputError, match="names no meter"):
        load_homes("use.csv", **reading_options(f"--skip-meter {listing('007')}"))

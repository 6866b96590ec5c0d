from datetime import date

import pandas as pd
import pytest

from abm.errors import InputError
from abm.inputs.files import InputFile
from abm.inputs.goal_table import read_goals

DAYS = [date(2024, 11, 29), date(2024, 12, 1)]


def read(text):
    return read_goals(InputFile("g.csv", text.encode()))


@pytest.mark.parametrize(
    "style",
    [
        *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d-%b-%y"),
        *("%A, %B %d, %Y", "%Y-%m-%dT17:00:00Z", "%m/%d/%Y 5:00 PM"),
    ],
)
def test_date_styles(style):
    goals = read("Date,Goal kWh\n" + "".join(f'"{day:{style}}",5\n' for day in DAYS))
    assert goals.dates.tolist() == DAYS
    assert (goals.is_share, goals.notes) == (False, ())


def test_parquet_timestamps():
    data = pd.DataFrame({"goal_kwh": [1, 2]}, pd.DatetimeIndex(DAYS, name="date")).to_parquet()
    assert read_goals(InputFile("g", data)).dates.tolist() == DAYS


def test_rows_are_put_in_date_order():
    goals = read("date,goal_kwh\n2024-12-01,1\n\n2024-11-29,2\nTotal,3\n")
    assert (goals.dates.tolist(), goals.values.tolist()) == (DAYS, [2, 1])
    assert "date order" in goals.notes[-1]


@pytest.mark.parametrize(
    "text",
    [
        "goal_share\n0.05\n0.0375\n\n\n",
        "goal_share\n5%\n3.75 %\n",
        "goal_share\n0,05\n3,75%\n",
        "Goal share (%)\n5\n3.75\n",
        "goal_share\r\r\n0.05\r\r\n0.0375\r\r\n",
    ],
)
def test_shares(text):
    goals = read(text)
    assert (goals.values.tolist(), goals.is_share, goals.dates) == ([0.05, 0.0375], True, None)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("goal_kwh\n1\n\n2\n", "g.csv, line 3: goal_kwh is missing"),
        ('goal_kwh\n1\n2\n""\n3\n', "line 4: goal_kwh is missing"),
        ("goal_kwh\n-1\n", "must not be negative"),
        ("goal_kwh\n5%\n", "must be a number"),
        ("goal_share\n5\n", "at most 1"),
        ("Goal share (%)\n0.5\n", "a share or"),
        ("goal_kwh,goal_share\n1,1\n", "both"),
        ("goal\n1\n", "no column goal_kwh or goal_share"),
        ("date,goal_kwh\n01/02/2024,1\n", "could be 2024-02-01 or 2024-01-02"),
        ("date,goal_kwh\n13/02/2024,1\n02/14/2024,1\n", "line 3.*another order"),
        ("date,goal_kwh\n2024-02-30,1\n", "must be a date"),
        ("date,goal_kwh\n2024-02-03,1\n3 Feb 2024,1\n", "line 3.*line 2 has that too"),
    ],
)
def test_bad_goals(text, message):
    with pytest.raises(InputError, match=message):
        read(text)

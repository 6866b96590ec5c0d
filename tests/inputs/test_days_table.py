import statistics

import numpy as np
import pytest

from abm import InputError
from abm.contracts.demand.utility import default_max_kwh
from abm.inputs import days_table
from abm.inputs.csv_out import write_csv
from abm.inputs.days_table import read_days
from abm.inputs.files import InputFile

HEADER = "consumer_id,date,baseline_kwh,adjustment_kwh\n"
ROWS = "b,2024-01-03,4,1\n007,2024-01-02,0,\nb,2024-01-02,1,2\nb,2024-01-05,,3\nc,2024-01-02,,\n"


def read(text):
    return read_days(InputFile("days.csv", text.encode()))


def test_rows_become_matrices_with_nan_for_no_reading():
    days = read(HEADER + ROWS)
    assert days.ids == ["b", "007"]
    assert days.dates.astype(str).tolist() == ["2024-01-02", "2024-01-03", "2024-01-05"]
    np.testing.assert_array_equal(days.baseline_kwh, [[1, 0], [4, np.nan], [np.nan, np.nan]])
    np.testing.assert_array_equal(days.adjustment_kwh[:, 0], [2, 1, 3])
    assert "'c'" in days.notes[0]
    assert read("consumer_id,date,baseline_kwh\na,2024-01-02,1\n").adjustment_kwh is None


def test_households():
    table = read(HEADER + ROWS).households(default_max_kwh)
    variation = statistics.stdev([1, 4]) / 2.5
    assert table.iloc[0, 1:].tolist() == pytest.approx([2.5, variation, 5 + 10 * variation, 2])
    assert table.iloc[1].tolist() == ["007", 0, 0, 0, 1]


def test_one_high_day_caps_the_variation_and_sets_the_maximum():
    dates = np.datetime64("2024-01-01") + np.arange(50)
    rows = "".join(f"a,{date},{100 * (n == 0)},\n" for n, date in enumerate(dates))
    row = read(HEADER + rows).households(default_max_kwh).iloc[0]
    assert (row.baseline_kwh, row.day_variation, row.max_kwh) == (2, 5, 100)


def test_written_days_read_back(tmp_path):
    days = read(HEADER + ROWS.replace("007", "=1+1"))
    write_csv(days.to_frame(), tmp_path / "days.csv")
    again = read_days(InputFile.read(tmp_path / "days.csv"))
    assert again.ids == ["b", "=1+1"]
    np.testing.assert_array_equal(again.baseline_kwh, days.baseline_kwh[:2])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "a,2024-01-02,1,\na,2024-01-02,2,\n", "line 3: .* line 2 has that consumer"),
        (HEADER + "a,2024-01-02,1,-1\n", "line 2: adjustment_kwh is -1"),
        (HEADER + "a,2024-01-02,,\n", "empty in every row"),
        (HEADER + ",2024-01-02,1,\n", "consumer_id is blank"),
        ("consumer_id,baseline_kwh\na,1\n", "no column date"),
    ],
)
def test_bad_tables(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_the_limit(monkeypatch):
    monkeypatch.setattr(days_table, "MAX_HOUSEHOLD_DAYS", 8)
    with pytest.raises(InputError, match="3 households × 3 days"):
        read(HEADER + ROWS)

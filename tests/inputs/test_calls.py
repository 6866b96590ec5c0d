"""The dates in a pilot's table of calls."""

import pytest

from abm import InputError
from abm.inputs.calls import read_calls
from abm.inputs.files import InputFile


def calls_on(date):
    return read_calls(InputFile("calls.csv", f"consumer_id,date\n7,{date}\n".encode()))


@pytest.mark.parametrize(
    "date", ["45306", "45306.75", "2024-01-15 00:00:00+00", "2024-01-15 17:00-08:00"]
)
def test_a_date_gives_its_local_day(date):
    assert calls_on(date).dates.astype(str).tolist() == ["2024-01-15"]


@pytest.mark.parametrize("time", ["01:00:00+00", "1:00 AM UTC", "01:00-00:00"])
def test_a_time_in_utc_is_refused_however_it_is_written(time):
    with pytest.raises(InputError, match="is in UTC"):
        calls_on(f"2024-01-16 {time}")

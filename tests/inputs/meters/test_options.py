"""Options given from Python, where they need not be text."""

from zoneinfo import ZoneInfo

import pytest

from abm import InputError

EVENING = "Time,kWh\n2024-01-15 17:00,1\n2024-01-15 18:00,2\n2024-01-15 19:00,3\n"


def test_numbers_and_zones_need_not_be_text(read):
    data = read(EVENING, column=2, time_column=1, interval="60", timezone=ZoneInfo("Europe/Paris"))
    assert data.summary["total_kwh"] == 6


@pytest.mark.parametrize("options", [{"interval": "15min"}, {"timezone": 1}])
def test_a_value_of_the_wrong_kind_gets_a_message(read, options):
    with pytest.raises(InputError):
        read(EVENING, **options)

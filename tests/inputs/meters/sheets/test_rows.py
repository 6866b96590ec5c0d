import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from abm.inputs.meters.source import Rows

SERIES = 6


@given(
    owners=st.lists(st.integers(0, SERIES - 1), max_size=30),
    cuts=st.lists(st.integers(0, 30), max_size=6),
    by_series=st.booleans(),
)
def test_each_series_keeps_its_readings_in_order_however_the_file_is_cut(owners, cuts, by_series):
    owners = np.array(sorted(owners) if by_series else owners, dtype=np.int32)
    stamps = np.arange(len(owners))
    values = np.where(stamps % 5, stamps / 2, np.nan)
    rows = Rows("file")
    for piece in np.split(stamps, sorted(cuts)):
        rows.add(owners[piece], stamps[piece], values[piece])
    rows.close(SERIES)
    for index in range(SERIES):
        np.testing.assert_array_equal(rows[index].stamp, stamps[owners == index])
        np.testing.assert_array_equal(rows[index].value, values[owners == index])
    np.testing.assert_array_equal(rows.stamps_in_use(len(stamps)), ~np.isnan(values))

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from abm.errors import InputError
from abm.inputs.csv_out import read_csv, write_csv
from abm.inputs.files import InputFile
from abm.inputs.households import read_households

TEXTS = st.text(alphabet="'\"=+-@,; \t\r\n017.eNAé\ufeff", max_size=6)


@given(st.lists(st.tuples(TEXTS, st.floats(), st.integers(-(2**63), 2**63 - 1)), min_size=1), TEXTS)
@example([(text, 1.0, 1) for text in ("007", "NA", "=1+1", "'x", "", "'=1", "-5", "'-5")], "=a")
def test_reading_undoes_writing(tmp_path_factory, rows, name):
    path = tmp_path_factory.getbasetemp() / "round_trip.csv"
    frame = pd.DataFrame(rows, columns=[name, "float", "int"])
    for columns in (list(frame), [name], ["float"]):
        write_csv(frame[columns], path)
        pd.testing.assert_frame_equal(read_csv(path, [name]), frame[columns], check_exact=True)


def test_the_bytes(tmp_path):
    frame = pd.DataFrame(
        {
            "@id": ["=1+1", "-5", "a,b"],
            "x": [-1.0, np.nan, 0.1],
            "ok": [True, False, True],
            "mixed": [-0.5, None, "-x"],
        }
    )
    write_csv(frame[:1], tmp_path / "a.csv")
    write_csv(frame[1:], tmp_path / "a.csv", append=True)
    assert (tmp_path / "a.csv").read_bytes() == (
        b"'@id,x,ok,mixed\n'=1+1,-1.0,True,-0.5\n-5,,False,\n\"a,b\",0.1,True,'-x\n"
    )


def test_a_table_with_no_rows(tmp_path):
    write_csv(pd.DataFrame({"a": [], "b": []}), tmp_path / "a.csv")
    assert read_csv(tmp_path / "a.csv", ["a"]).to_dict("list") == {"a": [], "b": []}


def test_a_written_table_can_be_fed_back_in(tmp_path):
    columns = {"consumer_id": ["=1+1", "'x", "'@y"], "baseline_kwh": [1e-7, 1 / 3, 1.234]}
    write_csv(pd.DataFrame(columns), tmp_path / "a.csv")
    assert read_households(InputFile.read(tmp_path / "a.csv")).table.to_dict("list") == columns


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match=r"a\.csv cannot be read"):
        read_csv(tmp_path / "a.csv", [])

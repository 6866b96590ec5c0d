import io
import subprocess
import sys

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from abm.errors import InputError
from abm.inputs.files import InputFile
from abm.inputs.households import read_households
from abm.inputs.tables.table import read_table

PLAIN = "consumer_id,baseline_kwh,town\n007,1.25,Zürich\nNA,1234.5,Köln\nc,0,\n"
EXPECTED = {
    "consumer_id": ["007", "NA", "c"],
    "baseline_kwh": [1.25, 1234.5, 0.0],
    "town": ["Zürich", "Köln", ""],
}


def read(content):
    data = content.encode() if isinstance(content, str) else content
    return read_households(InputFile("h.csv", data))


def workbook(*sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


FORMS = {
    **{
        encoding: PLAIN.encode(encoding)
        for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252")
    },
    "mac": PLAIN.replace("\n", "\r").encode("mac_roman"),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "tabs": PLAIN.replace(",", "\t"),
    "german": PLAIN.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
    "sep line": "sep=|\n" + PLAIN.replace(",", "|"),
    "thousands": PLAIN.replace("1234.5", '"1,234.5"'),
    "units": PLAIN.replace("1.25", "1.25 kWh"),
    "spaces": PLAIN.replace(",", " , ").replace("Köln", '"Köln"'),
    "headers": PLAIN.replace("consumer_id,baseline_kwh", "ConsumerID, Baseline (kWh) "),
    "title": 'Baseline kWh\n"Homes, 2024; all, of, them\n\n' + PLAIN,
    "empty rows": PLAIN.replace("\n", "\n\n,,\n"),
    "trailing commas": PLAIN.replace("\n", ",,\n"),
    "footer": PLAIN + "Total,1235.75,\nAverage,411.9,\n\nSource: a survey\n",
    "repeated header": PLAIN.replace("c,0", "consumer_id,baseline_kwh,town\nc,0"),
    "parquet": pd.DataFrame(EXPECTED, index=[5, 3, 9]).to_parquet(),
    "xlsx": workbook(
        [["Read me"]], [["Homes"], [], list(EXPECTED), *zip(*EXPECTED.values(), strict=True)]
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_the_same(form):
    assert read(FORMS[form]).table.to_dict("list") == EXPECTED


def test_a_plain_table_needs_no_note_and_no_ids():
    homes = read("baseline_kwh,elasticity\n2,0.1\n3,0.2\n")
    assert homes.table["consumer_id"].tolist() == ["1", "2"]
    assert homes.table["baseline_kwh"].dtype == float
    assert homes.notes == ()


@pytest.mark.parametrize(
    ("encoding", "towns"),
    [
        ("cp1251", ["Москва", "Новосибирск", "Казань"]),
        ("cp932", ["東京都", "さいたま市", "大阪府"]),
    ],
)
def test_other_code_pages(encoding, towns):
    text = "baseline_kwh,town\n" + "".join(f"1,{town}\n" for town in towns)
    assert read(text.encode(encoding)).table["town"].tolist() == towns


@pytest.mark.parametrize(
    ("content", "values"),
    [
        ("baseline_kwh\n1,234\n2,5\n", [1.234, 2.5]),
        ("baseline_kwh\n1,234\n2.5\n", [1234, 2.5]),
        ("baseline_kwh\n1.234\n2,5\n", [1234, 2.5]),
        ("baseline_kwh\n1.234\n2.345\n", [1.234, 2.345]),
        ("baseline_kwh\n1 234,5\n1'000\n", [1234.5, 1000]),
        ("baseline_kwh;gamma\n1.234;0.05\n", [1.234]),
        (workbook([["baseline_kwh"], [1.234], ["2,5"]]), [1.234, 2.5]),
        ("consumer_id,baseline_kwh\nAnn,1\nMax,2\nTotal,3\n", [1, 2]),
        ("band,baseline_kwh\nLow,1\nAverage,2\n", [1, 2]),
        ("band,baseline_kwh\nLow,1\nHigh,2\nTOTAL:,3\n", [1, 2]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_baselines(content, values):
    assert read(content).table["baseline_kwh"].tolist() == values


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("baseline_kwh,elasticty\n1,0.1\n", "If it means elasticity"),
        ("x;baseline_kwh\na;1,234\n", "read as decimal commas"),
        (PLAIN + "Total,1235.75,\n", "line 5: skipped the footer"),
        (PLAIN + "Everyone,1235.75,\n", "line 5: baseline_kwh equals the sum"),
        (PLAIN + "North total,3,\nd,1,\n", "line 5: 'North total' was read as a consumer"),
        (PLAIN.encode("cp1252"), "cp1252, which gives 'Zürich'"),
    ],
)
def test_what_was_assumed_is_noted(content, note):
    assert note in " ".join(read(content).notes)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            'Title\n\nx,baseline_kwh\n"two\nlines",1\n\nb,-2.1\n',
            "h.csv, line 7: baseline_kwh is -2.1, but it must not be negative.",
        ),
        ("x,baseline_kwh\r\n\r\na,1\r\nb,\r\n", "line 4: baseline_kwh is blank"),
        (workbook([[], [None, "baseline_kwh"], [None, 1], [], [None, -1]]), "row 5: baseline_kwh"),
        (pd.DataFrame({"baseline_kwh": [1, None]}).to_parquet(), "row 2: baseline_kwh is blank"),
        ("baseline_kwh\nNaN\n", "must be a number"),
        ("baseline_kwh\n1e999\n", "at most 1e+12"),
        ("baseline_kwh\n1,234\n5\n", "line 2: baseline_kwh is 1,234, which could"),
        ("x;baseline_kwh\na;1.234\n", "thousands separator"),
        ("baseline_kwh\n1.5\n2.5\n3,5\n", "line 4: baseline_kwh is 3,5, but other rows"),
        ("x,baseline_kwh\na,1,5\n", "line 2: the row has 3 cells"),
        ('baseline_kwh,x\n1,"a\n2,b\n', 'line 2: a quote (") is not closed'),
        ('baseline_kwh,x\n1,"a\n2,"b\n3,c\n', 'line 2: a quote (") is not closed'),
        ("consumer_id,baseline_kwh\na,1\nb,1\nb,2\n", "line 4: consumer_id is b, but line 3"),
        ("consumer_id,baseline_kwh\na,1\n,1\n", "line 3: consumer_id is blank"),
        ("baseline_kwh,gamma\n1,0\n", "gamma is 0, but it must be above 0"),
        ("baseline_kwh,gamma,elasticity\n1,1,1\n", "both gamma and elasticity"),
        ("baseline_kwh,max_kwh\n2,1\n", "max_kwh is 1, but"),
        ("baseline_kwh,day_variation\n2,6\n", "at most 5"),
        ("baseline_kwh,Baseline kWh\n1,2\n", "both mean baseline_kwh"),
        ("id,baseline_kw\n1,2\n", "Is it baseline_kw?"),
        ("baseline_kwh\n", "no rows"),
        ("", "no header"),
        (PLAIN.encode() + b"d,1,caf\xe9\n", "line 5: the text is not valid utf-8"),
        (FORMS["xlsx"][:300], "cannot be read as a workbook"),
        (FORMS["parquet"][:300], "cannot be read as Parquet"),
    ],
    ids=lambda value: value if isinstance(value, str) else "binary",
)
def test_bad_tables(content, message):
    with pytest.raises(InputError) as error:
        read(content)
    assert message in str(error.value)


@pytest.mark.parametrize("row", ["1\n", '"1"\n\n'])
@pytest.mark.parametrize("count", [4, 500])
def test_the_limit_on_rows(row, count):
    assert len(read_table(InputFile("t", f"a\n{row * 3}".encode()), ["a"], max_rows=3)) == 3
    with pytest.raises(InputError, match="limit of 3 rows"):
        read_table(InputFile("t", f"a\n{row * count}".encode()), ["a"], max_rows=3)


@given(st.sampled_from(list(FORMS)), st.integers(0, 100), st.binary(max_size=4))
def test_a_damaged_file_is_read_or_refused(form, at, junk):
    data = FORMS[form].encode() if isinstance(FORMS[form], str) else FORMS[form]
    try:
        homes = read(data[:at] + junk + data[at + 1 :])
    except InputError as error:
        assert str(error).startswith("h.csv")
    else:
        assert homes.table["baseline_kwh"].between(0, 1e12).all()


def test_a_csv_file_loads_no_other_format():
    script = (
        "import sys; from abm.inputs.households import InputFile, read_households;"
        "read_households(InputFile('a', b'baseline_kwh\\n1'));"
        "assert not {'pyarrow.parquet', 'python_calamine', 'charset_normalizer'} & {*sys.modules}"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_real_households(real_data):
    london = real_data / "london_households.csv"
    homes = read_households(InputFile.read(london))
    pd.testing.assert_frame_equal(homes.table, pd.read_csv(london))
    assert homes.notes == ()

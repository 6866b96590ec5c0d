"""Exports whose columns or rows rival each other, and layouts that must be rearranged."""

import json
from dataclasses import replace
from datetime import timedelta

import pytest

import abm
from abm import InputError
from abm.inputs.meters.sheets import sheet
from tests.inputs.meters.homes import assert_holds, by_day, home, lines, plain, totals

A, B = home(days=12), home(days=12, seed=1)


def table(header, cells, readings=A):
    rows = ([f"{r.start:%Y-%m-%d %H:%M}", *cells(r)] for r in readings)
    return lines(f"time,{header}", (",".join(map(str, row)) for row in rows))


def rates(idle):
    return lambda r: (r.kwh, idle) if 7 <= r.start.hour < 23 else (idle, r.kwh)


def rows_of(header, *kinds):
    return lines(
        f"time,{header},kWh",
        (f"{r.start:%Y-%m-%d %H:%M},{kind},{r.kwh}" for kind, readings in kinds for r in readings),
    )


def registers():
    high, low = (totals([replace(r, wh=r.wh * bool(rates(0)(r)[n])) for r in A]) for n in (0, 1))
    rows = (f"{t:%Y-%m-%d %H:%M},{a},{b}" for (t, a), (_, b) in zip(high, low, strict=True))
    return lines("time,Punta Wh,Valle Wh", rows)


HOURLY = [replace(a, end=b.end, wh=a.wh + b.wh) for a, b in zip(A[::2], A[1::2], strict=True)]
BY_HOUR = {r.start: r.kwh for r in HOURLY}
MONTHS = home("2024-02-27", 5)


def named(form, february, march):
    names = {2: february, 3: march}
    return lines(
        "time;kWh", (f"{r.start:{form.format(names[r.start.month])}};{r.kwh}" for r in MONTHS)
    )


def day_columns(corner, label, *homes):
    days = [by_day(readings) for readings in homes]
    return lines(
        "My usage",
        ",".join(["Meter", corner, *(f"{day:%d.%m.%Y}" for day in days[0])]),
        "  ",
        (
            ",".join([f"M{number}", label(n, slot[0]), *(str(r.wh) for r in slot)])
            for number, of_home in enumerate(days)
            for n, slot in enumerate(zip(*of_home.values(), strict=True), 1)
        ),
    )


def records(readings):
    return [{"start": r.start.isoformat()[:19], "value": r.wh} for r in readings]


def blank(count):
    return [
        f"{A[0].start - timedelta(minutes=30 * n):%Y-%m-%d %H:%M}," for n in range(count, 0, -1)
    ]


READ = {
    "tariffs with blanks": (table("Punta kWh,Valle kWh", rates("")), [A]),
    "tariffs with zeros": (table("szczyt,pozaszczyt", rates(0)), [A]),
    "tariffs as registers": (registers(), [A]),
    "forward beside net": (
        table(
            "interval kWh,fwd kWh,net kWh,rev kWh", lambda r: (r.kwh - 0.1, r.kwh, r.kwh - 0.1, 0.1)
        ),
        [A],
    ),
    "forward left empty": (table("interval kWh,fwd kWh,net kWh", lambda r: (r.kwh, "", "")), [A]),
    "only net filled": (table("interval kWh,fwd kWh,net kWh", lambda r: ("", "", r.kwh)), [A]),
    "consumption beside import": (
        table("Consumed Wh,Imported Wh", lambda r: (r.wh + 9, r.wh)),
        [A],
    ),
    "the same in rows": (rows_of("type", ("Consumption", B), ("Import", A), ("Net", B)), [A]),
    "a meter a fuel": (rows_of("meter,fuel", ("11,Electricity", A), ("12,Gas", B)), [A]),
    "fuels as services": (rows_of("Service", ("Electric", A), ("Gas", B)), [A]),
    "resolutions in columns": (table("kWh,kWh", lambda r: (BY_HOUR.get(r.start, ""), r.kwh)), [A]),
    "resolutions in rows": (
        rows_of("Interval", ("60min", HOURLY[:99]), ("30min", A), ("60min", HOURLY[99:])),
        [A],
    ),
    "a date in three columns": (
        lines(
            "Jahr;Monat;Tag;Stunde;Minute;kWh", (f"{r.start:%Y;%m;%d;%H;%M};{r.comma}" for r in A)
        ),
        [A],
    ),
    "the same with a clock": (
        lines(
            "Title",
            "Meter,Day,Month,Year,Time,Wh",
            (f"M1,{r.start:%d,%b,%y,%H:%M},{r.wh}" for r in A),
        ),
        [A],
    ),
    "a column a day": (day_columns("Time (Wh)", lambda n, r: f"{r.start:%H:%M}", A, B), [A, B]),
    "the same with ends": (day_columns("End (Wh)", lambda n, r: f"{r.end:%H:%M}", A), [A]),
    "the same with periods": (day_columns("Period (Wh)", lambda n, r: str(n), A), [A]),
    "German": (named("%d. {} %Y %H:%M", "Februar", "März"), [MONTHS]),
    "German from a spreadsheet": (named("%d-{}-%y %H:%M", "Feb", "Mrz"), [MONTHS]),
    "French": (named("mar. %d {} %Y à %H:%M", "févr.", "mars"), [MONTHS]),
    "spaces that do not break, and loose accents": (
        named("%d\u00a0{}\u00a0%Y %H:%M", "fe\u0301vrier", "mars"),
        [MONTHS],
    ),
    "Spanish": (named("%d de {} de %Y %H:%M", "febrero", "marzo"), [MONTHS]),
    "Hungarian": (named("%Y. {} %d. %H:%M", "február", "március"), [MONTHS]),
    "Russian": (named("%d {} %Y %H:%M", "Февраля", "Марта"), [MONTHS]),
    "a late start": (lines("Usage", "time,kWh", blank(900), plain(A).splitlines()[1:]), [A]),
    "JSON": (json.dumps({"count": 9, "unit": "Wh", "results": records(A)[::-1]}), [A]),
    "JSON lines": (lines(json.dumps(each | {"unit": "Wh"}) for each in records(A)), [A]),
    "JSON by meter and direction": (
        json.dumps(
            [
                {"meter": f"M{n}", "unit": "Wh", "import": records(a), "export": records(b)}
                for n, (a, b) in enumerate([(A, B), (B, A)])
            ],
            indent=1,
        ),
        [A, B],
    ),
}


@pytest.mark.parametrize("case", READ)
def test_an_ordinary_export_needs_no_option(read, case):
    text, homes = READ[case]
    assert_holds(read(text), *homes)


def test_blanks_and_split_dates_past_the_first_piece(read, monkeypatch):
    monkeypatch.setattr(sheet, "HEAD_CHARACTERS", 9000)
    assert_holds(read(lines("time,kWh", blank(2000), plain(A).splitlines()[1:])), A)
    assert_holds(read(READ["a date in three columns"][0]), A)


def test_a_blank_in_the_running_register_is_a_gap(read):
    text = table("szczyt,pozaszczyt", lambda r: ("", 0) if r is A[36] else rates(0)(r))
    assert read(text).summary["first_day"] == "2024-01-12"


ASKED = {
    "registers that run together late": (
        table("Punta kWh,Valle kWh", lambda r: (1, 1) if r is A[500] else rates(0)(r)),
        "line 502: 'Punta kWh', 'Valle kWh' could each",
    ),
    "a column that fills late": (
        table("interval kWh,fwd kWh", lambda r: (r.kwh, 1 if r is A[500] else "")),
        "line 502",
    ),
    "turns that follow no clock": (
        table("odber,pretok", lambda r: (r.kwh, 0) if r.wh % 97 else (0, r.kwh)),
        "--column",
    ),
    "in and out": (table("kWh in,kWh out", rates(0)), "--column"),
    "import beside another circuit": (
        table("Import kWh,Barn kWh", lambda r: (r.kwh, 1)),
        "--column",
    ),
    "delivered to whom": (table("Consumed kWh,Delivered kWh", lambda r: (r.kwh, 1)), "--column"),
    "equal headers": (
        table("kWh,kWh", lambda r: (r.kwh, 1)),
        r"'kWh' \(column 2\), 'kWh' \(column 3\)",
    ),
    "resolutions that disagree": (
        rows_of("Interval", ("60min", HOURLY[:99]), ("30min", B)),
        "--channel",
    ),
    "the fuel of the heating": (
        rows_of("id,heating fuel", ("1,gas", A), ("2,electric", B)),
        "--channel",
    ),
    "a bad first date": (plain(A).replace("2024-01-11", "11 ?? 2024", 1), "line 2: the time"),
    "October or November": ("time,kWh\n4 listopada 2024 17:00,1\n", "several languages"),
    "a bad cell under a day": (
        READ["a column a day"][0].replace(f"M0,01:00,{A[2].wh},{A[50].wh}", "M0,01:00,1,oops"),
        "line 6: .* is oops",
    ),
    "a bad record": (
        json.dumps([*records(A), {"start": "2024-02-01", "value": "x"}]),
        "record 577",
    ),
    "cut JSON": (json.dumps(records(A))[:-9], "not valid"),
    "JSON of something else": ('{"name": "x"}', "no JSON records"),
}


@pytest.mark.parametrize("case", ASKED)
def test_an_open_choice_or_a_bad_file_stops(read, case):
    with pytest.raises(InputError, match=ASKED[case][1]):
        read(ASKED[case][0])


def test_an_id_like_a_date_is_no_date(read):
    assert_holds(read(rows_of("meter", ("12-ABC-34", A), ("13-ABC-34", B))), A, B)


def test_json_in_a_folder_is_read_if_nothing_else_is(tmp_path):
    (tmp_path / "use.json").write_text(READ["JSON"][0])
    assert_holds(abm.read_meters(tmp_path, days="all"), A)
    (tmp_path / "use.csv").write_text(plain(B))
    assert_holds(abm.read_meters(tmp_path, days="all"), B)


@pytest.mark.parametrize(
    ("place", "holidays"), [("us", ["01"]), ("GB-SCT", ["01", "02"]), ("gb-eng", ["01"])]
)
def test_public_holidays_are_left_out(read, place, holidays):
    data = read(plain(home("2023-12-30", 7)), days="weekdays", holidays=place)
    assert data.days["date"].str[-2:].tolist() == ["01", "02", "03", "04", "05"][len(holidays) :]
    assert data.notes[-1].endswith(", ".join(f"2024-01-{day}" for day in holidays) + ".")


@pytest.mark.parametrize(("place", "message"), [("Narnia", "such as FR"), ("GB-XX", "ENG")])
def test_an_unknown_place(read, place, message):
    with pytest.raises(InputError, match=message):
        read(plain(A), holidays=place)

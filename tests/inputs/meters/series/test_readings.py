"""Gaps, duplicates, registers and windows, and the cases that must stop."""

from dataclasses import replace
from datetime import timedelta

import pytest

from abm import InputError
from abm.inputs.meters.sheets import sheet
from tests.inputs.meters.homes import assert_holds, home, lines, plain, totals, window_kwh

A, B = home(), home(seed=1)  # Thursday 11 January 2024 to Tuesday 16 January
PEAK = 48 + 36  # the reading of 18:00 on 12 January


def days_of(data):
    return dict(zip(data.days["date"], data.days["baseline_kwh"], strict=True))


def said(data, text):
    return any(text in note for note in data.notes)


def rows(form, readings=A):
    return [form.format(t=f"{r.start:%Y-%m-%d %H:%M}", r=r, n=n) for n, r in enumerate(readings)]


def registers(values):
    return lines("time,kWh", (f"{when:%Y-%m-%d %H:%M},{wh / 1000}" for when, wh in values))


def test_households_are_the_statistics_of_weekdays(read):
    from statistics import mean, stdev

    data = read(plain(A), days="weekdays")
    use = [kwh for day, kwh in window_kwh(A).items() if day[-2:] not in ("13", "14")]
    (row,) = data.households.itertuples()
    assert (row.consumer_id, row.days_used) == ("home", 4)
    assert (row.baseline_kwh, row.day_variation) == pytest.approx(
        (mean(use), stdev(use) / mean(use))
    )
    assert row.max_kwh >= max(use)
    assert data.summary["readings"] == len(A)
    evening = [r.watts / 1000 for r in A[36::48] if r.start.weekday() < 5]
    assert data.load_shape.set_index("hour")["mean_kw"][18] == pytest.approx(mean(evening))


def test_choosing_days(read):
    assert list(days_of(read(plain(A), days="weekends"))) == ["2024-01-13", "2024-01-14"]
    data = read(plain(A), first_day="2024-01-12", last_day="2024-01-13")
    assert list(days_of(data)) == ["2024-01-12", "2024-01-13"]
    assert data.summary["total_kwh"] == pytest.approx(sum(r.kwh for r in A))


def test_a_window_past_midnight_belongs_to_the_day_it_starts(read):
    data = read(plain(A), window="23:00-01:00", adjustment_window="20:00-21:00")
    assert len(data.days) == 5
    assert data.days["baseline_kwh"][0] == pytest.approx(sum(r.kwh for r in A[46:50]))
    assert data.days["adjustment_kwh"][0] == pytest.approx(sum(r.kwh for r in A[40:42]))


def test_a_reading_across_the_edge_is_shared(read):
    data = read(plain(A), window="17:15-18:00")
    assert data.days["baseline_kwh"][0] == pytest.approx(A[34].kwh / 2 + A[35].kwh)
    assert said(data, "Shared 6 readings")


@pytest.mark.parametrize("cell", [None, "", "Null", "-", "NaN", "0,missing"])
def test_a_window_with_a_gap_is_left_out(read, cell):
    body = rows("{t},{r.kwh},ok")
    body[PEAK] = "" if cell is None else f"2024-01-12 18:00,{cell}"
    data = read(lines("time,kWh,status", body))
    expected = window_kwh(A)
    del expected["2024-01-12"]
    assert days_of(data) == pytest.approx(expected)
    assert said(data, "1 window with a gap")


def test_a_gap_before_the_window_only_blanks_the_adjustment(read):
    data = read(plain(A[:28] + A[29:]))
    assert data.days["adjustment_kwh"].isna().tolist() == [True] + [False] * 5


def test_a_gap_does_not_stretch_a_reading_of_power(read):
    kept = A[:PEAK] + A[PEAK + 5 :]
    data = read(lines("time,W", rows("{t},{r.watts}", kept)))
    assert data.summary["total_kwh"] == pytest.approx(sum(r.kwh for r in kept))


@pytest.mark.parametrize("minutes", [(30, 60), (60, 15)])
def test_a_changing_interval(read, minutes):
    a = home(days=2, minutes=minutes[0]) + home("2024-01-13", 2, minutes[1])
    assert_holds(read(lines("time,W", rows("{t},{r.watts}", a))), a)


def test_true_duplicates_are_dropped(read):
    data = read(plain(A + A[80:90]))
    assert_holds(data, A)
    assert said(data, "10 exact duplicates")


@pytest.mark.parametrize(
    ("rule", "wh"), [("first", A[PEAK].wh), ("last", 7), ("add", A[PEAK].wh + 7)]
)
def test_differing_duplicates_need_a_rule(read, rule, wh):
    text = plain([*A, replace(A[PEAK], wh=7)])
    with pytest.raises(InputError, match=r"2024-01-12 18:00.*--duplicates"):
        read(text)
    assert_holds(read(text, duplicates=rule), [*A[:PEAK], replace(A[PEAK], wh=wh), *A[PEAK + 1 :]])


def test_a_repeated_hour_is_real_even_with_equal_readings(read):
    a = [replace(r, wh=100) for r in home("2023-10-28", 3, 30, "Europe/London")]
    data = read(plain(a), window="00:00-24:00")
    assert list(days_of(data).values()) == pytest.approx([4.8, 5.0, 4.8])


def test_negative_net_readings_are_no_import(read):
    net = [replace(r, wh=r.wh - 200) for r in A]
    data = read(plain(net, "time,net kWh"))
    assert_holds(data, [replace(r, wh=max(r.wh, 0)) for r in net])
    assert said(data, "negative reading")


def test_use_written_as_negative(read):
    text = plain([replace(r, wh=-r.wh) for r in A])
    with pytest.raises(InputError, match="--negative flip"):
        read(text)
    assert_holds(read(text, negative="flip"), A)


def test_a_negative_code_is_not_taken_for_low_use(read):
    text = plain([*A[:PEAK], replace(A[PEAK], wh=-999_000), *A[PEAK + 1 :]])
    with pytest.raises(InputError, match="--negative missing"):
        read(text)
    assert "2024-01-12" not in days_of(read(text, negative="missing"))


@pytest.mark.parametrize("fault", ["reset", "stray zero"])
def test_a_register_that_falls(read, fault):
    values = totals(A)
    base = values[PEAK][1]
    for n in range(PEAK, len(values) if fault == "reset" else PEAK + 1):
        values[n] = (values[n][0], values[n][1] - base)
    data = read(registers(values))
    expected = window_kwh(A)
    del expected["2024-01-12"]
    assert days_of(data) == pytest.approx(expected)
    assert data.summary["total_kwh"] < sum(r.kwh for r in A)


def test_a_register_bridges_a_gap_within_the_window(read):
    values = totals(A)
    assert_holds(read(registers(values[:PEAK] + values[PEAK + 2 :])), A)


def test_a_loggers_late_stamps(read):
    body = (f"{r.start + timedelta(seconds=r.wh % 5):%Y-%m-%d %H:%M:%S},{r.kwh}" for r in A)
    assert_holds(read(lines("time,kWh", body)), A)


def test_titles_repeated_headers_and_totals(read):
    body = rows("{t},{r.kwh}")
    text = lines(
        "Usage", "From,2024-01-11", "", "time,kWh", body[:99], "time,kWh", body[99:], "Total,99"
    )
    assert_holds(read(text), A)


def test_blank_first_readings(read):
    assert_holds(
        read(lines("time,kWh", "2024-01-10 23:00,", "2024-01-10 23:30,", rows("{t},{r.kwh}"))), A
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings_and_line_ends(read, encoding):
    text = lines("Zähler;Zeit;kWh", rows("Müller 1;{t};{r.comma}")).replace("\n", "\r\n")
    data = read(text.encode(encoding))
    assert_holds(data, A)
    assert data.households["consumer_id"][0] == "Müller 1"


def test_pieces_join_up_and_keep_line_numbers(read, monkeypatch):
    monkeypatch.setattr(sheet, "HEAD_CHARACTERS", 900)
    monkeypatch.setattr(sheet, "BATCH_CHARACTERS", 3000)
    body = [*rows("A1,{t},{r.kwh}"), "", *rows('"B2",{t},{r.kwh}', B)]
    assert_holds(read(lines("meter,time,kWh", body)), A, B)
    body[500] = body[500].rpartition(",")[0] + ",oops"
    with pytest.raises(InputError, match="line 502: kWh is oops"):
        read(lines("meter,time,kWh", body))


def test_many_meters_sorted_by_time(read):
    a = home(days=1, minutes=60)
    body = (f"{r.start:%Y-%m-%d %H:%M},{1000 + n},{r.wh + n}" for r in a for n in range(1200))
    data = read(lines("time,id,Wh", body))
    expected = [window_kwh(a)["2024-01-11"] + 3 * n / 1000 for n in range(1200)]
    assert data.households["baseline_kwh"].tolist() == pytest.approx(expected)


@pytest.mark.parametrize("swapped", [False, True])
def test_many_meters_with_the_same_times(read, monkeypatch, swapped):
    monkeypatch.setattr(sheet, "HEAD_CHARACTERS", 20_000)
    body = [row for n in range(12) for row in rows(f"M{n:02},{{t}},{{r.kwh}}", [A, B][n % 2])]
    if swapped:
        body[2052], body[2070] = body[2070], body[2052]
    assert_holds(read(lines("meter,time,kWh", body)), *[A, B] * 6)


def test_the_id_of_a_row_is_not_a_meter(read):
    body = [
        row
        for pair in zip(rows("{n}1,7,{t},{r.kwh}"), rows("{n}2,8,{t},{r.kwh}", B), strict=True)
        for row in pair
    ]
    assert_holds(read(lines("id,meter,time,kWh", body)), A, B)


def test_a_day_that_ends_with_its_own_dates_midnight(read):
    data = read(lines("Date,Time,kWh", rows("{r.start:%Y-%m-%d},{r.end:%H:%M},{r.kwh}")))
    assert_holds(data, A)


def test_what_titles_say_and_do_not_say(read):
    assert_holds(read(lines("Contracted power,6 kW", plain(A, "time,Consumption"))), A)
    assert_holds(
        read(lines("Values in kW", "time,use", (f"{row}e-3" for row in rows("{t},{r.watts}")))), A
    )
    ends = rows("{r.end:%Y-%m-%d %H:%M},{r.kwh}", A[1:-1])
    data = read(lines("Times are the end of each interval", "time,kWh", ends))
    assert days_of(data) == pytest.approx(window_kwh(A))


def test_a_spreadsheets_serial_dates_and_spelling(read):
    body = (f"{45302 + n // 48},{n % 48 + 1}.0,{r.kwh}" for n, r in enumerate(A))
    assert_holds(read(lines("Date,Period,K Wh", body)), A)


def test_a_days_columns_in_any_order(read):
    header = ",".join(f"{r.start:%H:%M}" for r in A[47::-1])
    body = ",".join(str(r.kwh) for r in A[47::-1])
    assert_holds(read(f"{header},date\n{body},2024-01-11\n"), A[:48])


def test_an_unlikely_size_gets_a_note(read):
    assert said(read(plain(A, "time,Wh")), "unusual for a home")
    assert not said(read(plain(A)), "unusual for a home")


def test_flats_named_like_channels(read):
    body = (f"{row},{b.kwh}" for row, b in zip(rows("{t},{r.kwh}"), B, strict=True))
    assert_holds(read(lines("time,A1,B1", body)), A, B)


def test_a_meter_with_no_complete_window_still_counts(read):
    data = read(lines("meter,time,kWh", rows("A1,{t},{r.kwh}"), rows("B2,{t},{r.kwh}", B[:36])))
    assert (data.summary["meters"], len(data.households)) == (2, 1)
    assert said(data, "1 meter with no complete window, such as meter B2")


EARLY = home("2024-01-02", 3)
TWO_COLUMNS = lines("time,Kitchen kWh,Mains kWh", rows("{t},0.1,{r.kwh}"))
IN_DOUBT = {
    "date order": (
        lines("time,kWh", rows("{r.start:%d/%m/%Y %H:%M},{r.kwh}", EARLY)),
        {"date_order": "dmy"},
        [EARLY],
    ),
    "watt hours with no unit": (lines("time,value", rows("{t},{r.wh}")), {"unit": "Wh"}, [A]),
    "power with no unit": (lines("time,power", rows("{t},{r.watts}")), {"unit": "W"}, [A]),
    "two columns": (TWO_COLUMNS, {"column": "Mains kWh"}, [A]),
    "a multiplier": (lines("time,kWh,Multiplier", rows("{t},{r.kwh},40")), {"column": "kWh"}, [A]),
    "two times": (
        lines("Billed,Taken,kWh", rows("{r.end:%Y-%m-%d %H:%M:17},{t},{r.kwh}")),
        {"time_column": "Taken"},
        [A],
    ),
    "thousands": (
        lines("time\tWh", (f"{r.start:%Y-%m-%d %H:%M}\t{2 * r.wh:,}".replace(",", ".") for r in A)),
        {"decimal": "comma"},
        [[replace(r, wh=2 * r.wh) for r in A]],
    ),
    "a column that says UTC": (
        lines("time,zone,kWh", rows("{t},UTC,{r.kwh}")),
        {"timezone": "UTC"},
        [A],
    ),
    "unknown channels": (
        lines("time,channel,kWh", rows("{t},X,{r.kwh}"), rows("{t},Y,{r.kwh}", B)),
        {"channel": "Y"},
        [B],
    ),
    "unnamed meters": (
        lines("flat,time,kWh", rows("Ann,{t},{r.kwh}"), rows("Bob,{t},{r.kwh}", B)),
        {"id_column": "flat"},
        [A, B],
    ),
    "export under an id's header": (
        lines("Service,time,Usage", rows("Home,{t},{r.kwh}"), rows("Solar,{t},{r.kwh}", B)),
        {"channel_column": "Service"},
        [A],
    ),
    "gas as a trait of the home": (
        lines("id,heating,time,kWh", rows("1,gas,{t},{r.kwh}"), rows("2,electric,{t},{r.kwh}", B)),
        {"channel": "all"},
        [A, B],
    ),
}


@pytest.mark.parametrize("case", IN_DOUBT)
def test_a_file_in_doubt_stops_and_names_the_option(read, case):
    text, options, homes = IN_DOUBT[case]
    with pytest.raises(InputError, match="--" + next(iter(options)).replace("_", "-")):
        read(text)
    assert_holds(read(text, **options), *homes)


def test_unknown_directions_that_take_turns(read):
    body = (f"{row},{'DR'[n % 5 == 0]}" for n, row in enumerate(rows("{t},{r.kwh}")))
    with pytest.raises(InputError, match="--channel"):
        read(lines("time,kWh,direction", body))


def test_a_count_that_starts_afresh_each_day(read):
    values = [pair for day in range(6) for pair in totals(A[48 * day : 48 * day + 48], 0)[:-1]]
    with pytest.raises(InputError, match="--values"):
        read(registers(values))


def test_options_override_what_is_assumed(read):
    ends = lines("time,kWh", rows("{r.end:%Y-%m-%d %H:%M},{r.kwh}", A[1:-1]))
    assert days_of(read(ends, stamps="end")) == pytest.approx(window_kwh(A))
    a = home("2023-10-27", 4, 30, "Europe/Paris")
    utc = lines("time,kWh", rows("{r.utc:%Y-%m-%d %H:%M},{r.kwh}", a))
    assert_holds(read(utc, file_timezone="UTC", timezone="Europe/Paris"), a)
    assert read(TWO_COLUMNS, layout="columns").summary["meters"] == 2
    assert_holds(read(TWO_COLUMNS, layout="rows"), [replace(r, wh=r.wh + 100) for r in A])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "is empty"),
        ("name,size\nAnn,3\n", {}, "no rows with a date"),
        (plain(A, "time,Gas (m3)"), {}, "gas"),
        (plain(A, "time,Usage (MJ)"), {}, "gas"),
        ("Solar production\n" + plain(A), {}, "generation"),
        (lines("time,Usage,Unit", rows("{t},{r.kwh},L")), {}, "no unit of electricity"),
        (lines("time,h1,h2,T2m", rows("{t},{r.kwh},0.2,11.5")), {}, "--layout columns"),
        (plain(A, "time,Export kWh"), {}, "--column"),
        (plain(A[::48]), {}, "24 hours apart"),
        (plain(A).replace("2024-01-12 18:00", "2024-01-12 38:00"), {}, "line 86"),
        (plain(A).replace("2024-01-12 18:00", "2024-02-30 18:00"), {}, "line 86"),
        (plain(A), {"column": "use"}, "the columns are 'time', 'kWh'"),
        (plain(A), {"interval": 60}, "overlaps"),
        (plain(A), {"window": "5pm-8pm"}, "--window"),
        (plain(A), {"adjustment_window": "16:00-18:00"}, "must end before"),
        (plain(A), {"first_day": "11/1/2024"}, "--first-day"),
        (plain(A), {"timezone": "london"}, "Europe/London"),
        (plain(A), {"units": "W"}, "Did you mean unit"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_refusals(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)

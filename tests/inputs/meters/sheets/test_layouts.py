"""The same readings give the same days, however they are written."""

from datetime import UTC, date, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import abm
from tests.inputs.meters.exports import EXPORTS
from tests.inputs.meters.homes import (
    assert_holds,
    by_day,
    counted,
    green_button,
    home,
    lines,
    nem12,
    totals,
)

UNITS = {
    "kWh": lambda r: r.kwh,
    "Wh": lambda r: r.wh,
    "kW": lambda r: r.watts / 1000,
    "W": lambda r: r.watts,
}
DATES = [
    "%Y-%m-%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%m/%d/%y",
    "%d.%m.%Y",
    "%d-%b-%y",
    "%Y%m%d",
    "%b %d %Y",
]
TIMES = ["%H:%M", "%H:%M:%S", "%I:%M %p"]
STAMPS = ["start", "end", "24:00", "both", "period", "offset", "utc"]
LAYOUTS = ["long", "wide", "day rows", "registers", "green button", "nem12"]


@pytest.mark.parametrize("name", EXPORTS)
def test_a_utilitys_download(read, name):
    make, options = EXPORTS[name]
    text, homes = make()
    assert_holds(read(text, **options), *homes)
    if options:
        with pytest.raises(abm.InputError, match="|".join(f"--{key}" for key in options)):
            read(text)


def time_cells(stamp, day, clock, two_cells):
    """The header of the time, and a function from a period's number, start and end to its cells."""

    def cells(moment):
        parts = [moment.strftime(day), moment.strftime(clock)]
        if stamp == "24:00" and not (moment.hour or moment.minute):
            parts = [(moment - timedelta(1)).strftime(day), "24:00"]
        return parts if two_cells else [" ".join(parts)]

    def names(word):
        return [f"{word} date", f"{word} time"] if two_cells else [f"{word} time"]

    return {
        "start": (names("Reading"), lambda n, start, end: cells(start)),
        "end": (names("End"), lambda n, start, end: cells(end)),
        "24:00": (names("Reading"), lambda n, start, end: cells(end)),
        "both": (names("Start") + names("End"), lambda n, start, end: cells(start) + cells(end)),
        "period": (["Date", "Period"], lambda n, start, end: [start.strftime(day), n]),
        "offset": (["Time"], lambda n, start, end: [start.isoformat()]),
        "utc": (["Time"], lambda n, start, end: [f"{start.astimezone(UTC):%Y-%m-%dT%H:%MZ}"]),
    }[stamp]


def table(layout, homes, unit, day, times):
    (header, cells), value = times, UNITS[unit]
    if layout == "long":
        return ["Meter", *header, f"Usage ({unit})"], [
            [f"H{number}", *cells(n, r.start, r.end), value(r)]
            for number, readings in enumerate(homes)
            for n, r in counted(readings)
        ]
    if layout == "wide":
        return [*header, f"100 ({unit})", f"200 ({unit})"], [
            [*cells(n, r.start, r.end), value(r), value(other)]
            for (n, r), other in zip(counted(homes[0]), homes[1], strict=True)
        ]
    if layout == "registers":
        return ["Meter", *header, f"Import ({unit})"], [
            [f"H{number}", *cells(0, when, when), wh / 1000 if unit == "kWh" else wh]
            for number, readings in enumerate(homes)
            for when, wh in totals(readings)
        ]
    slots = [f"{r.start:%H:%M}" for r in next(iter(by_day(homes[0]).values()))]
    return ["Meter", "Date", "Unit", *slots], [
        [f"H{number}", when.strftime(day), unit, *map(value, of_day)]
        for number, readings in enumerate(homes)
        for when, of_day in by_day(readings).items()
    ]


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("unit", UNITS)
@settings(max_examples=3)
@given(st.data())
def test_any_layout_unit_and_date_style(tmp_path_factory, layout, unit, data):
    def pick(*choices):
        return data.draw(st.sampled_from(choices))

    # Every span has a day past the 12th, which settles the order of day and month.
    calm = data.draw(st.dates(date(2015, 1, 1), date(2030, 1, 1))).replace(day=18)
    changes = [] if layout in ("day rows", "nem12") else [date(2021, 3, 13), date(2020, 10, 31)]
    first, minutes, day = pick(*changes, calm), pick(60, 30, 15), pick(*DATES)
    homes = [home(str(first), 3, minutes, "America/New_York", seed) for seed in (1, 2)]
    options = {"days": "all"}
    if layout == "green button":
        power = {"powerOfTenMultiplier": pick(0, -2)}
        text = green_button(*((str(n), power, readings) for n, readings in enumerate(homes)))
    elif layout == "nem12":
        text = nem12(*((f"N{n}", "E1", pick("kWh", "Wh"), h) for n, h in enumerate(homes)))
    else:
        stamp = pick("start", "offset", "utc") if layout == "registers" else pick(*STAMPS)
        if stamp == "utc" and layout != "day rows":
            options["timezone"] = "America/New_York"
        if layout == "registers":
            unit = unit.removesuffix("h") + "h"
        times = time_cells(stamp, day, pick(*TIMES), pick(False, True))
        header, rows = table(layout, homes, unit, day, times)
        delimiter, mark = pick((",", "."), (";", ","), ("\t", "."))
        text = lines(
            (
                delimiter.join(
                    str(c).replace(".", mark) if type(c) is float else str(c) for c in row
                )
                for row in [header, *rows[:: pick(1, -1)]]
            ),
        )
    path = tmp_path_factory.getbasetemp() / "any-layout"
    path.write_text(text)
    assert_holds(abm.read_meters(path, **options), *homes)


@pytest.mark.parametrize("case", range(16))
def test_each_date_style_and_each_kind_of_stamp(read, case):
    a = home("2020-10-31", 2, 60, "America/New_York")
    times = time_cells(STAMPS[case % 5], DATES[case % 8], TIMES[case % 3], case < 8)
    header, rows = table("long", [a], "kWh", None, times)
    assert_holds(read(lines(",".join(map(str, row)) for row in [header, *rows])), a)

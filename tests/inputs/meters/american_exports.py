"""The North American part of `exports`."""

from datetime import timedelta

from tests.inputs.meters.homes import by_day, counted, green_button, home, lines


def american(minutes, seed=0, first="2023-11-03", days=12):
    return home(first, days, minutes, "America/New_York", seed)


def us(moment):
    return f"{moment.month}/{moment.day}/{moment.year}"


def twelve(moment):
    return f"{moment:%I:%M %p}".lstrip("0")


def pge():
    a = american(15)
    return lines(
        "\ufeffName,A PERSON",
        'Address,"1 W MAIN ST, TOWN"',
        "Account Number,1234567890",
        "Service,Service 1",
        "",
        "TYPE,DATE,START TIME,END TIME,IMPORT (kWh),EXPORT (kWh),IMPORT COST,EXPORT CREDIT,NOTES",
        (
            f"Electric usage,{r.start:%m/%d/%y,%H:%M},{r.start + timedelta(minutes=14):%H:%M},"
            f"{r.kwh},0.01,${r.kwh / 3:.2f} ,$0.00 ,"
            for r in a
        ),
    ), [a]


def sdge():
    a = american(15)
    return lines(
        "Name,A PERSON",
        "Address,1 Main St San Diego CA",
        "Account Number,210000000001",
        "Disclaimer,The information is not for billing.",
        "Title,CSV Export Electric Meter(s)",
        "Resource,Electric",
        "Meter Number,06512345",
        "Interval UOM,Minute(s)",
        "Reading Start,11/3/2023 00:00",
        "Reading End,11/14/2023 23:45",
        "Total Duration,12 Days",
        "Total Usage,251.2",
        "UOM,kWh",
        "Meter Number,Date,Start Time,Duration,Consumption,Generation,Net",
        (
            f'"06512345","{us(r.start)}","{twelve(r.start)}","15","{r.kwh}","0.1",'
            f'"{r.kwh - 0.1:.3f}"'
            for r in a
        ),
    ), [a]


def sce_sections():
    a = american(60)
    rows = ["Energy Usage Information", '"For location: 1 MAIN ST, TOWN"', ""]
    rows += ["Meter Reading Information", '"Type of readings: Electricity"', ""]
    for day, of_day in by_day(a).items():
        for direction in ("Delivered", "Received"):
            rows += [f'"Data for period starting: {day} 00:00:00  for 24 hours"']
            rows += [
                f"Energy  {direction} time period,"
                f"Usage {direction}(Real energy in kilowatt-hours),Reading quality"
            ]
            rows += [
                f'"{r.start:%Y-%m-%d %H:%M:%S}\u00a0to\u00a0{r.end:%Y-%m-%d %H:%M:%S}",'
                f'"{r.kwh if direction == "Delivered" else 0.25}",""'
                for r in of_day
            ]
            rows += [""]
    return lines(rows), [a]


def sce_columns():
    a = american(15)
    return lines(
        "Date,Energy Consumption time Period Start,Energy Consumption time Period End,"
        "Delivered,Received",
        (
            f"{r.start:%m/%d/%Y} ,{r.start:%m/%d/%Y %I:%M%p} ,{r.end:%m/%d/%Y %I:%M%p} ,{r.kwh},0.2"
            for r in a
        ),
    ), [a]


def con_edison():
    a = american(15, first="2024-03-08", days=7)
    return lines(
        "Name,A PERSON",
        "Account Number,12345",
        "",
        "TYPE,DATE,START TIME,END TIME,USAGE,UNITS,COST,NOTES",
        (
            f"Electric usage,{r.start:%Y-%m-%d,%H:%M},{r.start + timedelta(minutes=14):%H:%M},"
            f"{r.kwh},kWh,${r.kwh / 4:.2f},{'* This data was estimated' * (r.wh % 9 == 0)}"
            for r in a
        ),
    ), [a]


def smart_meter_texas():
    a = american(15)
    return lines(
        "ESIID,USAGE_DATE,REVISION_DATE,USAGE_START_TIME,USAGE_END_TIME,USAGE_KWH,"
        "ESTIMATED_ACTUAL,CONSUMPTION_SURPLUSGENERATION",
        (
            f"'1008901023800000000001,{day:%m/%d/%Y},{day + timedelta(1):%m/%d/%Y} 07:41:12,"
            f" {r.start:%H:%M}, {r.end:%H:%M},{r.kwh if kind == 'Consumption' else 0.3},A,{kind}"
            for day, of_day in by_day(a).items()
            for kind in ("Consumption", "Surplus Generation")
            for r in of_day
        ),
    ), [a]


def bc_hydro():
    a = american(60)
    return lines(
        '"Account Holder","Account Number","Interval Start Date/Time","Net Consumption (kWh)",'
        '"Demand (kW)","Power Factor (%)","Estimated Usage","Service Address","City"',
        (
            f'"A PERSON","\'000012345678","{r.start:%Y-%m-%d %H:%M}","{r.kwh}","N/A","N/A","",'
            '"12 W 4TH AVE","TOWN"'
            for r in a
        ),
    ), [a]


def hour_ending_columns():
    a = american(60, first="2024-01-11", days=5)
    hours = [
        f"{(n - 1) % 12 + 1} {'am' if n < 12 or n == 24 else 'pm'} KWH Usage" for n in range(1, 25)
    ]
    return lines(
        f"Reading Date,{','.join(hours)},Total On-Peak KWH Usage,Total Off-Peak KWH Usage",
        (f"{day},{','.join(str(r.kwh) for r in rs)},3.2,9.1" for day, rs in by_day(a).items()),
    ), [a]


def hour_numbers():
    a = american(60)
    return lines(
        "Account,Date,Hour Ending,Usage (kWh),Temperature (F)",
        (f"7001234,{us(r.start)},{n},{r.kwh},51" for n, r in counted(a)),
    ), [a]


def pecan_street():
    a, b = american(15), american(15, 1)
    return lines(
        "dataid,local_15min,use (kW),solar (kW)",
        (
            f"{name},{str(r.start)[:-3]},{r.watts / 1000},0.5"
            for name, readings in ((26, a), (661, b))
            for r in readings
        ),
    ), [a, b]


def green_button_solar():
    a, b = american(60, days=5), american(60, 1, days=5)
    return green_button(
        ("7", {"flowDirection": 19}, b), ("7", {"powerOfTenMultiplier": -3}, a), ("8", {}, b)
    ), [a, b]


LAYOUTS = [
    pge,
    sdge,
    sce_sections,
    sce_columns,
    con_edison,
    smart_meter_texas,
    bc_hydro,
    hour_ending_columns,
    hour_numbers,
    pecan_street,
    green_button_solar,
]

"""Made-up files in the style of utilities' downloads, written from memory of their layouts.

Each function returns a file's text and the homes in it. Most span a clock change.
"""

from datetime import UTC, timedelta
from itertools import accumulate

from tests.inputs.meters.homes import by_day, green_button, home, lines, nem12

EXPORTS = {}


def export(**options):
    """Registers a layout with the options that it needs. It must be refused without them."""

    def register(make):
        EXPORTS[make.__name__] = (make, options)
        return make

    return register


def american(minutes, seed=0, first="2023-11-03", days=12):
    return home(first, days, minutes, "America/New_York", seed)


def european(minutes, seed=0, zone="Europe/Paris", first="2023-10-27"):
    return home(first, 5, minutes, zone, seed)


def us(moment):
    return f"{moment.month}/{moment.day}/{moment.year}"


def twelve(moment):
    return f"{moment:%I:%M %p}".lstrip("0")


def counted(readings):
    """Each reading with its number in the day, from 1."""
    return [(n, r) for of_day in by_day(readings).values() for n, r in enumerate(of_day, 1)]


def totals(readings, start=4_321_000):
    """The register at every boundary."""
    moments = [readings[0].start, *(r.end for r in readings)]
    return list(zip(moments, accumulate((r.wh for r in readings), initial=start), strict=True))


@export()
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


@export()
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


@export()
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


@export()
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


@export()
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


@export()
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


@export()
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


@export()
def hour_ending_columns():
    a = american(60, first="2024-01-11", days=5)
    hours = [
        f"{(n - 1) % 12 + 1} {'am' if n < 12 or n == 24 else 'pm'} KWH Usage" for n in range(1, 25)
    ]
    return lines(
        f"Reading Date,{','.join(hours)},Total On-Peak KWH Usage,Total Off-Peak KWH Usage",
        (f"{day},{','.join(str(r.kwh) for r in rs)},3.2,9.1" for day, rs in by_day(a).items()),
    ), [a]


@export()
def hour_numbers():
    a = american(60)
    return lines(
        "Account,Date,Hour Ending,Usage (kWh),Temperature (F)",
        (f"7001234,{us(r.start)},{n},{r.kwh},51" for n, r in counted(a)),
    ), [a]


@export()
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


@export()
def octopus():
    a = european(30, zone="Europe/London")
    return lines(
        "Consumption (kwh), Estimated Cost Inc. Tax (p), Standing Charge Inc. Tax (p), Start, End",
        (f"{r.kwh}, {r.kwh * 28:.2f}, 1.02, {r.start.isoformat()}, {r.end.isoformat()}" for r in a),
    ), [a]


@export(timezone="Europe/London")
def n3rgy():
    a = european(30, zone="Europe/London")
    return lines(
        "timestamp (UTC),energyConsumption (kWh)", (f"{r.utc:%Y-%m-%d %H:%M},{r.kwh}" for r in a)
    ), [a]


@export()
def esb_networks():
    a = european(30, zone="Europe/Dublin")
    return lines(
        "MPRN,Meter Serial Number,Read Value,Read Type,Read Date and End Time",
        (
            f"10012345678,000000000031234567,{value},Active {kind} Interval (kW),"
            f"{r.end:%d-%m-%Y %H:%M}"
            for r in reversed(a)
            for kind, value in (("Import", r.watts / 1000), ("Export", 0.4))
        ),
    ), [a]


@export()
def fluvius():
    a = european(15)
    return lines(
        "Van (datum);Van (tijdstip);Tot (datum);Tot (tijdstip);EAN-code;Meter;Metertype;Register;"
        "Volume;Eenheid;Validatiestatus;Omschrijving",
        (
            f'{r.start:%d-%m-%Y;%H:%M:%S};{r.end:%d-%m-%Y;%H:%M:%S};="541448800000000001";'
            f"1SAG1100000001;Digitale meter;{kind} {'Dag' if 7 <= r.start.hour < 22 else 'Nacht'};"
            f"{value};kWh;Uitgelezen;"
            for r in a
            for kind, value in (("Afname", r.comma), ("Injectie", "0,020"))
        ),
    ), [a]


@export()
def datadis():
    a = european(60)
    return lines(
        '"cups";"fecha";"hora";"consumo_kWh";"metodoObtencion";"energiaVertida_kWh"',
        (
            f'"ES0021000000000001AB";"{r.start:%Y/%m/%d}";"{r.start.hour + 1:02}:00";"{r.comma}";'
            '"Real";"0,1"'
            for r in a
        ),
    ), [a]


@export(column="AE_kWh")
def spanish_hours():
    a = european(60, first="2024-03-28")
    return lines(
        "CUPS;Fecha;Hora;AE_kWh;AS_KWh;AE_AUTOCONS_kWh;REAL/ESTIMADO",
        (f"ES0031000000000001AB;{r.start:%d/%m/%Y};{n};{r.comma};0,2;0,1;R" for n, r in counted(a)),
    ), [a]


@export()
def ausgrid():
    a, b = home("2012-07-11"), home("2012-07-11", seed=1)
    ends = ",".join(f"{r.end.hour}:{r.end:%M}" for r in a[:48])
    rows = []
    for number, readings in ((1, a), (2, b)):
        for day, rs in by_day(readings).items():
            parts = {"GC": [r.wh - r.wh // 3 for r in rs], "CL": [r.wh // 3 for r in rs]}
            if number == 2:
                parts = {"GC": [r.wh for r in rs]}
            for kind, values in (parts | {"GG": [77] * 48}).items():
                cells = ",".join(str(wh / 1000) for wh in values)
                rows.append(f"{number},3.78,2076,{kind},{day:%d/%m/%Y},{cells},")
    return lines(
        "Solar home half-hour data. Read the notes before using it." + "," * 53,
        f"Customer,Generator Capacity,Postcode,Consumption Category,date,{ends},Row Quality",
        rows,
    ), [a, b]


@export()
def australian_retailer():
    a = home()
    return lines(
        "AccountNumber,NMI,DeviceNumber,DeviceType,RegisterCode,RateTypeDescription,StartDate,"
        "EndDate,ProfileReadValue,RegisterReadValue,QualityFlag",
        (
            f"7012345678,41020000001,700123,COMMS4D,12345#{code},{kind},"
            f"{r.start:%d/%m/%Y %I:%M:%S %p},{r.end - timedelta(seconds=1):%d/%m/%Y %I:%M:%S %p},"
            f"{r.kwh if code == 'E1' else 0.3},0,A"
            for code, kind in (("B1", "Solar"), ("E1", "Generalusage"))
            for r in a
        ),
    ), [a]


@export()
def victorian_day_rows():
    a = home()
    spans = ",".join(f"{r.start:%H:%M} - {r.end:%H:%M}" for r in a[:48])
    return lines(
        f"NMI,METER SERIAL NUMBER,CON/GEN,DATE,ESTIMATED?,{spans}",
        (
            f"6001234567,A123,{kind},{day:%d/%m/%Y},No,"
            + ",".join(str(r.kwh if kind == "Consumption" else 0.1) for r in rs)
            for kind in ("Generation", "Consumption")
            for day, rs in by_day(a).items()
        ),
    ), [a]


@export(timezone="Europe/Helsinki")
def fingrid():
    a = european(15, zone="Europe/Helsinki")
    return lines(
        "Mittauspisteen tunnus;Tuotteen tyyppi;Resoluutio;Yksikkötyyppi;Lukeman tyyppi;Alkuaika;"
        "Määrä;Laatu",
        (
            f"643000000000000001;8716867000030;PT15M;kWh;BN01;{r.utc:%Y-%m-%dT%H:%M:%SZ};"
            f"{r.comma};OK"
            for r in a
        ),
    ), [a]


@export()
def elhub():
    a = european(60)
    return lines(
        "Fra,Til,KWH 60 Forbruk,Kvalitet",
        (f'{r.start:%d.%m.%Y %H:%M},{r.end:%d.%m.%Y %H:%M},"{r.comma}",Avlest' for r in a),
    ), [a]


@export()
def eloverblik():
    a, b = european(60), european(60, 1)
    return lines(
        "MålepunktsID;Fra_dato;Til_dato;Mængde;Måleenhed;Kvalitet;Type",
        (
            f"57131310000000000{n};{r.start:%d-%m-%Y %H:%M:%S};{r.end:%d-%m-%Y %H:%M:%S};{r.comma};"
            "KWH;Målt;Tidsserie"
            for n, readings in enumerate((a, b))
            for r in readings
        ),
    ), [a, b]


@export()
def austrian():
    a = european(15)
    return lines(
        "Messzeitpunkt;Gemessener Verbrauch (kWh);Ersatzwert;",
        (f"{r.end:%d.%m.%Y %H:%M};{r.comma};;" for r in a),
    ), [a]


@export()
def german_obis():
    a = european(15)
    return lines(
        "Datum;Uhrzeit von;Uhrzeit bis;1-1:1.29.0 [kWh];Status;1-1:2.29.0 [kWh];Status",
        (f"{r.start:%d.%m.%Y;%H:%M};{r.end:%H:%M};{r.comma};W;0,05;W" for r in a),
    ), [a]


@export()
def e_redes():
    a = european(15, zone="Europe/Lisbon")
    return lines(
        "CPE;PT0002000000000001AB",
        "Intervalo;15 min",
        "",
        "Data;Hora;Consumo registado, Ativa (kW);Injeção registada, Ativa (kW);Estado",
        (f"{r.end:%Y/%m/%d;%H:%M};{str(r.watts / 1000).replace('.', ',')};0;Real" for r in a),
    ), [a]


@export()
def enedis():
    a = european(30) + european(60, first="2023-11-01")
    return lines(
        "Identifiant PRM;Type de donnees;Date de debut;Date de fin;Grandeur physique;Unite",
        "12345678901234;Courbe de charge;27/10/2023;06/11/2023;Energie active;W",
        "Horodate;Valeur",
        (f"{r.end.isoformat()};{r.watts}" for r in a),
    ), [a]


@export()
def enel():
    a = european(15, first="2024-09-11")
    return lines(
        "Giorno;" + ";".join(f"{r.start:%H:%M}-{r.end:%H:%M}" for r in a[:96]) + ";",
        (
            f'"{day:%d/%m/%Y}";' + "".join(f'"{r.comma}";' for r in rs)
            for day, rs in by_day(a).items()
        ),
    ), [a]


@export()
def polish():
    a = european(60, first="2024-01-11")
    return lines(
        "Data; Wartość kWh;Rodzaj",
        (
            f"{r.start:%Y-%m-%d} {r.start.hour + 1}:00;{value};{kind}"
            for kind in ("pobór", "oddanie")
            for r in a
            for value in [r.comma if kind == "pobór" else "0,3"]
        ),
    ), [a]


@export()
def japanese():
    a = home()
    return lines(
        "年月日,"
        + ",".join(f"{r.start.hour}:{r.start:%M}～{r.end.hour}:{r.end:%M}" for r in a[:48]),
        (f"{day:%Y/%m/%d}," + ",".join(str(r.kwh) for r in rs) for day, rs in by_day(a).items()),
    ), [a]


@export()
def numbered_half_hours():
    a, b = home(), home(seed=1)
    return lines(
        "LCLid,day," + ",".join(f"hh_{n}" for n in range(48)),
        (
            f"{name},{day}," + ",".join(str(r.kwh) for r in rs)
            for name, readings in (("MAC1", a), ("MAC2", b))
            for day, rs in by_day(readings).items()
        ),
    ), [a, b]


@export()
def settlement_periods():
    a = european(30, zone="Europe/London", first="2024-03-28")
    return lines(
        "MPAN,Settlement Date,Settlement Period,Active Import (kWh),Reactive Import (kVArh)",
        (f"1200000000001,{r.start:%d-%b-%y},{n},{r.kwh},0.1" for n, r in counted(a)),
    ), [a]


@export()
def two_tariff_registers():
    a = european(15)
    return lines(
        "time,Import T1 kWh,Import T2 kWh,Export T1 kWh,Export T2 kWh,L1 max W",
        (
            f"{when:%Y-%m-%d %H:%M},{wh // 3 / 1000},{(wh - wh // 3) / 1000},{n / 10},5.5,{n % 97}"
            for n, (when, wh) in enumerate(totals(a))
        ),
    ), [a]


@export(timezone="Europe/Paris", unit="Wh")
def logger_in_epoch_seconds():
    a = european(15)
    return lines("timestamp,counter", (f"{when.timestamp():.0f},{wh}" for when, wh in totals(a))), [
        a
    ]


@export(timezone="Europe/Paris")
def home_assistant():
    a = european(60)
    return lines(
        "entity_id,state,last_changed",
        (
            f"sensor.grid_energy,{wh / 1000},{when.astimezone(UTC):%Y-%m-%dT%H:%M:%S}.000Z"
            for when, wh in totals(a)
        ),
    ), [a]


@export()
def shelly():
    a = home(minutes=60)
    return lines(
        "Consumption",
        "Time, Wh",
        (f"{r.start:%d/%m/%Y %H:%M} , {r.wh}.00" for r in a),
        "",
        "Returned energy",
        "Time, Wh",
        (f"{r.start:%d/%m/%Y %H:%M} , 12.00" for r in a),
    ), [a]


@export()
def green_button_solar():
    a, b = american(60, days=5), american(60, 1, days=5)
    return green_button(
        ("7", {"flowDirection": 19}, b), ("7", {"powerOfTenMultiplier": -3}, a), ("8", {}, b)
    ), [a, b]


@export()
def nem12_solar():
    a, b = home(), home(seed=1, minutes=15)
    return nem12(
        ("NMI0000001", "B1", "kWh", b),
        ("NMI0000001", "E1", "kWh", a),
        ("NMI0000001", "Q1", "kVArh", a),
        ("NMI0000002", "E1", "WH", b),
    ), [a, b]

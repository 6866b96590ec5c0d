"""Made-up files in the style of utilities' downloads, written from memory of their layouts.

Each function returns a file's text and the homes in it. Most span a clock change.
"""

from datetime import UTC, timedelta

from tests.inputs.meters import american_exports
from tests.inputs.meters.homes import by_day, counted, home, lines, nem12, totals

EXPORTS = {make.__name__: (make, {}) for make in american_exports.LAYOUTS}


def export(**options):
    """Registers a layout with the options that it needs. It must be refused without them."""

    def register(make):
        EXPORTS[make.__name__] = (make, options)
        return make

    return register


def european(minutes, seed=0, zone="Europe/Paris", first="2023-10-27"):
    return home(first, 5, minutes, zone, seed)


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
def nem12_solar():
    a, b = home(), home(seed=1, minutes=15)
    return nem12(
        ("NMI0000001", "B1", "kWh", b),
        ("NMI0000001", "E1", "kWh", a),
        ("NMI0000001", "Q1", "kVArh", a),
        ("NMI0000002", "E1", "WH", b),
    ), [a, b]

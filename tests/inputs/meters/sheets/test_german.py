"""Made-up sheets in the words and habits of Austrian and German grid operators."""

from dataclasses import replace

import pytest

from abm import InputError
from tests.inputs.meters.formats.test_files import workbook
from tests.inputs.meters.homes import assert_holds, by_day, home, lines, totals
from tests.inputs.meters.sheets.test_structures import daily
from tests.inputs.meters.sheets.test_tables import (
    END,
    POINT,
    SPAN,
    START,
    A,
    C,
    D,
    beside,
    cells,
    rows,
    table,
    titled_columns,
    with_totals,
)

SHARE = [replace(r, wh=r.wh // 3 if 8 <= r.start.hour < 18 else 0) for r in C]
REST = [replace(r, wh=r.wh - share.wh) for r, share in zip(C, SHARE, strict=True)]
METERED = "Gesamtverbrauch lt. Messung (bei Teilnahme gem. Erzeugung) [KWH]"
SPRING = home("2024-02-01", 90, 60)
ALIKE = [replace(r, wh=C[n % 24].wh + n // 24) for n, r in enumerate(C)]  # days within 1%
DAY = "{r.start:%d.%m.%Y};{r.comma}"


def columns(*series):
    return [
        ";".join([f"{of_time[0].start:%d.%m.%Y %H:%M}", *(r.comma for r in of_time)])
        for of_time in zip(*series, strict=True)
    ]


def labeled(header, **series):
    return lines(header, *(rows(f"{name};{START}", each) for name, each in series.items()))


def by_point(title, export, use):
    return lines(
        f"Zählpunkt;{title};Zeit;kWh",
        rows(f"{POINT}02;{export};{START}", home("2024-02-05", 5, 15)),  # past the first rows
        rows(f"{POINT}01;{use};{START}", C),
    )


def months(readings):
    first = {r.start.month: r for r in reversed(readings)}
    return [
        replace(first[month], wh=sum(r.wh for r in readings if r.start.month == month))
        for month in sorted(first)
    ]


def marked(r):
    is_repeated = r.start.replace(fold=0).utcoffset() != r.start.replace(fold=1).utcoffset()
    mark = "AB"[r.start.fold] if is_repeated else ""
    return f"{r.start:%d.%m.%Y %H:%M}{mark};{r.comma}"


def date_once(readings):
    return [
        f"{'' if n else day.strftime('%d.%m.%Y')};{r.start:%H:%M};{r.comma}"
        for day, of_day in by_day(readings).items()
        for n, r in enumerate(of_day)
    ]


MERGED = lines(";Einspeisung;;Bezug;", "Zeit;kWh;kvarh;kWh;kvarh", columns(D, SHARE, C, REST))
LEGEND = lines(
    "Daten 1: Einspeisung lt. Messung",
    "Daten 2: Verbrauch lt. Messung",
    "Datum;Daten 1;Daten 2",
    columns(D, C),
)
COMMUNITY = lines(
    "Zeit;Verbrauch (kWh);Restnetzbezug (kWh);Eigendeckung (kWh)", columns(C, REST, SHARE)
)
DELIVERY = lines(table(["Energierichtung;Lieferung"], C))
FEED_IN = workbook({"Einspeisung": cells(C)})

READ = {
    "a community's shares": (COMMUNITY, [C]),
    "the rest beside the whole": (
        lines("Zeit;Restnetzbezug (kWh);Verbrauch (kWh)", columns(REST, C)),
        [C],
    ),
    "the rest alone": (lines("Zeit;Restnetzbezug (kWh)", columns(REST)), [REST]),
    "shares in rows": (
        labeled("Kanal;Zeit;kWh", Restnetzbezug=REST, Verbrauch=C, Eigendeckung=SHARE),
        [C],
    ),
    "shares in tables": (lines(table(["Verbrauch"], C), table(["Restnetzbezug"], REST)), [C]),
    "a community's report": (
        lines(
            f"MeteringpointID;{POINT}01;{POINT}01;{POINT}02;{POINT}03",
            "Energy direction;CONSUMPTION;CONSUMPTION;CONSUMPTION;GENERATION",
            f"Metercode;{METERED};Eigendeckung [KWH];{METERED};Gesamte Erzeugung [KWH]",
            columns(C, SHARE, D, REST),
        ),
        [C, D],
    ),
    "merged titles": (MERGED, [C]),
    "ids over equal titles": (
        lines(f"Zählpunkt;{POINT}01;{POINT}02", "Zeit;Energiemenge;Energiemenge", columns(C, D)),
        [C, D],
    ),
    "ids in rows of their own": (
        lines("Zählpunkt;Von;Bis;kWh", "41;;;", rows(";" + SPAN, C), "42;;;", rows(";" + SPAN, D)),
        [C, D],
    ),
    "an id and a day's sum in the first row": (
        lines(
            "Anlage;Zeit;Menge (kWh);Menge B (kWh)",
            f"4711;{START.format(r=C[0])};{daily(C)[0].comma}",
            rows(f";{START};", C[1:24]),
            f";{START.format(r=C[24])};{daily(C)[1].comma}",
            rows(f";{START};", C[25:47]),
        ),
        [C[:47]],
    ),
    "a legend": (LEGEND, [C]),
    "an id of two words": (
        lines("Zeit;Energy at usage point A;Energy at usage point B", columns(C, D)),
        [C, D],
    ),
    "a point for each direction": (by_point("Tarif", "Einspeisung", "Bezug"), [C]),
    "a column of directions": (by_point("Energierichtung", "Erzeugung", "Verbrauch"), [C]),
    "delivery beside purchase": (by_point("Energierichtung", "Lieferung", "Bezug"), [C]),
    "Abgabe at a point of its own": (by_point("Energierichtung", "Abgabe", "Bezug"), [C]),
    "Abgabe in a column": (lines("Zeit;Abgabe (kWh);Bezug (kWh)", columns(D, C)), [C]),
    "Abgabe in turn": (labeled("Richtung;Zeit;kWh", Bezug=C[:48], Abgabe=D[48:]), [C[:48]]),
    "out in turn": (labeled("Direction;Time;kWh", Import=C[:48], Out=D[48:]), [C[:48]]),
    "delivery beside its return": (labeled("Richtung;Zeit;kWh", Rücklieferung=D, Lieferung=C), [C]),
    "sheets by direction": (workbook({"Lieferung": cells(D), "Bezug": cells(C)}), [C]),
    "a cover sheet": (
        workbook({"Info": [["Zeitraum", "01.01.2024", "31.12.2024"]], "Werte": cells(C)}),
        [C],
    ),
    "a sheet named for the download": (workbook({"Export": cells(C)}), [C]),
    "electricity below gas": (lines(table(["Sparte;Gas"], D), table(["Sparte;Strom"], C)), [C]),
    "two dated titles": (
        lines(table(["Stand Beginn;05.02.2024;5120,3", "Stand Ende;10.02.2024;5220,1"], C)),
        [C],
    ),
    "a sum after two rows": (
        lines(table([], C[:2]), "Summe;bisher;1,5", rows(SPAN, C[2:])),
        [C],
    ),
    "a maximum below": (lines(table([], C), "Maximum;05.02.2024 18:00;2,5"), [C]),
    "two days above": (lines(table([], daily(C)[:2], "Tag;kWh", DAY), table([], C)), [C]),
    "two days below": (
        lines(
            table([], C[:48], "Nr;Von;Bis;kWh", "7;" + SPAN),
            table([], daily(C)[:2], "Von;Bis;Menge (kWh)"),
        ),
        [C[:48]],
    ),
    "months above": (
        lines(table([], months(SPRING), "Monat;kWh", DAY), table([], SPRING)),
        [SPRING],
    ),
    "days in whole kWh": (
        beside(
            table([], [replace(r, wh=r.wh // 1000 * 1000) for r in daily(ALIKE)]), table([], ALIKE)
        ),
        [ALIKE],
    ),
    "totals of days that are alike": (
        lines("Ende;kWh", with_totals(END, END, ALIKE, after=True)),
        [ALIKE],
    ),
    "a register in rows of its own": (
        lines(
            "Zeit;Kennzahl;kWh",
            (
                f"{r.end:%d.%m.%Y %H:%M};{code};{kwh:.4f}"
                for r, (_, wh) in zip(C, totals(C)[1:], strict=True)
                for code, kwh in (("1.8.0", wh / 1000), ("1.29.0", r.kwh))
            ),
        ),
        [C],
    ),
    "the date in a day's first row": (lines("Datum;Zeit;kWh", date_once(C)), [C]),
    "the repeated hour as A and B": (lines("Zeit;kWh", map(marked, A)), [A]),
    "a day of the week": (lines("Zeit;kWh", rows("Mi., " + START, C[48:72])), [C[48:72]]),
    "a range in words": (
        lines(
            table([], C, "Tag;Zeit;kWh", "{r.start:%d.%m.%Y;%H:%M} - {r.end:%H:%M} Uhr;{r.comma}")
        ),
        [C],
    ),
}


@pytest.mark.parametrize("case", READ)
def test_a_sheet_needs_no_option(read, case):
    content, homes = READ[case]
    assert_holds(read(content), *homes)


STOPPED = {  # the file, the message, and the options that then give C
    "delivery in a title": (DELIVERY, "seems to hold export", {"column": "3"}),
    "delivery in the rows": (
        labeled("Richtung;Zeit;kWh", Lieferung=C),
        "only readings of 'Lieferung'",
        {"channel": "Lieferung"},
    ),
    "a surplus": (lines("Zeit;Überschuss (kWh)", columns(C)), "--column", {"column": "2"}),
    "a title over a bare word": (
        lines("Lastgang Einspeisung", "Zeit;Energie (kWh)", columns(C)),
        "seems to hold generation",
        {"column": "2"},
    ),
    "the only sheet": (FEED_IN, "seems to hold generation", {"column": "kWh"}),
    "shares with no whole": (
        lines("Zeit;Restverbrauch (kWh);Eigendeckung (kWh)", columns(REST, SHARE)),
        "could each hold",
        {"column": ["2", "3"]},
    ),
    "titles that differ at the top": (
        beside([f"{POINT}07;;", *titled_columns(D)[2:]], titled_columns(C)[1:]),
        f"table 1 .'{POINT}07', .* table 2 .'{POINT}01', ",
        {"channel": f"{POINT}01"},
    ),
}


@pytest.mark.parametrize("case", STOPPED)
def test_a_refusal_names_an_option_that_works(read, case):
    content, message, options = STOPPED[case]
    with pytest.raises(InputError, match=message):
        read(content)
    assert_holds(read(content, **options), C)


@pytest.mark.parametrize(
    ("content", "column", "readings"),
    [(LEGEND, "Daten 1", D), (MERGED, "Einspeisung kWh", D), (COMMUNITY, "Restnetzbezug", REST)],
    ids=["legend", "merged", "community"],
)
def test_a_column_that_is_left_out_can_be_named(read, content, column, readings):
    assert_holds(read(content, column=column), readings)

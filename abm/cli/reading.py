"""The options that say how a meter file or an operator's file is written."""

import inspect
from pathlib import Path
from typing import Annotated, Any

import typer

from abm.cli.groups import with_options
from abm.studies.options import HOMES, QUESTION, READING, RETAIL_PRICE


def option(name: str, metavar: str, text: str, group: str = READING) -> Any:
    """Its help shows no default, so `text` says what happens without it."""
    return typer.Option(name, metavar=metavar, help=text, show_default=False, rich_help_panel=group)


def question_option(name: str, metavar: str, text: str) -> Any:
    return option(name, metavar, text, QUESTION)


def _homes_option(name: str, metavar: str, text: str) -> Any:
    return option(name, metavar, text, HOMES)


MeterPaths = Annotated[
    list[Path],
    typer.Argument(metavar="PATH...", help="Meter files, or a folder that abm meters wrote."),
]
RetailPrice = Annotated[
    float,
    question_option(
        "--retail-price", "PRICE", f"What homes pay for a kWh. Default: {RETAIL_PRICE}."
    ),
]
TimeColumn = Annotated[str | None, option("--time-column", "NAME", "The column of times.")]
Sheet = Annotated[str | None, option("--sheet", "NAME", "The sheet of a workbook.")]
Unit = Annotated[str | None, option("--unit", "UNIT", "Wh, kWh, MWh, GWh, W, kW, MW or GW.")]
Stamps = Annotated[
    str | None, option("--stamps", "start|end", "Which end of its interval a time marks.")
]
Interval = Annotated[float | None, option("--interval", "MINUTES", "How long each interval is.")]
DateOrder = Annotated[
    str | None, option("--date-order", "dmy|mdy|ymd", "The order of day, month and year.")
]
Decimal = Annotated[str | None, option("--decimal", "point|comma", "The decimal mark.")]
Timezone = Annotated[
    str | None, option("--timezone", "ZONE", "The local zone, as in Europe/London or +10:00.")
]
FileTimezone = Annotated[
    str | None, option("--file-timezone", "ZONE", "The zone of times that show no offset.")
]
Duplicates = Annotated[
    str | None, option("--duplicates", "first|last|add", "What to do with rows of the same time.")
]


def _meter_options(
    window: Annotated[
        str | None,
        _homes_option("--window", "HH:MM-HH:MM", "The peak, in local time. Default: 17:00-20:00."),
    ] = None,
    days: Annotated[
        str | None,
        _homes_option("--days", "weekdays|weekends|all", "The days that count. Default: weekdays."),
    ] = None,
    first_day: Annotated[
        str | None, _homes_option("--first-day", "DATE", "Use no earlier day.")
    ] = None,
    last_day: Annotated[
        str | None, _homes_option("--last-day", "DATE", "Use no later day.")
    ] = None,
    holidays: Annotated[
        str | None,
        _homes_option("--holidays", "COUNTRY[-REGION]", "Leave out its public holidays."),
    ] = None,
    skip_meter: Annotated[
        list[str] | None,
        _homes_option(
            "--skip-meter", "ID", "Leave out a meter, or those a file lists. Can be repeated."
        ),
    ] = None,
    skip_day: Annotated[
        list[str] | None,
        _homes_option(
            "--skip-day", "DATE", "Leave out a day, or those a file lists. Can be repeated."
        ),
    ] = None,
    adjustment_window: Annotated[
        str | None,
        _homes_option(
            "--adjustment-window", "HH:MM-HH:MM", "Default: from 4 hours to 1 hour before."
        ),
    ] = None,
    column: Annotated[
        list[str] | None, option("--column", "NAME", "The column of readings. Can be repeated.")
    ] = None,
    id_column: Annotated[str | None, option("--id-column", "NAME", "The column of meters.")] = None,
    time_column: TimeColumn = None,
    channel_column: Annotated[
        str | None, option("--channel-column", "NAME", "The column that tells import from export.")
    ] = None,
    channel: Annotated[
        list[str] | None, option("--channel", "NAME", "The channel to read. Can be repeated.")
    ] = None,
    sheet: Sheet = None,
    layout: Annotated[
        str | None, option("--layout", "rows|columns", "With columns, each column is a meter.")
    ] = None,
    unit: Unit = None,
    values: Annotated[
        str | None, option("--values", "interval|cumulative", "Use, or a register's running total.")
    ] = None,
    stamps: Stamps = None,
    interval: Interval = None,
    date_order: DateOrder = None,
    decimal: Decimal = None,
    timezone: Timezone = None,
    file_timezone: FileTimezone = None,
    duplicates: Duplicates = None,
    negative: Annotated[
        str | None, option("--negative", "zero|missing|flip", "Net export, no reading, or use.")
    ] = None,
    files: Annotated[
        str | None, option("--files", "separate|one-meter", "Whether files hold the same meter.")
    ] = None,
    keep_flagged: Annotated[
        bool,
        typer.Option(
            "--keep-flagged", help="Keep the readings that look faulty.", rich_help_panel=READING
        ),
    ] = False,
) -> None:
    """Its signature lists the options of every command that reads meter files."""


with_meter_options = with_options(
    "reading", [*inspect.signature(_meter_options).parameters.values()]
)
"""A command's argument `reading` gets those that were given, as keywords for `read_meters`."""

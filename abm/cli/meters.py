"""`abm meters`: meter files to households, days and a scenario that replays them."""

from pathlib import Path
from typing import Annotated

import typer

from abm.cli import reading
from abm.cli.options import Force, Json, Out, Quiet
from abm.cli.output import print_json, print_location, tell_notes
from abm.cli.reading import option


def meters(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="Files, folders or zips.")],
    window: Annotated[
        str, typer.Option("--window", metavar="HH:MM-HH:MM", help="The peak, in local time.")
    ] = "17:00-20:00",
    days: Annotated[
        str, typer.Option("--days", metavar="weekdays|weekends|all", help="The days that count.")
    ] = "weekdays",
    first_day: Annotated[str | None, option("--first-day", "DATE", "Use no earlier day.")] = None,
    last_day: Annotated[str | None, option("--last-day", "DATE", "Use no later day.")] = None,
    adjustment_window: Annotated[
        str | None,
        option("--adjustment-window", "HH:MM-HH:MM", "Default: from 4 hours to 1 hour before."),
    ] = None,
    column: Annotated[
        list[str] | None, option("--column", "NAME", "The column of readings. Can be repeated.")
    ] = None,
    id_column: Annotated[str | None, option("--id-column", "NAME", "The column of meters.")] = None,
    time_column: reading.TimeColumn = None,
    channel_column: Annotated[
        str | None, option("--channel-column", "NAME", "The column that tells import from export.")
    ] = None,
    channel: Annotated[
        list[str] | None, option("--channel", "NAME", "The channel to read. Can be repeated.")
    ] = None,
    sheet: reading.Sheet = None,
    layout: Annotated[
        str | None, option("--layout", "rows|columns", "With columns, each column is a meter.")
    ] = None,
    unit: reading.Unit = None,
    values: Annotated[
        str | None, option("--values", "interval|cumulative", "Use, or a register's running total.")
    ] = None,
    stamps: reading.Stamps = None,
    interval: reading.Interval = None,
    date_order: reading.DateOrder = None,
    decimal: reading.Decimal = None,
    timezone: reading.Timezone = None,
    file_timezone: reading.FileTimezone = None,
    duplicates: reading.Duplicates = None,
    negative: Annotated[
        str | None, option("--negative", "zero|missing|flip", "Net export, no reading, or use.")
    ] = None,
    files: Annotated[
        str | None, option("--files", "separate|one-meter", "Whether files hold the same meter.")
    ] = None,
    out: Out = None,
    force: Force = False,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Turn meter files into households, days and a scenario."""
    from abm import read_meters
    from abm.results.folders import fresh_path, new_folder
    from abm.views.meters.terminal import meters_text

    path = out or fresh_path("meters")
    with new_folder(path, force) as folder:
        data = read_meters(
            paths,
            window=window,
            adjustment_window=adjustment_window,
            days=days,
            first_day=first_day,
            last_day=last_day,
            progress=not quiet,
            column=column,
            id_column=id_column,
            time_column=time_column,
            channel_column=channel_column,
            channel=channel,
            sheet=sheet,
            layout=layout,
            unit=unit,
            values=values,
            stamps=stamps,
            interval=interval,
            date_order=date_order,
            decimal=decimal,
            timezone=timezone,
            file_timezone=file_timezone,
            duplicates=duplicates,
            negative=negative,
            files=files,
        )
        from abm.views.meters.load_shape import load_shape
        from abm.views.style import DPI

        load_shape(data).savefig(folder / "load_shape.png", dpi=DPI)
        data.write(folder)

    tell_notes(data.notes)
    if as_json:
        print_json(data.summary)
    else:
        print(meters_text(data))
    if out is None or not (as_json and quiet):
        print_location(path, as_json=as_json)

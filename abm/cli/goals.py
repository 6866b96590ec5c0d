"""`abm goals`: an operator's requests or load to a goal for each day."""

from pathlib import Path
from typing import Annotated

import typer

from abm.cli import reading
from abm.cli.options import Force, Json, Out, Quiet
from abm.cli.output import print_result
from abm.cli.reading import option


def goals(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Requests, or a load series.")],
    column: Annotated[str | None, option("--column", "NAME", "The column of power.")] = None,
    above: Annotated[
        float | None,
        option("--above", "MW", "The file is a load: the goal is the part above this."),
    ] = None,
    window: Annotated[
        str | None,
        option("--window", "HH:MM-HH:MM", "Default: all day, or 17:00-20:00 with --above."),
    ] = None,
    peak_share: Annotated[
        float | None,
        option("--peak-share", "SHARE", "Scale the largest goal to this share of the pool's use."),
    ] = None,
    time_column: reading.TimeColumn = None,
    sheet: reading.Sheet = None,
    unit: reading.Unit = None,
    stamps: reading.Stamps = None,
    interval: reading.Interval = None,
    date_order: reading.DateOrder = None,
    decimal: reading.Decimal = None,
    timezone: reading.Timezone = None,
    file_timezone: reading.FileTimezone = None,
    duplicates: reading.Duplicates = None,
    out: Out = None,
    force: Force = False,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Turn an operator's file into a goal for each day."""
    from abm import read_goals
    from abm.results.folders import fresh_path, new_folder
    from abm.views.meters.terminal import goals_text

    path = out or fresh_path("goals")
    with new_folder(path, force) as folder:
        data = read_goals(
            file,
            column=column,
            above=above,
            window=window,
            peak_share=peak_share,
            time_column=time_column,
            sheet=sheet,
            unit=unit,
            stamps=stamps,
            interval=interval,
            date_order=date_order,
            decimal=decimal,
            timezone=timezone,
            file_timezone=file_timezone,
            duplicates=duplicates,
        )
        data.write(folder)
    print_result(data, goals_text, path, as_json=as_json, silent=bool(out and quiet))

"""The options of `abm meters` and `abm goals` that say how a file is written."""

from typing import Annotated, Any

import typer


def option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False)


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

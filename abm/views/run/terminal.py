"""The one-screen summary of a run."""

import io
import shutil

from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from abm.results.result import Result
from abm.views.formats import counted, printable
from abm.views.run.findings import findings, headline
from abm.views.run.tables import (
    Rows,
    gain_rows,
    group_rows,
    payment_rows,
    program_rows,
    reduction_rows,
)

GROUPS_SHOWN = 8


def summary_text(result: Result, width: int | None = None) -> str:
    """The findings and tables of a run as plain text, by default as wide as the terminal."""
    sentences = Table.grid(padding=(0, 2))
    for finding in findings(result):
        topic = finding.topic + " !" * finding.warning
        sentences.add_row(Text(topic), Text(printable(finding.text)))
    parts: list[RenderableType] = [Text(headline(result)), "", sentences]

    if result.summary["mean_call_probability"] is not None or result.summary["shortfall_charge"]:
        books = Table.grid(padding=(0, 3))
        books.add_row(table(payment_rows(result)), table(gain_rows(result)))
        parts += ["", table(reduction_rows(result)), "", books]
    if result.summary["programs"]:
        parts += ["", table(program_rows(result))]
    for column in result.summary["groups"]:
        rows = group_rows(result, column)
        parts += ["", table(rows[: GROUPS_SHOWN + 1])]
        if (hidden := len(rows) - 1 - GROUPS_SHOWN) > 0:
            parts.append(Text(f"See summary.json for {counted(hidden, 'more group')}."))
    return render(parts, width)


def table(rows: Rows) -> Table:
    """Names on the left and figures on the right. No cell is read as markup."""
    grid = Table.grid(padding=(0, 2))
    grid.add_column(overflow="fold")
    for _ in rows[0][1:]:
        grid.add_column(justify="right", no_wrap=True)
    for row in rows:
        grid.add_row(*(Text(printable(cell)) for cell in row))
    return grid


def render(parts: list[RenderableType], width: int | None = None) -> str:
    """`parts` one below the other. Under 80 columns figures would be cut, so that is the least."""
    page = io.StringIO()
    width = max(80, width or min(shutil.get_terminal_size().columns, 100))
    console = Console(file=page, width=width, height=25, color_system=None, force_jupyter=False)
    for part in parts:
        console.print(part)
    return "\n".join(line.rstrip() for line in page.getvalue().splitlines())

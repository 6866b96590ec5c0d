"""The one-screen summary of a run."""

import io
import shutil
import textwrap
from collections.abc import Iterable

from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from abm.results.result import Result
from abm.views.finding import Finding
from abm.views.formats import counted, printable
from abm.views.run.findings import findings, titled
from abm.views.run.tables import (
    TextRows,
    gain_rows,
    group_rows,
    payment_rows,
    program_rows,
    reduction_rows,
)
from abm.views.run.verdict import verdict

GROUPS_SHOWN = 8
PROGRAM_HEADINGS = 9
"""The letters on a line of each, so that the table fits 80 columns."""


def summary_text(result: Result, width: int | None = None) -> str:
    """The findings and tables of a run as plain text, by default as wide as the terminal."""
    parts: list[RenderableType] = [Text(verdict(result)), Text(titled(result))]
    if found := findings(result):
        parts += ["", sentences(found)]

    if result.summary["mean_call_probability"] is not None or result.summary["shortfall_charge"]:
        books = Table.grid(padding=(0, 3))
        books.add_row(table(payment_rows(result)), table(gain_rows(result)))
        parts += ["", table(reduction_rows(result)), "", books]
    if result.summary["programs"]:
        parts += ["", table(program_rows(result), PROGRAM_HEADINGS)]
    for column in result.summary["groups"]:
        rows = group_rows(result, column)
        parts += ["", table(rows[: GROUPS_SHOWN + 1])]
        if (hidden := len(rows) - 1 - GROUPS_SHOWN) > 0:
            parts.append(Text(f"See summary.json for {counted(hidden, 'more group')}."))
    return render(parts, width)


def sentences(found: Iterable[Finding]) -> Table:
    """Each topic, and its text beside it."""
    grid = Table.grid(padding=(0, 2))
    for finding in found:
        grid.add_row(Text(finding.heading), Text(printable(finding.text)))
    return grid


def table(rows: TextRows, heading_width: int | None = None) -> Table:
    """Names on the left and figures on the right. No cell is read as markup."""
    grid = Table.grid(padding=(0, 2))
    grid.add_column(overflow="fold")
    for _ in rows[0][1:]:
        grid.add_column(justify="right", no_wrap=True)
    header, *body = ([printable(cell) for cell in row] for row in rows)
    if heading_width:
        header = [textwrap.fill(title, heading_width) for title in header]
    for row in (header, *body):
        grid.add_row(*map(Text, row))
    return grid


def page_width(width: int | None) -> int:
    """By default the terminal's. Under 80 columns figures would be cut, so that is the least."""
    return max(80, width or min(shutil.get_terminal_size().columns, 100))


def render(parts: list[RenderableType], width: int | None = None) -> str:
    """`parts` one below the other."""
    page = io.StringIO()
    width = page_width(width)
    console = Console(file=page, width=width, height=25, color_system=None, force_jupyter=False)
    for part in parts:
        console.print(part)
    return "\n".join(line.rstrip() for line in page.getvalue().splitlines())

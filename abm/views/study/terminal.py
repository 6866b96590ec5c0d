"""The summary of a study in the terminal."""

import textwrap

from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from abm.studies.result import StudyResult
from abm.views.formats import counted, printable
from abm.views.run.tables import TextRows
from abm.views.run.terminal import page_width, render
from abm.views.study.findings import MOST_POLICIES, study_findings, study_headline
from abm.views.study.tables import difference_rows, mean_rows, point_rows, sensitivity_rows
from abm.views.study.words import KEY, name_of, valued_metrics

POINTS_SHOWN = 20
FEWEST_FIGURES = 4


def study_text(result: StudyResult, width: int | None = None) -> str:
    """The findings and tables of a sweep, a comparison or a search, as plain text."""
    sentences = Table.grid(padding=(0, 2))
    sentences.add_column(no_wrap=True)
    sentences.add_column(overflow="fold")
    for finding in study_findings(result):
        sentences.add_row(Text(finding.heading), Text(printable(finding.text)))
    parts: list[RenderableType] = [Text(study_headline(result)), "", sentences]
    if name := name_of(result):
        parts.insert(0, Text(printable(name)))
    if not result.runs.empty:
        for part in _tables(result, page_width(width)):
            parts += ["", part]
    return render(parts, width)


def _tables(result: StudyResult, width: int) -> list[RenderableType]:
    if len(result.points) == 1:
        return [_table(mean_rows(result))]
    if len(result.sensitivity):
        return [_table(_fitted(sensitivity_rows(result), 1, width))]
    rows = point_rows(result, POINTS_SHOWN)
    keys = len(rows[0]) - len(valued_metrics(result, KEY))
    parts: list[RenderableType] = [_table(_fitted(rows, keys, width))]
    if (hidden := len(result.points) - POINTS_SHOWN) > 0:
        parts.append(Text(f"See points.csv for {counted(hidden, 'more row')}."))
    if result.study.point_count == 1:
        others = result.answer["policies"][1:]
        parts = parts if len(others) > 1 else []  # of two, the table below says it all
        parts += [
            _table(_narrow(difference_rows(result, name, margins=True)))
            for name in others[:MOST_POLICIES]
        ]
        if len(others) > MOST_POLICIES:
            parts.append(Text(f"See differences.csv for {len(others) - MOST_POLICIES:,} more."))
    return parts


def _fitted(rows: TextRows, keys: int, width: int) -> TextRows:
    """With narrow headings, and without the last figures if there is still no room for them."""
    header, *body = rows
    titles = [textwrap.fill(title, 9, break_long_words=False) for title in header[keys:]]
    rows = [[*map(_stacked, header[:keys]), *titles], *body]
    widths = [
        2 + max(map(len, "\n".join(column).split("\n"))) for column in zip(*rows, strict=True)
    ]
    while len(widths) > keys + FEWEST_FIGURES and sum(widths) - 2 > width:
        widths.pop()
    return [row[: len(widths)] for row in rows]


def _stacked(heading: str) -> str:
    """On two lines, so that a table fits 80 columns with no word cut in half."""
    return heading.replace(".", ".\n", 1) if "." in heading else heading.replace(" ", "\n", 1)


def _narrow(rows: TextRows) -> TextRows:
    header, *body = rows
    return [
        [*header[:3], *map(_stacked, header[3:])],
        *([cell.replace("no net ", "no net\n") for cell in row] for row in body),
    ]


def _table(rows: TextRows) -> Table:
    """Users' names head some columns, so any cell may wrap, and none is cut or read as markup."""
    grid = Table.grid(padding=(0, 2))
    for place in range(len(rows[0])):
        grid.add_column(justify="right" if place else "left", overflow="fold")
    for row in rows:
        grid.add_row(*(Text("\n".join(map(printable, cell.split("\n")))) for cell in row))
    return grid

"""The advice in the terminal: the answer, and then a row for each candidate."""

from rich.table import Table
from rich.text import Text

from abm.studies.advice.result import Advice
from abm.views.advice.findings import answer
from abm.views.advice.tables import brief_rows
from abm.views.advice.words import AdviceView
from abm.views.formats import printable
from abm.views.run.terminal import render


def advice_text(advice: Advice, width: int | None = None) -> str:
    view = AdviceView(advice)
    header, *rows = brief_rows(view)
    table = Table.grid(padding=(0, 2))
    table.add_column(no_wrap=True)
    for _ in header[1:-1]:
        table.add_column(justify="right", no_wrap=True)
    table.add_column()
    stacked = [
        name.replace(" net ", "\nnet ") if name.count(" ") > 1 else name.replace(" ", "\n")
        for name in header
    ]
    table.add_row(*(Text(name if "\n" in name else f"\n{name}") for name in stacked))
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    return render([*(Text(printable(line)) for line in answer(view)), "", table], width)

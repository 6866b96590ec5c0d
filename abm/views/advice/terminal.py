"""The advice in the terminal: the answer, and then a row for each candidate."""

from rich.table import Table
from rich.text import Text

from abm.studies.advice.result import Advice
from abm.views.advice import findings
from abm.views.advice.tables import brief_rows
from abm.views.advice.view import AdviceView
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
    table.add_row(*map(Text, header))
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    return render([*(Text(printable(line)) for line in paragraphs(view)), "", table], width)


def paragraphs(view: AdviceView) -> list[str]:
    """The memo's first page, in a few short ones."""
    first, best, value = findings.headline(view), view.best, view.question.value
    if best is None:
        told = [f"{first}.", findings.why_none(view), findings.within_reach(view)]
        if value is not None:
            told.append(f"So {findings.none_pays(view, value)}.")
    else:
        if view.answer.pays is False:
            first += f"; the cheapest is {view.offer(best.name, best.rebate_price)}"
        elif value is not None:
            first += f", which pays if a kWh is worth {view.price(value)}"
        told = [
            f"{first}.",
            findings.what_it_buys(view, best),
            findings.alternative(view),
            findings.confidence(view, best),
        ]
        if value is not None and (group := findings.whom_to_enroll(view)):
            told.append(f"Whom to enroll? {group}")
    if view.cheaper:
        told.append(findings.cheaper(view, *view.cheaper))
    return [line for line in told if line]

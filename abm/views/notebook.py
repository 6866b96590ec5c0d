"""How results show in Jupyter: findings and tables, with no picture to wait for."""

from collections.abc import Iterable

from abm.market.result import Result
from abm.views.findings import headline
from abm.views.report.blocks import Block, Paragraph, Table, fragment, stylesheet
from abm.views.report.run import answer, group_tables
from abm.views.tables import gain_rows, payment_rows, reduction_rows


def result_html(result: Result) -> str:
    """The summary of a run."""
    tables = [Table(rows(result)) for rows in (reduction_rows, payment_rows, gain_rows)]
    return _cell([Paragraph(headline(result)), *answer(result), *tables, *group_tables(result)])


def _cell(blocks: Iterable[Block]) -> str:
    return f"<style>{stylesheet()}</style>{fragment(blocks)}"

"""How results show in Jupyter: findings and tables, with no picture to wait for."""

from collections.abc import Sequence

from abm.results.result import Result
from abm.studies.advice.result import Advice
from abm.studies.baselines.result import BaselineResult
from abm.studies.pilots.result import MeasureResult, PilotResult
from abm.studies.result import StudyResult
from abm.views.advice.findings import headline as advice_headline
from abm.views.advice.memo import opening
from abm.views.advice.tables import candidate_rows
from abm.views.advice.view import AdviceView
from abm.views.baselines import report as baselines
from abm.views.pilots import report as pilots
from abm.views.report import study
from abm.views.report.blocks import Block, Paragraph, ReportSection, Table, fragment, stylesheet
from abm.views.report.run import answer, group_tables, program_tables
from abm.views.run.findings import headline
from abm.views.run.tables import gain_rows, payment_rows, reduction_rows
from abm.views.study.findings import study_headline
from abm.views.study.words import name_of


def html_of(result: object) -> str | None:
    if isinstance(result, Result):
        return result_html(result)
    if isinstance(result, BaselineResult):
        return _cell(None, baselines.answer(result))
    if isinstance(result, PilotResult | MeasureResult):
        return _cell(None, pilots.answer(result))
    if isinstance(result, Advice):
        view = AdviceView(result)
        blocks = [*opening(result), Table(candidate_rows(view), words=(-1,))]
        return _cell(advice_headline(view), blocks)
    return study_html(result) if isinstance(result, StudyResult) else None


def result_html(result: Result) -> str:
    """The summary of a run."""
    tables = [Table(rows(result)) for rows in (reduction_rows, payment_rows, gain_rows)]
    tables += program_tables(result) + group_tables(result)
    return _cell(result.scenario.name, [Paragraph(headline(result)), *answer(result), *tables])


def study_html(result: StudyResult) -> str:
    """The summary of a sweep, a comparison or a search."""
    what = Paragraph(study_headline(result))
    return _cell(name_of(result), [what, *study.answer(result), *study.summary_tables(result)])


def _cell(name: str | None, blocks: Sequence[Block]) -> str:
    parts: Sequence[Block | ReportSection] = [ReportSection(name, blocks)] if name else blocks
    return f"<style>{stylesheet()}</style>{fragment(parts)}"

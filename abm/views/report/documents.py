"""Whole reports."""

from collections.abc import Mapping
from typing import Any

from abm.agents.plugins import named_by
from abm.errors import InputError
from abm.inputs.files import InputFile
from abm.results.result import Result
from abm.scenario.text import scenario_toml
from abm.schema import shown
from abm.studies.advice.result import Advice
from abm.studies.baselines.result import BaselineResult
from abm.studies.pilots.result import MeasureResult, PilotResult
from abm.studies.record import STUDY_FILE, has_own_classes
from abm.studies.result import StudyResult
from abm.views.advice.memo import memo
from abm.views.baselines.report import baselines_report
from abm.views.pilots.report import measure_report, pilot_report
from abm.views.portable import SCENARIO_FILE, portable
from abm.views.report import run, study
from abm.views.report.blocks import ReportSection, document
from abm.views.report.provenance import provenance
from abm.views.run.findings import headline
from abm.views.study.findings import study_headline
from abm.views.study.words import name_of

Versions = Mapping[str, str] | None
_IN_PYTHON = "# In Python, once the classes of your own are registered:\n"
TITLES = {
    "sweep": "A study of a demand response program",
    "compare": "Demand response programs compared",
    "design": "A search for the best contract",
}


def any_report(result: Any, versions: Versions) -> str:
    if isinstance(result, Result):
        return _run_report(result, versions)
    if isinstance(result, StudyResult):
        return _study_report(result, versions)
    if isinstance(result, BaselineResult):
        return baselines_report(result, versions)
    if isinstance(result, Advice):
        return memo(result, versions)
    if isinstance(result, PilotResult):
        return pilot_report(result, versions)
    if isinstance(result, MeasureResult):
        return measure_report(result, versions)
    raise InputError(f"A report needs a result, not {shown(result)}. Open a folder with abm.load.")


def _run_report(result: Result, versions: Versions) -> str:
    data, tables = portable(result)
    texts = {SCENARIO_FILE: scenario_toml(result.scenario, data)}
    command = f"abm run {SCENARIO_FILE}"
    if named_by(result.scenario):
        command = _IN_PYTHON + f'abm.simulate(abm.Scenario.from_file("{SCENARIO_FILE}"))'
    sections = [
        ReportSection("The answer", run.answer(result)),
        *run.evidence(result),
        provenance(command, texts, tables, versions),
    ]
    title = result.scenario.name or "A simulated demand response program"
    return document(title, headline(result), sections)


def _study_report(result: StudyResult, versions: Versions) -> str:
    files = {name: InputFile(name, data) for name, data in result.contents.items()}
    tables = {name: file for name, file in files.items() if name in result.marks["inputs"]}
    names = sorted(files.keys() - tables.keys(), key=lambda n: (n != STUDY_FILE, len(n), n))
    texts = {name: files[name].data.decode(errors="replace") for name in names}
    verb = "design" if result.kind == "design" else "sweep"
    command = f"abm {verb} {STUDY_FILE}"
    if has_own_classes(result.marks):
        command = _IN_PYTHON + f'abm.{verb}("{STUDY_FILE}")'
    sections = [
        ReportSection("The answer", study.answer(result)),
        *study.evidence(result),
        provenance(command, texts, tables, versions),
    ]
    return document(name_of(result) or TITLES[result.kind], study_headline(result), sections)

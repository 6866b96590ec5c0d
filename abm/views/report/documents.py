"""Whole reports."""

from collections.abc import Mapping
from typing import Any

from abm.errors import InputError
from abm.market.result import Result
from abm.market.scenario_text import scenario_toml
from abm.schema import shown
from abm.views.findings import headline
from abm.views.portable import SCENARIO_FILE, portable
from abm.views.report import run
from abm.views.report.blocks import Section, document
from abm.views.report.provenance import provenance

Versions = Mapping[str, str] | None


def any_report(result: Any, versions: Versions) -> str:
    if isinstance(result, Result):
        return _run_report(result, versions)
    raise InputError(f"A report needs a result, not {shown(result)}. Open a folder with abm.load.")


def _run_report(result: Result, versions: Versions) -> str:
    data, tables = portable(result)
    texts = {SCENARIO_FILE: scenario_toml(result.scenario, data)}
    sections = [
        Section("The answer", run.answer(result)),
        *run.evidence(result),
        provenance(f"abm run {SCENARIO_FILE}", texts, tables, versions),
    ]
    return document("A simulated demand response program", headline(result), sections)

"""The first view: a whole season, run again after each change."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import streamlit as st

from abm.errors import InputError
from abm.results.result import Result
from abm.scenario.scenario import Scenario
from abm.studies.options import COMPARISONS
from abm.studies.result import StudyResult
from abm.views.app import runs
from abm.views.app.controls import Controls
from abm.views.app.widgets import show, show_as_drawn
from abm.views.portable import SCENARIO_FILE
from abm.views.report import REPORT_FILE, report_html, run, study
from abm.views.report.blocks import Findings, Paragraph, ReportSection, Table
from abm.views.run.findings import headline
from abm.views.study.findings import study_findings
from abm.views.study.tables import difference_rows

MOST_REPLICATIONS = 100


@dataclass
class Shown:
    """What was made for the last scenario, so that a click which leaves it alone is quick."""

    checked: runs.CheckedScenario
    result: Result
    evidence: list[ReportSection] = field(default_factory=list)
    comparison: StudyResult | None = None
    compared: tuple[Scenario, int] | None = None
    """The pinned scenario and the replications of that comparison."""


def results(controls: Controls) -> None:
    memory, busy = st.session_state, st.empty()
    try:
        checked = runs.CheckedScenario.of(controls.settings, controls.sources)
        if "shown" not in memory or memory["shown"].checked.scenario != checked.scenario:
            with busy, st.spinner("Running the season"):
                memory["shown"] = Shown(checked, checked.run())
    except InputError as error:
        controls.complain(error)
        show(Paragraph(str(error), "error"))
        return
    shown = memory["shown"]
    _buttons(shown)
    if name := shown.result.scenario.name:
        show(ReportSection(name))
    show(Paragraph(headline(shown.result), "note"), *run.answer(shown.result))
    with st.container():
        if "pinned" in memory:
            _difference(memory["pinned"], shown)
    shown.evidence = show_as_drawn(shown.evidence or run.evidence(shown.result))


def _buttons(shown: Shown) -> None:
    memory, result = st.session_state, shown.result

    def download(label: str, name: str, mime: str, make: Callable[[Result], str | bytes]) -> None:
        st.download_button(label, partial(make, result), name, mime, on_click="ignore")

    with st.container(horizontal=True):
        st.button("Pin this scenario", on_click=lambda: memory.update(pinned=shown.checked))
        if "pinned" in memory:
            st.button("Unpin", on_click=lambda: memory.pop("pinned", None))
        download("Download scenario", SCENARIO_FILE, "application/toml", runs.scenario_text)
        if result.files:
            label = "Download scenario with tables"
            download(label, "scenario.zip", "application/zip", runs.scenario_zip)
        download("Download report", REPORT_FILE, "text/html", report_html)


def _difference(pinned: runs.CheckedScenario, shown: Shown) -> None:
    show(ReportSection("Difference from the pinned scenario"))
    count = st.number_input("Replications", 2, MOST_REPLICATIONS, COMPARISONS, width=160)
    if pinned.scenario == shown.checked.scenario:
        show(Paragraph("This scenario is pinned. Change a control to see the difference."))
        return
    asked = (pinned.scenario, count)
    try:
        if shown.comparison is None or shown.compared != asked:
            with st.spinner("Comparing"):
                shown.comparison = runs.paired(pinned, shown.checked, count)
                shown.compared = asked
    except InputError as error:
        show(Paragraph(str(error), "error"))
        return
    found = shown.comparison
    tables = study.change_tables(found)
    if len(found.differences):
        tables.append(Table(difference_rows(found, runs.CURRENT), "Means over the replications"))
    notes = run.note_blocks(tuple(note for note in found.notes if note not in shown.result.notes))
    show(Findings(study_findings(found)), *tables, *notes, Paragraph(study.PAIRING, "note"))

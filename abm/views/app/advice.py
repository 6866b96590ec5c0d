"""The third view: which program to run, at what price, and how sure that is."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import streamlit as st

from abm.errors import InputError
from abm.inputs.files import InputFile
from abm.inputs.meters.windows import DEFAULT_WINDOW
from abm.studies.advice.question import OPTIONS, Question, QuestionField
from abm.studies.advice.result import Advice
from abm.studies.options import HOMES, QUESTION, READING, RUNNING
from abm.views.advice import memo
from abm.views.advice.findings import headline
from abm.views.advice.view import AdviceView
from abm.views.advice.words import title
from abm.views.app import widgets
from abm.views.app.asking import Asking, candidate_scenario, reading_options
from abm.views.app.controls import Controls
from abm.views.app.widgets import show
from abm.views.report import report_html
from abm.views.report.blocks import Paragraph, ReportSection

MEMO_FILE = "advice.html"
SEASON_TAB = "The season"
INTRODUCTION = (
    "Which program should you run, at what price, and how sure is that? Upload your meter files, "
    "or leave them out to take typical homes. Set the cut that you need, and press Advise. It "
    "takes a minute or two."
)
OUT_OF_DATE = "The settings have changed since this advice. Press Advise again."


@dataclass(frozen=True)
class Form:
    """What the controls hold, all unchecked. Two are equal if no control has changed."""

    question: dict[str, Any]
    reading: dict[str, Any]
    flags: str
    """Further reading options, as typed."""
    upload_ids: list[str]
    uploads: list[Any] = field(compare=False)


@dataclass
class Asked:
    form: Form
    asking: Asking
    sections: list[ReportSection] = field(default_factory=list)
    """Of the memo, once they are drawn."""


def _control(asked: QuestionField) -> Any:
    """The value of one option. An emptied box gives its default."""
    label, hint, state = asked.option.label, asked.option.help, f"advice:{asked.name}"
    if asked.option.kind == "switch":
        return st.checkbox(label, asked.default, key=state, help=hint)
    if asked.option.kind == "sign":
        return st.text_input(label, asked.default, key=state, help=hint).strip() or asked.default
    if asked.option.kind == "folder":  # no control takes a path
        upload = st.file_uploader(f"{label}: its summary.json", key=state, help=hint)
        return InputFile(upload.name, upload.getvalue()) if upload else None
    if asked.option.kind == "share":  # typed in percent, since that is how people say it
        start = None if asked.default is None else 100 * asked.default
        typed = widgets.box(f"{label}, %", start, state, hint, placeholder=_empty(start), step=1.0)
        return asked.default if typed is None else round(typed / 100, 10)
    is_whole, empty = asked.option.kind == "whole", _empty(asked.default)
    typed = widgets.box(label, asked.default, state, hint, is_whole, placeholder=empty)
    return asked.default if typed is None else typed


def _empty(default: float | None) -> str:
    """What an empty box stands for."""
    return "not given" if default is None else f"{default:g}"


def _controls_of(*groups: str) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for group in groups:
        values |= {asked.name: _control(asked) for asked in OPTIONS if asked.option.group == group}
    return values


def controls() -> Form:
    hint = "A utility's download, as `abm meters` reads it. With none, typical homes are used."
    uploads = st.file_uploader("Meter files", accept_multiple_files=True, key="meters", help=hint)
    question = _controls_of(QUESTION)
    with st.expander(HOMES):
        question |= _controls_of(HOMES, RUNNING)
    with st.expander(READING):
        window = st.text_input("Peak window", DEFAULT_WINDOW, key="advice:window").strip()
        days = st.selectbox("Days that count", ["weekdays", "weekends", "all"], key="advice:days")
        hint = "Any that a message asks for, as in `--unit Wh`."
        flags = st.text_input("Other reading options", key="advice:flags", help=hint)
    reading = {
        "window": None if window == DEFAULT_WINDOW else window,
        "days": None if days == "weekdays" else days,
    }
    return Form(question, reading, flags, [upload.file_id for upload in uploads], uploads)


def _start(form: Form) -> None:
    try:
        question = Question(**form.question)
        reading = form.reading | reading_options(form.flags)
    except InputError as error:
        show(Paragraph(str(error), "error"))
        return
    uploads = [InputFile(upload.name, upload.getvalue()) for upload in form.uploads]
    st.session_state["asked"] = Asked(form, Asking(question, uploads, reading))
    st.rerun()


@st.fragment(run_every=0.5)
def _progress(asking: Asking) -> None:
    if not asking.running:
        st.rerun()
    text = f"{asking.done:,} of about {asking.total:,} seasons" if asking.total else "Getting ready"
    if asking.cancelled:
        text = "Stopping"
    st.progress(min(asking.done / (asking.total or 1), 1.0), text)
    st.button("Cancel", on_click=asking.cancel, disabled=asking.cancelled)


def results(form: Form) -> None:
    asked: Asked | None = st.session_state.get("asked")
    if asked and asked.asking.running:
        _progress(asked.asking)
        return
    if st.button("Advise", type="primary"):
        _start(form)
    elif asked is None:
        show(Paragraph(INTRODUCTION))
    elif advice := asked.asking.advice:
        if asked.form != form:
            show(Paragraph(OUT_OF_DATE, "error"))
        _advice(advice, asked)
    else:
        show(Paragraph(asked.asking.message, "note" if asked.asking.cancelled else "error"))


def _send(advice: Advice) -> None:
    try:
        Controls.start_at(candidate_scenario(advice, st.session_state["advice:candidate"]))
        st.session_state["view"] = SEASON_TAB
    except InputError as error:
        show(Paragraph(str(error), "error"))


def _advice(advice: Advice, asked: Asked) -> None:
    names = [candidate.name for candidate in advice.typed.candidates if candidate.scenario]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        make = partial(report_html, advice)
        st.download_button("Download memo", make, MEMO_FILE, "text/html", on_click="ignore")
        st.selectbox("Program to try", names, format_func=title, key="advice:candidate", width=320)
        st.button("Send to the season", on_click=_send, args=(advice,))
    opening = [Paragraph(memo.subject(advice), "note"), *memo.opening(advice)]
    show(ReportSection(headline(AdviceView(advice)), opening))
    asked.sections = widgets.show_as_drawn(asked.sections or memo.sections(advice))

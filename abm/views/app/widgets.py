"""One control for one key, chosen by what the schema says of that key.

A control refuses nothing. The schema does, so that its messages are those of the command line.

Streamlit keeps each control's value under a key, called `state` here. A new one resets the control.
"""

import re
import tomllib
from collections.abc import Iterable, Iterator
from typing import Any, get_args, get_origin

import streamlit as st
from pydantic.fields import FieldInfo

from abm.agents.behaviors import BEHAVIORS
from abm.inputs.distributions import DISTRIBUTIONS, Distribution
from abm.schema import choices_of
from abm.views.report.blocks import Block, ReportSection, fragment

DEFAULT = "default"
TOP_PRICE = 2.0
"""Where a price's slider ends, until a higher price is typed."""


def show(*parts: Block | ReportSection, place: Any = st) -> None:
    """Users' text goes through here alone, since Streamlit's own elements read Markdown."""
    place.html(fragment(parts))


def show_as_drawn(sections: Iterable[ReportSection]) -> list[ReportSection]:
    """Shows each as soon as it is made, and returns them all, to be shown again at no cost."""
    drawn = []
    for section in sections:
        show(section)
        drawn.append(section)
    return drawn


def example_of(field: FieldInfo) -> Any:
    return field.examples[0] if field.examples else None


def label_of(key: str) -> str:
    return key.rpartition(".")[2].replace("_", " ").capitalize().replace(" kwh", ", kWh")


def help_of(key: str, field: FieldInfo) -> str:
    return f"`{key}`: " + re.sub(r"([*_$\[\]<>~])", r"\\\1", field.description or "")


def _types(annotation: Any) -> Iterator[Any]:
    """Every type that it names, at any depth."""
    yield get_origin(annotation) or annotation
    for part in get_args(annotation):
        yield from _types(part)


def control(key: str, field: FieldInfo, start: Any, group: str = "") -> Any:
    """The value that the user has given `key`, or None. A new `group` or `start` resets it."""
    label, hint, state = label_of(key), help_of(key, field), f"{group}:{key}:{start}"
    types = list(_types(field.annotation))
    if options := choices_of(field):
        return select(label, options, start, state, hint)
    if bool in types:
        return st.checkbox(label, start, key=state, help=hint)
    if dict in types:
        return _shares(start, state, hint)
    if str in types:
        text = st.text_input(label, start or "", key=state, help=hint, placeholder=DEFAULT)
        return text.strip() or None
    if Distribution in types:
        return _number_or_more(key, start, example_of(field) or 0, tuple in types, state, hint)
    if start is not None and float in types:
        if key.endswith(("price", "retainer")):
            return slider(label, start, TOP_PRICE, state, hint)
        if _ends_at_one(field):
            return slider(label, start, 1.0, state, hint)
    return box(label, start, state, hint, whole=int in types)


def _ends_at_one(field: FieldInfo) -> bool:
    """Whether the schema bounds it at 1, as it does a share."""
    bounds = list(field.metadata)
    for mark in field.metadata:
        bounds += getattr(mark, "metadata", ())
    return any(1 in (getattr(bound, "le", None), getattr(bound, "lt", None)) for bound in bounds)


def select(label: str, options: list[str], start: str | None, state: str, hint: str) -> Any:
    listed = options if start else [DEFAULT, *options]
    picked = st.selectbox(label, listed, listed.index(start or DEFAULT), key=state, help=hint)
    return None if picked == DEFAULT else picked


def box(
    label: str, start: Any, state: str, hint: str | None = None, whole: bool = False, **more: Any
) -> Any:
    """A number. Emptied, it is None."""
    st.session_state.setdefault(state, start if start is None or whole else float(start))
    step, form = (1, "%d") if whole else (0.01, "%.10g")
    more = {"placeholder": DEFAULT, "step": step, **more}
    value = st.number_input(label, value=None, format=form, key=state, help=hint, **more)
    return int(value) if value is not None and value % 1 == 0 and abs(value) < 1e15 else value


def slider(label: str, start: float, top: float, state: str, hint: str | None) -> Any:
    """A slider, and beside it a box that takes any number. The box holds the value."""
    memory, knob = st.session_state, f"{state}:slider"
    typed = memory.setdefault(state, float(start))
    now = min(max(start if typed is None else typed, 0.0), 1e12)
    if top != 1:  # it only grows, so that the scale does not shift under the hand
        top = memory[f"{state}:top"] = max(memory.get(f"{state}:top", top), float(now))
    memory[knob] = float(min(now, top))

    def moved() -> None:
        memory[state] = memory[knob]

    with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
        st.slider(label, 0.0, top, step=0.01, key=knob, help=hint, on_change=moved)
        value = box(f"{label}, typed", start, state, label_visibility="collapsed", width=100)
    return start if value is None else value


def _numbers(label: str, start: str, state: str) -> Any:
    text = st.text_input(f"{label}, with commas between", start, key=state).strip()
    try:
        return tomllib.loads(f"list = [{text}]")["list"] if text else None
    except (ValueError, RecursionError):
        return [text]  # the schema says that this is not a number


def _number_or_more(
    key: str, start: Any, example: float, takes_list: bool, state: str, hint: str
) -> Any:
    """A choice among a number, the distributions and perhaps a list, and the controls of that."""
    given = start if isinstance(start, dict) else {}
    first = given.get("dist", None if start is None else "number")
    forms = ["number", *DISTRIBUTIONS]
    if takes_list:
        forms.append("list")
    form = select(label_of(key), forms, first, f"{state}:form", hint)
    middle = example if given or start is None else start
    state = f"{state}:{form}"
    if form is None:
        return None
    if form == "list":
        return _numbers("One for each round", f"{middle:g}, 0, {middle:g}", state) or []
    if form == "number":
        label = f"{label_of(key)}: value"
        if key.endswith("share"):
            return slider(label, middle, 1.0, state, None)
        return box(label, middle, state, label_visibility="collapsed")
    return _distribution(form, middle or example, given if form == first else {}, state)


def _distribution(form: str, middle: float, given: dict[str, Any], state: str) -> dict[str, Any]:
    """Its parameters start as `given`, or else at values around `middle`."""
    starts: dict[str, Any] = {
        "values": f"{middle / 2:g}, {middle:g}",
        "mean": middle,
        "sd": middle / 4,
        "low": middle / 2,
        "high": middle * 1.5,
        **given,
    }
    drawn = {"dist": form}
    with st.container(horizontal=True):
        for name, part in DISTRIBUTIONS[form].model_fields.items():
            value = starts.get(name) if part.is_required() else None
            own = f"{state}:{name}"
            if tuple in _types(part.annotation):
                drawn[name] = _numbers(label_of(name), value or "", own)
            elif name != "dist":
                drawn[name] = box(label_of(name), value and round(value, 9), own, width=110)
    return drawn


def _shares(start: dict[str, float], state: str, hint: str) -> dict[str, float]:
    """The behaviors. The first takes what the others leave."""
    rest = next(iter(start))
    hint = f"{hint} Everyone else is {rest}."
    shares = {
        name: slider(f"Share {name}", start.get(name, 0.0), 1.0, f"{state}:{name}", hint)
        for name in BEHAVIORS
        if name != rest
    }
    shares = {rest: max(round(1 - sum(shares.values()), 9), 0), **shares}
    return {name: share for name, share in shares.items() if share}

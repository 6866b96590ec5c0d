"""The controls of a whole scenario, made from its schema."""

import secrets
from collections.abc import Mapping
from typing import Any

import streamlit as st

from abm.agents.settings import ConsumerSettings, Settings
from abm.contracts.base import Contract
from abm.contracts.registry import CONTRACTS
from abm.errors import InputError
from abm.inputs.files import InputFile
from abm.scenario.overrides import SETTINGS, has_own_length
from abm.scenario.scenario import Scenario
from abm.scenario.sources import Sources
from abm.scenario.text import keys_of
from abm.schema import Section
from abm.views.app import widgets
from abm.views.app.runs import CheckedScenario, upload_path
from abm.views.report.blocks import Paragraph

PRESET = "consumers.preset"
UPLOADS = {"file": "Household table", "days_file": "Metered days", "goal_file": "Goal table"}


class Controls:
    """Draws them. `settings` is then the unchecked scenario, and `sources` its files.

    They start at the defaults, or at the last scenario that was given to `start_at`.
    """

    def __init__(self) -> None:
        self._places: dict[str, Any] = {}
        """Where an error would go, by the key or the file that it would name."""
        self._group, sent = st.session_state.get("sent", ("", None))
        panels = {
            name: st.expander(name.capitalize(), expanded=name == "contract")
            for name in ("contract", *SETTINGS, "season", "your tables")
        }
        start = sent.scenario if sent else Scenario()
        with panels["your tables"]:
            changes: dict[str, Any] = self._uploads(sent.sources.files if sent else {})
        with panels["consumers"]:  # first, since other controls start at what it supplies
            field = ConsumerSettings.model_fields["preset"]
            preset = self._control(PRESET, field, start.consumers.preset)
        if preset != start.consumers.preset:
            changes[PRESET] = preset
        try:
            defaults = start.replace(changes).to_dict()
        except InputError:  # a table clashes with the scenario that was sent
            defaults = Scenario().replace(changes).to_dict()
        self.settings: dict[str, Any] = {}
        with panels["contract"]:
            self.settings["contract"] = self._contract(defaults["contract"])
        for name, section in SETTINGS.items():
            with panels[name]:
                self.settings[name] = self._table(name, section, defaults[name])
        if preset:
            self.settings["consumers"]["preset"] = preset
        if has_own_length(self.settings):
            defaults.pop("rounds", None)
        with panels["season"]:
            for key, field in keys_of(Scenario):
                self.settings[key] = self._control(key, field, defaults.get(key))

    @staticmethod
    def start_at(checked: CheckedScenario) -> None:
        """Moves every control to this scenario, from the next drawing on."""
        st.session_state["sent"] = secrets.token_hex(4), checked

    def complain(self, error: InputError) -> None:
        """Shows the message below the control or upload that it starts with, if there is one."""
        if names := [name for name in self._places if str(error).startswith(name)]:
            widgets.show(Paragraph(str(error), "error"), place=self._places[max(names, key=len)])

    def _control(self, key: str, field: Any, start: Any) -> Any:
        value = widgets.control(key, field, start, self._group)
        self._places[key] = st.empty()
        return value

    def _uploads(self, sent: Mapping[str, InputFile]) -> dict[str, str]:
        paths, files = {}, dict(sent)
        if sent:
            names = " and ".join(file.name for file in sent.values())
            widgets.show(Paragraph(f"The advice supplied {names}. Reload to drop that.", "note"))
        for name, section in SETTINGS.items():
            for key in section.FILES:
                dotted, label = f"{name}.{key}", UPLOADS.get(key, widgets.label_of(key))
                hint = widgets.help_of(dotted, section.model_fields[key])
                if upload := st.file_uploader(label, key=dotted + self._group, help=hint):
                    file = InputFile(upload.name, upload.getvalue())
                    paths[dotted] = upload_path(file)
                    files[paths[dotted]], self._places[file.name] = file, st.empty()
        kept = st.session_state.get("sources")  # it holds the tables already parsed
        self.sources = kept if kept and kept.files.keys() == files.keys() else Sources(files)
        st.session_state["sources"] = self.sources
        return paths

    def _contract(self, first: Mapping[str, Any]) -> dict[str, Any]:
        hint = widgets.help_of("contract.kind", dict(keys_of(CONTRACTS[first["kind"]]))["kind"])
        kind = widgets.select("Kind", list(CONTRACTS), first["kind"], f"kind{self._group}", hint)
        contract: type[Section] = CONTRACTS[kind]
        table = {"kind": kind}
        for key, field in keys_of(contract):
            if key != "kind":
                start = widgets.example_of(field) if field.is_required() else field.default
                if kind == first["kind"] or key in Contract.model_fields:
                    start = first.get(key, start)
                table[key] = self._control(f"contract.{key}", field, start)
        return table

    def _table(
        self, name: str, section: type[Settings], defaults: Mapping[str, Any]
    ) -> dict[str, Any]:
        """The controls of one section. Keys that exclude each other share one."""
        table = {key: defaults[key] for key in section.FILES if key in defaults}
        done = set(section.FILES)
        for group in section.ALTERNATIVES:
            if table.keys() & group:  # an upload stands in for the others
                done.update(group)
        for key, field in keys_of(section):
            if key in done or f"{name}.{key}" == PRESET:
                continue
            group = next((group for group in section.ALTERNATIVES if key in group), ())
            rivals = [other for other in group if other not in done]
            done.update(rivals)
            if len(rivals) > 1:
                table |= self._one_of(name, section, rivals, defaults)
            else:
                table[key] = self._control(f"{name}.{key}", field, defaults.get(key))
        return {key: value for key, value in table.items() if value is not None}

    def _one_of(
        self, name: str, section: type[Settings], keys: list[str], defaults: Mapping[str, Any]
    ) -> dict[str, Any]:
        """A choice among the keys, and then the control of the one chosen, if any."""
        fields = section.model_fields
        first = next((key for key in keys if key in defaults), None)
        label = " or ".join(map(widgets.label_of, keys))
        hint = "\n\n".join(widgets.help_of(f"{name}.{key}", fields[key]) for key in keys)
        chosen = widgets.select(label, keys, first, f"{self._group}:{keys}:{first}", hint)
        if not chosen:
            return {}
        start = defaults.get(chosen, widgets.example_of(fields[chosen]))
        return {chosen: self._control(f"{name}.{chosen}", fields[chosen], start)}

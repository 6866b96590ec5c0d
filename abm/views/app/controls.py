"""The controls of a whole scenario, made from its schema."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from abm.agents.settings import Settings
from abm.contracts.registry import CONTRACTS
from abm.errors import InputError
from abm.inputs.files import InputFile
from abm.scenario.overrides import SETTINGS, has_own_length
from abm.scenario.scenario import Scenario
from abm.scenario.sources import Sources
from abm.scenario.text import keys_of
from abm.schema import Section
from abm.views.app import widgets
from abm.views.app.runs import upload_path
from abm.views.report.blocks import Paragraph

UPLOADS = {"file": "Household table", "days_file": "Metered days", "goal_file": "Goal table"}


class Controls:
    """Draws them. `settings` is then the unchecked scenario, and `sources` its files."""

    def __init__(self) -> None:
        self._places: dict[str, Any] = {}
        panels = {
            name: st.expander(name.capitalize(), expanded=name == "contract")
            for name in ("contract", *SETTINGS, "season", "your tables")
        }
        with panels["your tables"]:
            paths = self._uploads()
        defaults = Scenario().replace(paths).to_dict()
        self.settings: dict[str, Any] = {}
        with panels["contract"]:
            self.settings["contract"] = self._contract(defaults["contract"]["kind"])
        for name, section in SETTINGS.items():
            with panels[name]:
                self.settings[name] = self._table(name, section, defaults[name])
        if has_own_length(self.settings):
            defaults.pop("rounds", None)
        with panels["season"]:
            for key, field in keys_of(Scenario):
                self.settings[key] = self._control(key, field, defaults.get(key))

    def complain(self, error: InputError) -> None:
        """Shows the message below the control or upload that it starts with, if there is one."""
        if names := [name for name in self._places if str(error).startswith(name)]:
            widgets.show(Paragraph(str(error), "error"), place=self._places[max(names, key=len)])

    def _control(self, key: str, field: Any, start: Any, group: str = "") -> Any:
        value = widgets.control(key, field, start, group)
        self._places[key] = st.empty()
        return value

    def _uploads(self) -> dict[str, str]:
        paths, files = {}, {}
        for name, section in SETTINGS.items():
            for key in section.FILES:
                dotted, label = f"{name}.{key}", UPLOADS.get(key, widgets.label_of(key))
                hint = widgets.help_of(dotted, section.model_fields[key])
                if upload := st.file_uploader(label, key=dotted, help=hint):
                    file = InputFile(upload.name, upload.getvalue())
                    paths[dotted] = upload_path(file)
                    files[paths[dotted]], self._places[file.name] = file, st.empty()
        kept = st.session_state.get("sources")  # it holds the tables already parsed
        self.sources = kept if kept and kept.files.keys() == files.keys() else Sources(files)
        st.session_state["sources"] = self.sources
        return paths

    def _contract(self, first: str) -> dict[str, Any]:
        hint = widgets.help_of("contract.kind", dict(keys_of(CONTRACTS[first]))["kind"])
        kind = widgets.select("Kind", list(CONTRACTS), first, "kind", hint)
        contract: type[Section] = CONTRACTS[kind]
        table = {"kind": kind}
        for key, field in keys_of(contract):
            if key != "kind":
                start = (field.examples or [None])[0] if field.is_required() else field.default
                table[key] = self._control(f"contract.{key}", field, start)
        return table

    def _table(
        self, name: str, section: type[Settings], defaults: Mapping[str, Any]
    ) -> dict[str, Any]:
        table = {key: defaults[key] for key in section.FILES if key in defaults}
        replaced = {key for group in section.ALTERNATIVES if table.keys() & group for key in group}
        done = {*section.FILES, *replaced}
        for key, field in keys_of(section):
            if key in done:
                continue
            groups = [group for group in section.ALTERNATIVES if key in group]
            rivals = [other for group in groups[:1] for other in group if other not in done]
            done.update(rivals)
            start = defaults.get(key)
            if len(rivals) > 1:
                first = next((other for other in rivals if other in defaults), None)
                label = " or ".join(map(widgets.label_of, rivals))
                hint = "\n\n".join(
                    widgets.help_of(f"{name}.{other}", section.model_fields[other])
                    for other in rivals
                )
                if not (key := widgets.select(label, rivals, first, f"{rivals}:{first}", hint)):
                    continue
                field = section.model_fields[key]
                start = defaults.get(key, (field.examples or [None])[0])
            table[key] = self._control(f"{name}.{key}", field, start)
        return {key: value for key, value in table.items() if value is not None}

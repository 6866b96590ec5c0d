"""A study as files from which it can be run again anywhere. None holds a path of this machine."""

import hashlib
import json
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import tomli_w

from abm import __version__
from abm.agents.plugins import any_name
from abm.errors import InputError
from abm.inputs.files import read_toml
from abm.scenario.overrides import flatten
from abm.scenario.scenario import Scenario
from abm.scenario.text import scenario_toml, toml_key, toml_value
from abm.studies.plans.study import Study, renamed
from abm.studies.workers.user_code import code_of
from abm.studies.workers.work import Job

STUDY_FILE = "study.toml"
SCENARIO_FILE = "scenario.toml"
EDITION = 3
"""Raise it when, within one version, runs gain a figure or give other numbers.

An unfinished study is resumed only by the version and edition that started it.
"""


class Record:
    """`job` holds the input files and the user's classes that the runs need.

    `more` holds the tables of further TOML files that decide the results, by name. `earlier` is the
    same study as an earlier release would have recorded it, if that differs by more than defaults.
    """

    def __init__(
        self,
        study: Study,
        job: Job,
        more: Mapping[str, Any] | None = None,
        earlier: "Record | None" = None,
    ) -> None:
        self._earlier = earlier
        self._names: dict[str, str] = {}
        self._files, self._code = job.files, _hashes_of(job.plugins)
        data = study.to_dict(self.stored_path)
        self._documents = {SCENARIO_FILE: data["scenario"], STUDY_FILE: data}
        self._more = dict(more or {})
        self._documents |= self._more
        self._scenarios = {SCENARIO_FILE: study.scenario}
        self._sources = {SCENARIO_FILE: study.scenario_source, STUDY_FILE: study.source}
        self._sources |= {name: f"the {Path(name).stem}" for name in self._more}
        data["scenario"] = SCENARIO_FILE
        for number, (name, policy) in enumerate(study.policies.items(), 1):
            if policy.scenario:
                file = f"scenario-{number}.toml"
                self._documents[file] = data["policies"][name]["scenario"]
                self._scenarios[file], self._sources[file] = policy.scenario, policy.source
                data["policies"][name]["scenario"] = file

    def file_name(self, path: str) -> str:
        """The name of a file's copy: its own, made safe on any system and unlike the others."""
        if path not in self._names:
            name = safe = re.sub(r"[^\w.=+ -]", "_", Path(path).name)[-60:].strip(". ") or "table"
            taken, number = {other.lower() for other in self._names.values()}, 1
            while name.lower() in taken:
                number += 1
                name = f"{number}-{safe[-50:]}"
            self._names[path] = name
        return self._names[path]

    def stored_path(self, path: str) -> str:
        return f"inputs/{self.file_name(path)}"

    def scenario_text(self, scenario: Scenario, up: str = "") -> str:
        """A scenario of this study, as a file in the study's folder, or where `up` leads to it."""
        data = {
            key: renamed(key, value, lambda path: up + self.stored_path(path))
            for key, value in scenario.to_dict().items()
        }
        return scenario_toml(scenario, data)

    @cached_property
    def marks(self) -> dict[str, Any]:
        """What a manifest holds to tell this study from another. Comments do not count."""
        inputs = {
            self.stored_path(path): {"name": file.name, "sha256": file.sha256}
            for path, file in self._files.items()
        }
        hashes = {name: digest(document) for name, document in self._documents.items()}
        hashes |= {name: entry["sha256"] for name, entry in inputs.items()} | self._code
        return {
            "identity": digest([__version__, EDITION, sorted(hashes.items())]),
            "abm_version": __version__,
            "hashes": hashes,
            "inputs": inputs,
        }

    def contents(self) -> dict[str, bytes]:
        """The bytes of each file, by its path in the folder."""
        texts = {name: self.scenario_text(scenario) for name, scenario in self._scenarios.items()}
        texts[STUDY_FILE] = _study_toml(self._documents[STUDY_FILE])
        texts |= {name: tomli_w.dumps(table) for name, table in self._more.items()}
        copies = {self.stored_path(path): file.data for path, file in self._files.items()}
        return {name: text.encode() for name, text in texts.items()} | copies

    def is_in(self, folder: Path, manifest: Mapping[str, Any]) -> bool:
        """Whether `folder` holds this study, whichever release stored it."""
        if manifest.get("identity") == self.marks["identity"]:
            return True
        if self._earlier and self._earlier.is_in(folder, manifest):
            return True
        before = manifest.get("hashes")
        return (
            isinstance(before, dict)
            and before.keys() == self.marks["hashes"].keys()
            and not any(self.changes(folder, manifest))
        )

    def _as_known_to(self, folder: Path, name: str) -> dict[str, Any]:
        """A document, less the keys at their defaults that its copy in `folder` does not have."""
        document, stored = self._documents[name], read_toml(folder / name)
        if name not in self._scenarios:
            return document
        with suppress(InputError), any_name():
            known = _shared(document, stored)
            if Scenario.from_dict(known).to_dict() == Scenario.from_dict(document).to_dict():
                return known
        return document

    def changes(self, folder: Path, manifest: Mapping[str, Any]) -> Iterator[str]:
        """Names each of the user's files that differs from what `folder` was started with."""
        before = manifest.get("hashes", {})
        originals = {self.stored_path(path): file.name for path, file in self._files.items()}
        for name, now in self.marks["hashes"].items():
            if before.get(name, now) == now:
                continue
            if name not in self._documents:
                yield f"{originals.get(name, name)} has changed"
                continue
            keys = []
            with suppress(InputError):
                known = self._as_known_to(folder, name)
                if digest(known) == before[name]:
                    continue
                old, new = dict(flatten(read_toml(folder / name))), dict(flatten(known))
                keys = [key for key in new | old if old.get(key) != new.get(key)]
            what = self._sources[name] or ("the study" if name == STUDY_FILE else "the scenario")
            yield f"{what} has changed" + (f" ({', '.join(keys[:5])})" if keys else "")


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, default=repr).encode()).hexdigest()


def _shared(value: Any, other: Any) -> Any:
    """`value`, with only the keys that `other` has too, at every depth."""
    if isinstance(value, dict) and isinstance(other, dict):
        return {key: _shared(item, other[key]) for key, item in value.items() if key in other}
    if isinstance(value, list) and isinstance(other, list) and len(value) == len(other):
        return list(map(_shared, value, other))
    return value


def _hashes_of(plugins: Mapping[tuple[str, str], type]) -> dict[str, str]:
    return {f"the {kind} {name}": digest(code_of(cls)) for (kind, name), cls in plugins.items()}


def has_own_classes(marks: Mapping[str, Any]) -> bool:
    """Whether the study with these `Record.marks` needs classes that its user registered."""
    return any(name.startswith("the ") for name in marks["hashes"])  # as `_hashes_of` names them


def _study_toml(data: Mapping[str, Any]) -> str:
    """Each value on one line, which keeps the order of axes and policies."""

    def lines(table: Mapping[str, Any]) -> list[str]:
        return [f"{toml_key(key)} = {toml_value(value)}" for key, value in table.items()]

    tables = {key: value for key, value in data.items() if isinstance(value, dict)}
    text = lines({key: value for key, value in data.items() if key not in tables})
    policies = tables.pop("policies")
    tables |= {f"policies.{toml_key(name)}": table for name, table in policies.items()}
    for name, table in tables.items():
        text += ["", f"[{name}]", *lines(table)]
    return "\n".join(text) + "\n"


def write_contents(contents: Mapping[str, bytes], folder: Path) -> None:
    for name, data in contents.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(data)

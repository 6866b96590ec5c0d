"""A finished run, and its folder."""

import os
import re
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from abm.agents.plugins import any_name
from abm.errors import InputError
from abm.inputs.csv_out import read_csv
from abm.inputs.files import InputFile
from abm.results.folders import read_manifest, write_manifest
from abm.results.stored import Saveable, damage_explained, read_summary, write_data
from abm.results.summary import completed
from abm.scenario.overrides import file_keys
from abm.scenario.scenario import Scenario
from abm.scenario.text import scenario_toml


class Result(Saveable):
    """`rounds` and `consumers` are DataFrames, `summary` is a dict, and `notes` are warnings."""

    def __init__(
        self,
        scenario: Scenario,
        tables: Mapping[str, Any],
        summary: dict[str, Any],
        notes: tuple[str, ...] = (),
        files: Mapping[str, InputFile] | None = None,
    ) -> None:
        self.scenario, self.summary, self.notes = scenario, summary, notes
        self.files = dict(files or {})
        """The input files as they were read, by the path that the scenario names."""
        self._tables = tables

    def column(self, table: str, name: str) -> Any:
        """One column's values, without the cost of building its table."""
        return self._tables[table][name]

    # A study reads only the summary, so the DataFrames are built when they are first used.
    @cached_property
    def rounds(self) -> pd.DataFrame:
        return pd.DataFrame(self._tables["rounds"], copy=False)

    @cached_property
    def consumers(self) -> pd.DataFrame:
        return pd.DataFrame(self._tables["consumers"], copy=False)

    @cached_property
    def programs(self) -> pd.DataFrame | None:
        """One row a round and program. None with no portfolio."""
        table = self._tables.get("programs")
        return None if table is None else pd.DataFrame(table, copy=False)

    @cached_property
    def figures(self) -> dict[str, Any]:
        """The summary, with any figure that a folder was stored without."""
        if "bill_rise_share" in self.summary:
            return self.summary
        return completed(self.summary, {name: getattr(self, name) for name in self._tables})

    def __repr__(self) -> str:
        return "<abm.Result: {consumers:,} consumers, {rounds:,} rounds>".format(**self.summary)

    def write(self, folder: Path) -> None:
        tables = {name: getattr(self, name) for name in self._tables}
        text_columns = write_data(folder, tables, self.summary)
        inputs = write_scenario(self.scenario, self.files, folder)
        write_manifest(folder, "run", inputs=inputs, tables=text_columns, notes=list(self.notes))


def write_scenario(
    scenario: Scenario, files: Mapping[str, InputFile], folder: Path
) -> dict[str, dict[str, str]]:
    """Writes scenario.toml with copies of its input files, so that the folder runs anywhere.

    Returns the name and hash of each copy.
    """
    data, inputs = scenario.to_dict(), {}
    for table, key in file_keys(data):
        file = files[table[key]]
        suffix = re.sub(r"[^a-z0-9.]", "", Path(file.name).suffix.lower())[:10].rstrip(".")
        stem = "consumers" if key == "file" else key.removesuffix("_file")
        table[key] = f"inputs/{stem}{suffix}"
        (folder / "inputs").mkdir(exist_ok=True)
        (folder / table[key]).write_bytes(file.data)
        inputs[table[key]] = {"name": file.name, "sha256": file.sha256}
    (folder / "scenario.toml").write_text(scenario_toml(scenario, data), encoding="utf-8")
    return inputs


def load(path: str | os.PathLike[str]) -> Result:
    """Opens a run's folder."""
    folder = Path(path)
    manifest = read_manifest(folder)
    if manifest["kind"] != "run":
        raise InputError(f"{folder} holds results of kind {manifest['kind']!r}, not a run.")
    with any_name():
        scenario = Scenario.from_file(folder / "scenario.toml")
    with damage_explained(folder, "scenario.toml"):
        tables = {
            name: read_csv(folder / f"{name}.csv", manifest["tables"][name])
            for name in ("rounds", "consumers", "programs")
            if name in manifest["tables"]
        }
        summary = read_summary(folder)
        files = {}
        for table, key in file_keys(scenario.to_dict()):
            copy = InputFile.read(table[key])
            listed = manifest["inputs"].get(f"inputs/{copy.name}", {})
            files[table[key]] = InputFile(listed.get("name", copy.name), copy.data)
        result = Result(scenario, tables, summary, tuple(manifest["notes"]), files)
        if (len(result.rounds), len(result.consumers)) != (summary["rounds"], summary["consumers"]):
            raise ValueError("the tables are not as long as the summary says")
        _ = result.figures  # here, so that a missing column is explained
    return result

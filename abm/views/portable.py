"""A run's scenario as it leaves this machine: its tables go by name, with no folder."""

import re
from pathlib import PurePath
from typing import Any

from abm.inputs.files import InputFile
from abm.results.result import Result
from abm.scenario.overrides import file_keys

SCENARIO_FILE = "scenario.toml"


def plain_name(name: str) -> str:
    """A file's name that is safe on any system, and leads to no other folder."""
    name = re.sub(r'[\x00-\x1f<>:"\\|?*]|^~', "_", PurePath(name).name[-200:])
    return name if name.strip(". ") else "table"


def portable(result: Result) -> tuple[dict[str, Any], dict[str, InputFile]]:
    """The settings, and the tables that they expect beside them, by name."""
    data = result.scenario.to_dict()
    tables: dict[str, InputFile] = {}
    for table, key in file_keys(data):
        file = result.files[table[key]]
        name = plain_name(file.name)
        while name.lower() in map(str.lower, [SCENARIO_FILE, *tables]):
            name = f"{key}-{name}"
        table[key], tables[name] = name, file
    return data, tables

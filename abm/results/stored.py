"""What results of every kind share when they are saved and opened."""

import json
import os
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from abm import display
from abm.errors import InputError
from abm.inputs.csv_out import write_csv
from abm.results.folders import new_folder

SUMMARY = "summary.json"


class Saveable(ABC):
    def save(self, path: str | os.PathLike[str], force: bool = False) -> Path:
        """Writes the data to a new folder. `force` replaces earlier results there."""
        with new_folder(path, force) as folder:
            self.write(folder)
        return Path(path)

    def _repr_html_(self) -> str | None:
        return display.html_of(self)

    @abstractmethod
    def write(self, folder: Path) -> None:
        """Writes the data, and last the manifest, into a folder that exists."""


def write_data(
    folder: Path, tables: Mapping[str, pd.DataFrame], summary: Mapping[str, Any]
) -> dict[str, list[str]]:
    """Writes a CSV file a table, and the summary. Returns each table's text columns."""
    for name, frame in tables.items():
        write_csv(frame, folder / f"{name}.csv")
    text = json.dumps(summary, indent=2, allow_nan=False)
    (folder / SUMMARY).write_text(text + "\n", encoding="utf-8")
    return {
        name: list(frame.select_dtypes(exclude=["number", "bool"]).columns)
        for name, frame in tables.items()
    }


def read_summary(folder: Path) -> dict[str, Any]:
    return json.loads((folder / SUMMARY).read_bytes())


@contextmanager
def damage_explained(folder: Path, source: str) -> Iterator[None]:
    """Turns a failure to read `folder` into the advice to run its file `source` again."""
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(
            f"{folder} is incomplete or was changed ({error}). Run its {source} again."
        ) from None

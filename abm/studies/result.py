"""A finished study, and its folder."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Self

import pandas as pd

from abm.agents import plugins
from abm.errors import InputError
from abm.inputs.csv_out import read_csv
from abm.inputs.files import InputFile
from abm.results.folders import read_manifest, write_manifest
from abm.results.stored import Saveable, damage_explained, read_summary, write_data
from abm.studies.options import AddFiles
from abm.studies.plans.study import Study
from abm.studies.record import STUDY_FILE, write_contents


@dataclass(repr=False, eq=False)
class StoredStudy(Saveable):
    """What every kind of study keeps in its folder."""

    SOURCE: ClassVar[str] = STUDY_FILE
    """What to run again if the folder is damaged."""

    kind: str
    study: Study
    tables: dict[str, pd.DataFrame]
    answer: dict[str, Any]
    """What `--json` prints, and summary.json holds."""
    notes: tuple[str, ...]
    contents: dict[str, bytes] = field(default_factory=dict)
    """The files from which the study can be run again."""
    marks: dict[str, Any] = field(default_factory=dict)
    folder: Path | None = None
    reused: int = 0
    """How many runs were found in the folder, and not made again."""

    @property
    def summary(self) -> dict[str, Any]:
        return self.answer

    @property
    def runs(self) -> pd.DataFrame:
        return self.tables["runs"]

    @property
    def failed(self) -> int:
        """How many runs."""
        return len(self.tables.get("failures", ()))

    @property
    def _seal(self) -> dict[str, str]:
        """Further entries of the manifest, which what is read back must match."""
        return {}

    def write(self, folder: Path, add_files: AddFiles | None = None) -> None:
        text_columns = write_data(folder, self.tables, self.answer)
        write_contents(self.contents, folder)
        if add_files:
            add_files(self, folder)
        write_manifest(
            folder,
            self.kind,
            complete=True,
            failed=self.failed,
            **self.marks,
            **self._seal,
            study_files=list(self.contents),
            tables=text_columns,
            rows=_sizes(self.tables),
            notes=list(self.notes),
        )

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> Self:
        folder = Path(path)
        manifest = read_manifest(folder)
        if not manifest.get("complete"):
            raise InputError(
                f"{folder} holds an unfinished study. Give its command again to resume."
            )
        with plugins.any_name():
            study = Study.from_file(folder / STUDY_FILE)
        with damage_explained(folder, cls.SOURCE):
            tables = {
                name: read_csv(folder / _inside(f"{name}.csv"), text_columns)
                for name, text_columns in manifest["tables"].items()
            }
            result = cls(
                manifest["kind"],
                study,
                tables,
                read_summary(folder),
                tuple(manifest["notes"]),
                {
                    name: InputFile.read(folder / _inside(name)).data
                    for name in manifest["study_files"]
                },
                {key: manifest[key] for key in ("identity", "abm_version", "hashes", "inputs")},
                folder,
            )
            if _sizes(tables) != manifest["rows"]:
                raise ValueError("the tables are not as long as the manifest says")
            if not result._seal.items() <= manifest.items():
                raise ValueError("the summary or the columns are not those that were written")
        return result


class StudyResult(StoredStudy):
    """The tables of a sweep or a comparison. A table that does not apply has no rows."""

    @property
    def points(self) -> pd.DataFrame:
        return self.tables["points"]

    @property
    def differences(self) -> pd.DataFrame:
        return self.tables["differences"]

    @property
    def sensitivity(self) -> pd.DataFrame:
        return self.tables["sensitivity"]

    @property
    def failures(self) -> pd.DataFrame:
        return self.tables["failures"]

    def __repr__(self) -> str:
        counts = f"{self.answer['runs']:,} runs, {len(self.failures):,} failed"
        return f"<abm.{type(self).__name__}: {counts}>"


class DesignResult(StudyResult):
    """A search. `runs` and `points` are the winner's, on replications that had no part in it."""

    @property
    def best(self) -> dict[str, Any]:
        """The winning settings, or those nearest to the constraints if none meets them."""
        return self.answer["best"]

    @property
    def feasible(self) -> bool:
        return self.answer["feasible"]

    @property
    def summary(self) -> dict[str, Any]:
        """The winner's mean figures on fresh replications."""
        return self.answer["summary"]

    @property
    def candidates(self) -> pd.DataFrame:
        return self.tables["candidates"]


def _inside(name: str) -> str:
    """A manifest may come from someone else. It names no file beyond its own folder."""
    if Path(name).anchor or ".." in Path(name).parts:
        raise ValueError(f"{name} is outside the folder")
    return name


def _sizes(tables: Mapping[str, pd.DataFrame]) -> dict[str, int]:
    return {name: len(table) for name, table in tables.items()}

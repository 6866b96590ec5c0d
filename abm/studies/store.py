"""A study's folder while it is being filled: its lock, its pieces, and the rules for resuming.

The manifest says `complete: false` until the tables are in place. Finished runs wait in a hidden
folder, one small file a batch. Each file is written under another name and then renamed.
"""

import json
import os
import secrets
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from abm import __version__
from abm.errors import InputError
from abm.results import folders
from abm.results.folders import MANIFEST, read_manifest, write_manifest
from abm.studies.record import Record, digest, write_contents
from abm.studies.workers.work import Piece

PIECES = ".abm-pieces"
AUTO: Any = object()
"""As `out`: the unfinished folder of this study under results/runs/, or else a new one there."""
REMADE = (
    "The folder was started by another release of abm. Its runs may lack figures or give "
    "other numbers, so none of them is in these results."
)
MADE_BY = (
    f"These results were made by abm {{}}, and this is {__version__}. "
    "CHANGELOG.md says which results were corrected since."
)


class Pieces:
    """The finished runs of one plan."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def write(self, piece: Piece) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        scratch = self._folder / "partial"
        scratch.write_text(json.dumps(piece, separators=(",", ":")), encoding="utf-8")
        scratch.replace(self._folder / f"{secrets.token_hex(8)}.json")

    def read(self, size: int) -> Iterator[Piece]:
        """A piece that a power cut left damaged is passed over, so its runs are made again."""
        for path in self._folder.glob("*.json"):
            with suppress(ValueError, KeyError, TypeError):
                tables, notes = (data := json.loads(path.read_bytes()))["tables"], data["notes"]
                if all(
                    len(row) == len(names) + 1 and 0 <= row[0] < size
                    for names, rows in tables
                    for row in rows
                ):
                    yield {"tables": tables, "failures": [], "notes": notes}


class Store:
    def __init__(self, path: Path, kind: str, record: Record) -> None:
        self.path, self._kind, self._record = path, kind, record
        self.identity = record.marks["identity"]
        self.finished = False
        """Whether the folder already holds every run."""
        self.notes: list[str] = []

    def pieces(self, plan: Any) -> Pieces:
        """`plan` is any JSON that tells this plan's runs from those of another."""
        return Pieces(self.path / PIECES / digest([self.identity, plan])[:16])

    def begin(self, force: bool) -> None:
        """Takes up the study that the folder holds, or else starts it afresh."""
        try:
            manifest = read_manifest(self.path)
        except InputError:
            manifest = {}
        same_kind = manifest.get("kind") == self._kind
        same_study = same_kind and self._record.is_in(self.path, manifest)
        if same_study and not _is_finished(manifest):
            self.notes += self._notes_on_resuming(manifest)
        elif same_study and not force:
            self.finished = True
            if (version := manifest.get("abm_version")) != __version__:
                self.notes.append(MADE_BY.format(version))
        elif same_kind and not force:
            changes = list(self._record.changes(self.path, manifest))
            raise InputError(
                f"{self.path} holds another study: {'; '.join(changes) or 'its files differ'}. "
                "Undo that to resume, choose another folder, or start over with --force "
                "(force=True in Python)."
            )
        else:
            with folders.new_folder(self.path, force, locked=True) as folder:
                write_contents(self._record.contents(), folder)
                write_manifest(folder, self._kind, complete=False, **self._record.marks)
            shutil.rmtree(self.path / PIECES, ignore_errors=True)

    def _notes_on_resuming(self, manifest: dict[str, Any]) -> list[str]:
        if manifest.get("identity") != self.identity:
            return [REMADE]  # its pieces lie under that other identity, and so are not read
        before = manifest.get("versions", {})
        other = [
            f"{library} {before[library]}"
            for library, now in folders.versions().items()
            if before.get(library, now) != now
        ]
        if not other:
            return []
        return [f"The first runs were made with other versions: {', '.join(other)}."]

    def finish(self, write: Callable[[Path], None], failed: bool) -> None:
        """Moves in what `write` makes, the manifest last. Pieces stay if runs are to be retried."""
        scratch = self.path / PIECES / "tables"
        shutil.rmtree(scratch, ignore_errors=True)
        scratch.mkdir(parents=True)
        try:
            write(scratch)
            manifest, names = read_manifest(self.path), read_manifest(scratch)["files"]
            for name in set(names).difference(manifest["files"]):
                if os.path.lexists(self.path / name):
                    raise InputError(
                        f"{self.path / name} is not part of the results, and would be "
                        "overwritten. Move it, and give the same command again."
                    )
            # List the new files first, so that after a kill in between they are known as ours.
            manifest |= self._record.marks
            manifest |= {"complete": False, "files": sorted({*names, *manifest["files"]})}
            (scratch / "listed").write_text(json.dumps(manifest, indent=2), encoding="utf-8")
            (scratch / "listed").replace(self.path / MANIFEST)
            for name in sorted(names, key=lambda name: name == MANIFEST):
                (self.path / name).parent.mkdir(exist_ok=True)
                with (scratch / name).open("r+b") as stream:
                    os.fsync(stream.fileno())  # the pieces go next, so these must be on disk
                (scratch / name).replace(self.path / name)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
        if not failed:
            shutil.rmtree(self.path / PIECES, ignore_errors=True)


def _is_finished(manifest: dict[str, Any]) -> bool:
    """A study with failed runs is not, since the same command tries those again."""
    return bool(manifest.get("complete")) and not manifest.get("failed")


def _unfinished(kind: str, record: Record) -> Path | None:
    for folder in sorted(folders.RUNS.glob(f"{kind}-*"), reverse=True):
        with suppress(InputError):
            manifest = read_manifest(folder)
            if not _is_finished(manifest) and record.is_in(folder, manifest):
                return folder
    return None


@contextmanager
def open_store(out: Any, force: bool, kind: str, record: Record) -> Iterator[Store | None]:
    """The locked folder at `out`, new or ready to resume. With no `out` there is none."""
    if out is None:
        yield None
        return
    if out is AUTO:
        out = _unfinished(kind, record) or folders.fresh_path(kind)
    store = Store(Path(out).expanduser(), kind, record)
    try:
        with folders.lock(store.path):
            store.begin(force)
            try:
                yield store
            except KeyboardInterrupt as stop:
                stop.add_note(
                    f"The finished runs are kept in {store.path}. The same command resumes."
                )
                raise
    except OSError as error:
        raise InputError(
            f"{store.path}: cannot write the results ({error.strerror or error}). Once it can be "
            "written and the disk has room, the same command resumes."
        ) from error

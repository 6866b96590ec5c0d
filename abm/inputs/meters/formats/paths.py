"""Files, folders and zips to streams. Nothing is unpacked to disk."""

import gzip
import io
import os
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from lzma import LZMAError
from pathlib import Path, PurePath, PurePosixPath
from typing import IO, Any

from abm.errors import InputError
from abm.inputs.meters.notes import NoteLog
from abm.inputs.tables.binary import ZIP_MARK
from abm.inputs.tables.cells import shown

MAX_UNPACKED_BYTES = 4_000_000_000
MAX_INNER_ZIP_BYTES = 500_000_000
MAX_ZIP_DEPTH = 3
MAX_FILES = 100_000

_GZIP_MARK = b"\x1f\x8b"
_NOT_DATA = {".pdf", ".md", ".png", ".jpg", ".jpeg", ".html", ".htm", ".xsl", ".xslt", ".xsd"}
_NOT_DATA |= {".doc", ".docx", ".toml", ".ini", ".db", ".py", ".css"}
_OF_RESULTS = {"calls.csv", "days.csv", "goals.csv", "prices.csv", "rounds.csv", "study.toml"}
_DAMAGED = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error, LZMAError)


class NoReadings(InputError):
    """A file that holds no electricity readings. In a folder or a zip it is passed over."""


@dataclass(frozen=True)
class OpenFile:
    name: str
    stem: str  # names its meter if the file does not
    stream: IO[bytes]  # seekable
    asked_for: bool  # by its own name, and not as part of a folder or a zip

    @property
    def is_spare(self) -> bool:
        """JSON in a folder or a zip often describes the other files, or repeats them."""
        return not self.asked_for and self.name.lower().endswith(".json")


@dataclass
class _Unpacked:
    """What has come out of one file so far, at any depth. It is held to the limits."""

    size: int = 0
    members: int = 0

    def add(self, name: str, size: int, members: int = 0) -> None:
        self.size, self.members = self.size + size, self.members + members
        _check_count(name, self.members)
        if self.size > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{name} unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e9:g} GB. "
                "If you trust it, unpack it and give the folder."
            )


class _Counted(io.FileIO):
    """A file that reports the bytes read from it."""

    report: Callable[[int], Any]

    def readinto(self, buffer: Any) -> int:
        count = super().readinto(buffer) or 0
        self.report(count)
        return count


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Turn the errors of a damaged or locked file into InputError."""
    try:
        yield
    except _DAMAGED as error:
        reason = getattr(error, "strerror", None) or shown(str(error))
        raise InputError(
            f"{name} cannot be read ({reason}). Download it again, or unpack it first."
        ) from None


def find_files(paths: Sequence[str | os.PathLike[str]], notes: NoteLog) -> dict[Path, bool]:
    """Every file once, and whether it was asked for by its own name."""
    found: dict[str, tuple[Path, bool]] = {}
    for path in map(Path, paths):
        if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises on a name that is too long)
            raise InputError(f"{path} does not exist. Check the name and the folder.")
        if not path.is_dir():
            if not path.is_file():
                raise InputError(f"{path} is not a regular file. Save its content as one.")
            found[os.path.realpath(path)] = (path, True)
            continue
        for root, folders, names in os.walk(path, onerror=_refuse_folder):
            folders[:] = sorted(name for name in folders if not _hidden(name))
            if "manifest.json" in names and _OF_RESULTS & {*names}:
                notes.add(root, "skipped, as it holds results of abm.")
                folders.clear()
                continue
            for file in (Path(root, name) for name in sorted(names)):
                if _may_hold_data(file.name, str(file), notes) and file.is_file():
                    found.setdefault(os.path.realpath(file), (file, False))
            _check_count(str(path), len(found))
    return dict(found.values())


def open_files(
    files: dict[Path, bool], notes: NoteLog, report: Callable[[int], Any]
) -> Iterator[OpenFile]:
    """Each file, and each member of each zip. A stream closes when the next is asked for."""
    stems = short_names([path.absolute() for path in files])
    for (path, asked_for), stem in zip(files.items(), stems, strict=True):
        with reading(str(path)), _Counted(path) as raw, io.BufferedReader(raw) as stream:
            raw.report = report
            opened = OpenFile(str(path), stem, stream, asked_for)
            yield from _unpack(opened, notes, _Unpacked(), depth=0, alone=len(files) == 1)


def short_names(paths: Sequence[PurePath]) -> list[str]:
    """Absolute paths, less the folders that all on their drive share.

    If they lie on several Windows drives, each name starts with its drive.
    """
    shared: dict[str, PurePath] = {}
    for path in paths:
        folder = shared.get(path.anchor.lower(), path.parent)
        while not path.is_relative_to(folder):
            folder = folder.parent
        shared[path.anchor.lower()] = folder
    names = [path.relative_to(shared[path.anchor.lower()]) for path in paths]
    if len(shared) > 1:
        names = [path.anchor / name for path, name in zip(paths, names, strict=True)]
    return [name.as_posix() for name in names]


def _unpack(
    file: OpenFile, notes: NoteLog, unpacked: _Unpacked, depth: int, alone: bool
) -> Iterator[OpenFile]:
    """The file, or what is packed in it. A zip that is `alone` adds nothing to members' stems."""
    mark = file.stream.read(4)
    file.stream.seek(0)
    stem = file.stem.removesuffix(PurePosixPath(file.stem).suffix)
    if mark.startswith(_GZIP_MARK):
        _check_depth(file.name, depth)
        with gzip.open(file.stream) as packed:
            while block := packed.read(1 << 22):  # the size in a gzip's trailer wraps at 4 GiB
                unpacked.add(file.name, len(block))
            packed.seek(0)
            inner = OpenFile(file.name, stem, packed, file.asked_for)  # type: ignore[arg-type]
            yield from _unpack(inner, notes, unpacked, depth + 1, alone)
        return
    if mark == ZIP_MARK:
        if depth:  # seeking in a packed stream unpacks it again each time
            data = file.stream.read(MAX_INNER_ZIP_BYTES + 1)
            if len(data) > MAX_INNER_ZIP_BYTES:
                raise InputError(f"{file.name} is too large to read inside a zip. Unpack it first.")
            file = OpenFile(file.name, file.stem, io.BytesIO(data), file.asked_for)
        try:
            archive = zipfile.ZipFile(file.stream)
            if not {"[Content_Types].xml", "mimetype"} & {*archive.namelist()}:  # not a workbook
                yield from _members(file, archive, notes, unpacked, depth, "" if alone else stem)
                return
        except InputError:
            raise
        except (ValueError, OverflowError) as error:
            raise zipfile.BadZipFile(error) from None
        file.stream.seek(0)
    yield OpenFile(file.name, stem, file.stream, file.asked_for)


def _members(
    file: OpenFile,
    archive: zipfile.ZipFile,
    notes: NoteLog,
    unpacked: _Unpacked,
    depth: int,
    stem: str,
) -> Iterator[OpenFile]:
    _check_depth(file.name, depth)
    members = sorted(archive.infolist(), key=lambda member: member.filename)
    unpacked.add(file.name, sum(member.file_size for member in members), len(members))
    for member in members:
        name = f"{file.name}/{member.filename}"
        parts = member.filename.split("/")
        if parts[-1] and not any(map(_hidden, parts)) and _may_hold_data(parts[-1], name, notes):
            with reading(name), archive.open(member) as stream:
                inner = OpenFile(name, f"{stem}/{member.filename}".lstrip("/"), stream, False)
                yield from _unpack(inner, notes, unpacked, depth + 1, False)


def _hidden(name: str) -> bool:
    return name.startswith((".", "~$", "__MACOSX")) and name not in (".", "..")


def _may_hold_data(name: str, shown_as: str, notes: NoteLog) -> bool:
    if _hidden(name):
        return False
    if PurePosixPath(name).suffix.lower() in _NOT_DATA:
        notes.add(shown_as, "skipped, as this kind of file is not read.")
        return False
    return True


def _refuse_folder(error: OSError) -> None:
    raise InputError(f"{error.filename} cannot be read ({error.strerror}).")


def _check_count(name: str, count: int) -> None:
    if count > MAX_FILES:
        raise InputError(f"{name} holds more than the limit of {MAX_FILES:,} files. Give fewer.")


def _check_depth(name: str, depth: int) -> None:
    if depth >= MAX_ZIP_DEPTH:
        raise InputError(f"{name} is packed more than {MAX_ZIP_DEPTH} times over. Unpack it first.")

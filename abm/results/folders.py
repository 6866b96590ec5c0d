"""Result folders that appear whole or not at all, and the manifest that marks them as ours."""

import json
import os
import platform
import secrets
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import datetime
from importlib import metadata
from pathlib import Path
from typing import Any

from abm import __version__
from abm.errors import InputError

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
DISTRIBUTION = "demand-response-abm"
LIBRARIES = ("mesa", "numpy", "numba", "scipy", "pandas", "pyarrow", "matplotlib")
RUNS = Path("results", "runs")
LOCK = ".abm-partial-lock"


def fresh_path(kind: str) -> Path:
    """A name under results/runs/ that no other command will pick. Nothing is created."""
    return RUNS / f"{kind}-{datetime.now():%Y%m%d-%H%M%S}-{secrets.token_hex(3)}"


@contextmanager
def new_folder(
    path: str | os.PathLike[str], force: bool = False, *, locked: bool = False
) -> Iterator[Path]:
    """Yield a hidden scratch folder, and put its contents at `path` if the block succeeds.

    `path` must be absent or empty. With `force` it may hold earlier results: the files that their
    manifest lists are replaced, and all other files stay where they are. `locked` says that the
    caller holds the folder's `lock`.
    """
    shown = Path(path)
    try:
        target = Path(os.path.realpath(shown.expanduser()))
        if not locked and os.path.lexists(target / LOCK):
            with lock(shown):
                pass
        _replaceable(target, shown, force)
        with _scratch(target) as scratch, ExitStack() as stack:
            yield scratch
            # Ask again: another command may have written there in the meantime.
            if not locked and os.path.lexists(target / LOCK):
                stack.enter_context(lock(shown))
            old = _replaceable(target, shown, force)
            if target.exists():
                _exchange(scratch, target, shown, old)
            else:
                scratch.rename(target)
    except OSError as error:
        raise InputError(
            f"{shown}: cannot write the results ({error.strerror or error}). "
            "Choose a folder that you can write to, on a disk with room."
        ) from error


@contextmanager
def lock(path: Path) -> Iterator[None]:
    """Keep other commands from writing in a folder. The lock ends when its process dies."""
    from filelock import FileLock, Timeout

    folder = path.expanduser()
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{path} is a file, but results need a folder. Choose another name.")
    folder.mkdir(parents=True, exist_ok=True)
    try:
        held = FileLock(folder / LOCK).acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"Another command is writing in {path}. Wait for it to end, or choose another folder."
        ) from None
    with held:
        try:
            yield
        finally:
            with suppress(OSError):  # while it is held, so that it is never another command's
                (folder / LOCK).unlink()


def write_manifest(folder: str | os.PathLike[str], kind: str, **more: Any) -> None:
    """Record the format, the versions and every file now in `folder`. Call it last."""
    manifest = {
        "format_version": FORMAT_VERSION,
        "kind": kind,
        "versions": versions(),
        "files": sorted({*_files(Path(folder)), MANIFEST}),
        **more,
    }
    Path(folder, MANIFEST).write_text(json.dumps(manifest, indent=2) + "\n", encoding="utf-8")


def read_manifest(folder: str | os.PathLike[str]) -> dict[str, Any]:
    """The manifest of a result folder, if this version can read its format."""
    path = Path(folder, MANIFEST)
    try:
        manifest = json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        fault = f"it has no {MANIFEST}" if Path(folder).is_dir() else "there is no such folder"
        raise InputError(f"{folder} is not a result folder of abm: {fault}.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}).") from error
    except (ValueError, RecursionError):
        raise InputError(f"{path} is not valid JSON, so the results cannot be opened.") from None
    foreign = InputError(f"{path} was not written by abm, or has been changed since.")
    if not isinstance(manifest, dict) or not isinstance(manifest.get("format_version"), int):
        raise foreign
    if manifest["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{path}: format_version is {manifest['format_version']}, but this version of abm "
            f"reads up to {FORMAT_VERSION}. Upgrade {DISTRIBUTION} to open it."
        )
    if not isinstance(manifest.get("kind"), str) or not isinstance(manifest.get("files"), list):
        raise foreign
    return manifest


def versions() -> dict[str, str]:
    """The installed versions of the product, Python and the main libraries."""
    found = {"abm": __version__, "python": platform.python_version()}
    for name in LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            found[name] = metadata.version(name)
    return found


def _files(folder: Path) -> list[str]:
    """The files under `folder` as relative paths, with the manifest last. Links are not entered."""
    names = [
        Path(root, name).relative_to(folder).as_posix()
        for root, _, files in os.walk(folder)
        for name in files
    ]
    return sorted(names, key=lambda name: (name == MANIFEST, name))


def _replaceable(target: Path, shown: Path, force: bool) -> list[str]:
    """The files of earlier results that may go from `target`. Raises if it may not be used."""
    if not target.exists():
        return []
    if not target.is_dir():
        raise InputError(f"{shown} is a file, but results need a folder. Choose another name.")
    if all(entry.name.startswith(".abm-partial-") for entry in target.iterdir()):
        return []
    try:
        listed = {MANIFEST, *map(str, read_manifest(target)["files"])}
    except InputError as error:
        raise InputError(
            f"{shown} is not empty, and holds no results that this version of abm can replace, "
            "even with --force. Choose a new or empty folder."
        ) from error
    if not force:
        raise InputError(
            f"{shown} already holds results. Choose another folder, or replace them with --force "
            "(force=True in Python)."
        )
    return [name for name in _files(target) if name in listed]


@contextmanager
def _scratch(target: Path) -> Iterator[Path]:
    """A hidden folder on the disk of `target`. It goes afterward, as do parents left empty."""
    inside = target.is_dir() and (os.path.ismount(target) or not os.access(target.parent, os.W_OK))
    scratch = (target if inside else target.parent) / f".abm-partial-{secrets.token_hex(6)}"
    missing = [parent for parent in scratch.parents if not parent.exists()]
    try:
        scratch.mkdir(parents=True)
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        for parent in missing:
            with suppress(OSError):
                parent.rmdir()


def _exchange(scratch: Path, target: Path, shown: Path, old: list[str]) -> None:
    """Swap the `old` files of `target` for those of `scratch`, or leave `target` as it was.

    The folder itself stays, since it may be a shell's current folder or hold the user's files.
    The old manifest leaves first and the new one comes last, so a mix is never taken for results.
    """
    new = _files(scratch)
    for name in set(new).difference(old):
        if os.path.lexists(target / name):
            raise InputError(
                f"{shown / name} is not part of the earlier results, and would be overwritten. "
                "Move it, or choose another folder."
            )
    aside = scratch / ".replaced"
    moves = [(target / name, aside / name) for name in reversed(old)]
    moves += [(scratch / name, target / name) for name in new]
    started = []
    try:
        for source, destination in moves:
            destination.parent.mkdir(parents=True, exist_ok=True)
            started.append((source, destination))
            source.rename(destination)
    except BaseException:
        for source, destination in reversed(started):
            if not os.path.lexists(source):
                destination.rename(source)
        raise
    emptied = {parent for name in old for parent in Path(name).parents[:-1]}
    for parent in sorted(emptied, reverse=True):
        with suppress(OSError):
            (target / parent).rmdir()

"""The files of a result's folder that are for people."""

import json
import os
import secrets
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

from abm.errors import InputError
from abm.results.folders import MANIFEST, read_manifest
from abm.results.result import Result
from abm.views.aside import aside
from abm.views.report import REPORT_FILE, report_html
from abm.views.run.plots import overview
from abm.views.style import DPI


def write_views(result: Result, folder: Path, may_fork: bool = False) -> None:
    """Write overview.png and report.html into `folder`."""
    with aside(lambda: _write_overview(result, folder), may_fork):
        write_report(result, folder)


def _write_overview(result: Result, folder: Path) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the report shows any script
        overview(result).savefig(folder / "overview.png", dpi=DPI)


def write_report(result: Any, folder: Path) -> None:
    """Write the report of a run or a study into the folder that is being filled."""
    (folder / REPORT_FILE).write_text(report_html(result), encoding="utf-8")


def rewrite_report(result: Any, folder: Path, out: Path | None = None, force: bool = False) -> Path:
    """Write the report of `result`, which was loaded from `folder`, there or into `out`."""
    manifest = read_manifest(folder)
    target = (out or folder) / REPORT_FILE
    at_home = os.path.realpath(target.parent) == os.path.realpath(folder)
    listed = at_home and REPORT_FILE in manifest["files"]
    if os.path.lexists(target) and not (listed or force):
        raise InputError(
            f"{target} already exists, and is not part of these results. "
            "Choose another folder with --out, or replace it with --force."
        )
    versions = manifest.get("versions")
    text = report_html(result, versions if isinstance(versions, dict) else {"abm": "unknown"})
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        _replace(target, text)
        if at_home and not listed:  # or --force would later take it for the user's own file
            manifest["files"] = sorted([*map(str, manifest["files"]), REPORT_FILE])
            _replace(folder / MANIFEST, json.dumps(manifest, indent=2) + "\n")
    except OSError as error:
        raise InputError(
            f"{target} cannot be written ({error.strerror}). Choose another folder with --out."
        ) from error
    return target


def _replace(file: Path, text: str) -> None:
    """Whole or not at all. A link is replaced, not followed: the folder may be someone else's."""
    scratch = file.with_name(f".abm-partial-{secrets.token_hex(6)}")
    try:
        scratch.write_text(text, encoding="utf-8")
        scratch.replace(file)
    finally:
        with suppress(OSError):
            scratch.unlink()

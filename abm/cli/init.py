"""`abm init`: a scenario file to start from."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from abm.cli.options import Json
from abm.cli.output import print_json
from abm.errors import InputError
from abm.system.shell import quote_path


def init(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The file to write.")] = Path(
        "scenario.toml"
    ),
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
    as_json: Json = False,
) -> None:
    """Write a scenario file with every key, commented."""
    from abm import Scenario
    from abm.scenario.text import scenario_toml

    try:
        _write(file, scenario_toml(Scenario()), force)
    except OSError as error:
        raise InputError(f"{file} cannot be written ({error.strerror}).") from error
    if as_json:
        print_json({"file": str(file)})
    else:
        print(f"Wrote {file}. Edit it, then: abm run {quote_path(file)}")


def _write(file: Path, text: str, force: bool) -> None:
    target = Path(os.path.realpath(file))
    if target.exists() and not target.is_file():
        raise InputError(f"{file} is not a file. Give a name such as {file / 'scenario.toml'}.")
    if target.exists() and not force:
        raise InputError(f"{file} already exists. Choose another name, or replace it with --force.")
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = target.with_name(f".abm-init-{os.getpid()}")
    try:
        scratch.write_text(text, encoding="utf-8")
        scratch.replace(target)
    finally:
        with suppress(OSError):
            scratch.unlink()

"""Users' files as bytes, and TOML files as dictionaries."""

import hashlib
import os
import re
import tomllib
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from abm.errors import InputError
from abm.inputs.tables.decoding import decode, detect_encoding

MAX_FILE_BYTES = 2_000_000_000
MAX_TOML_BYTES = 1_000_000
MAX_TOML_DEPTH = 50

_BACKSLASH_HINT = (
    "Inside double quotes a backslash starts an escape. "
    "Write a Windows path with forward slashes, or in single quotes."
)
# A key of many parts costs the TOML parser quadratic time and memory.
_LONG_KEY = re.compile(
    rf"""^[ \t\[]*+(?:(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){{{MAX_TOML_DEPTH}}}""",
    re.MULTILINE,
)


@dataclass(frozen=True)
class InputFile:
    """A file's content, read once, so that what is hashed and stored is what was used."""

    name: str
    data: bytes = field(repr=False)

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.data).hexdigest()

    @classmethod
    def read(cls, path: str | os.PathLike[str], max_bytes: int = MAX_FILE_BYTES) -> "InputFile":
        """Read the file at `path`, unless it is larger than `max_bytes`."""
        path = Path(path)
        data = bytearray()
        try:
            if path.is_dir():
                raise InputError(f"{path} is a folder. Give the path of a file.")
            size = path.stat().st_size
            with path.open("rb") as stream:
                # A pipe reports no size, so the limit also holds while reading.
                while size <= max_bytes and (piece := stream.read(1 << 20)):
                    data += piece
                    size = max(size, len(data))
        except InputError:
            raise
        except FileNotFoundError:
            raise InputError(f"{path} does not exist. Check the name and the folder.") from None
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            raise InputError(f"{path} cannot be read: {reason}.") from None
        if size > max_bytes:
            raise InputError(
                f"{path} is larger than the limit of {max_bytes / 1e6:,g} MB. "
                "Check that it is the right file, or make it smaller."
            )
        return cls(path.name, bytes(data))


def read_toml(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The tables and keys of a scenario or study file."""
    name = os.fspath(path)
    data = InputFile.read(path, MAX_TOML_BYTES).data
    text, guessed = decode(data, name)
    # No note can go with the result, so a guess beyond Western Windows may only touch comments.
    unsure = bool(guessed) and detect_encoding(data) != "cp1252"
    text = re.sub(r"\r*\n|\r", "\n", text) if "\r" in text else text
    if _LONG_KEY.search(text):
        raise _too_deep(name)
    try:
        document = tomllib.loads(text)
    except RecursionError:
        raise _too_deep(name) from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(_syntax_message(name, text, str(error))) from None
    except ValueError:
        raise InputError(f"{name} holds a number with too many digits. Shorten it.") from None

    _check_values(name, document, only_ascii=unsure)
    return document


def _too_deep(name: str) -> InputError:
    return InputError(f"{name} nests more than {MAX_TOML_DEPTH} levels deep. Flatten it.")


def _check_values(name: str, document: dict[str, Any], only_ascii: bool) -> None:
    """Goes through the keys level by level, as recursion would fail on deep nesting."""
    level: list[tuple[str, Any]] = list(document.items())
    for _depth in range(MAX_TOML_DEPTH):
        below: list[tuple[str, Any]] = []
        for key, value in level:
            text = value if isinstance(value, str) else ""
            if only_ascii and not (key + text).isascii():
                raise InputError(
                    f"{name} is not UTF-8, so the text of {key} is uncertain. Save it as UTF-8."
                )
            if isinstance(value, dict):
                below += value.items()
            elif isinstance(value, list):
                below += ((key, item) for item in value)
            elif _is_mangled_path(key, value):
                raise InputError(f"{name}: {key} holds a control character. {_BACKSLASH_HINT}")
        level = below
    if level:
        raise _too_deep(name)


def _is_mangled_path(key: str, value: object) -> bool:
    r"""Whether a path such as "data\new.csv" was valid TOML, but lost its backslash."""
    is_path = key.endswith(("file", "scenario"))
    return is_path and isinstance(value, str) and bool(re.search(r"[\b\t\n\f\r]", value))


def _syntax_message(name: str, text: str, error: str) -> str:
    lines = text.rstrip("\n").split("\n")
    place = re.search(r"\(at line (\d+), column \d+\)$", error)
    number = min(int(place[1]), len(lines)) if place else len(lines)
    line = lines[number - 1].strip()
    if "\\" in line:
        hint = _BACKSLASH_HINT
    elif re.search("[“”‘’„]", line):
        hint = 'Use straight quotes (").'
    elif re.search("[\u00a0\u200b\u202f\ufeff]", line):
        hint = "The line holds an invisible character or a no-break space. Type it again."
    elif "overwrite" in error or "twice" in error:
        hint = "Give each key and each [table] once."
    elif re.search(r"=\s*-?\d+,\d", line):
        hint = "Write numbers with a decimal point and no commas."
    else:
        hint = 'Write key = value, with text in "quotes" and numbers such as 0.5.'
    reason = error.rsplit(" (at ", 1)[0][:200]
    shown = "".join(c if c.isprintable() else " " for c in line[:80])
    return f"{name}, line {number}: `{shown}` is not valid TOML ({reason}). {hint}"

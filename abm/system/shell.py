"""Words in the commands that we print for the user to paste into a shell."""

import os
import re

WINDOWS = os.name == "nt"

# zsh expands a leading =, and PowerShell splits a word such as -a.csv at the dot.
_BARE = re.compile(r"(?:--)?[\w./][\w./:=+-]*|-\d+(?:\.\d+)?")
# What some shell acts on between double quotes. PowerShell ends them at a curly one too.
_ACTIVE = re.compile(r'[$`"!%“”„]|\\\\|\\\Z')


def quote(word: str) -> str:
    """`word` as one argument, which no shell runs or expands.

    It is bare or in double quotes if sh, zsh, cmd and PowerShell all read it alike that way.
    Otherwise it is quoted for the shells of this platform.
    """
    if _BARE.fullmatch(word):
        return word
    if word.isprintable() and not _ACTIVE.search(word):
        return f'"{word}"'
    if WINDOWS:
        return _for_windows(word)
    return "'" + word.replace("'", r"'\''") + "'"


def quote_path(path: str | os.PathLike[str]) -> str:
    """As `quote`, for a file that must not be taken for an option or for the home folder."""
    name = os.fspath(path)
    return quote(f"./{name}" if name.startswith(("-", "~")) else name)


def _for_windows(word: str) -> str:
    """Quotes the text around each %, ! and $, so that none is next to the name of a variable.

    What cannot be made safe in both cmd and PowerShell becomes the wildcard ?.
    """
    word = re.sub(r"[\x00-\x1f`“”„]", "?", word)
    first, *rest = re.split(r"([%!$])", word)
    if not rest:
        return _for_c_runtime(first)
    # PowerShell joins the pieces into one argument only if that starts outside the quotes.
    start = re.match(r"[./\\]*\w(?:[\w./:\\]*[\w.])?", first)
    bare = start[0] if start else ""
    quoted = bare + (_for_c_runtime(first[len(bare) :]) if first != bare else "")
    for sign, text in zip(rest[::2], rest[1::2], strict=True):
        quoted += sign + _for_c_runtime(text)
    return quoted


def _for_c_runtime(text: str) -> str:
    """Doubles each quote, since cmd does not know \\", and the backslashes before any quote."""
    return '"' + re.sub(r'(\\+)(?="|\Z)', r"\1\1", text).replace('"', '""') + '"'

"""Answers go to standard output. Everything else goes to standard error."""

import json
import sys
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from abm.views.formats import printable


def tell(message: str) -> None:
    """Print on standard error."""
    print("\n".join(map(printable, message.split("\n"))), file=sys.stderr)


def tell_notes(notes: Iterable[str]) -> None:
    """Say what was assumed. --quiet does not drop this."""
    for note in notes:
        tell(f"Note: {note}")


def print_json(answer: Mapping[str, Any]) -> None:
    """Print one object of strict JSON."""
    print(json.dumps(answer, indent=2, allow_nan=False))


def print_location(folder: Path, *, as_json: bool) -> None:
    """Say where the results are, without spoiling the JSON."""
    print(f"Results: {printable(folder)}", file=sys.stderr if as_json else sys.stdout)


def print_result(
    result: Any, text: Callable[[Any], str], folder: Path, *, as_json: bool, silent: bool
) -> None:
    """The notes, the answer and its folder. With JSON, `silent` leaves the folder unsaid."""
    tell_notes(result.notes)
    if as_json:
        print_json(result.summary)
    else:
        print(text(result))
    if not (as_json and silent):
        print_location(folder, as_json=as_json)

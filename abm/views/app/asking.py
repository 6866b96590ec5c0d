"""Advice made in the background, so that the page can show its progress and cancel it."""

import shlex
import tempfile
import threading
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from abm.errors import InputError, suggestion
from abm.inputs.files import InputFile
from abm.inputs.meters.options import ReadingOptions
from abm.inputs.meters.skips import NotAFile
from abm.results.homes import without_folders
from abm.results.own_data import READING_OPTIONS
from abm.scenario.overrides import file_keys
from abm.scenario.sources import Sources
from abm.studies.advice.question import Question, flag
from abm.studies.advice.result import Advice
from abm.studies.advice.run import run_advice
from abm.studies.options import Options
from abm.views.app.runs import CheckedScenario, upload_path
from abm.views.portable import plain_name

_SKIPS = ("skip_meter", "skip_day")
_REPEATABLE = ("column", "channel", *_SKIPS)
_READING = {flag(name): name for name in READING_OPTIONS if name not in ("window", "days")}
"""Those two have controls of their own."""


class Cancelled(Exception):
    pass


def reading_options(text: str) -> dict[str, Any]:
    """Flags of `abm meters`, as a message asks for them. None of them takes a path."""
    try:
        words = shlex.split(text)
    except ValueError:
        raise InputError("The other reading options have a quote that is not closed.") from None
    found: dict[str, Any] = {}
    while words:
        word, equals, value = words.pop(0).partition("=")
        if word not in _READING:
            raise InputError(f"{word} is not a reading option. {suggestion(word, _READING)}")
        name = _READING[word]
        is_switch = getattr(ReadingOptions, name, None) is False
        if is_switch:
            if equals:
                raise InputError(f"{word} takes no value. Give it alone, or leave it out.")
            found[name] = True
            continue
        if not equals:
            if not words or words[0].startswith("--"):
                raise InputError(f"{word} needs a value after it.")
            value = words.pop(0)
        if name in _SKIPS:
            value = NotAFile(value)
        found[name] = [*found.get(name, ()), value] if name in _REPEATABLE else value
    if "interval" in found:
        try:
            found["interval"] = float(found["interval"])
        except ValueError:
            raise InputError("--interval needs a number of minutes.") from None
    return found


class Asking:
    """Starts at once. When it is no longer `running`, it has `advice`, or else a `message`."""

    def __init__(
        self, question: Question, uploads: Sequence[InputFile], reading: dict[str, Any]
    ) -> None:
        self.advice: Advice | None = None
        self.message = "The advice failed. Try `abm advise` in a terminal, which says more."
        self.done, self.total, self.cancelled = 0, 0, False
        self._thread = threading.Thread(
            target=self._ask, args=(question, uploads, reading), daemon=True
        )
        self._thread.start()

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    def cancel(self) -> None:
        self.cancelled = True

    def _watch(self, done: int, total: int) -> None:
        if self.cancelled:
            raise Cancelled
        self.done, self.total = done, total

    def _ask(
        self, question: Question, uploads: Sequence[InputFile], reading: dict[str, Any]
    ) -> None:
        paths: list[Path] = []
        try:
            with tempfile.TemporaryDirectory(prefix="abm-upload-") as folder:
                for upload in uploads:
                    path = Path(folder, plain_name(upload.name))
                    while path.exists():
                        path = path.with_name(f"{len(paths)}-{path.name}")
                    path.write_bytes(upload.data)
                    paths.append(path)
                self.advice = run_advice(question, paths, reading, Options(watch=self._watch))
        except Cancelled:
            self.message = "Cancelled."
        except InputError as error:
            self.message = without_folders(str(error), paths)
        except OSError as error:
            self.message = f"The uploads cannot be held for reading ({error.strerror})."


def candidate_scenario(advice: Advice, name: str) -> CheckedScenario:
    """A candidate's scenario, with its tables as uploads."""
    path = advice.candidate(name)["scenario"]
    settings = tomllib.loads(advice.contents[path].decode())
    files = {}
    for table, key in file_keys(settings):
        stored = table[key].removeprefix("../")
        file = InputFile(Path(stored).name, advice.contents[stored])
        table[key] = upload_path(file)
        files[table[key]] = file
    return CheckedScenario.of(settings, Sources(files))

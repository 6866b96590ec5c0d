"""The list of commands, and the one place where failures become messages and exit statuses."""

import atexit
import gc
import glob
import io
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import Annotated

import typer

from abm import __version__
from abm.cli import (
    advise,
    baselines,
    compare,
    design,
    goals,
    init,
    measure,
    meters,
    page,
    paper,
    pilot,
    report,
    respond,
    run,
    sweep,
)
from abm.cli.groups import GroupedHelp
from abm.cli.output import tell
from abm.errors import InputError
from abm.system import shell
from abm.system.compiling import announced

BAD_INPUT = 2
INTERRUPTED = 130

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,  # plain help starts in half the time, and keeps [brackets] as text
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command("advise", cls=GroupedHelp)(advise.advise)
app.command("run")(run.run)
app.command("init")(init.init)
app.command("respond")(respond.respond)
app.command("paper")(paper.paper)
app.command("sweep")(sweep.sweep)
app.command("compare")(compare.compare)
app.command("design")(design.design)
app.command("meters", cls=GroupedHelp)(meters.meters)
app.command("goals")(goals.goals)
app.command("baselines", cls=GroupedHelp)(baselines.baselines)
app.command("pilot", cls=GroupedHelp)(pilot.pilot)
app.command("measure", cls=GroupedHelp)(measure.measure)
app.command("report")(report.report)
app.command("app")(page.page)


def _print_version(asked: bool) -> None:
    if asked:
        print("abm", __version__)
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option(
            "--version", help="Print the version.", callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    """Simulate demand response contracts. Start with: abm advise, or abm run"""


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command in `argv` (by default the process's own) and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # users' names on a legacy terminal
    if argv is None:  # the process is ours, and its imports make a million objects but no garbage
        gc.set_threshold(250_000)
        atexit.register(gc.freeze)
    words = _own_arguments() if argv is None else argv
    shows_progress = argv is None and "--quiet" not in words
    status = 0
    try:
        with _stoppable(), announced() if shows_progress else nullcontext():
            typer.main.get_command(app).main(words, prog_name="abm", obj=argv is None)
    except SystemExit as stop:
        status = int(stop.code or 0)
    except InputError as error:
        tell(f"Error: {error}")
        status = BAD_INPUT
    except MemoryError:
        tell("Error: this machine ran out of memory. Try fewer consumers or rounds.")
        status = BAD_INPUT
    except KeyboardInterrupt:
        status = INTERRUPTED
    if status == INTERRUPTED:
        tell("Interrupted.")
    return status


def _own_arguments() -> list[str]:
    """Windows' shells leave ~, * and ? to the program.

    Typer would expand those, but also a $NAME, %NAME% or [text] that is part of a file's name.
    """
    if not shell.WINDOWS:
        return sys.argv[1:]
    words = []
    for word in sys.argv[1:]:
        if word.startswith(("~/", "~\\")):
            word = os.path.expanduser(word)  # noqa: PTH111
        pattern = word.replace("[", "[[]")
        is_pattern = "*" in word or "?" in word
        matches = glob.glob(pattern, recursive=True) if is_pattern else []  # noqa: PTH207
        words += sorted(matches) or [word]
    return words


@contextmanager
def _stoppable() -> Iterator[None]:
    """Make Ctrl-C and SIGTERM end in KeyboardInterrupt, so that a command cleans up after itself.

    Compiled code and imports can turn that exception into another, so the signal is remembered.
    """
    received = []

    def interrupt(number: int, _frame: object) -> None:
        received.append(number)
        raise KeyboardInterrupt

    previous = {}
    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGINT, signal.SIGTERM):
            if signal.getsignal(number) is not signal.SIG_IGN:
                previous[number] = signal.signal(number, interrupt)
    try:
        yield
    except Exception:
        if received:
            raise KeyboardInterrupt from None
        raise
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)

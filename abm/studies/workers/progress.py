"""Progress on standard error: a bar for a terminal or notebook, and a few lines for a log."""

import sys
import time
from collections.abc import Iterable
from typing import Any

LOG_SECONDS = 60
"""The time between the lines of a log."""
START_UP_SECONDS = 60


class _Log:
    """Takes what tqdm would redraw in place, and writes it as lines."""

    def __init__(self) -> None:
        self._last = ""

    def write(self, text: str) -> None:
        if (line := text.strip()) and line != self._last:
            print(line, file=sys.stderr, flush=True)
            self._last = line

    def flush(self) -> None:
        pass


def _watched() -> bool:
    return "ipykernel" in type(sys.stderr).__module__ or bool(sys.stderr and sys.stderr.isatty())


def run_bar(total: int, done: int) -> Any:
    """A tqdm bar that counts runs."""
    from tqdm import tqdm

    if _watched():
        return tqdm(total=total, initial=done, unit="run", smoothing=0.1)
    return tqdm(
        total=total,
        initial=done,
        file=_Log(),
        mininterval=LOG_SECONDS,
        miniters=1,
        bar_format="{percentage:.0f}% {n}/{total} runs [{elapsed}<{remaining}]",
    )


def advance(bar: Any, runs: int) -> None:
    """Counts finished runs. The wait for the first is mostly start-up, so it sets no pace."""
    if runs and bar.n == bar.initial and time.time() < bar.start_t + START_UP_SECONDS:
        bar.n += runs
        bar.last_print_n, bar.last_print_t = bar.n, time.time()
        if _watched():
            bar.refresh()
    else:
        bar.update(runs)


def checking(points: int) -> Iterable[int]:
    """The numbers of the points, with a bar if checking them takes a while."""
    from tqdm import tqdm

    return tqdm(range(points), "Checking", leave=False, delay=1, disable=not _watched())

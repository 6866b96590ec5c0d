"""How a study is run. This module loads quickly."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from abm.scenario.sources import Sources

COMPARISONS = 20
"""The replications of a comparison, unless others are asked for."""

RETAIL_PRICE = 0.26
PILOT_EVENTS, PILOT_CALLED = 10, 0.5
"""The defaults of `abm pilot`: its events, and the share of the homes that each calls."""

QUESTION, HOMES, READING, RUNNING = "The question", "The homes", "Reading files", "Running"
"""The headings under which a command's help and the page list their options."""

AddFiles = Callable[[Any, Path], None]
"""Writes further files, such as pictures, into the folder of a result."""


@dataclass(frozen=True)
class Options:
    """Those up to `progress` are the options of `abm.sweep`."""

    workers: Any = None
    """As `started_early` yields it."""
    scheduler: Any = None
    out: Any = None
    force: bool = False
    progress: bool = False
    sources: "Sources | None" = None
    """Input files that were already read."""
    add_files: AddFiles | None = None
    watch: Callable[[int, int], None] | None = None
    """Is told the runs done and expected, at least once a batch. What it raises ends the study."""

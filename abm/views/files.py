"""The files of a run's folder that are for people."""

from pathlib import Path

from abm.market.result import Result
from abm.views.plots import overview
from abm.views.style import DPI


def write_views(result: Result, folder: Path) -> None:
    """Write overview.png into `folder`."""
    overview(result).savefig(folder / "overview.png", dpi=DPI)

"""The files of a study's folder that are for people."""

import warnings
from collections.abc import Iterator
from pathlib import Path

from matplotlib.figure import Figure

from abm.studies.result import DesignResult, StudyResult
from abm.views.run.files import write_report
from abm.views.study import plots as study_plots
from abm.views.style import DPI

MOST_PICTURES = 6
"""Of one kind."""


def study_figures(result: StudyResult) -> Iterator[tuple[str, Figure]]:
    """The plots that suit this study, each with the stem of its file's name."""
    if result.runs.empty:
        return
    if isinstance(result, DesignResult):
        yield "search", study_plots.search(result)
        return
    axes, policies = result.answer["axes"], result.answer["policies"]
    if len(result.sensitivity):
        yield "sensitivity", study_plots.sobol_bars(result)
    elif len(axes) == 2:
        for number, policy in enumerate(policies[:MOST_PICTURES], 1):
            yield _numbered("heat_map", number), study_plots.heat_map(result, policy=policy)
    elif axes:
        for number, axis in enumerate(axes[:MOST_PICTURES], 1):
            yield _numbered("lines", number), study_plots.lines(result, axis=axis)
    elif len(policies) == 1:
        yield "means", study_plots.means(result)
    if len(policies) > 1 and not result.study.sample:
        yield "differences", study_plots.forest(result)


def _numbered(stem: str, number: int) -> str:
    return stem if number == 1 else f"{stem}_{number}"


def write_study_views(result: StudyResult, folder: Path) -> None:
    """Write the pictures and the report of a sweep, a comparison or a search into `folder`."""
    for stem, figure in study_figures(result):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # the report shows any script
            if layout := figure.get_layout_engine():  # or savefig would draw everything twice
                layout.execute(figure)
                figure.set_layout_engine(None)
            figure.savefig(folder / f"{stem}.png", dpi=DPI)
    write_report(result, folder)

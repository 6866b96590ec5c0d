"""`abm baselines`: each baseline rule, tried on the user's own meters."""

from pathlib import Path
from typing import Annotated, Any

from abm.cli.options import Force, Json, Out, Quiet
from abm.cli.output import print_result
from abm.cli.reading import MeterPaths, question_option, with_meter_options


@with_meter_options
def baselines(
    paths: MeterPaths,
    *,
    events: Annotated[
        int | None,
        question_option(
            "--events", "N", "How many peak days. Default: a tenth of the days, at least 5."
        ),
    ] = None,
    goals: Annotated[
        Path | None,
        question_option("--goals", "FILE", "Use the event dates of this table of goals."),
    ] = None,
    reading: dict[str, Any],
    out: Out = None,
    force: Force = False,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Try each baseline rule on your own meters."""
    import abm
    from abm.results.folders import fresh_path, new_folder
    from abm.views.baselines.plots import back_test_figure
    from abm.views.baselines.terminal import baselines_text
    from abm.views.run.files import write_report
    from abm.views.style import DPI

    path = out or fresh_path("baselines")
    with new_folder(path, force) as folder:
        result = abm.baselines(paths, events=events, goals=goals, progress=not quiet, **reading)
        back_test_figure(result).savefig(folder / "baselines.png", dpi=DPI)
        write_report(result, folder)
        result.write(folder)
    print_result(result, baselines_text, path, as_json=as_json, silent=bool(out and quiet))

"""`abm run`: one simulation, its folder and its summary."""

from pathlib import Path
from typing import Annotated

import typer

from abm.cli.options import Force, Json, Out, Quiet, SetOptions, load_scenario
from abm.cli.output import print_result


def run(
    context: typer.Context,
    file: Annotated[
        Path | None,
        typer.Argument(metavar="SCENARIO", help="A TOML file. Without one, the defaults."),
    ] = None,
    settings: SetOptions = None,
    trace: Annotated[
        bool, typer.Option("--trace", help="Also write a row for every consumer and round.")
    ] = False,
    out: Out = None,
    force: Force = False,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Simulate one scenario and save its results."""
    scenario = load_scenario(file, settings)

    from abm import simulate
    from abm.results.folders import fresh_path, new_folder
    from abm.views.run.files import write_views
    from abm.views.run.terminal import summary_text

    path = out or fresh_path("run")
    with new_folder(path, force) as folder:
        trace_path = folder / "trace.parquet" if trace else None
        result = simulate(scenario, trace=trace_path, progress=not quiet)
        write_views(result, folder, bool(context.obj))  # true if the process is ours
        result.write(folder)

    print_result(result, summary_text, path, as_json=as_json, silent=quiet and out is not None)

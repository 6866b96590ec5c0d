"""What `abm sweep`, `abm compare` and `abm design` share."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from abm.cli.options import Force, Json, Quiet, SetOptions, parse_settings
from abm.cli.output import print_json, print_location, tell, tell_notes
from abm.views.formats import counted

SOME_FAILED = 1

StudyFile = Annotated[Path, typer.Argument(metavar="STUDY", help="A TOML file.")]
Workers = Annotated[
    int | None, typer.Option("--workers", metavar="N", help="Processes. Default: one a core.")
]
Scheduler = Annotated[
    str | None,
    typer.Option(
        "--scheduler", metavar="ADDRESS", help="Run on this Dask cluster: tcp://HOST:8786."
    ),
]
StudyOut = Annotated[
    Path | None,
    typer.Option(
        "--out",
        metavar="DIR",
        help="Where to write or resume. Default: in results/runs/, new unless one is unfinished.",
    ),
]


def study_command(run: Callable[[Any, Any], Any]) -> Callable[..., None]:
    """A command that calls `run` with the study in a file, and its `Options`."""

    def command(
        file: StudyFile,
        settings: SetOptions = None,
        workers: Workers = None,
        scheduler: Scheduler = None,
        out: StudyOut = None,
        force: Force = False,
        as_json: Json = False,
        quiet: Quiet = False,
    ) -> None:
        changes = parse_settings(settings)

        def start(options: Any) -> Any:
            return run(_read_study(file, changes), options)

        run_study(start, workers, scheduler, out, force, as_json, quiet)

    command.__doc__ = run.__doc__
    return command


def run_study(
    start: Callable[[Any], Any],
    workers: int | None,
    scheduler: str | None,
    out: Path | None,
    force: bool,
    as_json: bool,
    quiet: bool,
    text: Callable[[Any], str] | None = None,
    add_files: Callable[[Any, Path], None] | None = None,
    is_long: bool = False,
) -> None:
    """Calls `start` with the `Options` of a study, and prints its result.

    `text` and `add_files` stand in for the views of a sweep. `is_long` is for `started_early`.
    """
    from abm.studies.options import Options
    from abm.studies.workers.executors import started_early
    from abm.studies.workers.work import import_quickly

    with started_early(workers, scheduler, is_long) as pool:
        import_quickly("abm.studies.sweep")
        from abm.studies.store import AUTO

        options = Options(
            pool, scheduler, out or AUTO, force, not quiet, add_files=add_files or _add_views
        )
        try:
            result = start(options)
        except KeyboardInterrupt as stop:
            tell_notes(getattr(stop, "__notes__", ()))
            raise

    if result.reused == result.answer["runs"]:
        tell_notes(["The folder already held every run. To make them again, add --force."])
    elif result.reused:
        tell_notes([f"Resumed, with {counted(result.reused, 'run')} already done."])
    tell_notes(result.notes)
    if as_json:
        print_json(result.answer)
    else:
        print((text or _text)(result))
    if out is None or not (as_json and quiet):
        print_location(result.folder, as_json=as_json)
    if failed := result.failed:
        tell(
            f"Error: {counted(failed, 'run')} failed; see {result.folder / 'failures.csv'}. "
            f"The same command tries those again. The first: {result.failures['error'].iloc[0]}"
        )
        raise typer.Exit(SOME_FAILED)


def _text(result: Any) -> str:
    from abm.views.study.terminal import study_text

    return study_text(result)


def _add_views(result: Any, folder: Path) -> None:
    from abm.studies.workers.work import import_quickly

    import_quickly("abm.views.study.files")
    from abm.views.study.files import write_study_views

    write_study_views(result, folder)


def _read_study(file: Path, changes: dict[str, Any]) -> Any:
    """The study in `file`, with the changes of --set over those of its [set]."""
    from abm import Study

    study = Study.from_file(file)
    return study.with_changes(changes) if changes else study

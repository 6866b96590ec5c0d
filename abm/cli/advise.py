"""`abm advise`: which program, at what price, and how sure."""

import inspect
from pathlib import Path
from typing import Annotated, Any

import typer

from abm.cli.groups import with_options
from abm.cli.options import Force, Json, Quiet
from abm.cli.reading import with_meter_options
from abm.cli.studies import Scheduler, StudyOut, Workers, run_study
from abm.studies.advice.question import OPTIONS, Question, QuestionField, flag

_METAVARS = {"share": "SHARE", "price": "PRICE", "whole": "N", "sign": "SIGN", "folder": "DIR"}


def _parameter(field: QuestionField) -> inspect.Parameter:
    option = typer.Option(
        flag(field.name),
        metavar=_METAVARS.get(field.option.kind),
        help=field.option.help,
        show_default=field.default is not None,
        rich_help_panel=field.option.group,
    )
    kind = Path | None if field.option.kind == "folder" else field.type
    return inspect.Parameter(
        field.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=field.default,
        annotation=Annotated[kind, option],
    )


@with_meter_options
@with_options("asked", [_parameter(field) for field in OPTIONS])
def advise(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[PATH...]",
            help="Meter files, or a folder that abm meters wrote. Default: typical homes.",
        ),
    ] = None,
    *,
    asked: dict[str, Any],
    reading: dict[str, Any],
    workers: Workers = None,
    scheduler: Scheduler = None,
    out: StudyOut = None,
    force: Force = False,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Say which program to run, at what price, and how sure that is."""
    question = Question(**asked)

    def start(options: Any) -> Any:
        from abm.studies.advice.run import run_advice

        return run_advice(question, paths or [], reading, options)

    run_study(start, workers, scheduler, out, force, as_json, quiet, _text, _add_memo, is_long=True)


def _text(advice: Any) -> str:
    from abm.views.advice.terminal import advice_text
    from abm.views.formats import printable
    from abm.views.report import REPORT_FILE

    return f"{advice_text(advice)}\n\nMemo: {printable(advice.folder / REPORT_FILE)}"


def _add_memo(advice: Any, folder: Path) -> None:
    from abm.views.run.files import write_report

    write_report(advice, folder)

"""`abm advise`: which program, at what price, and how sure."""

from pathlib import Path
from typing import Annotated, Any

import typer

from abm.cli.options import Force, Json, Quiet
from abm.cli.reading import option, with_meter_options
from abm.cli.studies import Scheduler, StudyOut, Workers, run_study


def _usual(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text)


@with_meter_options
def advise(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[PATH...]",
            help="Meter files, or a folder that abm meters wrote. Default: typical homes.",
        ),
    ] = None,
    *,
    cut: Annotated[float, _usual("--cut", "SHARE", "The net cut wanted on event days.")] = 0.05,
    events: Annotated[
        int | None, option("--events", "N", "Default: a tenth of the days, and at least 5.")
    ] = None,
    retail_price: Annotated[
        float, _usual("--retail-price", "PRICE", "What homes pay for a kWh.")
    ] = 0.26,
    value: Annotated[
        float | None, option("--value", "PRICE", "What a kWh less at the peak is worth.")
    ] = None,
    automation: Annotated[
        bool, typer.Option("--automation", help="Homes have devices that respond for them.")
    ] = False,
    pilot_price: Annotated[
        float | None, option("--pilot-price", "PRICE", "The rebate for a kWh in your pilot.")
    ] = None,
    pilot_cut: Annotated[
        float | None, option("--pilot-cut", "SHARE", "What the homes in your pilot cut.")
    ] = None,
    gamers: Annotated[
        float, _usual("--gamers", "SHARE", "Homes that game a baseline if it pays.")
    ] = 0.1,
    max_worse_off: Annotated[
        float, _usual("--max-worse-off", "SHARE", "The most homes that may end worse off.")
    ] = 0.4,
    currency: Annotated[str, _usual("--currency", "SIGN", "Marks the money.")] = "$",
    reading: dict[str, Any],
    seed: Annotated[int, _usual("--seed", "N", "The seed of every random stream.")] = 1,
    workers: Workers = None,
    scheduler: Scheduler = None,
    out: StudyOut = None,
    force: Force = False,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Say which program to run, at what price, and how sure that is."""
    from abm.studies.advice.question import Question

    question = Question(
        cut,
        events,
        retail_price,
        value,
        automation,
        pilot_price,
        pilot_cut,
        gamers,
        max_worse_off,
        currency,
        seed,
    )

    def start(options: Any) -> Any:
        from abm.studies.advice.run import run_advice

        return run_advice(question, paths or [], reading, options)

    run_study(start, workers, scheduler, out, force, as_json, quiet, _text, _add_memo)


def _text(advice: Any) -> str:
    from abm.views.advice.terminal import advice_text
    from abm.views.formats import printable
    from abm.views.report import REPORT_FILE

    return f"{advice_text(advice)}\n\nMemo: {printable(advice.folder / REPORT_FILE)}"


def _add_memo(advice: Any, folder: Path) -> None:
    from abm.views.run.files import write_report

    write_report(advice, folder)

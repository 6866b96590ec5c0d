"""`abm pilot`: who is called in each event of a trial, and the margin to expect."""

from typing import Annotated, Any

import typer

from abm.cli.options import Force, Json, Out, Quiet
from abm.cli.output import print_result
from abm.cli.reading import MeterPaths, RetailPrice, question_option, with_meter_options
from abm.studies.options import PILOT_CALLED, PILOT_EVENTS, RETAIL_PRICE


@with_meter_options
def pilot(
    paths: MeterPaths,
    *,
    price: Annotated[
        list[float], question_option("--price", "PRICE", "What a kWh less earns. Can be repeated.")
    ],
    events: Annotated[
        int, question_option("--events", "N", f"How many events. Default: {PILOT_EVENTS}.")
    ] = PILOT_EVENTS,
    called: Annotated[
        float,
        question_option("--called", "SHARE", f"Homes called in an event. Default: {PILOT_CALLED}."),
    ] = PILOT_CALLED,
    design: Annotated[
        str,
        question_option(
            "--design", "rotating|fixed", "Draw for each event (the default), or once."
        ),
    ] = "rotating",
    retail_price: RetailPrice = RETAIL_PRICE,
    reading: dict[str, Any],
    seed: Annotated[int, typer.Option("--seed", metavar="N", help="The seed of the draw.")] = 1,
    out: Out = None,
    force: Force = False,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Draw who is called in a pilot, and say how well it would measure."""
    import abm
    from abm.results.folders import fresh_path, new_folder
    from abm.views.pilots.terminal import pilot_text
    from abm.views.run.files import write_report

    path = out or fresh_path("pilot")
    with new_folder(path, force) as folder:
        result = abm.pilot(
            paths,
            prices=price,
            events=events,
            called=called,
            design=design,
            seed=seed,
            retail_price=retail_price,
            progress=not quiet,
            **reading,
        )
        write_report(result, folder)
        result.write(folder)
    print_result(result, pilot_text, path, as_json=as_json, silent=bool(out and quiet))

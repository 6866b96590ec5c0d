"""`abm measure`: what the homes of a pilot cut."""

from pathlib import Path
from typing import Annotated, Any

from abm.cli.options import Force, Json, Out, Quiet
from abm.cli.output import print_result
from abm.cli.reading import MeterPaths, RetailPrice, question_option, with_meter_options
from abm.studies.options import RETAIL_PRICE


@with_meter_options
def measure(
    paths: MeterPaths,
    *,
    calls: Annotated[
        Path, question_option("--calls", "FILE", "Who was called: consumer_id, and date or event.")
    ],
    date: Annotated[
        list[str] | None,
        question_option("--date", "DATE", "The day of each numbered event in turn, or none."),
    ] = None,
    design: Annotated[
        str | None,
        question_option(
            "--design", "rotating|fixed", "How homes were picked. Default: as the calls show."
        ),
    ] = None,
    retail_price: RetailPrice = RETAIL_PRICE,
    reading: dict[str, Any],
    out: Out = None,
    force: Force = False,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Measure what the called homes of a pilot cut, against the uncalled."""
    import abm
    from abm.results.folders import fresh_path, new_folder
    from abm.views.pilots.terminal import measure_text
    from abm.views.run.files import write_report

    path = out or fresh_path("measure")
    with new_folder(path, force) as folder:
        result = abm.measure(
            paths,
            calls=calls,
            dates=date,
            design=design,
            retail_price=retail_price,
            progress=not quiet,
            **reading,
        )
        write_report(result, folder)
        result.write(folder)
    print_result(result, measure_text, path, as_json=as_json, silent=bool(out and quiet))

"""`abm paper`: the paper's figures, and its claims checked."""

from dataclasses import asdict
from typing import Annotated

from typer import Option

from abm.cli.options import Force, Json, Out, Quiet
from abm.cli.output import print_json, print_location


def paper(
    seed: Annotated[int, Option(min=0, help="The seed of the Monte Carlo.")] = 1,
    dpi: Annotated[int, Option(min=50, max=1200, help="Dots per inch in the PNG files.")] = 300,
    out: Out = None,
    force: Force = False,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Draw the paper's figures and check its claims."""
    import pandas as pd
    from tqdm import tqdm

    from abm.inputs.csv_out import write_csv
    from abm.results.folders import fresh_path, new_folder, write_manifest
    from abm.studies.paper import check_claims, figure_data
    from abm.views.paper.claims import claims_text
    from abm.views.paper.files import write_figure

    path = out or fresh_path("paper")
    with new_folder(path, force) as folder:
        tables = figure_data(seed)
        for name in tqdm(tables, unit="figure", leave=False, disable=quiet):
            write_figure(name, tables[name], folder, dpi)
        claims = check_claims()
        rows = [asdict(claim) for claim in claims]
        write_csv(pd.DataFrame(rows), folder / "claims.csv")
        write_manifest(folder, "paper", seed=seed, dpi=dpi)

    if as_json:
        print_json({"claims": rows, "figures": list(tables)})
    else:
        print(claims_text(claims))
    if out is None or not (as_json and quiet):
        print_location(path, as_json=as_json)

"""The figures of `abm paper`, and their files."""

from pathlib import Path

import matplotlib
import pandas as pd

from abm.inputs.csv_out import write_csv
from abm.views.paper import figures as paper_figures
from abm.views.paper import map as paper_map

FIGURES = {
    "figure1_choices": paper_figures.choices,
    "figure2_overreport": paper_figures.overreport,
    "figure3_payoff": paper_figures.payoff,
    "figure4_choices_by_gamma": paper_figures.choices_by_gamma,
    "figure5_payoff_by_gamma": paper_figures.payoff_by_gamma,
    "figure6_not_called": paper_figures.not_called,
    "figure7_strategies": paper_map.strategies,
}


def write_figure(name: str, data: pd.DataFrame, folder: Path, dpi: int) -> None:
    """Write `name` as CSV, PNG and PDF."""
    write_csv(data, folder / f"{name}.csv")
    figure = FIGURES[name](data)
    figure.savefig(folder / f"{name}.png", dpi=dpi)
    figure.set_layout_engine("none")  # the PDF keeps the layout just found
    # Many journals refuse Matplotlib's default Type 3 fonts. With no date, reruns are identical.
    with matplotlib.rc_context({"pdf.fonttype": 42}):
        figure.savefig(folder / f"{name}.pdf", metadata={"CreationDate": None})

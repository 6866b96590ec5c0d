"""The table of the operator's goals, one row a round."""

from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np
import pyarrow as pa

from abm.errors import InputError
from abm.inputs.files import InputFile
from abm.inputs.tables.cells import shown
from abm.inputs.tables.table import InputTable, read_table

MAX_ROUNDS = 1_000_000


@dataclass(frozen=True)
class Goals:
    """Each round's goal, in kWh or as a share of load, and its day if the table gave one."""

    values: np.ndarray
    is_share: bool
    dates: np.ndarray | None
    notes: tuple[str, ...]


def read_goals(file: InputFile) -> Goals:
    table = read_table(
        file, ["goal_kwh", "goal_share"], known=["date"], label="date", max_rows=MAX_ROUNDS
    )
    is_share = "goal_share" in table.columns
    if is_share and "goal_kwh" in table.columns:
        raise InputError(f"{file.name} has both goal_kwh and goal_share. Delete one.")
    column = "goal_share" if is_share else "goal_kwh"
    if len(table.columns) == 1:
        _refuse_gaps(table, column)
    values = table.numbers(column, percent=is_share, unit="" if is_share else "kwh")
    table.refuse(column, values < 0, "but it must not be negative.")
    if is_share:
        table.refuse(column, values > 1, "but it must be at most 1. Write 5% as 0.05 or 5%.")

    if "date" not in table.columns:
        table.note_if_sum(column, values)
        for other in table.columns:
            if "date" in other.split("_") or get_close_matches(other, ["date", "day"], cutoff=0.65):
                table.notes.append(
                    f"{file.name}: the column {shown(other)} is ignored, and the rows are used in "
                    "the file's order. If it holds the dates, name it date."
                )
        return Goals(values, is_share, None, tuple(table.notes))

    dates = table.dates("date")
    table.refuse_repeats("date", pa.array(dates.astype(np.int64)))
    if (dates[1:] < dates[:-1]).any():
        order = np.argsort(dates)
        values, dates = values[order], dates[order]
        table.notes.append(f"{file.name}: the rows were put in date order.")
    return Goals(values, is_share, dates, tuple(table.notes))


def _refuse_gaps(table: InputTable, column: str) -> None:
    """In a lone column, an empty row and a round with no goal look the same."""
    steps = np.diff(table.lines, prepend=table.header_line)
    double_spaced = len(steps) > 1 and (steps == 2).all()
    if (steps > 1).any() and not double_spaced:
        row = int((steps > 1).argmax())
        raise InputError(
            f"{table.name}, {table.unit} {table.lines[row] - steps[row] + 1}: {column} is missing, "
            "which could be a round or a stray row. Write 0 for a round with no event, "
            "or delete the row."
        )

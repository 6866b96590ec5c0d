"""The table of consumers."""

from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from abm.errors import InputError
from abm.inputs.files import InputFile
from abm.inputs.tables.cells import TEXT, is_blank, matches, shown
from abm.inputs.tables.table import InputTable, read_table
from abm.schema import MAX_DAY_VARIATION

MAX_CONSUMERS = 50_000_000
TRAITS = (
    "baseline_kwh",
    "gamma",
    "elasticity",
    "max_kwh",
    "day_variation",
    "forecast_error",
    "hassle_cost",
)

_MOST = {"day_variation": MAX_DAY_VARIATION, "forecast_error": 1}
"""The traits that may be written in percent, and their limits."""
_UNITS = {"baseline_kwh": "kwh", "max_kwh": "kwh", "hassle_cost": "[$€£¥]"}
_OTHER_NAMES = {
    "id": "consumer_id",
    "household_id": "consumer_id",
    "meter_id": "consumer_id",
    "γ": "gamma",
    "max": "max_kwh",
    "hassle": "hassle_cost",
}


@dataclass(frozen=True)
class Households:
    """`consumer_id` and other columns as text, the traits as floats, and what was assumed."""

    table: pd.DataFrame
    notes: tuple[str, ...]


def read_households(file: InputFile) -> Households:
    table = read_table(
        file,
        ["baseline_kwh"],
        known=["consumer_id", *TRAITS],
        label="consumer_id",
        max_rows=MAX_CONSUMERS,
    )
    if "gamma" in table.columns and "elasticity" in table.columns:
        raise InputError(
            f"{file.name} has both gamma and elasticity, but each sets the other. Delete one."
        )
    data = {"consumer_id": _ids(table).to_pandas()}
    traits = {name: _trait(table, name) for name in TRAITS if name in table.columns}
    if "max_kwh" in traits:
        below = traits["max_kwh"] < traits["baseline_kwh"]
        table.refuse("max_kwh", below, "but it must be at least that row's baseline_kwh.")
    table.note_if_sum("baseline_kwh", traits["baseline_kwh"])
    data |= traits
    for column, cells in table.columns.items():
        if column not in data:
            data[column] = cells.to_pandas()
            _note_near_miss(table, column)
    return Households(pd.DataFrame(data, copy=False), tuple(table.notes))


def _ids(table: InputTable) -> pa.Array:
    if "consumer_id" not in table.columns:
        return pc.cast(pa.array(np.arange(1, len(table) + 1)), TEXT)
    ids = table.columns["consumer_id"]
    table.refuse("consumer_id", is_blank(ids), "but every row needs one. Delete a row of totals.")
    table.refuse_repeats("consumer_id", ids)
    totals = matches(ids, r"(?i)\b(sub)?totals?\b")
    if totals.any():
        row = int(totals.argmax())
        table.notes.append(
            f"{table.place(row)}: {shown(ids[row].as_py())!r} was read as a consumer. "
            "If it is a total, delete the row."
        )
    return ids


def _trait(table: InputTable, name: str) -> np.ndarray:
    values = table.numbers(name, percent=name in _MOST, unit=_UNITS.get(name, ""))
    if name == "elasticity":
        table.refuse(name, values < 0, "but it must be above 0. Give its size, without the sign.")
    if name in ("gamma", "elasticity"):
        table.refuse(name, values <= 0, "but it must be above 0.")
    table.refuse(name, values < 0, "but it must not be negative.")
    if name in _MOST:
        problem = f"but it must be at most {_MOST[name]}. Write 20% as 0.2."
        table.refuse(name, values > _MOST[name], problem)
    return values


def _note_near_miss(table: InputTable, column: str) -> None:
    absent = [name for name in ("consumer_id", *TRAITS) if name not in table.columns]
    near = get_close_matches(_OTHER_NAMES.get(column, column), absent, n=1, cutoff=0.76)
    near += [name for name in absent if f"_{name}_" in f"_{column}_"]
    if near:
        table.notes.append(
            f"{table.name}: the column {shown(column)} is kept as text and does not affect the "
            f"run. If it means {near[0]}, rename it."
        )

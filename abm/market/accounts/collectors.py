"""What is logged as the market runs: the round table, and on request the trace."""

from array import array
from collections.abc import Mapping, Sequence
from operator import call, itemgetter
from pathlib import Path
from typing import Any

import mesa
import numpy as np
import pandas as pd

from abm.market.accounts.tally import PoolBlock

_TEXT = ("date", "limit", "program")
_WHOLE = ("round", "participants", "called", "foreseen")


class RoundCollector(mesa.DataCollector):
    """Mesa's collector, with the round's columns copied from `model.row` into packed arrays.

    A reporter for each column would cost more than the rest of a small market's round, and
    four times the memory. Reporters and tables that a user adds work as in any Mesa model.
    """

    def __init__(self, columns: Sequence[str]) -> None:
        super().__init__()
        self._columns: dict[str, Any] = {
            name: [] if name in _TEXT else array("q" if name in _WHOLE else "d") for name in columns
        }
        self.model_vars.update(self._columns)
        self._appends = [column.append for column in self._columns.values()]
        self._values = itemgetter(*columns)
        self._timed = hasattr(self, "_collection_steps")
        if self._timed:  # Mesa 3.5 finds rows by their times, which it notes only for reporters
            self._collection_steps = array("d")

    def add(self, row: Mapping[str, Any]) -> None:
        any(map(call, self._appends, self._values(row)))  # a loop, without Python's cost a turn

    def collect(self, model: Any) -> None:
        self.add(model.row)
        if self._timed and not self.model_reporters:
            self._collection_steps.append(model.time)
        super().collect(model)

    def columns(self, last: bool = False) -> dict[str, np.ndarray]:
        """After the `last` round the numbers are not copied, and so no row can be added."""
        return {
            name: np.array(column, dtype=object)
            if name in _TEXT
            else np.array(column, copy=not last)
            for name, column in self._columns.items()
        }

    def get_model_vars_dataframe(self) -> pd.DataFrame:
        return pd.DataFrame(self.model_vars | self.columns(), copy=False)


class Trace:
    """One row a consumer and round, streamed to a Parquet file in row groups of bounded size."""

    ROWS_A_GROUP = 250_000

    def __init__(self, path: Path) -> None:
        self._path = path
        self._writer: Any = None
        self._waiting: list[Any] = []
        self._rows = 0

    def add(self, round_: int, ids: Any, block: PoolBlock, retail_price: float) -> None:
        import pyarrow as pa

        pool = block.pool
        columns = {
            "round": np.full(len(pool), round_),
            "consumer_id": ids,
            "baseline_kwh": pool.day_kwh.copy(),
            "reported_baseline_kwh": pool.reported_baseline_kwh.copy(),
            "reported_use_kwh": pool.reported_use_kwh.copy(),
            "called": pool.called,
            "consumption_kwh": pool.consumption_kwh.copy(),
            "payment": retail_price * pool.consumption_kwh + block.bill.charge,
            "gain": block.gain.copy(),
            "forecast_kwh": pool.forecast_kwh.copy(),
        }
        self._waiting.append(pa.table({name: pa.array(data) for name, data in columns.items()}))
        self._rows += len(pool)
        if self._rows >= self.ROWS_A_GROUP or len(self._waiting) >= 2000:
            self._flush()

    def _flush(self) -> None:
        import pyarrow as pa
        import pyarrow.parquet as pq

        table = pa.concat_tables(self._waiting).combine_chunks()
        self._writer = self._writer or pq.ParquetWriter(self._path, table.schema)
        self._writer.write_table(table)
        self._waiting, self._rows = [], 0

    def close(self) -> None:
        if self._waiting:
            self._flush()
        if self._writer:
            self._writer.close()

"""Who the consumers are: traits drawn from distributions or taken from a table."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from abm.agents.operator import StreamOf
from abm.agents.presets import DRAWN_CONSUMERS, plain_defaults
from abm.agents.settings import ConsumerSettings
from abm.contracts.demand.utility import default_max_kwh, gamma_from_elasticity
from abm.inputs.distributions import Uniform, draw
from abm.schema import MAX_DAY_VARIATION, parse

HOUSEHOLD_ELASTICITY = Uniform(dist="uniform", low=0.10, high=0.25)
"""Near what peak pricing trials measure for homes, without and with automation."""


@cache
def _preset(name: str) -> ConsumerSettings:
    return parse(ConsumerSettings, {"preset": name})


class Population:
    """`columns` has one entry a consumer: ids, traits, and what the table passes through."""

    def __init__(
        self,
        settings: ConsumerSettings,
        table: pd.DataFrame | None,
        highest_day_kwh: np.ndarray | None,
        retail_price: float,
        streams: StreamOf,
    ) -> None:
        self._settings, self._streams = settings, streams
        self.notes: list[str] = []
        self.count = settings.count or (0 if table is None else len(table))
        self.rows: np.ndarray | slice = slice(None)
        """Which row of the table each consumer is."""
        self._given_table = table is not None
        self._given = {} if table is None else self._rows(table)
        """The table's columns that are not yet used. Those that are left pass through."""
        self._preset = settings.preset and _preset(settings.preset)
        for key in plain_defaults(settings.to_dict()):
            self.notes.append(
                f"consumers.{key} is set, so the preset's is not used. To use it, remove the key."
            )

        b = self._trait("baseline_kwh", 0.0)
        ids = self._given.pop("consumer_id", None)
        self.columns: dict[str, Any] = {
            "consumer_id": np.arange(1, self.count + 1) if ids is None else ids,
            "baseline_kwh": b,
            **self._responsiveness(b, retail_price),
        }
        variation = np.minimum(self._trait("day_variation", 0.0), MAX_DAY_VARIATION)
        least = b if highest_day_kwh is None else np.maximum(b, highest_day_kwh[self.rows])
        most = self._trait("max_kwh", np.maximum(default_max_kwh(b, variation), least))
        if short := np.count_nonzero(most < least):
            self.notes.append(f"max_kwh was raised to the baseline for {short:,} consumers.")
        self.columns["max_kwh"] = np.maximum(most, least)
        self.columns["day_variation"] = variation
        if settings.forecast_error is not None or "forecast_error" in self._given:
            self.columns["forecast_error"] = np.minimum(self._trait("forecast_error", None), 1.0)
        self.columns["hassle_cost"] = self._trait("hassle_cost", 0.0)
        self.columns |= self._given

    def _rows(self, table: pd.DataFrame) -> dict[str, Any]:
        """The table's columns, resampled if the count is not its length.

        Each row is used equally often, as far as the count allows, and the rest are drawn.
        """
        if self.count != len(table):
            copies, rest = divmod(self.count, len(table))
            drawn = np.sort(self._streams("resample").permutation(len(table))[:rest])
            self.rows = np.concatenate([np.tile(np.arange(len(table)), copies), drawn])
            self.notes.append(
                f"The {len(table):,} rows of the consumer table were resampled to {self.count:,}. "
                "Leave out consumers.count to take each row once."
            )
            copy = pd.Series(np.arange(self.count) // len(table) + 1).astype(str)
            table = table.iloc[self.rows].reset_index(drop=True)
            if copies:
                table = table.assign(consumer_id=table["consumer_id"] + "#" + copy)
        return {name: column.array for name, column in table.items()}

    def _trait(self, name: str, default: Any, stream: str = "") -> np.ndarray:
        """The scenario's value, or else the table's, the preset's or the default."""
        value, column = getattr(self._settings, name), self._given.pop(name, None)
        if value is None and column is not None:
            return np.array(column, dtype=float)
        if column is not None:
            self.notes.append(f"consumers.{name} is used instead of the table's column {name}.")
        if value is None:
            value = getattr(self._preset, name, None)
        value = default if value is None else value
        if isinstance(value, np.ndarray):
            return value
        return draw(value, self.count, self._streams(stream or name))

    def _responsiveness(self, b: np.ndarray, retail_price: float) -> dict[str, np.ndarray]:
        """γ, and the elasticity if that is what gave it. The scenario wins over the table."""
        names = ("gamma", "elasticity")
        in_scenario = next((it for it in names if getattr(self._settings, it) is not None), None)
        in_table = next((it for it in names if it in self._given), None)
        name = in_scenario or in_table or "elasticity"
        if not in_scenario and not in_table and not self._preset:
            self.notes.append(
                "The consumer table has neither gamma nor elasticity, so elasticity is drawn "
                "between 0.10 and 0.25, as for homes. Set consumers.elasticity to change it."
            )
        elif in_table and in_table != name:
            del self._given[in_table]
            self.notes.append(f"consumers.{name} is used instead of the table's column {in_table}.")
        elif self._given_table and self._settings.to_dict().get(name) == DRAWN_CONSUMERS["gamma"]:
            self.notes.append(
                "consumers.gamma has its default value, which is far more elastic than homes. "
                "For a table of homes, remove it."
            )
        values = self._trait(name, HOUSEHOLD_ELASTICITY, "responsiveness")
        if name == "gamma":
            return {"gamma": values}
        return {"gamma": gamma_from_elasticity(values, b, retail_price), "elasticity": values}

    def divide(self, decision: str, shares: Sequence[float]) -> np.ndarray:
        """A group for each consumer, at random but in the exact shares.

        When a share grows, it keeps the consumers that it had.
        """
        groups = np.zeros(self.count, np.int16)
        if len(shares) > 1:
            edges = np.rint(np.cumsum(shares)[:-1] * self.count)
            ranks = self._streams(decision).permutation(self.count)
            groups[:] = np.searchsorted(edges, ranks, side="right")
        return groups

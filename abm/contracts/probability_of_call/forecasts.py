"""Best reports of consumers who go by a forecast F, which is new in every round.

In units of F consumers differ in few ways, so one table of reports serves all rounds.
"""

from collections import deque
from typing import Any

import numpy as np

from abm.contracts.days import KNOWN, log_spread
from abm.contracts.pool import Pool
from abm.contracts.probability_of_call.formulas import Terms
from abm.contracts.probability_of_call.table import HIGH, ReportTable, look_up, new_table
from abm.contracts.probability_of_call.uncertain import position_of, put_reports

_REMEMBERED = 16
"""How many past chances of a call, and how many tables for a single one, are kept."""


class ForecastReports:
    """For the consumers of one pool whose forecasts miss."""

    def __init__(self, pool: Pool, terms: Terms) -> None:
        self._p, p2, p3, self._tau = terms
        self._prices = p2 / self._p, p3 / self._p
        self._high_day = np.expm1(HIGH * log_spread(pool.day_variation))
        self._tables: dict[float | None, ReportTable] = {}
        """By the position that each is for. The one under None serves all the others."""
        self._recent: deque[float] = deque(maxlen=_REMEMBERED)

    def fill(self, pool: Pool, chance: float) -> None:
        who = np.flatnonzero((pool.day_variation > KNOWN) & (pool.baseline_kwh > 0))
        forecast, high_day = pool.baseline_kwh[who], self._high_day[who]
        # The five coordinates of `table`.
        e = self._p / (pool.gamma[who] * forecast)
        cap = pool.max_kwh[who] / forecast
        headroom = (cap - 1) / (high_day + e)
        position = position_of(chance, self._prices[0])
        if position < 0.5:  # no report then passes a high day's saturation, whatever the room
            headroom = np.minimum(headroom, 1.0)
        columns = e, high_day, headroom, np.full(len(who), position), self._tau / forecast
        found = look_up(pool.demand, np.column_stack(columns), *self._table_for(position))
        put_reports(pool, who, found, cap)

    def _table_for(self, position: float) -> ReportTable:
        """A chance that comes back, such as a fixed one, gets a table of its own."""
        position = round(position, 12)
        comes_back = position in self._recent and len(self._tables) < _REMEMBERED
        key = position if comes_back or position in self._tables else None
        self._recent.append(position)
        if key not in self._tables:
            self._tables[key] = new_table(self._prices, key or 0.0)
        return self._tables[key]

    def __getstate__(self) -> dict[str, Any]:
        """Numba's dicts cannot be pickled, so a copy of a model fills its tables anew."""
        return vars(self) | {"_tables": {}}

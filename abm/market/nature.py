"""What chance or the meter data give each consumer in a round, whatever anyone decides."""

from functools import cached_property

import numpy as np

from abm import threads
from abm.contracts.days import Forecasts, day_kwh
from abm.contracts.pool import ADJUSTMENT_DAY, LUCK, Pool
from abm.inputs.days_table import Days
from abm.market.accounts.tally import BLOCK
from abm.market.day_factors import DayFactors
from abm.market.ordering import Ordering
from abm.market.streams import Streams


class Nature:
    """Draws in the order of the consumer table, so no program or behavior changes anyone's days."""

    def __init__(
        self,
        pool: Pool,
        ordering: Ordering,
        streams: Streams,
        factors: DayFactors | None,
        replay: Days | None,
        rows: np.ndarray | slice,
        weather: np.ndarray | None,
        forecast_error: np.ndarray | None,
    ) -> None:
        """`factors` is None unless days vary.

        `replay` has a row a round, and `rows` says which of its columns each consumer is.
        """
        self._pool, self._ordering, self._streams = pool, ordering, streams
        self._factors, self._replay, self._rows = factors, replay, rows
        self._parts = threads.parts(len(pool), BLOCK)
        self._weather = weather
        self.weather = 1.0
        """This round's factor."""
        if weather is not None:
            pool.baseline_kwh = pool.day_kwh = pool.adjustment_day_kwh = pool.baseline_kwh.copy()
            pool.gamma, pool.max_kwh = pool.gamma.copy(), pool.max_kwh.copy()
        self.forecasts = None
        """None unless someone knows more of its day than its mean."""
        if forecast_error is not None and (forecast_error < pool.day_variation).any():
            self.forecasts = Forecasts(pool.day_variation, forecast_error)
        pool.forecast_kwh = pool.baseline_kwh.copy() if self.forecasts else pool.baseline_kwh
        self.present = None if replay is None else np.ones(len(pool), bool)
        """Who has a reading today."""
        if self.present is not None:
            pool.present = self.present
        self.varies = pool.days_vary or replay is not None
        if self.varies:
            pool.day_kwh = pool.baseline_kwh.copy()

    def start(self, round_: int) -> None:
        """Sets the day's true baselines and their forecasts. One with no reading sits out."""
        pool = self._pool
        if self._weather is not None:
            self.weather = w = self._weather.item(round_ - 1)
            np.multiply(pool.usual.baseline_kwh, w, out=pool.baseline_kwh)
            np.divide(pool.usual.gamma, w, out=pool.gamma)
            np.multiply(pool.usual.max_kwh, w, out=pool.max_kwh)
        if self._replay is not None:
            metered = self._metered(self._replay.baseline_kwh, round_)
            np.isfinite(metered, out=self.present)
            pool.day_kwh[:] = np.where(np.isnan(metered), 0.0, metered)
            if self._weather is not None:
                np.maximum(pool.max_kwh, pool.day_kwh, out=pool.max_kwh)
        elif self.varies:
            self._draw("days", round_, pool.day_kwh)
        if self.forecasts:
            z = self._ordering.to_arrays(
                self._streams("forecasts", round_).standard_normal(len(pool))
            )
            found = self.forecasts.of(pool.day_kwh, pool.baseline_kwh, z)
            np.minimum(found, pool.max_kwh, out=pool.forecast_kwh)

    def load_factor(self) -> float:
        """The weather or, in a replay, the day's readings over the same consumers' means."""
        if self.present is None:
            return self.weather
        usual_kwh = self._pool.usual.baseline_kwh.sum(where=self.present)
        return float(self._pool.day_kwh.sum() / usual_kwh) if usual_kwh else 1.0

    def supply(self, round_: int, needs: tuple[str, ...], pool: Pool, part: slice) -> None:
        """Refills what a contract has asked for. `pool` is that `part` of the market."""
        if LUCK in needs:
            luck = self._streams("luck", round_).random(len(self._pool))
            pool.luck[:] = self._ordering.to_arrays(luck)[part]
        if ADJUSTMENT_DAY in needs:
            if self._replay is not None and self._replay.adjustment_kwh is not None:
                metered = self._metered(self._replay.adjustment_kwh, round_)
                window = np.where(np.isnan(metered), self._usual_adjustment * self.weather, metered)
            else:
                window = np.empty(len(self._pool))
                self._draw("adjustment", round_, window)
            pool.adjustment_day_kwh[:] = window[part]

    @cached_property
    def _usual_adjustment(self) -> np.ndarray:
        """Stands in for a missing reading: the consumer's mean in that window, or else b."""
        assert self._replay is not None and self._replay.adjustment_kwh is not None
        readings = self._replay.adjustment_kwh
        count = np.isfinite(readings).sum(axis=0)
        mean = np.nansum(readings, axis=0) / np.where(count, count, np.nan)
        mean = self._ordering.to_arrays(mean[self._rows])
        return np.where(np.isnan(mean), self._pool.usual.baseline_kwh, mean)

    def _metered(self, matrix: np.ndarray, round_: int) -> np.ndarray:
        return self._ordering.to_arrays(matrix[round_ - 1, self._rows])

    def _draw(self, decision: str, round_: int, days: np.ndarray) -> None:
        """Fills `days` with true baselines."""
        pool = self._pool
        if self._factors is None:
            days[:] = pool.baseline_kwh
            return
        factors = self._factors.of(decision, round_)

        def fill(part: slice) -> None:
            days[part] = day_kwh(pool.baseline_kwh[part], pool.max_kwh[part], factors[part])

        threads.each(fill, self._parts)

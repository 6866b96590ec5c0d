"""The peak-time rebate, applied to a pool of consumers."""

import numpy as np

from abm import threads
from abm.contracts.demand.utility import comforts
from abm.contracts.peak_time_rebate.choices import Choices, incentive_at
from abm.contracts.peak_time_rebate.control import fill_ratios
from abm.contracts.peak_time_rebate.estimate import NONE, adjust, fill_estimates, game_adjustment
from abm.contracts.peak_time_rebate.history import GAMED, HONEST, History, record
from abm.contracts.peak_time_rebate.netting import credited, respond_to_netting
from abm.contracts.peak_time_rebate.rules import PRESETS, RebateRules
from abm.contracts.peak_time_rebate.strategies import inflate
from abm.contracts.pool import Bill, Pool
from abm.contracts.rebate import pay_rebate, respond_to_rebate

__all__ = ["PRESETS", "PeakTimeRebate"]

_AT_ONCE = 25_000

Estimates = tuple[np.ndarray, np.ndarray]
"""Each consumer's estimate, and its use in the adjustment window on the days of that estimate."""


def _estimate(
    history: np.ndarray, before: np.ndarray, highest: int, has_window: bool, found: Estimates
) -> None:
    def fill(part: slice) -> None:
        fill_estimates(history, before, highest, has_window, *found, (part.start, part.stop))

    threads.each(fill, threads.parts(len(history), _AT_ONCE))


def _ungamed_estimates(pool: Pool[History], highest: int, has_window: bool) -> Estimates:
    found = np.empty(len(pool)), np.empty(len(pool))
    _estimate(pool.state.true, pool.state.before, highest, has_window, found)
    return found


class PeakTimeRebate(RebateRules):
    """Called, a consumer gets p2·(estimate − q)+. The estimate is logged as its report.

    Whatever changes a history must then call `_renew_estimates`, as reports only copy those.
    """

    def new_state(self, pool: Pool[History]) -> History:
        opening = self.opening_kwh if self.pays_later else 0.0
        state = History.of(pool, self.window.days, self.has_window, opening)
        self._renew_estimates(state)
        return state

    # Estimating

    def _renew_estimates(self, state: History) -> None:
        found = state.estimate, state.usual_before
        _estimate(state.used, state.before, self.window.highest, self.has_window, found)

    def _honest_estimates(self, pool: Pool[History]) -> Estimates:
        """An event needs them up to three times, so they are kept until the round ends."""
        return pool.kept(_ungamed_estimates, self.window.highest, self.has_window)

    def _adjusted(self, pool: Pool[History], found: Estimates, which: int) -> np.ndarray:
        """The estimates of `found` after the day-of adjustment, GAMED or HONEST."""
        if self.has_window:
            use = pool.state.adjustment_use if which == GAMED else pool.adjustment_day_kwh
            return adjust(found, use, pool.called, self.rule)
        if self.watches and pool.any_called:
            moved = pool.state.ratios[:, which].copy()
            return adjust((found[0], np.ones(len(pool))), moved, pool.called, self.rule)
        return found[0]

    def report(self, pool: Pool[History], call_probability: float) -> None:
        self.report_truthfully(pool)
        pool.state.strategy[:] = self._choices(pool).strategies(self.lure(call_probability))

    def report_truthfully(self, pool: Pool[History]) -> None:
        pool.reported_baseline_kwh[:] = pool.state.estimate
        self.offer_cut(pool)

    def after_calls(self, pool: Pool[History]) -> None:
        state, controls = pool.state, np.flatnonzero(pool.joined & ~pool.called)
        honest = self._honest_estimates(pool)[0]
        figures = np.stack([pool.consumption_kwh, state.estimate, pool.day_kwh, honest], axis=1)
        called = np.flatnonzero(pool.called)
        fill_ratios(state.used, figures, controls, called, self.peers, state.ratios)
        state.controls.append(len(controls))

    # Consuming

    def _adjust(self, pool: Pool[History], gaming: bool) -> None:
        state, window = pool.state, pool.adjustment_day_kwh
        found, use = (state.estimate, state.usual_before), state.adjustment_use
        if self.has_window:
            use[:] = window
        if not pool.any_called or self.rule.kind == NONE:
            return
        if self.has_window and gaming:
            traits = pool.day_kwh, window, pool.gamma, pool.max_kwh
            game_adjustment(pool.demand, found, traits, pool.called, self.rule, self.terms, use)
        pool.reported_baseline_kwh[:] = self._adjusted(pool, found, GAMED)
        np.minimum(pool.reported_use_kwh, pool.reported_baseline_kwh, out=pool.reported_use_kwh)

    def _respond(self, pool: Pool[History]) -> None:
        if not pool.any_called:
            pool.consumption_kwh[:] = pool.day_kwh
        elif self.pays_later:
            respond_to_netting(
                pool.demand,
                (pool.day_kwh, pool.baseline_kwh, pool.gamma, pool.day_variation),
                pool.state.balances[:, GAMED] + pool.state.opening + pool.reported_baseline_kwh,
                pool.called,
                pool.season.calls_to_come,
                self.terms[:2],
                pool.consumption_kwh,
            )
        else:
            respond_to_rebate(pool, *self.terms)

    def consume(self, pool: Pool[History]) -> None:
        self._adjust(pool, gaming=False)
        self._respond(pool)

    def consume_passively(self, pool: Pool[History]) -> None:
        self._adjust(pool, gaming=False)
        super().consume_passively(pool)

    def consume_strategically(self, pool: Pool[History], call_probability: float) -> None:
        self._adjust(pool, gaming=True)
        self._respond(pool)
        if self._enters_history(pool) and not pool.season.events_over:
            inflate(
                (pool.day_kwh, pool.gamma, pool.max_kwh, pool.baseline_kwh, pool.state.spread),
                pool.state.strategy,
                pool.state.used,
                pool.state.turns,
                pool.called,
                incentive_at(self.lure(call_probability), self.retail_price, pool.days_vary),
                self.window,
                pool.consumption_kwh,
            )

    def _choices(self, pool: Pool[History]) -> Choices:
        return pool.kept(Choices, self.terms, self.window)

    def expected_gain(
        self, pool: Pool[History], call_probability: float, attends: bool, games: bool
    ) -> np.ndarray:
        """In the long run, and leaving the day-of adjustment out."""
        if games:
            uncalled, called = self._choices(pool).gains(self.lure(call_probability))
        else:
            uncalled, called = self._choices(pool).honest_gains(attends)
        return pool.season.weather * ((1 - call_probability) * uncalled + call_probability * called)

    # Settling

    def _change(self, pool: Pool[History], which: int) -> np.ndarray:
        """What the round adds to each balance, GAMED or HONEST."""
        estimate, use = pool.reported_baseline_kwh, pool.consumption_kwh
        if which == HONEST:
            estimate = self._adjusted(pool, self._honest_estimates(pool), HONEST)
            use = pool.day_kwh
        return (pool.state.opening + estimate - use) * pool.called

    def _credited(self, pool: Pool[History], which: int) -> np.ndarray:
        """Without netting, the balance before each event is zero."""
        return credited(pool.state.balances[:, which], self._change(pool, which))

    def settle(self, pool: Pool[History], bill: Bill) -> None:
        if not pool.any_called:
            bill.rebates[:] = bill.settled_kwh[:] = bill.penalties[:] = bill.side_gain[:] = 0.0
            return
        if self.pays_later:
            bill.settled_kwh[:] = self._credited(pool, GAMED)
            np.multiply(bill.settled_kwh, self.rebate_price, out=bill.rebates)
        else:
            pay_rebate(pool, bill, self.rebate_price, self.floor_at_zero)
        if self.has_window:
            use, window = pool.state.adjustment_use, pool.adjustment_day_kwh
            bill.side_gain[:] = comforts(pool.demand, use, window, pool.gamma, self.retail_price)

    def noise_kwh(self, pool: Pool[History]) -> float:
        return float(self._credited(pool, HONEST).sum()) if pool.any_called else 0.0

    def adjustment_extra_kwh(self, pool: Pool[History]) -> float:
        if not (pool.any_called and self.has_window):
            return 0.0
        return float(np.sum(pool.state.adjustment_use - pool.adjustment_day_kwh))

    def _enters_history(self, pool: Pool[History]) -> bool:
        if self.frozen:
            return pool.season.warming_up
        return not (pool.season.event and self.watches)

    def end_round(self, pool: Pool[History]) -> None:
        if pool.any_called:
            self._close_event(pool)
        if not self._enters_history(pool):
            return
        if self.watches or self.frozen:  # the meter runs whether or not a consumer has joined
            record(pool, np.array(pool.present), self.has_window, fill_gaps=self.watches)
        else:
            record(pool, pool.joined & ~pool.called, self.has_window)
        self._renew_estimates(pool.state)

    def _close_event(self, pool: Pool[History]) -> None:
        state = pool.state
        if self.has_window:
            state.adjustment_extra[:] += state.adjustment_use - pool.adjustment_day_kwh
        if self.pays_later:
            for which in (GAMED, HONEST):
                state.balances[:, which] += self._change(pool, which)
            np.multiply(state.opening, ~pool.called, out=state.opening)
        pool.forget(_ungamed_estimates)

    def closing_columns(self, pool: Pool[History]) -> dict[str, np.ndarray]:
        columns = {}
        if self.pays_later:
            columns["closing_balance_kwh"] = pool.state.balances[:, GAMED]
        if self.has_window:
            columns["adjustment_extra_kwh"] = pool.state.adjustment_extra
        return columns

    def notes(self, pool: Pool[History]) -> list[str]:
        notes, controls = [], np.array(pool.state.controls)
        if self.opening_kwh and not self.pays_later:
            notes.append('contract.opening_kwh has no effect without netting = "season".')
        if empty := np.count_nonzero(controls == 0):
            notes.append(
                f"In {empty:,} of the events no participant was left uncalled, so there was no "
                "control group and the estimates were not adjusted. Call a smaller share, or add "
                "consumers."
            )
        if short := np.count_nonzero((controls > 0) & (controls < self.peers)):
            notes.append(
                f"In {short:,} of the events fewer than {self.peers} participants were left "
                "uncalled, so all of them made up the control group, unmatched. A full one needs "
                f"{5 * self.peers} participants if four in five are called. Add consumers, or "
                "lower contract.peers."
            )
        return notes

"""Consumers as arrays. Contracts read and fill these in place."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import Any, Generic, TypeVar

import numpy as np

from abm.cache import Cache
from abm.contracts.demand.curves import LINEAR, Demand

LUCK, ADJUSTMENT_DAY = "luck", "adjustment_day_kwh"
SUPPLIES = (LUCK, ADJUSTMENT_DAY)
"""The arrays of a pool that nature fills only for a contract that `needs` them."""

State = TypeVar("State")
T = TypeVar("T")
NO_STATE: Any = None


@dataclass(slots=True)
class Season:
    """What everyone in a program knows of the current round. All parts of a pool share it."""

    weather: float = 1.0
    """The factor w, by which the pool's b, 1/γ and q_max are already multiplied."""
    load_factor: float = 1.0
    """The market's true load over its mean: w, or in a replay what the day's readings show."""
    warming_up: bool = False
    event: bool = False
    """Whether the operator has a goal. Known once the reports are in."""
    calls_to_come: float = 0.0
    """How many calls a consumer expects after this round. Known with the calls."""
    events_over: bool = False
    """Whether no event can follow this round, as all of a known count have come."""


@dataclass(frozen=True)
class Traits:
    """What the weather scales."""

    baseline_kwh: np.ndarray
    gamma: np.ndarray
    max_kwh: np.ndarray


@dataclass(slots=True)
class Pool(Generic[State]):
    """The traits of some consumers and their state in the current round.

    Each array has an entry a consumer. Fill one in place, as in `pool.consumption_kwh[:] = ...`,
    since the rest of the market looks at the same memory.
    """

    baseline_kwh: np.ndarray
    """What a consumer expects of its day when it reports: its mean, unless `forecasts`."""
    gamma: np.ndarray
    """How much it hurts to move away from the baseline: d kWh cost γ·d²/2 on linear demand."""
    max_kwh: np.ndarray
    """The most that it can use or report."""
    day_variation: np.ndarray
    """How far the day strays from `baseline_kwh`."""
    day_kwh: np.ndarray
    """This round's true baseline."""
    forecast_kwh: np.ndarray
    """The consumer's own forecast of that. One that has none expects its mean."""
    reported_baseline_kwh: np.ndarray
    reported_use_kwh: np.ndarray
    """What it says that it will use if called."""
    joined: np.ndarray
    """Who takes part in this round."""
    called: np.ndarray
    consumption_kwh: np.ndarray
    luck: np.ndarray
    """A uniform random number for each consumer, new in each round."""
    adjustment_day_kwh: np.ndarray
    """This round's true baseline in the window in which a day-of adjustment is measured."""
    state: State
    """What the contract's `new_state` made."""
    usual: Traits
    """The traits at a weather factor of 1. Work that is kept between rounds should use these."""
    present: np.ndarray
    """Who has a reading in this round. Only a replay has gaps."""
    season: Season = field(default_factory=Season)
    demand: Demand = LINEAR
    days_vary: bool = False
    """Whether any consumer of the market has a day variation."""
    forecasts: bool = False
    """Whether `baseline_kwh` is the forecast, which moves apart from `usual` and the weather."""
    cache: dict[Any, Any] = field(default_factory=dict)
    """Work that was done for exactly these consumers. A part starts with none."""
    between_runs: Cache = field(default_factory=Cache)
    """For work that a study's later runs may need again."""

    @classmethod
    def of(
        cls,
        baseline_kwh: np.ndarray,
        gamma: np.ndarray,
        max_kwh: np.ndarray,
        day_variation: np.ndarray | None = None,
        demand: Demand = LINEAR,
    ) -> "Pool":
        """Consumers on their mean day, all joined and none called."""
        n = len(baseline_kwh)
        return cls(
            baseline_kwh=baseline_kwh,
            gamma=gamma,
            max_kwh=max_kwh,
            day_variation=np.zeros(n) if day_variation is None else day_variation,
            day_kwh=baseline_kwh,
            forecast_kwh=baseline_kwh,
            reported_baseline_kwh=np.zeros(n),
            reported_use_kwh=np.zeros(n),
            joined=np.ones(n, bool),
            called=np.zeros(n, bool),
            consumption_kwh=np.zeros(n),
            luck=np.broadcast_to(1.0, n),
            adjustment_day_kwh=baseline_kwh,
            state=NO_STATE,
            usual=Traits(baseline_kwh, gamma, max_kwh),
            present=np.broadcast_to(True, n),
            demand=demand,
            days_vary=day_variation is not None and bool(day_variation.any()),
        )

    def __len__(self) -> int:
        return len(self.baseline_kwh)

    @property
    def any_called(self) -> bool:
        return bool(np.count_nonzero(self.called))  # quicker than `any`, in a small pool

    def __getitem__(self, part: slice | np.ndarray) -> "Pool":
        """Some of the consumers: a view for a slice, a copy for an array of positions."""
        arrays = {name: getattr(self, name)[part] for name in _ARRAYS}
        state, usual = _part_of(self.state, part), _part_of(self.usual, part)
        return replace(self, **arrays, state=state, usual=usual, cache={})

    def informed(self, forecast_error: np.ndarray) -> "Pool":
        """The same consumers, going by their forecasts. Knowledge changes neither γ nor q_max."""
        left = np.minimum(forecast_error, self.day_variation)
        return replace(
            self,
            baseline_kwh=self.forecast_kwh,
            day_variation=left,
            days_vary=bool(left.any()),
            forecasts=True,
            cache={},
        )

    def kept(self, kind: Callable[..., T], *arguments: Any) -> T:
        """`kind(pool, *arguments)`, made at the first call and kept for these consumers."""
        if kind not in self.cache:
            self.cache[kind] = kind(self, *arguments)
        return self.cache[kind]

    def forget(self, kind: Callable[..., Any]) -> None:
        """Drops what `kept` holds of this kind, as it is out of date."""
        self.cache.pop(kind, None)


_ARRAYS = [f.name for f in fields(Pool) if f.type is np.ndarray]


def _part_of(state: Any, part: slice | np.ndarray) -> Any:
    if isinstance(state, np.ndarray):
        return state[part]
    if isinstance(state, dict):
        return {name: _part_of(value, part) for name, value in state.items()}
    if is_dataclass(state) and not isinstance(state, type):
        parts = {f.name: _part_of(getattr(state, f.name), part) for f in fields(state)}
        return replace(state, **parts)
    return state


@dataclass(slots=True)
class Bill:
    """What a contract adds to each consumer's retail bill p·q in one round.

    A contract fills the same arrays in every round. Those that it never fills stay zero.
    """

    rebates: np.ndarray
    penalties: np.ndarray
    unused_baseline_charges: np.ndarray
    """What an uncalled consumer pays for baseline that it reported and did not use."""
    settled_kwh: np.ndarray
    """The reduction that the rebates are paid on."""
    side_gain: np.ndarray
    """Any gain or loss to the consumer outside the peak window."""

    @classmethod
    def blank(cls, count: int) -> "Bill":
        return cls(*np.zeros((5, count)))

    def first(self, count: int) -> "Bill":
        return Bill(*(getattr(self, f.name)[:count] for f in fields(self)))

    @property
    def charge(self) -> np.ndarray:
        """What each consumer pays beyond retail. Negative when it is paid."""
        return self.penalties + self.unused_baseline_charges - self.rebates

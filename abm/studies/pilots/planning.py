"""`abm.pilot`: draw the calls, and rehearse the design on peak days when nobody responded."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from abm.agents.presets import PRESETS
from abm.contracts.demand.curves import CURVES
from abm.errors import InputError
from abm.inputs.days_table import Days
from abm.results.homes import Given
from abm.results.readings import load_readings
from abm.scenario.replay import SPARSE
from abm.studies.advice.question import LEAST_CUT
from abm.studies.analysis.statistics import quotient
from abm.studies.analysis.values import as_json
from abm.studies.baselines.events import WARM_UP, event_count, peak_days
from abm.studies.options import PILOT_CALLED, PILOT_EVENTS, RETAIL_PRICE
from abm.studies.pilots.design import FIXED, ROTATING, DrawnCalls, PilotDesign, draw
from abm.studies.pilots.estimator import HISTORY, Comparison, usual_use
from abm.studies.pilots.result import Measured, PilotResult, Planned

DRAWS = 20
"""In a rehearsal."""
MARGIN_WANTED = 0.01
FEWEST_HOMES = 10
MARGINS_TO_FIND = 1.43
"""A cut of this many margins is found four times in five: (1.96 + 0.84) / 1.96."""
KEPT_ABOVE_ZERO = 0.9
"""The share of called homes that the opening balance is to keep in credit."""


@dataclass(frozen=True)
class Rehearsal:
    """The design, tried on past peak days. Figures are means over many draws."""

    dates: tuple[str, ...]
    homes: int
    """Those whose readings have not stopped. The margin and the cost are for them."""
    margin: float
    opening_kwh: float
    cost: float
    notes: tuple[str, ...]


class _Accounts(NamedTuple):
    """For each home that one draw ever calls, in kWh at the mean price."""

    balance_kwh: np.ndarray
    """At the end of the pilot, if the home does not respond."""
    cut_kwh: np.ndarray
    """What a typical cut would add to that."""


def pilot(
    paths: Given,
    *,
    prices: float | Sequence[float],
    events: int = PILOT_EVENTS,
    called: float = PILOT_CALLED,
    design: str = ROTATING,
    seed: int = 1,
    retail_price: float = RETAIL_PRICE,
    progress: bool = False,
    **options: Any,
) -> PilotResult:
    """Draw who is called in each event of a pilot. Other keywords are those of `read_meters`."""
    asked = PilotDesign.checked(
        prices=[prices] if isinstance(prices, Real) else prices,
        events=events,
        called=called,
        design=design,
        seed=seed,
        retail_price=retail_price,
    )
    readings = load_readings(paths, options, progress)
    days, homes = readings.days, len(readings.days.ids)
    asked.check_fits(homes)
    tried = rehearse(days, asked)
    sizes = np.nanmean(days.baseline_kwh, axis=0)
    drawn = draw(asked, sizes, np.random.default_rng([asked.seed, 0]))
    planned = Planned(
        homes=homes,
        margin=tried.margin,
        homes_needed=homes_needed(tried.homes, tried.margin, MARGIN_WANTED),
        homes_reporting=tried.homes,
        events=asked.events,
        called=asked.called,
        design=asked.design,
        prices=asked.prices,
        seed=asked.seed,
        retail_price=asked.retail_price,
        typical_cut_share=float(np.mean(_typical_cuts(np.array(asked.prices), asked))),
        opening_kwh=tried.opening_kwh,
        cost=tried.cost,
        window=str(readings.window),
        peak_dates=tried.dates,
        notes=(*readings.notes, *tried.notes),
    )
    tables = {"calls": _calls(days.ids, drawn), "events": _events(sizes, drawn)}
    return PilotResult(as_json(planned), tables, readings.flagged)


def homes_needed(homes: int, margin: float, wanted: float) -> int:
    """For the margin `wanted`, if `homes` give `margin`. It is rounded up to two digits.

    Half the margin takes four times the homes: if 536 give 0.02, then 0.01 takes 2,200.
    """
    exact = max(homes * (margin / wanted) ** 2, FEWEST_HOMES)
    step = 10 ** (math.floor(math.log10(exact)) - 1)
    return math.ceil(exact / step) * step


def homes_to_find(found: Measured) -> tuple[float, int]:
    """For a pilot with no clear cut: a cut that it may have missed, and the homes to find that.

    That cut is the estimate. If the estimate is tiny or negative, it is one point, or the pilot's
    margin if that is less.
    """
    cut = found.cut_share
    size = max(cut.mean, min(MARGIN_WANTED, cut.margin), LEAST_CUT)
    return size, max(homes_needed(found.homes, cut.margin, size / MARGINS_TO_FIND), found.homes)


def rehearse(days: Days, design: PilotDesign) -> Rehearsal:
    """Raises InputError if the peak days have too few homes to compare."""
    notes: list[str] = []
    peaks = _peaks(days, design.events, notes)
    use, sizes = days.baseline_kwh[peaks], np.nanmean(days.baseline_kwh, axis=0)
    usual = usual_use(days.baseline_kwh, peaks, design.design == FIXED)
    rng, margins, accounts = np.random.default_rng([design.seed, 1]), [], []
    for _ in range(DRAWS):
        drawn = draw(design, sizes, rng)
        compared = Comparison.of(use, usual, drawn.groups)
        cut = compared.cut()
        if cut.known:
            margins.append(cut.margin)
            accounts.append(_accounts(use, usual, drawn, compared, design))
    if not margins:
        raise InputError(
            "Too few meters have both use on the peak days and a day before them, so no margin can "
            "be foretold. Give more meters or a longer download, or check --window."
        )
    usually_compared = np.isfinite(use + usual).sum(axis=1).mean()
    homes, growth = _homes_to_expect(days, usually_compared, notes)
    balances = np.concatenate([account.balance_kwh for account in accounts])
    cuts = np.concatenate([account.cut_kwh for account in accounts])
    opening = max(-float(np.quantile(balances, 1 - KEPT_ABOVE_ZERO)), 0.0)
    paid_kwh = np.maximum(opening + balances + cuts, 0).sum() / len(accounts) * growth
    return Rehearsal(
        dates=tuple(map(str, days.dates[np.unique(peaks)])),
        homes=homes,
        margin=float(np.mean(margins)) / math.sqrt(growth),
        opening_kwh=opening,
        cost=float(paid_kwh * np.mean(design.prices)),
        notes=tuple(notes),
    )


def _homes_to_expect(days: Days, compared: float, notes: list[str]) -> tuple[int, float]:
    """The homes that still report, and that count over the usual peak day's `compared`.

    If 400 report now and 200 could be compared then, the second is 2. If they are close, it is 1.
    """
    homes = int(np.isfinite(days.baseline_kwh[-HISTORY:]).any(axis=0).sum())
    if stopped := len(days.ids) - homes:
        notes.append(
            f"{stopped:,} of the meters have no reading in the last {HISTORY} days. They are in "
            "the draw, but the margin does not count on them. If they have left, give --skip-meter."
        )
    if SPARSE <= compared / homes <= 1 / SPARSE:
        return homes, 1.0
    notes.append(
        f"On the usual peak day {compared:,.0f} meters could be compared. The margin and the cost "
        f"are scaled to the {homes:,} that report now."
    )
    return homes, homes / compared


def _peaks(days: Days, events: int, notes: list[str]) -> np.ndarray:
    """A day for each event. At most half of the days are peaks, so that the rest are ordinary."""
    event_count(len(days.dates), 1)  # raises if there is no room for even one
    count = min(events, math.ceil((len(days.dates) - WARM_UP) / 2))
    if count < events:
        notes.append(
            f"The meters' days have room for only {count:,} of the {events:,} events, so peak days "
            "were used more than once. The margin is rougher for that, and the opening balance and "
            "the cost are too high."
        )
    return np.sort(np.resize(peak_days(days, count), events))


def _typical_cuts(prices: np.ndarray, design: PilotDesign) -> np.ndarray:
    """The shares that the preset's mean home cuts."""
    retail, elasticity = design.retail_price, PRESETS["homes"]["elasticity"]["mean"]
    cuts = np.zeros(prices.shape)
    for price in design.prices:
        cut = elasticity * CURVES["logarithmic"].reach(price, retail) / retail
        cuts[prices == price] = min(cut, 1.0)
    return cuts


def _accounts(
    use: np.ndarray, usual: np.ndarray, drawn: DrawnCalls, compared: Comparison, design: PilotDesign
) -> _Accounts:
    """A home's baseline is its usual use, scaled by how the use of the uncalled moved that day."""
    called, uncalled = compared.groups
    day = quotient(use.sum(axis=1, where=uncalled), usual.sum(axis=1, where=uncalled))[:, None]
    weight = drawn.price / np.mean(design.prices)

    def over_calls(kwh: np.ndarray) -> np.ndarray:
        return np.where(called, kwh * weight, 0).sum(axis=0)[called.any(axis=0)]

    return _Accounts(
        balance_kwh=over_calls(usual * np.nan_to_num(day) - use),
        cut_kwh=over_calls(use * _typical_cuts(drawn.price, design)),
    )


def _calls(ids: list[str], drawn: DrawnCalls) -> pd.DataFrame:
    events, homes = drawn.price.shape
    names = pd.array(ids, dtype="string[pyarrow]")
    columns = {
        "event": np.repeat(np.arange(1, events + 1), homes),
        "consumer_id": names.take(np.tile(np.arange(homes), events)),
        "called": drawn.called.ravel().astype(int),
        "price": drawn.price.ravel(),
    }
    return pd.DataFrame(columns)


def _events(sizes: np.ndarray, drawn: DrawnCalls) -> pd.DataFrame:
    """How alike the groups are: their homes, and those homes' mean use in the window."""
    columns = {"event": np.arange(1, len(drawn.price) + 1)}
    for name, group in drawn.groups._asdict().items():
        columns[name] = group.sum(axis=1)
        columns[f"{name}_mean_kwh"] = group @ sizes / group.sum(axis=1)
    return pd.DataFrame(columns)

"""`abm.measure`: what a pilot's homes cut, and the checks that say whether to believe it."""

import math
import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from abm.errors import InputError
from abm.inputs.calls import Calls, read_calls
from abm.inputs.files import InputFile
from abm.inputs.meters.options import DAY, choose, first_few
from abm.inputs.meters.skips import as_list
from abm.inputs.meters.windows import HALF_HOURS
from abm.inputs.weather import peak_rounds, weather_factors
from abm.results.homes import Given, as_file
from abm.results.readings import Readings, load_readings
from abm.studies.advice.question import DEAREST_PILOT, Question, mean_level
from abm.studies.analysis.statistics import quotient
from abm.studies.analysis.values import UNKNOWN, Interval, as_json
from abm.studies.options import RETAIL_PRICE
from abm.studies.pilots.assignment import Assignment, assign
from abm.studies.pilots.design import FIXED, ROTATING
from abm.studies.pilots.estimator import HISTORY, Comparison, Groups, usual_use
from abm.studies.pilots.jackknife import Jackknife
from abm.studies.pilots.result import EventCut, Measured, MeasureResult, PriceCut

PLACEBO_DAYS = 2 * HISTORY
"""The placebo's events fall among at most this many days before the pilot."""


def measure(
    paths: Given,
    *,
    calls: str | os.PathLike[str] | pd.DataFrame,
    dates: Iterable[Any] | None = None,
    design: str | None = None,
    retail_price: float = RETAIL_PRICE,
    progress: bool = False,
    **options: Any,
) -> MeasureResult:
    """Measure a pilot. `calls` is a file, a folder from `abm pilot`, or a DataFrame.

    `dates` are those of numbered events. Other keywords are those of `read_meters`.
    """
    if design is not None:
        design = choose("design", design, [ROTATING, FIXED])
    retail_price = Question(retail_price=retail_price).retail_price  # checked as the advice's is
    file, beside = _calls_file(calls)
    listed = read_calls(file, as_list(dates))
    readings = load_readings(paths, options, progress, listed.dates, beside)
    return measured(readings, listed, retail_price, design)


def _calls_file(calls: object) -> tuple[InputFile, list[Path]]:
    """The file, and its path if it has one, which must not be read as a meter file."""
    if isinstance(calls, pd.DataFrame):
        named_index = [name for name in calls.index.names if name and name not in calls]
        return as_file("calls", calls.reset_index(named_index)), []
    if isinstance(calls, str | os.PathLike):
        path = Path(calls, "calls.csv") if os.path.isdir(calls) else Path(calls)  # noqa: PTH112
        return InputFile(path.name, InputFile.read(path).data), [path]
    raise InputError("calls must be a path or a DataFrame, such as the .calls of abm.pilot.")


def measured(
    readings: Readings, calls: Calls, retail_price: float, design: str | None = None
) -> MeasureResult:
    assigned, days = assign(calls, readings, design), readings.days
    use = days.baseline_kwh[assigned.events]
    usual = usual_use(days.baseline_kwh, assigned.events, assigned.is_fixed)
    compared = Comparison.of(use, usual, assigned.groups)
    cut = compared.cut()
    if not cut.known:
        raise InputError(
            "Too few of the called or the uncalled have both use in an event and use on an "
            "ordinary day before it. Each group needs two or more. Add homes, or check --window."
        )
    before, after = _around(readings, assigned, use, usual)
    notes = [*calls.notes, *readings.notes, *assigned.notes]
    notes += _left_out(np.isnan(use + usual), assigned.groups, compared.groups, calls.dates)
    prices, price_matters = _by_price(use, usual, assigned, notes)
    found = Measured(
        cut_share=cut,
        cut_kwh=compared.cut_kwh(),
        events=_by_event(compared, calls.dates),
        prices=prices,
        price_matters=price_matters,
        before_share=before,
        after_share=after,
        placebo_share=_placebo(days.baseline_kwh, assigned),
        size_gap_share=_size_gap(usual, compared.groups),
        elasticity=_elasticity(cut, prices, retail_price, notes),
        homes=int(compared.groups.either.any(axis=0).sum()),
        design=FIXED if assigned.is_fixed else ROTATING,
        window=str(readings.window),
        retail_price=retail_price,
        notes=(),
    )
    if found.sizes_differ:
        notes.append(
            f"On ordinary days the called use {abs(found.size_gap_share.mean):.0%} "
            f"{'more' if found.size_gap_share.mean > 0 else 'less'} than the uncalled, which a "
            "random draw would not give. Unlike homes may answer the weather differently."
        )
    summary = as_json(replace(found, notes=tuple(notes)))
    tables = {
        "events": pd.DataFrame(summary["events"]),
        "prices": pd.DataFrame(summary["prices"], columns=MeasureResult.COLUMNS["prices"]),
        "load": _load(readings, compared),
    }
    return MeasureResult(summary, tables, readings.flagged)


def _by_event(compared: Comparison, dates: np.ndarray) -> tuple[EventCut, ...]:
    called, uncalled = (group.sum(axis=1).tolist() for group in compared.groups)
    return tuple(
        EventCut(
            date=str(date),
            cut_share=compared.cut([event]),
            cut_kwh=compared.cut_kwh([event]) if called[event] else math.nan,
            expected_kwh=compared.expected_kwh([event]),
            called=called[event],
            uncalled=uncalled[event],
        )
        for event, date in enumerate(dates)
    )


def _by_price(
    use: np.ndarray, usual: np.ndarray, assigned: Assignment, notes: list[str]
) -> tuple[tuple[PriceCut, ...], bool | None]:
    """Each price's homes against the uncalled, and whether the dearest clearly cut most."""
    if assigned.price is None:
        return (), None
    rows, compared = [], []
    for price in np.unique(assigned.price[assigned.groups.called]).tolist():
        own = Comparison.of(use, usual, Groups(assigned.price == price, assigned.groups.uncalled))
        if calls := int(own.groups.called.sum()):
            row = PriceCut(price=price, cut_share=own.cut(), cut_kwh=own.cut_kwh(), calls=calls)
            rows.append(row)
            compared.append(own)
    if len(rows) < 2:
        return tuple(rows), None
    cheapest, dearest = compared[0], compared[-1]
    if not (cheapest.groups.called.any(axis=1) & dearest.groups.called.any(axis=1)).any():
        notes.append(
            "The highest and the lowest price were never tried in the same event, so a gap between "
            "them may come from the days and not from the price."
        )
    # For the degrees of freedom, the two groups are now the homes at those two prices.
    at_the_two = Groups(dearest.groups.called, cheapest.groups.called)
    gap = at_the_two.interval(dearest.cut_share() - cheapest.cut_share())
    return tuple(rows), gap.is_clearly_positive


def _elasticity(
    cut: Interval, prices: tuple[PriceCut, ...], retail_price: float, notes: list[str]
) -> Interval:
    if not any(row.price for row in prices):
        return UNKNOWN
    if prices[-1].price > DEAREST_PILOT * retail_price:
        notes.append(
            f"The price {prices[-1].price:g} is over {DEAREST_PILOT} times --retail-price "
            f"({retail_price:g}), so there is no elasticity. Give both in one unit."
        )
        return UNKNOWN
    level = mean_level([row.price for row in prices], [row.calls for row in prices], retail_price)
    return Interval(cut.mean / level, cut.low / level, cut.high / level)


def _around(
    readings: Readings, assigned: Assignment, use: np.ndarray, usual: np.ndarray
) -> tuple[Interval, Interval]:
    """The extra use before the window and after it, among the homes that have both readings."""
    if readings.surroundings is None or not len(readings.surroundings.sides):
        return UNKNOWN, UNKNOWN
    found = []
    for side in readings.surroundings.sides:
        usual_there = usual_use(side, assigned.events, assigned.is_fixed)
        groups = assigned.groups.among(np.isfinite(use + usual))
        there = Comparison.of(side[assigned.events], usual_there, groups)
        found.append(there.extra_over(Comparison.of(use, usual, there.groups)))
    return found[0], found[1]


def _placebo(use: np.ndarray, assigned: Assignment) -> Interval:
    """The same groups, with each event moved to a high day shortly before the pilot.

    With 20 days before it, the first 10 are history, and the events fall on the highest of the
    other 10. At most half of those are used, some more than once if the events outnumber them.
    """
    before = use[: assigned.events[0]]
    before = np.where(np.isfinite(before).any(axis=0), before, 0.0)  # for the weather alone
    recent = min(len(before) // 2, PLACEBO_DAYS)
    count = min(len(assigned.events), math.ceil(recent / 2))
    days = peak_rounds(weather_factors(before), count, len(before) - recent)
    days = np.sort(np.resize(days, len(assigned.events)))
    usual = usual_use(use, days, assigned.is_fixed)
    return Comparison.of(use[days], usual, assigned.groups).cut()


def _mean_over(values: np.ndarray, group: np.ndarray) -> Jackknife:
    """Over all events."""
    return Jackknife.sum(values, group).total() / Jackknife.count(group).total()


def _size_gap(usual: np.ndarray, groups: Groups) -> Interval:
    """How much more the called use than the uncalled on ordinary days."""
    called, uncalled = _mean_over(usual, groups.called), _mean_over(usual, groups.uncalled)
    return groups.interval(called / uncalled - 1)


def _left_out(missing: np.ndarray, drawn: Groups, kept: Groups, dates: np.ndarray) -> list[str]:
    """Notes on the homes and the events that could not be compared."""
    notes = []
    if empty := dates[~kept.called.any(axis=1)].astype(str).tolist():
        notes.append(
            f"Left out {len(empty):,} of the events, for lack of called or uncalled homes with "
            f"readings: {first_few(empty)}."
        )
    count = (missing & drawn.either).sum()
    if not count:
        return notes
    notes.append(
        f"{count:,} of the homes' {drawn.either.sum():,} event days are left out, for lack of a "
        "reading then or on any ordinary day before."
    )
    called, uncalled = _mean_over(missing, drawn.called), _mean_over(missing, drawn.uncalled)
    if drawn.interval(called - uncalled).is_clear:
        notes.append(
            f"Readings are missing more in one group: {called.value:.1%} of the called, "
            f"and {uncalled.value:.1%} of the uncalled. If that goes with their use, the cut is "
            "biased."
        )
    return notes


def _load(readings: Readings, compared: Comparison) -> pd.DataFrame:
    """Each group's mean kW by half hour of the event days.

    The uncalled are scaled, so that in the window they use what was expected of the called. There
    are no rows if those hours are not known, or if the window runs into the next day.
    """
    window = readings.window
    if readings.surroundings is None or window.start + window.length > DAY:
        return pd.DataFrame(columns=MeasureResult.COLUMNS["load"], dtype=float)
    totals, weights = np.zeros((2, HALF_HOURS)), np.zeros(HALF_HOURS)
    for event, kw in enumerate(readings.surroundings.event_kw):
        called, uncalled = (group[event] for group in compared.groups)
        means = np.array([_mean_kw(kw[called]), _mean_kw(kw[uncalled])])
        means[1] *= compared.scale[event]
        weight = np.where(np.isfinite(means).all(axis=0), called.sum(), 0)
        totals += np.nan_to_num(means) * weight
        weights += weight
    called_kw, uncalled_kw = quotient(totals, weights).round(6)
    return pd.DataFrame(
        {"hour": np.arange(HALF_HOURS) / 2, "called_kw": called_kw, "uncalled_kw": uncalled_kw}
    )


def _mean_kw(kw: np.ndarray) -> np.ndarray:
    """Over the homes that have a reading in each half hour."""
    return quotient(np.nansum(kw, axis=0, dtype=float), np.isfinite(kw).sum(axis=0))

"""Each preset's estimates, from the market itself with consumers who ignore every call."""

import os
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from tqdm.auto import tqdm

from abm import threads
from abm.agents.draws import Reports
from abm.contracts.peak_time_rebate.contract import PRESETS, PeakTimeRebate
from abm.errors import InputError
from abm.inputs.tables.cells import shown
from abm.market.model import MarketModel
from abm.results.homes import FLAGGED, Given, Homes, load_homes
from abm.scenario.scenario import Scenario
from abm.scenario.sources import Sources
from abm.studies.analysis.statistics import quotient
from abm.studies.analysis.values import as_json
from abm.studies.baselines.events import WARM_UP, goal_days, peak_days
from abm.studies.baselines.result import BaselineResult
from abm.studies.baselines.scores import Scores, score
from abm.system.shell import quote

DRAWS = 10
"""Of who is called, for a rule with a control group."""
FEW_METERS = 20
"""With fewer, a peak day is largely chance, and no rule can foresee that."""
GIANT_SHARE, GIANT_TIMES = 0.1, 10
"""A meter outweighs the rest if it has this share of all use, and this many times the mean."""
GOALS_HINT = ", or dates with --goals"
FEWEST_FOR_CONTROL = 5
"""With four in five called, fewer meters could leave nobody uncalled."""


def baselines(
    paths: Given,
    *,
    events: int | None = None,
    goals: str | os.PathLike[str] | None = None,
    progress: bool = False,
    **options: Any,
) -> BaselineResult:
    """Try each baseline rule on your own meters. Other keywords are those of `read_meters`."""
    if events is not None and goals is not None:
        raise InputError("--events and --goals both choose the event days. Give only one.")
    return back_test(load_homes(paths, progress=progress, **options), events, goals, progress)


def back_test(
    homes: Homes,
    events: int | None = None,
    goals: str | os.PathLike[str] | None = None,
    progress: bool = False,
) -> BaselineResult:
    """The events are the dates of `goals`, or else the peak days."""
    days, notes = homes.days, list(homes.notes)
    chosen = peak_days(days, events) if goals is None else goal_days(days, goals, notes)
    is_event = np.isin(np.arange(len(days.dates)), chosen)
    use = _scored_use(days.baseline_kwh, is_event, notes)
    _note_stand_ins(days.adjustment_kwh, chosen, use, notes)
    _note_giant(days.ids, use, notes)
    present = np.isfinite(days.baseline_kwh).sum(axis=1)
    usual = int(np.median(present[chosen]))
    if goals is None and usual < FEW_METERS:
        notes.append(
            f"With under {FEW_METERS} meters on the usual event day, the peaks are largely those "
            f"meters' own high days, so every rule looks too low. Give more meters{GOALS_HINT}."
        )
    replay, sources = homes.replay()
    dates = days.dates[chosen].astype(str).tolist()

    rules, by_event, by_meter = {}, [], []
    hide_bar = None if progress else True  # with None, it shows in a terminal only
    for name in tqdm(PRESETS, unit="rule", leave=False, delay=1, disable=hide_bar):
        contract = PeakTimeRebate.model_validate({"preset": name})
        if contract.watches and len(days.ids) < FEWEST_FOR_CONTROL:
            notes.append(
                f"{name} is left out: a control group needs at least {FEWEST_FOR_CONTROL} meters, "
                f"and {FEWEST_FOR_CONTROL * contract.peers} to be matched."
            )
            continue
        found = _try_rule(contract, replay, sources, is_event, use)
        if found is None:
            notes.append(f"{name} is left out: no meter with any use was called.")
            continue
        rules[name] = as_json(found.figures)
        if contract.watches:
            notes += _control_notes(contract, usual, found.biases)
        by_event.append(pd.DataFrame({"rule": name, "date": dates, **found.by_event}))
        by_meter.append(pd.DataFrame({"rule": name, "consumer_id": days.ids, **found.by_meter}))

    daily = {
        "date": days.dates.astype(str),
        "event": is_event,
        "meters": present,
        "use_kwh": quotient(np.nansum(days.baseline_kwh, axis=1), present),
    }
    summary = {
        "meters": len(days.ids),
        "days": len(days.dates),
        "window": str(homes.window),
        "skipped_meters": list(homes.skipped_meters),
        "skipped_days": list(homes.skipped_days),
        "event_days": "peaks" if goals is None else "goals",
        "event_dates": dates,
        "rules": rules,
        "notes": notes,
    }
    return BaselineResult(
        summary,
        days=pd.DataFrame(daily),
        events=pd.concat(by_event, ignore_index=True),
        meters=pd.concat(by_meter, ignore_index=True),
        flagged=homes.files.get(FLAGGED),
    )


def _try_rule(
    contract: PeakTimeRebate,
    replay: Scenario,
    sources: Sources,
    is_event: np.ndarray,
    use: np.ndarray,
) -> Scores | None:
    """`is_event` is by day, and `use` is events × meters."""
    changes = {
        "contract": {"kind": contract.kind, "preset": contract.preset},
        "consumers.behaviors": {"inattentive": 1.0},
        "aggregator.policy": "fixed",
        "aggregator.call_probability": contract.max_call_share,
        "operator.goal_kwh": is_event.astype(float).tolist(),
        "operator.warm_up_rounds": WARM_UP,
    }
    scenario, events = replay.replace(changes), np.flatnonzero(is_event)
    turns = range(DRAWS if contract.max_call_share < 1 else 1)
    estimates = [_estimates(scenario, sources, events, turn) for turn in turns]
    return score(estimates, use, netted=contract.pays_later)


def check_history(use: np.ndarray, events: np.ndarray) -> None:
    """Raises the InputError that a back-test of these days × meters would."""
    _scored_use(use, np.isin(np.arange(len(use)), events), [])


def _scored_use(use: np.ndarray, is_event: np.ndarray, notes: list[str]) -> np.ndarray:
    """Events × meters. A meter that lacks a full history is not scored, and so is NaN.

    The contract would fill that history with the meter's mean, which knows the days to come.
    """
    earlier = np.cumsum(np.isfinite(use) & ~is_event[:, None], axis=0, dtype=np.int32)[is_event]
    scored = np.where(earlier >= WARM_UP, use[is_event], np.nan)
    if not np.nansum(scored):
        raise InputError(
            f"No meter has both use on an event day and {WARM_UP} ordinary days before it. Give a "
            "longer download, or check --window."
        )
    if short := np.count_nonzero(np.isfinite(use[is_event]) & np.isnan(scored)):
        notes.append(
            f"Of {np.isfinite(use[is_event]).sum():,} readings on event days, {short:,} are not "
            f"scored, as the meter had under {WARM_UP} ordinary days before."
        )
    return scored


def _note_stand_ins(
    before: np.ndarray | None, events: np.ndarray, use: np.ndarray, notes: list[str]
) -> None:
    """`before` is the use in the adjustment window, as days × meters."""
    scored = np.isfinite(use)
    has_gap = True if before is None else np.isnan(before[events])
    if lacking := (scored & has_gap).sum():
        notes.append(
            f"For {lacking:,} of the {scored.sum():,} scored readings the adjustment window has a "
            "gap, so the rules with a day-of adjustment had only a stand-in for it."
        )


def giant(ids: list[str], use: np.ndarray) -> tuple[str, float] | None:
    """A meter that outweighs the rest, and its share of `use`, which is events × meters."""
    shares = np.nansum(use, axis=0) / np.nansum(use)
    top = float(shares.max())
    return (ids[shares.argmax()], top) if top > max(GIANT_SHARE, GIANT_TIMES / len(ids)) else None


def _note_giant(ids: list[str], use: np.ndarray, notes: list[str]) -> None:
    if found := giant(ids, use):
        meter, share = found
        notes.append(
            f"Meter {shown(meter)} has {share:.0%} of the use on event days, so the pool's figures "
            f"hang on it. To leave it out, give --skip-meter {quote(shown(meter))}."
        )


def _control_notes(contract: PeakTimeRebate, meters: int, biases: tuple[float, ...]) -> list[str]:
    notes = [
        f"{contract.preset} depends on who is called: over {len(biases)} draws its bias ran from "
        f"{min(biases):+z.1%} to {max(biases):+z.1%}."
    ]
    if meters < (needed := FEWEST_FOR_CONTROL * contract.peers):
        notes.append(
            f"{contract.preset} needs {needed} meters for a matched control group of "
            f"{contract.peers}. The usual event day had {meters}, so all of the uncalled were "
            "the group."
        )
    return notes


def _in_turn(
    turn: int, reports: Reports, share: float, rng: np.random.Generator, called: np.ndarray
) -> None:
    """One of DRAWS random draws, which together call every meter equally often in each event.

    The meters get random places around a circle, and an arc of `share` is called. Each turn moves
    the arc on by a tenth. Unrelated draws would leave much to luck, where one meter is large.
    """
    joined = np.flatnonzero(reports.joined)
    places = (rng.permutation(len(joined)) + rng.random()) / len(joined)
    called[joined] = (places + turn / DRAWS) % 1 < share


def _estimates(scenario: Scenario, sources: Sources, events: np.ndarray, turn: int) -> np.ndarray:
    """Events × meters, with NaN for the uncalled."""
    model = MarketModel(scenario, sources=sources)
    model.aggregator.desks[0].draw = partial(_in_turn, turn)
    (program,) = model.consumers.programs  # with one behavior, it is in the order of the table
    pool, rows = program.pool, []
    with threads.crew():
        for event in events:
            while model.round <= event:
                model.step()
            rows.append(np.where(pool.called, pool.reported_baseline_kwh, np.nan))
    model.remove_all_agents()
    return np.array(rows)

"""The advice and pilots: the size of one to run, and the result of one that was run."""

import json
import os
from contextlib import suppress
from pathlib import Path

from abm.errors import InputError
from abm.inputs.calls import MAX_EVENTS
from abm.inputs.days_table import Days
from abm.inputs.files import InputFile
from abm.results.folders import read_manifest
from abm.results.stored import SUMMARY
from abm.studies.advice.question import PilotCut, Question
from abm.studies.advice.seasons.drawn import typical_season
from abm.studies.advice.seasons.season import PoolSeason
from abm.studies.analysis.values import from_json
from abm.studies.options import PILOT_CALLED
from abm.studies.pilots.design import ROTATING, PilotDesign
from abm.studies.pilots.planning import homes_needed, homes_to_find, rehearse
from abm.studies.pilots.result import Measured, MeasureResult

PRECISION = 0.2
"""The margin that the pilot is to have, as a share of the cut."""
FEWEST_TO_REHEARSE = 20
"""Fewer meters say little of how homes differ, so typical ones size the pilot."""


def pilot_homes(question: Question, season: PoolSeason, cut: float) -> int:
    """What `abm pilot` would say for the season's homes and events, to measure this cut."""
    design = PilotDesign(
        prices=(question.retail_price,),
        events=min(len(season.events), MAX_EVENTS),
        called=PILOT_CALLED,
        design=ROTATING,
        seed=question.seed,
        retail_price=question.retail_price,
    )

    def needed(days: Days) -> int:
        tried = rehearse(days, design)
        return homes_needed(tried.homes, tried.margin, PRECISION * cut)

    if season.count >= FEWEST_TO_REHEARSE:
        with suppress(InputError):  # too few of them have any use
            return needed(season.homes.days)
    return needed(typical_season(Question()).homes.days)


def read_pilot(given: object) -> PilotCut:
    """`given` is a result of `abm measure`: its folder, its summary.json, or the result itself."""
    name, found = _measured(given)
    cut = found.cut_share
    if not cut.is_clearly_positive:
        size, homes = homes_to_find(found)
        raise InputError(
            f"The pilot in {name} shows no clear cut: {cut.mean:z.1%}, with an interval from "
            f"{cut.low:z.1%} to {cut.high:z.1%}. A cut of {size:.1%} would take about {homes:,} "
            f"homes to find, and it had {found.homes:,}. Leave out --pilot, or run more events."
        )
    if not any(row.price for row in found.prices):
        raise InputError(
            f"The pilot in {name} has no prices, so its cut says nothing of what a price buys. Add "
            "a column price to its calls and run `abm measure` again, or give --pilot-price with "
            f"--pilot-cut {cut.mean:.3g}."
        )
    return PilotCut(
        name=name,
        cut=cut.mean,
        low=cut.low,
        high=cut.high,
        prices=[row.price for row in found.prices],
        calls=[row.calls for row in found.prices],
        window=found.window,
        groups_differ=found.groups_differ,
    )


def pilot_limits(found: PilotCut, season: PoolSeason) -> list[str]:
    """What makes a measured pilot a poor guide to this season."""
    limits = []
    if found.groups_differ:
        limits.append(
            "The pilot's called and uncalled homes differed even before it began. Its cut may be "
            "biased, and so may every price here. Its own report says more."
        )
    if found.window != str(season.homes.window):
        limits.append(
            f"The pilot ran at {found.window}, and this advice is for {season.homes.window}. Homes "
            "may respond differently then."
        )
    return limits


def _measured(given: object) -> tuple[str, Measured]:
    """Its name for messages and the memo, and what it found."""
    if isinstance(given, MeasureResult):
        return "measured", given.typed
    if isinstance(given, InputFile):  # an upload on the page
        return given.name, _from_summary(given)
    if not isinstance(given, str | os.PathLike):
        raise InputError("pilot must be a folder from `abm measure`, or a result of abm.measure.")
    path = Path(os.path.abspath(given))  # noqa: PTH100
    if os.path.isfile(path):  # noqa: PTH113
        return path.name, _from_summary(InputFile(path.name, InputFile.read(path).data))
    kind = read_manifest(given)["kind"]
    if kind != MeasureResult.KIND:
        raise InputError(
            f"--pilot: {given} holds what `abm {kind}` wrote. Give the folder that "
            "`abm measure` writes once the pilot has run."
        )
    return path.name, MeasureResult.read(given).typed


def _from_summary(file: InputFile) -> Measured:
    try:
        return from_json(Measured, json.loads(file.data))
    except (ValueError, KeyError, RecursionError):
        raise InputError(
            f"{file.name} is not the {SUMMARY} of `abm measure`. Give that file, or its folder."
        ) from None

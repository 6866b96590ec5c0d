"""Running a scenario from its first round to its result."""

import os
from collections.abc import Iterable
from pathlib import Path

from abm import threads
from abm.errors import InputError
from abm.market.accounts.collectors import Trace
from abm.market.model import MarketModel
from abm.results.result import Result
from abm.results.summary import summarize
from abm.scenario.replay import Replayed
from abm.scenario.scenario import Scenario
from abm.scenario.sources import Sources
from abm.schema import shown


def simulate(
    scenario: Scenario | None = None,
    *,
    trace: str | os.PathLike[str] | None = None,
    progress: bool = False,
    sources: Sources | None = None,
) -> Result:
    """Runs a scenario. It writes and prints nothing unless asked.

    `trace` names a Parquet file for one row a consumer and round. `progress` shows a bar on
    standard error. `sources` holds input files that were already read.
    """
    if not isinstance(scenario, Scenario | None):
        raise InputError(
            f"simulate needs a Scenario, not {shown(scenario)}. "
            "Make one with abm.Scenario.from_file or abm.Scenario.from_dict."
        )
    tracer = None if trace is None else Trace(Path(trace))
    model = MarketModel(scenario, sources=sources, trace=tracer)
    rounds: Iterable[int] = range(model.inputs.rounds)
    if progress:
        from tqdm.auto import tqdm

        rounds = tqdm(rounds, unit="round", leave=False, delay=0.5, disable=None)
    try:
        with threads.crew():
            for _ in rounds:
                model.step()
        return _result(model)
    finally:
        if tracer:
            tracer.close()
        # A model and its agents refer to each other. Free their arrays now, not at some later
        # collection, or a sweep of large markets would hold many at once.
        model.remove_all_agents()
        model.__dict__.clear()


def _idle_keys(model: MarketModel) -> list[str]:
    """A note for each key on what consumers know that had nothing to act on."""
    scenario, consumers, notes = model.settings, model.consumers, []
    if "forecast_error" in consumers.population.columns:
        if not any(contract.self_reported for contract in scenario.contracts):
            notes.append("forecast_error did nothing, as this contract takes no reports.")
        elif not consumers.pool.days_vary:
            notes.append(
                "forecast_error did nothing, as day_variation is 0, so each consumer already "
                "takes its mean for certain. Set consumers.day_variation."
            )
    if scenario.operator.foreseen and not any(map(scenario.relies_on_surprise, scenario.contracts)):
        notes.append(
            "operator.foreseen did nothing. It acts only where consumers report their baseline, "
            'under aggregator.timing = "reports_first".'
        )
    return notes


def _notes(model: MarketModel, replayed: Replayed | None) -> list[str]:
    """What the user should know of the inputs, and of how the run went."""
    notes = [*model.inputs.notes, *model.consumers.population.notes, *_idle_keys(model)]
    for program in model.consumers.programs:
        notes += [note for note in program.contract.notes(program.pool) if note not in notes]
    if replayed:
        notes += replayed.notes()
    if dropped := model.operator.events_in_warm_up:
        notes.append(
            f"The first {model.settings.warm_up_rounds:,} rounds are a warm-up, which drops "
            f"{dropped:,} of the events. To compare contracts on the same events, set "
            "operator.warm_up_rounds for all."
        )
    return notes


def _result(model: MarketModel) -> Result:
    scenario, population = model.settings, model.consumers.population
    days, replayed = model.inputs.days, None
    if days is not None:
        replayed = Replayed(days.baseline_kwh[: model.round], population.rows)
    notes = _notes(model, replayed)

    found = model.consumers.results()
    renamed = {name: f"input_{name}" for name in population.columns if name in found}
    for old, new in renamed.items():
        notes.append(f"The consumer table's column {old} is passed through as {new}.")
    consumers = {renamed.get(name, name): column for name, column in population.columns.items()}
    tables = {"rounds": model.datacollector.columns(last=True), "consumers": consumers | found}
    if model.program_collector:
        tables["programs"] = model.program_collector.columns(last=True)

    groups = ["behavior"] if len(scenario.consumers.behaviors) > 1 else []
    if name := scenario.consumers.group_by:
        groups.append(renamed.get(name, name))
    summary = summarize(tables, groups, model.consumers.mean_expected_gain(), replayed)
    return Result(scenario, tables, summary, tuple(notes), model.inputs.files)

"""Running a scenario from its first round to its result."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from abm.errors import InputError
from abm.market.collectors import Trace
from abm.market.columns import CONSUMER_TOTALS
from abm.market.model import MarketModel
from abm.market.result import Result
from abm.market.scenario import Scenario
from abm.market.sources import Sources
from abm.market.summary import summarize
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

        rounds = tqdm(rounds, unit="round", leave=False, delay=0.5)
    try:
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


def _result(model: MarketModel) -> Result:
    totals: dict[str, Any] = dict(zip(CONSUMER_TOTALS, model.totals, strict=True))
    totals["calls"] = totals["calls"].astype(int)
    notes = [*model.inputs.notes, *model.population.notes]
    consumers = {}
    for name, column in model.population.columns.items():
        if name in totals:
            notes.append(f"The consumer table's column {name} is passed through as input_{name}.")
        consumers[f"input_{name}" if name in totals else name] = column
    consumers |= totals
    rounds = model.datacollector.columns()
    group_by = model.settings.consumers.group_by
    groups = [f"input_{group_by}" if group_by in totals else group_by] if group_by else []
    summary = summarize(rounds, consumers, groups)
    tables = {"rounds": rounds, "consumers": consumers}
    return Result(model.settings, tables, summary, tuple(notes), model.inputs.files)

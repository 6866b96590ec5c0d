"""What the page computes. Tables exist only in memory here, and nothing reads the disk."""

import io
import os
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from abm.errors import InputError
from abm.inputs.files import InputFile
from abm.market.simulation import simulate
from abm.results.result import Result
from abm.scenario.overrides import file_keys
from abm.scenario.scenario import Scenario
from abm.scenario.sources import Sources
from abm.scenario.text import scenario_toml
from abm.studies.options import Options
from abm.studies.result import StudyResult
from abm.studies.sweep import comparison, run_sweep
from abm.views.portable import SCENARIO_FILE, plain_name, portable

MOST_CONSUMERS = 100_000
MOST_ROUNDS = 2_000
MOST_STEPS = 5_000_000
"""Consumers times rounds."""
COMPARISON_RUNS = 10
"""A comparison may be as large as this many of the largest runs."""
PINNED, CURRENT = "Pinned", "Current"


def upload_path(file: InputFile) -> str:
    """The name by which a scenario knows an upload. No file is there."""
    return os.path.abspath(f"/uploads/{file.sha256}/{plain_name(file.name)}")  # noqa: PTH100


@dataclass(frozen=True)
class CheckedScenario:
    """A scenario that is checked and small enough, with its uploads."""

    scenario: Scenario
    sources: Sources
    consumers: int
    rounds: int

    @classmethod
    def of(cls, settings: Mapping[str, Any], sources: Sources) -> "CheckedScenario":
        scenario = Scenario.from_dict(settings)
        if any(table[key] not in sources.files for table, key in file_keys(scenario.to_dict())):
            raise InputError("The page takes tables only by upload.")
        inputs = sources.inputs(scenario)
        consumers = scenario.consumers.count or (0 if inputs.table is None else len(inputs.table))
        rounds = inputs.rounds
        if consumers > MOST_CONSUMERS or rounds > MOST_ROUNDS or consumers * rounds > MOST_STEPS:
            raise InputError(
                f"consumers.count ({consumers:,}) and rounds ({rounds:,}) are too many for this "
                f"page. It takes {MOST_CONSUMERS:,} consumers, {MOST_ROUNDS:,} rounds, and "
                f"{MOST_STEPS:,} for the two multiplied. Lower one of them, or use abm run."
            )
        return cls(scenario, sources, consumers, rounds)

    def run(self) -> Result:
        return simulate(self.scenario, sources=self.sources)


def paired(pinned: CheckedScenario, current: CheckedScenario, replications: int) -> StudyResult:
    """The comparison that `abm compare` would make of the two."""
    steps = pinned.consumers * pinned.rounds + current.consumers * current.rounds
    rounds = pinned.rounds + current.rounds
    most = min(COMPARISON_RUNS * MOST_STEPS // steps, COMPARISON_RUNS * MOST_ROUNDS // rounds)
    if replications > most:
        raise InputError(
            f"This page can compare scenarios of this size over at most {most:,} replications. "
            "Lower the replications, or download both scenarios and use abm compare."
        )
    study = comparison({PINNED: pinned.scenario, CURRENT: current.scenario}, replications, None)
    sources = Sources(pinned.sources.files | current.sources.files)
    return run_sweep(study, Options(workers=1, sources=sources), "compare")


def scenario_text(result: Result) -> str:
    """It expects its tables beside it."""
    settings, _ = portable(result)
    return scenario_toml(result.scenario, settings)


def scenario_zip(result: Result) -> bytes:
    """The scenario with its tables."""
    _, files = portable(result)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(SCENARIO_FILE, scenario_text(result))
        for name, file in files.items():
            archive.writestr(name, file.data)
    return packed.getvalue()

"""Opening any result folder."""

import os
from typing import Any

from abm.errors import InputError
from abm.results import result
from abm.results.folders import read_manifest
from abm.system.shell import quote, quote_path


def load(path: str | os.PathLike[str]) -> Any:
    """The result that a folder holds, as the function that made it returns it."""
    kind = read_manifest(path)["kind"]
    if kind in ("meters", "goals"):
        if kind == "meters":
            arguments = quote_path(f"{path}/scenario.toml")
        else:
            arguments = "--set " + quote(f"operator.goal_file={path}/goals.csv")
        raise InputError(
            f"{path} holds the tables that `abm {kind}` wrote, and no results yet. To get some: "
            f"abm run {arguments}"
        )
    if kind == "baselines":
        from abm.studies.baselines.result import BaselineResult

        return BaselineResult.read(path)
    if kind in ("pilot", "measure"):
        from abm.studies.pilots.result import MeasureResult, PilotResult

        return (PilotResult if kind == "pilot" else MeasureResult).read(path)
    if kind == "advise":
        from abm.studies.advice.result import Advice

        return Advice.read(path)
    if kind not in ("sweep", "compare", "design"):
        return result.load(path)
    from abm.studies.result import DesignResult, StudyResult

    return (DesignResult if kind == "design" else StudyResult).read(path)

"""The real homes: public meter files that the project does not hold, replayed."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

import abm
from abm.results.homes import load_homes
from abm.scenario.sources import Sources

FILES = {"swiss": "swiss_537_hourly.csv.gz", "sydney": "sydney_50_column_per_meter.csv"}
EVENTS = {"swiss": 8, "sydney": 12}
GIANT = "2046645"
"""A Swiss meter that jumps from about 50 kWh an evening to about 1,000 on the last four events."""
DRAWS = 40
PANELS = {
    "swiss": "Swiss homes",
    "swiss less giant": "Swiss, without one meter",
    "swiss tuning": "Swiss, tuning half",
    "swiss test": "Swiss, test half",
    "swiss test less giant": "Test half, without one meter",
    "sydney": "Sydney homes",
}


def find(folder: Path | None, place: str) -> Path | None:
    return min(folder.rglob(FILES[place]), default=None) if folder else None


def missing(folder: Path | None) -> list[str]:
    return [name for place, name in FILES.items() if not find(folder, place)]


def chosen(ids: list[str], panel: str) -> np.ndarray:
    """The halves take turns in the order of the ids. The giant is in the test half."""
    kept = np.ones(len(ids), bool)
    if "tuning" in panel or "test" in panel:
        ranks = np.argsort(np.argsort(ids))
        kept = (ranks % 2 == ranks[ids.index(GIANT)] % 2) == ("test" in panel)
    return kept & (np.array(ids) != GIANT) if "less giant" in panel else kept


def write(folder: Path, panels: list[str], scratch: Path) -> dict[str, Path]:
    """A table of days for each panel, of its homes that have a reading on every day."""
    read = cache(lambda place: load_homes(find(folder, place), keep_flagged=True).days)
    paths = {}
    for panel in panels:
        days = read(panel.split()[0])
        kept = chosen(days.ids, panel) & np.isfinite(days.baseline_kwh).all(axis=0)
        paths[panel] = scratch / f"{panel}.csv"
        replace(
            days,
            ids=np.array(days.ids)[kept].tolist(),
            baseline_kwh=days.baseline_kwh[:, kept],
            adjustment_kwh=days.adjustment_kwh[:, kept],
        ).to_frame().to_csv(paths[panel], index=False)
    return paths


@cache
def replay(panel: str, path: Path) -> tuple[abm.Scenario, Sources]:
    """All homes have the preset's mean elasticity, and none games."""
    consumers = {"demand": "logarithmic", "elasticity": 0.065, "behaviors": {"truthful": 1.0}}
    operator = {"events": EVENTS[panel.split()[0]], "event_days": "peaks", "warm_up_rounds": 10}
    scenario = abm.Scenario.from_dict(
        {
            "consumers": {"days_file": str(path), **consumers},
            "weather": {"from_days": True},
            "operator": operator,
        }
    )
    return scenario, Sources()

"""The days on which a back-test pretends that there was an event."""

import os
from pathlib import Path

import numpy as np

from abm.errors import InputError
from abm.inputs.days_table import Days
from abm.inputs.files import InputFile
from abm.inputs.goal_table import read_goals
from abm.inputs.weather import peak_rounds, weather_factors
from abm.schema import shown

WARM_UP = 10
"""The first days are history only, since the rules look back this far."""
FEWEST_BY_DEFAULT = 5


def event_count(days: int, events: int | None = None) -> int:
    """`events`, or by default a tenth of the days, if there is room for them after the warm-up."""
    is_count = isinstance(events, int | np.integer) and not isinstance(events, bool)
    if events is not None and not (is_count and events > 0):
        raise InputError(f"--events is {shown(events)}, but it must be a whole number from 1 up.")
    count = max(days // 10, FEWEST_BY_DEFAULT) if events is None else int(events)
    if WARM_UP + count > days:
        fewer = f", or --events {days - WARM_UP} or fewer" if days > WARM_UP else ""
        have = "1 complete day" if days == 1 else f"{days:,} complete days"
        raise InputError(
            f"The meters have {have}, but {WARM_UP + count:,} are needed: {WARM_UP} of history, "
            f"and {count:,} for events. Give a longer download{fewer}."
        )
    return count


def peak_days(days: Days, events: int | None = None) -> np.ndarray:
    """The positions of the days with the highest use after the warm-up."""
    count = event_count(len(days.dates), events)
    return peak_rounds(weather_factors(days.baseline_kwh), count, WARM_UP)


def goal_days(days: Days, path: str | os.PathLike[str], notes: list[str]) -> np.ndarray:
    """The positions of the days that have a goal in that table, or in that folder's goals.csv."""
    file = InputFile.read(Path(path, "goals.csv") if os.path.isdir(path) else path)  # noqa: PTH112
    goals = read_goals(file)
    if goals.dates is None:
        raise InputError(f"{file.name} has no date column. Add one, or give --events instead.")
    event_count(len(days.dates), 1)  # raises if there is no room for even one
    dates = goals.dates[goals.values > 0]
    metered = np.flatnonzero(np.isin(days.dates, dates))
    chosen = metered[metered >= WARM_UP]
    if not len(chosen):
        raise InputError(
            f"{file.name} has no event on a metered day from {days.dates[WARM_UP]} to "
            f"{days.dates[-1]}, after {WARM_UP} days of history. Give goals for those dates, or "
            "--events instead."
        )
    notes += goals.notes
    if len(chosen) < len(dates):
        notes.append(
            f"Of the {len(dates):,} events in {file.name}, {len(dates) - len(metered):,} fall on "
            f"no metered day, and {len(metered) - len(chosen):,} in the first {WARM_UP} days, "
            "which count as ordinary."
        )
    return chosen

"""Several columns that could each hold the readings: what their first cells show them to be."""

import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from abm.errors import InputError
from abm.inputs.meters import words
from abm.inputs.meters.series.channels import from_grid, same_energy
from abm.inputs.meters.sheets.sheet import Sheet
from abm.inputs.meters.sheets.stamps import CLOCK
from abm.inputs.meters.sheets.time_columns import TimeColumns


@dataclass(frozen=True)
class Choice:
    """The columns of readings. The rest of the file must bear out `in_turn` and `empty`."""

    values: list[int]
    per_meter: bool = False
    in_turn: bool = False  # no row has use in two of them
    empty: list[int] = field(default_factory=list)  # rivals that were passed over as empty
    reason: str = ""


def undecided(sheet: Sheet, rivals: list[int], where: str = "") -> InputError:
    return InputError(
        f"{where or sheet.name}: {sheet.names(rivals)} could each hold the readings. Name one with "
        "--column (repeat it to add several), or give --layout columns if each is a meter."
    )


def settle(sheet: Sheet, time: TimeColumns, rivals: list[int]) -> Choice:
    title = sheet.header
    numbers = {at: _numbers(sheet.sample[at]) for at in rivals}
    filled = [at for at in rivals if not np.isnan(numbers[at]).all()]
    empty = [at for at in rivals if at not in filled]
    grid = from_grid([title[at] for at in filled])
    left = [at for at in filled if title[at] in grid]
    why = "which is what the grid supplied" if left != filled else "as the others are empty"
    if len(left) == 1:
        return Choice(left, empty=empty if left == filled else [], reason=why)
    if not left or len({words.unit_of(title[at]) for at in left}) > 1:
        raise undecided(sheet, rivals)
    use = np.array([numbers[at] for at in left])
    steps = np.diff(use, prepend=use[:, :1])
    are_registers = (use > 0).all() and ((steps >= 0).all() or (steps <= 0).all())
    use = np.abs(steps if are_registers else use)
    finest = int(np.isfinite(use).sum(axis=1).argmax())
    if all(_repeats(use[finest], other) for other in use):
        return Choice([left[finest]], reason="as the others give the same energy again")
    running = use > 0
    if running.sum(axis=0).max() == 1 and _are_tariffs(sheet, time, left, running):
        why = "as they never run together, like the registers of a tariff"
        return Choice(left, in_turn=not are_registers, empty=empty, reason=why)
    raise undecided(sheet, rivals)


def _numbers(cells: list[str]) -> np.ndarray:
    """Good enough to compare columns. They are read with more care later."""
    texts = (re.sub(r"[.,](?=.*[.,])|[^\d.,eE-]", "", cell).replace(",", ".") for cell in cells)
    return pd.to_numeric(pd.Series(texts), errors="coerce").to_numpy(dtype=float)


def _repeats(fine: np.ndarray, coarse: np.ndarray) -> bool:
    """Whether each number of `coarse` is the sum of those of `fine` from its row, or up to it."""
    rows = np.flatnonzero(~np.isnan(coarse))
    total = np.append(0, np.nancumsum(fine))
    return same_energy(np.diff(total[rows]), coarse[rows[:-1]]) or same_energy(
        np.diff(total[rows + 1]), coarse[rows[1:]]
    )


def _are_tariffs(sheet: Sheet, time: TimeColumns, rivals: list[int], running: np.ndarray) -> bool:
    """Import and export take turns too, but not by the clock, and not under one name."""
    titles = [sheet.header[at] for at in rivals]
    if any(words.says(words.OUTWARD, title) for title in titles):
        return False
    if all(words.says(words.USE, title) for title in titles):
        return True
    rows = np.flatnonzero(running.any(axis=0))
    which = running.argmax(axis=0)[rows]
    clock = sheet.sample[(time.period or time.stamp)[0 if time.period else -1]]
    switches = Counter(
        (found[0] if (found := CLOCK.search(clock[rows[at]])) else clock[rows[at]], which[at])
        for at in np.flatnonzero(np.diff(which)) + 1
    )
    return sum(count for count in switches.values() if count > 1) > 0.7 * switches.total()

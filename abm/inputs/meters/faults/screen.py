"""Takes the faults out of the readings, and lists them for the notes and for flagged.csv."""

import numpy as np
import pandas as pd

from abm.inputs.meters.faults.giants import TIMES, GiantWindow
from abm.inputs.meters.faults.readings import CATCH_UP, IMPOSSIBLE, find_faults
from abm.inputs.meters.notes import NoteLog
from abm.inputs.meters.options import DAY
from abm.inputs.meters.series.spans import Intervals
from abm.inputs.meters.sheets.stamps import stamp_text
from abm.inputs.meters.windows import Window
from abm.inputs.tables.cells import shown

GIANT, POWER_CUT = "dwarfs the pool", "power cut"
_NOTES = {
    IMPOSSIBLE: "{n} reading{s} far above the meter's others",
    CATCH_UP: "{n} outage{s} whose energy came in one later reading",
    GIANT: f"{{n}} window{{s}} in which one meter used over {TIMES} times both its usual and any "
    "other meter's",
    POWER_CUT: "{n} power cut{s}, in which all meters read 0 at once",
}


class Screen:
    """Takes faults out of each meter's readings, and notes them. With `keep`, they stay in."""

    def __init__(self, keep: bool, notes: NoteLog) -> None:
        self._keep, self._notes = keep, notes
        self._found: list[tuple[str, str, str, float, str]] = []
        self._noted_cuts: set[int] = set()

    def clean(self, name: str, meter: str, given: Intervals) -> tuple[Intervals, int, float]:
        """The sound readings, and the number and energy of all that count toward the totals.

        The energy of a catch-up is real, though nothing says when it was used.
        """
        if not (faults := find_faults(given)):
            return given, len(given.kwh), float(given.kwh.sum())
        counted, kept = np.ones((2, len(given.kwh)), dtype=bool)
        for start, end, kwh, reason, rows in faults:
            self._list(meter, start, end, kwh, reason)
            self._note(name, reason, _example(meter, given.start[rows[-1]], kwh))
            kept[rows] = self._keep
            counted[rows] &= self._keep or reason == CATCH_UP
        return given.take(kept), int(counted.sum()), float(given.kwh[counted].sum())

    def without_cuts(
        self, meter: str, channels: list[Intervals], cuts: Intervals
    ) -> list[Intervals]:
        """A meter's channels, less their zeros in power cuts."""
        if not len(cuts.start) or not channels:
            return channels
        lost = [channel.inside(cuts) & (channel.kwh == 0) for channel in channels]
        zeros = Intervals.chain(channels).take(np.concatenate(lost)).joined()
        for start, length in zip(zeros.start.tolist(), zeros.length.tolist(), strict=True):
            self._list(meter, start, start + length, 0.0, POWER_CUT)
            cut = int(np.searchsorted(cuts.start, start, side="right"))
            if cut not in self._noted_cuts:
                self._noted_cuts.add(cut)
                self._note("", POWER_CUT, f"{stamp_text(start)} to {stamp_text(start + length)}")
        if self._keep:
            return channels
        return [channel.take(~rows) for channel, rows in zip(channels, lost, strict=True)]

    def giant_days(self, name: str, giants: list[GiantWindow], window: Window) -> list[int]:
        """The days to leave out, of a meter with these windows."""
        for giant in giants:
            start = giant.day * DAY + window.start
            self._list(giant.meter, start, start + window.length, giant.kwh, GIANT)
            self._note(name, GIANT, _example(giant.meter, start, giant.kwh))
        return [] if self._keep else [giant.day for giant in giants]

    def table(self) -> pd.DataFrame:
        columns = {"consumer_id": str, "start": str, "end": str, "kwh": float, "reason": str}
        return pd.DataFrame(self._found, columns=list(columns)).astype(columns)

    def _list(self, meter: str, start: int, end: int, kwh: float, reason: str) -> None:
        self._found.append((meter, stamp_text(start), stamp_text(end), round(kwh, 9), reason))

    def _note(self, name: str, reason: str, example: str) -> None:
        what = f"{_NOTES[reason]} (the first: {{example}}; see flagged.csv"
        text = f"kept {what})." if self._keep else f"left out {what}, or --keep-flagged)."
        self._notes.count(name, text, 1, example)


def _example(meter: str, start: int, kwh: float) -> str:
    return f"meter {shown(meter)}, {stamp_text(start)}, {kwh:,.10g} kWh"

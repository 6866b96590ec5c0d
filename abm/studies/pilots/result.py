"""A drawn pilot and a measured one: their summaries as typed values, and their folders."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Self

import pandas as pd

from abm.inputs.csv_out import read_csv
from abm.inputs.files import InputFile
from abm.results.folders import read_manifest, write_manifest
from abm.results.homes import FLAGGED
from abm.results.stored import Saveable, damage_explained, read_summary, write_data
from abm.studies.analysis.values import Interval, Number, from_json

CLEAR_SIZE_GAP = 1.5
"""Groups differ in size if the gap is this many margins, which chance gives 3 times in 1,000."""
_CUT = ["cut_share", "cut_share_low", "cut_share_high", "cut_kwh"]


@dataclass(frozen=True, kw_only=True)
class Planned:
    """The summary of `abm pilot`."""

    homes: int
    margin: float
    homes_needed: int
    homes_reporting: int
    """Those with a recent reading. The margin is for them."""
    events: int
    called: float
    design: str
    prices: tuple[float, ...]
    seed: int
    retail_price: float
    typical_cut_share: float
    """What the preset's homes would cut at these prices. The cost assumes it."""
    opening_kwh: float
    cost: float
    window: str
    peak_dates: tuple[str, ...]
    notes: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class EventCut:
    date: str
    cut_share: Interval
    cut_kwh: Number
    expected_kwh: float
    """What the called would have used."""
    called: int
    uncalled: int


@dataclass(frozen=True, kw_only=True)
class PriceCut:
    price: float
    cut_share: Interval
    cut_kwh: float
    calls: int


@dataclass(frozen=True, kw_only=True)
class Measured:
    """The summary of `abm measure`."""

    cut_share: Interval
    cut_kwh: float
    events: tuple[EventCut, ...]
    prices: tuple[PriceCut, ...]
    price_matters: bool | None
    before_share: Interval
    """Extra use in the hours before the window, as a share of its load. So is `after_share`."""
    after_share: Interval
    placebo_share: Interval
    """The cut that the same method finds before the pilot, where there was none."""
    size_gap_share: Interval
    """How much more the called use than the uncalled, on ordinary days."""
    elasticity: Interval
    homes: int
    design: str
    window: str
    retail_price: float
    notes: tuple[str, ...]

    @property
    def sizes_differ(self) -> bool:
        return abs(self.size_gap_share.mean) > CLEAR_SIZE_GAP * self.size_gap_share.margin

    @property
    def groups_differ(self) -> bool:
        return self.placebo_share.is_clear or self.sizes_differ


@dataclass(frozen=True, eq=False, repr=False)
class _Stored(Saveable):
    KIND: ClassVar[str]
    COLUMNS: ClassVar[dict[str, list[str]]]
    """Of each table."""

    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    flagged: InputFile | None = None
    """The list of faulty readings, to which the notes refer."""

    @property
    def typed(self) -> Any:
        """The summary as typed values."""
        raise NotImplementedError

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(self.summary["notes"])

    @property
    def events(self) -> pd.DataFrame:
        """One row an event."""
        return self.tables["events"]

    def write(self, folder: Path) -> None:
        write_data(folder, self.tables, self.summary)
        if self.flagged:
            (folder / FLAGGED).write_bytes(self.flagged.data)
        write_manifest(folder, self.KIND, rows={name: len(t) for name, t in self.tables.items()})

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> Self:
        folder, tables = Path(path), {}
        rows = read_manifest(folder).get("rows", {})
        with damage_explained(folder, f"`abm {cls.KIND}` command"):
            for name, columns in cls.COLUMNS.items():
                text = [column for column in columns if column in ("consumer_id", "date")]
                tables[name] = read_csv(folder / f"{name}.csv", text)[columns]
                tables[name].drop(columns=text).astype(float)  # raises if one is no number
                if len(tables[name]) != rows[name]:
                    raise ValueError(f"{name}.csv is not as long as the manifest says")
            flagged = InputFile.read(folder / FLAGGED) if (folder / FLAGGED).exists() else None
            result = cls(read_summary(folder), tables, flagged)
            _ = result.typed  # here, so that a damaged summary is explained
        return result


class PilotResult(_Stored):
    """What `pilot` drew. `summary` is what `abm pilot --json` prints."""

    KIND = "pilot"
    COLUMNS: ClassVar[dict[str, list[str]]] = {
        "calls": ["event", "consumer_id", "called", "price"],
        "events": ["event", "called", "called_mean_kwh", "uncalled", "uncalled_mean_kwh"],
    }

    @property
    def typed(self) -> Planned:
        return from_json(Planned, self.summary)

    @property
    def calls(self) -> pd.DataFrame:
        """One row an event and home."""
        return self.tables["calls"]

    def __repr__(self) -> str:
        return "<abm.PilotResult: {homes:,} homes, a margin of {margin:.1%}>".format(**self.summary)


class MeasureResult(_Stored):
    """What `measure` found. `summary` is what `abm measure --json` prints."""

    KIND = "measure"
    COLUMNS: ClassVar[dict[str, list[str]]] = {
        "events": ["date", *_CUT, "expected_kwh", "called", "uncalled"],
        "prices": ["price", *_CUT, "calls"],
        "load": ["hour", "called_kw", "uncalled_kw"],
    }

    @property
    def typed(self) -> Measured:
        return from_json(Measured, self.summary)

    @property
    def prices(self) -> pd.DataFrame:
        """One row a price."""
        return self.tables["prices"]

    @property
    def load(self) -> pd.DataFrame:
        """Each group's mean kW, by half hour of the event days."""
        return self.tables["load"]

    def __repr__(self) -> str:
        cut = self.typed.cut_share
        return f"<abm.MeasureResult: a cut of {cut.mean:.1%} ({cut.low:.1%} to {cut.high:.1%})>"

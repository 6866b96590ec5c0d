"""The table of a pilot's calls: who was called on which day, and at what price."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from abm.errors import InputError
from abm.inputs.files import InputFile
from abm.inputs.meters.options import first_few
from abm.inputs.tables.cells import TEXT, CellError, is_blank, matches, shown
from abm.inputs.tables.dates import SERIAL_1970, parse_dates
from abm.inputs.tables.table import InputTable, read_table

MAX_ROWS = 20_000_000
MAX_EVENTS = 1000
MAX_PRICES = 20
ID = "consumer_id"
_OTHER_NAMES = {
    ID: ("meter_id", "meter", "customer_id", "household_id", "home_id", "consumer", "id"),
    "date": ("event_date", "call_date", "event_day", "day"),
    "event": ("event_number", "event_no", "event_id"),
    "called": ("is_called", "was_called"),
    "price": ("rebate_price", "rebate"),
}
_YES = {*"1 1.0 1,0 yes y true x called treated treatment ja j wahr oui vrai si sí".split()}  # noqa: SIM905
_NO = {*"0 0.0 0,0 no n false uncalled control nein nee falsch non faux".split(), "not called"}  # noqa: SIM905
_MOST_ANSWERS = 3  # yes, no and blank. Among more values, a 0 is just a number.
_CURRENCY = r"[$€£]|usd|eur|gbp|chf|aud|nok|sek|dkk"
_AFTER_A_NAME = {"price": rf"{_CURRENCY}|in|per|kwh", "called": "y|n|yes|no|1|0|or"}
"""The words that may follow a column's name, as in "Price (EUR/kWh)" and "Called (y/n)"."""
_OTHER_UNIT = re.compile(r"(price|rebate)_(.*_)?(c|ct|cents?|p|pence|rp|[oöø]re|mwh)(_.*)?")
_OF_GROUPS = re.compile(r"group|\barm\b|cohort|assign|treat|control|hold.?out|comparison")
_IN_UTC = r"(?i)\d:\d\d(:\d\d([.,]\d+)?)?\s*([ap]m)?\s*(z|utc|gmt|[+-]00(:?00)?)$"
_AT_MIDNIGHT = r"(?i)[T ](00?:00|12:00(:00)?\s*am)"
_SERIAL_DATE = r"^[345]\d{4}([.,]\d+)?$"  # a spreadsheet's count of days, in the years 1982 to 2064
NOT_HELD = "none"
"""In place of the date of an event that did not take place."""


@dataclass(frozen=True)
class Calls:
    """Arrays with an entry for each row of an event that has a date."""

    name: str
    ids: list[str]
    """As the file writes them. `home` says which is each row's."""
    dates: np.ndarray
    """In order. `event` says which is each row's."""
    home: np.ndarray
    event: np.ndarray
    called: np.ndarray
    price: np.ndarray | None
    """NaN for the uncalled."""
    lists_only_the_called: bool
    notes: tuple[str, ...]


def read_calls(file: InputFile, dates: Sequence[object] = ()) -> Calls:
    """`dates` are those of numbered events, in order, with None for one that was not held."""
    known = [*_OTHER_NAMES, *chain.from_iterable(_OTHER_NAMES.values())]
    keys = [ID, *_OTHER_NAMES[ID]]
    table = _with_usual_names(read_table(file, keys, known=known, label=ID, max_rows=MAX_ROWS))
    table.refuse(ID, is_blank(table.columns[ID]), "but every row needs one.")
    coded = table.columns[ID].dictionary_encode()
    home, called = coded.indices.to_numpy(), _called(table)
    price = _prices(table, called)
    rows, day = _dated_rows(table, _given_dates(dates))
    event, days = pd.factorize(day.astype(np.int64), sort=True)
    if len(days) > MAX_EVENTS:
        raise InputError(
            f"{file.name} has {len(days):,} event dates, and the limit is {MAX_EVENTS:,}. Check "
            "that it is the file of calls."
        )
    event_and_home = event * len(coded.dictionary) + home[rows]
    once = _without_repeats(table, rows, event_and_home, called, price)
    rows, event = rows[once], event[once]
    used, home = np.unique(home[rows], return_inverse=True)
    return Calls(
        name=file.name,
        ids=coded.dictionary.take(used).to_pylist(),
        dates=days.astype("datetime64[D]"),
        home=home,
        event=event,
        called=called[rows],
        price=None if price is None else price[rows],
        lists_only_the_called="called" not in table.columns,
        notes=tuple(table.notes),
    )


def _with_usual_names(table: InputTable) -> InputTable:
    """The table with our names for its columns, less those that are empty or not ours."""
    for column in ("date", "event", "price"):
        if column in table.columns and is_blank(table.columns[column]).all():
            del table.columns[column]
    for column, others in _OTHER_NAMES.items():
        found = [name for name in table.columns if _means(name, column, others)]
        if column in table.columns or not found:
            continue
        if len(found) > 1:
            raise InputError(
                f"{table.name}: both {found[0]} and {found[1]} could be {column}. Give the right "
                "one that name in the header."
            )
        table.rename(found[0], column)
        table.notes.append(f"{table.name}: {shown(table.headers[column])!r} is taken as {column}.")
    if "date" not in table.columns and "event" in table.columns:
        with suppress(InputError):  # events may be named by their dates
            table.dates("event")
            table.rename("event", "date")
    if ignored := [name for name in table.columns if name not in _OTHER_NAMES]:
        _refuse_unnamed_groups(table, ignored)
        _refuse_other_units(table, ignored)
        listed = ", ".join(shown(name) for name in ignored[:10])
        table.notes.append(f"{table.name}: these columns are ignored: {listed}.")
    return table


def _means(name: str, column: str, others: tuple[str, ...]) -> bool:
    after = rf"(_({_AFTER_A_NAME[column]}))*" if column in _AFTER_A_NAME else ""
    return bool(re.fullmatch(rf"({'|'.join([column, *others])}){after}", name))


def _may_hold_groups(name: str, cells: pa.Array) -> bool:
    """Whether a column is like "yes, no, maybe", or speaks of groups and has few of them."""
    words = {cell.casefold() for cell in cells.unique().to_pylist()}
    if len(words) < 2:
        return False
    if words & _NO and (len(words) <= _MOST_ANSWERS or "uncalled" in words):
        return True
    names_groups = _OF_GROUPS.search(" ".join([name.replace("_", " "), *words]))
    return bool(names_groups) and len(words) <= MAX_PRICES  # a group for each price


def _refuse_unnamed_groups(table: InputTable, ignored: list[str]) -> None:
    """With no column `called`, every row is a call. That is wrong if another column says no."""
    if "called" in table.columns:
        return
    for name in ignored:
        if _may_hold_groups(name, table.columns[name]):
            raise InputError(
                f"{table.name} has no column called, so every row would count as a call. But "
                f"{shown(name)} may tell the called from the others. If it does, name it called. "
                "If not, delete it."
            )


def _refuse_other_units(table: InputTable, ignored: list[str]) -> None:
    name = next(filter(_OTHER_UNIT.fullmatch, ignored), None)
    if name and "price" not in table.columns:
        raise InputError(
            f"{table.name}: {shown(table.headers[name])!r} may not be in the unit of "
            "--retail-price. Give it in that unit, for a kWh, and name it price."
        )


def _called(table: InputTable) -> np.ndarray:
    if "called" not in table.columns:
        return np.ones(len(table), bool)
    coded = table.columns["called"].dictionary_encode()
    words = [cell.casefold() for cell in coded.dictionary.to_pylist()]
    no = _NO
    if "" in words and not _NO.intersection(words):  # a mark for the called, and else nothing
        no = {""}
        table.notes.append(f"{table.name}: an empty cell in called is taken as no.")
    codes = coded.indices.to_numpy()
    unknown = np.array([word not in _YES and word not in no for word in words])
    table.refuse("called", unknown[codes], "but it must be 1 or 0, or yes or no.")
    return np.array([word in _YES for word in words])[codes]


def _prices(table: InputTable, called: np.ndarray) -> np.ndarray | None:
    if "price" not in table.columns:
        return None
    prices = table.with_zeros("price", ~called).numbers("price", unit=_CURRENCY)
    table.refuse("price", prices < 0, "but it must not be negative.")
    if "called" not in table.columns and prices.any():
        table.refuse(
            "price",
            prices == 0,
            "which could be a call with no pay, or no call. Add a column called, with 1 or 0.",
        )
    if (count := len(np.unique(prices[called]))) > MAX_PRICES:
        raise InputError(
            f"{table.name} has {count:,} different prices, and the limit is {MAX_PRICES}. The "
            "price is what a kWh earned, and not what a home was paid. Round it, or delete it."
        )
    return np.where(called, prices, np.nan)


def _given_dates(given: Sequence[object]) -> np.ndarray:
    """NaT for an event that was not held."""
    texts = [str(each).strip() for each in given]
    is_held = np.array([text.lower() != NOT_HELD for text in texts], bool)
    texts = [text for text, held in zip(texts, is_held, strict=True) if held]
    if len(given) and not texts:
        raise InputError(f"Every --date is {NOT_HELD}, so there is nothing to measure.")
    try:
        held = parse_dates(pa.array(texts, TEXT))
    except CellError as error:
        raise InputError(f"--date is {shown(texts[error.row])}, {error.problem}") from None
    if (early := np.flatnonzero(held[1:] <= held[:-1])).size:
        raise InputError(
            f"--date {held[early[0] + 1]} follows --date {held[early[0]]}. Give each event's "
            "date once, from the first event on."
        )
    dates = np.full(len(is_held), "NaT", "datetime64[D]")
    dates[is_held] = held
    return dates


def _dated_rows(table: InputTable, dates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows that count, and the date of each."""
    rows = np.arange(len(table))
    if "date" in table.columns:
        if len(dates):
            raise InputError(f"{table.name} has its own dates, so leave out --date.")
        return rows, _own_dates(table)
    if not len(dates):
        has = "numbers its events" if "event" in table.columns else "has no column date or event"
        raise InputError(
            f"{table.name} {has}. Give each event's day with --date, or add a column date."
        )
    if "event" not in table.columns:
        table.refuse(
            ID,
            pd.Series(table.columns[ID].to_pylist()).duplicated().to_numpy(),
            "as in an earlier row. If a column tells the events apart, name it event or date.",
        )
        table.notes.append(f"{table.name} has no date or event, so it holds for every --date.")
        dates = dates[~np.isnat(dates)]
        return np.tile(rows, len(dates)), np.repeat(dates, len(rows))
    return _numbered_rows(table, dates)


def _own_dates(table: InputTable) -> np.ndarray:
    """The column of dates. Where it lost its format in a spreadsheet, 45306 is 2024-01-15."""
    cells = table.columns["date"]
    if not matches(cells, _SERIAL_DATE).all():
        _check_local(table)
        return table.dates("date")
    whole_days = pc.cast(pc.utf8_slice_codeunits(cells, 0, 5), pa.int64()).to_numpy()
    dates = (whole_days - SERIAL_1970).astype("datetime64[D]")
    table.notes.append(
        f"{table.name}: the dates are a spreadsheet's numbers, so {whole_days[0]} is {dates[0]}."
    )
    return dates


def _check_local(table: InputTable) -> None:
    """An evening in California is the next day in UTC. Midnight is how a plain date is written."""
    cells = table.columns["date"]
    if (in_utc := matches(cells, _IN_UTC)).any():
        table.refuse(
            "date",
            in_utc & ~matches(cells, _AT_MIDNIGHT),
            "which is in UTC, so the local day may be another. Write the local day, as YYYY-MM-DD.",
        )
        table.notes.append(f"{table.name}: each midnight in UTC is taken as that local day.")


def _numbered_rows(table: InputTable, dates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    numbers = table.numbers("event", unit="event|#")
    table.refuse("event", numbers % 1 != 0, "but it must be a whole number.")
    events, place = np.unique(numbers, return_inverse=True)
    if len(dates) > len(events):
        raise InputError(
            f"--date is given {len(dates):,} times, but {table.name} has only {len(events):,} "
            "events. Give one date for each."
        )
    if len(dates) < len(events) or (events != np.arange(1, len(events) + 1)).any():
        pairs = zip(events, dates, strict=False)
        held = [f"{event:g} on {date}" for event, date in pairs if not np.isnat(date)]
        table.notes.append(
            f"{table.name} has {len(events):,} events, and these are measured: {first_few(held)}. "
            f"For one that was not held, give --date {NOT_HELD} in its place."
        )
    rows = np.flatnonzero(np.isin(place, np.flatnonzero(~np.isnat(dates))))
    return rows, dates[place[rows]]


def _without_repeats(
    table: InputTable,
    rows: np.ndarray,
    cell: np.ndarray,
    called: np.ndarray,
    price: np.ndarray | None,
) -> np.ndarray:
    """Which of `rows` are the first for their home and event. A repeat must say the same."""
    said = pd.DataFrame({"cell": cell, "called": called[rows]})
    if not (repeated := said["cell"].duplicated().to_numpy()).any():
        return ~repeated
    if price is not None:
        said["price"] = price[rows]
    if (differs := repeated & ~said.duplicated().to_numpy()).any():
        first = table.lines[rows[(cell == cell[differs.argmax()]).argmax()]]
        table.refuse(
            ID,
            np.arange(len(table)) == rows[differs.argmax()],
            f"but {table.unit} {first} says otherwise of that home and event. Keep one of them.",
        )
    table.notes.append(f"{table.name}: skipped {repeated.sum():,} of the rows, as repeats.")
    return ~repeated

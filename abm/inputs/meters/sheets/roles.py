"""Which columns hold the readings, the meter and the channel, judged from the first rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

from abm.errors import InputError
from abm.inputs.meters import words
from abm.inputs.meters.notes import NoteLog
from abm.inputs.meters.options import ReadingOptions
from abm.inputs.meters.sheets.lines import is_number
from abm.inputs.meters.sheets.sheet import Sheet
from abm.inputs.meters.sheets.steps.meaning import ChosenColumns, choose_columns, is_column_a_meter
from abm.inputs.meters.sheets.steps.relations import Numbers
from abm.inputs.meters.sheets.time_columns import TimeColumns, filled
from abm.inputs.meters.words import says
from abm.inputs.tables.cells import has_digit

ROUNDED_ID = re.compile(r"\d([.,]\d+)?E\+[1-9]\d")  # what a spreadsheet makes of a long number
_RESOLUTION = re.compile(
    r"(?i)(pt)?(1|5|10|15|30|60|300|900|1800|3600) ?(s|m|min\w*|h|hours?)?|hour(ly)?|day|daily|p1d"
    r"|(half|quarter)[ _-]?hour(ly)?"
)
_ANY_ID = words.IDS.index(words.ANY_ID)  # the rank of "ID" and "Name", which a row may have too
_MOST_NUMBERED_CHANNELS = 4  # under a title such as "Register", more numbers are readings
_MOST_LABELS = 20  # a column with more different texts holds remarks
_FEW_METERS = 3  # so many ids may each have a single row in a very short file
# Two meters with the same times have half as many times as rows, and their ids double the distinct
# rows. Both limits leave room for gaps, and for a meter that the first rows cut short.
_TIMES_REPEAT = 0.6
_TELLS_APART = 1.5
# With no title and no repeated time to go by, an id must last and be longer than a year or a rate.
_ROWS_A_METER = 20
_ID_DIGITS = 5


@dataclass(frozen=True)
class Roles:
    """What each column is for, apart from those that tell the time."""

    readings: ChosenColumns
    meter: int | None = None
    labels: Sequence[int] = ()  # channel, direction or unit
    quality: Sequence[int] = ()
    at_end: tuple[bool, int] | None = None  # as in `Numbers.times_mark_ends`
    named_once: tuple[int, ...] = ()  # as in `Columns`
    rounded_ids: tuple[int, ...] = ()  # ids such as 2,31E+13, where no other column names the meter


class Columns:
    """The columns that do not tell the time, by what their first cells look like."""

    def __init__(self, sheet: Sheet, time: TimeColumns, named: list[int]) -> None:
        taken = {*time.columns, *time.others, *named, *(time.slots.columns if time.slots else ())}
        self.title, self.rows = sheet.header, sheet.sample_rows
        # Each column's distinct cells, less those that stand for no reading.
        self.cells = {at: filled(c) for at, c in enumerate(sheet.sample) if at not in taken}
        self.sample = list(sheet.sample)
        self._times = [sheet.sample[at] for at in time.columns]
        self.rounded_ids = tuple(
            at
            for at, cells in self.cells.items()
            if _are_rounded_ids(cells) and not _measures(self.title[at])
        )
        self.numbers = [at for at in self.cells if self._holds_numbers(at)]
        numbers = set(self.numbers)
        self.texts = [at for at, cells in self.cells.items() if cells and at not in numbers]
        self.whole = [
            at for at in self.numbers if self.cells[at] and all(map(str.isdigit, self.cells[at]))
        ]
        # A name that stands only in the first of its rows holds until the next name.
        self.named_once = [at for at in self.texts + self.whole if _is_sparse(sheet.sample[at])]
        for at in self.named_once:
            self.sample[at] = list(accumulate(sheet.sample[at], lambda last, cell: cell or last))

    def _holds_numbers(self, at: int) -> bool:
        """An empty column may, if it has a title."""
        cells = self.cells[at]
        if not cells:
            return bool(self.title[at])
        return sum(map(is_number, cells)) >= len(cells) / 2 and not self._are_mixed_ids(at)

    def _are_mixed_ids(self, at: int) -> bool:
        """Whether ids are like 1, 2 and A1, and are not readings with a bad cell among them."""
        title, cells = self.title[at], self.cells[at]
        numbers = [cell for cell in cells if is_number(cell)]
        if len(numbers) == len(cells) or not _is_id(title):
            return False
        if len(numbers) <= _FEW_METERS:
            return True
        are_whole = all(map(str.isdigit, numbers))
        if not are_whole or _measures(title) or _names_one_meter(title):
            return False
        # Ids tell apart the rows of one time, or each lasts for many rows.
        rows = self.sample[at]
        changes = sum(one != other for one, other in pairwise(rows))
        return self.distinct_rows(at) > self.distinct_rows() or changes < len(cells)

    def distinct_rows(self, *columns: int) -> int:
        """How many different rows the sample has, going by the time and those columns."""
        return len(set(zip(*self._times, *(self.sample[at] for at in columns), strict=True)))


def _is_id(title: str) -> bool:
    return _id_rank(title) is not None


def _names_one_meter(title: str) -> bool:
    """As "Meter 1" and "Home B" do, over that meter's readings."""
    return bool(re.search(r"\d|\b[a-z]$", words.plain(title)))


def _measures(title: str) -> bool:
    return bool(words.unit_of(title)) or says(words.USE, title) or says(words.VALUE, title)


def _are_rounded_ids(cells: set[str]) -> bool:
    others = [cell for cell in cells if not ROUNDED_ID.fullmatch(cell)]
    return len(others) < len(cells) and all(re.fullmatch(r"\w{6,}", cell) for cell in others)


def _is_sparse(cells: list[str]) -> bool:
    """Whether the first cell is filled, and no two that follow each other are."""
    return len(cells) > 2 and bool(cells[0]) and not any(map(all, pairwise(cells)))


def find_roles(sheet: Sheet, time: TimeColumns, options: ReadingOptions, notes: NoteLog) -> Roles:
    """What the options do not name is found in this order: quality, labels, meter, readings."""
    named = list(dict.fromkeys(sheet.position(name, "--column") for name in options.column))
    columns = Columns(sheet, time, named)
    quality = [at for at in columns.cells if _is_quality(columns, at)]
    labels = []
    if options.channel_column:
        labels.append(sheet.position(options.channel_column, "--channel-column"))
    meter = sheet.position(options.id_column, "--id-column") if options.id_column else None
    free = [at for at in columns.texts + columns.whole if at not in (*quality, *labels, meter)]
    labels += [at for at in free if _is_label(columns, at)]
    if meter is None and options.layout != "columns":
        meter = _meter_column(sheet, columns, labels, quality)
        if meter is not None:
            notes.add(sheet.name, f"{sheet.names([meter])} names the meter (--id-column).")
    keys = labels if meter is None else [meter, *labels]
    named_once = tuple(at for at in keys if at in columns.named_once)
    if time.slots:
        return Roles(
            ChosenColumns(time.slots.columns), meter, labels, quality, named_once=named_once
        )

    rest = [at for at in columns.numbers if at not in (*keys, *quality, *columns.rounded_ids)]
    if meter is not None:  # a second id, such as the customer's number, is no reading either
        rest = [at for at in rest if not _is_second_id(columns, at, meter)]
    numbers = Numbers(sheet, time, named + rest, [columns.sample[at] for at in keys], options)
    if named:
        titles = [sheet.header[at] for at in named]
        chosen = ChosenColumns(named, is_column_a_meter(titles, meter is not None, options))
    else:
        chosen = choose_columns(sheet, numbers, meter is not None, options)
        ignored = sorted({at for at in rest if columns.cells[at]} - set(chosen.values))
        _check_no_multiplier(sheet, columns, ignored)
        if ignored:
            notes.add(sheet.name, f"ignored {sheet.names(ignored)} (--column).")
    notes.add(sheet.name, _note_on(sheet, chosen))
    return Roles(
        chosen,
        meter=None if chosen.per_meter else meter,
        labels=labels,
        quality=quality,
        at_end=numbers.times_mark_ends(chosen.values[:1] if chosen.per_meter else chosen.values),
        named_once=named_once,
        rounded_ids=columns.rounded_ids if meter is None else (),
    )


def _note_on(sheet: Sheet, chosen: ChosenColumns) -> str:
    if chosen.per_meter:
        return "each column of readings is a meter (or --layout rows, to add them)."
    what = "the sum of " if len(chosen.values) > 1 else ""
    why = f", {chosen.reason}" if chosen.reason else ""
    return f"the readings are {what}{sheet.names(chosen.values)}{why} (--column)."


def _is_quality(columns: Columns, at: int) -> bool:
    """Whether a column may mark readings as missing. A "Status" may be empty in the first rows."""
    title = columns.title[at]
    if says(words.CHANNEL, title):
        return False
    if not columns.cells[at]:
        return "status" in title.lower()
    return says(words.QUALITY, title) and at in columns.texts


def _is_second_id(columns: Columns, at: int, meter: int) -> bool:
    if at not in columns.whole or _measures(columns.title[at]) or not _is_id(columns.title[at]):
        return False
    return len(columns.cells[at]) <= len(columns.cells.get(meter, ()))


def _check_no_multiplier(sheet: Sheet, columns: Columns, ignored: list[int]) -> None:
    for at in ignored:
        scales = any(not re.fullmatch(r"1([.,]0*)?", cell) for cell in columns.cells[at])
        if scales and says(words.MULTIPLIER, sheet.header[at]):
            raise InputError(
                f"{sheet.name}: {sheet.names([at])} is not 1. If the readings include it "
                "already, name their column with --column. If not, multiply them first."
            )


def _is_label(columns: Columns, at: int) -> bool:
    """Whether a column says what kind of reading each row is: its channel, direction or unit."""
    title, cells = columns.title[at], columns.cells[at]
    if at in columns.whole and not says(words.LENGTH, title):
        named = re.fullmatch(r"(channel|register|direction)( id| no| number)?", words.plain(title))
        are_short = max(map(len, cells)) <= 2
        return bool(named) and are_short and len(cells) <= _MOST_NUMBERED_CHANNELS
    if any(has_digit(cell) and re.search("[$€£¥%°]", cell) for cell in cells):
        return False
    if says(words.LENGTH, title) and all(map(_RESOLUTION.fullmatch, cells)):
        return columns.distinct_rows(at) > columns.distinct_rows()  # hours among quarter hours
    if says(words.CHANNEL, title) and not says(words.SITE_ID, title):
        return True
    if all(map(words.is_obis, cells)):
        return True
    if _is_id(title):
        return False
    cells = cells - words.numbered_names(list(cells))
    return len(cells) <= _MOST_LABELS and any(map(_names_a_quantity, cells))


def _names_a_quantity(cell: str) -> bool:
    return bool(words.unwanted(cell) or words.unit_of(cell) or says(words.USE, cell))


def _meter_column(
    sheet: Sheet, columns: Columns, labels: list[int], quality: list[int]
) -> int | None:
    """The column that is titled as an id or, failing that, one whose cells behave like ids."""
    possible = sorted({*columns.texts, *columns.whole} - {*labels, *quality})
    if titled := [at for at in possible if _is_titled_as_meter(columns, at, labels)]:
        return min(titled, key=lambda at: _doubt_as_meter(columns, at, labels))
    if columns.distinct_rows(*labels) <= _TIMES_REPEAT * columns.rows:
        return _tells_rows_apart(sheet, columns, possible, labels)
    return next((at for at in possible if _is_long_steady_code(columns, at)), None)


def _id_rank(title: str) -> int | None:
    """How surely a title names a household, from 0 for "MPAN" to `_ANY_ID` for "ID"."""
    return next((rank for rank, pattern in enumerate(words.IDS) if says(pattern, title)), None)


def _is_titled_as_meter(columns: Columns, at: int, labels: list[int]) -> bool:
    title = words.plain(columns.title[at])
    measures = words.unit_of(title) or says(words.VALUE, title) or says(words.REGISTER, title)
    if not _is_id(title) or measures:
        return False
    is_whole = at in columns.whole
    if is_whole and (_names_one_meter(title) or says(words.USE, title)):
        return False
    # Where no time repeats, cells that keep changing are the ids of rows, or the only readings.
    no_time_repeats = columns.distinct_rows(*labels) == columns.rows
    keeps_changing = len(columns.cells[at]) > max(columns.rows / 2, _FEW_METERS)
    if no_time_repeats and keeps_changing:
        return _id_rank(title) != _ANY_ID and not (is_whole and len(columns.numbers) == 1)
    return True


def _doubt_as_meter(columns: Columns, at: int, labels: list[int]) -> tuple[int, ...]:
    """Least for the column that tells most rows apart, then for a number, then a sure title."""
    rank, cells = _id_rank(columns.title[at]) or 0, columns.cells[at]
    counts_rows = rank == _ANY_ID and len(cells) == columns.rows
    has_no_digits = not any(map(has_digit, cells))
    return counts_rows, -columns.distinct_rows(at, *labels), has_no_digits, rank


def _tells_rows_apart(
    sheet: Sheet, columns: Columns, possible: list[int], labels: list[int]
) -> int | None:
    """The column that tells rows of one time apart, if it holds codes.

    If it holds words, they may as well be kinds of reading, so the user must say.
    """
    enough = _TELLS_APART * columns.distinct_rows(*labels)
    for at in possible:
        if columns.distinct_rows(at, *labels) < enough:
            continue
        if _is_code(columns, at):
            return at
        if at in columns.texts:
            raise InputError(
                f"{sheet.name}: times repeat, with {sheet.names([at])} telling the rows "
                f"apart ({words.listed(sorted(columns.cells[at]), 4)}). If those are meters, "
                "name the column with --id-column; if kinds of reading, with --channel-column."
            )
    return None


def _is_code(columns: Columns, at: int) -> bool:
    """Whether all cells are like "MAC017" or 400100, and not like a duration such as "PT15M"."""
    if _measures(columns.title[at]):
        return False
    pattern = r"\d{6,}" if at in columns.whole else r"(?!PT?\d+[MH]$)['\w.-]*\d[\w.-]*"
    return all(re.fullmatch(pattern, cell[:100]) for cell in columns.cells[at])


def _is_long_steady_code(columns: Columns, at: int) -> bool:
    cells = columns.cells[at]
    is_steady = len(cells) <= max(columns.rows // _ROWS_A_METER, 1)
    return is_steady and sum(map(str.isdigit, min(cells))) >= _ID_DIGITS and _is_code(columns, at)

"""A table of readings to a Source: a row a reading, a column a meter, or a row a day."""

import re
from contextlib import closing, suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from abm.errors import InputError
from abm.inputs.csv_out import unescape
from abm.inputs.meters import words
from abm.inputs.meters.formats.paths import NoReadings
from abm.inputs.meters.notes import NoteLog
from abm.inputs.meters.options import ReadingOptions
from abm.inputs.meters.sheets.lines import NO_READING, SPACE, is_number, trim
from abm.inputs.meters.sheets.roles import ROUNDED_ID, Roles
from abm.inputs.meters.sheets.sheet import RowBatch, Sheet
from abm.inputs.meters.sheets.stamps import Codebook
from abm.inputs.meters.sheets.steps.meaning import (
    are_fuels,
    check_meter_names,
    choose_labels,
    undecided,
)
from abm.inputs.meters.sheets.time_columns import TimeColumns
from abm.inputs.meters.sheets.timeline import APART, Timeline, joined
from abm.inputs.meters.sheets.titles import line_subject, other_subject
from abm.inputs.meters.source import MAX_VALUE, Channel, Rows, Source
from abm.inputs.tables.cells import TEXT, CellError, has_digit, has_letter, matches, refuse, shown
from abm.inputs.tables.numbers import decimal_marks, parse_numbers, strip_unit

_MAX_ADDED_COLUMNS = 255  # their count is held in a byte
_REPEATED_HEADER = (
    "If each repeated header starts a table of other readings, name one, as in --channel "
    '"table 2". If of another meter, give --id-column. Otherwise give --duplicates first or last.'
)
_ROUNDED = (
    "A spreadsheet has rounded the long ids in {}, so that meters cannot be told apart. Download "
    "the file again, and do not save it from a spreadsheet."
)


class TableReader:
    """Reads every row, once the columns' roles are known."""

    def __init__(
        self, sheet: Sheet, time: TimeColumns, roles: Roles, options: ReadingOptions, notes: NoteLog
    ) -> None:
        self.sheet, self.time, self.roles = sheet, time, roles
        self.options, self.notes = options, notes
        self._chosen = roles.readings
        self._key_columns = [*roles.labels] if roles.meter is None else [roles.meter, *roles.labels]
        self._book = Codebook()  # of the key columns' cells, joined
        self._keys: dict[tuple[str, str], int] = {}  # each meter and label, and its series
        self._key_of_code = np.zeros(0, dtype=np.int32)
        self._mark = {"point": ".", "comma": ",", None: None}[options.decimal]
        self._last_names = dict.fromkeys(roles.named_once, "")
        self._other_title: int | None = None  # the line of the last title like "Returned energy"
        self._second_table: int | None = None  # the line of its header
        self._why_times_repeat = ""

    def read(self, stem: str) -> Source:
        sheet, roles, chosen = self.sheet, self.roles, self._chosen
        titles = [sheet.header[at] for at in chosen.values if at < len(sheet.header)]
        units_differ = len(set(map(words.unit_of, titles))) > 1
        if self._adds_columns and (len(titles) > _MAX_ADDED_COLUMNS or units_differ):
            raise InputError(
                f"{sheet.name}: {sheet.names(chosen.values)} differ in unit, or are over "
                f"{_MAX_ADDED_COLUMNS}, so they cannot be added. Name fewer with --column."
            )
        timeline, rows = Timeline(sheet, self.time, self.options, self.notes), Rows(sheet.name)
        wanted = {
            *self.time.columns,
            *self._key_columns,
            *roles.quality,
            *chosen.values,
            *chosen.empty,
        }
        with closing(sheet.batches(sorted(wanted))) as batches:
            for batch in batches:
                self._add(batch, timeline, rows)
        if not rows.count:
            raise NoReadings(f"{sheet.name} has no readings of electricity taken from the grid.")

        keys = self._series_keys(titles)
        if chosen.per_meter and units_differ:
            raise InputError(f"{sheet.name}: the columns differ in unit. Name some with --column.")
        rows.close(len(keys))
        channels = self._channels(keys, self.time.slots.title if self.time.slots else titles[0])
        stamps = timeline.stamps(rows)
        if roles.at_end and stamps.side_is_guess:
            at_end, proof = roles.at_end
            stamps.take_side(at_end, f"as the readings then add up to {sheet.names([proof])}")
        source = Source(sheet.name, stem, stamps, rows, keys, channels, tuple(sheet.header))
        source.why_times_repeat = self._why_times_repeat
        if roles.rounded_ids:
            source.why_times_repeat = _ROUNDED.format(sheet.names(roles.rounded_ids))
            self.notes.add(sheet.name, source.why_times_repeat)
        return source

    @property
    def _adds_columns(self) -> bool:
        return len(self._chosen.values) > 1 and not self.time.slots and not self._chosen.per_meter

    def _series_keys(self, titles: list[str]) -> list[tuple[str, str]]:
        """Each series' meter and label, once all rows are in."""
        sheet, keys = self.sheet, list(self._keys)
        if self._chosen.per_meter:
            names = self._meter_names(titles)
            return [(name, label) for _, label in keys for name in names]
        if self.roles.meter is not None and not self.options.id_column:
            if are_fuels([name for name, _ in keys]):  # what seemed to be meters are labels
                keys = [(sheet.titles.meter, f"{name} {label}".strip()) for name, label in keys]
            check_meter_names(
                sheet.name, sheet.names([self.roles.meter]), [name for name, _ in keys]
            )
        return keys

    def _add(self, batch: RowBatch, timeline: Timeline, rows: Rows) -> None:
        width = len(self._chosen.values)
        stamp, valid = timeline.encode(batch)
        if self._second_table or not valid.all():
            self._check_skipped(batch, valid)
            batch, stamp = batch.filter(valid), stamp[valid]
        if not len(stamp):
            return
        series, values = self._series(batch), self._values(batch)
        self._check_rivals(batch, values)
        if self.time.slots:  # each column has a stamp of its own
            stamp = stamp[:, None] * width + np.arange(width)
            rows.add(np.repeat(series, width), stamp.ravel(), values.T.ravel())
        elif self._chosen.per_meter:  # each column is a series of its own
            series = series * width + np.arange(width)[:, None]
            rows.add(series.ravel(), np.tile(stamp, width), values.ravel())
        elif self._adds_columns:
            count = (~np.isnan(values)).sum(axis=0, dtype=np.uint8)
            total = np.where(count, np.nansum(values, axis=0), np.nan)
            if self._chosen.in_turn:
                # Idle tariffs may be blank or 0. A row of zeros is a gap if it has fewer numbers
                # than any row with use, since the running tariff is then the blank one.
                fewest = count[np.abs(total) > 0].min(initial=width)
                total[(total == 0) & (count < fewest)] = np.nan
                rows.add(series, stamp, total)
            else:
                rows.add(series, stamp, total, filled=count)
        else:
            rows.add(series, stamp, values[0])

    def _check_rivals(self, batch: RowBatch, values: np.ndarray) -> None:
        """What the first rows showed of the columns must hold in all."""
        chosen = self._chosen
        clash = np.zeros(len(batch.lines), dtype=bool)
        if chosen.in_turn:
            clash |= (np.abs(values) > 0).sum(axis=0) > 1
        for at in chosen.empty:
            clash |= matches(batch.columns[at], "[1-9]")
        if clash.any():
            where = f"{self.sheet.place} {batch.lines[clash.argmax()]}"
            raise undecided(self.sheet, sorted([*chosen.values, *chosen.empty]), where)

    def _meter_names(self, titles: list[str]) -> list[str]:
        names = [re.sub(r"(?i)\s*[(\[][kmg]?wh?[)\]]$|[ _][km]wh?$", "", t) or t for t in titles]
        if len(set(names)) < len(names):
            twice = next(name for name in names if names.count(name) > 1)
            alike = [
                at for at, name in zip(self._chosen.values, names, strict=True) if name == twice
            ]
            raise InputError(
                f"{self.sheet.name}: two columns are {shown(twice)!r}, numbers {alike[0] + 1} and "
                f"{alike[1] + 1}. Rename one."
            )
        return unescape(pa.array(names, TEXT)).to_pylist()

    def _check_skipped(self, batch: RowBatch, valid: np.ndarray) -> None:
        """Judge the rows that have no time, and refuse readings below a second table's header."""
        skipped = np.flatnonzero(~valid)
        cells = {at: column.take(skipped).to_pylist() for at, column in batch.columns.items()}
        for n, line in enumerate(batch.lines[skipped].tolist()):
            row = {at: trim(column[n]) for at, column in cells.items()}
            if any(row.values()):
                self._skip(row, line)
        if self._second_table and (batch.lines[valid] > self._second_table).any():
            raise InputError(
                f"{self.sheet.name}, line {self._second_table}: a second table starts here, and "
                "cannot be cut from the first. Save each table as a file of its own."
            )

    def _skip(self, row: dict[int, str], line: int) -> None:
        """A row with no time may be a title, a total or a header, but no reading."""
        sheet, text = self.sheet, " ".join(row.values())
        when = " ".join(row[at] for at in dict.fromkeys(self.time.columns)).strip()
        values = [row[at] for at in self._chosen.values if row[at]]
        header = dict(enumerate(sheet.header_row))
        has_titles_elsewhere = len({*row.values()} & {*sheet.header_row} - {""}) > 1
        if all(cell.lower() == header.get(at, "").lower() for at, cell in row.items()):
            self.notes.count(sheet.name, "skipped {n} repeated header{s}.", 1)
            self._why_times_repeat = _REPEATED_HEADER
            if self._other_title and line <= self._other_title + 2:  # just below that title
                self._second_table = self._second_table or line
        elif has_titles_elsewhere or _is_other_header(when, values):
            self._second_table = self._second_table or line
        elif any(map(is_number, values)) and not _is_summary(when, text):
            raise InputError(
                f"{sheet.name}, line {line}: the time is {shown(when)}, but it must be a date and "
                "time such as 2024-01-31 17:30. Correct it, or name the column of times with "
                "--time-column."
            )
        else:
            if not values and line_subject(text) not in (
                None,
                words.IMPORTED,
                sheet.titles.subject,
            ):
                self._other_title = line
            note = "skipped {n} line{s} with no time of a reading, from {example}."
            self.notes.count(sheet.name, note, 1, f"line {line}: {shown(text.strip())!r}")

    def _names(self, batch: RowBatch, at: int) -> pa.Array:
        """A column of meters or labels, filled in if each is named in its first row only."""
        cells = batch.columns[at]
        if at not in self._last_names:
            return cells
        given = pc.if_else(pa.array(matches(cells, r"\S")), cells, pa.scalar(None, TEXT))
        cells = pc.fill_null_forward(given).fill_null(self._last_names[at])
        self._last_names[at] = cells[-1].as_py()
        return cells

    def _series(self, batch: RowBatch) -> np.ndarray:
        """The number of each row's meter and label."""
        if not self._key_columns:
            self._keys[self.sheet.titles.meter, ""] = 0
            return np.zeros(len(batch.lines), dtype=np.int32)
        codes, new = self._book.encode(joined([self._names(batch, at) for at in self._key_columns]))
        numbers = []
        for code, text in enumerate(unescape(new).to_pylist(), len(self._key_of_code)):
            parts = [" ".join(trim(part).split()) for part in text.split(APART)]
            meter = self.sheet.titles.meter if self.roles.meter is None else parts.pop(0)
            meter = re.sub(r"^'(?=\d+$)", "", meter)  # it keeps a spreadsheet from rounding
            if problem := self._problem_with_id(meter):
                line = batch.lines[(codes == code).argmax()]
                raise InputError(f"{self.sheet.place} {line}: {problem}")
            label = " ".join(filter(None, parts))
            numbers.append(self._keys.setdefault((meter, label), len(self._keys)))
        self._key_of_code = np.concatenate([self._key_of_code, np.array(numbers, dtype=np.int32)])
        return self._key_of_code.take(codes)

    def _problem_with_id(self, meter: str) -> str | None:
        if "\ufffd" in meter:
            return (
                f"the id {shown(meter)} has a letter in another encoding. Save the file as UTF-8."
            )
        if self.roles.meter is None or (meter and not ROUNDED_ID.fullmatch(meter)):
            return None
        column = self.sheet.names([self.roles.meter])
        if meter:
            return f"the id is {meter}. {_ROUNDED.format(column)}"
        return (
            f"{column} is blank, which does not tell one meter from another. Fill it in, or name "
            "another with --id-column."
        )

    def _values(self, batch: RowBatch) -> np.ndarray:
        """A matrix of the value columns × the rows."""
        columns = [batch.columns[at] for at in self._chosen.values]
        cells = pa.concat_arrays(columns) if len(columns) > 1 else columns[0]
        try:
            values = self._numbers(cells)
            refuse(np.abs(values) > MAX_VALUE, "which is too large for a reading.")
        except CellError as error:
            column, row = divmod(error.row, len(batch.lines))
            title = dict(enumerate(self.sheet.header)).get(self._chosen.values[column], "a cell")
            problem = error.problem
            if "separator" in problem:
                problem = problem.split(" Remove")[0] + " Give --decimal point or --decimal comma."
            elif "must be a number" in problem:
                problem += " Leave it empty for no reading, or name another column with --column."
            raise InputError(
                f"{self.sheet.place} {batch.lines[row]}: {shown(title)} is "
                f"{shown(cells[error.row].as_py())}, {problem}"
            ) from None
        values = values.reshape(len(self._chosen.values), -1)
        for at in self.roles.quality:  # a 0 that is marked as missing is no reading
            coded = batch.columns[at].dictionary_encode()
            missing = [words.says(words.MISSING, cell) for cell in coded.dictionary.to_pylist()]
            if any(missing):
                flagged = np.array(missing)[coded.indices.to_numpy()]
                values = np.where(flagged & (values == 0), np.nan, values)
        return values

    def _numbers(self, cells: pa.Array) -> np.ndarray:
        """The cells as numbers, or NaN for no reading. Each distinct text is parsed once."""
        if self._mark == ".":
            with suppress(pa.ArrowInvalid):
                return pc.cast(cells, pa.float64()).to_numpy() + 0.0
        coded = cells.dictionary_encode()
        codes = coded.indices.to_numpy()
        texts = pc.utf8_trim(coded.dictionary, SPACE + "=\"'")
        given = np.flatnonzero(~matches(texts, NO_READING))
        values = np.full(len(texts), np.nan)
        try:
            values[given] = self._parse(texts.take(given))
        except CellError as error:
            raise CellError(int((codes == given[error.row]).argmax()), error.problem) from None
        return values[codes]

    def _parse(self, texts: pa.Array) -> np.ndarray:
        """The first decimal mark that the numbers prove holds for the rest of the file."""
        if unit := self._unit_in_cells():
            texts = strip_unit(texts, unit)
        if self._mark is None and len(marks := decimal_marks(texts)) == 1:
            self._mark = marks.pop()
        # One more number, such as 0,5, holds `parse_numbers` to the mark that is known.
        proof = pa.array([f"0{self._mark}5" if self._mark else "0"], TEXT)
        likely = self._mark or ("," if self.sheet.delimiter == ";" else ".")
        try:
            numbers, assumed = parse_numbers(pa.concat_arrays([texts, proof]), likely_marks=likely)
        except CellError as error:
            if error.row < len(texts):
                raise
            raise CellError(int(matches(texts, "[.,]").argmax()), error.problem) from None
        if self._mark is None and matches(texts, r"^[1-9]\d\d$").any():
            grouped = matches(texts, r"^[1-9]\d?[.,]\d{3}$")  # 987 beside 1.234
            refuse(grouped, "which could have decimals or a thousands separator.")
        if assumed == ",":
            self.notes.add(self.sheet.name, "commas are decimal marks (or --decimal point).")
        return numbers[:-1]

    def _unit_in_cells(self) -> str | None:
        """As in "0.4 kWh"."""
        return words.unit_of(" ".join(self.sheet.sample[self._chosen.values[0]][:5]))

    def _channels(self, keys: list[tuple[str, str]], title: str) -> dict[str, Channel]:
        sheet = self.sheet
        # Rows that are labeled with more than a unit say themselves what they hold.
        is_labeled = any(words.without_unit(label) for _, label in keys)
        asks_titles = not self.roles.labels or (sheet.titles.is_stated and not is_labeled)
        other = other_subject(sheet.titles, sheet.name, title) if asks_titles else None
        if other and not self.options.column:
            raise NoReadings(
                f"{sheet.name} seems to hold {other}, not electricity taken from the grid. If "
                "that is wrong, name the column of readings with --column."
            )
        unit = (
            words.unit_of(title) or self._unit_in_cells() or self._chosen.unit or sheet.titles.unit
        )
        titles = [sheet.header[at] for at in self.roles.labels]
        has_unit_column = words.says(words.UNIT, " ".join(titles))
        channels = {}
        for label in choose_labels(sheet.name, keys, titles, self.options, self.notes):
            known = words.unit_of(label) or unit
            if label and has_unit_column and not (known or self.options.unit):
                raise InputError(
                    f"{sheet.name}: the rows marked {shown(label)!r} have no unit of electricity. "
                    "If they are electricity, give the unit with --unit."
                )
            channels[label] = Channel(known, is_part=words.is_part(label), title=f"{title} {label}")
        return channels


def _is_other_header(when: str, values: list[str]) -> bool:
    """Whether a row has words where the time belongs, and such as "kWh" in place of a reading."""
    names_energy = any(words.unit_of(cell) or words.says(words.USE, cell) for cell in values)
    return bool(when) and names_energy and not has_digit(when + values[0])


def _is_summary(when: str, text: str) -> bool:
    """Whether a row with a number is a total or the like, and no reading with a bad time."""
    if words.says(words.TOTAL, text) or re.match(r"(?i)m(ax|in)(imum|imal\w*)?\b", when):
        return True
    return not when or (not has_digit(when) and has_letter(text))

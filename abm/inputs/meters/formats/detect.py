"""An open file to its readings, by what it holds and not by what it is called."""

import io
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from typing import IO, Any

from abm.errors import InputError
from abm.inputs.files import InputFile
from abm.inputs.meters import words
from abm.inputs.meters.formats.green_button import read_green_button
from abm.inputs.meters.formats.nem12 import nem12_delimiter, read_nem12
from abm.inputs.meters.formats.paths import NoReadings, OpenFile, reading
from abm.inputs.meters.formats.spreadsheet import read_sheet
from abm.inputs.meters.notes import NoteLog
from abm.inputs.meters.options import ReadingOptions
from abm.inputs.meters.series.channels import from_grid
from abm.inputs.meters.series.repeats import without_repeats
from abm.inputs.meters.sheets.header import FEWEST_ROWS
from abm.inputs.meters.sheets.lines import as_text, with_clear_decimals
from abm.inputs.meters.sheets.reshape import open_sheet
from abm.inputs.meters.sheets.sheet import Sheet
from abm.inputs.meters.source import Source
from abm.inputs.tables.binary import PARQUET_MARK, WORKBOOK_MARKS, cell_text, reading_as, worksheets
from abm.inputs.tables.decoding import detect_encoding

MAX_WORKBOOK_BYTES = 200_000_000
_HEAD_BYTES = 1 << 20
_START_CHARACTERS = 2000  # of a workbook's sheet, enough to tell its format


@dataclass(frozen=True)
class Document:
    """A text file, or a Parquet file or one sheet of a workbook that was turned into text."""

    name: str  # for messages
    stem: str  # names its meter if the text does not
    start: str  # the first of the text, which shows its format
    text: IO[str]


def read_sources(file: OpenFile, options: ReadingOptions, notes: NoteLog) -> list[Source]:
    """One source, or one for each table that is to be read."""
    sources = []
    with reading(file.name):
        found = documents(file, options, notes, same_columns=False)
        for document in found:
            sources += _read(document, options, notes, is_only_sheet=len(found) == 1)
    if not sources:
        raise _no_sheet(file)
    if len(sources) == 1:
        return sources
    sources = without_repeats(sources, options, notes)
    headers = {source.stem.removeprefix(f"{file.stem}/"): source.header for source in sources}
    _check_alike(file, headers)
    if len({source.name for source in sources}) == 1:  # as if the workbook had no other sheet
        for source in sources:
            source.stem = file.stem
    return sources


def _read(
    document: Document, options: ReadingOptions, notes: NoteLog, is_only_sheet: bool
) -> list[Source]:
    """Picks the parser. A new format gets its test here, before tables, which take the rest."""
    name, stem, text = document.name, document.stem, document.text
    if document.start.lstrip("\ufeff \t\r\n").startswith("<"):
        return [read_green_button(name, stem, text, options, notes)]
    if delimiter := nem12_delimiter(document.start):
        return [read_nem12(name, stem, text, delimiter, options, notes)]
    if is_only_sheet:
        return read_sheet(name, stem, text, options, notes)
    try:
        return read_sheet(name, stem, text, options, notes)
    except NoReadings as error:
        notes.add("", f"Skipped a sheet. {error}")
        return []
    except InputError as error:
        raise InputError(f"{error} Or name another sheet with --sheet.") from None


def documents(
    file: OpenFile, options: ReadingOptions, notes: NoteLog, *, same_columns: bool
) -> list[Document]:
    """The file as text, or each of its sheets. With `same_columns`, the sheets must be alike."""
    head = file.stream.read(_HEAD_BYTES)
    file.stream.seek(0)
    if head.startswith(WORKBOOK_MARKS):
        return _sheet_documents(file, _sheets(file, options, notes, same_columns), options)
    if head.startswith(PARQUET_MARK):
        stream = io.BufferedReader(_ByteBlocks(_parquet_as_csv(file)))
        return [Document(file.name, file.stem, "", io.TextIOWrapper(stream, "utf-8", "replace"))]
    encoding = detect_encoding(head)
    start = head[:8000].decode(encoding, "replace").replace("\r\n", "\n").replace("\r", "\n")
    if not start.strip("\ufeff\x00\x1a \t\n"):
        raise NoReadings(f"{file.name} is empty. Download it again.")
    if "\x00" in start.rstrip("\x00") or start.startswith("%PDF"):
        raise NoReadings(f"{file.name} is not a table or XML. Download the readings as CSV.")
    if not encoding.startswith("utf"):
        notes.add(file.name, f"the text is not UTF-8, and was read as {encoding}.")
    text = io.TextIOWrapper(file.stream, encoding, "replace")
    return [Document(file.name, file.stem, start, text)]


def _sheet_documents(
    file: OpenFile, sheets: dict[str, str], options: ReadingOptions
) -> list[Document]:
    """Each of several sheets is named as in "use.xlsx [May]". A lone one has the file's name."""
    found = []
    for title, text in sheets.items():
        name, stem = f"{file.name} [{title}]", f"{file.stem}/{title}"
        if len(sheets) == 1:
            stem = file.stem
            # A title such as "Feed-in" stays in the name, which is searched for such words later.
            if options.sheet or not words.unwanted(title):
                name = file.name
        found.append(Document(name, stem, text[:_START_CHARACTERS], io.StringIO(text)))
    return found


def _no_sheet(file: OpenFile) -> NoReadings:
    return NoReadings(f"{file.name} has no sheet of electricity readings. Name one with --sheet.")


def _sheets(
    file: OpenFile, options: ReadingOptions, notes: NoteLog, same_columns: bool
) -> dict[str, str]:
    """The sheets to read, as text with tabs."""
    found = _workbook(file)
    if options.sheet:
        asked = {
            name: text for name, text in found.items() if name.lower() == options.sheet.lower()
        }
        if not asked:
            raise InputError(
                f"{file.name}: --sheet is {options.sheet!r}, but the sheets are "
                f"{words.listed(found, 25)}. Give one of those."
            )
        return asked
    if len(found) == 1:
        return found
    opened, meter_names = {}, words.numbered_names(list(found))
    for title, text in found.items():
        if title in meter_names or not words.unwanted(title):
            with suppress(NoReadings):
                opened[title] = open_sheet(file.name, io.StringIO(text))
    headers = _of_import(opened)
    if not headers:
        raise _no_sheet(file)
    if same_columns:
        _check_alike(file, headers)
    if left := [title for title, text in found.items() if title not in headers and text.strip()]:
        notes.add(file.name, f"ignored the sheets {words.listed(left)} (--sheet).")
    return {title: found[title] for title in headers}


def _of_import(sheets: dict[str, Sheet]) -> dict[str, tuple[str, ...]]:
    """The sheets' headers, without a cover sheet's, or that of "Lieferung" beside "Bezug"."""
    headers = {title: tuple(sheet.header) for title, sheet in sheets.items()}
    long = {headers[title] for title in sheets if sheets[title].sample_rows >= FEWEST_ROWS}
    titles = [title for title in sheets if headers[title] in long] or list(sheets)
    if all(title.isalpha() for title in titles):  # longer titles may name meters as well
        titles = from_grid(titles)
    return {title: headers[title] for title in titles}


def _check_alike(file: OpenFile, headers: dict[str, tuple[str, ...]]) -> None:
    if len(set(headers.values())) > 1:
        raise InputError(
            f"{file.name}: the sheets {words.listed(headers)} each hold dates and numbers, in "
            "different columns. Name one with --sheet."
        )


def _workbook(file: OpenFile) -> dict[str, str]:
    """Every sheet by its title, as text with tabs."""
    data = file.stream.read(MAX_WORKBOOK_BYTES + 1)
    if len(data) > MAX_WORKBOOK_BYTES:
        raise InputError(
            f"{file.name} is larger than the limit of {MAX_WORKBOOK_BYTES / 1e6:g} MB for a "
            "workbook. Save it as CSV."
        )
    found = {}
    with reading_as(file.name, "a workbook"):
        for sheet, _ in worksheets(InputFile(file.name, data)):
            rows = (map(_cell, row) for row in sheet.to_python(skip_empty_area=False))
            found[sheet.name] = as_text(rows, "\t")
    return found


def _cell(cell: Any) -> str:
    if isinstance(cell, timedelta):  # a time of day that may reach 24:00
        minutes = round(cell.total_seconds() / 60)
        return f"{minutes // 60:02}:{minutes % 60:02}"
    text = " ".join(cell_text(cell).split())
    return with_clear_decimals(text) if isinstance(cell, float) else text


def _parquet_as_csv(file: OpenFile) -> Iterator[bytes]:
    import pyarrow.csv as arrow_csv
    import pyarrow.parquet as pq

    with reading_as(file.name, "Parquet"):
        batches = pq.ParquetFile(file.stream, pre_buffer=False).iter_batches(use_threads=False)
    header = True
    while True:
        block = io.BytesIO()
        with reading_as(file.name, "Parquet"):
            if (batch := next(batches, None)) is None:
                return
            batch.validate(full=True)
            arrow_csv.write_csv(batch, block, arrow_csv.WriteOptions(include_header=header))
        header = False
        yield block.getvalue()


class _ByteBlocks(io.RawIOBase):
    """Blocks of bytes as a stream."""

    def __init__(self, blocks: Iterator[bytes]) -> None:
        self._blocks, self._block = blocks, io.BytesIO()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while not (count := self._block.readinto(buffer)):
            if (block := next(self._blocks, None)) is None:
                break
            self._block = io.BytesIO(block)
        return count

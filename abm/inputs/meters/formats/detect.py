"""An open file to its readings, by what it holds and not by what it is called."""

import csv
import io
from collections.abc import Iterator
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
from abm.inputs.meters.sheets.reshape import open_sheet
from abm.inputs.meters.sheets.sheet import Sheet
from abm.inputs.meters.source import Source
from abm.inputs.tables.binary import cell_text, check_unpacked_size, reading_as
from abm.inputs.tables.decoding import detect_encoding

MAX_WORKBOOK_BYTES = 200_000_000
_HEAD_BYTES = 1 << 20
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_sources(file: OpenFile, options: ReadingOptions, notes: NoteLog) -> list[Source]:
    """One source, or one for each table that is to be read."""
    sources = []
    with reading(file.name):
        sheets = texts(file, options, notes, alike=False)
        for name, stem, head, text in sheets:
            if head.lstrip("\ufeff \t\r\n").startswith("<"):
                sources.append(read_green_button(name, stem, text, options, notes))
            elif delimiter := nem12_delimiter(head):
                sources.append(read_nem12(name, stem, text, delimiter, options, notes))
            elif len(sheets) == 1:
                sources += read_sheet(name, stem, text, options, notes)
            else:
                sources += _one_of_several(name, stem, text, options, notes)
    if not sources:
        raise NoReadings(
            f"{file.name} has no sheet of electricity readings. Name one with --sheet."
        )
    if len(sources) == 1:
        return sources
    sources = without_repeats(sources, options, notes)
    _check_alike(file, {s.stem.removeprefix(f"{file.stem}/"): s.header for s in sources})
    if len({source.name for source in sources}) == 1:  # as if the workbook had no other sheet
        for source in sources:
            source.stem = file.stem
    return sources


def _one_of_several(
    name: str, stem: str, text: IO[str], options: ReadingOptions, notes: NoteLog
) -> list[Source]:
    try:
        return read_sheet(name, stem, text, options, notes)
    except NoReadings as error:
        notes.add("", f"Skipped a sheet. {error}")
        return []
    except InputError as error:
        raise InputError(f"{error} Or name another sheet with --sheet.") from None


def texts(
    file: OpenFile, options: ReadingOptions, notes: NoteLog, alike: bool = True
) -> list[tuple[str, str, str, IO[str]]]:
    """The name, the stem, the start and the text of the file, or of each of its sheets.

    With `alike`, the sheets must have the same columns.
    """
    head = file.stream.read(_HEAD_BYTES)
    file.stream.seek(0)
    if head.startswith(_WORKBOOKS):
        found = _sheets(file, options, notes, alike)
        if len(found) == 1:
            [(title, text)] = found.items()
            # A title such as "Feed-in" is judged with the file's name, so it goes with it.
            tells = words.unwanted(title) and not options.sheet
            name = f"{file.name} [{title}]" if tells else file.name
            return [(name, file.stem, text[:2000], io.StringIO(text))]
        return [
            (f"{file.name} [{title}]", f"{file.stem}/{title}", text[:2000], io.StringIO(text))
            for title, text in found.items()
        ]
    if head.startswith(b"PAR1"):
        stream = io.BufferedReader(_Blocks(_parquet_as_csv(file)))
        return [(file.name, file.stem, "", io.TextIOWrapper(stream, "utf-8", "replace"))]
    encoding = detect_encoding(head)
    start = head[:8000].decode(encoding, "replace").replace("\r\n", "\n").replace("\r", "\n")
    if not start.strip("\ufeff\x00\x1a \t\n"):
        raise NoReadings(f"{file.name} is empty. Download it again.")
    if "\x00" in start.rstrip("\x00") or start.startswith("%PDF"):
        raise NoReadings(f"{file.name} is not a table or XML. Download the readings as CSV.")
    if not encoding.startswith("utf"):
        notes.add(file.name, f"the text is not UTF-8, and was read as {encoding}.")
    return [(file.name, file.stem, start, io.TextIOWrapper(file.stream, encoding, "replace"))]


def _sheets(file: OpenFile, options: ReadingOptions, notes: NoteLog, alike: bool) -> dict[str, str]:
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
    opened, names = {}, words.numbered_names(list(found))
    for title, text in found.items():
        try:
            if title in names or not words.unwanted(title):
                opened[title] = open_sheet(file.name, io.StringIO(text))
        except NoReadings:
            continue
    headers = _of_import(opened)
    if not headers:
        raise NoReadings(
            f"{file.name} has no sheet of electricity readings. Name one with --sheet."
        )
    if alike:
        _check_alike(file, headers)
    if left := [title for title, text in found.items() if title not in headers and text.strip()]:
        notes.add(file.name, f"ignored the sheets {words.listed(left)} (--sheet).")
    return {title: found[title] for title in headers}


def _of_import(sheets: dict[str, Sheet]) -> dict[str, tuple[str, ...]]:
    """The sheets' headers, without a cover sheet's, or that of "Lieferung" beside "Bezug"."""
    headers = {title: tuple(sheet.header) for title, sheet in sheets.items()}
    long = {headers[title] for title in sheets if len(sheets[title].sample[0]) >= FEWEST_ROWS}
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
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    data = file.stream.read(MAX_WORKBOOK_BYTES + 1)
    if len(data) > MAX_WORKBOOK_BYTES:
        raise InputError(
            f"{file.name} is larger than the limit of {MAX_WORKBOOK_BYTES / 1e6:g} MB for a "
            "workbook. Save it as CSV."
        )
    found = {}
    with reading_as(file.name, "a workbook"):
        if data.startswith(b"PK"):
            check_unpacked_size(InputFile(file.name, data))
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for meta in book.sheets_metadata:
            if meta.typ == SheetTypeEnum.WorkSheet:
                text = io.StringIO()
                rows = book.get_sheet_by_name(meta.name).to_python(skip_empty_area=False)
                writer = csv.writer(text, delimiter="\t", lineterminator="\n")
                writer.writerows(map(_cell, row) for row in rows)
                found[meta.name] = text.getvalue()
    return found


def _cell(cell: Any) -> str:
    if isinstance(cell, timedelta):  # a time of day that may reach 24:00
        minutes = round(cell.total_seconds() / 60)
        return f"{minutes // 60:02}:{minutes % 60:02}"
    text = " ".join(cell_text(cell).split())
    if isinstance(cell, float) and text[-4:-3] == "." and "e" not in text:
        return text + "0"  # so that 1.234 is not taken for thousands
    return text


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


class _Blocks(io.RawIOBase):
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

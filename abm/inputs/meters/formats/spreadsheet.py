"""A sheet of text to its readings, in the three steps that `sheets` describes."""

import re
from dataclasses import replace
from itertools import product

from abm.errors import InputError
from abm.inputs.meters import words
from abm.inputs.meters.formats.paths import NoReadings
from abm.inputs.meters.notes import NoteLog
from abm.inputs.meters.options import ReadingOptions
from abm.inputs.meters.sheets.header import SUMMARY_ROWS
from abm.inputs.meters.sheets.roles import find_roles
from abm.inputs.meters.sheets.sheet import NoSuchColumn, Sheet, Text
from abm.inputs.meters.sheets.steps.cut import SheetTable, cut
from abm.inputs.meters.sheets.tabular import TableReader
from abm.inputs.meters.sheets.time_columns import find_time_columns
from abm.inputs.meters.source import Source


def read_sheet(
    name: str, stem: str, text: Text, options: ReadingOptions, notes: NoteLog
) -> list[Source]:
    """A source for each table of import in the sheet."""
    by_number = any(re.fullmatch(r"table \d+", words.plain(asked)) for asked in options.channel)
    tables = cut(name, text, at_each_header=by_number)
    for table in tables:
        table.sheet.complete_header()
    if len(tables) == 1:
        return [_read_table(tables[0].sheet, stem, options, notes)]

    if chosen := [table for table in tables if _is_asked_for(table, options)]:
        options = replace(options, channel=())  # it named tables, and so names no rows
        for table in chosen:  # they are import, whatever their titles say
            table.sheet.titles = replace(table.sheet.titles, lines=(), subject=words.IMPORTED)
    else:
        chosen = _of_import(_with_columns(tables, options), options)
    if not chosen:
        raise _no_import(name, tables)
    sources = _read_tables(chosen, stem, options, notes)
    if left := [table.name for table in tables if table not in chosen]:
        note = "ignored {n} other table{s}, such as {example} (--channel)."
        notes.count(name, note, len(left), left[0])
    return sources


def _of_import(tables: list[SheetTable], options: ReadingOptions) -> list[SheetTable]:
    """Those whose titles name import or nothing. If there are none, --column overrules titles."""
    imports = [table for table in tables if table.sheet.titles.subject in (None, words.IMPORTED)]
    return tables if options.column and not imports else imports


def _read_tables(
    tables: list[SheetTable], stem: str, options: ReadingOptions, notes: NoteLog
) -> list[Source]:
    """A table with no readings is skipped, and so is a short one that cannot be read."""
    sources, problems = [], []
    for table in tables:
        own = NoteLog()  # what was assumed of a table that is then skipped does not matter
        try:
            sources.append(replace(_read_table(table.sheet, stem, options, own), table=table.name))
            notes.extend(own)
        except InputError as error:
            if not isinstance(error, NoReadings) and table.sheet.sample_rows >= SUMMARY_ROWS:
                raise InputError(f"{error} That is in {table.name}.") from None
            problems.append(error)
            notes.add("", f"Skipped {table.name}. {error}")
    if not sources:
        raise problems[0]
    return sources


def _read_table(sheet: Sheet, stem: str, options: ReadingOptions, notes: NoteLog) -> Source:
    time = find_time_columns(sheet, options)
    roles = find_roles(sheet, time, options, notes)
    return TableReader(sheet, time, roles, options, notes).read(stem)


def _is_asked_for(table: SheetTable, options: ReadingOptions) -> bool:
    """Whether --channel gives the table's number, as in "table 2", or words of its titles."""
    said = [table.name.partition(" (")[0], *table.sheet.heading]
    return any(words.holds_words(text, asked) for text, asked in product(said, options.channel))


def _with_columns(tables: list[SheetTable], options: ReadingOptions) -> list[SheetTable]:
    """The tables that have every column that the options name."""
    named: list[tuple[str, str | None]] = [("--column", column) for column in options.column]
    named += [("--time-column", options.time_column), ("--id-column", options.id_column)]
    found = []
    for table in tables:
        try:
            for option, column in named:
                if column:
                    table.sheet.position(column, option)
        except NoSuchColumn:
            continue
        found.append(table)
    if not found:
        listing = "; ".join(f"{t.name} has {t.sheet.names(t.sheet.columns)}" for t in tables[:4])
        raise InputError(
            f"{tables[0].sheet.name}: no one table has the columns that the options name. Give "
            f"those of one table, or their numbers from 1: {listing}."
        )
    return found


def _no_import(name: str, tables: list[SheetTable]) -> NoReadings:
    return NoReadings(
        f"{name}: by their titles, {' and '.join(table.name for table in tables[:4])} are not "
        'electricity taken from the grid. If one is, name it as in --channel "table 1".'
    )

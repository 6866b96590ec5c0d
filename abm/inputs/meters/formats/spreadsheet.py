"""A sheet of text to its readings, in the three steps that `sheets` describes."""

import re
from dataclasses import replace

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
from abm.inputs.meters.sheets.titles import IMPORT
from abm.inputs.meters.source import Source


def read_sheet(
    name: str, stem: str, text: Text, options: ReadingOptions, notes: NoteLog
) -> list[Source]:
    by_number = any(re.fullmatch(r"table \d+", words.plain(asked)) for asked in options.channel)
    tables = cut(name, text, at_each_header=by_number)
    for table in tables:
        table.sheet.complete_header()
    if len(tables) == 1:
        return [_read_table(tables[0].sheet, stem, options, notes)]
    if asked := [table for table in tables if _is_asked_for(table, options)]:
        options = replace(options, channel=())
        for table in asked:  # whatever their titles say
            table.sheet.titles = replace(table.sheet.titles, lines=(), subject=IMPORT)
    candidates = asked or _with_columns(tables, options)
    imports = [table for table in candidates if table.sheet.titles.subject in (None, IMPORT)]
    chosen = imports or (candidates if options.column else [])

    sources, problems = [], []
    for table in chosen:
        own = NoteLog()
        try:
            sources.append(replace(_read_table(table.sheet, stem, options, own), table=table.name))
            notes.extend(own)
        except InputError as error:
            if not isinstance(error, NoReadings) and len(table.sheet.sample[0]) >= SUMMARY_ROWS:
                raise InputError(f"{error} That is in {table.name}.") from None
            problems.append(error)
            notes.add("", f"Skipped {table.name}. {error}")
    if not sources:
        raise problems[0] if problems else _no_import(name, tables)
    left = [table.name for table in tables if table not in chosen]
    text_of_note = "ignored {n} other table{s}, such as {example} (--channel)."
    notes.count(name, text_of_note, len(left), left[0] if left else "")
    return sources


def _read_table(sheet: Sheet, stem: str, options: ReadingOptions, notes: NoteLog) -> Source:
    time = find_time_columns(sheet, options)
    roles = find_roles(sheet, time, options, notes)
    return TableReader(sheet, time, roles, options, notes).read(stem)


def _is_asked_for(table: SheetTable, options: ReadingOptions) -> bool:
    """Whether --channel gives the table's number, as in "table 2", or words of its titles."""
    said = [table.name.partition(" (")[0], *table.sheet.heading]
    return any(
        f" {words.plain(asked)} " in f" {words.plain(text)} "
        for asked in options.channel
        for text in said
    )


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

"""Step 3: which columns and rows are import, from the words in their titles and labels.

The numbers have shown which columns only repeat another. Each that is left gets a `ColumnRank` from
its title, and the best wins: "Use (kWh)" beats "Value". Columns of equal rank must be shown to be
parts of one whole, or copies.
"""

import re
from collections import Counter
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from abm.errors import InputError
from abm.inputs.meters import words
from abm.inputs.meters.formats.paths import NoReadings
from abm.inputs.meters.notes import NoteLog
from abm.inputs.meters.options import HOUR, ReadingOptions
from abm.inputs.meters.series.channels import from_grid
from abm.inputs.meters.sheets.sheet import Sheet
from abm.inputs.meters.sheets.steps.relations import Numbers, Relation, RelationKind
from abm.inputs.meters.words import says
from abm.inputs.tables.cells import has_digit

_BOOKKEEPING = (words.SERIAL, words.LENGTH, words.QUALITY, words.HOURS, words.PERIOD)
# Titles of a column that says what a meter measures.
_MEASURED = (
    r"((fuel|commodity|utility|service|energy|meter|supply|reading|usage) ?)?(type)?|medium|sparte"
    r"|units?|uom|channel list"
)


class TitleKind(IntEnum):
    """What in a title speaks for readings, from the surest."""

    ENERGY = 1  # "kWh"
    USE = 2  # "Consumption", or "kW"
    VALUE = 3  # "Reading"
    NOTHING = 4  # "A17"
    INDEX = 5  # "Index" is a register in French, and a row's number in English
    BOOKKEEPING = 6  # "Week", "Duration"


@dataclass(frozen=True, order=True)
class ColumnRank:
    """How surely a column's title names the import. Fields compare in order, and the least wins."""

    kind: TitleKind
    is_net: bool = False
    is_register: bool = False


@dataclass(frozen=True)
class ChosenColumns:
    """The columns of readings. The rest of the file must bear out `in_turn` and `empty`."""

    values: list[int]
    per_meter: bool = False  # otherwise the values of a row are added, or are the slots of a day
    in_turn: bool = False  # no row has use in two of them
    empty: tuple[int, ...] = ()  # rivals that were passed over as empty
    reason: str = ""  # for the note
    unit: str | None = None  # as the title of a column that repeats them shows it


def choose_columns(
    sheet: Sheet, numbers: Numbers, has_meter: bool, options: ReadingOptions
) -> ChosenColumns:
    title = sheet.header
    if not options.layout and _are_flats([title[at] for at in numbers.columns]):
        return ChosenColumns(numbers.columns, per_meter=True)
    repeats = [found for found in numbers.relations() if _is_credible(found, title)]
    ranks = _ranks(sheet, numbers.columns, repeats)
    # An energy community's shares give way to the metered whole, unless that is empty.
    likely = [at for at, rank in ranks.items() if rank.kind <= TitleKind.USE]
    shares = words.billed_shares([title[at] for at in likely])
    if not any(numbers.is_empty(at) for at in likely if title[at] not in shares):
        ranks = {at: rank for at, rank in ranks.items() if title[at] not in shares}

    homes = [at for at in ranks if not says(words.TOTAL, title[at])] or list(ranks)
    if is_column_a_meter([title[at] for at in homes], has_meter, options):
        chosen = ChosenColumns(homes, per_meter=True)
    else:
        chosen = _among_equals(sheet, numbers, ranks, add=options.layout == "rows")
    units = {_unit_of_base(r, title, numbers.step) for r in repeats if r.base in chosen.values}
    units.discard(None)
    return replace(chosen, unit=units.pop()) if len(units) == 1 else chosen


def is_column_a_meter(titles: list[str], has_meter: bool, options: ReadingOptions) -> bool:
    """Whether each of these columns is a meter. Not so if a column of ids `has_meter`."""
    if options.layout:
        return options.layout == "columns"
    return not has_meter and _are_meters(titles)


def _rank(title: str) -> ColumnRank:
    unit, is_register = words.unit_of(title), says(words.REGISTER, title)
    if unit and not words.UNITS[unit].is_power:
        kind = TitleKind.ENERGY
    elif unit or says(words.USE, title):
        kind = TitleKind.USE
    elif says(words.VALUE, title):
        kind = TitleKind.VALUE
    elif words.plain(title) == "id" or not title or words.says_any(_BOOKKEEPING, title):
        kind = TitleKind.INDEX if is_register else TitleKind.BOOKKEEPING
    else:
        kind = TitleKind.NOTHING
    return ColumnRank(kind, says(words.NET, title), is_register)


def _is_credible(relation: Relation, title: list[str]) -> bool:
    """Whether the titles allow that a column only repeats another, in the later rows too."""
    column, base = title[relation.column], title[relation.base]
    if words.OTHER_QUANTITY in (words.unwanted(column), words.unwanted(base)):
        return False  # at a price of 0.25, energy is the "power" of its cost
    if relation.kind is RelationKind.POWER:
        if words.unwanted(base) or _rank(base) > _rank(column) or _are_meters([column, base]):
            return False
        if relation.seconds == HOUR:  # the numbers are equal, so only a unit tells which is power
            return _is_power(column) and not _is_power(base)
        return _rank(column).kind > TitleKind.ENERGY
    if relation.seconds > HOUR:
        return True
    # Until the sun shines, all that a home uses is also what it imports.
    return from_grid([column, base]) != [column] and not _is_power(base)


def _is_power(title: str) -> bool:
    unit = words.unit_of(title)
    return unit is not None and words.UNITS[unit].is_power


def _ranks(sheet: Sheet, columns: list[int], repeats: list[Relation]) -> dict[int, ColumnRank]:
    """Of the columns that may be import. What is said of a total holds for its base too."""
    title = sheet.header
    names = words.numbered_names([title[at] for at in columns])
    other = {at for at in columns if title[at] not in names and words.unwanted(title[at])}
    ranks = {at: _rank(title[at]) for at in columns}
    for repeat in repeats:
        if repeat.column in other and repeat.kind is not RelationKind.POWER:
            other.add(repeat.base)
        kind = min(ranks[repeat.base].kind, ranks[repeat.column].kind)
        ranks[repeat.base] = replace(ranks[repeat.base], kind=kind)
    spare = other | {repeat.column for repeat in repeats}
    ranks = {at: rank for at, rank in ranks.items() if at not in spare}
    # An "Index" counts only if nothing is better, and bookkeeping never does.
    has_better = any(rank.kind < TitleKind.INDEX for rank in ranks.values())
    worst = TitleKind.NOTHING if has_better else TitleKind.INDEX
    if found := {at: rank for at, rank in ranks.items() if rank.kind <= worst}:
        return found
    if any(says(words.GAS, title[at]) for at in columns):
        raise NoReadings(f"{sheet.name} holds gas or water readings, not electricity.")
    # A file of export alone may be passed over among others. One with unclear titles may not.
    error = NoReadings if other and not ranks else InputError
    raise error(
        f"{sheet.name}: none of {sheet.names(sheet.columns, 25)} looks like electricity "
        "taken from the grid. Name the column of readings with --column."
    )


def _best(title: list[str], numbers: Numbers, ranks: dict[int, ColumnRank]) -> list[int]:
    """The columns with the best rank. An empty one counts only if it is named as use."""
    counting = [at for at in ranks if ranks[at].kind <= TitleKind.USE or not numbers.is_empty(at)]
    ranks = {at: ranks[at] for at in counting or ranks}
    surest = min(rank.kind for rank in ranks.values())
    likely = [at for at, rank in ranks.items() if rank.kind <= max(surest, TitleKind.USE)]
    numbers_in = {at: tuple(re.findall(r"\d+", title[at])) for at in likely}
    is_numbered = any(numbers_in[at] for at in likely if not words.is_part(title[at]))
    if is_numbered and len(set(numbers_in.values())) > 1:
        # "Flat 1 kWh" and "Flat 2 kW" are not one thing in two forms.
        return likely
    return [at for at in likely if ranks[at] == min(ranks.values())]


def _among_equals(
    sheet: Sheet, numbers: Numbers, ranks: dict[int, ColumnRank], add: bool
) -> ChosenColumns:
    """The readings of one meter. If several columns rank best, each rule below is tried in turn."""
    title = sheet.header
    rivals = _best(title, numbers, ranks)
    if len(rivals) == 1:
        return ChosenColumns(rivals)

    # A whole beside its parts, or only parts.
    parts = [at for at in rivals if words.is_part(title[at])]
    wholes = [at for at in rivals if at not in parts]
    if len(wholes) == 1:
        (whole,) = wholes
        if says(words.TOTAL, title[whole]) or numbers.is_sum_of(whole, parts):
            return ChosenColumns(wholes)
    named_parts = not wholes and all(ranks[at].kind <= TitleKind.USE for at in parts)
    if (named_parts or add) and len({words.unit_of(title[at]) for at in rivals}) == 1:
        return ChosenColumns(rivals)

    # One that is filled, or one that is what the grid supplied.
    if all(map(numbers.is_empty, rivals)):
        rivals = list(ranks)
    empty = tuple(at for at in rivals if numbers.is_empty(at))
    filled = [at for at in rivals if at not in empty]
    if len(filled) == 1:
        return ChosenColumns(filled, empty=empty, reason="as the others are empty")
    grid = from_grid([title[at] for at in filled])
    left = [at for at in filled if title[at] in grid]
    if len(left) == 1:
        return ChosenColumns(left, reason="which is what the grid supplied")

    # Copies of each other, or tariffs under any names.
    if len({words.unit_of(title[at]) for at in left}) == 1:
        if numbers.are_copies(left):
            return ChosenColumns(left[:1], reason="as the others give the same energy again")
        if _are_tariffs(title, numbers, left):
            why = "as they never run together, like the registers of a tariff"
            in_turn = not numbers.are_registers(left)
            return ChosenColumns(left, in_turn=in_turn, empty=empty, reason=why)
    raise undecided(sheet, rivals)


def _are_tariffs(title: list[str], numbers: Numbers, columns: list[int]) -> bool:
    """Import and export take turns too, so the titles or the times of the turns must show it."""
    if not numbers.take_turns(columns) or any(says(words.OUTWARD, title[at]) for at in columns):
        return False
    all_use = all(says(words.USE, title[at]) for at in columns)
    return all_use or numbers.switch_by_the_clock(columns)


def undecided(sheet: Sheet, rivals: list[int], where: str = "") -> InputError:
    return InputError(
        f"{where or sheet.name}: {sheet.names(rivals)} could each hold the readings. Name one with "
        "--column (repeat it to add several), or give --layout columns if each is a meter."
    )


def _unit_of_base(relation: Relation, title: list[str], step: int) -> str | None:
    """A register in kWh that rises by a thousandth of each reading shows that they are in Wh."""
    if not (known := words.unit_of(title[relation.column])):
        return None
    kwh = words.UNITS[known].size * relation.factor  # in a reading of 1
    for name, unit in words.UNITS.items():
        if np.isclose(unit.size * (step / HOUR if unit.is_power else 1), kwh):
            return name
    return None


def _are_flats(titles: list[str]) -> bool:
    """Whether headers are like A1 to B9, where B1 is not Australia's code for export."""
    codes = [re.fullmatch(r"([a-z])\d+", words.without_unit(title)) for title in titles]
    letters = {code[1] if code else "" for code in codes}
    return len(letters) > 1 and "" not in letters and bool(letters - set("ebqk"))


def _are_meters(titles: list[str]) -> bool:
    """Whether headers name households, as "10006414" or "Home B (kWh)" do, and not quantities."""
    if len(titles) < 2 or len({words.unit_of(title) for title in titles}) > 1:
        return False
    has_no_header = titles[0].startswith("column ")
    if has_no_header or all(map(words.is_part, titles)):
        return False
    # "Home A" and "Home B" share "home", and their own words are "a" and "b".
    names = [words.without_unit(title).split() for title in titles]
    common = set(names[0]).intersection(*names)
    shared = " ".join(word for word in names[0] if word in common)
    own = [" ".join(word for word in name if word not in common) for name in names]
    if words.says_any((words.SITE_ID, words.CUSTOMER_ID, words.METER_ID), shared):
        return True
    if len({words.obis_code(title) for title in titles}) > 1:
        return False
    if says(words.USE, shared) and all(len(name) <= 1 for name in own):
        return False  # "Import 1" and "Import 2" may be two tariffs
    styles = Counter(re.sub(r"\d+", "0", name) for name in own)
    if len(styles) == 2 and min(styles.values()) == 1 < max(styles.values()):
        return False  # the odd one out may be the weather
    return all(has_digit(name) or len(name) == 1 for name in own)


def choose_labels(
    name: str,
    keys: list[tuple[str, str]],
    titles: list[str],
    options: ReadingOptions,
    notes: NoteLog,
) -> list[str]:
    """Those asked for, or all but export and the like. `titles` head the columns of labels."""
    labels = list(dict.fromkeys(label for _, label in keys))
    if labels == [""]:
        if options.channel:
            notes.add(name, "no column names a channel, so --channel is unused (--channel-column).")
        return labels
    by_direction = any(says(words.DIRECTION, title) for title in titles)
    kept = _asked(labels, options) if options.channel else _imports(labels, by_direction)
    if not kept:
        if not options.channel and all(says(words.GAS, label) for label in labels):
            raise NoReadings(f"{name} holds gas or water readings, not electricity.")
        raise NoReadings(
            f"{name} has only readings of {words.listed(labels)}. Name the one that is "
            "electricity taken from the grid with --channel."
        )
    chosen = set(kept)
    left = [label for label in labels if label not in chosen]
    read = {meter for meter, label in keys if label in chosen}
    unread = {meter for meter, label in keys if label not in chosen}
    if not options.channel:
        drops_whole_meters = bool(unread) and not unread & read
        is_clear = _are_other_fuels(left, titles) or _are_directions(kept, left, by_direction)
        if drops_whole_meters and not is_clear:
            raise InputError(
                f"{name}: some meters are marked {words.listed(left, 4)} and the others "
                f"{words.listed(kept, 4)}. If that says what is measured, name the one to read "
                "with --channel. If it only describes the household, give --channel all."
            )
        unknown = [label for label in kept if not says(words.USE, label)]
        if len(unknown) > 1 and by_direction:
            raise InputError(
                f"{name}: cannot tell which of {words.listed(unknown)} is electricity taken from "
                "the grid. Name it with --channel."
            )
    if len(labels) > 1:
        ignored = f", and ignored {words.listed(left)}" if left else ""
        notes.add(name, f"read {words.listed(kept)}{ignored} (--channel).")
    notes.count(name, "ignored {n} meter{s} with none of those channels.", len(unread - read))
    return kept


def _are_other_fuels(labels: list[str], titles: list[str]) -> bool:
    """A "Type" or "Fuel" says what a meter measures, but "Heating fuel" describes a home."""
    is_measured = any(re.fullmatch(_MEASURED, words.plain(title)) for title in titles)
    return is_measured and all(says(words.GAS, label) for label in labels)


def _are_directions(kept: list[str], left: list[str], by_direction: bool) -> bool:
    """As "Import" and "Feed-in" are, where each has a metering point. "Standard" is a tariff."""

    def is_export(label: str) -> bool:
        is_named = words.unwanted(label) == words.EXPORTED or words.is_delivery(label)
        return is_named or (by_direction and words.is_outward(label))

    inward = words.USE if by_direction else words.GRID
    are_import = all(says(inward, label) or words.obis_subject(label) for label in kept)
    return are_import and all(map(is_export, left))


def _asked(labels: list[str], options: ReadingOptions) -> list[str]:
    """A name picks the label that it equals or, failing that, those that hold it as words."""
    exact = {words.plain(label) for label in labels}
    if list(map(words.plain, options.channel)) == ["all"] and "all" not in exact:
        return labels

    def picks(name: str, label: str) -> bool:
        if words.plain(name) in exact:
            return words.plain(name) == words.plain(label)
        return words.holds_words(label, name)

    return [label for label in labels if any(picks(name, label) for name in options.channel)]


def _imports(labels: list[str], by_direction: bool) -> list[str]:
    """The labels that may be import. `by_direction` if their column is titled like "Direction"."""
    kept = [label for label in labels if not words.unwanted(label)]
    # "Lieferung" and "Abgabe" are export beside "Bezug", and in doubt as the only direction.
    if any("bezug" in words.plain(label) for label in kept) or (by_direction and len(labels) == 1):
        kept = [label for label in kept if not words.is_delivery(label)]
    if by_direction and any(says(words.GRID, label) for label in kept):  # "Out" beside "Import"
        kept = [label for label in kept if not words.is_outward(label)]
    if any(re.search(r"\bE\d\b", label) for label in kept):  # Australia's codes, among other text
        return [label for label in kept if not re.search(r"\b[BQK]\d\b", label)]
    return kept


def are_fuels(meters: list[str]) -> bool:
    """Whether a column such as "Service" holds only electricity and other fuels."""
    names = {*meters}
    return 1 < len(names) < 5 and all(words.FUEL.fullmatch(words.plain(name)) for name in names)


def _may_be_kind_of_reading(meter: str) -> bool:
    """As "Solar" may. "B1" and "Solar 10006414" are ids."""
    is_like_an_id = len(meter) <= 2 or re.search(r"\d{4}", meter)
    return not is_like_an_id and words.says_any((words.GAS, words.EXPORT), meter)


def check_meter_names(name: str, column: str, meters: list[str]) -> None:
    """A column such as "Service" or "Meter" may hold kinds of reading, and not households."""
    names = list(dict.fromkeys(meters))[:1000]
    if odd := [meter for meter in names if _may_be_kind_of_reading(meter)]:
        raise InputError(
            f"{name}: {column} holds {words.listed(odd, 3)}, which may be a kind of reading and "
            "not a household. If so, name the column with --channel-column. If not, with "
            "--id-column."
        )

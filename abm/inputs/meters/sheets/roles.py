"""Which columns hold the readings, the meter and the channel, judged from the first rows."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from abm.errors import InputError
from abm.inputs.meters import words
from abm.inputs.meters.formats.paths import NoReadings
from abm.inputs.meters.options import Notes, Options
from abm.inputs.meters.sheets.rivals import Choice, settle
from abm.inputs.meters.sheets.sheet import Sheet, is_number
from abm.inputs.meters.sheets.time_columns import TimeColumns, filled
from abm.inputs.meters.words import says

_RESOLUTION = re.compile(
    r"(?i)(pt)?(1|5|10|15|30|60|300|900|1800|3600) ?(s|m|min\w*|h|hours?)?|hour(ly)?|day|daily|p1d"
    r"|(half|quarter)[ _-]?hour(ly)?"
)


@dataclass(frozen=True)
class Roles:
    values: list[int]
    meter_per_column: bool  # otherwise the values of a row are added, or are the slots of a day
    meter: int | None
    labels: list[int]  # channel, direction or unit
    quality: list[int]
    in_turn: bool = False  # as in `Choice`
    empty: tuple[int, ...] = ()


class Columns:
    """The columns that do not tell the time, by what their first cells look like."""

    def __init__(self, sheet: Sheet, time: TimeColumns, named: list[int]) -> None:
        taken = {*time.columns, *time.others, *named, *(time.slots.columns if time.slots else ())}
        self.title = sheet.header
        self.cells = {at: filled(c) for at, c in enumerate(sheet.sample) if at not in taken}
        self.numbers = [
            at
            for at, cells in self.cells.items()
            if sum(map(is_number, cells)) >= len(cells) / 2
            and (cells or self.title[at])
            and not (len(cells) < 5 and _is_id(self.title[at]) and not all(map(is_number, cells)))
        ]
        numbers = set(self.numbers)
        self.texts = [at for at, cells in self.cells.items() if cells and at not in numbers]
        self.whole = [
            at for at in self.numbers if self.cells[at] and all(map(str.isdigit, self.cells[at]))
        ]
        self._sample = sheet.sample
        self._times = [sheet.sample[at] for at in time.columns]

    def distinct_rows(self, *columns: int) -> int:
        return len(set(zip(*self._times, *(self._sample[at] for at in columns), strict=True)))


def _is_id(title: str) -> bool:
    return any(says(pattern, title) for pattern in words.IDS)


def find_roles(sheet: Sheet, time: TimeColumns, options: Options, notes: Notes) -> Roles:
    values = list(dict.fromkeys(sheet.position(name, "--column") for name in options.column))
    columns = Columns(sheet, time, values)
    quality = [at for at in columns.texts if says(words.QUALITY, sheet.header[at])]
    quality += [
        at
        for at, cells in columns.cells.items()
        if not cells and "status" in sheet.header[at].lower()
    ]
    if options.channel_column:
        labels = [sheet.position(options.channel_column, "--channel-column")]
    else:
        labels = []
    meter = sheet.position(options.id_column, "--id-column") if options.id_column else None
    quality = [at for at in quality if not says(words.CHANNEL, sheet.header[at])]
    labels += [
        at
        for at in columns.texts + columns.whole
        if at not in (*quality, *labels, meter) and _is_label(columns, at)
    ]
    if meter is None and options.layout != "columns":
        meter = _meter_column(sheet, columns, labels, quality)
        if meter is not None:
            notes.add(sheet.name, f"{sheet.names([meter])} names the meter (--id-column).")
    if time.slots:
        return Roles(time.slots.columns, False, meter, labels, quality)

    per_column, choice = options.layout == "columns", Choice(values)
    if not values:
        numbers = [at for at in columns.numbers if at not in (meter, *labels, *quality)]
        choice = _value_columns(sheet, time, columns, numbers, meter is not None, options)
        values, per_column = choice.values, choice.per_meter
        left = [at for at in numbers if at not in set(values) and columns.cells[at]]
        for at in left:
            scales = any(not re.fullmatch(r"1([.,]0*)?", cell) for cell in columns.cells[at])
            if scales and says(words.MULTIPLIER, sheet.header[at]):
                raise InputError(
                    f"{sheet.name}: {sheet.names([at])} is not 1. If the readings include it "
                    "already, name their column with --column. If not, multiply them first."
                )
        if left:
            notes.add(sheet.name, f"ignored {sheet.names(left)} (--column).")
    elif len(values) > 1 and meter is None and not options.layout:
        per_column = _are_meters([sheet.header[at] for at in values])
    if per_column:
        notes.add(sheet.name, "each column of readings is a meter (or --layout rows, to add them).")
    else:
        what = "the sum of " if len(values) > 1 else ""
        why = choice.reason and f", {choice.reason}"
        notes.add(sheet.name, f"the readings are {what}{sheet.names(values)}{why} (--column).")
    meter = None if per_column else meter
    return Roles(values, per_column, meter, labels, quality, choice.in_turn, tuple(choice.empty))


def _is_label(columns: Columns, at: int) -> bool:
    title, cells = columns.title[at], columns.cells[at]
    if at in columns.whole and not says(words.LENGTH, title):
        named = re.fullmatch(r"(channel|register|direction)( id| no| number)?", words.plain(title))
        return bool(named) and len(cells) < 5 and max(map(len, cells)) < 3
    if any(re.search(r"\d", cell) and re.search("[$€£¥%°]", cell) for cell in cells):
        return False
    if says(words.LENGTH, title) and all(map(_RESOLUTION.fullmatch, cells)):
        return columns.distinct_rows(at) > columns.distinct_rows()
    if says(words.CHANNEL, title) and not says(words.IDS[0], title):
        return True
    if _is_id(title):
        return False
    return len(cells) <= 20 and any(
        words.unwanted(cell) or words.unit_of(cell) or says(words.USE, cell) for cell in cells
    )


def _meter_column(
    sheet: Sheet, columns: Columns, labels: list[int], quality: list[int]
) -> int | None:
    possible = sorted({*columns.texts, *columns.whole} - {*labels, *quality})
    rows = len(sheet.sample[0])
    alone = columns.distinct_rows(*labels)
    ranked = []
    for at in possible:
        title = words.plain(columns.title[at])
        rank = next((n for n, pattern in enumerate(words.IDS) if pattern.search(title)), None)
        measures = words.unit_of(title) or says(words.VALUE, title) or says(words.REGISTER, title)
        if rank is None or measures:
            continue
        if at in columns.whole and (re.search(r"\d|\b[a-z]$", title) or says(words.USE, title)):
            continue  # "meter 1" holds that meter's readings
        varies = alone == rows > 3 and len(columns.cells[at]) > max(rows / 2, 3)
        if varies and (rank == 4 or (at in columns.whole and len(columns.numbers) == 1)):
            continue  # the id of a row
        counts_rows = rank == 4 and len(columns.cells[at]) == rows
        is_name = not any(re.search(r"\d", cell) for cell in columns.cells[at])
        ranked.append((counts_rows, -columns.distinct_rows(at, *labels), is_name, rank, at))
    if ranked:
        return min(ranked)[-1]

    def is_code(at: int) -> bool:
        title = columns.title[at]
        if words.unit_of(title) or says(words.USE, title) or says(words.VALUE, title):
            return False
        pattern = r"\d{6,}" if at in columns.whole else r"(?!PT?\d+[MH]$)['\w.-]*\d[\w.-]*"
        return all(re.fullmatch(pattern, cell[:100]) for cell in columns.cells[at])

    if alone <= 0.6 * rows:  # times repeat, so something tells the rows apart
        apart = [at for at in possible if columns.distinct_rows(at, *labels) >= 1.5 * alone]
        apart = [at for at in apart if at in columns.texts or is_code(at)]
        if apart and not is_code(apart[0]):
            raise InputError(
                f"{sheet.name}: times repeat, with {sheet.names(apart[:1])} telling the rows "
                f"apart ({words.listed(sorted(columns.cells[apart[0]]), 4)}). If those are meters, "
                "name the column with --id-column; if kinds of reading, with --channel-column."
            )
        return apart[0] if apart else None
    steady = [at for at in possible if len(columns.cells[at]) <= max(rows // 20, 1)]
    long = [at for at in steady if sum(map(str.isdigit, min(columns.cells[at]))) > 4]
    return next(filter(is_code, long), None)


def _value_columns(
    sheet: Sheet,
    time: TimeColumns,
    columns: Columns,
    numbers: list[int],
    has_meter: bool,
    options: Options,
) -> Choice:
    title = sheet.header

    def prefer(among: list[int], test: Callable[[str], bool]) -> list[int]:
        return [at for at in among if test(title[at])] or among

    def is_marked(text: str) -> bool:
        return bool(words.unit_of(text)) or says(words.USE, text)

    def is_serial(text: str) -> bool:
        if is_marked(text) or says(words.VALUE, text):
            return False
        patterns = (words.SERIAL, words.LENGTH, words.QUALITY, words.HOURS, words.PERIOD)
        return not text or any(says(p, text) for p in patterns) or words.plain(text) == "id"

    codes = [re.fullmatch(r"([a-z])\d+", words.without_unit(title[at])) for at in numbers]
    letters = {code[1] if code else "" for code in codes}
    if len(letters) > 1 and "" not in letters and letters - set("ebqk") and not options.layout:
        return Choice(
            numbers, per_meter=True
        )  # flats A1 to B9, where B1 is not the code for export
    wanted = [at for at in numbers if not words.unwanted(title[at])]
    found = [at for at in wanted if not is_serial(title[at])]
    found = found or [at for at in wanted if says(words.REGISTER, title[at])]
    if not found:
        if any(says(words.GAS, title[at]) for at in numbers):
            raise NoReadings(f"{sheet.name} holds gas or water readings, not electricity.")
        raise (NoReadings if numbers and not wanted else InputError)(
            f"{sheet.name}: none of {sheet.names(range(len(title)), 25)} looks like electricity "
            "taken from the grid. Name the column of readings with --column."
        )
    parts = prefer(found, lambda text: not says(words.TOTAL, text))
    if options.layout == "columns":
        return Choice(parts, per_meter=True)
    if not has_meter and not options.layout and _are_meters([title[at] for at in parts]):
        return Choice(parts, per_meter=True)

    candidates = found
    found = [at for at in found if columns.cells[at] or is_marked(title[at])] or found
    if any(is_marked(title[at]) for at in found):
        found = prefer(found, is_marked)
    else:
        found = prefer(found, lambda text: says(words.VALUE, text))
    if not any(re.search(r"\d", title[at]) and not words.is_part(title[at]) for at in found):
        found = prefer(found, lambda text: (words.unit_of(text) or "").endswith("h"))
        found = prefer(found, lambda text: not says(words.NET, text))
        found = prefer(found, lambda text: not says(words.REGISTER, text))
    totals = [at for at in found if not words.is_part(title[at])]
    if len(totals) == 1 and says(words.TOTAL, title[totals[0]]):
        return Choice(totals)
    same_unit = len({words.unit_of(title[at]) for at in found}) == 1
    named_parts = not totals and all(is_marked(title[at]) for at in found)
    if len(found) == 1 or (same_unit and (named_parts or options.layout == "rows")):
        return Choice(found)
    if not any(columns.cells[at] for at in found):  # only a less likely column may be filled
        found = candidates
    return settle(sheet, time, found)


def _are_meters(titles: list[str]) -> bool:
    """Whether headers name households, as "10006414" or "Home B (kWh)" do, and not quantities."""
    if len(titles) < 2 or len({words.unit_of(title) for title in titles}) > 1:
        return False
    names = [words.without_unit(title).split() for title in titles]
    shared = set(names[0]).intersection(*names)
    own = [" ".join(word for word in name if word not in shared) for name in names]
    if all(words.is_part(title) for title in titles) or titles[0].startswith("column "):
        return False
    if any(says(pattern, " ".join(shared)) for pattern in words.IDS[:3]):
        return True
    if says(words.USE, " ".join(shared)) and all(len(name) <= 1 for name in own):
        return False  # "Import 1" and "Import 2" may be two tariffs
    styles = Counter(re.sub(r"\d+", "0", name) for name in own)
    if len(styles) == 2 and min(styles.values()) == 1 < max(styles.values()):
        return False  # the odd one out may be the weather
    return all(re.search(r"\d", name) or len(name) == 1 for name in own)

"""Which channels of a table to read, from the labels that its rows carry."""

import re

from abm.errors import InputError
from abm.inputs.meters import words
from abm.inputs.meters.formats.paths import NoReadings
from abm.inputs.meters.options import Notes, Options

_MEASURED = (
    r"((fuel|commodity|utility|service|energy|meter|supply|reading|usage) ?)?(type)?|medium|sparte"
    r"|units?|uom|channel list"
)


def choose_labels(
    name: str, keys: list[tuple[str, str]], titles: list[str], options: Options, notes: Notes
) -> list[str]:
    """Those asked for, or all but export and the like. `titles` head the columns of labels."""
    labels = list(dict.fromkeys(label for _, label in keys))
    if labels == [""]:
        if options.channel:
            notes.add(name, "no column names a channel, so --channel is unused (--channel-column).")
        return labels
    kept = _asked(labels, options) if options.channel else _imports(labels)
    if not kept:
        if not options.channel and all(words.says(words.GAS, label) for label in labels):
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
        # "Type" or "Fuel" says what a meter measures, but "Heating fuel" describes a home.
        named = any(re.fullmatch(_MEASURED, words.plain(title)) for title in titles)
        other_fuels = named and all(words.says(words.GAS, label) for label in left)
        if unread and not unread & read and not other_fuels:
            raise InputError(
                f"{name}: some meters are marked {words.listed(left, 4)} and the others "
                f"{words.listed(kept, 4)}. If that says what is measured, name the one to read "
                "with --channel. If it only describes the household, give --channel all."
            )
        unknown = [label for label in kept if not words.says(words.USE, label)]
        if len(unknown) > 1 and any(words.says(words.DIRECTION, title) for title in titles):
            raise InputError(
                f"{name}: cannot tell which of {words.listed(unknown)} is electricity taken from "
                "the grid. Name it with --channel."
            )
    if len(labels) > 1:
        ignored = f", and ignored {words.listed(left)}" if left else ""
        notes.add(name, f"read {words.listed(kept)}{ignored} (--channel).")
    notes.count(name, "ignored {n} meter{s} with none of those channels.", len(unread - read))
    return kept


def _asked(labels: list[str], options: Options) -> list[str]:
    """A name picks the label that it equals or, failing that, those that hold it as words."""
    asked = [words.plain(text) for text in options.channel]
    exact = {words.plain(label) for label in labels}
    if asked == ["all"] and "all" not in exact:
        return labels
    return [
        label
        for label in labels
        for text in [words.plain(label)]
        if any(a == text or (a not in exact and f" {a} " in f" {text} ") for a in asked)
    ]


def _imports(labels: list[str]) -> list[str]:
    kept = [label for label in labels if not words.unwanted(label)]
    if any(re.search(r"\bE\d\b", label) for label in kept):  # Australia's codes, among other text
        return [label for label in kept if not re.search(r"\b[BQK]\d\b", label)]
    return kept


def are_fuels(meters: list[str]) -> bool:
    """Whether a column such as "Service" holds only electricity and other fuels."""
    names = {*meters}
    return 1 < len(names) < 5 and all(words.FUEL.fullmatch(words.plain(name)) for name in names)


def check_meter_names(name: str, column: str, meters: list[str]) -> None:
    """A column such as "Service" or "Meter" may hold kinds of reading, and not households."""
    names = list(dict.fromkeys(meters))[:1000]
    odd = [
        meter
        for meter in names
        if len(meter) > 2
        and (words.says(words.GAS, meter) or words.says(words.EXPORT, meter))
        and not re.search(r"\d{4}", meter)
    ]
    if odd:
        raise InputError(
            f"{name}: {column} holds {words.listed(odd, 3)}, which may be a kind of reading and "
            "not a household. If so, name the column with --channel-column. If not, with "
            "--id-column."
        )

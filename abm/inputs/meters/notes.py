"""The notes that tell the user what was assumed of a file, and what was left out."""

from dataclasses import dataclass, field


@dataclass
class _Note:
    example: str
    count: int = 0
    files: dict[str, None] = field(default_factory=dict)


class NoteLog:
    """Collects notes, and keeps each once, however many files and meters it is true of.

    Two calls of `count("a.csv", "skipped {n} row{s}.", 3)` give the line "a.csv: skipped 6 rows."
    """

    def __init__(self) -> None:
        self._notes: dict[tuple[str, bool], _Note] = {}  # by text, and whether it is counted

    def add(self, file: str, text: str) -> None:
        self._notes.setdefault((text, False), _Note("")).files[file] = None

    def count(self, file: str, text: str, count: int, example: str = "") -> None:
        """Add to a count. In `text`, {n} is the count, {s} its plural ending, and {example} the
        `example` of the first call. A count of 0 leaves no note.
        """
        if count:
            note = self._notes.setdefault((text, True), _Note(example))
            note.count += int(count)
            note.files[file] = None

    def extend(self, other: "NoteLog") -> None:
        for key, theirs in other._notes.items():
            note = self._notes.setdefault(key, _Note(theirs.example))
            note.count += theirs.count
            note.files.update(theirs.files)

    def lines(self, only_file: str = "") -> tuple[str, ...]:
        """If just one file was read, its name goes without saying."""
        lines = []
        for (text, is_counted), note in self._notes.items():
            first, *more = note.files
            where = f"{first} and {len(more):,} more" if more else first
            if is_counted:
                plural = "" if note.count == 1 else "s"
                text = text.format(n=f"{note.count:,}", s=plural, example=note.example)
            named = where not in ("", only_file)
            lines.append(f"{where}: {text}" if named else text[0].upper() + text[1:])
        return tuple(lines)

"""The delimiter of a text table, and the line that its header is on."""

import csv
import io
import re
from collections.abc import Collection
from dataclasses import dataclass
from itertools import islice

from abm.inputs.tables.headers import NO_HEADER, SEARCHED_ROWS, header_score

DELIMITERS = ",;\t|"
ONE_COLUMN = "\x1f"  # stands in for the delimiter, so that a decimal comma splits nothing


@dataclass(frozen=True)
class Dialect:
    delimiter: str
    header: list[str]
    header_line: int  # the header's last line, from 1
    body_start: int  # the offset of the first character below the header


def sniff_dialect(text: str, keys: Collection[str] = ()) -> Dialect | None:
    """The dialect of `text`, or of a file that starts with it. None if no row could be a header.

    The header is the first of the widest rows that name one of `keys`.
    """
    lines = list(islice(io.StringIO(text[:1_000_000], newline=""), SEARCHED_ROWS))
    # Excel lets a first line such as sep=; name the delimiter.
    declared = re.match(r'(?i)"?sep=([^\w"\r\n])"?[,;\t]*\s*$', lines[0]) if lines else None
    delimiters = declared[1] if declared and declared[1].isascii() else DELIMITERS
    best, best_score = None, NO_HEADER
    for start in range(1 if declared else 0, len(lines)):
        for delimiter in delimiters:
            # Each line starts afresh, so that a stray quote in a title hides nothing.
            reader = csv.reader(lines[start:], delimiter=delimiter, skipinitialspace=True)
            try:
                row = next(reader)
            except csv.Error:
                continue
            score = header_score(row, keys)
            if score > best_score:
                end = start + reader.line_num
                mark = delimiter if len(row) > 1 else ONE_COLUMN
                best, best_score = Dialect(mark, row, end, sum(map(len, lines[:end]))), score
    return best

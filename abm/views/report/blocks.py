"""The pieces from which the report, the what-if page and notebooks are built, and their HTML.

Every piece holds plain text, which the templates escape.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from typing import Any, ClassVar, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from abm.views.finding import Finding
from abm.views.formats import printable
from abm.views.run.tables import TextRows

LONGEST_CELL = 200
LONGEST_WORD = 16
MOST_ROWS = 30


@dataclass(frozen=True)
class Paragraph:
    kind: ClassVar[str] = "paragraph"
    text: str
    look: str = "plain"
    """plain, lead, caption, note or error."""


@dataclass(frozen=True)
class Findings:
    kind: ClassVar[str] = "findings"
    items: Sequence[Finding]


@dataclass(frozen=True)
class Table:
    """The first row is the header. Rows beyond `most` are counted, and found in the file `rest`."""

    kind: ClassVar[str] = "table"
    rows: TextRows
    caption: str = ""
    rest: str = "the result's folder"
    most: int = MOST_ROWS
    total: int = 0
    """How many rows there are in all, if `rows` has only the first."""
    figures: bool = True
    """Whether the columns after the first hold numbers."""
    words: tuple[int, ...] = ()
    """Those of them that hold words all the same. The last is -1."""

    @property
    def hidden(self) -> int:
        given = len(self.rows) - 1
        return max(self.total, given) - min(self.most, given)


@dataclass(frozen=True)
class Picture:
    kind: ClassVar[str] = "picture"
    source: str
    description: str
    wide: bool = False


@dataclass(frozen=True)
class Listing:
    kind: ClassVar[str] = "listing"
    caption: str
    text: str


@dataclass(frozen=True)
class Notes:
    kind: ClassVar[str] = "notes"
    caption: str
    items: Sequence[str]


class Tile(NamedTuple):
    label: str
    figure: str
    detail: str


@dataclass(frozen=True)
class Tiles:
    """A few figures, set large."""

    kind: ClassVar[str] = "tiles"
    items: Sequence[Tile]


Block = Notes | Tiles | Paragraph | Findings | Table | Picture | Listing


@dataclass(frozen=True)
class ReportSection:
    kind: ClassVar[str] = "section"
    title: str
    blocks: Sequence[Block] = field(default_factory=tuple)


def _cell(text: str) -> str:
    text = printable(text)
    return text if len(text) <= LONGEST_CELL else text[: LONGEST_CELL - 1] + "…"


def _breakable(text: str) -> Markup:
    """A long word may wrap, best after a dot or an underscore, so that it widens no table."""
    pieces: list[str] = []
    for word in re.findall(r"\S+\s*|\s+", text):
        long = len(word.strip()) > LONGEST_WORD
        # The longest piece that ends at a dot, an underscore or the end, or else one cut anywhere.
        parts = re.findall(rf"(?s).{{1,{LONGEST_WORD}}}(?:(?<=[._])|$)|.{{{LONGEST_WORD}}}", word)
        pieces.append(Markup("<wbr>").join(parts) if long else word)
    return Markup().join(pieces)


def _with_interval(text: str) -> Markup:
    """A figure such as "8 (7 to 9)" keeps its interval in one piece, so that it wraps as one."""
    if found := re.fullmatch(r"([^(]+) (\([^()]{1,20} to [^()]{1,20}\))", text):
        return Markup("{} <small>{}</small>").format(*found.groups())
    return _breakable(text)


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"cell": _cell, "printable": printable, "with_interval": _with_interval}
    templates.filters["breakable"] = _breakable
    return templates


@cache
def stylesheet() -> str:
    """Its rules reach only what is inside a fragment or a document."""
    return (files(__package__) / "templates" / "style.css").read_text(encoding="utf-8")


def _render(template: str, **values: Any) -> str:
    return _templates().get_template(template).render(**values)


def fragment(parts: Iterable[Block | ReportSection]) -> str:
    """HTML for inside another page, which must also have the `stylesheet`."""
    return _render("fragment.html", parts=parts)


def document(title: str, subtitle: str, sections: Iterable[Block | ReportSection]) -> str:
    """A whole page that loads nothing."""
    return _render("report.html", title=title, subtitle=subtitle, parts=sections, css=stylesheet())

"""The end of a report: what is needed to get its numbers again."""

from collections.abc import Mapping

from abm.inputs.files import InputFile
from abm.results.folders import versions as installed
from abm.views.report.blocks import Block, Listing, Paragraph, ReportSection, Table

LONGEST_LISTING = 20_000
MOST_LISTINGS = 8


def _listing(name: str, text: str) -> Listing:
    """Without its comments. A listing that is cut is left as invalid TOML, so it cannot be run."""
    text = "\n".join(line for line in text.split("\n") if not line.startswith("#")).strip()
    if len(text) > LONGEST_LISTING:
        text = f"{text[:LONGEST_LISTING]}\n… cut short. The result's folder has all of {name}."
    return Listing(name, text)


def provenance(
    command: str,
    texts: Mapping[str, str],
    tables: Mapping[str, InputFile],
    versions: Mapping[str, str] | None,
) -> ReportSection:
    """`texts` and `tables` are the files that `command` reads. `versions` made the numbers."""
    blocks: list[Block] = [_listing(*item) for item in list(texts.items())[:MOST_LISTINGS]]
    if len(texts) > MOST_LISTINGS:
        blocks.append(Paragraph("The result's folder has the other scenarios."))
    if tables:
        rows = [[name, file.sha256] for name, file in tables.items()]
        caption = "Input tables, which are not in this report"
        blocks.append(Table([["File", "SHA-256"], *rows], caption, "manifest.json", figures=False))
    blocks += [
        Paragraph(f"Versions: {software(versions)}."),
        Listing("Run this in the result's folder, or in any folder with the files above", command),
    ]
    return ReportSection("How to reproduce this", blocks)


def software(versions: Mapping[str, str] | None) -> str:
    """Those that made a result's numbers: by default, the installed ones."""
    return ", ".join(f"{name} {number}" for name, number in (versions or installed()).items())

"""The paper's claims as tables, for the terminal and for Markdown."""

from collections.abc import Sequence

from rich.table import Table
from rich.text import Text

from abm.studies.paper import Claim
from abm.views.run.terminal import render

_KEY = (
    "b is the true baseline and q the use, and b̂ and q̂ are their reports. p is the retail price, "
    "p2 the rebate, and γ how much it hurts to cut. π is the call probability, o its odds, and π* "
    "the gaming threshold. A to C and U to Z are the paper's strategies, drawn in figures 6 and 7."
)


def _correction(claim: Claim) -> str:
    return f"{claim.correction} ({'confirmed' if claim.correction_holds else 'refuted'})"


def claims_text(claims: Sequence[Claim], width: int | None = None) -> str:
    grid = Table.grid(padding=(0, 2))
    grid.add_column(no_wrap=True)
    grid.add_column(min_width=5)
    grid.add_row("Claim", "Holds", "As printed, and what a search finds")
    for claim in claims:
        text = f"{claim.statement}. {claim.evidence}."
        if claim.correction:
            text += f"\nCorrection: {_correction(claim)}."
        grid.add_row(Text(claim.name), "yes" if claim.holds else "NO", Text(text))
    holding = sum(claim.holds for claim in claims)
    mended = sum(bool(claim.correction_holds) for claim in claims if not claim.holds)
    total = f"Of {len(claims)} claims, {holding} hold as printed and {mended} once corrected."
    return render([_KEY, "", grid, "", total], width)


def claims_markdown(claims: Sequence[Claim]) -> tuple[str, str]:
    """The table of the claims that hold as printed, and the table of the others."""
    holding = [(c.name, c.statement, c.evidence) for c in claims if c.holds]
    others = [
        (c.name, c.statement, c.evidence, _correction(c) if c.correction else "")
        for c in claims
        if not c.holds
    ]
    header = "Claim", "As printed", "The search finds"
    return _markdown(header, holding), _markdown((*header, "Correction"), others)


def _markdown(header: tuple[str, ...], rows: Sequence[tuple[str, ...]]) -> str:
    lines = [f"| {' | '.join(row)} |" for row in (header, *rows)]
    lines.insert(1, "|---" * len(header) + "|")
    return "\n".join(lines).replace("$", r"\$").replace("*", r"\*")

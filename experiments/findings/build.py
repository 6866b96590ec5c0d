"""Writes a finding's table and figure, and the page from the stored tables."""

import re
import shutil
import subprocess
import sys
import tempfile
import textwrap
from importlib import import_module
from pathlib import Path

import pandas as pd

from experiments.findings.claims import FalseClaim
from experiments.findings.lab import Lab

FINDINGS = {
    name: import_module(f"experiments.findings.{name}")
    for name in (
        "call_probability",
        "event_probability",
        "pool_size",
        "price_and_goal",
        "budget",
        "sensitivity",
        "joining",
        "tolerance",
        "strategic_share",
        "announcing",
        "league",
        "mix",
    )
}
PAPER_PICTURES = ("figure1_choices.png", "figure3_payoff.png", "figure7_strategies.png")
DPI = 120

INTRODUCTION = r"""
# Findings

`make results` runs the studies in [experiments/](../experiments) and writes this page.
`make results ARGS=budget` rebuilds one finding, by the name of its table. The numbers below come
from the tables, and the build fails if a table stops supporting the words.

These are results of [a model](../docs/model.md), not field measurements. It has linear demand and
no rebound after the window. Unless a finding says otherwise, it uses
[the defaults](../docs/scenario-reference.md): 1,000 strategic consumers who know their day, use
8 kWh on average and are far more elastic than homes. Retail is \$0.26 a kWh, the rebate \$0.30, and
a kWh less in an event is worth \$0.50. Bands, bars and ± are 95% intervals over replications.
Many are narrower than their line.

| Measure | Meaning |
|---|---|
| Settled reduction | What rebates are paid on |
| Gross reduction | What the called really cut. Goals are set in this measure. |
| Net reduction | What the grid sees: gross, less the extra use of those who were not called |
| Over-report | Reported less true baseline, as a share of the true baseline |
"""


def finding(name: str, lab: Lab, folder: Path) -> None:
    """Five significant digits hide the rounding that differs from one machine to the next."""
    table = FINDINGS[name].measure(lab)
    fractions = table.select_dtypes("float").columns
    table[fractions] = table[fractions].round(7) + 0.0  # adding zero turns −0 into 0
    table.to_csv(folder / f"{name}.csv", index=False, float_format="%.5g", lineterminator="\n")
    figure = FINDINGS[name].draw(stored(name, folder))
    figure.savefig(folder / f"{name}.png", dpi=DPI, metadata={"Software": None})


def stored(name: str, folder: Path) -> pd.DataFrame:
    return pd.read_csv(folder / f"{name}.csv")


def paper(folder: Path) -> None:
    """The pictures that docs/paper.md shows."""
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "paper")
        command = [sys.executable, "-m", "abm", "paper", "--dpi", "100", "--quiet", "--json"]
        subprocess.run([*command, "--out", out], check=True, stdout=subprocess.DEVNULL)
        (folder / "paper").mkdir(exist_ok=True)
        for name in PAPER_PICTURES:
            shutil.copyfile(out / name, folder / "paper" / name)


def page(folder: Path) -> str:
    contents = [
        f"{number}. [{module.QUESTION}](#{_anchor(module.QUESTION)})"
        for number, module in enumerate(FINDINGS.values(), 1)
    ]
    parts = [INTRODUCTION.strip(), "\n".join(contents)]
    for name, module in FINDINGS.items():
        try:
            answer = module.answer(stored(name, folder))
        except FalseClaim as error:
            raise FalseClaim(f"{name}.csv does not show that {error}.") from None
        commands = getattr(module, "COMMANDS", [f"abm sweep experiments/{name}.toml"])
        parts += [
            f"## {module.QUESTION}",
            f"![{module.QUESTION}]({name}.png)",
            *map(_wrapped, re.split(r"\n\s*\n", answer.strip())),
            "\n".join(["```sh", *commands, "```"]),
            f"Table: [{name}.csv]({name}.csv)",
        ]
    return "\n\n".join(parts) + "\n"


def _anchor(heading: str) -> str:
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def _wrapped(block: str) -> str:
    """A paragraph, list or table of an answer, without the indent that it has in the code."""
    if block.lstrip().startswith("|"):
        return "\n".join(line.strip() for line in block.splitlines())
    items = [" ".join(item.split()) for item in re.split(r"\n *(?=- )", block)]
    return "\n".join(
        textwrap.fill(
            item,
            100,
            subsequent_indent="  " if item.startswith("- ") else "",
            break_long_words=False,
            break_on_hyphens=False,
        )
        for item in items
    )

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
    path.split(".")[1]: import_module(f"experiments.findings.{path}")
    for path in (
        "contract.call_probability",
        "contract.event_probability",
        "contract.pool_size",
        "contract.price_and_goal",
        "contract.budget",
        "contract.sensitivity",
        "contract.strategic_share",
        "contract.announcing",
        "homes.demand",
        "homes.joining",
        "homes.tolerance",
        "homes.same_cut",
        "homes.limits",
        "homes.peak_price",
        "homes.real_homes",
        "homes.challengers",
        "knowledge.fair_trial",
        "knowledge.blocks",
        "programs.league",
        "programs.mix",
    )
}
ON_REAL_DATA = [name for name, module in FINDINGS.items() if hasattr(module, "REAL")]
PARTS = {
    "contract": "The paper's contract",
    "homes": "Homes",
    "knowledge": "Consumers who know their day",
    "programs": "All programs",
}
HIGHLIGHTS = ("call_probability", "event_probability", "fair_trial", "real_homes", "peak_price")
"""The findings that open the page. The README repeats them, and a test holds it to that."""
PAPER_PICTURES = ("figure1_choices.png", "figure3_payoff.png", "figure7_strategies.png")
DPI = 120

OPENING = """
# Findings

These are results of [a model](../docs/model.md), not field measurements. Five matter most.
"""
HOW_TO_READ = r"""
## How to read them

`make results` runs the studies in [experiments/](../experiments) and writes this page, which takes
about 20 minutes on two cores. `make results ARGS=budget` rebuilds one finding, by the name of its
table. The numbers come from the tables, and the build fails if a table stops supporting the words.

No load rebounds after the window. Retail is \$0.26 a kWh, and a kWh less in an event is worth
\$0.50. Bands, bars and ± are 95% intervals over replications. Many are narrower than their line.
Unless a finding says otherwise:

- **The paper's contract** is tried on [the defaults](../docs/scenario-reference.md): 1,000
  strategic consumers with linear demand, who know their day, use 8 kWh on average and are far more
  elastic than homes. The rebate is \$0.30.
- **Homes** are [the `homes` preset](../docs/homes.md), with logarithmic demand and one gamer in
  ten. [Their season](../experiments/scenarios/homes.toml) has 100 days with weather, and an event
  on the ten highest.

| Measure | Meaning |
|---|---|
| Settled reduction | What rebates are paid on |
| Gross reduction | What the called really cut. Goals are set in this measure. |
| Net reduction | What the grid sees: gross, less the extra use of those who were not called |
| Over-report | Reported less true baseline, as a share of the true baseline |
| Worse off | The share who end with less, in money and comfort, than if they had stayed out |
| Cost of a net kWh | What consumers are paid, less what they pay back, plus their losses |

Programs are ranked by that cost. Read it beside the share worse off: a rule that most lose by can
be cheap, and would not last.

## All findings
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


def highlights(folder: Path) -> list[str]:
    """Each on one line."""
    return [" ".join(FINDINGS[name].highlight(stored(name, folder)).split()) for name in HIGHLIGHTS]


def page(folder: Path) -> str:
    sections = [_section(name, folder) for name in FINDINGS]  # first, as they check the tables
    five = [
        _wrapped(f"- {text} [More](#{_anchor(FINDINGS[name].QUESTION)})")
        for name, text in zip(HIGHLIGHTS, highlights(folder), strict=True)
    ]
    parts = [OPENING.strip(), "\n".join(five), HOW_TO_READ.strip(), _contents(), *sections]
    return "\n\n".join(parts) + "\n"


def _contents() -> str:
    lines = []
    for part, title in PARTS.items():
        lines.append(f"- **{title}**")
        for module in FINDINGS.values():
            if module.__name__.split(".")[-2] == part:
                lines.append(f"  - [{module.QUESTION}](#{_anchor(module.QUESTION)})")
    return "\n".join(lines)


def _section(name: str, folder: Path) -> str:
    module = FINDINGS[name]
    try:
        answer = module.answer(stored(name, folder))
    except FalseClaim as error:
        raise FalseClaim(f"{name}.csv does not show that {error}.") from None
    commands = getattr(module, "COMMANDS", [f"abm sweep experiments/{name}.toml"])
    parts = [
        f"## {module.QUESTION}",
        f"![{module.QUESTION}]({name}.png)",
        *map(_wrapped, re.split(r"\n\s*\n", answer.strip())),
        "\n".join(["```sh", *commands, "```"]),
        f"Table: [{name}.csv]({name}.csv)",
    ]
    return "\n\n".join(parts)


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

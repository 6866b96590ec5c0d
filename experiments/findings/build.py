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
PAPER_PICTURES = ("figure1_choices.png", "figure3_payoff.png", "figure7_strategies.png")
DPI = 120

INTRODUCTION = r"""
# Findings

`make results` runs the studies in [experiments/](../experiments) and writes this page, which takes
about 20 minutes on two cores. `make results ARGS=budget` rebuilds one finding, by the name of its
table. The numbers below come from the tables, and the build fails if a table stops supporting the
words.

These are results of [a model](../docs/model.md), not field measurements. No load rebounds after the
window. Retail is \$0.26 a kWh, and a kWh less in an event is worth \$0.50. Bands, bars and ± are
95% intervals over replications. Many are narrower than their line. Unless a finding says otherwise:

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
        f"- **{title}**"
        + "".join(
            f"\n  - [{module.QUESTION}](#{_anchor(module.QUESTION)})"
            for module in FINDINGS.values()
            if module.__name__.split(".")[-2] == part
        )
        for part, title in PARTS.items()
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

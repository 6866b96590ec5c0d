"""python -m experiments.findings [NAME...] [--workers N]"""

import argparse
import sys
from pathlib import Path

from tqdm import tqdm

from experiments.findings import build
from experiments.findings.claims import FalseClaim
from experiments.findings.lab import Lab


def main() -> int:
    known = [*build.FINDINGS, "paper"]
    parser = argparse.ArgumentParser(prog="make results", description="Rebuilds the findings.")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(known)}")
    parser.add_argument("--workers", type=int, help="processes; by default, every core")
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in known]:
        parser.error(f"{unknown[0]} is not a finding. Choose from {', '.join(known)}.")
    folder, lab = Path(__file__).parents[2] / "results", Lab(options.workers)
    for name in (bar := tqdm(options.names or known, unit="finding", disable=None)):
        bar.set_postfix_str(name)
        if name == "paper":
            build.paper(folder)
        else:
            build.finding(name, lab, folder)
    try:
        text = build.page(folder)
    except FalseClaim as error:
        print(f"{error}\nThe tables are new, but results/README.md is not.", file=sys.stderr)
        return 1
    (folder / "README.md").write_text(text, encoding="utf-8", newline="\n")
    return 0


if __name__ == "__main__":
    sys.exit(main())

"""How long advice takes: python -m experiments.benchmarks.advice

Each case is a whole command, from a new process to its memo. The yardstick is a new process that
imports Mesa. The Swiss panel is timed if ABM_REAL_DATA names a folder with it in meters/.
"""

import os
import sys
import tempfile
from pathlib import Path

from experiments.benchmarks.timing import interleave, new_process, print_machine, print_ratio

TARGET = 60
SWISS = Path("meters", "swiss_537_hourly.csv.gz")


def main():
    print_machine()
    cases = {"typical homes": []}
    if folder := os.environ.get("ABM_REAL_DATA"):
        cases["the Swiss panel"] = [str(folder / SWISS)]
    else:
        print("The Swiss panel is not timed, as ABM_REAL_DATA is not set.")
    with tempfile.TemporaryDirectory() as scratch:
        commands = [
            new_process("-m", "abm", "advise", *paths, "--force", "--out", f"{scratch}/{number}")
            for number, paths in enumerate(cases.values())
        ]
        commands[-1]()  # so that no repeat waits for the compiler
        mesa, *timings = interleave(new_process("-c", "import mesa"), *commands)
    met = [
        print_ratio(f"abm advise on {name} / import mesa", timing, mesa, at_most=TARGET)
        for name, timing in zip(cases, timings, strict=True)
    ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())

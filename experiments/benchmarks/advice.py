"""How long advice takes: python -m experiments.benchmarks.advice

Each case is a whole command, from a new process to its memo. The yardstick is a new process that
imports Mesa. The Swiss panel is timed if ABM_REAL_DATA names a folder with it in meters/.
"""

import os
import sys
import tempfile
from pathlib import Path

from experiments.benchmarks.timing import interleave, new_process, print_machine, print_ratio

SWISS = Path("meters", "swiss_537_hourly.csv.gz")


def advice(scratch, *paths, **options):
    return new_process(
        "-m", "abm", "advise", *paths, "--force", "--out", f"{scratch}/out", **options
    )


def first_advice(scratch):
    """With no compiled code kept, as after an install."""
    nothing_kept = os.environ | {"NUMBA_CACHE_DIR": tempfile.mkdtemp(dir=scratch)}
    advice(scratch, env=nothing_kept)()


def main():
    print_machine()
    with tempfile.TemporaryDirectory() as scratch:
        cases = {
            "typical homes": (advice(scratch), 20),
            "typical homes, the first time": (lambda: first_advice(scratch), 40),
        }
        if folder := os.environ.get("ABM_REAL_DATA"):
            cases["the Swiss panel"] = advice(scratch, str(folder / SWISS)), 60
        else:
            print("The Swiss panel is not timed, as ABM_REAL_DATA is not set.")
        advice(scratch)()  # so that no other repeat waits for the compiler
        commands = [command for command, _ in cases.values()]
        mesa, *timings = interleave(new_process("-c", "import mesa"), *commands)
    met = [
        print_ratio(f"Advice on {name} / import mesa", timing, mesa, at_most=target)
        for (name, (_, target)), timing in zip(cases.items(), timings, strict=True)
    ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())

"""Measuring a pilot, against reading its meter files: python -m experiments.benchmarks.pilots

The meters are five weeks of half-hourly readings, which take 1.2 GB in the temporary folder. Exits
with 1 on a miss.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import pandas as pd

import abm
from experiments.benchmarks.meters import write_readings
from experiments.benchmarks.timing import interleave, print_machine, print_ratio

DAYS = 35
DATES = pd.bdate_range("2023-01-23", periods=10).strftime("%Y-%m-%d").tolist()


def measuring(folder, homes):
    """A case that measures a pilot of this size and saves the result, and its meter file."""
    meters = Path(folder, f"{homes}.csv")
    write_readings(meters, homes * DAYS * 48, DAYS, by_time=False, gaps=0)
    plan = abm.pilot(meters, prices=[0.3, 1.0], events=len(DATES)).save(
        Path(folder, f"plan-{homes}")
    )

    def case():
        abm.measure(meters, calls=plan, dates=DATES).save(Path(folder, "out"), force=True)

    return case, meters


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--homes", type=int, default=20_000)
    homes = parser.parse_args().homes
    print_machine()
    with tempfile.TemporaryDirectory() as folder:
        (large, meters), (small, _) = (measuring(folder, n) for n in (homes, homes // 10))
        small()  # so that imports are not timed
        ours, tenth, reading = interleave(large, small, lambda: abm.read_meters(meters))
    met = [
        print_ratio(f"Measuring {homes:,} homes / reading them", ours, reading, at_most=2),
        print_ratio(f"Measuring {homes:,} homes / a tenth of them", ours, tenth, at_most=12),
    ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())

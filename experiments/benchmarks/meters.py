"""Reading a long CSV of meter readings, against pandas.read_csv on the same file.

    python -m experiments.benchmarks.meters [--readings 20000000] [--by-time] [--gaps 0.001]

The file takes about 35 bytes a reading in the temporary folder. Exits with 1 on a miss.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from abm import read_meters
from abm.inputs.csv_out import write_csv
from experiments.benchmarks.timing import interleave, print_machine, print_ratio, print_row

# A small parent starts the command, as a child's peak counts the memory that it was forked with.
PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, capture_output=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def write_readings(path, readings, days, by_time, gaps):
    """Half-hourly readings of as many meters as it takes. Returns their number and their kWh."""
    times = pd.date_range("2023-01-02", periods=48 * days, freq="30min")
    stamps = pd.array(times.strftime("%Y-%m-%d %H:%M:%S"), dtype="string[pyarrow]")
    meters = -(-readings // len(times))
    names = pd.array([f"M{number:07}" for number in range(meters)], dtype="string[pyarrow]")
    rng, count, total = np.random.default_rng(1), 0, 0.0
    for first in range(0, readings, 1_000_000):
        row = np.arange(first, min(first + 1_000_000, readings))
        row = row[rng.random(len(row)) >= gaps] if gaps else row
        meter, time = np.divmod(row, meters)[::-1] if by_time else np.divmod(row, len(times))
        kwh = rng.lognormal(-1.8, 0.9, len(row)).round(3)
        piece = {"meter_id": names.take(meter), "timestamp": stamps.take(time), "kwh": kwh}
        write_csv(pd.DataFrame(piece), path, append=first > 0)
        count, total = count + len(row), total + kwh.sum()
    return count, total


def peak_gb(*arguments):
    command = [sys.executable, "-c", PEAK, sys.executable, "-m", "abm", *map(str, arguments)]
    peak = int(subprocess.run(command, check=True, capture_output=True).stdout)
    return peak * (1 if sys.platform == "darwin" else 1024) / 1e9


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--readings", type=int, default=20_000_000)
    parser.add_argument("--days", type=int, default=365, help="of readings for each meter")
    parser.add_argument("--by-time", action="store_true", help="sort rows by time, not by meter")
    parser.add_argument("--gaps", type=float, default=0, help="the share of rows to leave out")
    parser.add_argument("--repeats", type=int, default=5)
    args = parser.parse_args()
    print_machine()
    with tempfile.TemporaryDirectory() as folder:
        large, small = Path(folder, "large.csv"), Path(folder, "small.csv")
        layout = args.days, args.by_time, args.gaps
        written, total = write_readings(large, args.readings, *layout)
        write_readings(small, args.readings // 10, *layout)
        read_meters(small)  # so that imports are not timed
        ours, tenth, pandas = interleave(
            lambda: read_meters(large).save(Path(folder, "out"), force=True),
            lambda: read_meters(small).save(Path(folder, "tenth"), force=True),
            lambda: len(pd.read_csv(large)),
            repeats=args.repeats,
        )
        memory = peak_gb("meters", large, "--out", Path(folder, "out"), "--force")
        found = pd.read_json(Path(folder, "out", "summary.json"), typ="series")
    count = f"{written:,} readings"
    met = [
        print_ratio(f"{count} / pandas.read_csv", ours, pandas, at_most=3),
        print_ratio(f"{count} / a tenth of them", ours, tenth, at_most=12),
        print_row("Peak memory of abm meters, GB", memory, at_most=1),
        print_row("Readings lost", abs(written - found["readings"]), at_most=0),
        print_row("Relative error of total_kwh", abs(found["total_kwh"] / total - 1), at_most=1e-9),
    ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())

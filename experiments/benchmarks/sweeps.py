"""Sweeps: a second worker, memory as runs are added, Mesa's `batch_run`, and an earlier release.

Run as: python -m experiments.benchmarks.sweeps. Exits with 1 if a target is missed.
Every case is a new process, timed from its start until its tables are on disk. Against the earlier
release, the clock starts once the engine is loaded.
"""

import argparse
import io
import subprocess
import sys
import tarfile
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import pandas as pd
import psutil
import tomli_w

import abm
from experiments.benchmarks.speed import NETTED
from experiments.benchmarks.timing import (
    Timing,
    interleave,
    new_process,
    print_machine,
    print_ratio,
    print_row,
)

PARTS = ("workers", "memory", "mesa", "homes")
EARLIER = "70cff3a"
TOTALS = ("baseline_kwh", "overreport_kwh", "settled_kwh", "gross_kwh", "rebates", "welfare")

SWEEP = """
import sys, abm
abm.sweep(sys.argv[1], workers=int(sys.argv[2]), out=sys.argv[3], force=True)
"""
SWEEP_ALONE = """
import sys, time, abm
study = abm.Study.from_file(sys.argv[1])
abm.simulate(study.scenario.replace(study.set))  # imports, and loads or compiles the kernels
start = time.perf_counter()
abm.sweep(study, workers=1, out=sys.argv[2], force=True)
print(time.perf_counter() - start)
"""
BATCH_RUN = """
import sys, mesa, pandas
from experiments.benchmarks.plain_mesa import PlainMarket
runs, count, rounds = map(int, sys.argv[1:4])
settings = {"seed": range(runs), "count": count, "rounds": rounds}
rows = mesa.batch_run(
    PlainMarket, settings, number_processes=2, data_collection_period=1, max_steps=rounds,
    display_progress=False,
)
table = pandas.DataFrame(rows).drop_duplicates(["RunId", "round"])
table.groupby("RunId").sum(numeric_only=True).to_csv(sys.argv[4])
"""


def write_study(path, replications, consumers, rounds, points=1):
    text = (
        f"replications = {replications}\nset.rounds = {rounds}\nset.consumers.count = {consumers}"
    )
    if points > 1:
        text += f"\ngrid.contract.rebate_price = {{ from = 0.3, to = 0.6, steps = {points} }}"
    path.write_text(text)
    return path


def write_homes_study(path, replications, prices):
    """Of 2,000 homes under netted_control."""
    homes = NETTED | {"consumers": {"preset": "homes", "count": 2000}}
    axis = {"from": 0.3, "to": 1.0, "steps": prices}
    study = {"replications": replications, "set": homes, "grid": {"contract.rebate_price": axis}}
    path.write_text(tomli_w.dumps(study))
    return path


def sweep(study, workers, out):
    """The arguments of Python for `abm.sweep`."""
    return "-c", SWEEP, str(study), str(workers), str(out)


def second_core():
    """What this machine allows. A virtual machine's two cores may well do less than twice one."""
    alone = new_process("-S", "-c", "sum(i * i for i in range(5_000_000))")
    with ThreadPoolExecutor(2) as threads:
        in_turn, together = interleave(
            lambda: [alone(), alone()],
            lambda: [run.result() for run in [threads.submit(alone), threads.submit(alone)]],
            repeats=15,
        )
    print_ratio("Two bare loops, in turn / at once", in_turn, together)


def second_worker(folder, seconds, consumers, repeats):
    """The study is sized so that its runs take one worker about `seconds`."""
    scenario, start, tried = abm.Scenario(consumers={"count": consumers}), time.perf_counter(), 0
    while time.perf_counter() - start < seconds / 6:
        abm.simulate(scenario)
        tried += 1
    runs = max(round(seconds * tried / (time.perf_counter() - start)), 2)
    study = write_study(folder / "workers.toml", runs, consumers, 100)
    one, two = interleave(
        *(new_process(*sweep(study, n, folder / f"workers-{n}")) for n in (1, 2)), repeats=repeats
    )
    fast = print_ratio(f"One worker / two, {runs:,} runs", one, two, at_least=1.7)
    tables = {(folder / f"workers-{n}" / "runs.csv").read_bytes() for n in (1, 2)}
    return print_row("  Distinct runs.csv files", len(tables), at_most=1) and fast


def peak_bytes(arguments):
    """The highest resident memory of a process and all its children together, as sampled."""
    process, peak = psutil.Popen([sys.executable, *arguments]), 0
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            tree = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in tree))
        time.sleep(0.1)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, arguments)
    return peak


def _growth(what, study_of, runs, folder, workers):
    many, few = (
        peak_bytes(sweep(study_of(n), workers, folder / "memory")) for n in (runs, runs // 10)
    )
    detail = f"{many / 1e6:.0f} MB / {few / 1e6:.0f} MB, workers={workers}"
    return print_row(
        f"Peak memory, {runs:,} {what} / {runs // 10:,}", many / few, detail, at_most=1.3
    )


def memory(folder, runs, workers):
    """Workers keep the days that they draw for homes, so those are measured too."""
    path = folder / "memory.toml"

    def small(runs):
        return write_study(path, 10, 50, 3, points=runs // 10)

    def homes(runs):
        return write_homes_study(path, runs // 2, prices=2)

    flat = _growth("small runs", small, runs, folder, workers)
    return _growth("seasons of homes", homes, runs // 20, folder, workers) and flat


def against_batch_run(folder, runs, consumers, rounds, repeats):
    """`batch_run` draws nothing, so the target is for `abm.sweep`. The command adds a report."""
    study, out = write_study(folder / "mesa.toml", runs, consumers, rounds), folder / "ours"
    command = ["sweep", str(study), "--workers", "2", "--out", str(folder / "command"), "--force"]
    plain, product, with_report = interleave(
        new_process("-c", BATCH_RUN, *map(str, (runs, consumers, rounds, folder / "theirs.csv"))),
        new_process(*sweep(study, 2, out)),
        new_process("-m", "abm", *command),
        repeats=repeats,
    )
    fast = print_ratio(f"mesa.batch_run / abm.sweep, {runs:,} runs", plain, product, at_least=12)
    print_ratio("  The same for the command, with plots and report", plain, with_report)

    # The two draw their own consumers, so their means differ by a few standard errors at most.
    ours, theirs = (
        pd.read_csv(path)[[*TOTALS, "net_kwh"]]
        for path in (out / "runs.csv", folder / "theirs.csv")
    )
    gaps = (ours.mean() - theirs.mean()).abs() / (ours.sem() ** 2 + theirs.sem() ** 2) ** 0.5
    label = "  Largest gap in mean results, in standard errors"
    return print_row(label, gaps.max(), gaps.idxmax(), at_most=4) and fast


def against_earlier_release(folder, repeats):
    """Its code comes from the git history, and is found first from the folder that holds it."""
    archive = subprocess.run(["git", "archive", EARLIER, "abm"], capture_output=True)
    if archive.returncode:
        print(f"The sweep of homes is not timed, as git does not find the commit {EARLIER}.")
        return True
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder / EARLIER, filter="data")
    study = write_homes_study(folder / "homes.toml", replications=25, prices=8)
    cases = [
        new_process("-c", SWEEP_ALONE, study, folder / "then", cwd=folder / EARLIER),
        new_process("-c", SWEEP_ALONE, study, folder / "now"),
    ]
    then, now = Timing(), Timing()
    for _ in range(repeats):
        for case, timing in zip(cases, (then, now), strict=True):
            timing.seconds.append(float(case().stdout))
    fast = print_ratio(f"{EARLIER} / now, 200 seasons of homes", then, now, at_least=2.5)

    # Its gamers went on after the last event, so only the totals of events are alike.
    totals = ["settled_kwh", "gross_kwh", "event_net_kwh", "rebates"]
    old, new = (pd.read_csv(folder / name / "runs.csv")[totals] for name in ("then", "now"))
    gap = ((new - old) / old).abs().max(axis=None)
    return print_row("  Largest relative gap in a run's totals", gap, at_most=1e-9) and fast


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PARTS, nargs="+", default=PARTS)
    parser.add_argument("--seconds", type=float, default=60, help="of the sweep for one worker")
    parser.add_argument("--worker-consumers", type=int, default=10_000)
    parser.add_argument("--worker-repeats", type=int, default=5)
    parser.add_argument("--memory-runs", type=int, default=20_000)
    parser.add_argument("--memory-workers", type=int, default=2)
    parser.add_argument("--runs", type=int, default=500, help="against batch_run")
    parser.add_argument("--consumers", type=int, default=1000, help="against batch_run")
    parser.add_argument("--rounds", type=int, default=100, help="against batch_run")
    parser.add_argument("--repeats", type=int, default=1, help="against batch_run")
    options = parser.parse_args()
    print_machine()
    abm.simulate(abm.Scenario(rounds=5))  # compiles the kernels
    met = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if "workers" in options.only:
            second_core()
            sizes = options.seconds, options.worker_consumers
            met.append(second_worker(folder, *sizes, options.worker_repeats))
        if "memory" in options.only:
            met.append(memory(folder, options.memory_runs, options.memory_workers))
        if "mesa" in options.only:
            sizes = options.runs, options.consumers, options.rounds
            met.append(against_batch_run(folder, *sizes, options.repeats))
        if "homes" in options.only:
            met.append(against_earlier_release(folder, repeats=5))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())

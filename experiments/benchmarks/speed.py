"""One run's speed and memory, against one Mesa object per consumer and against a fused loop.

Run as: python -m experiments.benchmarks.speed [CASE...]. Exits with 1 if a target is missed.
"""

import argparse
import sys
import tracemalloc

import numpy as np

import abm
from experiments.benchmarks import fused_loop, plain_mesa
from experiments.benchmarks.memory import cost_of
from experiments.benchmarks.timing import (
    Timing,
    interleave,
    new_process,
    print_machine,
    print_ratio,
    print_row,
)

RELATIVE = (
    "call_probability",
    "baseline_kwh",
    "overreport_ratio",
    "settled_kwh",
    "gross_kwh",
    "rebates",
    "consumer_gain",
    "aggregator_profit",
    "welfare",
)


def disagreement(ours, theirs):
    """The largest relative gap between the means of two round tables, and its column.

    Net is near zero, so its gap is taken over gross.
    """
    scales = {column: column for column in RELATIVE} | {"net_kwh": "gross_kwh"}
    return max(
        (abs((ours[column].mean() - theirs[column].mean()) / theirs[scale].mean()), column)
        for column, scale in scales.items()
    )


def product(count, **consumers):
    """A case that goes from settings to round table. It is run once small, to compile kernels."""

    def simulate(count=count):
        return abm.simulate(abm.Scenario(consumers={"count": count, **consumers})).rounds

    simulate(100)
    return simulate


def agree(label, ours, theirs, count):
    gap, column = disagreement(ours, theirs)
    # Each draws its own consumers, so the gap that chance allows shrinks with the pool.
    return print_row(f"  Largest gap in mean results, {label}", gap, column, at_most=4 / count**0.5)


def _known_days(count, repeats, at_least):
    plain, ours = interleave(
        lambda: plain_mesa.simulate(count=count), product(count), repeats=repeats
    )
    yield print_ratio(f"Plain Mesa / abm, {count:,} consumers", plain, ours, at_least=at_least)
    yield agree("abm", ours.result, plain.result, count)
    yield agree("fused loop", fused_loop.simulate(count), plain.result, count)


def large(repeats):
    return _known_days(100_000, repeats, at_least=200)


def small(repeats):
    return _known_days(1000, 5 * repeats, at_least=15)


def fused(repeats, count=1_000_000):
    fused_loop.simulate(100)
    ours, limit = interleave(
        product(count), lambda: fused_loop.simulate(count), repeats=3 * repeats
    )
    yield print_ratio(f"abm / fused loop, {count:,} consumers", ours, limit, at_most=3)
    yield agree("abm", ours.result, limit.result, count)


def uncertain(repeats, count=10_000):
    plain, one, each = interleave(
        lambda: plain_mesa.simulate(count=count),
        product(count, day_variation=0.3),
        product(count, day_variation={"dist": "uniform", "low": 0.1, "high": 0.9}),
        repeats=repeats,
    )
    yield print_ratio(f"Plain Mesa / abm, {count:,}, day_variation 0.3", plain, one, at_least=25)
    yield print_ratio(f"Plain Mesa / abm, {count:,}, a variation each", plain, each, at_least=1)


def scale(repeats, count=10_000_000):
    pairs = [
        [cost_of({"consumers.count": n}) for n in (count, count // 10)] for _ in range(repeats)
    ]
    peak = max(cost.peak_bytes for cost, _ in pairs)
    yield print_row(
        f"Peak bytes a consumer, {count:,}", peak / count, "the whole process", at_most=200
    )
    timings = (Timing([cost.seconds for cost in costs]) for costs in zip(*pairs, strict=True))
    yield print_ratio(f"Time of {count:,} / {count // 10:,} consumers", *timings, at_most=12)


def _allocated(rounds):
    """The peak of what a run allocates, and the size of its round table."""
    tracemalloc.start()
    table = abm.simulate(abm.Scenario(rounds=rounds)).rounds
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak, table.memory_usage().sum()


def rounds(_repeats, count=2000):
    """One number kept for each consumer and round would be 30 times the round table."""
    product(100)
    growth, table = np.subtract(_allocated(10 * count), _allocated(count))
    detail = f"{growth / 1e6:.1f} MB / {table / 1e6:.1f} MB; {count:,} to {10 * count:,} rounds"
    yield print_row("Growth of memory / of the round table", growth / table, detail, at_most=1.5)


def start(repeats):
    help_text, mesa = interleave(
        new_process("-m", "abm", "--help"), new_process("-c", "import mesa"), repeats=repeats
    )
    yield print_ratio("abm --help / import mesa", help_text, mesa, at_most=1 / 3)


CASES = {case.__name__: case for case in (large, small, fused, uncertain, scale, rounds, start)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"of {', '.join(CASES)}")
    parser.add_argument("--repeats", type=int, default=2)
    options = parser.parse_args()
    if unknown := set(options.cases) - set(CASES):
        parser.error(f"{unknown.pop()} is not one of {', '.join(CASES)}")
    print_machine()
    met = [row for name in options.cases or CASES for row in CASES[name](options.repeats)]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())

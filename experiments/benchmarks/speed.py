"""The product against the same market with one Mesa object per consumer, and its start-up time.

Run as: python -m experiments.benchmarks.speed. Exits with 1 if a target is missed.
"""

import argparse
import sys

import abm
from experiments.benchmarks import plain_mesa
from experiments.benchmarks.timing import (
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


def against_plain_mesa(count, rounds, repeats, at_least):
    """Time both from settings to round table. True if the product is fast enough, and agrees."""
    abm.simulate(abm.Scenario().replace({"rounds": 5}))  # imports, and compiles the kernels
    scenario = abm.Scenario().replace({"consumers.count": count, "rounds": rounds})
    plain, product = interleave(
        lambda: plain_mesa.simulate(count=count, rounds=rounds),
        lambda: abm.simulate(scenario).rounds,
        repeats=repeats,
    )
    label = f"Plain Mesa / abm, {count:,} consumers, {rounds} rounds"
    fast = print_ratio(label, plain, product, at_least=at_least)
    gap, column = disagreement(product.result, plain.result)
    # The two draw their own consumers, so the gap that chance allows shrinks with the pool.
    alike = print_row("  Largest relative gap in mean results", gap, column, at_most=4 / count**0.5)
    return fast and alike


def start_up(repeats):
    help_text, mesa = interleave(
        new_process("-m", "abm", "--help"), new_process("-c", "import mesa"), repeats=repeats
    )
    return print_ratio("abm --help / import mesa", help_text, mesa, at_most=1 / 3)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--consumers", type=int, default=100_000)
    parser.add_argument("--rounds", type=int, default=100)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    print_machine()
    met = [
        against_plain_mesa(options.consumers, options.rounds, options.repeats, at_least=50),
        start_up(options.repeats),
    ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())

"""One run's speed and memory, against one Mesa object per consumer and against a fused loop.

Run as: python -m experiments.benchmarks.speed [CASE...]. Exits with 1 if a target is missed.
"""

import argparse
import sys
import tempfile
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
OWN_TRAITS = {
    "day_variation": {"dist": "uniform", "low": 0.2, "high": 0.8},
    "elasticity": {"dist": "uniform", "low": 0.03, "high": 0.2},
}
FORECASTS = {"preset": "homes", "forecast_error": {"dist": "uniform", "low": 0.02, "high": 0.2}}
REPORTS_FIRST = {
    "weather": {"variation": 0.22, "persistence": 0.8},
    "operator": {"events": 10, "event_days": "peaks"},
    "aggregator": {"policy": "fixed", "call_probability": 1, "timing": "reports_first"},
}
MARKET_RULE = {
    "contract": {"kind": "peak_time_rebate", "preset": "nyiso_high_5_of_10"},
    "operator": {"event_probability": 0.1},
    "aggregator": {"policy": "fixed", "call_probability": 1},
}
NETTED = {
    "consumers": {"preset": "homes"},
    "weather": {"variation": 0.22, "persistence": 0.8},
    "contract": {"kind": "peak_time_rebate", "preset": "netted_control", "rebate_price": 0.7},
    "operator": {"events": 10, "event_days": "peaks"},
    "aggregator": {"policy": "fixed", "call_probability": 0.8},
}


def disagreement(ours, theirs):
    """The largest relative gap between the means of two round tables, and its column.

    Net is near zero, so its gap is taken over gross.
    """
    scales = {column: column for column in RELATIVE} | {"net_kwh": "gross_kwh"}
    return max(
        (abs((ours[column].mean() - theirs[column].mean()) / theirs[scale].mean()), column)
        for column, scale in scales.items()
    )


def product(count, consumers=None, **tables):
    """A case that goes from settings to round table. It is run once small, to compile kernels."""

    def simulate(count=count):
        scenario = abm.Scenario(consumers={"count": count, **(consumers or {})}, **tables)
        return abm.simulate(scenario).rounds

    simulate(min(count, 20_000))
    return simulate


def agree(label, ours, theirs, count):
    gap, column = disagreement(ours, theirs)
    # Each draws its own consumers, so the gap that chance allows shrinks with the pool.
    return print_row(f"  Largest gap in mean results, {label}", gap, column, at_most=4 / count**0.5)


def _known_days(count, plain, ours, at_least):
    yield print_ratio(f"Plain Mesa / abm, {count:,} consumers", plain, ours, at_least=at_least)
    yield agree("abm", ours.result, plain.result, count)
    yield agree("fused loop", fused_loop.simulate(count), plain.result, count)


def large(repeats, count=100_000):
    cases = lambda: plain_mesa.simulate(count=count), product(count), product(count, **NETTED)
    plain, ours, netted = interleave(*cases, repeats=repeats)
    yield from _known_days(count, plain, ours, at_least=250)
    label = f"Plain Mesa / abm, {count:,} homes, netted_control"
    yield print_ratio(label, plain, netted, at_least=25)


def small(repeats, count=1000):
    cases = lambda: plain_mesa.simulate(count=count), product(count)
    yield from _known_days(count, *interleave(*cases, repeats=5 * repeats), at_least=15)


def fused(repeats, count=1_000_000):
    fused_loop.simulate(100)
    ours, limit = interleave(
        product(count), lambda: fused_loop.simulate(count), repeats=3 * repeats
    )
    yield print_ratio(f"abm / fused loop, {count:,} consumers", ours, limit, at_most=1.8)
    yield agree("abm", ours.result, limit.result, count)


def homes(repeats, count=10_000):
    cases = {
        "day_variation 0.3": (product(count, {"day_variation": 0.3}), 25),
        "own traits": (product(count, OWN_TRAITS), 15),
        "high 5 of 10, truthful": (
            product(count, OWN_TRAITS | {"behaviors": {"truthful": 1}}, **MARKET_RULE),
            100,
        ),
        "high 5 of 10, strategic": (product(count, OWN_TRAITS, **MARKET_RULE), 8),
        "own forecasts": (product(count, FORECASTS), 10),
        "own forecasts, 10 events": (product(count, FORECASTS, **REPORTS_FIRST), 10),
        "own forecasts, all strategic": (
            product(count, FORECASTS | {"behaviors": {"strategic": 1}}, **REPORTS_FIRST),
            10,
        ),
    }
    runs = [run for run, _ in cases.values()]
    plain, *ours = interleave(lambda: plain_mesa.simulate(count=count), *runs, repeats=2 * repeats)
    for (label, (_, target)), timing in zip(cases.items(), ours, strict=True):
        yield print_ratio(f"Plain Mesa / abm, {count:,}, {label}", plain, timing, at_least=target)


def matching(repeats, count=200_000):
    many, few = interleave(
        *(product(n, **NETTED) for n in (count, count // 10)), repeats=3 * repeats
    )
    yield print_ratio(f"netted_control, {count:,} / {count // 10:,} homes", many, few, at_most=13)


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


def country(_repeats, count=30_000_000):
    cost = cost_of({"consumers.count": count})
    detail = f"the whole process; {cost.seconds:.0f} s"
    yield print_row(f"Peak GB, {count:,} consumers", cost.peak_bytes / 1e9, detail, at_most=6)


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
    with tempfile.TemporaryDirectory() as folder:
        command = new_process("-m", "abm", "run", "--out", f"{folder}/run", "--force")
        command()
        run, mesa = interleave(command, new_process("-c", "import mesa"), repeats=4 * repeats)
    yield print_ratio("abm run / import mesa", run, mesa, at_most=3)


CASES = {
    case.__name__: case
    for case in (large, small, fused, homes, matching, scale, country, rounds, start)
}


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

"""Where a run's time goes: python -m experiments.benchmarks.shares CONSUMERS"""

import cProfile
import pstats
import sys

import abm


def main(count):
    abm.simulate(abm.Scenario(rounds=5))  # loads the kernels
    with cProfile.Profile() as profile:
        abm.simulate(abm.Scenario(consumers={"count": count}))
    found = pstats.Stats(profile)
    times = sorted(((row[2], name) for (_, _, name), row in found.stats.items()), reverse=True)
    for seconds, name in times[:8]:
        each = seconds / count / 100 * 1e9
        print(f"{seconds / found.total_tt:4.0%} {each:5.1f} ns a consumer and round  {name}")


if __name__ == "__main__":
    main(int(sys.argv[1]))

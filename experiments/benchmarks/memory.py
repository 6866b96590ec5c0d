"""One run in a process of its own, so that its peak memory is that run's alone."""

import json
import resource
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple


class Cost(NamedTuple):
    seconds: float
    peak_bytes: int
    """Of the whole process."""


def cost_of(changes):
    """What the default scenario costs with these changes."""
    command = [sys.executable, "-m", __spec__.name, json.dumps(changes)]
    return Cost(*json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout))


def _peak_bytes():
    """Linux counts the parent's peak in `ru_maxrss`, so there the process's own is read."""
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    status = Path("/proc/self/status").read_text().splitlines()
    return next(1024 * int(line.split()[1]) for line in status if line.startswith("VmHWM"))


def _measure(changes):
    import abm

    warm = abm.simulate(abm.Scenario(rounds=5))
    _ = warm.rounds, warm.consumers
    start = time.perf_counter()
    result = abm.simulate(abm.Scenario().replace(changes))
    _ = result.rounds, result.consumers
    return Cost(time.perf_counter() - start, _peak_bytes())


if __name__ == "__main__":
    print(json.dumps(_measure(json.loads(sys.argv[1]))))

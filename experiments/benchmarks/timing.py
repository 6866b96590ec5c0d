"""What the benchmarks share: interleaved repeats, and ratios printed beside their targets."""

import gc
import platform
import subprocess
import sys
import time
from dataclasses import dataclass, field
from importlib.metadata import version
from statistics import median

from abm.system.limits import cores


@dataclass
class Timing:
    """The seconds that each repeat of a case took, and what the last one returned."""

    seconds: list[float] = field(default_factory=list)
    result: object = None


def interleave(*cases, repeats=3):
    """Time the functions in turn, `repeats` times over, so that a busy spell slows them all."""
    timings = [Timing() for _ in cases]
    for _ in range(repeats):
        for case, timing in zip(cases, timings, strict=True):
            timing.result = None
            gc.collect()
            start = time.perf_counter()
            timing.result = case()
            timing.seconds.append(time.perf_counter() - start)
    return timings


def new_process(*arguments, **options):
    """A case that runs Python with these arguments, and these options of `subprocess.run`."""
    command = [sys.executable, *arguments]
    return lambda: subprocess.run(command, check=True, capture_output=True, **options)


def print_ratio(label, top, bottom, *, at_least=None, at_most=None):
    """Print the median and range of the ratios of paired repeats. True if the target is met."""
    ratios = [a / b for a, b in zip(top.seconds, bottom.seconds, strict=True)]
    detail = (
        f"range {min(ratios):.3g} to {max(ratios):.3g} in {len(ratios)}; "
        f"{median(top.seconds):.3g} s / {median(bottom.seconds):.3g} s"
    )
    return print_row(label, median(ratios), detail, at_least=at_least, at_most=at_most)


def print_row(label, value, detail="", *, at_least=None, at_most=None):
    """Print any figure beside its target. True if the target is met."""
    met = (at_least is None or value >= at_least) and (at_most is None or value <= at_most)
    bounds = {">=": at_least, "<=": at_most}
    target = " ".join(f"{sign} {bound:.3g}" for sign, bound in bounds.items() if bound is not None)
    verdict = ("met" if met else "MISSED") if target else ""
    print(f"{label:<52}{value:>9.3g}  {target:<11}{verdict:<7}{detail}".rstrip(), flush=True)
    return met


def print_machine():
    libraries = ", ".join(f"{name} {version(name)}" for name in ("mesa", "numpy", "numba"))
    print(
        f"{platform.system()} {platform.machine()}, {cores()} cores, "
        f"Python {platform.python_version()}, {libraries}"
    )

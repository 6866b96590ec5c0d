"""Refusing, before anything is built, a run that cannot fit in the machine's memory."""

from contextlib import suppress
from pathlib import Path

from abm.errors import InputError
from abm.scenario.scenario import Scenario

_BYTES = 140
"""For each consumer of any market. These figures are a little below what is measured."""
_BYTES_IF_DAYS_VARY = 24
_SMALL = 2**28
_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def least_bytes(scenario: Scenario, count: int) -> float:
    shares = zip(scenario.contracts, scenario.program_shares, strict=True)
    states = sum(contract.state_bytes * share for contract, share in shares)
    varies = scenario.consumers.day_variation != 0
    return count * (_BYTES + _BYTES_IF_DAYS_VARY * varies + states)


def machine_bytes() -> int:
    """Its memory and swap, or a container's limit if that is lower."""
    import psutil

    limits = [psutil.virtual_memory().total]
    for path in _LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return int(min(limits) + psutil.swap_memory().total)


def check_fits(scenario: Scenario, count: int) -> None:
    needed = least_bytes(scenario, count)
    if needed > _SMALL and needed > (has := machine_bytes()):
        raise InputError(
            f"{count:,} consumers need at least {needed / 1e9:,.1f} GB of memory, but this machine "
            f"has {has / 1e9:,.1f} GB. Lower consumers.count, or use a larger machine."
        )

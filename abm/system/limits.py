"""The cores and the memory that this process may use: the machine's, or a container's or job's."""

import math
import os
from functools import cache

from abm.system.cgroups import groups


@cache
def _quota() -> float:
    """In cores. Every run asks, so the files are read only once."""
    return min((group.cores() or math.inf for group in groups("cpu")), default=math.inf)


def cores() -> int:
    """A part of a core counts as one."""
    if hasattr(os, "sched_getaffinity"):
        allowed = len(os.sched_getaffinity(0))
    else:
        allowed = os.cpu_count() or 1
    return math.ceil(min(allowed, _quota()))


def most_bytes() -> int:
    """The most that could ever be held. Under a limit, only swap that is granted counts."""
    import psutil

    memory, swap = psutil.virtual_memory().total, psutil.swap_memory().total
    found = groups("memory")
    limits = [limit for group in found if (limit := group.memory_bytes()) is not None]
    grants = [grant for group in found if (grant := group.swap_bytes()) is not None]
    if grants:
        swap = min(swap, *grants)
    elif any(limit < memory for limit in limits):
        swap = 0
    return int(min([memory, *limits]) + swap)


def free_bytes() -> int:
    """What could be taken now, without swapping."""
    import psutil

    rooms = [room for group in groups("memory") if (room := group.free_bytes()) is not None]
    return int(min([psutil.virtual_memory().available, *rooms]))

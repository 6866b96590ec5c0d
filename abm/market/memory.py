"""The memory that a run needs. One that cannot fit is refused before anything is built."""

from abm.errors import InputError
from abm.scenario.scenario import Scenario
from abm.system.limits import most_bytes

_BYTES = 140
"""For each consumer of any market. These figures are a little below what is measured."""
_BYTES_IF_DAYS_VARY = 24
_MORE, _MORE_IF_DAYS_VARY = 60, 300
"""What brings those figures above what is measured."""
_SMALL = 2**28
"""A run below this is taken to fit, without asking the system."""


def least_bytes(scenario: Scenario, count: int) -> float:
    shares = zip(scenario.contracts, scenario.program_shares, strict=True)
    states = sum(contract.state_bytes * share for contract, share in shares)
    days = _BYTES_IF_DAYS_VARY if scenario.consumers.day_variation != 0 else 0
    return count * (_BYTES + days + states)


def likely_bytes(scenario: Scenario, count: int) -> float:
    """A little above what is measured, for choosing how many runs to make at once."""
    varies = scenario.consumers.day_variation != 0
    return least_bytes(scenario, count) + count * (_MORE_IF_DAYS_VARY if varies else _MORE)


def check_fits(scenario: Scenario, count: int) -> None:
    needed = least_bytes(scenario, count)
    if needed > _SMALL and needed > (has := most_bytes()):
        raise InputError(
            f"{count:,} consumers need at least {needed / 1e9:,.1f} GB of memory, but this machine "
            f"has {has / 1e9:,.1f} GB. Lower consumers.count, or use a larger machine. "
            "In a container or a batch job, raise its limit on memory."
        )

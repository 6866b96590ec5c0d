"""Settling a round for each consumer, and adding up."""

import math
from dataclasses import fields
from typing import NamedTuple

import numpy as np

from abm.compiled import compiled, formula, summing
from abm.contracts.base import Contract
from abm.contracts.demand.curves import LINEAR, Demand
from abm.contracts.demand.utility import comfort
from abm.contracts.pool import Bill, Pool

BLOCK = 16_000
"""Consumers act and are settled at most this many at a time, so that their arrays stay in cache.

With a power of two, the rows of a bill would compete for the same cache sets.
"""


class Sums(NamedTuple):
    """One round's totals over consumers."""

    participants: float
    called: float
    at_max: float
    baseline_kwh: float
    overreport_kwh: float
    misreport_kwh: float
    settled_kwh: float
    gross_kwh: float
    net_kwh: float
    rebates: float
    penalties: float
    unused_baseline_charges: float
    consumer_gain: float
    # What the aggregator can add up for itself, over the participants.
    reported_kwh: float
    offered_kwh: float
    metered_kwh: float
    excess_kwh: float
    # What the contract adds up.
    noise_kwh: float
    adjustment_extra_kwh: float


_PENALTIES = Sums._fields.index("penalties")
_UNUSED = Sums._fields.index("unused_baseline_charges")


@formula
def _minus(a: float, b: float) -> float:
    """Keeps a difference out of a reordered sum, so that equal numbers cancel exactly."""
    return a - b


@formula
def _anyone_cuts(b: np.ndarray, q: np.ndarray) -> bool:
    found = False
    for i in range(len(b)):
        found |= q[i] < b[i]
    return found


@compiled
def _gains(
    demand: Demand,
    p: float,
    pool: tuple[np.ndarray, ...],
    bill: tuple[np.ndarray, ...],
    gain: np.ndarray,
) -> None:
    b, gamma, _, _, _, q = pool
    rebates, penalties, unused, _, side = bill
    for i in range(len(b)):
        kept = comfort(demand, q[i], b[i], gamma[i], p)
        gain[i] = kept + rebates[i] - penalties[i] - unused[i] + side[i]


@summing
def _add_up(
    pool: tuple[np.ndarray, ...],
    joined: np.ndarray,
    called: np.ndarray,
    bill: tuple[np.ndarray, ...],
    gains: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Fills `sums` in the order of Sums, but for what the contract adds up."""
    b, _, q_max, b_hat, q_hat, q = pool
    n_in = n_called = n_max = baseline = over = mis = settled = gross = net = 0.0
    rebates = penalties = unused = gain = reported = offered = metered = excess = 0.0
    for i in range(len(b)):
        inside, on = 1.0 if joined[i] else 0.0, 1.0 if called[i] else 0.0
        overreport, cut = _minus(b_hat[i], b[i]), _minus(b[i], q[i])
        n_in += inside
        n_called += on
        n_max += inside if (b_hat[i] >= q_max[i]) & (b_hat[i] > 0) else 0.0
        baseline += b[i]
        over += overreport
        mis += abs(overreport)
        gross += on * cut
        net += cut
        reported += inside * b_hat[i]
        offered += inside * _minus(b_hat[i], q_hat[i])
        metered += inside * q[i]
        excess += (inside - on) * max(_minus(q[i], b_hat[i]), 0.0)
    paid, fined, unspent, credited, _ = bill
    for i in range(len(b)):
        rebates += paid[i]
        penalties += fined[i]
        unused += unspent[i]
        settled += credited[i]
        gain += gains[i]
    found = (n_in, n_called, n_max, baseline, over, mis, settled, gross, net, rebates, penalties)
    for k, value in enumerate((*found, unused, gain, reported, offered, metered, excess)):
        sums[k] = value


@compiled
def _book(
    demand: Demand,
    p: float,
    pool: tuple[np.ndarray, ...],
    joined: np.ndarray,
    called: np.ndarray,
    bill: tuple[np.ndarray, ...],
    gain: np.ndarray,
    totals: tuple[np.ndarray, ...],
    sums: np.ndarray,
) -> None:
    """Puts a block's round in `sums`, ordered as Sums, and adds it to `totals`."""
    b, _, _, b_hat, _, q = pool
    if demand.lost_load == math.inf or _anyone_cuts(b, q):
        _gains(demand, p, pool, bill, gain)
    else:  # above the baseline all curves are the paper's, which is quickest
        _gains(LINEAR, p, pool, bill, gain)
    _add_up(pool, joined, called, bill, gain, sums)
    calls, overreport, gross, net, rebates, gains, charges = totals
    paid, fined, unspent, _, _ = bill
    for i in range(len(b)):
        on, cut = 1.0 if called[i] else 0.0, b[i] - q[i]
        calls[i] += on
        gross[i] += on * cut
        net[i] += cut
    for i in range(len(b)):
        overreport[i] += b_hat[i] - b[i]
        rebates[i] += paid[i]
        gains[i] += gain[i]
    if sums[_PENALTIES] or sums[_UNUSED]:  # in most rounds nobody is charged
        for i in range(len(b)):
            charges[i] += fined[i] + unspent[i]


class Workspace:
    """Space for one block's bills and gains. Blocks take turns in it, so it stays in the cache."""

    def __init__(self, size: int) -> None:
        self._bill, self._gain = Bill.blank(size), np.zeros(size)
        self._fitted: dict[int, tuple[Bill, np.ndarray, tuple[np.ndarray, ...]]] = {}

    def fitted(self, count: int) -> tuple[Bill, np.ndarray, tuple[np.ndarray, ...]]:
        """For so many consumers: a bill, their gains, and the bill's arrays as loops take them."""
        if count not in self._fitted:
            bill = self._bill.first(count)
            arrays = tuple(getattr(bill, field.name) for field in fields(bill))
            self._fitted[count] = bill, self._gain[:count], arrays
        return self._fitted[count]


class PoolBlock:
    """Some consumers of a program. `bill` and `gain` hold until its workspace is used again."""

    bill: Bill
    gain: np.ndarray

    def __init__(self, pool: Pool, part: slice, totals: np.ndarray, sums: np.ndarray) -> None:
        """`totals` has a row for each of CONSUMER_TOTALS. `sums` is where its round is added up."""
        self.part, self._sums = part, sums
        self.pool = pool = pool[part]
        self._totals = tuple(totals[:, part])
        self._arrays = (
            pool.day_kwh,
            pool.gamma,
            pool.max_kwh,
            pool.reported_baseline_kwh,
            pool.reported_use_kwh,
            pool.consumption_kwh,
        )

    def settle(self, contract: Contract, workspace: Workspace) -> None:
        pool = self.pool
        self.bill, self.gain, bill = workspace.fitted(len(pool.called))
        contract.settle(pool, self.bill)
        _book(
            pool.demand,
            contract.retail_price,
            self._arrays,
            pool.joined,
            pool.called,
            bill,
            self.gain,
            self._totals,
            self._sums,
        )

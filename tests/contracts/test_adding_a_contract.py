"""Users' own contracts. The doc tests run the example of docs/adding-a-contract.md."""

from dataclasses import dataclass
from typing import ClassVar

import mesa
import numpy as np
import pandas as pd
import pytest

import abm
import abm.studies.paper
from abm.contracts.base import Contract
from abm.contracts.pool import LUCK, Bill, Pool
from abm.contracts.rebate import pay_rebate, respond_to_rebate
from abm.contracts.registry import CONTRACTS
from tests.support import run, scenario


class FixedBaseline(Contract):
    """The example of the first release's manual."""

    kind: str = "fixed_baseline"
    self_reported: ClassVar[bool] = False

    @property
    def gaming_threshold(self) -> None:
        return None

    def report(self, pool: Pool, call_probability: float) -> None:
        self.report_truthfully(pool)

    def consume(self, pool: Pool) -> None:
        respond_to_rebate(pool, self.retail_price, self.rebate_price)

    def settle(self, pool: Pool, bill: Bill) -> None:
        pay_rebate(pool, bill, self.rebate_price)


class Bonus(FixedBaseline):
    bonus: float = 0.0

    def settle(self, pool, bill):
        super().settle(pool, bill)
        bill.rebates += self.bonus * pool.called


def test_a_line_in_the_registry_still_adds_a_contract():
    CONTRACTS["fixed_baseline"] = FixedBaseline
    abm.check_contract("fixed_baseline")
    mixed = run(programs=[{"name": "old"}, {"name": "new", "contract": {"kind": "fixed_baseline"}}])
    assert mixed.summary["programs"]["new"]["overreport_ratio"] == 0


@pytest.mark.parametrize("place", ["contract", "programs"])
def test_a_result_opens_and_reports_without_its_contract(place, tmp_path):
    abm.register_contract("bonus", Bonus)
    terms = {"kind": "bonus", "bonus": 2.0}
    given = terms if place == "contract" else [{"name": "a"}, {"name": "b", "contract": terms}]
    first = run(**{place: given}, rounds=3)
    first.save(tmp_path / "first")
    del CONTRACTS["bonus"]
    opened = abm.load(tmp_path / "first")
    assert "bonus" in abm.report_html(opened)
    opened.save(tmp_path / "second")
    with pytest.raises(abm.InputError, match="register_contract"):
        abm.simulate(opened.scenario)
    with pytest.raises(abm.InputError, match="not a choice"):
        scenario(**{place: given})
    abm.register_contract("bonus", Bonus)
    again = abm.simulate(abm.load(tmp_path / "second").scenario)
    pd.testing.assert_frame_equal(again.rounds, first.rounds)


@pytest.mark.parametrize(
    ("name", "given", "said"),
    [
        ("self_report", Bonus, "cannot be named"),
        ("mine", dict, "derived from Contract"),
        ("mine", Contract, "needs a method report"),
    ],
)
def test_a_bad_registration_is_refused(name, given, said):
    with pytest.raises(abm.InputError, match=said):
        abm.register_contract(name, given)


class Lazy(FixedBaseline):
    def consume(self, pool):
        self.consume_passively(pool)


class TooEager(FixedBaseline):
    """Pays for at most 2 kWh. On a high day its consumers cut for those, though it hurts more."""

    def consume(self, pool):
        super().consume(pool)
        enough = np.minimum(pool.day_kwh, pool.reported_baseline_kwh - 2)
        np.maximum(pool.consumption_kwh, enough, out=pool.consumption_kwh)

    def settle(self, pool, bill):
        super().settle(pool, bill)
        np.minimum(bill.rebates, 2 * self.rebate_price, out=bill.rebates)


class Shy(CONTRACTS["self_report"]):
    def report(self, pool, call_probability):
        self.report_truthfully(pool)


class Generous(FixedBaseline):
    def settle(self, pool, bill):
        super().settle(pool, bill)
        bill.rebates += 1


class Magic(FixedBaseline):
    def settle(self, pool, bill):
        super().settle(pool, bill)
        bill.side_gain[:] = pool.called


class Forgetful(FixedBaseline):
    rounds_seen: ClassVar[list] = []

    def settle(self, pool, bill):
        super().settle(pool, bill)
        bill.rebates += len(self.rounds_seen) * pool.called

    def end_round(self, pool):
        self.rounds_seen.append(1)


@pytest.mark.parametrize(
    ("flawed", "said"),
    [
        (Lazy, "when called gains"),
        (TooEager, "on a day of .* when called gains"),
        (Shy, "reporting"),
        (Generous, "stayed out"),
        (Magic, "money is made"),
        (Forgetful, "two runs differ"),
    ],
)
def test_the_checks_find_flaws(flawed, said):
    abm.register_contract("flawed", flawed)
    with pytest.raises(AssertionError, match=said):
        abm.check_contract("flawed")


@pytest.mark.parametrize("typed", [True, False])
def test_state_and_luck_reach_every_part_of_the_pool(typed):
    @dataclass
    class Tickets:
        total: np.ndarray

    class Lottery(FixedBaseline):
        needs: ClassVar = (LUCK,) if typed else ()

        def new_state(self, pool):
            zeros = np.zeros(len(pool))
            return Tickets(zeros) if typed else {"total": zeros, LUCK: zeros.copy()}

        def settle(self, pool, bill):
            total = pool.state.total if typed else pool.state["total"]
            total += pool.luck if typed else pool.state[LUCK]
            bill.rebates[:] = total

    abm.register_contract("lottery", Lottery)
    paid = run(contract__kind="lottery", consumers__count=40_000, rounds=3).rounds.rebates
    np.testing.assert_allclose(paid / 40_000, [0.5, 1, 1.5], rtol=0.02)


def test_a_contract_sees_the_uncalled_use_before_the_called_act():
    seen, acts = [], []

    class Watching(CONTRACTS["probability_of_call"]):
        def after_calls(self, pool):
            seen.append((pool.called.copy(), pool.consumption_kwh.copy(), list(acts)))

    class Plain(mesa.Agent):
        def report(self, call_probability):
            return self.baseline_kwh, 0.0

        def consume(self, called, day_kwh):
            acts.append(called)
            return day_kwh / (1 + called)

    abm.register_contract("watching", Watching)
    abm.register_behavior("plain", Plain)
    mix = {"strategic": 0.3, "learning": 0.3, "plain": 0.4}
    market = {"consumers__behaviors": mix, "consumers__count": 100, "rounds": 5}
    watched = run(contract__kind="watching", **market)
    called, use, acted = seen[0]
    assert len(seen) == 5 and len(called) == 100 and len(acts) == 5 * 40
    assert np.array_equal(np.isnan(use), called) and acted and not any(acted)
    pd.testing.assert_frame_equal(watched.rounds, run(**market).rounds)

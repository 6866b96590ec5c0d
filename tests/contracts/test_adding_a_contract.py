"""The contract of docs/adding-a-contract.md passes the tests that every contract gets."""

import re
from pathlib import Path

import pytest

from abm.contracts.registry import CONTRACTS
from abm.scenario.text import scenario_toml
from tests.contracts import test_every_contract as every
from tests.support import run, scenario

PAGE = Path(__file__).parents[2] / "docs" / "adding-a-contract.md"


@pytest.fixture
def kind(monkeypatch):
    source, line = re.findall(r"```\w+\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)
    names = {"__name__": __name__}
    exec(f"{source}\nentry = {{{line}}}", names)
    ((name, contract),) = names["entry"].items()
    monkeypatch.setitem(CONTRACTS, name, contract)
    return name


def test_one_file_and_one_line_are_enough(kind, tmp_path):
    every.test_the_books_balance(kind, "reports_first", "voluntary", tmp_path)
    every.test_a_seed_replays_from_its_folder(kind, tmp_path)
    every.test_with_nobody_responding_all_that_is_settled_is_noise(kind)
    every.test_the_adaptive_policy_meets_the_goal(kind)
    every.check_consumption_only(kind, seed=1)
    assert kind in scenario_toml(scenario(contract__kind=kind))
    mixed = run(programs=[{"name": "old"}, {"name": "new", "contract": {"kind": kind}}])
    assert mixed.summary["programs"]["new"]["overreport_ratio"] == 0

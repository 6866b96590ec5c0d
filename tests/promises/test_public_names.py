"""public_names.txt lists what users' programs may rely on. A line is never removed."""

import inspect
from pathlib import Path

import pytest
import typer

import abm
from abm.agents import presets
from abm.agents.behaviors import BEHAVIORS
from abm.agents.draws import DRAWS
from abm.agents.policies import POLICIES
from abm.cli.app import app
from abm.contracts.demand.curves import CURVES
from abm.contracts.peak_time_rebate.contract import PRESETS
from abm.contracts.registry import CONTRACTS
from abm.market.portfolio import ProgramSettings
from abm.schema import Section

LISTED = set(Path(__file__).with_name("public_names.txt").read_text().splitlines())
MEMBER = "member "
"""Classes also have members for the package's own use, so only the listed ones are public."""


def python_names():
    for module in (abm, abm.plots):
        for name in module.__all__:
            yield f"python {module.__name__}.{name}"
            if inspect.isfunction(function := getattr(module, name)):
                for place, given in enumerate(inspect.signature(function).parameters.values()):
                    by_place = f" at {place}" * (given.kind is given.POSITIONAL_OR_KEYWORD)
                    yield f"argument {module.__name__}.{name}({given.name}){by_place}"


def flags():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"command {name}"
        for option in command.params:
            yield from (f"flag {name} {flag}" for flag in option.opts if flag.startswith("-"))


def scenario_keys():
    tables = {name: type(v) for name, v in vars(abm.Scenario()).items() if isinstance(v, Section)}
    sections = [*tables.items(), ("programs", ProgramSettings)]
    yield from (f"key {key}" for key in abm.Scenario.model_fields)
    for name, section in [*sections, *(("contract", kind) for kind in CONTRACTS.values())]:
        yield from (f"key {name}.{key}" for key in section.model_fields)
    choices = {
        "contract.kind": CONTRACTS,
        "contract.preset": PRESETS,
        "consumers.preset": presets.PRESETS,
        "consumers.demand": CURVES,
        "consumers.behaviors": BEHAVIORS,
        "aggregator.policy": POLICIES,
        "aggregator.draw": DRAWS,
    }
    yield from (f"value {key} {value}" for key, values in choices.items() for value in values)


def columns():
    small = abm.Scenario(rounds=3, consumers={"count": 10}, programs=[{"name": "a"}, {"name": "b"}])
    run = abm.simulate(small)
    yield from (f"summary {key}" for key in run.summary)
    for table in ("rounds", "consumers", "programs"):
        yield from (f"column {table} {name}" for name in getattr(run, table))
    study = abm.compare(abm.Scenario(rounds=3), abm.Scenario(rounds=4), replications=2, workers=1)
    for table in ("runs", "points", "differences", "sensitivity", "failures"):
        names = getattr(study, table).columns
        figures = tuple(study.summary["metrics"])
        yield from (f"column {table} {name}" for name in names if not name.startswith(figures))


def current():
    return {*python_names(), *flags(), *scenario_keys(), *columns()}


def test_the_list_is_the_public_names():
    found, listed = current(), {line for line in LISTED if not line.startswith(MEMBER)}
    assert sorted(listed - found) == [], "these were released, so they must keep working"
    assert sorted(found - listed) == [], "add these to public_names.txt, if they are to stay"


@pytest.mark.parametrize("name", sorted({m.split()[1] for m in LISTED if m.startswith(MEMBER)}))
def test_classes_keep_their_listed_members(name):
    cls = getattr(abm, name)
    made = {
        "Result": lambda: abm.simulate(abm.Scenario(rounds=1)),
        "MarketModel": abm.MarketModel,
        "Scenario": abm.Scenario,
        "Knowledge": lambda: abm.MarketModel().aggregator.desks[0].knowledge,
    }
    has = {*dir(made[name]() if name in made else cls), *getattr(cls, "__dataclass_fields__", ())}
    assert {m.split()[2] for m in LISTED if m.startswith(f"{MEMBER}{name} ")} <= has

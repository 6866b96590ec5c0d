"""`abm.check_contract`: what must hold for any contract, whatever its terms."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from abm.contracts.base import Contract
from abm.contracts.demand.curves import CURVES, Demand
from abm.contracts.demand.utility import comforts
from abm.contracts.outlook import gains, outlook
from abm.contracts.pool import Pool
from abm.contracts.registry import CONTRACTS
from abm.market.simulation import simulate
from abm.results.result import load
from abm.scenario.scenario import Scenario

_GAMMAS = np.geomspace(0.03, 1, 8).tolist()
"""The search tries a consumer with each under each curve, from one that cuts all to a stiff one."""
_DAYS, _USES = 40, 500
"""How many days it tries each on, from none to the maximum, and how many uses on each day."""
_UNSURE_REGRET = 1e-3
"""What a report may lose when days vary, as a share of the retail bill."""


def check_contract(name: str, **keys: Any) -> list[str]:
    """Checks a registered contract with these keys, and returns the names of the checks.

    It raises AssertionError, which says what is wrong and in which case, unless the books balance,
    a seed replays from its folder, and a search finds no better report or use.
    """
    fields = CONTRACTS[name].model_fields if name in CONTRACTS else {}
    examples = {
        key: field.examples[0]
        for key, field in fields.items()
        if field.is_required() and field.examples
    }
    scenario = Scenario.from_dict({"contract": examples | keys | {"kind": name}})
    checks = {
        "a search finds no better response": _responses,
        "the books balance": _books,
        "a seed replays": _replay,
    }
    for claim, check in checks.items():
        for fault in check(scenario):
            raise AssertionError(f'The contract {name} fails the check "{claim}": {fault}.')
    return list(checks)


def _busy(scenario: Scenario) -> Scenario:
    """A small market in which a bit of everything happens."""
    mix = {"strategic": 0.5, "truthful": 0.25, "inattentive": 0.25}
    if scenario.contract.self_reported:
        mix |= {"strategic": 0.25, "learning": 0.25}
    consumers = {"count": 40, "day_variation": {"dist": "choice", "values": [0, 0.1, 0.4]}}
    return scenario.replace(
        {
            "rounds": scenario.warm_up_rounds + 20,
            "consumers": consumers | {"behaviors": mix},
            "weather.variation": 0.2,
            "operator": {"event_probability": 0.6, "non_event_value": 0.1, "shortfall_price": 0.3},
        }
    )


def _books(scenario: Scenario) -> Iterator[str]:
    p = scenario.contract.retail_price
    timings, joinings = ("goal_first", "reports_first"), ("all", "voluntary")
    for timing, joining, curve in product(timings, joinings, CURVES):
        case = {
            "aggregator.timing": timing,
            "consumers.participation": joining,
            "consumers.demand": curve,
        }
        with TemporaryDirectory() as folder:
            result = simulate(_busy(scenario).replace(case), trace=Path(folder, "trace.parquet"))
            trace = pd.read_parquet(Path(folder, "trace.parquet"))
        trace = trace.merge(result.consumers[["consumer_id", "gamma", "max_kwh"]])
        trace = trace.merge(result.rounds[["round", "weather"]])
        trace["gamma"] /= trace["weather"]
        trace["max_kwh"] *= trace["weather"]
        b, q, gamma = (np.array(trace[key]) for key in ("baseline_kwh", "consumption_kwh", "gamma"))
        trace["kept"] = comforts(CURVES[curve], q, b, gamma, p)
        rounds, kept = result.rounds, trace.groupby("round")["kept"].sum().to_numpy()
        value = np.where(rounds["goal_kwh"] > 0, 0.5, 0.1)
        bills = (trace["payment"] - p * q).groupby(trace["round"]).sum().to_numpy()
        rules = {
            "a use is not between 0 and max_kwh": (q >= 0) & (q <= trace["max_kwh"]),
            "a reported use is not between 0 and the reported baseline": (
                trace["reported_use_kwh"].between(0, trace["reported_baseline_kwh"])
            ),
            "money is made or lost, as welfare is not the comfort kept plus the grid's gain": (
                np.isclose(rounds["welfare"], kept + value * rounds["net_kwh"], atol=1e-8)
                | (rounds["adjustment_extra_kwh"] != 0)
            ),
            "consumers who stayed out were billed": (rounds["participants"] > 0)
            | np.isclose(bills, 0, atol=1e-8),
        }
        yield from (f"{fault}, with {case}" for fault, held in rules.items() if not np.all(held))


def _replay(scenario: Scenario) -> Iterator[str]:
    first = simulate(_busy(scenario))
    with TemporaryDirectory() as folder:
        again = simulate(load(first.save(Path(folder, "run"))).scenario)
    if not first.rounds.equals(again.rounds):
        yield "two runs differ. Take random numbers from pool.luck, and keep state in pool.state"


def _responses(scenario: Scenario) -> Iterator[str]:
    contract, rng = scenario.contract, np.random.default_rng(0)
    for (curve, demand), (number, gamma) in product(CURVES.items(), enumerate(_GAMMAS)):
        traits = 5.0, gamma, rng.uniform(5, 20), 0.4 if number % 2 else 0.0
        chance = rng.uniform(0, 0.7)
        who = "baseline_kwh {:g}, gamma {:.4g}, max_kwh {:.4g}, day_variation {:g}".format(*traits)
        case = f"for {who}, {curve} demand and a call probability of {chance:.4g}"
        copies = _Copies(contract, traits, demand)
        if contract.chooses_use and (fault := copies.better_use(chance, rng)):
            yield f"{fault}, {case}"
        if contract.self_reported and (fault := copies.better_report(chance)):
            yield f"{fault}, {case}"


class _Copies:
    """One consumer many times over, so that each copy can try another choice."""

    def __init__(self, contract: Contract, traits: tuple[float, ...], demand: Demand) -> None:
        self._contract, self._traits, self._demand = contract, traits, demand

    def _pool(self, count: int) -> Pool:
        b, gamma, q_max, variation = (np.full(count, trait) for trait in self._traits)
        pool = Pool.of(b, gamma, q_max, variation, self._demand)
        self._contract.prepare(pool)
        return pool

    def _expected(self, b_hat: np.ndarray, q_hat: np.ndarray, chance: float) -> np.ndarray:
        pool = self._pool(len(b_hat))
        pool.reported_baseline_kwh[:], pool.reported_use_kwh[:] = b_hat, q_hat
        return outlook(self._contract, pool, days=101).expected_gain(chance)

    def better_report(self, chance: float) -> str | None:
        """Searches on ever finer grids."""
        b, _, q_max, variation = self._traits
        own = self._pool(1)
        self._contract.report(own, chance)
        achieved = self._expected(own.reported_baseline_kwh, own.reported_use_kwh, chance)[0]
        allowed = _UNSURE_REGRET * self._contract.retail_price * b if variation else 1e-9
        center = q_max / 2, q_max / 2
        for width in q_max / 2 / 3.0 ** np.arange(4):
            b_hat, q_hat = np.meshgrid(*(np.linspace(c - width, c + width, 13) for c in center))
            b_hat = np.clip(b_hat, 0, q_max).ravel()
            q_hat = np.clip(q_hat.ravel(), 0, b_hat)
            lead = self._expected(b_hat, q_hat, chance) - achieved
            center = b_hat[lead.argmax()], q_hat[lead.argmax()]
            if not lead.max() <= allowed:
                return "reporting {:.4g} and {:.4g} kWh gains {:.3g} more".format(
                    *center, lead.max()
                )
        return None

    def better_use(self, chance: float, rng: np.random.Generator) -> str | None:
        """After the consumer's own report and, if it has a choice, after a random one."""
        contract, q_max = self._contract, self._traits[2]
        pool = self._pool(_DAYS * _USES)
        days = (np.arange(_DAYS) + rng.random()) / _DAYS * q_max
        pool.day_kwh = np.repeat(days, _USES)
        contract.report(pool, chance)
        if (fault := self._better_use_on_any_day(pool)) or not contract.self_reported:
            return fault
        pool.reported_use_kwh[:], pool.reported_baseline_kwh[:] = sorted(q_max * rng.random(2))
        return self._better_use_on_any_day(pool)

    def _better_use_on_any_day(self, pool: Pool) -> str | None:
        contract, q_max = self._contract, self._traits[2]
        for called in (True, False):
            pool.called.fill(called)
            contract.consume(pool)
            achieved = gains(contract, pool)
            pool.consumption_kwh[:] = np.tile(np.linspace(0, q_max, _USES), _DAYS)
            lead = gains(contract, pool) - achieved
            if not lead.max() <= 1e-9:
                best = lead.argmax()
                use = pool.consumption_kwh[best]
                return (
                    f"on a day of {pool.day_kwh[best]:.4g} kWh, after a reported baseline of "
                    f"{pool.reported_baseline_kwh[best]:.4g}, using {use:.4g} kWh when "
                    f"{'called' if called else 'uncalled'} gains {lead[best]:.3g} more"
                )
        return None

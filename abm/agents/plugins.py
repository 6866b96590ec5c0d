"""Users' own behaviors, policies and contracts. A scenario names them, and never holds code."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from abm.agents.behaviors import BEHAVIORS
from abm.agents.policies import POLICIES, Policy
from abm.contracts.base import Contract
from abm.contracts.registry import CONTRACTS
from abm.errors import InputError

_REGISTRIES: dict[str, dict[str, Any]] = {
    "behavior": BEHAVIORS,
    "policy": POLICIES,
    "contract": CONTRACTS,
}
BUILT_IN = {kind: tuple(registry) for kind, registry in _REGISTRIES.items()}
"""The names that the package itself registers, in their order."""
_ANY_NAME = ContextVar("any_name", default=False)


@dataclass(frozen=True, eq=False)
class RegisteredNames:
    """The names that a scenario may use for one registry."""

    registry: Mapping[str, Any]

    def __contains__(self, name: object) -> bool:
        return name in self.registry or _ANY_NAME.get()

    def __iter__(self) -> Iterator[str]:
        return iter(self.registry)


@contextmanager
def any_name() -> Iterator[None]:
    """Lets stored results open in a program that has not registered their plug-ins."""
    token = _ANY_NAME.set(True)
    try:
        yield
    finally:
        _ANY_NAME.reset(token)


def _register(kind: str, name: str, plugin: Any, base: type, methods: tuple[str, ...]) -> None:
    if not isinstance(name, str) or not name.isidentifier() or name in BUILT_IN[kind]:
        raise InputError(f"A {kind} cannot be named {name!r}. Use a new word, such as my_{kind}.")
    if not (isinstance(plugin, type) and issubclass(plugin, base)):
        raise InputError(f"The {kind} {name} must be a class derived from {base.__name__}.")
    for method in methods:
        if getattr(plugin, method, None) is getattr(base, method, None):
            raise InputError(f"The {kind} {name} needs a method {method}.")
    _REGISTRIES[kind][name] = plugin


def register_behavior(name: str, agent_class: type) -> None:
    """Lets `consumers.behaviors` name a Mesa agent class, of which each consumer is one instance.

    It needs `report(call_probability)`, which returns the reported baseline and use, or None to
    stay out, and `consume(called, day_kwh)`, which returns the use. Each instance is given
    `consumer_id`, `baseline_kwh`, `gamma`, `max_kwh`, `day_variation`, `hassle_cost`, `contract`.
    With weather, `baseline_kwh`, `gamma` and `max_kwh` are set anew before each report. So is
    `forecast_kwh`, what it expects of the day: its baseline, without `consumers.forecast_error`.
    """
    import mesa

    _register("behavior", name, agent_class, mesa.Agent, ("report", "consume"))


def register_policy(name: str, policy_class: type[Policy]) -> None:
    """Lets `aggregator.policy` name a subclass of `abm.Policy`. Each run makes its own instance."""
    _register("policy", name, policy_class, Policy, ("propose",))


def register_contract(name: str, contract_class: type[Contract]) -> None:
    """Lets `contract.kind` name a subclass of `abm.Contract`, whose fields become scenario keys."""
    _register("contract", name, contract_class, Contract, ("report", "consume", "settle"))


def registered(kind: str, name: str) -> Any:
    if name not in _REGISTRIES[kind]:
        raise InputError(f"The {kind} {name} is not registered. Call abm.register_{kind} first.")
    return _REGISTRIES[kind][name]


def named_by(scenario: Any) -> list[tuple[str, str]]:
    """The kind and name of each class of the user's that a scenario needs."""
    named = [("behavior", name) for name in scenario.consumers.behaviors]
    named.append(("policy", scenario.aggregator.policy))
    named += [("contract", one.kind) for one in (scenario.contract, *scenario.contracts)]
    return [(kind, name) for kind, name in dict.fromkeys(named) if name not in BUILT_IN[kind]]


def used_by(scenario: Any) -> dict[tuple[str, str], type]:
    """Those classes, to send to a worker."""
    return {(kind, name): registered(kind, name) for kind, name in named_by(scenario)}


def install(plugins: Mapping[tuple[str, str], type]) -> None:
    """Registers what `used_by` found."""
    for (kind, name), plugin in plugins.items():
        _REGISTRIES[kind][name] = plugin


def configured(plugin: type, settings: Any) -> Any:
    """An instance whose dataclass fields hold the settings of the same names."""
    keys = getattr(plugin, "__dataclass_fields__", {}).keys() & vars(settings).keys()
    return plugin(**{key: getattr(settings, key) for key in keys})

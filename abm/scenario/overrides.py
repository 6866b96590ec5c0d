"""Changing a scenario's settings, as plain tables, by dotted keys."""

from collections.abc import Iterator, Mapping
from typing import Any

from abm.agents.presets import defaults_for
from abm.agents.settings import (
    AggregatorSettings,
    ConsumerSettings,
    OperatorSettings,
    Settings,
    WeatherSettings,
)
from abm.errors import suggestion
from abm.scenario.portfolio import keys_kept
from abm.schema import KeyProblem, plain, shown

DEFAULT_ROUNDS = 100
_BEHAVIORS = "consumers.behaviors"
SETTINGS: dict[str, type[Settings]] = {
    "consumers": ConsumerSettings,
    "weather": WeatherSettings,
    "operator": OperatorSettings,
    "aggregator": AggregatorSettings,
}


def has_own_length(data: Mapping[str, Any]) -> bool:
    """Whether a list or a file in these settings gives the number of rounds."""
    operator, consumers = data.get("operator"), data.get("consumers")
    if isinstance(consumers, dict) and "days_file" in consumers:
        return True
    return isinstance(operator, dict) and (
        "goal_file" in operator or any(isinstance(value, list) for value in operator.values())
    )


def file_keys(data: Any) -> list[tuple[dict[str, Any], str]]:
    """Each path in these settings, as the table that holds it and its key."""
    found = []
    for name, section in SETTINGS.items():
        table = data.get(name) if isinstance(data, dict) else None
        for key in section.FILES:
            if isinstance(table, dict) and table.get(key) and isinstance(table[key], str):
                found.append((table, key))
    return found


def flatten(changes: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Dotted keys and their values. A distribution or a table of shares stays whole."""
    for name, value in changes.items():
        key = f"{prefix}{name}"
        if isinstance(value, Mapping) and value and "dist" not in value and key != _BEHAVIORS:
            yield from flatten(value, f"{key}.")
        else:
            yield key, value


def _program(programs: list[Any], name: str) -> Any:
    """In a key, a program goes by its name: programs.NAME.share."""
    named = {str(item.get("name")): item for item in programs if isinstance(item, dict)}
    if name not in named:
        hint = suggestion(name, named) if named else "The scenario has no [[programs]]."
        raise KeyProblem(f"programs.{name}", f"is not the name of a program. {hint}")
    return named[name]


def _fill_shares(shares: Any, changed: set[str]) -> None:
    """Scales the shares that were not changed, so that all still add up to 1."""
    if not isinstance(shares, dict) or any(type(v) not in (int, float) for v in shares.values()):
        return  # the schema says what is wrong
    others = sum(share for name, share in shares.items() if name not in changed)
    rest = 1 - sum(shares[name] for name in changed & shares.keys())
    if others > 0 and rest >= 0:
        for name in shares.keys() - changed:
            shares[name] *= rest / others


def _set(data: Any, key: str, value: Any) -> None:
    *parents, last = key.split(".")
    for depth, part in enumerate(parents):
        is_programs = depth == 0 and part == "programs"  # the one list that a key can lead through
        if isinstance(data, list):
            data = _program(data, part)
        else:
            data = data.setdefault(part, [] if is_programs else {})
        if not isinstance(data, dict) and not (is_programs and len(parents) > 1):
            parent = ".".join(parents[: depth + 1])
            raise KeyProblem(key, f"cannot be set, as {parent} is {shown(data)}, not a table.")
    if value is None:
        data.pop(last, None)
    else:
        data[last] = plain(value)


def _drop_alternatives(data: dict[str, Any], given: set[str]) -> None:
    """Makes way for the `given` keys. For consumers.elasticity, that drops consumers.gamma."""
    for name, section in SETTINGS.items():
        for group in section.ALTERNATIVES:
            others = [key for key in group if f"{name}.{key}" not in given]
            if len(others) < len(group):
                for key in others:
                    data[name].pop(key, None)


def _drop_defaults(consumers: dict[str, Any], flat: Mapping[str, Any]) -> None:
    """Makes way for a new preset or file: drops the keys that nobody chose."""
    files = ConsumerSettings.FILES
    if not any(f"consumers.{key}" in flat for key in ("preset", *files)):
        return
    preset = consumers.get("preset")
    for key, default in defaults_for(preset, bool(consumers.keys() & files)).items():
        if consumers.get(key) == default:
            del consumers[key]
    # One behavior's share may be among the changes, and the others' then come from the new preset.
    shares = defaults_for(flat.get("consumers.preset", preset), has_table=True)["behaviors"]
    consumers.setdefault("behaviors", shares)


def apply_overrides(data: dict[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Changes `data`, which is a checked scenario's `to_dict()`, and returns it."""
    if not isinstance(changes, Mapping):
        raise KeyProblem("", 'The changes must be a dict, such as {"contract.rebate_price": 0.6}.')
    flat = dict(flatten(changes))
    given = {".".join(key.split(".")[:2]) for key, value in flat.items() if value is not None}
    had_length = has_own_length(data)

    _drop_alternatives(data, given)
    _drop_defaults(data["consumers"], flat)

    if "contract.kind" in flat:
        data["contract"] = keys_kept(data["contract"], flat["contract.kind"])

    # Whole tables go in first, so that a key inside one changes it whatever the order.
    for key in sorted(flat, key=lambda key: key.count(".")):
        _set(data, key, flat[key])
    if changed := {key.split(".")[2] for key in flat if key.startswith(f"{_BEHAVIORS}.")}:
        _fill_shares(data["consumers"]["behaviors"], changed)

    gained_length = has_own_length(data) and not had_length
    if gained_length and "rounds" not in given and data.get("rounds") == DEFAULT_ROUNDS:
        del data["rounds"]
    return data

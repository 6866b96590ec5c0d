"""The consumers that a scenario has where it names none: near the paper's, or a preset's.

docs/homes.md says where each figure of a preset comes from.
"""

from copy import deepcopy
from typing import Any

DRAWN_CONSUMERS: dict[str, Any] = {
    "count": 1000,
    "baseline_kwh": {"dist": "lognormal", "mean": 8.0, "sd": 2.0},
    "gamma": {"dist": "uniform", "low": 0.04, "high": 0.12},
    "day_variation": 0.0,
    "hassle_cost": 0.0,
}
"""The defaults that hold only when there is no table of consumers."""
_PLAIN: dict[str, Any] = {"demand": "linear", "behaviors": {"strategic": 1.0}}

_HOMES: dict[str, Any] = {
    "baseline_kwh": {"dist": "lognormal", "mean": 1.56, "sd": 1.08},
    "elasticity": {"dist": "lognormal", "mean": 0.065, "sd": 0.035},
    "day_variation": {"dist": "uniform", "low": 0.25, "high": 0.75},
    "demand": "logarithmic",
    "behaviors": {"truthful": 0.9, "strategic": 0.1},
}
PRESETS = {
    "homes": _HOMES,
    "automated_homes": _HOMES | {"elasticity": {"dist": "lognormal", "mean": 0.111, "sd": 0.06}},
}
_REPLACED = ("baseline_kwh", "gamma", "day_variation", "demand", "behaviors")
"""The keys whose plain defaults a preset stands in for."""


def defaults_for(preset: Any, has_table: bool) -> dict[str, Any]:
    """With a table, a preset's traits wait until it is known which columns the table has."""
    defaults = DRAWN_CONSUMERS | _PLAIN
    if isinstance(preset, str) and preset in PRESETS:
        del defaults["gamma"]  # a preset gives an elasticity instead
        defaults |= PRESETS[preset]
    if has_table:
        defaults = {key: defaults[key] for key in _PLAIN}
    return deepcopy(defaults)


def plain_defaults(consumers: dict[str, Any]) -> list[str]:
    """The keys that override a preset only with what would be their default without it."""
    if "preset" not in consumers:
        return []
    defaults = DRAWN_CONSUMERS | _PLAIN
    return [key for key in _REPLACED if consumers.get(key) == defaults[key]]


def without_listed_defaults(consumers: dict[str, Any]) -> dict[str, Any]:
    """Lets a preset be added to a file that lists every default, as those of `abm init` do.

    Such a file is known by a default distribution, which nobody would type, and a second default.
    """
    listed = plain_defaults(consumers)
    if len(listed) < 2 or not {"baseline_kwh", "gamma"} & set(listed):
        return consumers
    return {key: value for key, value in consumers.items() if key not in listed}

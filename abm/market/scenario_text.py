"""A scenario as commented TOML, and the reference page. Both come from the schema."""

import textwrap
from collections.abc import Iterator
from typing import Any

import tomli_w
from pydantic.fields import FieldInfo

from abm.market.scenario import Scenario
from abm.schema import Section, plain


def toml_value(value: Any) -> str:
    """One value, on one line."""
    if isinstance(value, dict):
        pairs = (f"{tomli_w.dumps({k: 0})[:-5]} = {toml_value(v)}" for k, v in value.items())
        return "{ " + ", ".join(pairs) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    return tomli_w.dumps({"v": value})[4:-1]


def keys_of(section: type[Section]) -> Iterator[tuple[str, FieldInfo]]:
    """The keys that hold a value, as opposed to a table of further keys."""
    return ((key, field) for key, field in section.model_fields.items() if field.description)


def _lines(section: type[Section], values: dict[str, Any]) -> Iterator[str]:
    for key, field in keys_of(section):
        yield from textwrap.wrap(
            str(field.description), 98, initial_indent="# ", subsequent_indent="# "
        )
        if key in values:
            yield f"{key} = {toml_value(values[key])}"
        else:
            yield f"# {key} = {toml_value(plain((field.examples or [0])[0]))}"


def _tables(scenario: Scenario) -> Iterator[tuple[str, Section]]:
    return ((name, value) for name, value in vars(scenario).items() if isinstance(value, Section))


def scenario_toml(scenario: Scenario, data: dict[str, Any] | None = None) -> str:
    """Every key with its meaning. A key with no value is a comment, so that it keeps following.

    `data` replaces `scenario.to_dict()`, to write other paths.
    """
    data = data or scenario.to_dict()
    lines = list(_lines(Scenario, data))
    for name, table in _tables(scenario):
        lines += ["", f"[{name}]", *_lines(type(table), data[name])]
    return "\n".join(lines) + "\n"


def _markdown(section: type[Section], values: dict[str, Any]) -> list[str]:
    rows = ["| Key | Default | Meaning |", "|---|---|---|"]
    for key, field in keys_of(section):
        default = f"`{toml_value(values[key])}`" if key in values else ""
        rows.append(f"| `{key}` | {default} | {field.description} |")
    return rows


def reference_markdown() -> str:
    """The text of docs/scenario-reference.md."""
    defaults = Scenario()
    lines = [
        "# Scenario reference",
        "",
        "Every key is optional. [Scenarios](scenarios.md) explains distributions, files and",
        "overrides. `make docs` writes this page from the schema.",
        "",
        *_markdown(Scenario, defaults.to_dict()),
    ]
    for name, table in _tables(defaults):
        lines += ["", f"## `[{name}]`", "", *_markdown(type(table), table.to_dict())]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    print(reference_markdown(), end="")

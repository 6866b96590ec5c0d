"""A scenario as commented TOML, and the reference page. Both come from the schema."""

import textwrap
from collections.abc import Container, Iterator
from typing import Any

import tomli_w
from pydantic import Field
from pydantic.fields import FieldInfo

from abm.contracts.base import Contract
from abm.contracts.registry import CONTRACTS
from abm.scenario.portfolio import ProgramSettings, Unregistered
from abm.scenario.scenario import Scenario
from abm.schema import Section, plain


def toml_key(key: str) -> str:
    """In quotes, if it needs them."""
    return tomli_w.dumps({key: 0}).removesuffix(" = 0\n")


def toml_value(value: Any) -> str:
    """One value, on one line."""
    if isinstance(value, dict):
        pairs = (f"{toml_key(key)} = {toml_value(item)}" for key, item in value.items())
        return "{ " + ", ".join(pairs) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    return tomli_w.dumps({"key": value}).removeprefix("key = ").removesuffix("\n")


def keys_of(section: type[Section]) -> Iterator[tuple[str, FieldInfo]]:
    """The keys that hold a value, as opposed to a table of further keys."""
    fields = dict(section.model_fields)
    if issubclass(section, Contract):
        fields["kind"] = Field(description=f"One of: {', '.join(CONTRACTS)}.")
        return iter(fields.items())  # a user's key may have no description
    return ((key, field) for key, field in fields.items() if field.description)


def _comment(text: str) -> list[str]:
    return textwrap.wrap(text, 98, initial_indent="# ", subsequent_indent="# ")


def _own_keys() -> dict[str, list[str]]:
    """The keys that each kind of contract adds, if it adds any."""
    added = {
        kind: [key for key in contract.model_fields if key not in Contract.model_fields]
        for kind, contract in CONTRACTS.items()
    }
    return {kind: keys for kind, keys in added.items() if keys}


def _lines(section: type[Section], values: dict[str, Any]) -> Iterator[str]:
    if section is Unregistered:  # its own keys are known only from their values
        for key, value in values.items():
            if key not in section.model_fields:
                yield f"{toml_key(key)} = {toml_value(value)}"
    for key, field in keys_of(section):
        yield from _comment(field.description or "")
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
        if name == "contract":
            for kind, keys in _own_keys().items():
                if kind != scenario.contract.kind:
                    lines += _comment(f'kind = "{kind}" adds: {", ".join(keys)}.')
    for program in data.get("programs", ()):
        lines += ["", "[[programs]]", *_lines(ProgramSettings, program)]
    return "\n".join(lines) + "\n"


def _markdown(
    section: type[Section], values: dict[str, Any], only: Container[str] | None = None
) -> list[str]:
    rows = ["| Key | Default | Meaning |", "|---|---|---|"]
    for key, field in keys_of(section):
        if only is not None and key not in only:
            continue
        default = f"`{toml_value(values[key])}`" if key in values else ""
        rows.append(f"| `{key}` | {default} | {field.description} |")
    return rows


def _own_keys_markdown() -> list[str]:
    lines = []
    for kind, keys in _own_keys().items():
        fields = CONTRACTS[kind].model_fields
        defaults = {key: fields[key].default for key in keys if not fields[key].is_required()}
        table = _markdown(CONTRACTS[kind], plain(defaults), keys)
        lines += ["", f'`kind = "{kind}"` adds:', "", *table]
    return lines


def reference_markdown() -> str:
    """The text of docs/scenario-reference.md."""
    defaults = Scenario()
    lines = [
        "# Scenario reference",
        "",
        "Every key is optional. [Scenarios](scenarios.md) explains distributions,",
        "files and overrides. `make docs` writes this page from the schema.",
        "",
        *_markdown(Scenario, defaults.to_dict()),
    ]
    for name, table in _tables(defaults):
        lines += ["", f"## `[{name}]`", "", *_markdown(type(table), table.to_dict())]
        if name == "contract":
            lines += _own_keys_markdown()
    lines += ["", "## `[[programs]]`", "", *_markdown(ProgramSettings, {})]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    print(reference_markdown(), end="")

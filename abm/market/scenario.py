"""A scenario: everything that decides a run."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from abm.agents.settings import (
    MAX_ROUNDS,
    AggregatorSettings,
    ConsumerSettings,
    OperatorSettings,
)
from abm.contracts.base import Contract
from abm.contracts.registry import CONTRACTS
from abm.inputs.files import read_toml
from abm.market.overrides import (
    DEFAULT_KIND,
    DEFAULT_ROUNDS,
    SETTINGS,
    apply_overrides,
    file_keys,
    has_own_length,
)
from abm.schema import KeyProblem, Section, Whole, build, one_of, parse, plain


def _contract(data: Any) -> Contract:
    kind = data.get("kind", DEFAULT_KIND) if isinstance(data, dict) else DEFAULT_KIND
    return build(CONTRACTS[one_of(kind, CONTRACTS, "kind")], data)


class Scenario(Section):
    """Frozen and checked. Make one with `Scenario()`, `from_file`, `from_dict` or `replace`."""

    seed: Whole = Field(1, description="The seed of every random stream.")
    replication: Whole = Field(0, description="Which of a study's replications this is.")
    rounds: Annotated[Whole, Field(ge=1, le=MAX_ROUNDS)] | None = Field(
        None,
        description="How many peak windows. With a goal file or a goal list, leave it out to take "
        "their length.",
        examples=[DEFAULT_ROUNDS],
    )
    contract: Annotated[Contract, PlainValidator(_contract)]
    consumers: ConsumerSettings
    operator: OperatorSettings
    aggregator: AggregatorSettings

    def __init__(self, **settings: Any) -> None:
        checked = self.from_dict(settings)
        self.__setstate__(checked.__getstate__())

    # Without this mark, pydantic would call the constructor above while it validates.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]

    @classmethod
    def _hint(cls, key: str) -> str:
        for name, section in {"contract": CONTRACTS[DEFAULT_KIND], **SETTINGS}.items():
            if key in section.model_fields:
                return f"Did you mean {name}.{key}?"
        return super()._hint(key)

    @classmethod
    def _fill(cls, data: dict[str, Any]) -> dict[str, Any]:
        defaults: dict[str, Any] = {name: {} for name in ("contract", *SETTINGS)}
        if not has_own_length(data):
            defaults["rounds"] = DEFAULT_ROUNDS
        return defaults | data

    @classmethod
    def from_dict(
        cls, data: Mapping[str, Any], *, folder: str | os.PathLike[str] = ".", source: str = ""
    ) -> "Scenario":
        """Paths are relative to `folder`. Errors start with `source`."""
        data = plain(data)
        for table, key in file_keys(data):
            table[key] = os.path.abspath(Path(folder) / os.path.expanduser(table[key]))  # noqa: PTH100, PTH111
        return parse(cls, data, source)

    @classmethod
    def from_file(cls, path: str | os.PathLike[str]) -> "Scenario":
        """Reads a TOML file. Paths in it are relative to the file."""
        return cls.from_dict(
            read_toml(Path(path)), folder=Path(path).parent, source=os.fspath(path)
        )

    def replace(
        self,
        changes: Mapping[str, Any],
        *,
        folder: str | os.PathLike[str] = ".",
        source: str = "",
    ) -> "Scenario":
        """A copy with dotted keys changed, as in `{"contract.rebate_price": 0.6}`.

        None restores a key's default. A key drops its alternatives, and a file or a goal list
        drops the defaults that it supplies.
        """
        try:
            data = apply_overrides(self.to_dict(), changes)
        except KeyProblem as problem:
            raise problem.in_file(source) from None
        return self.from_dict(data, folder=folder, source=source)

"""The scenario's `[contract]` and `[[programs]]` tables."""

from collections.abc import Sequence
from contextlib import nullcontext
from typing import Annotated, Any

from pydantic import ConfigDict, Field

from abm.agents.plugins import RegisteredNames, any_name
from abm.agents.settings import check_shares
from abm.contracts.base import Contract
from abm.contracts.registry import CONTRACTS
from abm.schema import KeyProblem, Section, Share, build, one_of

DEFAULT_KIND = "probability_of_call"
MAX_PROGRAMS = 20


class Unregistered(Contract):
    """Holds the keys of a user's contract, where a stored result is opened without its code."""

    model_config = ConfigDict(extra="allow")

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | (self.model_extra or {})


def parse_contract(data: Any) -> Contract:
    if not isinstance(data, dict):
        return build(CONTRACTS[DEFAULT_KIND], data)
    try:
        kind = one_of(data.get("kind", DEFAULT_KIND), RegisteredNames(CONTRACTS), "kind")
    except KeyProblem as problem:
        fix = "A contract of your own runs only from the Python program that registers it."
        raise KeyProblem(problem.key, f"{problem.text} {fix}") from None
    if kind not in CONTRACTS:
        return Unregistered.model_construct(**data)
    for key in data:
        owners = [name for name, other in CONTRACTS.items() if key in other.model_fields]
        if owners and kind not in owners:
            raise KeyProblem(key, f"is a key of kind = {owners[0]!r}, not of {kind!r}. Remove it.")
    return build(CONTRACTS[kind], data | {"kind": kind})


def keys_kept(contract: dict[str, Any], kind: Any) -> dict[str, Any]:
    """The keys of a contract's table that still mean something under another kind."""
    if kind == contract.get("kind"):
        return dict(contract)
    other = CONTRACTS.get(kind, Contract) if isinstance(kind, str) else Contract
    return {key: value for key, value in contract.items() if key in other.model_fields}


class ProgramSettings(Section):
    name: Annotated[str, Field(min_length=1)] = Field(
        description="Its name in the results. Required.", examples=["switches"]
    )
    share: Share | None = Field(
        None,
        description="Its share of the consumers. Programs that leave it out split the rest evenly.",
        examples=[0.5],
    )
    goal_share: Share | None = Field(
        None,
        description="Fixes its share of each goal, and the other programs then split the rest "
        "evenly. Default: the aggregator finds the cheapest split.",
        examples=[0.5],
    )
    contract: dict[str, Any] = Field(
        {}, description="Contract keys. Those left out are taken from [contract]."
    )

    def terms(self, base: Contract, checked: bool = True) -> Contract:
        """Its contract, on top of the scenario's."""
        inherited = keys_kept(base.to_dict(), self.contract.get("kind", base.kind))
        try:
            # The scenario that holds this table was checked, perhaps where its contract was known.
            with any_name() if checked else nullcontext():
                contract = parse_contract(inherited | self.contract)
            if contract.retail_price != base.retail_price:
                raise KeyProblem("retail_price", "must be the same for all. Set it in [contract].")
        except KeyProblem as problem:
            raise KeyProblem(f"programs.{self.name}.contract.{problem.key}", problem.text) from None
        return contract


def shares_of(programs: Sequence[ProgramSettings], key: str) -> list[float]:
    """Each program's `share` or `goal_share`, with the rest split among those that give none."""
    given = [getattr(program, key) for program in programs]
    rest = max(1 - sum(filter(None, given)), 0.0) / max(given.count(None), 1)
    shares = [rest if share is None else share for share in given]
    check_shares(f"programs.{key}", shares)
    return shares

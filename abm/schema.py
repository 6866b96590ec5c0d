"""The base of every table of settings, and the translation of its errors into plain sentences."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import chain
from os import PathLike, fspath
from typing import Annotated, Any, TypeVar, get_args

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator
from pydantic.fields import FieldInfo

from abm.errors import InputError, suggestion

LARGEST = 1e12
"""No price, energy or trait may pass this, so that no product of them overflows."""
SMALLEST = 1e-12
"""The least value of what must be above zero."""
MAX_DAY_VARIATION = 5


class KeyProblem(ValueError):
    """What is wrong at `key`, which is relative to the table that is being checked."""

    def __init__(self, key: str, text: str) -> None:
        super().__init__(f"{key} {text}".strip())
        self.key, self.text = key, text

    def in_file(self, source: str) -> InputError:
        """The error for the user. `source` may be empty."""
        return InputError(f"{source}: {self}" if source else str(self))


def shown(value: Any) -> str:
    """A value as an error message quotes it."""
    text = str(value).lower() if isinstance(value, bool) else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def _number(value: Any) -> Any:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise KeyProblem("", f"is {shown(value)}, but it must be a number, such as 0.5 or 20.")
    return value


def _fraction(value: Any) -> Any:
    if isinstance(value, str) and value.endswith("%"):
        raise KeyProblem("", f"is {shown(value)}, but it must be a number. Write 5% as 0.05.")
    if 1 < _number(value) <= 100:
        raise KeyProblem(
            "", f"is {value:g}, but it must be at most 1. Write {value:g}% as {value / 100:g}."
        )
    if value < 0:
        raise KeyProblem(
            "", f"is {value:g}, but it must not be negative. Give its size, such as 0.05 for 5%."
        )
    return value


NUMBER = BeforeValidator(_number)
_FINITE = Field(allow_inf_nan=False)
Amount = Annotated[float, _FINITE, Field(ge=0, le=LARGEST), NUMBER]
Positive = Annotated[float, _FINITE, Field(ge=SMALLEST, le=LARGEST), NUMBER]
Share = Annotated[float, _FINITE, Field(ge=0, le=1), NUMBER]
Fraction = Annotated[Share, BeforeValidator(_fraction)]
"""A share that people tend to give in percent."""
Whole = Annotated[int, Field(ge=0, lt=2**63), NUMBER]


def one_of(value: Any, choices: Iterable[str], key: str = "") -> str:
    """`value` if it is among `choices`."""
    if not isinstance(value, str) or value not in choices:
        hint = suggestion(str(value), choices)
        raise KeyProblem(key, f"is {shown(value)}, which is not a choice. {hint}")
    return value


@dataclass(frozen=True, eq=False)
class _Choices:
    names: Iterable[str]

    def __call__(self, value: Any) -> str:
        return one_of(value, self.names)


def choice(names: Iterable[str]) -> BeforeValidator:
    """Marks a text key that takes one of `names`, which may be a registry that grows."""
    return BeforeValidator(_Choices(names))


def choices_of(field: FieldInfo) -> list[str]:
    """The values that a key marked with `choice` takes. Empty for any other key."""
    nested = (getattr(part, "__metadata__", ()) for part in get_args(field.annotation))
    for mark in chain(field.metadata, *nested):
        if isinstance(mark, BeforeValidator) and isinstance(mark.func, _Choices):
            return list(mark.func.names)
    return []


class Section(BaseModel):
    """A frozen table of settings. Each field's description is its entry in the docs."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if isinstance(data, cls):
            return data
        if not isinstance(data, dict):
            keys = ", ".join(cls.model_fields)
            raise KeyProblem(
                "", f"is {shown(data)}, but it must be a table with keys from: {keys}."
            )
        for key in data:
            if key not in cls.model_fields:
                raise KeyProblem(str(key), f"is not a key. {cls._hint(str(key))}")
        return cls._fill(data)

    @classmethod
    def _hint(cls, key: str) -> str:
        """What to say about a key that this table does not have."""
        return suggestion(key, cls.model_fields)

    @classmethod
    def _fill(cls, data: dict[str, Any]) -> dict[str, Any]:
        """Adds the defaults that depend on other keys."""
        return data

    def to_dict(self) -> dict[str, Any]:
        """The settings as plain TOML values. Keys with no value are left out."""
        return {key: plain(value) for key, value in vars(self).items() if value is not None}


def plain(value: Any) -> Any:
    """A copy of `value` made of dicts, lists, text and Python numbers."""
    if isinstance(value, Section):
        return value.to_dict()
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    return fspath(value) if isinstance(value, PathLike) else value


_RULES = {
    "greater_than_equal": "be at least {ge:,}",
    "greater_than": "be above {gt:,}",
    "less_than_equal": "be at most {le:,}",
    "less_than": "be below {lt:,}",
    "finite_number": "be a finite number",
    "float_type": "be a finite number",
    "int_from_float": "be a whole number",
    "int_parsing_size": "be a smaller number",
    "string_type": "be text, in quotes",
    "bool_type": "be true or false",
    "bool_parsing": "be true or false",
    "tuple_type": "be a list",
    "list_type": "be a list",
    "dict_type": "be a table",
    "too_short": "not be empty",
    "string_too_short": "not be empty",
    "string_too_long": "have at most {max_length} characters",
}


def problem_in(error: ValidationError) -> KeyProblem:
    """The first of pydantic's errors, reworded."""
    first = error.errors()[0]
    path = [str(part + 1) if isinstance(part, int) else part for part in first["loc"]]
    context = first.get("ctx", {})
    cause = context.get("error")
    if isinstance(cause, KeyProblem):
        return KeyProblem(".".join(filter(None, [*path, cause.key])), cause.text)
    if first["type"] == "missing":
        return KeyProblem(".".join(path), "is missing. Give it a value.")
    if context.get("ge") == 0:
        rule = "not be negative"
    elif context.get("ge") == SMALLEST:
        rule = "be above zero" if first["input"] <= 0 else f"be at least {SMALLEST}"
    elif first["type"] in _RULES:
        bounds = {name: _without_point(bound) for name, bound in context.items()}
        rule = _RULES[first["type"]].format(**bounds)
    else:
        rule = f"be valid: {first['msg']}"
    return KeyProblem(".".join(path), f"is {shown(first['input'])}, but it must {rule}.")


def _without_point(bound: Any) -> Any:
    """So that a message says 5, not 5.0."""
    return int(bound) if isinstance(bound, float) and bound.is_integer() else bound


S = TypeVar("S", bound=Section)


def build(section: type[S], data: Any, context: Any = None) -> S:
    """Checks a table inside another. Raises KeyProblem, to which the outer table adds its key."""
    try:
        return section.model_validate(data, context=context)
    except ValidationError as error:
        raise problem_in(error) from None


def parse(section: type[S], data: Any, source: str = "", context: Any = None) -> S:
    """Checks a user's settings. `source` names the file that they came from."""
    try:
        return build(section, plain(data), context)
    except KeyProblem as problem:
        raise problem.in_file(source) from None

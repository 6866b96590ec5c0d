"""Distributions of traits and goals.

Each turns uniform numbers into values through its quantile function. A consumer therefore keeps
its rank when a study changes the distribution, which keeps paired differences tight.
"""

import math
from collections.abc import Callable
from typing import Any, Self

import numpy as np
from pydantic import Field, TypeAdapter, ValidationError, model_validator
from scipy.special import ndtri

from abm.schema import Amount, KeyProblem, Positive, Section, build, one_of, problem_in


class Distribution(Section):
    dist: str

    def quantile(self, u: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def bounds(self) -> dict[str, tuple[float, ...]]:
        """The keys whose values must themselves be valid values of the trait."""
        raise NotImplementedError


class Uniform(Distribution):
    low: Amount
    high: Amount

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.low > self.high:
            raise KeyProblem("low", f"is {self.low}, but it must not be above high ({self.high}).")
        return self

    def quantile(self, u: np.ndarray) -> np.ndarray:
        return self.low + (self.high - self.low) * u

    def bounds(self) -> dict[str, tuple[float, ...]]:
        return {"low": (self.low,), "high": (self.high,)}


class Lognormal(Distribution):
    """`mean` and `sd` are those of the value, not of its logarithm."""

    mean: Positive
    sd: Amount

    def quantile(self, u: np.ndarray) -> np.ndarray:
        if self.sd == 0:
            return np.full(len(u), self.mean)
        variance = math.log1p((self.sd / self.mean) ** 2)
        return self.mean * np.exp(math.sqrt(variance) * ndtri(u) - variance / 2)

    def bounds(self) -> dict[str, tuple[float, ...]]:
        return {"mean": (self.mean,)}


class Normal(Distribution):
    """Truncated: nothing is drawn outside `low` and `high`, and nothing piles up at them."""

    mean: Amount
    sd: Amount
    low: Amount = 0.0
    high: Amount | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.high is not None and self.low >= self.high:
            raise KeyProblem("low", f"is {self.low}, but it must be below high ({self.high}).")
        return self

    def quantile(self, u: np.ndarray) -> np.ndarray:
        from scipy.stats import truncnorm

        high = math.inf if self.high is None else self.high
        if self.sd < 1e-9 * max(self.mean, self.low, 1e-9):
            return np.full(len(u), min(max(self.mean, self.low), high))
        a, b = (self.low - self.mean) / self.sd, (high - self.mean) / self.sd
        return np.clip(truncnorm.ppf(u, a, b, self.mean, self.sd), self.low, high)

    def bounds(self) -> dict[str, tuple[float, ...]]:
        return {"mean": (self.mean,), "high": () if self.high is None else (self.high,)}


class Choice(Distribution):
    values: tuple[Amount, ...] = Field(min_length=1)
    weights: tuple[Amount, ...] | None = None

    @model_validator(mode="after")
    def _weights_fit(self) -> Self:
        if self.weights is not None and (
            len(self.weights) != len(self.values) or not any(self.weights)
        ):
            raise KeyProblem("weights", f"must be {len(self.values)} numbers, not all zero.")
        return self

    def quantile(self, u: np.ndarray) -> np.ndarray:
        edges = np.cumsum(self.weights or np.ones(len(self.values)))
        return np.array(self.values)[np.searchsorted(edges[:-1] / edges[-1], u, side="right")]

    def bounds(self) -> dict[str, tuple[float, ...]]:
        return {"values": self.values}


DISTRIBUTIONS: dict[str, type[Distribution]] = {
    "uniform": Uniform,
    "lognormal": Lognormal,
    "normal": Normal,
    "choice": Choice,
}


def number_or_distribution(number: Any, lists: bool = False) -> Callable[[Any], Any]:
    """The check of a key that takes a `number`, a distribution of them or, with `lists`, a list."""
    adapter = TypeAdapter(number)

    def checked(value: Any, key: str = "") -> float:
        try:
            return adapter.validate_python(value)
        except ValidationError as error:
            raise KeyProblem(key, problem_in(error).text) from None

    def check(value: Any) -> Any:
        if value is None or isinstance(value, Distribution):
            return value
        if isinstance(value, dict):
            if "dist" not in value:
                raise KeyProblem("dist", f"is missing. Choose from: {', '.join(DISTRIBUTIONS)}.")
            drawn = build(DISTRIBUTIONS[one_of(value["dist"], DISTRIBUTIONS, "dist")], value)
            for key, bounds in drawn.bounds().items():
                for bound in bounds:
                    checked(bound, key)
            return drawn
        if lists and isinstance(value, list | tuple):
            if not value:
                raise KeyProblem("", "is an empty list. Give one value for each round.")
            return tuple(checked(item, str(place)) for place, item in enumerate(value, 1))
        return checked(value)

    return check


def draw(value: float | Distribution, count: int, rng: np.random.Generator) -> np.ndarray:
    """`count` values. A larger count starts with the values of a smaller one."""
    if isinstance(value, Distribution):
        return value.quantile(rng.random(count))
    return np.full(count, float(value)) if value else np.zeros(count)

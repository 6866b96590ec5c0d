"""A pilot's design, and the draw of who is called."""

from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from abm.errors import InputError
from abm.inputs.calls import MAX_EVENTS, MAX_PRICES, MAX_ROWS
from abm.schema import Fraction, KeyProblem, Positive, Section, Whole, build, choice, plain
from abm.studies.pilots.estimator import FEWEST_IN_GROUP, Groups

ROTATING, FIXED = "rotating", "fixed"
NEIGHBORS = 10
"""Homes are shuffled among about this many of like size. Strict turns allow only two draws."""


class PilotDesign(Section):
    """The options of `abm pilot`."""

    prices: Annotated[tuple[Positive, ...], Field(min_length=1)]
    events: Annotated[Whole, Field(ge=1, le=MAX_EVENTS)]
    called: Annotated[Fraction, Field(gt=0, lt=1)]
    design: Annotated[str, choice([ROTATING, FIXED])]
    seed: Whole
    retail_price: Positive

    @classmethod
    def checked(cls, **options: Any) -> "PilotDesign":
        try:
            return build(cls, {name: plain(value) for name, value in options.items()})
        except KeyProblem as problem:
            name = problem.key.partition(".")[0].replace("prices", "price").replace("_", "-")
            raise InputError(f"--{name} {problem.text}") from None

    @model_validator(mode="after")
    def _few_different_prices(self) -> Self:
        if len(set(self.prices)) < len(self.prices):
            raise KeyProblem("prices", "has a price twice. Give each once.")
        if len(self.prices) > MAX_PRICES:
            raise KeyProblem("prices", f"is given over {MAX_PRICES} times. Two or three will do.")
        return self

    def check_fits(self, homes: int) -> None:
        called, uncalled = (int(round(homes * part, 6)) for part in (self.called, 1 - self.called))
        if called < FEWEST_IN_GROUP * len(self.prices) or uncalled < FEWEST_IN_GROUP:
            raise InputError(
                f"A pilot needs {FEWEST_IN_GROUP} homes uncalled, and {FEWEST_IN_GROUP} called at "
                f"each price. With --called {self.called:g}, these {homes:,} would give "
                f"{uncalled:,} and {called:,}. Give more meters, or another share."
            )
        if homes * self.events > MAX_ROWS:
            raise InputError(
                f"{homes:,} homes in {self.events:,} events are more than the limit of "
                f"{MAX_ROWS:,} rows of calls. Ask for fewer --events."
            )


@dataclass(frozen=True)
class DrawnCalls:
    """Events × homes."""

    called: np.ndarray
    price: np.ndarray
    """0 for the uncalled."""

    @property
    def groups(self) -> Groups:
        return Groups(self.called, ~self.called)


def draw(design: PilotDesign, sizes: np.ndarray, rng: np.random.Generator) -> DrawnCalls:
    """Balanced along the homes' `sizes`. Every home has exactly the same chance of each price.

    The homes are lined up by size, and shuffled a little. To call a quarter, every fourth is taken
    from a random start, and those get the prices in turn.
    """
    by_size, homes = np.argsort(sizes, kind="stable"), len(sizes)
    price = np.zeros((1 if design.design == FIXED else design.events, homes))
    for row in price:
        order = by_size[np.argsort(np.arange(homes) + NEIGHBORS * rng.random(homes))]
        calls_so_far = np.floor(np.arange(homes + 1) * design.called + rng.random())
        chosen = order[np.diff(calls_so_far) > 0]
        turns = np.arange(len(chosen)) + int(rng.random() * len(design.prices))
        row[chosen] = np.take(design.prices, turns, mode="wrap")
    price = np.broadcast_to(price, (design.events, homes))
    return DrawnCalls(price > 0, price)

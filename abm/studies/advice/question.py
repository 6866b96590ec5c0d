"""What the user asks, checked. This module loads quickly."""

import math
from dataclasses import asdict, dataclass
from numbers import Integral, Real
from typing import Any

from abm.errors import InputError

LEAST_CUT = 0.001
PRICES = (1e-4, 1e6)
LONGEST_CURRENCY = 8
ELASTICITIES = (0.001, 1.0)
DEAREST_PILOT = 50
"""In retail prices. Past it the demand curve cuts everything, so it cannot fit a pilot."""


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


@dataclass(frozen=True)
class Question:
    """The options of `abm advise`, less those for reading meters and for running."""

    cut: float = 0.05
    events: int | None = None
    retail_price: float = 0.26
    value: float | None = None
    automation: bool = False
    pilot_price: float | None = None
    pilot_cut: float | None = None
    gamers: float = 0.1
    max_worse_off: float = 0.4
    currency: str = "$"
    seed: int = 1

    def __post_init__(self) -> None:
        for name in ("cut", "pilot_cut"):
            self._number(name, LEAST_CUT, 0.99, share=True)
        for name in ("gamers", "max_worse_off"):
            self._number(name, 0, 1, share=True)
        for name in ("retail_price", "pilot_price"):
            self._number(name, *PRICES)
        self._number("value", 0, 100 * PRICES[1])
        self._number("events", 1, 10_000, whole=True)
        self._number("seed", 0, 2**32, whole=True)
        if not isinstance(self.automation, bool):
            raise InputError(f"automation is {self.automation!r}, but it must be True or False.")
        if not isinstance(self.currency, str) or not 0 < len(self.currency) <= LONGEST_CURRENCY:
            raise InputError(
                f"--currency is {self.currency!r}, but it must be a sign or a code of at most "
                f"{LONGEST_CURRENCY} characters, such as EUR."
            )
        self._check_pilot()

    def _number(
        self, name: str, least: float, most: float, share: bool = False, whole: bool = False
    ) -> None:
        given = getattr(self, name)
        if given is None and getattr(Question, name) is None:
            return
        is_number = isinstance(given, Integral if whole else Real) and not isinstance(given, bool)
        if not is_number or not least <= given <= most:
            kind = "a share" if share else "a whole number" if whole else "a number"
            meant = share and is_number and 1 <= given <= 100
            raise InputError(
                f"{flag(name)} is {f'{given:g}' if is_number else repr(given)}, but it must be "
                f"{kind} from {least:,.10g} to {most:,.10g}."
                + (f" Write {given:g}% as {given / 100:g}." if meant else "")
            )
        object.__setattr__(self, name, int(given) if whole else float(given))

    def _check_pilot(self) -> None:
        if (self.pilot_price is None) != (self.pilot_cut is None):
            given, lacking = ("price", "cut") if self.pilot_cut is None else ("cut", "price")
            raise InputError(
                f"--pilot-{given} needs --pilot-{lacking}. A pilot is the rebate that it paid for "
                "a kWh, and the share of their use that its homes cut, as in --pilot-price 1.25 "
                "--pilot-cut 0.12. Give both, or neither."
            )
        if self.pilot_price and self.pilot_price > DEAREST_PILOT * self.retail_price:
            raise InputError(
                f"--pilot-price is {self.pilot_price:g}, over {DEAREST_PILOT} times --retail-price "
                f"({self.retail_price:g}). Give both in one unit, and not one of them in cents."
            )
        found = self.pilot_elasticity
        if found is not None and not ELASTICITIES[0] <= found <= ELASTICITIES[1]:
            raise InputError(
                f"A cut of {self.pilot_cut:.1%} for a rebate of {self.pilot_price:g} means an "
                f"elasticity of {found:.2g}, where trials with homes find about 0.03 to 0.25. "
                f"Give --pilot-price in the unit of --retail-price ({self.retail_price:g})."
            )

    @property
    def pilot_elasticity(self) -> float | None:
        if self.pilot_price is None or self.pilot_cut is None:
            return None
        return self.pilot_cut / math.log1p(self.pilot_price / self.retail_price)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

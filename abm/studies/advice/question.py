"""What the user asks, checked. This module loads quickly.

Each field of `Question` is an option of the command, a keyword of `abm.advise` and a control of the
page. All three are made from its `Option`.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from numbers import Integral, Real
from typing import Annotated, Any, Literal, NamedTuple, get_args

from abm.errors import InputError
from abm.studies.options import HOMES, QUESTION, RETAIL_PRICE, RUNNING

LEAST_CUT = 0.001
LEAST_PRICE, MOST_PRICE = 1e-4, 1e6
LONGEST_CURRENCY = 8
LEAST_ELASTICITY, MOST_ELASTICITY = 0.001, 1.0
"""A pilot that implies one outside these most likely has its price in another unit."""
DEAREST_PILOT = 50
"""In retail prices. Past it the demand curve cuts everything, so it cannot fit a pilot."""
PILOT_DOUBT = 1.25
"""A pilot's cut that comes with no interval may be this many times larger or smaller."""


def mean_level(prices: Sequence[float], calls: Sequence[int], bend: float) -> float:
    """The mean over a pilot's calls of ln(1 + price/bend). A cut, over this, is an elasticity.

    `bend` is the retail price, times the price knee if there is one.
    """
    levels = [count * math.log1p(price / bend) for price, count in zip(prices, calls, strict=True)]
    return sum(levels) / sum(calls)


@dataclass(frozen=True, kw_only=True)
class PilotCut:
    """What a pilot's homes cut, with its interval, and how often each price was called."""

    name: str
    cut: float
    low: float
    high: float
    prices: Sequence[float]
    calls: Sequence[int]
    window: str = ""
    groups_differ: bool = False

    def elasticity(self, cut: float, retail_price: float) -> float:
        return cut / mean_level(self.prices, self.calls, retail_price)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


@dataclass(frozen=True)
class Option:
    """How one field of `Question` is shown and checked."""

    group: str
    """The heading under which it is listed."""
    kind: Literal["share", "price", "whole", "switch", "sign", "folder"]
    label: str
    """On the page."""
    help: str
    least: float = 0
    most: float = 1

    def checked(self, name: str, given: Any) -> Any:
        if self.kind == "folder":  # it is checked when it is read
            return given
        if self.kind == "switch":
            if not isinstance(given, bool):
                raise InputError(f"{name} is {given!r}, but it must be True or False.")
            return given
        if self.kind == "sign":
            if not isinstance(given, str) or not 0 < len(given) <= LONGEST_CURRENCY:
                raise InputError(
                    f"{flag(name)} is {given!r}, but it must be a sign or a code of at most "
                    f"{LONGEST_CURRENCY} characters, such as EUR."
                )
            return given
        return self._number(name, given)

    def _number(self, name: str, given: Any) -> float:
        is_whole = self.kind == "whole"
        wanted = Integral if is_whole else Real
        is_number = isinstance(given, wanted) and not isinstance(given, bool)
        if is_number and self.least <= given <= self.most:
            return int(given) if is_whole else float(given)
        kind = {"share": "a share", "whole": "a whole number"}.get(self.kind, "a number")
        written = f"{given:g}" if is_number else repr(given)
        message = (
            f"{flag(name)} is {written}, but it must be {kind} from {self.least:,.10g} to "
            f"{self.most:,.10g}."
        )
        if self.kind == "share" and is_number and 1 <= given <= 100:
            message += f" Write {given:g}% as {given / 100:g}."
        raise InputError(message)


def _share(group: str, label: str, text: str, least: float = 0, most: float = 1) -> Option:
    return Option(group, "share", label, text, least, most)


def _price(group: str, label: str, text: str) -> Option:
    return Option(group, "price", label, text, LEAST_PRICE, MOST_PRICE)


def _amount(group: str, label: str, text: str) -> Option:
    return Option(group, "price", label, text, 0, 100 * MOST_PRICE)


def _whole(group: str, label: str, text: str, least: int, most: int) -> Option:
    return Option(group, "whole", label, text, least, most)


@dataclass(frozen=True, kw_only=True)
class Question:
    """The options of `abm advise`, less those for reading meters and for workers and output.

    Add a field at the end, as the order is part of what tells one stored folder from another.
    """

    cut: Annotated[
        float,
        _share(QUESTION, "Cut of peak load", "The net cut wanted on event days.", LEAST_CUT, 0.99),
    ] = 0.05
    events: Annotated[
        int | None,
        _whole(
            QUESTION, "Events", "How many. Default: a tenth of the days, at least 5.", 1, 10_000
        ),
    ] = None
    retail_price: Annotated[
        float, _price(QUESTION, "Retail price", "What homes pay for a kWh.")
    ] = RETAIL_PRICE
    value: Annotated[
        float | None,
        _amount(QUESTION, "What a kWh less is worth", "What a kWh less at the peak is worth."),
    ] = None
    automation: Annotated[
        bool, Option(HOMES, "switch", "Automation", "Homes have devices that respond for them.")
    ] = False
    pilot_price: Annotated[
        float | None, _price(HOMES, "A pilot's rebate", "The rebate for a kWh in your pilot.")
    ] = None
    pilot_cut: Annotated[
        float | None,
        _share(HOMES, "That pilot's cut", "What the homes in your pilot cut.", LEAST_CUT, 0.99),
    ] = None
    gamers: Annotated[
        float, _share(HOMES, "Homes that game", "Attentive homes that game a baseline if it pays.")
    ] = 0.1
    max_worse_off: Annotated[
        float, _share(QUESTION, "Most homes worse off", "The most homes that may end worse off.")
    ] = 0.4
    currency: Annotated[str, Option(QUESTION, "sign", "Currency sign", "Marks the money.")] = "$"
    seed: Annotated[int, _whole(RUNNING, "Seed", "The seed of every random stream.", 0, 2**32)] = 1
    home_cost: Annotated[
        float,
        _amount(QUESTION, "Running cost of a home", "What one enrolled home costs for a season."),
    ] = 0.0
    attentive: Annotated[
        float, _share(HOMES, "Attentive homes", "Homes that take notice of a call.", 0.01)
    ] = 1.0
    forecast_error: Annotated[
        float | None,
        _share(HOMES, "Forecast error", "Of a home's forecast of its day. Default: it has none."),
    ] = None
    foreseen: Annotated[
        float, _share(HOMES, "Events foreseen", "Events that homes see coming before they report.")
    ] = 0.5
    pilot: Annotated[
        object,
        Option(HOMES, "folder", "A measured pilot", "The result of abm measure for your pilot."),
    ] = None
    """As the user gave it, until `run_advice` reads it. Use it through `measured_pilot`."""

    def __post_init__(self) -> None:
        for name, _, default, option in OPTIONS:
            given = getattr(self, name)
            if given is not None or default is not None:
                object.__setattr__(self, name, option.checked(name, given))
        self._check_pilot()

    def _check_pilot(self) -> None:
        if self.pilot is not None and (self.pilot_price or self.pilot_cut):
            raise InputError(
                "--pilot has its own prices and cut, so leave out --pilot-price and --pilot-cut."
            )
        if (self.pilot_price is None) != (self.pilot_cut is None):
            given, lacking = ("price", "cut") if self.pilot_cut is None else ("cut", "price")
            raise InputError(
                f"--pilot-{given} needs --pilot-{lacking}. A pilot is the rebate that it paid for "
                "a kWh, and the share of their use that its homes cut, as in --pilot-price 1.25 "
                "--pilot-cut 0.12. Give both, or neither."
            )
        if self.has_pilot and self.attentive < 1:
            raise InputError(
                "--attentive cannot go with a pilot, whose cut already counts the homes that took "
                "no notice. Leave it out."
            )
        if found := self.piloted:
            self._check_fit(found)

    def _check_fit(self, found: PilotCut) -> None:
        what = "--pilot-price" if self.pilot is None else "the pilot's price"
        dearest = max(found.prices)
        if dearest > DEAREST_PILOT * self.retail_price:
            raise InputError(
                f"{what} is {dearest:g}, over {DEAREST_PILOT} times --retail-price "
                f"({self.retail_price:g}). Give both in one unit, and not one of them in cents."
            )
        elasticity = found.elasticity(found.cut, self.retail_price)
        if not LEAST_ELASTICITY <= elasticity <= MOST_ELASTICITY:
            raise InputError(
                f"A cut of {found.cut:.1%} for a rebate of {dearest:g} means an elasticity of "
                f"{elasticity:.2g}, where trials with homes find about 0.03 to 0.25. Give {what} "
                f"in the unit of --retail-price ({self.retail_price:g})."
            )

    @property
    def has_pilot(self) -> bool:
        return self.pilot is not None or self.pilot_cut is not None

    @property
    def measured_pilot(self) -> PilotCut | None:
        """That of --pilot, once it has been read."""
        return self.pilot if isinstance(self.pilot, PilotCut) else None

    @property
    def piloted(self) -> PilotCut | None:
        """The measured pilot, or else the one that --pilot-price and --pilot-cut describe."""
        if self.pilot_price is None or self.pilot_cut is None:
            return self.measured_pilot
        cut = self.pilot_cut
        low, high = cut / PILOT_DOUBT, cut * PILOT_DOUBT
        return PilotCut(name="", cut=cut, low=low, high=high, prices=[self.pilot_price], calls=[1])

    @property
    def pilot_elasticity(self) -> float | None:
        found = self.piloted
        return found.elasticity(found.cut, self.retail_price) if found else None

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def among(cls, keywords: Mapping[str, Any]) -> tuple["Question", dict[str, Any]]:
        """The question that these keywords ask, and those of them that are not part of it."""
        names = {field.name for field in OPTIONS}
        asked = {name: value for name, value in keywords.items() if name in names}
        return cls(**asked), {name: value for name, value in keywords.items() if name not in names}

    @classmethod
    def stored(cls, data: Mapping[str, Any]) -> "Question":
        """Advice that was stored without `foreseen` took every event to be a surprise."""
        pilot = PilotCut(**data["pilot"]) if data.get("pilot") else None
        return cls(**{"foreseen": 0.0, **data, "pilot": pilot})


class QuestionField(NamedTuple):
    """A field of `Question`, with its annotation taken apart."""

    name: str
    type: Any
    default: Any
    option: Option


def _described(field: Any) -> QuestionField:
    plain_type, option = get_args(field.type)
    return QuestionField(field.name, plain_type, field.default, option)


OPTIONS = [_described(field) for field in fields(Question)]

"""The programs, cases and figures of the advice, in words that need no model to follow."""

import math
from collections.abc import Callable
from datetime import date
from typing import NamedTuple

from abm.studies.advice.answer import Candidate, CaseResult, Enrollment
from abm.studies.advice.programs import FLAT, PEAK_PRICE
from abm.studies.advice.result import Advice
from abm.studies.advice.verdict import CLEAR_WIN
from abm.studies.analysis.values import Interval
from abm.views.formats import UNDEFINED, counted, marked, money, number, percent, power_unit


class Words(NamedTuple):
    title: str
    phrase: str
    """Inside a sentence."""
    terms: str
    """With {price} to fill in."""


_EVERYONE = (
    "On each event day every home is asked to use less, and gets {price} for each kWh below its "
    "baseline. "
)
_NO_CHARGE = " A home that uses more pays nothing extra."
_SEASON = (
    "On each event day, four homes in five are picked at random and asked to use less. Each is "
    "measured against a baseline: its average over %s, scaled by what up to 20 similar homes that "
    "were not asked use that day. Each kWh below the baseline adds to the home's balance, and each "
    "kWh above it takes away. At the end of the season the home gets {price} for each kWh in "
    "credit. It never owes money."
)
PROGRAMS = {
    "probability_of_call": Words(
        "Self-reported baseline",
        "a rebate on self-reported baselines",
        "Each day, before any event is announced, a home declares what it would use, and what it "
        "will use if called. In an event it gets {price} for each kWh below the first figure, and "
        "pays as much for each kWh by which it misses the second. On other days it pays for at "
        "least the use that it declared.",
    ),
    "caiso_10_in_10": Words(
        "10-day average, adjusted (California)",
        "a rebate on California's adjusted 10-day average",
        _EVERYONE + "That is its average over the last 10 ordinary days, moved up or down by at "
        "most 20% to match its use earlier on the day." + _NO_CHARGE,
    ),
    "pjm_high_4_of_5": Words(
        "Highest 4 of 5 days, adjusted (PJM)",
        "a rebate on PJM's highest 4 of 5 days",
        _EVERYONE + "That is the average of the highest 4 of its last 5 ordinary days, moved up or "
        "down to match its use earlier on the day." + _NO_CHARGE,
    ),
    "nyiso_high_5_of_10": Words(
        "Highest 5 of 10 days (New York)",
        "a rebate on New York's highest 5 of 10 days",
        _EVERYONE
        + "That is the average of the highest 5 of its last 10 ordinary days."
        + _NO_CHARGE,
    ),
    "gb_dfs": Words(
        "10-day average (Great Britain)",
        "a rebate on Great Britain's 10-day average",
        _EVERYONE + "That is its average over the last 10 ordinary days." + _NO_CHARGE,
    ),
    "netted_control": Words(
        "Season rebate with a control group",
        "a season rebate with a control group",
        _SEASON % "the last 10 ordinary days",
    ),
    "netted_control_frozen": Words(
        "Season rebate, pre-season baseline",
        "a season rebate on pre-season baselines",
        _SEASON % "the 10 days before the season",
    ),
    PEAK_PRICE: Words(
        "Peak price",
        "a peak price",
        "On each event day every home pays {price} on top of the retail price for each kWh in the "
        "peak. It gets that back on a fixed share of what all homes would have used that day, set "
        "by its use in the 10 days before the season. A home that uses more than its share pays "
        "more than before.",
    ),
    "known_baseline": Words(
        "Perfect knowledge (yardstick)",
        "a rebate on true baselines",
        "Each home gets {price} for each kWh below what it would really have used. No real program "
        "can know that.",
    ),
}


def title(name: str | None) -> str:
    return PROGRAMS[name].title if name else "None qualifies"


def phrase(name: str) -> str:
    return PROGRAMS[name].phrase


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def share(value: float | None) -> str:
    """To the whole percent from 10% up. A share that is not zero never reads as zero."""
    if value and 0 < value < 5e-4:
        return "under 0.1%"
    return f"{value:.0%}" if value and 0.1 <= value < 0.995 else percent(value)


def day(text: str, year: bool = True) -> str:
    found = date.fromisoformat(text)
    return f"{found.day} {found:%b %Y}" if year else f"{found.day} {found:%b}"


class AdviceView:
    """One piece of advice as typed values, and how its figures are written in its currency."""

    def __init__(self, advice: Advice) -> None:
        self.answer, self.question = advice.typed, advice.question
        self.homes, self.cases = self.answer.homes, self.answer.cases
        self.best = self.answer.candidate(self.answer.recommended)
        self.no_losers = self.answer.candidate(self.answer.nobody_worse_off)
        self.runner_up = self.answer.candidate(self.answer.runner_up)
        self.flat = next((case for case in self.cases if case.name == FLAT), None)
        self.curves = advice.curves
        by_size = {row.homes: row for row in advice.groups if row.net_kw > 0}
        self.enrollment = list(by_size.values())
        """The groups that cut anything. Of several shares with the same few homes, the largest."""

    @property
    def rival(self) -> Candidate | None:
        """In a tie, the other party: the runner-up, unless the tie is in the varied seasons."""
        if not (self.best and self.best.win_share < CLEAR_WIN):
            return self.runner_up
        others = [
            row for row in self.answer.candidates if row is not self.best and row.win_share > 0
        ]
        return max(others, key=lambda row: row.win_share, default=self.runner_up)

    def amount(self, value: float) -> str:
        """Whole from 100 up, with cents below that, and with three digits if cents are coarse."""
        if math.isnan(value):
            return UNDEFINED
        currency, size = self.question.currency, abs(value)
        small = size < (0.1 if self.question.retail_price < 0.1 else 0.01)
        if size >= 100 or (small and round(size, 2) != round(size, 6)):
            return marked(number(value), currency)
        return money(value, currency)

    def price(self, value: float) -> str:
        """With every digit that the offer has."""
        if math.isnan(value) or round(value, 2) == value:
            return self.amount(value)
        return marked(f"{value:.6f}".rstrip("0"), self.question.currency)

    def power(self, kw: float) -> str:
        unit, size = power_unit(kw)
        return f"{number(kw / size)} {unit}"

    def all_in(self, row: Candidate) -> str:
        """The cost of a net kWh, marked if it has running costs in it."""
        cost = self.amount(row.all_in.mean)
        return f"{cost} all in" if self.question.home_cost else cost

    def worse_off(self, row: Candidate) -> str:
        """With a further digit, if it would otherwise read as the limit itself."""
        is_near = share(row.worse_off) == share(self.question.max_worse_off)
        return percent(row.worse_off) if is_near else share(row.worse_off)

    def offer(self, name: str, price: float) -> str:
        if name == PEAK_PRICE:
            return f"{phrase(name)} of {self.price(price)} a kWh above retail"
        return f"{phrase(name)} at {self.price(price)} a kWh"

    def terms(self, name: str, price: float) -> str:
        return PROGRAMS[name].terms.format(price=self.price(price))

    def pool(self) -> str:
        return counted(self.homes.count, "typical home" if self.homes.typical else "metered home")

    @property
    def unit(self) -> str:
        """One unit of the currency."""
        return marked("1", self.question.currency)

    def per_unit(self, row: Enrollment) -> float:
        """What each unit of running cost, for a home and a season, adds to a net kWh."""
        return row.homes / (row.net_kw * self.homes.event_hours)

    def case(self, case: CaseResult) -> str:
        """What is different in it, to follow "if"."""
        if case.name == FLAT:
            return "homes answer the call and not the price"
        if case.name.endswith("gamers"):
            return f"{share(case.gamers)} game the rule" if case.gamers else "nobody games the rule"
        times = round(case.elasticity / self.answer.elasticity, 6)
        if times in (0.5, 2):
            return f"homes respond {'half' if times < 1 else 'twice'} as much"
        return f"homes respond {abs(times - 1):.0%} {'more' if times > 1 else 'less'}"


def between(figure: Interval, write: Callable[[float], str]) -> str:
    """A figure's 95% interval."""
    low, high = write(figure.low), write(figure.high)
    return low if low == high else f"{low} to {high}"

"""One piece of advice, ready to be put into words."""

import math

from abm.studies.advice.answer import Candidate, CaseResult, Enrollment
from abm.studies.advice.programs import FLAT, PEAK_PRICE
from abm.studies.advice.result import Advice
from abm.studies.advice.seasons.variations import homes_kept
from abm.studies.advice.verdict import CLEAR_WIN, past_limit
from abm.views.advice.words import DESCRIPTIONS, phrase, share
from abm.views.formats import UNDEFINED, counted, marked, money, number, percent, power_unit

MOST_HOMES, FAR_PAST = 0.5, 1.5
"""A false bargain leaves over half of the homes worse off, and over 1.5 times the limit."""


class AdviceView:
    """What several parts of the memo ask of the advice, and how they write its figures."""

    def __init__(self, advice: Advice) -> None:
        self.answer, self.question = advice.typed, advice.question
        self.homes, self.cases = self.answer.homes, self.answer.cases
        self.best = self.answer.candidate(self.answer.recommended)
        self.no_losers = self.answer.candidate(self.answer.nobody_worse_off)
        self.runner_up = self.answer.candidate(self.answer.runner_up)
        self.flat = next((case for case in self.cases if case.name == FLAT), None)
        self.curves = advice.curves
        """The best few candidates at other prices."""
        by_size = {row.homes: row for row in advice.groups if row.net_kw > 0}
        self.enrollment = list(by_size.values())
        """The groups that cut anything. Of several shares with the same few homes, the largest."""

    @property
    def wins_too_seldom(self) -> bool:
        """Whether the recommendation is a tie for lack of wins in the varied seasons."""
        return self.best is not None and self.best.win_share < CLEAR_WIN

    @property
    def rival(self) -> Candidate | None:
        """In a tie, the other party: the runner-up, unless the tie is in the varied seasons."""
        if not self.wins_too_seldom:
            return self.runner_up
        others = [
            row for row in self.answer.candidates if row is not self.best and row.win_share > 0
        ]
        return max(others, key=lambda row: row.win_share, default=self.runner_up)

    @property
    def changed_cases(self) -> list[CaseResult]:
        """Those with another winner."""
        return [case for case in self.cases if case.recommended != self.answer.recommended]

    @property
    def held_back(self) -> list[tuple[Candidate, float]]:
        """The cheaper programs that the limit on losers rules out, and the limit that admits each.

        They are worked out again, since older advice was stored without them.
        """
        rows = {row.name: row for row in self.answer.candidates}
        return [(rows[each.name], each.max_worse_off) for each in past_limit(list(rows.values()))]

    @property
    def cheaper(self) -> tuple[Candidate, float] | None:
        """Of those, the cheapest that homes might stay in, or else the nearest to the limit."""
        found = self.held_back
        bearable = [(row, limit) for row, limit in found if not self.is_false_bargain(row)]
        return bearable[-1] if bearable else next(iter(found), None)

    def is_false_bargain(self, row: Candidate) -> bool:
        return row.worse_off > max(MOST_HOMES, FAR_PAST * self.question.max_worse_off)

    def looks_cheaper(self, row: Candidate) -> bool:
        """Whether it qualifies, and running costs bring it under the recommendation.

        Those are the same for every program, so one that overshoots the goal spreads them further.
        """
        if self.best is None or row.ruled_out:
            return False
        return row.all_in.mean < self.best.all_in.mean

    @property
    def leaves_out_gamers(self) -> bool:
        """Whether the figures of single homes do. If every home games, they cannot."""
        return 0 < self.question.gamers * self.question.attentive < 1

    @property
    def varies_homes(self) -> bool:
        """Whether the varied seasons have other homes. A tiny pool stays whole in them."""
        return self.homes.typical or homes_kept(self.homes.simulated) < self.homes.simulated

    def amount(self, value: float) -> str:
        """As in $3,204 and $1.51, or $0.0053 where cents would hide the amount.

        That is under a cent, or under ten cents if a kWh at retail costs less than that.
        """
        if math.isnan(value):
            return UNDEFINED
        currency, size = self.question.currency, abs(value)
        is_small = size < (0.1 if self.question.retail_price < 0.1 else 0.01)
        is_whole_cents = round(size, 2) == round(size, 6)
        if size >= 100 or (is_small and not is_whole_cents):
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

    @property
    def cost_title(self) -> str:
        return "All-in cost of a net kWh" if self.question.home_cost else "Cost of a net kWh"

    def worse_off(self, row: Candidate) -> str:
        """With a further digit, if it would otherwise read as the limit itself."""
        is_near = share(row.worse_off) == share(self.question.max_worse_off)
        return percent(row.worse_off) if is_near else share(row.worse_off)

    def offer(self, name: str, price: float) -> str:
        if name == PEAK_PRICE:
            return f"{phrase(name)} of {self.price(price)} a kWh above retail"
        return f"{phrase(name)} at {self.price(price)} a kWh"

    def terms(self, name: str, price: float) -> str:
        return DESCRIPTIONS[name].terms.format(price=self.price(price))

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

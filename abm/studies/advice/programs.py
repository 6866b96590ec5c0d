"""The candidates, and the cases in which each is tried."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from abm.agents.presets import PRESETS
from abm.contracts.demand.logarithmic import Logarithmic
from abm.studies.advice.question import Question, mean_level
from abm.studies.baselines.backtest import FEWEST_FOR_CONTROL

SELF_REPORT, PEAK_PRICE, YARDSTICK = "probability_of_call", "critical_peak_price", "known_baseline"
FLAT = "flat_response"
MANY_GAMERS, TIMES_THE_GAMERS = 0.3, 3
"""The case of many gamers has this share, or this many times the assumed one if that is more."""
FLAT_KNEE = 0.01
"""The `price_knee` of homes that answer the call: most of their cut comes with the first cents."""
FEWEST_FOR_WEATHER = 10
"""The load of fewer meters is mostly their own chance. Nobody foresees that as they do weather."""


class ProgramDesign(NamedTuple):
    """A candidate, all but its price.

    Each calls as many homes as its rule allows. Fewer would need a far higher price.
    """

    contract: dict[str, Any]
    call_share: float = 1.0
    timing: str = "goal_first"
    fewest_homes: int = 1

    def changes(self, question: Question) -> dict[str, Any]:
        """To the season's scenario. What homes know in advance matters only if they report."""
        aggregator = {"call_probability": self.call_share, "timing": self.timing}
        changes: dict[str, Any] = {"contract": self.contract, "aggregator": aggregator}
        if self.timing == "reports_first":
            if question.foreseen:
                changes["operator.foreseen"] = question.foreseen
            if question.forecast_error is not None:
                changes["consumers.forecast_error"] = question.forecast_error
        return changes


def _rebate(preset: str, **more: Any) -> dict[str, Any]:
    return {"kind": "peak_time_rebate", "preset": preset, **more}


def _with_control_group(**more: Any) -> ProgramDesign:
    return ProgramDesign(
        _rebate("netted_control", **more), call_share=0.8, fewest_homes=FEWEST_FOR_CONTROL
    )


PROGRAMS = {
    SELF_REPORT: ProgramDesign({"kind": SELF_REPORT}, timing="reports_first"),
    "caiso_10_in_10": ProgramDesign(_rebate("caiso_10_in_10")),
    "pjm_high_4_of_5": ProgramDesign(_rebate("pjm_high_4_of_5")),
    "nyiso_high_5_of_10": ProgramDesign(_rebate("nyiso_high_5_of_10")),
    "gb_dfs": ProgramDesign(_rebate("gb_dfs")),
    "netted_control": _with_control_group(),
    "netted_control_frozen": _with_control_group(history="frozen"),
    # Its credit knows the pool's load on the day, which for one home is a perfect baseline.
    PEAK_PRICE: ProgramDesign({"kind": PEAK_PRICE}, fewest_homes=FEWEST_FOR_WEATHER),
    YARDSTICK: ProgramDesign({"kind": YARDSTICK}),
}


def possible_programs(homes: int) -> list[str]:
    return [name for name, program in PROGRAMS.items() if homes >= program.fewest_homes]


class Assumptions(NamedTuple):
    """What one case assumes of the homes."""

    elasticity: float
    gamers: float
    """As a share of the attentive."""
    attentive: float = 1.0
    price_knee: float = 1.0

    @property
    def slope(self) -> float:
        """The share that called homes cut, over ln(1 + price/(knee·retail))."""
        return self.attentive * self.elasticity * Logarithmic.with_knee(self.price_knee).scale

    @property
    def changes(self) -> dict[str, Any]:
        """To the season's scenario. The spread of elasticities grows in step with their mean."""
        usual = PRESETS["homes"]["elasticity"]
        spread = usual["sd"] / usual["mean"] * self.elasticity
        shares = {
            "truthful": self.attentive * (1 - self.gamers),
            "strategic": self.attentive * self.gamers,
            "inattentive": 1 - self.attentive,
        }
        return {
            "consumers.elasticity": usual | {"mean": self.elasticity, "sd": float(f"{spread:.4g}")},
            "consumers.behaviors": {name: round(part, 12) for name, part in shares.items() if part},
            "consumers.price_knee": self.price_knee,
        }


def preset_of(question: Question) -> str:
    return "automated_homes" if question.automation else "homes"


def base_case(question: Question) -> Assumptions:
    usual = PRESETS[preset_of(question)]["elasticity"]["mean"]
    return Assumptions(question.pilot_elasticity or usual, question.gamers, question.attentive)


def other_cases(question: Question, price: float | None) -> dict[str, Assumptions]:
    """Each doubt about the base case. `price` is the recommended one, if there is one."""
    base, retail = base_case(question), question.retail_price
    low, high = base.elasticity / 2, base.elasticity * 2
    flat = base._replace(price_knee=FLAT_KNEE)  # with no price to go by, alike at 3 × retail
    if found := question.piloted:
        low, high = (found.elasticity(cut, retail) for cut in (found.low, found.high))
        flat = _cutting_as_much(flat, found.prices, found.calls, retail)
    elif price:
        flat = _cutting_as_much(flat, [price], [1], retail)
    many = min(max(MANY_GAMERS, round(TIMES_THE_GAMERS * base.gamers, 12)), 1.0)
    return {
        "low_elasticity": base._replace(elasticity=low),
        "high_elasticity": base._replace(elasticity=high),
        "no_gamers": base._replace(gamers=0.0),
        "many_gamers": base._replace(gamers=many),
        FLAT: flat,
    }


def _cutting_as_much(
    flat: Assumptions, prices: Sequence[float], calls: Sequence[int], retail: float
) -> Assumptions:
    """`flat`, with the elasticity at which these calls cut as much as they do with no knee."""
    usual = flat._replace(price_knee=1.0).slope * mean_level(prices, calls, retail)
    bent = flat.slope * mean_level(prices, calls, flat.price_knee * retail)
    return flat._replace(elasticity=flat.elasticity * usual / bent)

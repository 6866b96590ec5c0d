"""The candidates, and the cases in which each is tried."""

from typing import Any, NamedTuple

from abm.agents.presets import PRESETS
from abm.studies.advice.question import Question

YARDSTICK = "known_baseline"
BASE = "base"
MANY_GAMERS = 0.3


class Program(NamedTuple):
    """Each calls as many homes as its rule allows. Fewer would need a far higher price."""

    contract: dict[str, Any]
    call_share: float = 1.0
    timing: str = "goal_first"

    @property
    def has_control_group(self) -> bool:
        return self.call_share < 1

    @property
    def changes(self) -> dict[str, Any]:
        aggregator = {"call_probability": self.call_share, "timing": self.timing}
        return {"contract": self.contract, "aggregator": aggregator}


def _rebate(preset: str, **more: Any) -> dict[str, Any]:
    return {"kind": "peak_time_rebate", "preset": preset, **more}


PROGRAMS = {
    "probability_of_call": Program({"kind": "probability_of_call"}, timing="reports_first"),
    **{
        name: Program(_rebate(name))
        for name in ("caiso_10_in_10", "pjm_high_4_of_5", "nyiso_high_5_of_10", "gb_dfs")
    },
    "netted_control": Program(_rebate("netted_control"), 0.8),
    "netted_control_frozen": Program(_rebate("netted_control", history="frozen"), 0.8),
    YARDSTICK: Program({"kind": YARDSTICK}),
}


class Case(NamedTuple):
    """What is assumed of the homes."""

    elasticity: float
    gamers: float

    @property
    def changes(self) -> dict[str, Any]:
        """The spread of elasticities keeps the preset's proportion to their mean."""
        usual = PRESETS["homes"]["elasticity"]
        spread = usual["sd"] / usual["mean"] * self.elasticity
        shares = {"truthful": round(1 - self.gamers, 12), "strategic": self.gamers}
        return {
            "consumers.elasticity": usual | {"mean": self.elasticity, "sd": float(f"{spread:.4g}")},
            "consumers.behaviors": {name: share for name, share in shares.items() if share},
        }


def preset_of(question: Question) -> str:
    return "automated_homes" if question.automation else "homes"


def cases_of(question: Question) -> dict[str, Case]:
    """What the advice assumes, and then each doubt about that."""
    piloted, gamers = question.pilot_elasticity, question.gamers
    mean = piloted or PRESETS[preset_of(question)]["elasticity"]["mean"]
    doubt = 1.25 if piloted else 2.0
    return {
        BASE: Case(mean, gamers),
        "low_elasticity": Case(mean / doubt, gamers),
        "high_elasticity": Case(mean * doubt, gamers),
        "no_gamers": Case(mean, 0.0),
        "many_gamers": Case(mean, min(max(MANY_GAMERS, round(3 * gamers, 12)), 1.0)),
    }

"""The scenario's tables for the consumers, the operator and the aggregator."""

from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, PlainValidator, model_validator

from abm.agents.draws import DRAWS
from abm.agents.policies import POLICIES
from abm.inputs.distributions import Distribution, number_or_distribution
from abm.schema import Amount, KeyProblem, Positive, Section, Share, Whole, choice

MAX_CONSUMERS = 20_000_000
MAX_ROUNDS = 1_000_000

Drawn = float | Distribution | None
AmountTrait = Annotated[Drawn, PlainValidator(number_or_distribution(Amount))]
PositiveTrait = Annotated[Drawn, PlainValidator(number_or_distribution(Positive))]
Goal = float | tuple[float, ...] | Distribution | None
FileName = Annotated[str, Field(min_length=1)]


class Settings(Section):
    ALTERNATIVES: ClassVar[tuple[tuple[str, ...], ...]] = ()
    """Groups of keys of which only one may be given."""
    FILES: ClassVar[tuple[str, ...]] = ()
    """The keys that hold paths."""

    @model_validator(mode="after")
    def _one_alternative(self) -> Self:
        for group in self.ALTERNATIVES:
            given = [key for key in group if getattr(self, key) is not None]
            if len(given) > 1:
                raise KeyProblem(given[0], f"and {given[1]} are alternatives. Remove one of them.")
        return self


DRAWN_CONSUMERS: dict[str, Any] = {
    "count": 1000,
    "baseline_kwh": {"dist": "lognormal", "mean": 8.0, "sd": 2.0},
    "gamma": {"dist": "uniform", "low": 0.04, "high": 0.12},
}
"""The defaults that hold only when there is no table of consumers."""


class ConsumerSettings(Settings):
    ALTERNATIVES = (("gamma", "elasticity"), ("baseline_kwh", "file"))
    FILES = ("file",)

    count: Annotated[Whole, Field(ge=1, le=MAX_CONSUMERS)] | None = Field(
        None,
        description="How many. With a file, leave it out to take each row once; another count "
        "resamples the rows.",
        examples=[1000],
    )
    baseline_kwh: AmountTrait = Field(
        None,
        description="Mean use in the window with no program, kWh. Not with a file.",
        examples=[8.0],
    )
    gamma: PositiveTrait = Field(
        None,
        description="Curvature of utility, money per kWh². The default is near the paper's and "
        "far more elastic than homes, so leave it out with a file of homes.",
        examples=[0.05],
    )
    elasticity: PositiveTrait = Field(
        None,
        description="Price elasticity, instead of gamma. With a file and neither: uniform from "
        "0.10 to 0.25.",
        examples=[0.15],
    )
    max_kwh: AmountTrait = Field(
        None,
        description="The most that a consumer can use or report, kWh. Default: twice its baseline.",
        examples=[16.0],
    )
    file: FileName | None = Field(
        None,
        description="A table with baseline_kwh, and optionally consumer_id and any trait above. "
        "Other columns pass through to consumers.csv.",
        examples=["households.csv"],
    )
    group_by: str | None = Field(
        None, description="A column by which the summary is broken down.", examples=["tariff"]
    )

    @classmethod
    def _fill(cls, data: dict[str, Any]) -> dict[str, Any]:
        if "file" in data:
            return data
        defaults = dict(DRAWN_CONSUMERS)
        if "elasticity" in data:
            del defaults["gamma"]
        return defaults | data

    @model_validator(mode="after")
    def _room_for_baseline(self) -> Self:
        most, usual = self.max_kwh, self.baseline_kwh
        if isinstance(most, float) and isinstance(usual, float) and most < usual:
            raise KeyProblem(
                "max_kwh", f"is {most}, but it must be at least baseline_kwh ({usual})."
            )
        return self


class OperatorSettings(Settings):
    ALTERNATIVES = (("goal_share", "goal_kwh", "goal_file"),)
    FILES = ("goal_file",)

    goal_share: Annotated[Goal, PlainValidator(number_or_distribution(Share, lists=True))] = Field(
        None,
        description="The goal as a share (0 to 1) of the consumers' total mean baseline: a number, "
        "a list with one value a round, or a distribution. Zero is no event.",
        examples=[0.05],
    )
    goal_kwh: Annotated[Goal, PlainValidator(number_or_distribution(Amount, lists=True))] = Field(
        None, description="The goal in kWh, instead of goal_share.", examples=[400.0]
    )
    goal_file: FileName | None = Field(
        None,
        description="A table with a row a round and a column goal_kwh or goal_share, and "
        "optionally date, instead of goal_share.",
        examples=["goals.csv"],
    )
    event_probability: Share = Field(1.0, description="The chance that a round's goal is issued.")
    basis: Annotated[str, choice(["settled", "gross", "net"])] = Field(
        "gross", description="The reduction that counts as delivered: settled, gross or net."
    )
    price: Amount = Field(
        0.50,
        description="What the operator pays per delivered kWh up to the goal, and what a kWh "
        "less is worth in an event.",
    )
    window_hours: Annotated[Positive, Field(le=24)] = Field(
        3.0, description="The length of the peak window, to show kW or MW beside kWh."
    )
    shortfall_price: Amount = Field(0.0, description="Charge per kWh short of the goal.")
    measurement_error: Annotated[Amount, Field(le=10)] = Field(
        0.0, description="Relative standard deviation of the delivery that the aggregator is told."
    )

    @classmethod
    def _fill(cls, data: dict[str, Any]) -> dict[str, Any]:
        return data if data.keys() & cls.ALTERNATIVES[0] else {"goal_share": 0.05} | data


class AggregatorSettings(Settings):
    policy: Annotated[str, choice(POLICIES)] = Field(
        "adaptive", description="How the call probability is set: fixed, feedback or adaptive."
    )
    call_probability: Share = Field(
        0.1, description="The fixed policy's call probability, and the first one of the others."
    )
    draw: Annotated[str, choice(DRAWS)] = Field(
        "balanced", description="How the called are picked: balanced or independent."
    )
    timing: Annotated[str, choice(["goal_first"])] = Field(
        "goal_first", description="goal_first: consumers report once the goal is known."
    )
    max_call_probability: Share | None = Field(
        None,
        description="Default: 0.9 of the gaming threshold. It does not limit the fixed policy.",
        examples=[0.3],
    )
    max_overreport: Amount | None = Field(
        None,
        description="Limit on the estimated over-report, as a share of the true baseline.",
        examples=[0.05],
    )
    budget: Amount | None = Field(
        None, description="Limit on the rebates of the whole run.", examples=[6000.0]
    )
    forgetting: Annotated[Share, Field(lt=1)] = Field(
        0.1, description="The share of its weight that a past round loses with each new one."
    )
    proportional_gain: Annotated[Amount, Field(le=10)] = Field(
        0.1, description="The feedback policy's gain on the change in the relative goal error."
    )
    integral_gain: Annotated[Amount, Field(le=10)] = Field(
        0.6, description="The feedback policy's gain on the relative goal error."
    )

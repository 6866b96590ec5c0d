"""The scenario's tables for the consumers, the weather, the operator and the aggregator."""

from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, PlainValidator, StrictBool, model_validator

from abm.agents.behaviors import BEHAVIORS
from abm.agents.draws import DRAWS
from abm.agents.plugins import RegisteredNames
from abm.agents.policies import POLICIES
from abm.agents.presets import PRESETS, defaults_for, without_listed_defaults
from abm.contracts.demand.curves import CURVES, Knee, curve
from abm.inputs.distributions import Distribution, number_or_distribution
from abm.inputs.goal_table import MAX_ROUNDS
from abm.inputs.households import MAX_CONSUMERS
from abm.schema import (
    MAX_DAY_VARIATION,
    NUMBER,
    Amount,
    Fraction,
    KeyProblem,
    Positive,
    Section,
    Share,
    Whole,
    choice,
    one_of,
)

Drawn = float | Distribution | None
AmountTrait = Annotated[Drawn, PlainValidator(number_or_distribution(Amount))]
PositiveTrait = Annotated[Drawn, PlainValidator(number_or_distribution(Positive))]
Variation = Annotated[Amount, Field(le=MAX_DAY_VARIATION)]
Goal = float | tuple[float, ...] | Distribution | None
FileName = Annotated[str, Field(min_length=1)]


def check_shares(key: str, shares: list[float]) -> None:
    if abs(sum(shares) - 1) > 1e-6:
        raise KeyProblem(key, f"has shares that add up to {sum(shares):g}, but they must make 1.")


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


class ConsumerSettings(Settings):
    ALTERNATIVES = (
        ("gamma", "elasticity"),
        ("baseline_kwh", "file"),
        ("baseline_kwh", "days_file"),
    )
    FILES = ("file", "days_file")

    preset: Annotated[str, choice(PRESETS)] | None = Field(
        None,
        description="homes or automated_homes: supplies baseline_kwh, elasticity, day_variation, "
        "demand and behaviors, where neither you nor your file chose them.",
        examples=["homes"],
    )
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
        description="The most that a consumer can use or report, kWh. "
        "Default: baseline_kwh * (2 + 4 * day_variation).",
        examples=[16.0],
    )
    day_variation: Annotated[Drawn, PlainValidator(number_or_distribution(Variation))] = Field(
        None,
        description="The standard deviation of a day's baseline, over its mean. About 0.5 for "
        "homes. With a file, leave it out to take the file's.",
        examples=[0.5],
    )
    forecast_error: Annotated[Drawn, PlainValidator(number_or_distribution(Fraction))] = Field(
        None,
        description="The standard deviation of a day's baseline about the consumer's own forecast, "
        "over that forecast, from 0 to 1. At 0 it knows its day when it reports. Default: it has "
        "no forecast, and knows only its mean.",
        examples=[0.05],
    )
    demand: Annotated[str, choice(CURVES)] = Field(
        "linear",
        description="How the cut grows with the price: linear, as in the paper, or logarithmic, "
        "as trials with homes find.",
    )
    price_knee: Knee = Field(
        1.0,
        description="Bends logarithmic demand, from 0.001 to 100. At 0.01 the first cents buy most "
        "of the cut. Every knee gives the same cut at a rebate of three times retail.",
    )
    behaviors: dict[str, Share] = Field(
        {"strategic": 1.0},
        description="Shares that add up to 1, of: strategic, truthful, inattentive, learning.",
    )
    learning_rate: Share = Field(
        0.05, description="The share of its last round's lesson that a learning consumer applies."
    )
    participation: Annotated[str, choice(["all", "voluntary"])] = Field(
        "all",
        description="all, or voluntary: a consumer joins a round if it expects to gain at least "
        "its hassle cost.",
    )
    hassle_cost: AmountTrait = Field(
        None,
        description="The cost to a consumer of joining a round. With a file, leave it out to take "
        "the file's.",
        examples=[0.01],
    )
    file: FileName | None = Field(
        None,
        description="A table with baseline_kwh, and optionally consumer_id and any trait above. "
        "Other columns pass through to consumers.csv.",
        examples=["households.csv"],
    )
    days_file: FileName | None = Field(
        None,
        description="Metered days to replay: a table with consumer_id, date, baseline_kwh and "
        "optionally adjustment_kwh.",
        examples=["days.csv"],
    )
    group_by: str | None = Field(
        None, description="A column by which the summary is broken down.", examples=["tariff"]
    )

    @classmethod
    def _fill(cls, data: dict[str, Any]) -> dict[str, Any]:
        data = without_listed_defaults(data)
        defaults = defaults_for(data.get("preset"), has_table=bool(data.keys() & cls.FILES))
        if "gamma" in data or "elasticity" in data:
            defaults.pop("gamma", None)
            defaults.pop("elasticity", None)
        return defaults | data

    @model_validator(mode="after")
    def _behaviors_add_up(self) -> Self:
        for name in self.behaviors:
            one_of(name, RegisteredNames(BEHAVIORS), "behaviors")
        check_shares("behaviors", list(self.behaviors.values()))
        return self

    @model_validator(mode="after")
    def _knee_fits(self) -> Self:
        curve(self.demand, self.price_knee)
        return self

    @model_validator(mode="after")
    def _room_for_baseline(self) -> Self:
        most, usual = self.max_kwh, self.baseline_kwh
        if isinstance(most, float) and isinstance(usual, float) and most < usual:
            raise KeyProblem(
                "max_kwh", f"is {most}, but it must be at least baseline_kwh ({usual})."
            )
        return self


class WeatherSettings(Settings):
    variation: Variation = Field(
        0.0,
        description="The standard deviation of the factor, with mean 1, by which all consumers' "
        "use moves in a round. About 0.25 for homes.",
    )
    persistence: Annotated[float, Field(ge=-1, le=1), NUMBER] = Field(
        0.0, description="The correlation of the factor's logarithm from one round to the next."
    )
    from_days: StrictBool = Field(
        False, description="Take the factor from the replayed days instead of drawing it."
    )


class OperatorSettings(Settings):
    ALTERNATIVES = (("goal_share", "goal_kwh", "goal_file"), ("events", "event_probability"))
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
    pairing: Annotated[str, choice(["date", "order"])] = Field(
        "date",
        description="How a goal file's rows meet replayed days: by date, or in order, for goals "
        "from another year.",
    )
    event_probability: Share | None = Field(
        None, description="The chance that a round's goal is issued.", examples=[0.1]
    )
    events: Annotated[Whole, Field(le=MAX_ROUNDS)] | None = Field(
        None,
        description="How many events the season has, instead of event_probability. Everyone "
        "knows the count.",
        examples=[10],
    )
    event_days: Annotated[str, choice(["random", "peaks"])] = Field(
        "random",
        description="random, or peaks: the events fall on the rounds after the warm-up with the "
        "highest weather factor. It needs events.",
    )
    foreseen: Fraction = Field(
        0.0,
        description="The share of rounds in which consumers know, before they report, whether "
        "there is an event. It acts on self-reported contracts under reports_first.",
    )
    warm_up_rounds: Annotated[Whole, Field(le=MAX_ROUNDS)] | None = Field(
        None,
        description="The first rounds have no event. Default: the days of a peak_time_rebate, 10 "
        "for a critical_peak_price, or else 0. Set it when comparing contracts, so that all face "
        "the same events.",
        examples=[10],
    )
    basis: Annotated[str, choice(["settled", "gross", "net"])] = Field(
        "gross", description="The reduction that counts as delivered: settled, gross or net."
    )
    price: Amount = Field(
        0.50,
        description="What the operator pays per delivered kWh up to the goal, and what a kWh "
        "less is worth in an event.",
    )
    non_event_value: Amount = Field(
        0.0, description="What a kWh less is worth in a round with no event."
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
        defaults = {}
        if not data.keys() & {"goal_share", "goal_kwh", "goal_file"}:
            defaults["goal_share"] = 0.05
        if "events" not in data:
            defaults["event_probability"] = 1.0
        return defaults | data

    @property
    def listed_goals(self) -> tuple[float, ...] | None:
        goal = self.goal_kwh if self.goal_share is None else self.goal_share
        return goal if isinstance(goal, tuple) else None

    @model_validator(mode="after")
    def _peaks_are_free(self) -> Self:
        if self.event_days == "peaks" and (self.goal_file or self.listed_goals):
            raise KeyProblem(
                "event_days",
                f"is 'peaks', but {'goal_file' if self.goal_file else 'a list of goals'} already "
                "says which rounds have events. Remove one of them.",
            )
        if self.event_days == "peaks" and self.events is None:
            raise KeyProblem(
                "event_days", "is 'peaks', which needs a count. Set operator.events, such as to 10."
            )
        return self


class AggregatorSettings(Settings):
    policy: Annotated[str, choice(RegisteredNames(POLICIES))] = Field(
        "adaptive", description="How the call probability is set: fixed, feedback or adaptive."
    )
    call_probability: Share = Field(
        0.1, description="The fixed policy's call probability, and the first one of the others."
    )
    draw: Annotated[str, choice(DRAWS)] = Field(
        "balanced", description="How the called are picked: balanced or independent."
    )
    timing: Annotated[str, choice(["goal_first", "reports_first"])] = Field(
        "goal_first",
        description="goal_first: consumers report only in events, once the goal is known. "
        "reports_first: they report in every round, before the goal is known.",
    )
    max_call_probability: Share | None = Field(
        None,
        description="Default: 0.9 of the gaming threshold, or 1 if the contract has none. "
        "It does not limit the fixed policy.",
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
    announced_probability: Share | None = Field(
        None,
        description="Announce this instead of the real chance of a call, to study cheating.",
        examples=[0.05],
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

    @model_validator(mode="after")
    def _has_a_lever(self) -> Self:
        if self.announced_probability is not None and self.max_overreport is not None:
            raise KeyProblem(
                "max_overreport",
                "works through the announcement, which announced_probability fixes. Remove one.",
            )
        return self

"""One consumer's choices under the probability-of-call contract, outside any market."""

from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import model_validator

from abm.contracts.demand.curves import CURVES, Demand, Knee, curve
from abm.contracts.demand.utility import default_max_kwh, gamma_from_elasticity
from abm.contracts.outlook import FINE, outlook
from abm.contracts.pool import Pool
from abm.contracts.probability_of_call.contract import ProbabilityOfCall
from abm.errors import InputError
from abm.schema import (
    LARGEST,
    MAX_DAY_VARIATION,
    SMALLEST,
    Section,
    Share,
    choice,
    parse,
    shown,
)


@dataclass(frozen=True)
class Response:
    """A report and what follows from it. Each field is a float, or an array for array traits.

    When days vary, the uses and payoffs are means over the days.
    """

    reported_baseline_kwh: Any
    reported_use_kwh: Any
    use_if_called_kwh: Any
    use_if_not_called_kwh: Any
    expected_payoff: Any
    expected_gain: Any


class _Setting(Section):
    call_probability: Share
    demand: Annotated[str, choice(CURVES)] = "linear"
    price_knee: Knee = 1.0

    @model_validator(mode="after")
    def _knee_fits(self) -> Self:
        curve(self.demand, self.price_knee)
        return self


def _array(name: str, value: ArrayLike, positive: bool = False) -> np.ndarray:
    try:
        array = np.asarray(value)
    except ValueError:
        array = np.array(None)
    if array.dtype.kind not in "iuf":
        raise InputError(f"{name} is {shown(value)}, but it must be a number or an array of them.")
    array = array.astype(float)
    least, least_rule = (SMALLEST, "be above zero") if positive else (0, "not be negative")
    rules = {
        "be a finite number": ~np.isfinite(array),
        least_rule: array < least,
        f"be at most {LARGEST:g}": array > LARGEST,
    }
    for rule, broken in rules.items():
        if broken.any():
            raise InputError(f"{name} is {array[broken].flat[0]}, but it must {rule}.")
    return array


def _at_most(arrays: dict[str, np.ndarray], lower: str, upper: str) -> None:
    broken = arrays[lower] > arrays[upper]
    if broken.any():
        low, high = arrays[lower][broken][0], arrays[upper][broken][0]
        raise InputError(f"{upper} is {high}, but it must be at least {lower} ({low}).")


def _setting(call_probability: float, demand: str, price_knee: float) -> _Setting:
    given = {"call_probability": call_probability, "demand": demand, "price_knee": price_knee}
    return parse(_Setting, given)


def _flat_arrays(given: dict[str, Any]) -> tuple[dict[str, np.ndarray], tuple[int, ...]]:
    """What was given, checked and flattened to one length, and the shape that it had."""
    if (given["gamma"] is None) == (given["elasticity"] is None):
        raise InputError("Give either gamma or elasticity, not both or neither.")
    checked = {}
    for name, value in given.items():
        if value is None and name in ("gamma", "elasticity", "max_kwh"):
            continue
        checked[name] = _array(name, value, positive=name in ("gamma", "elasticity"))
    try:
        shape = np.broadcast_shapes(*(array.shape for array in checked.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in checked.items())
        raise InputError(f"The arrays must have one shape, but they are: {shapes}.") from None
    return {name: np.broadcast_to(array, shape).flatten() for name, array in checked.items()}, shape


def _pool(arrays: dict[str, np.ndarray], retail_price: float, demand: Demand) -> Pool:
    """The consumers. Adds to `arrays` the traits that follow from the others."""
    b, variation = arrays["baseline_kwh"], arrays["day_variation"]
    if "elasticity" in arrays:
        arrays["gamma"] = gamma_from_elasticity(arrays["elasticity"], b, retail_price)
    if (variation > MAX_DAY_VARIATION).any():
        raise InputError(
            f"day_variation is {variation.max()}, but it must be at most {MAX_DAY_VARIATION}."
        )
    arrays.setdefault("max_kwh", default_max_kwh(b, variation))
    _at_most(arrays, "baseline_kwh", "max_kwh")
    return Pool.of(b, arrays["gamma"], arrays["max_kwh"], variation, demand)


def _respond(setting: _Setting, prices: dict[str, Any], given: dict[str, Any]) -> Response:
    """The response with the report in `given`, or with the best one if it has none."""
    contract, chance = parse(ProbabilityOfCall, prices), setting.call_probability
    arrays, shape = _flat_arrays(given)
    pool = _pool(arrays, contract.retail_price, curve(setting.demand, setting.price_knee))
    if "reported_baseline_kwh" in arrays:
        _at_most(arrays, "reported_use_kwh", "reported_baseline_kwh")
        _at_most(arrays, "reported_baseline_kwh", "max_kwh")
        pool.reported_baseline_kwh = arrays["reported_baseline_kwh"]
        pool.reported_use_kwh = arrays["reported_use_kwh"]
    else:
        contract.report(pool, chance, once=True)
    view = outlook(contract, pool, days=FINE)
    gain = view.expected_gain(chance)
    fields = (
        pool.reported_baseline_kwh,
        pool.reported_use_kwh,
        view.use_if_called_kwh,
        view.use_if_not_called_kwh,
        gain + view.outside_payoff,
        gain,
    )
    return Response(*(array.reshape(shape) if shape else float(array[0]) for array in fields))


def best_response(
    *,
    baseline_kwh: ArrayLike,
    gamma: ArrayLike | None = None,
    elasticity: ArrayLike | None = None,
    max_kwh: ArrayLike | None = None,
    call_probability: float,
    retail_price: float | None = None,
    rebate_price: float | None = None,
    penalty_price: float | None = None,
    tolerance_kwh: float | None = None,
    day_variation: ArrayLike = 0.0,
    demand: str = "linear",
    price_knee: float = 1.0,
) -> Response:
    """The best report and consumption. Of equally good reports it takes the truest.

    Give `gamma` or `elasticity`. Traits may be arrays. What is left out has a scenario's default.
    """
    prices = {
        "retail_price": retail_price,
        "rebate_price": rebate_price,
        "penalty_price": penalty_price,
        "tolerance_kwh": tolerance_kwh,
    }
    traits = {
        "baseline_kwh": baseline_kwh,
        "gamma": gamma,
        "elasticity": elasticity,
        "max_kwh": max_kwh,
        "day_variation": day_variation,
    }
    return _respond(_setting(call_probability, demand, price_knee), prices, traits)


def evaluate_report(
    *,
    reported_baseline_kwh: ArrayLike,
    reported_use_kwh: ArrayLike,
    baseline_kwh: ArrayLike,
    gamma: ArrayLike | None = None,
    elasticity: ArrayLike | None = None,
    max_kwh: ArrayLike | None = None,
    call_probability: float,
    day_variation: ArrayLike = 0.0,
    demand: str = "linear",
    price_knee: float = 1.0,
    **prices: float | None,
) -> Response:
    """The best consumption after any report, and its payoff. Takes what `best_response` takes."""
    given = {
        "reported_baseline_kwh": reported_baseline_kwh,
        "reported_use_kwh": reported_use_kwh,
        "baseline_kwh": baseline_kwh,
        "gamma": gamma,
        "elasticity": elasticity,
        "max_kwh": max_kwh,
        "day_variation": day_variation,
    }
    return _respond(_setting(call_probability, demand, price_knee), prices, given)


def regret(
    *, reported_baseline_kwh: ArrayLike, reported_use_kwh: ArrayLike, **consumer: Any
) -> Any:
    """How much more a consumer could expect from its best report than from this one.

    Takes what `best_response` takes, and assumes the best consumption after either report.
    """
    given = evaluate_report(
        reported_baseline_kwh=reported_baseline_kwh, reported_use_kwh=reported_use_kwh, **consumer
    )
    lost = np.maximum(best_response(**consumer).expected_gain - given.expected_gain, 0.0)
    return lost if lost.ndim else float(lost)

"""The paper's example, other cases within its assumptions, and the simulator's answers to them."""

from dataclasses import astuple, dataclass, replace
from typing import Any

import numpy as np

from abm.contracts.probability_of_call.response import Response, best_response, evaluate_report


@dataclass(frozen=True)
class PaperCase:
    """A consumer, the prices and the call probability π (`chance`). Each may be a 1-D array."""

    b: Any = 8.0
    gamma: Any = 0.05
    q_max: Any = 16.0
    p: Any = 0.26
    p2: Any = 0.30
    chance: Any = 0.1

    @property
    def cut(self) -> Any:
        """p2/γ."""
        return self.p2 / self.gamma

    @property
    def saturation(self) -> Any:
        return self.b + self.p / self.gamma

    @property
    def threshold(self) -> Any:
        return self.p / (self.p + self.p2)

    @property
    def outside_payoff(self) -> Any:
        """With no program, which is the same as with no chance of a call."""
        return responses(self.but(chance=0.0)).expected_payoff.squeeze()

    def but(self, **changes: Any) -> "PaperCase":
        return replace(self, **changes)

    def columns(self) -> list[np.ndarray]:
        """The fields as arrays of one length."""
        return list(np.broadcast_arrays(*(np.atleast_1d(value) for value in vars(self).values())))

    def each(self) -> list["PaperCase"]:
        return [PaperCase(*map(float, row)) for row in zip(*self.columns(), strict=True)]


EXAMPLE = PaperCase()


def random_cases(count: int, rng: np.random.Generator) -> PaperCase:
    """Cases with p2 ≥ p and q_max > b + p/γ, and with p2/γ from a tenth of b to twice b."""
    b, p = rng.uniform(1, 15, count), rng.uniform(0.1, 0.5, count)
    p2 = p * rng.uniform(1, 3, count)
    gamma = p2 / (b * np.exp(rng.uniform(np.log(0.1), np.log(2), count)))
    q_max = (b + p / gamma) * rng.uniform(1.05, 1.8, count)
    return PaperCase(b, gamma, q_max, p, p2, rng.uniform(0.02, 0.8, count))


def random_reports(case: PaperCase, count: int, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    """b̂ and q̂ with a row a report and a column a case. Low ones, where cases crowd, come often."""
    shape = count, len(case.columns()[0])
    b_hat = rng.random(shape) * np.where(rng.random(shape) < 0.5, case.b, case.q_max)
    return b_hat, b_hat * np.sqrt(rng.random(shape))


def _arguments(case: PaperCase) -> dict[str, Any]:
    return {
        "baseline_kwh": case.b,
        "gamma": case.gamma,
        "max_kwh": case.q_max,
        "retail_price": case.p,
        "rebate_price": case.p2,
        "call_probability": case.chance,
    }


def responses(case: PaperCase) -> Response:
    """The simulator's best response, with one entry a case in each field."""
    answers = [best_response(**_arguments(one)) for one in case.each()]
    by_field = zip(*map(astuple, answers), strict=True)
    return Response(*map(np.array, by_field))


def after_report(case: PaperCase, b_hat: Any, q_hat: Any) -> Response:
    """The simulator's best use after these reports, in a single case."""
    return evaluate_report(reported_baseline_kwh=b_hat, reported_use_kwh=q_hat, **_arguments(case))

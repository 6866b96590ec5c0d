"""The data of the seven figures, all from the simulator."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from abm.studies.paper.cases import EXAMPLE, PaperCase, after_report, responses
from abm.studies.paper.monte_carlo import monte_carlo
from abm.studies.paper.strategies import strategy_if_not_called, strategy_map

MAP_GAMMAS = (EXAMPLE.gamma, 0.12)
"""At the paper's γ, no report leads to strategy Y or Z."""

_CHOICES = (
    "reported_baseline_kwh",
    "reported_use_kwh",
    "use_if_called_kwh",
    "use_if_not_called_kwh",
)


def figure_data(seed: int = 1) -> dict[str, pd.DataFrame]:
    """One table a figure, under the name of its files. `seed` is the Monte Carlo's."""
    # The threshold comes twice, since the report jumps there.
    jump = EXAMPLE.threshold + np.array([0, 1e-9])
    chances = np.sort([*np.arange(101) / 100, *jump])
    by_chance = _curves(EXAMPLE.but(chance=chances)).merge(
        monte_carlo((np.arange(21) / 20).tolist(), seed), on="call_probability", how="left"
    )
    by_chance = by_chance.astype({"draws": "Int64", "called": "Int64"})
    # The paper assumes q_max > b + p/γ, which needs γ > 0.0325.
    by_gamma = _curves(EXAMPLE.but(gamma=np.arange(14, 81) / 400))

    def simulated(*names: str) -> list[str]:
        ends = [f"simulated_{name}{end}" for name in names for end in ("", "_low", "_high")]
        return ["call_probability", *names, "draws", "called", *ends]

    tables = {
        "figure1_choices": by_chance[simulated(*_CHOICES, "mean_use_kwh")],
        "figure2_overreport": by_chance[simulated("baseline_ratio")],
        "figure3_payoff": by_chance[[*simulated("expected_payoff"), "outside_payoff"]],
        "figure4_choices_by_gamma": by_gamma[["gamma", *_CHOICES]],
        "figure5_payoff_by_gamma": by_gamma[
            ["gamma", "expected_payoff", "outside_payoff", "expected_gain"]
        ],
        "figure6_not_called": _not_called(),
        "figure7_strategies": pd.concat(
            [strategy_map(EXAMPLE.but(gamma=gamma)) for gamma in MAP_GAMMAS], ignore_index=True
        ),
    }
    return {name: table.round(10) for name, table in tables.items()}


def _curves(c: PaperCase) -> pd.DataFrame:
    best = responses(c)
    mean_use = c.chance * best.use_if_called_kwh + (1 - c.chance) * best.use_if_not_called_kwh
    return pd.DataFrame(
        {
            "call_probability": c.chance,
            "gamma": c.gamma,
            **asdict(best),
            "mean_use_kwh": mean_use,
            "baseline_ratio": best.reported_baseline_kwh / c.b,
            "outside_payoff": best.expected_payoff - best.expected_gain,
        }
    )


def _not_called() -> pd.DataFrame:
    c = EXAMPLE.but(chance=0.0)
    b_hat = np.arange(10 * c.q_max + 1) / 10
    after = after_report(c, b_hat, 0)
    return pd.DataFrame(
        {
            "reported_baseline_kwh": b_hat,
            "strategy_if_not_called": strategy_if_not_called(c, b_hat),
            "use_if_not_called_kwh": after.use_if_not_called_kwh,
            "payoff_if_not_called": after.expected_payoff,
        }
    )

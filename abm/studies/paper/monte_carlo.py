"""The paper's Monte Carlo: copies of its consumer play one round, each with a coin of its own."""

from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from abm.market.simulation import simulate
from abm.scenario.scenario import Scenario
from abm.studies.paper.cases import EXAMPLE

DRAWS = 1000


def monte_carlo(chances: Sequence[float], seed: int = 1) -> pd.DataFrame:
    """A row a call probability: each figure's mean over the draws, and its 95% interval."""
    c = EXAMPLE
    scenario = Scenario(
        seed=seed,
        rounds=1,
        contract={"retail_price": c.p, "rebate_price": c.p2},
        consumers={"count": DRAWS, "baseline_kwh": c.b, "gamma": c.gamma, "max_kwh": c.q_max},
        aggregator={"policy": "fixed", "draw": "independent"},
    )
    rows = []
    with TemporaryDirectory() as folder:
        trace = Path(folder, "trace.parquet")
        for index, chance in enumerate(chances):
            # On one replication all probabilities would share their coins, and so their errors.
            changes = {"replication": index, "aggregator.call_probability": chance}
            simulate(scenario.replace(changes), trace=trace)
            rows.append({"call_probability": chance, **_means(pd.read_parquet(trace))})
    return pd.DataFrame(rows)


def _means(draws: pd.DataFrame) -> dict[str, float]:
    called, use = draws["called"].to_numpy(bool), draws["consumption_kwh"].to_numpy()
    samples = {
        "reported_baseline_kwh": draws["reported_baseline_kwh"],
        "reported_use_kwh": draws["reported_use_kwh"],
        "use_if_called_kwh": use[called],
        "use_if_not_called_kwh": use[~called],
        "mean_use_kwh": use,
        "baseline_ratio": draws["reported_baseline_kwh"] / draws["baseline_kwh"],
        "expected_payoff": draws["gain"] + EXAMPLE.outside_payoff,
    }
    row: dict[str, float] = {"draws": len(draws), "called": int(called.sum())}
    for name, sample in samples.items():
        mean, error = _interval(np.asarray(sample))
        column = f"simulated_{name}"
        row |= {column: mean, f"{column}_low": mean - error, f"{column}_high": mean + error}
    return row


def _interval(sample: np.ndarray) -> tuple[float, float]:
    """The mean, and half the width of Student's 95% interval."""
    count = len(sample)
    if count < 2:
        return (sample[0] if count else np.nan), np.nan
    return sample.mean(), stdtrit(count - 1, 0.975) * sample.std(ddof=1) / np.sqrt(count)

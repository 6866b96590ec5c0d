"""Small helpers that many tests share."""

import numpy as np
import pandas as pd

import abm


def scenario(**changes):
    """The default scenario with changes, where `__` in a name stands for a dot."""
    return abm.Scenario().replace({key.replace("__", "."): v for key, v in changes.items()})


def run(**changes):
    return abm.simulate(scenario(**changes))


def goal_errors(result):
    events = result.rounds[result.rounds.goal_kwh > 0]
    return np.abs(events.delivered_kwh / events.goal_kwh - 1).to_numpy()


def traced(folder, **changes):
    """A result, and its trace with each consumer's gamma and max_kwh in that round's weather."""
    result = abm.simulate(scenario(**changes), trace=folder / "trace.parquet")
    traits = result.consumers[["consumer_id", "gamma", "max_kwh"]]
    trace = pd.read_parquet(folder / "trace.parquet").merge(traits)
    weather = result.rounds.weather.to_numpy()[trace["round"] - 1]
    return result, trace.assign(gamma=trace.gamma / weather, max_kwh=trace.max_kwh * weather)


def meter_file(path, homes=120, days=28):
    """Made-up hourly readings, a column a home, with weather that all share, from a Monday."""
    rng = np.random.default_rng(7)
    times = pd.date_range("2024-01-01", periods=24 * days, freq="h", name="time")
    daily = rng.lognormal(0, 0.2, (days, 1)) * rng.lognormal(0, 0.3, (days, homes))
    use = np.repeat(daily * rng.lognormal(-0.5, 0.4, homes), 24, axis=0)
    use *= rng.uniform(0.8, 1.2, use.shape)
    names = [f"home {n}" for n in range(homes)] if homes > 1 else ["kwh"]
    pd.DataFrame(use.round(3), times, names).to_csv(path)
    return path

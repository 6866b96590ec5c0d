"""The paper's names for what the simulator's consumer does after a report."""

from typing import Any

import numpy as np
import pandas as pd

from abm.studies.paper import printed
from abm.studies.paper.cases import PaperCase, after_report

_STEP_KWH = 0.01
_HAIR = 1e-6


def _is(use: np.ndarray, amount: Any) -> np.ndarray:
    return abs(use - amount) < 1e-9


def strategy_if_not_called(c: PaperCase, b_hat: np.ndarray) -> np.ndarray:
    """A, B or C, read off the use."""
    use = after_report(c, b_hat, 0).use_if_not_called_kwh
    return np.select([_is(use, c.b), _is(use, b_hat), _is(use, c.saturation)], list("ABC"), "?")


def strategy_if_called(c: PaperCase, b_hat: np.ndarray, q_hat: np.ndarray) -> np.ndarray:
    """U to Z, read off the use. V and W use the same, as do X and Y: the report parts them."""
    use = after_report(c, b_hat, q_hat).use_if_called_kwh
    once, twice = c.b - c.cut, c.b - 2 * c.cut
    signs = {
        "U": _is(use, c.b),
        "V": _is(use, q_hat) & (b_hat >= once),
        "X": _is(use, once) & (q_hat >= twice),
        "Y": _is(use, once),
        "Z": _is(use, twice),
        "W": _is(use, q_hat),
    }
    return np.select(list(signs.values()), list(signs), "?")


def strategy_map(c: PaperCase) -> pd.DataFrame:
    """For each b̂, the range of q̂ that each strategy takes, to 0.01 kWh."""
    # Upright borders get a column on either side, so that they are drawn upright.
    borders = np.array([*(c.b - c.cut * np.array([0, 1, 1.5, 2])), c.saturation])
    columns = np.concatenate(
        [[_HAIR, c.q_max], np.arange(0.025, c.q_max, 0.05), borders - _HAIR, borders + _HAIR]
    )
    columns = np.unique(columns[(columns > 0) & (columns <= c.q_max)].round(6))
    edges = np.minimum(np.arange(0, c.q_max + _STEP_KWH, _STEP_KWH), columns[:, None])
    low, high = edges[:, :-1], edges[:, 1:]
    column, cell = np.nonzero(high > low + _HAIR / 2)
    b_hat, low, high = columns[column], low[column, cell], high[column, cell]
    q_hat = (low + high) / 2
    names = strategy_if_called(c, b_hat, q_hat)
    changes = (names[1:] != names[:-1]) | (column[1:] != column[:-1])
    first, last = np.flatnonzero([True, *changes]), np.flatnonzero([*changes, True])
    middle = (low[first] + high[last]) / 2
    return pd.DataFrame(
        {
            "gamma": c.gamma,
            "reported_baseline_kwh": b_hat[first],
            "reported_use_kwh_from": low[first],
            "reported_use_kwh_to": high[last],
            "strategy_if_called": names[first],
            "strategy_if_not_called": strategy_if_not_called(c, b_hat[first]),
            "has_printed_case": ~np.isnan(printed.theorem_2(c, b_hat[first], middle)),
        }
    )

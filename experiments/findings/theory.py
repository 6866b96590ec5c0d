"""The model's closed forms, for strategic consumers with known days.

They are the findings' check on the simulation, so they use none of its code.
"""

import numpy as np
import pandas as pd

RETAIL = 0.26
REBATE = 0.30


def threshold(rebate: float = REBATE) -> float:
    return RETAIL / (RETAIL + rebate)


def full_cut(pool: pd.DataFrame, rebate: float = REBATE) -> float:
    """The gross reduction if everyone is called, as a share of the baseline."""
    return np.minimum(pool.baseline_kwh, rebate / pool.gamma).sum() / pool.baseline_kwh.sum()


def shares(
    pool: pd.DataFrame, announced: float, called: float, rebate: float = REBATE
) -> dict[str, float]:
    """An event's figures, as shares of the baseline, when the share `called` is called."""
    b, gamma, report = pool.baseline_kwh, pool.gamma, pool.max_kwh
    if announced <= threshold(rebate):
        report = np.minimum(b + announced / (1 - announced) * rebate / gamma, report)
    over = (report - b).sum() / b.sum()
    extra = np.minimum(report - b, RETAIL / gamma).sum() / b.sum()
    gross = called * full_cut(pool, rebate)
    return {
        "settled_share": gross + called * over,
        "gross_share": gross,
        "net_share": gross - (1 - called) * extra,
        "overreport_ratio": over,
    }


def gain(pool: pd.DataFrame, chance: float, rebate: float) -> float:
    """A consumer's mean gain in an event on logarithmic demand, while no limit binds."""
    ratio = 1 + rebate / RETAIL
    from_cutting = RETAIL**2 * (ratio * np.log(ratio) - ratio + 1)
    from_gaming = chance / (1 - chance) * rebate**2 / 2
    return chance * ((from_cutting + from_gaming) / pool.gamma).mean()


def beside(table: pd.DataFrame, rows: list[dict[str, float]], *names: str) -> pd.DataFrame:
    """The table with a column NAME_theory for each name."""
    return table.join(pd.DataFrame(rows)[list(names)].add_suffix("_theory"))

"""What the answers are written with: checks on a table, and numbers as words show them."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike


class FalseClaim(Exception):
    """A table no longer supports the words about it."""


def claim(holds: ArrayLike, words: str) -> None:
    if not np.size(holds) or not np.all(holds):
        raise FalseClaim(words)


def agrees(table: pd.DataFrame, name: str, within: float) -> None:
    """Claims that a column is at most `within` from its closed form."""
    gap = (table[name] - table[f"{name}_theory"]).abs()
    claim(gap <= within, f"{name} is within {within:g} of its closed form")


def row(table: pd.DataFrame, **where: object) -> pd.Series:
    for name, value in where.items():
        table = table[table[name] == value]
    claim(len(table) == 1, f"there is one row with {where}")
    return table.iloc[0]


def crossing(x: pd.Series, y: pd.Series, level: float = 0.0) -> float:
    """Where y first falls to `level`, between the two points around it."""
    xs, ys = x.to_numpy(), y.to_numpy()
    claim(ys[0] > level >= ys.min(), f"{y.name} falls through {level:g}")
    after = int(np.argmax(ys <= level))
    return float(np.interp(level, ys[[after, after - 1]], xs[[after, after - 1]]))


def number(value: float, digits: int = 0) -> str:
    return f"{round(value, digits) + 0.0:,.{digits}f}".replace("-", "−")


def percent(share: float, digits: int = 0) -> str:
    return f"{number(100 * share, digits)}%"


def dollars(amount: float, digits: int = 2) -> str:
    return rf"\${number(amount, digits)}"

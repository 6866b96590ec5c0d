"""How results show in Jupyter. They do not know the views, so the package says who draws them."""

from collections.abc import Callable
from typing import Any

renderers: list[Callable[[Any], str | None]] = []


def html_of(result: Any) -> str | None:
    """None lets Jupyter fall back on the result's repr."""
    return next(filter(None, (render(result) for render in renderers)), None)

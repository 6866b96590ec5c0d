"""An agent-based simulator of demand response contracts.

Names load on first use, so that the command line starts without importing Mesa.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

_HOMES = {
    "InputError": "abm.errors",
    "MarketModel": "abm.market.model",
    "Response": "abm.contracts.response",
    "Result": "abm.market.result",
    "Scenario": "abm.market.scenario",
    "best_response": "abm.contracts.response",
    "evaluate_report": "abm.contracts.response",
    "load": "abm.market.result",
    "simulate": "abm.market.simulation",
}
__all__ = list(_HOMES)

if TYPE_CHECKING:
    from abm.contracts.response import Response as Response
    from abm.contracts.response import best_response as best_response
    from abm.contracts.response import evaluate_report as evaluate_report
    from abm.errors import InputError as InputError
    from abm.market.model import MarketModel as MarketModel
    from abm.market.result import Result as Result
    from abm.market.result import load as load
    from abm.market.scenario import Scenario as Scenario
    from abm.market.simulation import simulate as simulate


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'abm' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

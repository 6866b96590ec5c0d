"""An agent-based simulator of demand response contracts.

Names load on first use, so that the command line starts without importing Mesa.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from abm import display

__version__ = "0.3.0"

display.renderers.append(lambda result: import_module("abm.views.notebook").html_of(result))

_HOMES = {
    "Advice": "abm.studies.advice.result",
    "BaselineResult": "abm.studies.baselines.result",
    "Bill": "abm.contracts.pool",
    "Contract": "abm.contracts.base",
    "DesignResult": "abm.studies.result",
    "GoalData": "abm.results.own_data",
    "InputError": "abm.errors",
    "Knowledge": "abm.agents.aggregator.knowledge",
    "MarketModel": "abm.market.model",
    "MeasureResult": "abm.studies.pilots.result",
    "MeterData": "abm.results.own_data",
    "Observation": "abm.agents.aggregator.knowledge",
    "PilotResult": "abm.studies.pilots.result",
    "Policy": "abm.agents.policies",
    "Pool": "abm.contracts.pool",
    "Response": "abm.contracts.probability_of_call.response",
    "Result": "abm.results.result",
    "Scenario": "abm.scenario.scenario",
    "Study": "abm.studies.plans.study",
    "StudyResult": "abm.studies.result",
    "advise": "abm.studies.api",
    "baselines": "abm.studies.baselines.backtest",
    "best_response": "abm.contracts.probability_of_call.response",
    "check_contract": "abm.studies.checks",
    "compare": "abm.studies.api",
    "design": "abm.studies.api",
    "evaluate_report": "abm.contracts.probability_of_call.response",
    "load": "abm.studies.loading",
    "measure": "abm.studies.pilots.measuring",
    "pilot": "abm.studies.pilots.planning",
    "read_goals": "abm.results.own_data",
    "read_meters": "abm.results.own_data",
    "register_behavior": "abm.agents.plugins",
    "register_contract": "abm.agents.plugins",
    "register_policy": "abm.agents.plugins",
    "regret": "abm.contracts.probability_of_call.response",
    "report_html": "abm.views.report",
    "simulate": "abm.market.simulation",
    "sweep": "abm.studies.api",
}
__all__ = list(_HOMES)

if TYPE_CHECKING:
    from abm import plots as plots
    from abm.agents.aggregator.knowledge import Knowledge as Knowledge
    from abm.agents.aggregator.knowledge import Observation as Observation
    from abm.agents.plugins import register_behavior as register_behavior
    from abm.agents.plugins import register_contract as register_contract
    from abm.agents.plugins import register_policy as register_policy
    from abm.agents.policies import Policy as Policy
    from abm.contracts.base import Contract as Contract
    from abm.contracts.pool import Bill as Bill
    from abm.contracts.pool import Pool as Pool
    from abm.contracts.probability_of_call.response import Response as Response
    from abm.contracts.probability_of_call.response import best_response as best_response
    from abm.contracts.probability_of_call.response import evaluate_report as evaluate_report
    from abm.contracts.probability_of_call.response import regret as regret
    from abm.errors import InputError as InputError
    from abm.market.model import MarketModel as MarketModel
    from abm.market.simulation import simulate as simulate
    from abm.results.own_data import GoalData as GoalData
    from abm.results.own_data import MeterData as MeterData
    from abm.results.own_data import read_goals as read_goals
    from abm.results.own_data import read_meters as read_meters
    from abm.results.result import Result as Result
    from abm.scenario.scenario import Scenario as Scenario
    from abm.studies.advice.result import Advice as Advice
    from abm.studies.api import advise as advise
    from abm.studies.api import compare as compare
    from abm.studies.api import design as design
    from abm.studies.api import sweep as sweep
    from abm.studies.baselines.backtest import baselines as baselines
    from abm.studies.baselines.result import BaselineResult as BaselineResult
    from abm.studies.checks import check_contract as check_contract
    from abm.studies.loading import load as load
    from abm.studies.pilots.measuring import measure as measure
    from abm.studies.pilots.planning import pilot as pilot
    from abm.studies.pilots.result import MeasureResult as MeasureResult
    from abm.studies.pilots.result import PilotResult as PilotResult
    from abm.studies.plans.study import Study as Study
    from abm.studies.result import DesignResult as DesignResult
    from abm.studies.result import StudyResult as StudyResult
    from abm.views.report import report_html as report_html


def __getattr__(name: str) -> Any:
    if name == "plots":
        return import_module("abm.plots")
    if name not in _HOMES:
        raise AttributeError(f"module 'abm' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "plots", "__version__"]

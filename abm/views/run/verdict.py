"""A run's point in one sentence: whether the goal was met, and what the grid got for it."""

from enum import Enum, auto

from abm.results.result import Result
from abm.results.summary import GOAL_MET

FAR_BELOW = 0.5
"""One reduction is far below another when it is less than this share of it."""

SLIGHT = 0.05
"""A difference is not worth a mention when it is within this share of the cut."""


class NetCut(Enum):
    """What became of everyone's total use in the events."""

    CLEAR = auto()
    """It fell by more than noise, so a net kWh has a price."""
    NONE = auto()
    LOAD_ROSE = auto()
    UNCLEAR = auto()
    """It fell, but the events are too few or too noisy to be sure."""


def net_cut(result: Result) -> NetCut:
    summary = result.summary
    gross, net = summary["event_gross_kwh"], summary["event_net_kwh"]
    if summary["rebates_per_net_kwh"] is not None:
        return NetCut.CLEAR
    if abs(net) <= SLIGHT * abs(gross) + 1e-9 * summary["baseline_kwh"]:
        return NetCut.NONE
    return NetCut.LOAD_ROSE if net < 0 else NetCut.UNCLEAR


def verdict(result: Result) -> str:
    """It gives no figure, since the findings below it do."""
    summary = result.summary
    if not summary["events"]:
        return "No reduction was asked for."
    if summary["mean_call_probability"] is None:
        return "Nobody took part, so no goal was met."

    met_share = summary["goal_met_share"]
    if met_share in (0, 1):
        how_often = ""
    else:
        how_often = " in half of the events" if met_share == 0.5 else " in most events"
    what_the_grid_got, is_real = _for_the_grid(result)
    if met_share < 0.5:
        joint = "though" if is_real else "and"
        return f"The goal was missed{how_often}, {joint} {what_the_grid_got}."
    if is_real or net_cut(result) is NetCut.UNCLEAR:
        return f"The goal was met{how_often}, and {what_the_grid_got}."
    if summary["event_net_kwh"] >= GOAL_MET * summary["goal_kwh"]:  # far more was cut than asked
        return f"The goal was met{how_often}, though {what_the_grid_got}."
    return f"The goal was met on paper{how_often}, and {what_the_grid_got}."


def _for_the_grid(result: Result) -> tuple[str, bool]:
    """What the grid got, and whether that is most of the cut that counted as delivered."""
    net, delivered = result.summary["event_net_kwh"], result.summary["event_delivered_kwh"]
    match net_cut(result):
        case NetCut.NONE:
            return "the grid got nothing", False
        case NetCut.LOAD_ROSE:
            return "the load on the grid rose", False
        case NetCut.UNCLEAR:
            return "it is not clear what the grid got", False
    if net < FAR_BELOW * delivered:
        return "less than half of the cut reached the grid", False
    if net < (1 - SLIGHT) * delivered:
        return "most of the cut reached the grid", True
    return "the cut reached the grid", True

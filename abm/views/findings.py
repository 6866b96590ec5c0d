"""What a run found, in plain sentences made from its numbers. The text has no markup."""

from collections.abc import Callable
from typing import NamedTuple

from abm.market.result import Result
from abm.views.formats import counted, energy_and_power, money, number, percent

FAR_BELOW = 0.5
"""Net counts as far below gross when it is less than this share of it."""

LIMIT_NAMES = {
    "call_probability": "the cap on the call probability",
    "overreport": "the cap on the over-report",
    "budget": "the budget",
}


class Finding(NamedTuple):
    """An answer under its topic. A warning is one that the reader should not miss."""

    topic: str
    text: str
    warning: bool = False


def headline(result: Result) -> str:
    """What was simulated."""
    summary, scenario = result.summary, result.scenario
    sizes = (counted(summary[f"{noun}s"], noun) for noun in ("consumer", "round", "event"))
    return f"{', '.join(sizes)}; {scenario.aggregator.policy} policy, seed {scenario.seed}"


def findings(result: Result) -> list[Finding]:
    """The findings that apply to this run, in reading order."""
    return [finding for find in _FINDERS if (finding := find(result))]


def _goals(result: Result) -> Finding:
    summary, operator = result.summary, result.scenario.operator
    events = summary["events"]
    if not events:
        return Finding("Goals", "There were no events: no round had a goal above zero.")
    goal = energy_and_power(result.rounds["goal_kwh"].sum() / events, operator.window_hours)
    met = summary["goal_met_share"]
    return Finding(
        "Goals",
        f"Met in {round(met * events):,} of {counted(events, 'event')} on the {operator.basis} "
        f"basis, with a mean error of {percent(summary['goal_error'])}. The mean goal was {goal}.",
        warning=met < 0.5,
    )


def _calls(result: Result) -> Finding | None:
    mean = result.summary["mean_call_probability"]
    if mean is None:
        return None
    text = (
        f"The mean call probability was {percent(mean)}, and the real call rate "
        f"{percent(result.summary['call_rate'])}."
    )
    threshold = result.scenario.contract.gaming_threshold
    if threshold is None:
        return Finding("Calls", text)
    above = int((result.rounds["call_probability"] > threshold).sum())
    if not above:
        return Finding("Calls", f"{text} The gaming threshold is {percent(threshold)}.")
    text += (
        f" The probability passed the gaming threshold of {percent(threshold)} in "
        f"{counted(above, 'round')}; there it pays to report the maximum."
    )
    return Finding("Calls", text, warning=True)


def _limits(result: Result) -> Finding | None:
    bound = [
        f"{LIMIT_NAMES.get(name, name)} in {counted(rounds, 'round')}"
        for name, rounds in sorted(result.summary["limits"].items(), key=lambda item: -item[1])
        if rounds and name not in ("none", "unreachable")
    ]
    return (
        Finding("Limits", f"Calls were held back by {' and by '.join(bound)}.") if bound else None
    )


def _unreachable(result: Result) -> Finding | None:
    rounds = result.summary["limits"].get("unreachable")
    if not rounds:
        return None
    text = f"In {counted(rounds, 'round')} more calls did not measurably deliver more"
    if result.scenario.operator.basis == "net":
        text += (
            ": those not called use the extra baseline that they bought, which cancels the cut. "
            "Try operator.basis=gross, which counts the called alone."
        )
    else:
        text += (
            ": consumers cut too little to tell from noise. Try a higher contract.rebate_price, "
            "more consumers or a lower operator.measurement_error."
        )
    return Finding("Unreachable", text, warning=True)


def _budget(result: Result) -> Finding | None:
    budget, spent = result.scenario.aggregator.budget, result.summary["rebates"]
    if budget is None:
        return None
    text = f"Rebates took {money(spent)} of a budget of {money(budget)}"
    if spent - budget >= 0.005:
        return Finding("Budget", f"{text}: it was overspent by {money(spent - budget)}.", True)
    return Finding("Budget", f"{text}, which left {money(budget - spent)}.")


def _overreport(result: Result) -> Finding | None:
    ratio = result.summary["overreport_ratio"]
    if ratio is None:
        return None
    size = f"{percent(abs(ratio))} ({number(abs(result.summary['overreport_kwh']))} kWh)"
    side = "above" if ratio >= 0 else "below"
    return Finding("Over-report", f"Reports were {size} {side} the true baselines.")


def _net(result: Result) -> Finding | None:
    summary = result.summary
    gross, net = summary["event_gross_kwh"], summary["event_net_kwh"]
    if not summary["events"]:
        return None
    cost = summary["rebates_per_net_kwh"]
    verdict = (
        "The grid saw no net reduction beyond noise."
        if cost is None
        else f"Each net kWh cost {money(cost)} in rebates."
    )
    if gross <= 0 or net >= FAR_BELOW * gross:
        return Finding("Net", verdict)
    text = (
        f"The events' net reduction is far below their gross: the called cut {number(gross)} kWh, "
        f"but the others used {number(gross - net)} kWh more. {verdict}"
    )
    return Finding("Net", text, warning=True)


def _losers(result: Result) -> Finding | None:
    share = result.summary["worse_off_share"]
    if not share:
        return None
    losers = counted(round(share * result.summary["consumers"]), "consumer")
    return Finding("Worse off", f"{losers} ({percent(share)}) ended with less than by staying out.")


_FINDERS: tuple[Callable[[Result], Finding | None], ...] = (
    _goals,
    _calls,
    _limits,
    _unreachable,
    _budget,
    _overreport,
    _net,
    _losers,
)

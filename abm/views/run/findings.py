"""What a run found, in plain sentences made from its numbers. The text has no markup."""

from collections.abc import Callable
from typing import NamedTuple

from abm.results.result import Result
from abm.views.formats import counted, energy_and_power, money, number, percent

FAR_BELOW = 0.5
"""Net counts as far below gross when it is less than this share of it."""

SLIGHT = 0.05
"""Net is not worth a mention when it is within this share of gross."""

NOTABLY = 1.25
"""A figure is notably off its promise or its limit when one is this many times the other."""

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


def _participation(result: Result) -> Finding | None:
    summary = result.summary
    expected, share = summary["expected_gain_of_joining"], summary["participation_share"]
    if expected is None or share is None:
        return None
    if share:
        text = f"On average, {percent(share)} of the consumers chose to join a round."
        return Finding("Joining", text)
    consumers = result.consumers
    hassle = float(consumers["hassle_cost"].mean())
    if expected >= 0:
        text = (
            f"Nobody joined: a consumer expected to gain {number(expected)} a round, less than its "
            f"hassle cost of {number(hassle)}. Try a higher contract.rebate_price."
        )
        return Finding("Joining", text, warning=True)
    text = f"Nobody joined: a consumer expected to lose {number(-expected)} a round by joining."
    kinds = {contract.kind for contract in result.scenario.contracts}
    if kinds == {"direct_control"}:
        text += " The retainer does not make up for the lost use. Try a higher contract.retainer."
    elif "probability_of_call" in kinds and consumers["day_variation"].any():
        text += (
            " Its use varies from day to day, so it would pay for baseline that it does not use, "
            "and be fined for missing its reported use. Try a higher contract.rebate_price, "
            "a lower contract.penalty_price or a contract.tolerance_kwh."
        )
    return Finding("Joining", text, warning=True)


def _calls(result: Result) -> Finding | None:
    mean, rate = result.summary["mean_call_probability"], result.summary["call_rate"]
    if mean is None:
        return None
    text = f"The mean call probability was {percent(mean)}, and the real call rate {percent(rate)}."
    misled = result.scenario.aggregator.announced_probability is not None and (
        max(mean, rate) > NOTABLY * min(mean, rate)
    )
    if misled:
        text += " Consumers were misled, as aggregator.announced_probability is set."
    threshold = result.scenario.contracts[0].gaming_threshold
    if threshold is None or len(result.scenario.contracts) > 1:
        return Finding("Calls", text, misled)
    above = int((result.rounds["call_probability"] > threshold).sum())
    if not above:
        return Finding("Calls", f"{text} The gaming threshold is {percent(threshold)}.", misled)
    text += (
        f" The probability passed the gaming threshold of {percent(threshold)} in "
        f"{counted(above, 'round')}; there it pays to push the baseline to the maximum."
    )
    return Finding("Calls", text, warning=True)


def _programs_past_threshold(result: Result) -> Finding | None:
    scenario, rounds = result.scenario, result.programs
    if rounds is None or len(scenario.contracts) == 1:
        return None
    passed = []
    for program, contract in zip(scenario.programs or (), scenario.contracts, strict=True):
        announced = rounds["call_probability"][rounds["program"] == program.name]
        threshold = contract.gaming_threshold
        if threshold is not None and (above := int((announced > threshold).sum())):
            passed.append(f"{program.name} in {counted(above, 'round')}")
    if not passed:
        return None
    text = f"The call probability passed the gaming threshold of {' and of '.join(passed)}."
    return Finding("Gaming", text, warning=True)


def _limits(result: Result) -> Finding | None:
    bound = [
        f"{LIMIT_NAMES.get(name, name)} in {counted(rounds, 'round')}"
        for name, rounds in sorted(result.summary["limits"].items(), key=lambda item: -item[1])
        if rounds and name not in ("none", "unreachable")
    ]
    if not bound or result.summary["participation_share"] == 0:
        return None
    return Finding("Limits", f"Calls were held back by {' and by '.join(bound)}.")


def _unreachable(result: Result) -> Finding | None:
    rounds, scenario = result.summary["limits"].get("unreachable"), result.scenario
    if not rounds or result.summary["participation_share"] == 0:
        return None
    text = f"In {counted(rounds, 'round')} more calls did not measurably deliver more"
    cut = result.summary["event_gross_kwh"] > 0
    voluntary = scenario.consumers.participation == "voluntary"
    if scenario.operator.basis == "net" and cut:
        on_call = any(not contract.standing for contract in scenario.contracts)
        text += ": those not called use more to raise their baselines, which cancels the cut. Try "
        if scenario.aggregator.timing == "goal_first" and on_call:
            text += "aggregator.timing=reports_first with "
        text += "a lower operator.event_probability, or operator.basis=gross."
    elif (result.summary["participation_share"] or 0) < FAR_BELOW and voluntary:
        text += (
            ": too few consumers join at the call probabilities that the limits allow. Try a "
            "higher contract.rebate_price, or looser limits."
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
    ratio, cap = result.summary["overreport_ratio"], result.scenario.aggregator.max_overreport
    if ratio is None:
        return None
    reported = all(contract.self_reported for contract in result.scenario.contracts)
    size = f"{percent(abs(ratio))} ({number(abs(result.summary['overreport_kwh']))} kWh)"
    text = (
        f"{'Reports' if reported else 'The baselines used'} were {size} "
        f"{'above' if ratio >= 0 else 'below'} the true {'baselines' if reported else 'ones'}."
    )
    if cap is not None and ratio > NOTABLY * cap + 0.001:
        text += f" That breaks the cap of {percent(cap)}: the aggregator can only estimate it."
        return Finding("Over-report", text, warning=True)
    return Finding("Over-report", text)


def _paid_for(result: Result) -> Finding | None:
    summary = result.summary
    if not summary["settled_kwh"]:
        return None
    parts = {"real": "gross_kwh", "gaming": "gaming_kwh", "noise": "noise_kwh"}
    shares = {word: summary[key] / summary["settled_kwh"] for word, key in parts.items()}
    if min(shares.values()) > -5e-4:
        told = [f"{percent(share)} {word}" for word, share in shares.items() if share >= 5e-4]
        text = f"The settled reduction was {', '.join(told)}."
    else:  # a negative part is no share of anything
        text = (
            f"Rebates were paid on {number(summary['settled_kwh'])} kWh, against a real cut of "
            f"{number(summary['gross_kwh'])} kWh."
        )
        if summary["noise_kwh"]:
            text += f" Low days alone would have earned them on {number(summary['noise_kwh'])} kWh."
    if summary["adjustment_extra_kwh"] > 0:
        text += (
            f" To raise their baselines, the called also used "
            f"{number(summary['adjustment_extra_kwh'])} kWh more just before the events."
        )
    return Finding("Paid for", text, warning=shares["real"] < FAR_BELOW)


def _net(result: Result) -> Finding | None:
    summary = result.summary
    gross, net = summary["event_gross_kwh"], summary["event_net_kwh"]
    if not summary["events"] or summary["participation_share"] == 0:
        return None
    cost = summary["rebates_per_net_kwh"]
    if cost is not None:
        verdict = f"Each net kWh cost {money(cost)} in rebates."
    elif abs(net) <= SLIGHT * abs(gross) + 1e-9 * summary["baseline_kwh"]:
        verdict = "The grid saw no net reduction beyond noise."
    elif net < 0:
        verdict = f"The grid saw no net reduction: load rose by {number(-net)} kWh in the events."
    else:
        verdict = f"The events are too few or too noisy to trust their net of {number(net)} kWh."
    if gross <= 0 or net >= FAR_BELOW * gross:
        return Finding("Net", verdict)
    text = (
        f"The events' net reduction is far below their gross: the called cut {number(gross)} kWh, "
        f"but the others used {number(gross - net)} kWh more. {verdict}"
    )
    return Finding("Net", text, warning=True)


def _moved(result: Result) -> Finding | None:
    summary = result.summary
    added, net = -summary["non_event_net_kwh"], summary["event_net_kwh"]
    if not summary["events"] or added <= 1e-9 * summary["baseline_kwh"]:
        return None
    text = (
        f"Use {'fell' if net >= 0 else 'rose'} by {number(abs(net))} kWh in events, and rose by "
        f"{number(added)} kWh on ordinary days."
    )
    if added > FAR_BELOW * net > 0:
        text += " The program moves load, and saves little or none."
    return Finding("Moved load", text)


def _losers(result: Result) -> Finding | None:
    share = result.summary["worse_off_share"]
    if not share:
        return None
    losers = counted(round(share * result.summary["consumers"]), "consumer")
    return Finding("Worse off", f"{losers} ({percent(share)}) ended with less than by staying out.")


_FINDERS: tuple[Callable[[Result], Finding | None], ...] = (
    _goals,
    _participation,
    _calls,
    _programs_past_threshold,
    _limits,
    _unreachable,
    _budget,
    _overreport,
    _paid_for,
    _net,
    _moved,
    _losers,
)

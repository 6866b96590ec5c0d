"""What a run found, in plain sentences made from its numbers. The text has no markup."""

from collections.abc import Callable

import pandas as pd

from abm.agents.behaviors import BEHAVIORS, Inattentive, Truthful
from abm.results.result import Result
from abm.views.finding import MANY, Finding
from abm.views.formats import (
    HALF_A_CENT,
    counted,
    energy_and_power,
    marked,
    money,
    number,
    percent,
    printable,
)
from abm.views.run.causes import foreseen_sentence, misses_sentence
from abm.views.run.verdict import FAR_BELOW, NetCut, net_cut

NOTABLY = 1.25
"""A figure is notably off its promise or its limit when one is this many times the other."""

FAR_ABOVE = 0.5
"""Too much was bought when delivery passes the goals by more than this share of them."""

LINEAR_UP_TO = 2
"""Linear demand overstates what homes cut for a rebate of more than this many times retail."""

UNSEEN = 5e-4
"""A share below this is written as 0%."""

LIMIT_NAMES = {
    "call_probability": "the cap on the call probability",
    "overreport": "the cap on the over-report",
    "budget": "the budget",
}


def headline(result: Result) -> str:
    """What was simulated."""
    summary, scenario = result.summary, result.scenario
    return (
        f"{counted(summary['consumers'], 'consumer')}, {counted(summary['rounds'], 'round')}, "
        f"{counted(summary['events'], 'event')}; "
        f"{scenario.aggregator.policy} policy, seed {scenario.seed}"
    )


def titled(result: Result) -> str:
    """The headline, under the scenario's name if it has one."""
    return "\n".join(filter(None, [printable(result.scenario.name or ""), headline(result)]))


def findings(result: Result) -> list[Finding]:
    """The findings that apply to this run, in reading order."""
    return [finding for find in _FINDERS if (finding := find(result))]


def _losers(result: Result) -> str:
    """As in "12 consumers (1.2%)"."""
    share = result.summary["worse_off_share"]
    count = round((share or 0) * result.summary["consumers"])
    return f"{counted(count, 'consumer')} ({percent(share)})" if count else "no consumer"


def _cost(result: Result) -> Finding | None:
    """What a net kWh cost, which is never told without how many are worse off."""
    figures, currency = result.figures, result.scenario.currency
    if figures["cost_per_net_kwh"] is None:
        return None
    cost, share = money(figures["cost_per_net_kwh"], currency), figures["worse_off_share"] or 0
    text = f"Each net kWh cost {cost}, and {_losers(result)} ended worse off."
    if share:
        lost = money(figures["consumer_losses"], currency)
        text += f" They lost {lost} against staying out, which the cost includes."
    if (rebates := money(figures["rebates_per_net_kwh"], currency)) != cost:
        text += f" Rebates alone came to {rebates} a net kWh."
    return Finding("Cost", text, warning=share > MANY)


def _worse_off(result: Result) -> Finding | None:
    """For a run with no net cut to put a cost on."""
    figures, share = result.figures, result.figures["worse_off_share"]
    if figures["cost_per_net_kwh"] is not None:
        return None
    if share:
        lost = money(figures["consumer_losses"], result.scenario.currency)
        text = f"{_losers(result)} ended worse off. They lost {lost} against staying out."
        return Finding("Consumers", text, warning=share > MANY)
    if figures["events"] and figures["participation_share"] != 0:
        return Finding("Consumers", "No consumer ended worse off.")
    return None


def _foreseen(result: Result) -> Finding | None:
    text = foreseen_sentence(result)
    return Finding("Foreseen", text, warning=True) if text else None


def _misses(result: Result) -> Finding | None:
    text = misses_sentence(result)
    return Finding("Forecasts", text, warning=True) if text else None


def _bills(result: Result) -> Finding | None:
    share = result.figures["bill_rise_share"]
    peak_price = any(it.kind == "critical_peak_price" for it in result.scenario.contracts)
    if not share or (share <= MANY and not peak_price):
        return None
    text = f"{percent(share)} of the consumers paid more than with no program, retail included."
    if peak_price:
        text += (
            " That flatters a peak price: its credit here knows what the pool would have used, and "
            "real tariffs give the money back on other use, which moves more of it between homes."
        )
    return Finding("Bills", text, warning=share > MANY)


def _overstated(result: Result) -> Finding | None:
    scenario = result.scenario
    paid_by_kwh = [c for c in scenario.contracts if c.kind != "direct_control"]
    ratio = max((c.rebate_price / c.retail_price for c in paid_by_kwh), default=0)
    if scenario.consumers.demand != "linear" or ratio <= LINEAR_UP_TO:
        return None
    text = (
        f"The rebate is {number(ratio)} times the retail price, and demand is linear, so the cut "
        'is likely overstated for homes. For homes, set consumers.demand = "logarithmic".'
    )
    return Finding("Demand", text, warning=True)


def _delivery(result: Result) -> str:
    """As in "over by 2% in 63, under by 1% in 37": the mean gap, and in how many events."""
    events = result.rounds[result.rounds["goal_kwh"] > 0]
    gaps = events["delivered_kwh"] / events["goal_kwh"] - 1
    over, under = gaps[gaps > 1e-9], -gaps[gaps < -1e-9]
    told = []
    if len(over):
        told.append(f"over by {percent(over.mean())} in {len(over):,}")
    if len(under):
        told.append(f"under by {percent(under.mean())} in {len(under):,}")
    return ", ".join(told) or "exactly"


def _goals(result: Result) -> Finding | None:
    summary, operator = result.summary, result.scenario.operator
    events, met = summary["events"], summary["goal_met_share"]
    if not events:
        return None
    text = (
        f"Met in {round(met * events):,} of {counted(events, 'event')} on the {operator.basis} "
        f"basis: {_delivery(result)}."
    )
    times = summary["event_delivered_kwh"] / summary["goal_kwh"]
    bought_too_much = times > 1 + FAR_ABOVE
    if bought_too_much:
        text += f" In all, {number(times)} times the goal was bought."
    goal = energy_and_power(summary["goal_kwh"] / events, operator.window_hours)
    text += f" The mean goal was {goal}."
    return Finding("Goals", text, warning=met < 0.5 or bought_too_much)


def _participation(result: Result) -> Finding | None:
    summary = result.summary
    expected, share = summary["expected_gain_of_joining"], summary["participation_share"]
    if expected is None or share is None:
        return None
    if share:
        text = f"On average, {percent(share)} of the consumers chose to join a round."
        return Finding("Joining", text)
    consumers = result.consumers
    amount = marked(number(abs(expected)), result.scenario.currency)
    hassle = marked(number(consumers["hassle_cost"].mean()), result.scenario.currency)
    if expected >= 0:
        text = (
            f"Nobody joined: a consumer expected to gain {amount} a round, less than its "
            f"hassle cost of {hassle}. Try a higher contract.rebate_price."
        )
        return Finding("Joining", text, warning=True)
    text = f"Nobody joined: a consumer expected to lose {amount} a round by joining."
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


def _can_game(consumers: pd.DataFrame) -> bool:
    """A user's own behavior may, for all that is known here."""
    names = consumers["behavior"].unique()
    return any(BEHAVIORS.get(name) not in (Truthful, Inattentive) for name in names)


def _called_in_events(result: Result) -> float:
    """The share of the participants."""
    events = result.rounds[result.rounds["goal_kwh"] > 0]
    return events["called"].sum() / max(events["participants"].sum(), 1)


def _calls(result: Result) -> Finding | None:
    mean, rate = result.summary["mean_call_probability"], result.summary["call_rate"]
    if mean is None:
        return None
    text = f"The mean call probability was {percent(mean)}, and the real call rate {percent(rate)}."
    if (in_events := _called_in_events(result)) > NOTABLY * rate:
        text += f" That is over all rounds. An event called {percent(in_events)} on average."
    misled = result.scenario.aggregator.announced_probability is not None and (
        max(mean, rate) > NOTABLY * min(mean, rate)
    )
    if misled:
        text += " Consumers were misled, as aggregator.announced_probability is set."
    threshold = result.scenario.contracts[0].gaming_threshold
    if threshold is None or len(result.scenario.contracts) > 1 or not _can_game(result.consumers):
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
        above = 0 if threshold is None else int((announced > threshold).sum())
        if above and _can_game(result.consumers[result.consumers["program"] == program.name]):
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
    elif (result.summary["participation_share"] or 0) < 0.5 and voluntary:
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
    currency = result.scenario.currency
    text = f"Rebates took {money(spent, currency)} of a budget of {money(budget, currency)}"
    if spent - budget >= HALF_A_CENT:
        return Finding(
            "Budget", f"{text}: it was overspent by {money(spent - budget, currency)}.", True
        )
    return Finding("Budget", f"{text}, which left {money(budget - spent, currency)}.")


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
    if summary["settled_kwh"] > 0 and min(shares.values()) > -UNSEEN:
        told = [f"{percent(share)} {word}" for word, share in shares.items() if share >= UNSEEN]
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
    return Finding(
        "Paid for", text, warning=summary["gross_kwh"] < FAR_BELOW * summary["settled_kwh"]
    )


def _net(result: Result) -> Finding | None:
    summary = result.summary
    gross, net = summary["event_gross_kwh"], summary["event_net_kwh"]
    if not summary["events"] or summary["participation_share"] == 0:
        return None
    kind = net_cut(result)
    told = {
        NetCut.CLEAR: f"Total use fell by {number(net)} kWh in the events.",
        NetCut.NONE: "Total use in the events changed by no more than noise.",
        NetCut.LOAD_ROSE: f"In the events, load rose by {number(-net)} kWh.",
        NetCut.UNCLEAR: f"The events are too few or too noisy to trust a net of {number(net)} kWh.",
    }[kind]
    if gross <= 0 or net >= FAR_BELOW * gross:
        return Finding("Net", told)
    text = (
        f"Net is far below gross: the called cut {number(gross)} kWh, but the others used "
        f"{number(gross - net)} kWh more."
    )
    if kind is not NetCut.NONE:
        text += f" {told}"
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


_FINDERS: tuple[Callable[[Result], Finding | None], ...] = (
    _cost,
    _net,
    _worse_off,
    _foreseen,
    _misses,
    _bills,
    _overstated,
    _goals,
    _participation,
    _calls,
    _programs_past_threshold,
    _limits,
    _unreachable,
    _budget,
    _overreport,
    _paid_for,
    _moved,
)

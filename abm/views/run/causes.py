"""What made a run dear, where that was something that consumers knew, or did not know."""

import numpy as np
import pandas as pd

from abm.contracts.base import Contract
from abm.results.result import Result
from abm.results.summary import LOSS, full_cost
from abm.views.formats import counted, money, percent

NOTABLE = 0.2
"""A cause is named if it accounts for this share of the money, or hurt this share of consumers."""


def _overreport(rounds: pd.DataFrame) -> float:
    """The over-report ratio of some of a run's rounds."""
    true_kwh = rounds["baseline_kwh"].sum()
    return float(rounds["overreport_kwh"].sum() / true_kwh) if true_kwh else 0.0


def _paid_for_foresight(rounds: pd.DataFrame, contract: Contract) -> float:
    """The rebates for gaming in a program's foreseen events, beyond what would have been anyway."""
    is_seen = (rounds["goal_kwh"] > 0) & (rounds["foreseen"] > 0)
    seen, others = rounds[is_seen], rounds[~is_seen]
    inflated, anyway = _overreport(seen), max(_overreport(others), 0.0)
    if others.empty or inflated <= anyway:
        return 0.0
    # Where the announced chance already makes the maximum pay, seeing the event adds nothing.
    restrained = seen["call_probability"] <= (contract.gaming_threshold or 0.0)
    return contract.rebate_price * seen["gaming_kwh"][restrained].sum() * (1 - anyway / inflated)


def foreseen_sentence(result: Result) -> str:
    """Empty unless much of the rebates went to gaming in events that consumers saw coming."""
    rounds, scenario, rebates = result.rounds, result.scenario, result.summary["rebates"]
    if "foreseen" not in rounds:
        return ""
    tables = [rounds]
    if result.programs is not None:
        tables = [table for _, table in result.programs.groupby("program", sort=False)]
    gamed = sum(map(_paid_for_foresight, tables, scenario.contracts))
    if not rebates or gamed < NOTABLE * rebates:
        return ""
    seen = pd.concat(tables).query("goal_kwh > 0 and foreseen > 0")
    return (
        f"Consumers saw {seen['round'].nunique():,} of "
        f"{counted(result.summary['events'], 'event')} coming, and then reported "
        f"{percent(_overreport(seen))} more than their baselines. That gaming took "
        f"{money(gamed, scenario.currency)} of the {money(rebates, scenario.currency)} in rebates. "
        "Taking reports first helps only with events that surprise."
    )


def _has_forecasts(result: Result) -> bool:
    """A folder from before forecasts may have a user's own column of that name, which is text."""
    return "forecast_error" in result.consumers.select_dtypes("number")


def _misses(result: Result) -> np.ndarray:
    """By how much each consumer's day typically misses what it expected when it reported."""
    consumers, scenario = result.consumers, result.scenario
    misses = consumers["day_variation"]
    if _has_forecasts(result):
        misses = np.minimum(misses, consumers["forecast_error"])
    reports = scenario.contract.self_reported
    if scenario.programs:
        pairs = zip(scenario.programs, scenario.contracts, strict=True)
        reports = consumers["program"].isin([it.name for it, terms in pairs if terms.self_reported])
    return np.where(reports & (consumers["behavior"] != "inattentive"), misses, 0.0)


def misses_sentence(result: Result) -> str:
    """Empty unless consumers lost much by reporting before they knew their day."""
    figures, currency = result.figures, result.scenario.currency
    misses, gains = _misses(result), result.consumers["gain"].to_numpy()
    losers = (misses > 0) & (gains < LOSS)
    charged = figures["penalties"] + figures["unused_baseline_charges"]
    if not losers.any() or not charged:
        return ""
    lost = -gains[losers].sum()
    if losers.mean() < NOTABLE and lost < NOTABLE * full_cost(figures):
        return ""
    typical_miss = float(np.median(misses[misses > 0]))
    if _overreport(result.rounds) > typical_miss:  # they were charged for claiming too much
        return ""
    typical = percent(typical_miss)
    if _has_forecasts(result):
        cause, remedy = f"Forecasts missed the day by about {typical}", ""
    else:
        cause = f"Consumers reported with no forecast, and days vary by about {typical}"
        remedy = " For consumers who know more than their mean, set consumers.forecast_error."
    return (
        f"{cause}. So {money(charged, currency)} was charged in penalties and for unused baseline, "
        f"and {int(losers.sum()):,} who had to guess lost {money(lost, currency)}.{remedy}"
    )

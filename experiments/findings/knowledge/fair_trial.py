"""Where the paper's contract is the cheapest program, by what consumers know of days and events."""

from bisect import bisect_left
from dataclasses import asdict, dataclass, fields, replace
from functools import cache
from itertools import product
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle

import abm
from abm.views import style
from experiments.findings import drawing
from experiments.findings.claims import claim, dollars, percent, row
from experiments.findings.homes import pricing
from experiments.findings.homes.pricing import HURT, MOST_WORSE_OFF
from experiments.findings.lab import COST, HOMES, Lab

QUESTION = "What must consumers know for the paper's contract to win?"
COMMANDS = ["make results ARGS=fair_trial"]
COUNT, TUNING_SEASONS, SEASONS = 1000, 3, 16
TUNING_SEED = 2
POOLS = {"Homes": {}, "Elasticity 0.2": {"consumers.elasticity": 0.2}}
ERRORS = (0.0, 0.02, 0.05, 0.1, 0.2)
FORESEEN = (0.0, 0.1, 0.25, 0.5, 1.0)
CALL_SHARES = [twentieths / 20 for twentieths in range(20, 4, -1)]
FEWER_CALLS = (0.7, 0.5)
"""Calling fewer can pay where events are foreseen, since it takes away the reason to game."""
PENALTIES = (0.25, 0.5, 1.0)
TOLERANCES = (0.0, 0.05, 0.2)
WINS, CLOSE, LOSES = "The contract wins", "Too close to call", "It loses"
COLORS = {WINS: "#9CD0EE", CLOSE: "#E4E4E4", LOSES: "#F6D58E"}


@dataclass(frozen=True)
class Setting:
    """A point of the map, and the contract's terms there."""

    pool: str
    forecast_error: float
    foreseen: float = 0.0
    penalty_ratio: float = 1.0
    """The penalty over the rebate."""
    tolerance_kwh: float = 0.0
    call_share: float = 1.0


def _market(pool: str, rule: str) -> abm.Scenario:
    scenario = abm.Scenario.from_file(HOMES).replace({"consumers.count": COUNT} | POOLS[pool])
    return pricing.under(scenario, rule)


def rival(pool: str, rule: str) -> dict[str, Any]:
    """No rival takes reports, so each costs the same all over the map."""
    found = pricing.judged(*pricing.at_cut(_market(pool, rule), SEASONS))
    return {"pool": pool, "rule": rule, **found}


def contract(setting: Setting, tuning: bool) -> dict[str, Any]:
    changes = {
        "consumers.forecast_error": setting.forecast_error,
        "operator.foreseen": setting.foreseen,
        "contract.tolerance_kwh": setting.tolerance_kwh,
        "aggregator.call_probability": setting.call_share,
    }
    if tuning:
        changes["seed"] = TUNING_SEED
    priced = pricing.at_cut(
        _market(setting.pool, "contract").replace(changes),
        TUNING_SEASONS if tuning else SEASONS,
        more=lambda price, _: {"contract.penalty_price": setting.penalty_ratio * price},
    )
    return {**asdict(setting), "rule": "contract", **pricing.judged(*priced)}


def calling_most(setting: Setting) -> dict[str, Any]:
    """With the highest call share that keeps the limit on the tuning seasons, or else the lowest.

    Calling fewer takes a higher price, which costs more and leaves fewer worse off.
    """

    @cache
    def tried(share: float) -> dict[str, Any]:
        return contract(replace(setting, call_share=share), tuning=True)

    def is_far_enough(share: float) -> bool:
        return tried(share).get(HURT, 0.0) <= MOST_WORSE_OFF  # or no price reaches the cut

    if is_far_enough(1.0):
        return tried(1.0)
    return tried(CALL_SHARES[bisect_left(CALL_SHARES[:-1], True, key=is_far_enough)])


def _winners(tuned: pd.DataFrame) -> list[Setting]:
    """For each point of the map, the terms that did best."""
    points = tuned.groupby(["pool", "forecast_error", "foreseen"], sort=False)
    keys = [field.name for field in fields(Setting)]
    return [Setting(*pricing.winner(rows)[keys]) for _, rows in points]


def _best_terms(lab: Lab) -> list[Setting]:
    """For each pool and error, with no event foreseen: the penalty and band, and then the share."""
    terms = [(0.0, 0.0), *product(PENALTIES, TOLERANCES)]
    tries = [Setting(*it, 0.0, *term) for it in product(POOLS, ERRORS[1:]) for term in terms]
    all_called = _winners(lab.each(contract, [(setting, True) for setting in tries]))
    exact = [Setting(pool, 0.0) for pool in POOLS]  # who never miss, whatever the terms
    return exact + _winners(lab.each(calling_most, [(setting,) for setting in all_called]))


def measure(lab: Lab) -> pd.DataFrame:
    tries = []
    for setting, foreseen in product(_best_terms(lab), FORESEEN):
        fewer = [share for share in FEWER_CALLS if foreseen and share < setting.call_share]
        for share in (setting.call_share, *fewer):
            tries.append((replace(setting, foreseen=foreseen, call_share=share), True))
    chosen = _winners(lab.each(contract, tries))
    tested = lab.each(contract, [(setting, False) for setting in chosen])
    return pd.concat([tested, lab.each(rival, list(product(POOLS, pricing.RIVALS)))])


def _sides(table: pd.DataFrame, pool: str) -> tuple[pd.DataFrame, pd.Series]:
    """The contract at each point, with its `verdict`, and its best rival."""
    rows = table[table.pool == pool]
    best, points = pricing.winner(rows[rows.rule != "contract"]), rows[rows.rule == "contract"]

    def verdict(point: pd.Series) -> str:
        if point[HURT] > MOST_WORSE_OFF or point[f"{COST}_low"] > best[f"{COST}_high"]:
            return LOSES
        return WINS if point[f"{COST}_high"] < best[f"{COST}_low"] else CLOSE

    return points.assign(verdict=points.apply(verdict, axis=1)), best


def _draw_map(ax: Axes, table: pd.DataFrame, pool: str) -> None:
    points, best = _sides(table, pool)
    for _, point in points.iterrows():
        x, y = ERRORS.index(point.forecast_error), FORESEEN.index(point.foreseen)
        color = COLORS[point.verdict]
        ax.add_patch(Rectangle((x - 0.5, y - 0.5), 1, 1, facecolor=color, edgecolor="white"))
        text = f"{dollars(point[COST])}\n{percent(point[HURT])}"
        weight = "bold" if point.verdict == WINS else "normal"
        ax.text(x, y, text, ha="center", va="center", fontsize=9, fontweight=weight)
    title = f"{pool}. Elsewhere: {pricing.LABELS[best.rule].lower()}, {dollars(best[COST])}"
    style.finish(ax, title, "Forecast error", "Events foreseen")
    ax.grid(False)
    ax.set(xlim=(-0.5, len(ERRORS) - 0.5), ylim=(-0.5, len(FORESEEN) - 0.5))
    ax.set_xticks(range(len(ERRORS)), map(percent, ERRORS))
    ax.set_yticks(range(len(FORESEEN)), map(percent, FORESEEN))


def draw(table: pd.DataFrame) -> Figure:
    figure, axes = drawing.panels()
    figure.set_size_inches(10, 4.8)
    for ax, pool in zip(axes, POOLS, strict=True):
        _draw_map(ax, table, pool)
    figure.legend(
        handles=[Patch(color=color, label=label) for label, color in COLORS.items()],
        title="Each cell: the contract's cost of a net kWh, and the share worse off",
        loc="outside lower center",
        ncols=3,
        frameon=False,
    )
    return figure


def _reach(points: pd.DataFrame) -> dict[float, float]:
    """By forecast error, the most events foreseen at which the contract wins."""
    return points[points.verdict == WINS].groupby("forecast_error").foreseen.max().to_dict()


def answer(table: pd.DataFrame) -> str:
    (homes, netted), (elastic, other) = (_sides(table, pool) for pool in POOLS)
    claim((table.net_cut_share / pricing.CUT - 1).abs() < 0.01, "every rule buys the same cut")
    claim(netted.rule == other.rule == "netted_control", "the netted control wins elsewhere")
    claim(_reach(homes) == {0: 0.5, 0.02: 0.5, 0.05: 0.25, 0.1: 0}, "homes win where it is said")
    claim(_reach(elastic) == {0: 1, 0.02: 1, 0.05: 0}, "elastic consumers win where it is said")
    best, seen = (row(homes, forecast_error=0, foreseen=share) for share in (0, 1))
    rough = row(homes, forecast_error=0.1, foreseen=0)
    guarded = row(elastic, forecast_error=0, foreseen=1)
    both = pd.concat([homes, elastic])
    exact, missing = both[both.forecast_error <= 0.02], both[both.forecast_error > 0.02]
    claim(exact.penalty_ratio > 0, "a penalty serves those who hardly miss")
    claim((missing.penalty_ratio == 0) & (missing.call_share < 1), "the others need softer terms")
    claim(guarded.call_share == 0.5, "half are called where all events are foreseen")
    peak = row(table, pool="Homes", rule="peak_price")
    claim(peak[HURT] > MOST_WORSE_OFF and peak[COST] < rough[COST], "a peak price is ruled out")
    return f"""
    **Their own day, to within about 5%, and little about the next event.** Homes that know their
    day exactly, and foresee nothing, give a net kWh for {dollars(best[COST])} with nobody worse
    off. No rival comes near. Where the contract loses, the netted control wins, at
    {dollars(netted[COST])} for homes and {dollars(other[COST])} at an elasticity of 0.2.

    - **For homes,** it wins with an error of 2% while up to half of the events are foreseen, and
      with 5% while up to a quarter are. With 10% it wins only if none is.
    - **Foreseen events cost money,** since a gamer then claims its maximum on just the days that
      pay. With one gamer in ten and every event foreseen, that net kWh costs {dollars(seen[COST])}.
    - **With elastic consumers it withstands that.** Half of them give the cut at a price of
      {dollars(guarded.rebate_price)}, and a chance of one half is then too low for such a claim to
      pay. But so low a price makes up for few misses, so they too need a good forecast.
    - **From an error of 5%, the contract wins only on softer terms than the paper's:** no penalty,
      and fewer calls at a higher price. Homes that miss by 10% get {dollars(rough.rebate_price)} a
      kWh, {percent(rough.call_share)} are called, and {percent(rough.bill_rise_share)} pay more
      than before.

    That knowledge must come from inside, as from a firm's schedule, a car's charging plan or a
    battery. A home that knows only its mean misses by its whole day variation, 25% to 75%.

    Each cell has the price that buys a net cut of {percent(pricing.CUT)} from {COUNT:,}
    consumers, with reports first. A program counts if it leaves at most {percent(MOST_WORSE_OFF)}
    of those who do not game worse off. The contract's terms were chosen in steps, on
    {TUNING_SEASONS} seasons: a penalty from none to the rebate and a tolerance up to
    {max(TOLERANCES)} kWh, and then the share to call. The map shows {SEASONS} other seasons, so a
    cell that was tuned to the limit can fall just past it. Where events are foreseen, only two
    lower shares were tried, so a losing cell's cost may be more than it need be.

    The rivals keep their usual terms, which favors the contract. A peak price misses the limit for
    homes, at {percent(peak[HURT])}. With [a generous credit](#why-not-a-peak-price) it keeps it,
    and takes the cells where the contract costs more than that does.
    """


def highlight(table: pd.DataFrame) -> str:
    homes, netted = _sides(table, "Homes")
    best = row(homes, forecast_error=0, foreseen=0)
    return f"""
    **The contract is then the cheapest program for homes,** if they know their day to within about
    5%, and foresee at most a quarter of the events. At 5% it must drop its penalty. With exact
    knowledge and none foreseen, a net kWh costs
    {dollars(best[COST])}, against {dollars(netted[COST])} for the next program that
    leaves under {percent(MOST_WORSE_OFF)} worse off. A home with no forecast misses by 25% to 75%.
    """

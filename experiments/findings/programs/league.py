"""All programs at the same goal."""

import pandas as pd

from experiments.findings.claims import claim, dollars, number, percent
from experiments.findings.homes.pricing import MARKET
from experiments.findings.lab import COST, Lab, tabulate
from experiments.findings.programs.league_figure import (
    EVENTS,
    LEAST_NET,
    LOADS,
    PROGRAMS,
    cost_if_any,
    ranked,
)
from experiments.findings.programs.league_figure import draw as draw

QUESTION = "Which program is best at the same price?"
COMMANDS = [f"abm sweep experiments/league_{loads}.toml" for loads in LOADS]
HOME_ROUNDS = 100
RETAINER = 0.05
"""As a share of the window's mean retail bill."""
CONTRACT = ["goal_first", "reports_first"]
QUADRATIC = ["quadratic_soft", "quadratic", "quadratic_hard"]


def measure(lab: Lab) -> pd.DataFrame:
    return pd.concat([_measure(lab, loads) for loads in LOADS], ignore_index=True)


def _measure(lab: Lab, loads: str) -> pd.DataFrame:
    result = lab.sweep(f"league_{loads}")
    runs, points = result.runs, result.points
    ideal = runs.welfare.where(runs.policy == "ideal").groupby([runs.point, runs.replication])
    table = tabulate(
        result,
        COST,
        "rebates_per_net_kwh",
        "overreport_ratio",
        "goal_error",
        "worse_off_share",
        welfare_to_ideal=runs.welfare / ideal.transform("first"),
        net_to_gross=runs.event_net_kwh / runs.event_gross_kwh,
    )
    table = table.drop(columns=["event_probability", "events"], errors="ignore")
    table.insert(0, "loads", loads)
    table.insert(1, "season", [list(EVENTS)[point] for point in points.point])
    return table.assign(
        events=points.events,
        call_rate=points.call_rate,
        adjustment_to_gross=points.adjustment_extra_kwh / points.gross_kwh,
    )


def _standings(cases: dict[tuple[str, str], pd.DataFrame]) -> str:
    def cell(program: pd.Series) -> str:
        cost = "none" if pd.isna(program[COST]) else number(program[COST], 2)
        return f"{cost} ({percent(program.worse_off_share)})"

    titles = [f"{LOADS[loads]}, {season}" for loads, season in cases]
    lines = [
        f"| {PROGRAMS[key]} | {' | '.join(cell(rows.loc[key]) for rows in cases.values())} |"
        for key in ranked(cases["households", "rare"])
    ]
    return "\n".join([f"| Program | {' | '.join(titles)} |", "|---|--:|--:|--:|--:|", *lines])


def _check(steady: list[pd.DataFrame], homes: list[pd.DataFrame]) -> None:
    """Each list has the daily events, then the rare ones."""
    for rows in (*steady, *homes):
        claim(rows.events.nunique() == 1, "all programs face the same events")
        claim(pd.isna(rows[COST]["goal_first"]), "the paper's timeline gives no net")
        claim(rows.welfare_to_ideal_high["goal_first"] < 0, "it destroys welfare")
    for rows in (*steady, homes[0]):
        claim(rows[COST].drop("ideal").idxmin() == "netted_control", "it wins three cases")
    daily, rare = steady
    rest = daily[COST].drop(["ideal", "netted_control"])
    claim(rest.idxmin() == "direct_control", "direct control is next with daily events")
    claim(daily.net_to_gross[CONTRACT + QUADRATIC + MARKET] < 0.1, "gaming undoes the others")
    rest = rare[COST].drop(["ideal", "netted_control"])
    claim(rest.idxmin() == "reports_first", "the contract is next with rare events")
    claim(rare.net_to_gross["netted_control"] > 0.999, "nobody games during an event")
    for rows in homes:
        fined = CONTRACT + QUADRATIC[:2]
        claim(rows.net_to_gross_high[fined] < 0, "fines make homes add load")
        claim(rows.worse_off_share[fined] > 0.85, "they leave homes worse off")
    rare = homes[1]
    claim(rare[COST].drop("ideal").idxmin() == "gb", "a plain mean wins rare events for homes")
    claim(rare[f"{COST}_high"]["gb"] > rare[f"{COST}_low"]["netted_control"], "the lead is narrow")
    claim(rare.goal_error["gb"] > 2 * rare.goal_error["netted_control"], "it misses goals by more")


def answer(table: pd.DataFrame) -> str:
    table = table.assign(**{COST: cost_if_any(table)}).set_index("policy")
    cases = {
        (loads, season): table[(table.loads == loads) & (table.season == season)]
        for loads in LOADS
        for season in EVENTS
    }
    daily, rare, homes_daily, homes = cases.values()
    _check([daily, rare], [homes_daily, homes])
    calls = homes.call_rate["netted_control"] * HOME_ROUNDS
    return f"""
    **The netted control group, in three cases of four. The paper's contract wins none,** and on its
    own timeline it gives no net reduction and negative welfare in all four. Here every program has
    the same price and a small goal, and calls only as many as it needs. The table gives dollars a
    net kWh, and the share worse off. "None" is a net reduction under {percent(LEAST_NET)} of gross.

    {_standings(cases)}

    - **Steady loads, rare events:** the contract with reports first is a close second, at
      {dollars(rare[COST]["reports_first"])} against {dollars(rare[COST]["netted_control"])}.
    - **Daily events flatter the netted control.** Event days stay out of its history, so that never
      changes and cannot be gamed. Real loads would drift away from it. For steady loads direct
      control is next, since gaming cancels over 90% of the cut under the contract, the quadratic
      penalty and every market rule.
    - **Homes, rare events:** a plain 10-day mean is narrowly ahead, and hurts far fewer. So small a
      goal calls a home {calls:.1f} times a season, which leaves little to net. The plain mean
      misses its goals by {percent(homes.goal_error["gb"])}, and the netted control by
      {percent(homes.goal_error["netted_control"])}.
    - **The contract and the quadratic penalty make homes add load.** The uncalled use more on low
      days, to match their report, than the few who are called cut.

    The 200 [plants](../experiments/scenarios/industry.toml) are strategic, vary by 2% and have no
    weather. They get a gross goal of 3% at a rebate of {dollars(daily[COST]["ideal"])}, and rare is
    one round in ten. The 1,000 homes get 1% at {dollars(homes[COST]["ideal"])}, and rare is the ten
    peak days. What the rankings hang on:

    - **Direct control's terms are assumed:** a retainer of {percent(RETAINER)} of the window's mean
      retail bill, in every round, for 30% of the load. So deep a cut is dear to a home. It also
      retains far more consumers than the goal needs. The next finding sizes it.
    - **The penalty curvature is assumed:** about the typical γ. A tenth or ten times that costs
      steady loads {dollars(rare[COST]["quadratic_soft"])} or
      {dollars(rare[COST]["quadratic_hard"])} in rare events. A tenth does not mend it for homes.
    - **The gaming of estimated baselines is [a lower bound](../docs/programs.md),** and the cost of
      an unchecked self-report depends on `max_kwh`, which is all that limits the lie.
    - **Extra use outside events costs the grid nothing here.** Under PJM's rule, steady loads add
      {rare.adjustment_to_gross["pjm"]:.1f} times their cut just before one. Welfare counts that
      waste, and net does not.
    """

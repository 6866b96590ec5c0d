"""All programs at the same goal."""

import pandas as pd

from experiments.findings.claims import claim, dollars, number, percent
from experiments.findings.lab import COST, Lab, tabulate
from experiments.findings.league_figure import EVENTS, LOADS, PROGRAMS, cost_if_any
from experiments.findings.league_figure import draw as draw

QUESTION = "Which program is best?"
COMMANDS = [f"abm sweep experiments/league_{loads}.toml" for loads in LOADS]
RETAINER = 0.05
"""As a share of the window's mean retail bill."""
ESTIMATED = ["caiso", "pjm", "nyiso", "gb"]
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
        "overreport_ratio",
        "goal_error",
        "worse_off_share",
        welfare_to_ideal=runs.welfare / ideal.transform("first"),
        net_to_gross=runs.event_net_kwh / runs.event_gross_kwh,
    )
    table.insert(0, "loads", loads)
    return table.assign(
        events=points.events,
        call_rate=points.call_rate,
        adjustment_to_gross=points.adjustment_extra_kwh / points.gross_kwh,
    )


def _cell(program: pd.Series, name: str) -> str:
    value, half = program[name], program[f"{name}_high"] - program[name]
    if name == COST:
        return "no net reduction" if pd.isna(value) else f"{number(value, 2)} ± {number(half, 2)}"
    digits = 1 if name in ("overreport_ratio", "goal_error") else 0
    return f"{number(100 * value, digits)} ± {number(100 * half, digits)}"


def _standings(title: str, rows: pd.DataFrame) -> str:
    names = (COST, "overreport_ratio", "goal_error", "worse_off_share", "welfare_to_ideal")
    ranked = rows.loc[list(PROGRAMS)].sort_values(
        [COST, "welfare_to_ideal"], ascending=[True, False]
    )
    return "\n".join(
        [
            rf"| {title} | \$ per net kWh | Over-report, % | Goal error, % | Worse off, % "
            "| Welfare, % of ideal |",
            "|---|--:|--:|--:|--:|--:|",
            *(
                f"| {PROGRAMS[key]} | {' | '.join(_cell(program, name) for name in names)} |"
                for key, program in ranked.iterrows()
            ),
        ]
    )


def _check(steady: list[pd.DataFrame], homes: list[pd.DataFrame]) -> None:
    """Each list has the daily events, then the rare ones."""
    contract = ["goal_first", "reports_first"]
    for rows in (*steady, *homes):
        claim(rows.events.nunique() == 1, "all programs face the same events")
        claim(rows[COST]["ideal"] == 0.3, "the ideal costs the rebate price")
        claim(abs(rows.net_to_gross["goal_first"]) < 0.02, "the paper's timeline gives no net")
        claim(rows.welfare_to_ideal_high["goal_first"] < 0, "it destroys welfare")
        claim(abs(rows.welfare_to_ideal["self_report"] - 1) < 0.05, "self-report wastes nothing")
        claim(rows.welfare_to_ideal["pjm"] == rows.welfare_to_ideal[ESTIMATED].min(), "PJM trails")
    for rows in (steady[0], homes[0]):
        claim(rows[COST].drop("ideal").idxmin() == "direct_control", "control wins daily events")
        claim(rows[COST][contract + QUADRATIC].isna(), "daily events undo the contract")
    claim(steady[0][COST][ESTIMATED].isna(), "they undo estimated baselines for steady loads")
    rare = steady[1]
    claim(rare[COST].drop("ideal").idxmin() == "reports_first", "the contract wins rare events")
    claim(rare[f"{COST}_high"]["reports_first"] < rare[f"{COST}_low"]["gb"], "that lead is clear")
    claim(rare.welfare_to_ideal["gb"] > rare.welfare_to_ideal["reports_first"], "not in welfare")
    claim(rare.overreport_ratio["reports_first"] < 0, "its consumers under-report")
    claim(rare[COST][QUADRATIC] > rare[COST]["reports_first"], "it leads at every curvature")
    for rows in homes:
        claim(rows.worse_off_share[contract] > 0.98, "the contract leaves homes worse off")
    fair = homes[1][homes[1].worse_off_share < 0.1].drop("ideal")
    claim(fair[COST].idxmin() == "gb", "a plain mean is the cheapest that spares homes")
    claim(rare.adjustment_to_gross["pjm"] > 1, "an uncapped adjustment is gamed")
    claim(homes[1].worse_off_share[QUADRATIC] > 0.98, "no curvature spares homes in rare events")
    claim(homes[1].net_to_gross["quadratic"] < 0, "the fine makes homes add load")
    claim(homes[1].net_to_gross["quadratic_soft"] > 0.8, "a soft one does not")
    # Called more often than under the ideal, they add half of what would cancel a full cut.
    half_effort = 1 - 0.5 * homes[0].call_rate["gb"] / homes[0].call_rate["ideal"]
    claim(abs(homes[0].net_to_gross["gb"] - half_effort) < 0.05, "homes game with half effort")


def answer(table: pd.DataFrame) -> str:
    table = table.assign(**{COST: cost_if_any(table)}).set_index("policy")
    cases = {
        (loads, chance): table[(table.loads == loads) & (table.event_probability == chance)]
        for loads in LOADS
        for chance in EVENTS
    }
    daily, rare, homes_daily, homes = cases.values()
    _check([daily, rare], [homes_daily, homes])
    standings = "\n\n".join(
        _standings(f"{LOADS[loads]}, {EVENTS[chance].lower()}", rows)
        for (loads, chance), rows in cases.items()
    )

    def retainer_to_tie(rows: pd.DataFrame, rival: str) -> float:
        return RETAINER * rows[COST][rival] / rows[COST]["direct_control"]

    daily_tie = min(
        retainer_to_tie(rows, rows[COST].drop(["ideal", "direct_control"]).idxmin())
        for rows in (daily, homes_daily)
    )
    return f"""
    **The paper's contract wins one case of four, narrowly, and only with reports first.** On its
    own timeline it gives no net reduction and negative welfare in all four.

    - **Steady loads, rare events:** the contract with reports first costs
      {dollars(rare[COST]["reports_first"])} a net kWh, against {dollars(rare[COST]["gb"])} for a
      plain 10-day mean (GB). The lead is a transfer: its consumers, unsure of their day,
      under-report a little. Its welfare is {percent(rare.welfare_to_ideal["reports_first"])} of the
      ideal against {percent(rare.welfare_to_ideal["gb"])}.
    - **Households, rare events:** the contract looks almost free, because homes under-report by
      {percent(-homes.overreport_ratio["reports_first"])} and cut mostly to lower their penalty. It
      leaves {percent(homes.worse_off_share["reports_first"])} of them worse off. The plain mean is
      the cheapest that spares them, at {dollars(homes[COST]["gb"])}, with
      {percent(homes.worse_off_share["gb"])} worse off.
    - **Daily events:** direct control is the cheapest for both, at
      {dollars(daily[COST]["direct_control"])} and {dollars(homes_daily[COST]["direct_control"])},
      with {percent(daily.worse_off_share["direct_control"])} and
      {percent(homes_daily.worse_off_share["direct_control"])} worse off. Gaming cancels the cut
      under the contract and the quadratic penalty, and for steady loads under every estimated
      baseline (GB, CAISO, NYISO and PJM are modeled on those markets' rules).
    - **An unchecked self-report** has the ideal's welfare, since a lie that is free wastes no
      energy. It costs {dollars(rare[COST]["self_report"])} and
      {dollars(homes[COST]["self_report"])} a net kWh. That depends on `max_kwh`, which is all that
      limits the lie.

    Each program gets a gross goal of 3%, from the same 200 strategic consumers, days and events,
    over 250 rounds. Rare is one round in ten. All consumers take part. The
    [plants](../experiments/scenarios/industry.toml) vary by 2% from day to day, and the
    [households](../experiments/scenarios/households.toml) by 50%. Every program calls a random
    share of them. The quadratic penalty has reports first. The cost counts rebates and retainers,
    and not the penalties that come back. A net reduction under 5% of gross counts as none. Rows are
    sorted by cost.

    {standings}

    What these rankings hang on:

    - **Direct control's retainer is an assumption:** {percent(RETAINER)} of the window's mean
      retail bill, in every round, for 30% of the load. Its cost is in proportion. It wins daily
      events up to a retainer of {percent(daily_tie)}. It would win rare ones below
      {percent(retainer_to_tie(rare, "reports_first"), 1)} for steady loads, and beat the plain mean
      below {percent(retainer_to_tie(homes, "gb"), 1)} for homes. It also retains far more consumers
      than this goal needs. The next finding sizes it.
    - **The penalty curvature is an assumption:** about the typical γ. The study also tries a tenth
      and ten times that. For steady loads and rare events the cost then runs from
      {dollars(rare[COST]["quadratic_soft"])} to {dollars(rare[COST]["quadratic_hard"])}, always
      behind the contract. For homes it decides whether there is any net reduction: they waste
      energy on low days to avoid the fine. With rare events, a tenth of the curvature gives one at
      {dollars(homes[COST]["quadratic_soft"])}, and still leaves
      {percent(homes.worse_off_share["quadratic_soft"])} worse off.
    - **The gaming of estimated baselines is a lower bound.** Consumers pick from a few
      [strategies](../docs/programs.md). Homes with daily events pick half effort, which leaves
      {percent(homes_daily.net_to_gross["gb"])} of the plain mean's cut as net. Finer gaming would
      leave less.
    - **The rebate is above the retail price.** So it pays to waste energy just before an event,
      where a day-of adjustment has no cap. Under the PJM rule, steady loads add
      {rare.adjustment_to_gross["pjm"]:.1f} times their cut there. Welfare counts that waste, and
      net does not.
    - **Extra use on ordinary days costs the grid nothing here,** which favors rare events.
    """

"""Every rule at the same net cut, on the metered evenings of real homes."""

import tempfile
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from experiments.findings import drawing
from experiments.findings.claims import claim, dollars, number, percent
from experiments.findings.homes import panels, pricing
from experiments.findings.lab import COST, Lab

QUESTION = "What do the rules cost on real homes?"
REAL = True
COMMANDS = ["ABM_REAL_DATA=FOLDER make results ARGS=real_homes"]
PANELS = ["swiss", "sydney", "swiss with giant"]
CAP = 1.0
LABELS = {name: label for name, label in pricing.LABELS.items() if name != "contract"} | {
    "capped": "Netted control, capped"
}


def trial(panel: str, path: Path, rule: str) -> dict[str, Any]:
    scenario, sources = panels.replay(panel, path)
    scenario = pricing.under(scenario, "netted_control" if rule == "capped" else rule)
    if rule == "capped":
        scenario = scenario.replace({"contract.adjustment_cap": CAP})
    # A rule that calls everyone leaves nothing to chance.
    draws = panels.DRAWS if scenario.aggregator.call_probability < 1 else 1
    price, runs = pricing.at_cut(scenario, draws, sources=sources)
    return {
        "panel": panel,
        "homes": len(sources.inputs(scenario).table),
        "rule": rule,
        **pricing.figures(price, runs),
        "least_cost": runs[COST].min(),
        "most_cost": runs[COST].max(),
    }


def measure(lab: Lab) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as scratch:
        paths = panels.write(lab.real_data, PANELS, Path(scratch))
        return lab.each(trial, [(*panel, rule) for panel in paths.items() for rule in LABELS])


def _by_panel(table: pd.DataFrame) -> list[pd.DataFrame]:
    return [table[table.panel == panel].set_index("rule") for panel in PANELS]


def draw(table: pd.DataFrame) -> Figure:
    found = _by_panel(table)
    order = found[0].sort_values(COST).index
    series = {panels.PANELS[rows.panel.iloc[0]]: rows.loc[order] for rows in found}
    return drawing.cost_and_harm(series, list(order.map(LABELS)), [0.3, 0.5, 1, 2, 3, 5])


def _saving(rows: pd.DataFrame, rule: str = "netted_control") -> float:
    return 1 - rows[COST][rule] / rows[COST][pricing.MARKET].min()


def _line(rule: str, found: list[pd.DataFrame]) -> str:
    """A rule's price on the first panel, and its cost and harm on each."""
    cells = [LABELS[rule], number(found[0].rebate_price[rule], 2)]
    for rows in found:
        cells.append(f"{number(rows[COST][rule], 2)} ({percent(rows.worse_off_share[rule])})")
    return f"| {' | '.join(cells)} |"


def answer(table: pd.DataFrame) -> str:
    swiss, sydney, faulty = found = _by_panel(table)
    claim((table.net_cut_share / pricing.CUT - 1).abs() < 0.01, "every rule buys the same cut")
    for rows in found:
        best = rows[COST][pricing.MARKET].min()
        claim(rows[f"{COST}_high"]["netted_control"] < best, "it beats every market rule")
    for rows in (swiss, sydney):
        claim(rows[COST]["peak_price"] < rows[COST]["netted_control"], "a peak price is cheaper")
        claim(rows.worse_off_share["peak_price"] > pricing.MOST_WORSE_OFF, "and hurts more")
    claim(_saving(faulty) < 0.5 * _saving(swiss), "one meter would take most of the saving")
    claim(
        abs(_saving(swiss, "capped") - _saving(swiss)) < 0.02, "the cap matters little without it"
    )
    claim(sydney[COST]["pjm_netted"] < sydney[COST]["netted_control"], "netted PJM wins in Sydney")
    claim(swiss[COST]["pjm_netted"] > swiss[COST]["netted_control"], "but not on the Swiss homes")
    claim(abs(swiss[COST]["unmatched"] / swiss[COST]["netted_control"] - 1) < 0.03, "matching ties")
    misled = faulty.loc["netted_control"]
    worse = [rows.worse_off_share["netted_control"] for rows in (swiss, sydney)]
    rises = [rows.bill_rise_share["peak_price"] for rows in (swiss, sydney)]
    body = "\n".join(_line(rule, found) for rule in swiss.sort_values(COST).index)
    return f"""
    **The netted control is {percent(_saving(swiss))} cheaper than the best market rule on
    {swiss.homes.iloc[0]} Swiss homes, and {percent(_saving(sydney))} on {sydney.homes.iloc[0]} in
    Sydney.** It leaves {percent(worse[0])} and {percent(worse[1])} worse off. The table gives
    dollars a net kWh, and that share.

    | Rule | Swiss price | Swiss | Sydney | Swiss, with a faulty meter |
    |---|--:|--:|--:|--:|
    {body}

    - **A peak price is cheaper still,** but it hurts more homes, and raises the bills of
      {percent(rises[0])} and {percent(rises[1])}.
    - **PJM's rule, netted, is cheaper in Sydney,** which has too few homes to match. Nobody games
      here, and the drawn homes above show what gamers do to it.
    - **Matching peers saves nothing** on the Swiss homes, though it leaves fewer worse off.
    - **One faulty meter can take most of the saving.** Swiss meter {panels.GIANT} jumps from about
      50 kWh an evening to about 1,000 on the last four events.
      [`abm meters` flags that](../docs/meters.md#faulty-readings), and only the last column has
      it. Left uncalled, it inflates its peers' estimates, so a season costs from
      {dollars(misled.least_cost)} to {dollars(misled.most_cost)} by the luck of the draw, and the
      saving falls to {percent(_saving(faulty))}. With `adjustment_cap = {CAP}` it is
      {percent(_saving(faulty, "capped"))}, but we chose that cap with this meter in view.

    The days are real and the response is modeled: an elasticity of 0.065, on a home's mean use
    times the day's weather. Weekdays from 17:00 to 20:00 are replayed, with events on the
    {panels.EVENTS["swiss"]} and {panels.EVENTS["sydney"]} peak days after a warm-up of 10, and a
    price that buys a net cut of {percent(pricing.CUT)}. Homes with a missing day are left out.
    Rules with a control group are averaged over {panels.DRAWS} draws of who is called.

    The readings are not in this project. `FOLDER` must hold them in kWh, with a column of times and
    a column for each meter. Without it, `make results` keeps the tables that need them.

    - `{panels.FILES["swiss"]}`: weeks 44 to 50 from the R package ResidentialEnergyConsumption,
      summed to hours and dated 2018. By Hopf, Weigert, Weinig and Staake, University of Bamberg,
      under CC BY-SA 4.0.
    - `{panels.FILES["sydney"]}`: 50 homes, January to June 2013, from the repository
      Sayani07/gravitas on GitHub. From the Australian Government's Smart Grid Smart City trial,
      under CC BY as far as we could tell.
    """


def highlight(table: pd.DataFrame) -> str:
    swiss, sydney, _ = _by_panel(table)
    worse = [rows.worse_off_share["netted_control"] for rows in (swiss, sydney)]
    return f"""
    **For homes with no forecast, a season rebate with a control group beats the market rules,** if
    the season has several events and few homes game. It is {percent(_saving(swiss))} cheaper on the
    days of {swiss.homes.iloc[0]} Swiss homes, and {percent(_saving(sydney))} on
    {sydney.homes.iloc[0]} in Sydney. It leaves {percent(worse[0])} and {percent(worse[1])} of them
    worse off.
    """

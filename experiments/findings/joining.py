"""The day-to-day variation at which a household gains nothing by joining."""

import pandas as pd
from matplotlib.figure import Figure

from abm.views import style
from experiments.findings import drawing, theory
from experiments.findings.claims import claim, crossing, dollars, percent, row
from experiments.findings.lab import ENDS, Lab, consumers, tabulate, with_ends

QUESTION = "At which day-to-day variation does joining stop paying?"
HOMES = 0.5
GAIN = "expected_gain_of_joining"


def measure(lab: Lab) -> pd.DataFrame:
    result = lab.sweep("joining")
    runs, pool = result.runs, consumers(result.study)
    gain = runs.consumer_gain / (runs.consumers * runs.rounds)
    both = tabulate(result, "participation_share", GAIN, gain=gain).set_index("policy")
    table = both.loc["voluntary"].reset_index(drop=True)
    table[with_ends("gain")] = both.loc["all", with_ends("gain")].to_numpy()
    chance = result.study.set["aggregator.call_probability"]
    known_days = table.rebate_price.map(lambda price: theory.gain(pool, chance, price))
    return table.assign(gain_theory=known_days.where(table.day_variation == 0))


def break_even(table: pd.DataFrame, name: str = GAIN) -> pd.DataFrame:
    """By rebate price, the variation at which the mean gain is zero, with its interval."""
    return pd.DataFrame(
        {
            price: {
                f"variation{end}": crossing(rows.day_variation, rows[name + end]) for end in ENDS
            }
            for price, rows in table.groupby("rebate_price")
        }
    ).T


def draw(table: pd.DataFrame) -> Figure:
    figure, (join, limit) = drawing.panels()
    variation = "Day-to-day variation (% of mean use)"
    for index, (price, rows) in enumerate(table.groupby("rebate_price")):
        label = rf"Rebate \${price:.2f}"
        drawing.curve(join, 100 * rows.day_variation, rows, "participation_share", index, label)
    join.axvline(100 * HOMES, label="London homes", **style.REFERENCE)
    drawing.finish(join, "Who joins", variation, "% of households")
    found = break_even(table)
    drawing.curve(limit, found.index, found, "variation")
    limit.axhline(100 * HOMES, label="London homes", **style.REFERENCE)
    limit.set(xlim=(0, None), ylim=(0, None))
    drawing.finish(limit, "Where the mean gain is zero", r"Rebate price (\$/kWh)", variation)
    return figure


def answer(table: pd.DataFrame) -> str:
    found, known = break_even(table).variation, table[table.day_variation == 0]
    realized = break_even(table, "gain").variation
    homes, dear = (row(table, rebate_price=price, day_variation=HOMES) for price in (0.3, 1.2))
    claim((known[GAIN] / known.gain_theory - 1).abs() < 0.001, "known days meet the closed form")
    claim((realized / found - 1).abs() < 0.1, "the gains that were paid break even there too")
    claim(found.is_monotonic_increasing, "a higher price bears more variation")
    claim(homes.participation_share == 0, "no home joins at the paper's prices")
    claim(abs(found[1.2] - HOMES) < 0.03, "homes break even near the highest price")
    others = ", ".join(f"{percent(v)} at {dollars(p)}" for p, v in found.drop(0.3).items())
    return f"""
    **At {percent(found[0.3])} of mean use, with the paper's prices. Homes vary by
    {percent(HOMES)}.** A household must report before it knows its day. It pays for a baseline that
    it does not need on a low day, and a penalty if it is called on a high one. At {percent(HOMES)}
    it expects to lose {-100 * homes[GAIN]:.1f} cents an event, and none joins.

    Other rebate prices move the break-even to {others}. At {dollars(1.2)},
    {percent(dear.participation_share)} of homes join. That flatters the contract, since linear
    demand overstates the response to so high a rebate.

    These are 500 [households](../experiments/scenarios/households.toml) at a call probability of
    0.1, with no hassle cost. The penalty equals the rebate.
    """

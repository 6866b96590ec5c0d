"""A critical peak price on drawn homes, and what an error in its credit does."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

import abm
from abm.contracts.critical_peak_price import CriticalPeakPrice, Shares
from experiments.findings import drawing
from experiments.findings.claims import claim, dollars, percent, row
from experiments.findings.homes import same_cut
from experiments.findings.homes.pricing import MOST_WORSE_OFF
from experiments.findings.lab import COST, Lab

QUESTION = "Why not a peak price?"
COMMANDS = ["make results ARGS=peak_price"]
KIND = "misjudged_peak_price"
ERRORS = (-0.05, -0.025, 0.0, 0.025, 0.05)


class Misjudged(CriticalPeakPrice):
    kind: str = KIND
    credit_error: float = 0.0
    """The share by which the credit overstates what the pool would have used."""

    def report_truthfully(self, pool: abm.Pool[Shares]) -> None:
        super().report_truthfully(pool)
        pool.reported_baseline_kwh *= 1 + self.credit_error


def trial(error: float) -> dict[str, Any]:
    abm.register_contract(KIND, Misjudged)
    terms = {"contract": {"kind": KIND, "credit_error": error}}
    return {"credit_error": error, **same_cut.priced("peak_price", {}, terms)}


def measure(lab: Lab) -> pd.DataFrame:
    return lab.each(trial, [(error,) for error in ERRORS])


def draw(table: pd.DataFrame) -> Figure:
    figure, (cost, harm) = drawing.panels()
    x, xlabel = 100 * table.credit_error, "Error in the credit (% of the pool's load)"
    drawing.curve(cost, x, table, COST, scale=1)
    cost.set_ylim(bottom=0)
    drawing.finish(cost, "Cost", xlabel, drawing.PER_NET_KWH)
    drawing.curve(harm, x, table, "worse_off_share", 0, "Worse off")
    drawing.curve(harm, x, table, "bill_rise_share", 1, "Bill rises")
    harm.set_ylim(0, 100)
    drawing.finish(harm, "Who loses", xlabel, "% of homes")
    return figure


def answer(table: pd.DataFrame) -> str:
    low, exact, high = (row(table, credit_error=error) for error in (-0.05, 0.0, 0.05))
    claim(exact.worse_off_share > MOST_WORSE_OFF > high.worse_off_share, "5% brings it in")
    claim(table[COST].is_monotonic_increasing, "a higher credit costs more")
    return f"""
    **It is cheap, but bills rise.** [A peak price](../docs/programs.md#critical-peak-price) of
    {dollars(exact.rebate_price)} on top of retail buys the same cut at {dollars(exact[COST])} a net
    kWh. It leaves {percent(exact.worse_off_share)} of homes worse off, and
    {percent(exact.bill_rise_share)} pay more than before: those whose use in events is high
    against their use in the warm-up.

    - **The credit knows what the pool would have used,** which no utility does. If it is 5% too
      low, a net kWh costs {dollars(low[COST])}, but {percent(low.worse_off_share)} are worse off
      and {percent(low.bill_rise_share)} pay more.
    - **If it is 5% too high,** the cost is {dollars(high[COST])}, with
      {percent(high.worse_off_share)} worse off and {percent(high.bill_rise_share)} paying more. So
      a credit that is generous on purpose keeps a limit of {percent(MOST_WORSE_OFF)} worse off for
      less than the netted control does, for a utility that may raise bills.
    - **Real tariffs give the money back as a discount on all other use.** That moves more of it
      between homes than a credit does, and is not modeled.

    The homes and seasons are those of the comparison at the same cut, with one gamer in ten.
    """


def highlight(table: pd.DataFrame) -> str:
    exact = row(table, credit_error=0.0)
    return f"""
    **A critical peak price is cheaper still,** if bills may rise and its credit is set right. For
    typical homes a net kWh costs {dollars(exact[COST])}, but {percent(exact.worse_off_share)} end
    worse off, and {percent(exact.bill_rise_share)} pay more than before.
    """

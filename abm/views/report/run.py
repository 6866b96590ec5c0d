"""What is shown of one run: the answer, and the evidence for it."""

from collections.abc import Callable, Iterator

from matplotlib.figure import Figure

from abm.results.result import Result
from abm.results.summary import GOAL_MET
from abm.views.formats import HALF_A_CENT, counted, money, number, percent
from abm.views.report.blocks import Block, Findings, Paragraph, Picture, ReportSection, Table
from abm.views.report.pictures import picture
from abm.views.run import plots
from abm.views.run.findings import findings
from abm.views.run.tables import (
    GAINS,
    TextRows,
    gain_rows,
    group_rows,
    payment_rows,
    program_rows,
    reduction_rows,
)
from abm.views.run.verdict import verdict

CONSUMERS_NAMED = 3
"""At each end of the ranking by gain."""
MOST_NOTES = 20


def lead(result: Result) -> str:
    """The run's point, and who gained by it."""
    summary = result.summary
    if all(abs(summary[key]) < HALF_A_CENT for key in GAINS):
        gains = "consumers, aggregator and operator each broke even"
    else:
        gains = (
            f"consumers {_gained(result, 'consumer_gain')}, "
            f"the aggregator {_gained(result, 'aggregator_profit')} and "
            f"the system operator {_gained(result, 'operator_gain')}; "
            f"together they {_gained(result, 'welfare')}"
        )
    return f"{verdict(result)} Against having no program, {gains}."


def _gained(result: Result, figure: str) -> str:
    amount = result.summary[figure]
    if abs(amount) < HALF_A_CENT:
        return "broke even"
    return f"{'gained' if amount > 0 else 'lost'} {money(abs(amount), result.scenario.currency)}"


def note_blocks(notes: tuple[str, ...]) -> list[Block]:
    """What was assumed about the inputs."""
    shown = [f"Note: {note[:1000]}" for note in notes[:MOST_NOTES]]
    if len(notes) > MOST_NOTES:
        shown.append(f"See manifest.json for {counted(len(notes) - MOST_NOTES, 'more note')}.")
    return [Paragraph(text, "note") for text in shown]


def answer(result: Result) -> list[Block]:
    return [Paragraph(lead(result), "lead"), Findings(findings(result)), *note_blocks(result.notes)]


def _consumer_rows(result: Result) -> TextRows:
    consumers = result.consumers
    gains = consumers["gain"]
    ends = gains.nlargest(CONSUMERS_NAMED).index.union(gains.nsmallest(CONSUMERS_NAMED).index)
    ranked = consumers.loc[ends].sort_values("gain", ascending=False, kind="stable")
    columns = ranked[["consumer_id", "baseline_kwh", "calls", "gain"]]
    return [
        ["Consumer", "Baseline, kWh", "Calls", "Gain"],
        *(
            [str(name), number(baseline), f"{calls:,}", money(gain, result.scenario.currency)]
            for name, baseline, calls, gain in columns.itertuples(index=False)
        ),
    ]


def group_tables(result: Result) -> list[Table]:
    return [
        Table(group_rows(result, column), f"By {column}", rest="summary.json")
        for column in result.summary["groups"]
    ]


def program_tables(result: Result) -> list[Table]:
    if not result.summary["programs"]:
        return []
    return [Table(program_rows(result), "By program, the cheapest first")]


def evidence(result: Result) -> Iterator[ReportSection]:
    """Each section is drawn when it is asked for, so that a page can show them as they come."""

    def drawn(plot: Callable[[Result], Figure], description: str) -> Picture:
        return picture(plot(result), description)

    yield ReportSection(
        "Goals and calls",
        [
            Paragraph(
                "The system operator sets a goal, and the aggregator announces the chance that a "
                f"consumer is called to cut its use. A goal counts as met at {percent(GOAL_MET)}. "
                "Where a contract has a gaming threshold, a chance above it makes it pay to claim "
                "the largest possible baseline."
            ),
            drawn(plots.goals, "Goal against delivery, by round"),
            drawn(plots.call_probability, "Call probability against the gaming threshold"),
            *program_tables(result),
        ],
    )
    yield ReportSection(
        "Settled, gross and net",
        [
            Paragraph(
                "Settled is the reduction that rebates are paid on. Gross is what those called "
                "really cut. Net is the change in everyone's use, which is what the grid sees."
            ),
            drawn(plots.reduction_totals, "Settled, gross and net reduction, side by side"),
            drawn(plots.reductions, "Settled, gross and net reduction, by round"),
            Table(reduction_rows(result)),
        ],
    )
    yield ReportSection(
        "Over-report",
        [
            Paragraph(
                "A baseline is what a consumer would use with no program. The over-report is how "
                "far the baselines that the contract went by were above the true ones."
            ),
            drawn(plots.overreport, "Over-report, by round"),
            drawn(plots.overreport_spread, "The number of consumers by their over-report"),
        ],
    )
    yield ReportSection(
        "Where the money went",
        [
            Paragraph(
                f"Money is in {result.scenario.currency or 'the currency of the prices'}. The "
                "retail bill is left out. The cost of a net kWh is the rebates, less penalties and "
                "charges, plus the losses of those who are worse off, over the events' net "
                "reduction."
            ),
            drawn(plots.payments, "Running totals of the payments"),
            Table(payment_rows(result)),
        ],
    )
    yield ReportSection(
        "Who gained and who lost",
        [
            Paragraph(
                "A gain is measured against having no program. A consumer's gain counts its "
                "comfort as well as its bill."
            ),
            drawn(plots.gains, "Running totals of each party's gain"),
            drawn(plots.gain_spread, "The number of consumers by their gain"),
            Table(gain_rows(result), "Each party"),
            Table(_consumer_rows(result), "The consumers who gained most and least"),
            *group_tables(result),
        ],
    )

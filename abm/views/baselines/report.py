"""The report of a back-test."""

from collections.abc import Mapping

from abm.studies.baselines.result import BaselineResult
from abm.views.baselines.words import MEANINGS, findings, headline, rule_rows
from abm.views.formats import number
from abm.views.report.blocks import Block, Findings, Paragraph, ReportSection, Table, document
from abm.views.report.provenance import software

_METHOD = (
    "Each rule estimated each meter's use on the event days from its earlier days, leaving out "
    "earlier events. Nobody is taken to have responded, so every gap between an estimate and the "
    "use is the rule's own error. The test does not show how a rule stands up to gaming: a day-of "
    "adjustment that does well here is easy to game. A rule with a control group calls four meters "
    "in five, and its figures are the mean of ten draws."
)


def answer(result: BaselineResult) -> list[Block]:
    return [
        Findings(findings(result)),
        Table(rule_rows(result), "The rules"),
        Paragraph(MEANINGS, "note"),
    ]


def _pictures(result: BaselineResult) -> list[Block]:
    from abm.views.baselines.plots import baseline_errors, baseline_estimates
    from abm.views.report.pictures import picture

    figures = {
        "Real use by date, with each rule's estimate on event days": baseline_estimates(result),
        "The share of meters below each size of error, by rule": baseline_errors(result),
    }
    for figure in figures.values():
        figure.set_figheight(4)
    return [picture(figure, description) for description, figure in figures.items()]


def _by_event(result: BaselineResult) -> Table:
    events = result.events
    estimates = events.pivot(index="date", columns="rule", values="estimate_kwh")
    table = estimates[events["rule"].unique()]  # in the order of the rules, not of the alphabet
    table.insert(0, "Real use", events.groupby("date")["use_kwh"].first())
    rows = [["Date", *table.columns]]
    rows += [[str(date), *map(number, kwh)] for date, kwh in table.iterrows()]
    return Table(rows, "Use and estimates, kWh per meter", "events.csv")


def baselines_report(result: BaselineResult, versions: Mapping[str, str] | None) -> str:
    method = [Paragraph(_METHOD), *(Paragraph(note, "note") for note in result.notes)]
    sections = [
        ReportSection("The answer", answer(result)),
        ReportSection("By date and by meter", [*_pictures(result), _by_event(result)]),
        ReportSection(
            "How this was measured", [*method, Paragraph(f"Versions: {software(versions)}.")]
        ),
    ]
    return document("Baseline rules on your own meters", headline(result), sections)

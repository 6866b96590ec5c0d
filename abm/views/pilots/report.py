"""The report of a drawn pilot, and that of a measured one."""

from collections.abc import Mapping

from abm.studies.pilots.result import MeasureResult, PilotResult
from abm.views.formats import counted
from abm.views.pilots import plots, words
from abm.views.report.blocks import (
    Block,
    Findings,
    Notes,
    Paragraph,
    ReportSection,
    Table,
    document,
)
from abm.views.report.pictures import picture
from abm.views.report.provenance import software

HOMES_SHOWN = 12
_ESTIMATOR = (
    "Each home's last 10 ordinary days foretell its use. The homes that were not called show how "
    "far the event day moved from that, and so what the called would have used. The cut is the "
    "gap. Ordinary days are earlier days with no event, or with a fixed group those before the "
    "first event. Intervals are 95%, and count each home once, however many events it was in."
)
_TESTED = (
    "The method is tested on cuts planted in real meters and on the simulator, and not yet on a "
    "real trial."
)


def answer(result: PilotResult | MeasureResult) -> list[Block]:
    if isinstance(result, PilotResult):
        plan = result.typed
        return [Paragraph(words.plan_sentence(plan), "lead"), Findings(words.plan_findings(plan))]
    found = result.typed
    return [Paragraph(words.cut_sentence(found), "lead"), Findings(words.cut_findings(found))]


def _method(text: str, notes: tuple[str, ...], versions: Mapping[str, str] | None) -> ReportSection:
    blocks: list[Block] = [Paragraph(text)]
    if notes:
        blocks.append(Notes("Notes on the data", notes))
    return ReportSection(
        "The method", [*blocks, Paragraph(f"Versions: {software(versions)}.", "note")]
    )


def pilot_report(result: PilotResult, versions: Mapping[str, str] | None) -> str:
    plan = result.typed
    caption = "The price at which a home is called, by event. A dash is no call."
    calls = Table(words.call_rows(result, HOMES_SHOWN), caption, "calls.csv", total=plan.homes)
    groups = Table(
        words.group_rows(result), "The groups, and their use in the window", "events.csv"
    )
    margin = picture(plots.margin_by_homes(plan), "The margin against the number of homes")
    method = (
        f"The draw is balanced along the homes sorted by use, with seed {plan.seed}. The margin "
        "comes from trying it many times on your peak days, when nobody responded: "
        f"{', '.join(plan.peak_dates)}. {_ESTIMATOR} For payment, a home's baseline is its "
        f"mean over those 10 days, scaled by how the uncalled's use moved. {_TESTED}"
    )
    parts: list[Block | ReportSection] = [
        *answer(result),
        ReportSection("The margin to expect", [margin, Table(words.size_rows(plan))]),
        ReportSection("Who is called when", [calls, groups]),
        _method(method, plan.notes, versions),
    ]
    return document("A plan for a pilot", f"{counted(plan.homes, 'home')}, {plan.window}", parts)


def measure_report(result: MeasureResult, versions: Mapping[str, str] | None) -> str:
    found = result.typed
    load = plots.load_through_the_day(result) if len(result.load) else plots.use_by_event(found)
    scaled = (
        "The homes that were not called are scaled, so that in the event they stand for what the "
        "called would have used. At other hours a small gap is mostly chance."
    )
    groups: list[Block] = [
        picture(load, "The load of the called and of the other homes"),
        picture(plots.change_in_use(found), "The change in use around events, and the placebo"),
        Paragraph(scaled, "note"),
    ]
    by_event: list[Block] = [
        picture(plots.cut_by_event(found), "The cut in each event"),
        Table(words.event_rows(found), rest="events.csv"),
    ]
    parts: list[Block | ReportSection] = [
        *answer(result),
        ReportSection("The two groups", groups),
        ReportSection("By event", by_event),
    ]
    if len(found.prices) > 1:
        by_price = picture(plots.cut_by_price(found), "The cut at each price")
        parts.append(ReportSection("By price", [by_price, Table(words.price_rows(found))]))
    parts.append(_method(f"{_ESTIMATOR} {_TESTED}", found.notes, versions))
    dates = dict.fromkeys([found.events[0].date, found.events[-1].date])
    subtitle = f"{counted(found.homes, 'home')}, {' to '.join(dates)}"
    return document("What the pilot measured", subtitle, parts)

"""What is shown of a sweep, a comparison or a design search: the answer, and the evidence."""

import copy
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from matplotlib.figure import Figure

from abm.studies.result import DesignResult, StudyResult
from abm.views.formats import counted, listed
from abm.views.report import study_rows
from abm.views.report.blocks import Block, Findings, Paragraph, Picture, ReportSection, Table
from abm.views.report.pictures import picture
from abm.views.report.run import note_blocks
from abm.views.study import plots as study_plots
from abm.views.study.findings import MOST_POLICIES, study_findings
from abm.views.study.tables import difference_rows, mean_rows
from abm.views.study.words import KEY, label, valued_metrics

MOST_PANELS = 18
"""In one section, which keeps a report small."""
LONGEST_LEGEND, LONGEST_ROW = 40, 20
"""A panel with a longer label in its legend, or on a row, keeps its full width."""

PAIRING = (
    "Each replication is run both ways, and the two results are subtracted. With one seed, both "
    "face the same consumers, days and goals. A difference is beyond noise when its 95% interval "
    "leaves out zero. Differences of shares are in percentage points (pp)."
)


def _listed(names: Sequence[str], most: int = 6) -> str:
    if len(names) <= most:
        return listed(list(names))
    return listed([*names[:most], f"{len(names) - most:,} more"])


def _question(result: StudyResult) -> str:
    if isinstance(result, DesignResult):
        ((aim, metric),) = result.answer["objective"].items()
        limits = [check["constraint"] for check in result.answer["constraints"]]
        text = f"This search varied {_listed(list(result.best))} to {aim} {metric}"
        return f"{text}, subject to {_listed(limits)}." if limits else f"{text}."
    axes, (first, *others) = result.answer["axes"], result.answer["policies"]
    steps = [f"varied {_listed(axes)}"] if axes else []
    steps += [f"compared {_listed(others)} with {first}"] if others else []
    return f"This study {', and '.join(steps) or 'repeated one scenario'}."


def answer(result: StudyResult) -> list[Block]:
    found = Findings(study_findings(result))
    return [Paragraph(_question(result), "lead"), found, *note_blocks(result.notes)]


def summary_tables(result: StudyResult) -> list[Table]:
    """The tables that say most about this study."""
    if result.runs.empty:
        return []
    if len(result.points) == 1:
        return [Table(mean_rows(result))]
    if len(result.sensitivity):
        return [_sensitivity_table(result)]
    if result.study.point_count == 1 and len(result.points) == 2:
        return _difference_tables(result)
    return [_points_table(result), *_difference_tables(result)]


def _points_table(result: StudyResult) -> Table:
    rows = study_rows.points(result, KEY)
    return Table(rows, "Means (95% intervals)", "points.csv", total=len(result.points))


def _sensitivity_table(result: StudyResult) -> Table:
    rows, place = study_rows.indices(result, KEY)
    return Table(rows, f"Total Sobol indices{place} (95% intervals)", "sensitivity.csv")


def _difference_tables(result: StudyResult) -> list[Table]:
    first, *others = result.answer["policies"]
    if result.study.point_count == 1 and len(others) <= MOST_POLICIES:
        return [Table(difference_rows(result, name), f"{name} against {first}") for name in others]
    if not others:
        return []
    rows = study_rows.differences(result, KEY)
    total = len(others) * result.study.point_count
    return [
        Table(rows, f"Differences from {first} (95% intervals)", "differences.csv", total=total)
    ]


def change_tables(result: StudyResult) -> list[Table]:
    rows = study_rows.changes(result)
    return [Table(rows, "What differs", "the scenarios", figures=False)] if rows[1:] else []


def _panel(figure: Figure, description: str) -> Picture:
    figure.suptitle("").set_visible(False)
    figure.axes[0].set_xlabel(figure.axes[0].get_xlabel() or "Over the whole run")
    legend = [text.get_text() for legend in figure.legends for text in legend.get_texts()]
    rows = [text.get_text() for text in figure.axes[0].get_yticklabels()]
    short_legend = all(len(text) <= LONGEST_LEGEND for text in legend)
    short_rows = all(len(text) <= LONGEST_ROW for text in rows)
    return picture(figure, description, narrow=short_legend and short_rows)


def _panels(result: StudyResult, *plots: Callable[..., Figure]) -> Iterator[Block]:
    """One picture a figure, so that a phone shows them one below the other, under one title."""
    metrics = valued_metrics(result)
    if len(plots) * len(metrics) > MOST_PANELS:
        metrics = valued_metrics(result, KEY)[: max(4, MOST_PANELS // len(plots))]
    most, before = MOST_PANELS // max(len(metrics), 1), ""
    for plot in plots[:most]:
        for metric in metrics:
            figure = plot(result, metric)
            title = figure.get_suptitle().replace("\n", " ").replace(r"\$", "$")
            if title != before:
                yield Paragraph(title, "caption")
            before = title
            yield _panel(figure, f"{label(metric)}. {title}")
    if len(plots) > most:
        yield Paragraph(f"Only the first {most} of {len(plots):,} are drawn here.", "note")


def _means(result: StudyResult) -> ReportSection:
    axes, policies = result.answer["axes"], result.answer["policies"]
    text = (
        f"Each figure is a mean over {counted(result.answer['replications'], 'replication')} of "
        "the whole run. Its 95% interval covers the chance in the simulation, and not doubt about "
        "the model or its inputs. Net is the change in everyone's use, which is what the grid "
        "sees. Welfare is the gain of consumers, aggregator and operator together."
    )
    plots: list[Any] = [partial(study_plots.lines, axis=axis) for axis in axes]
    if len(axes) == 2:
        plots = [partial(study_plots.heat_map, policy=policy) for policy in policies]
    elif not axes:
        plots = [study_plots.means]
    table = Table(mean_rows(result)) if len(result.points) == 1 else _points_table(result)
    return ReportSection("Means and intervals", [Paragraph(text), *_panels(result, *plots), table])


def _differences(result: StudyResult) -> ReportSection:
    blocks: list[Block] = [Paragraph(PAIRING), *change_tables(result), *_difference_tables(result)]
    if not result.study.sample:
        blocks += _panels(result, study_plots.forest)
    return ReportSection("Paired differences", blocks)


def _sensitivity(result: StudyResult) -> ReportSection:
    text = (
        "A Sobol index is the share of a figure's variance over the sample that one key explains: "
        "alone (first order), or with its interactions (total)."
    )
    pictures = _panels(result, study_plots.sobol_bars)
    return ReportSection(
        "What matters most", [Paragraph(text), *pictures, _sensitivity_table(result)]
    )


def _candidates(result: DesignResult) -> Iterator[Block]:
    """The search's plot, cut into its panels by drawing it for one figure and key at a time."""
    aim = result.study.design
    assert aim
    pairs = [(name, key) for name in aim.figures if name in result.candidates for key in aim.over]
    for name, key in pairs[:MOST_PANELS]:
        part = copy.copy(result)
        part.study = copy.copy(result.study)
        limits = tuple(limit for limit in aim.constraints if limit.figure == name)
        part.study.design = replace(aim, figure=name, over={key: aim.over[key]}, constraints=limits)
        yield _panel(study_plots.search(part), f"{label(name)} of each candidate, against {key}")
    if len(pairs) > MOST_PANELS:
        yield Paragraph("See search.png for the other panels.", "note")


def _search(result: DesignResult) -> Iterator[ReportSection]:
    fresh = counted(result.answer["confirmations"], "replication")
    text = (
        f"These figures come from {fresh} that had no part in the search, so luck in the search "
        "does not flatter them."
    )
    yield ReportSection(
        "The best settings" if result.feasible else "The nearest settings",
        [Paragraph(text), Table(study_rows.best(result), figures=False), Table(mean_rows(result))],
    )
    text = "Each mark is a candidate. It is feasible if its means meet every constraint."
    yield ReportSection("The search", [Paragraph(text), *_candidates(result)])


def evidence(result: StudyResult) -> Iterator[ReportSection]:
    if failed := len(result.failures):
        rows = study_rows.failures(result)
        table = Table(rows, rest="failures.csv", figures=False, total=failed)
        yield ReportSection("Runs that failed", [table])
    if result.runs.empty:
        return
    if isinstance(result, DesignResult):
        yield from _search(result)
        return
    if len(result.differences):
        yield _differences(result)
    if len(result.sensitivity):
        yield _sensitivity(result)
    else:
        yield _means(result)

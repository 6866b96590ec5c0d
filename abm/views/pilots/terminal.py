"""What `abm pilot` and `abm measure` print."""

from rich.text import Text

from abm.studies.pilots.result import MeasureResult, PilotResult
from abm.views.pilots import words
from abm.views.run.terminal import render, sentences, table


def pilot_text(result: PilotResult, width: int | None = None) -> str:
    plan = result.typed
    return render(
        [Text(words.plan_sentence(plan)), "", sentences(words.plan_findings(plan))], width
    )


def measure_text(result: MeasureResult, width: int | None = None) -> str:
    found = result.typed
    findings, events = sentences(words.cut_findings(found)), table(words.event_rows(found))
    return render([Text(words.cut_sentence(found)), "", findings, "", events], width)

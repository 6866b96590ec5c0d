"""What `abm baselines` prints."""

from rich.table import Table
from rich.text import Text

from abm.studies.baselines.result import BaselineResult
from abm.views.baselines.words import MEANINGS, findings, headline, rule_rows
from abm.views.run.terminal import render, table


def baselines_text(result: BaselineResult, width: int | None = None) -> str:
    sentences = Table.grid(padding=(0, 2))
    for finding in findings(result):
        sentences.add_row(Text(finding.topic + " !" * finding.warning), Text(finding.text))
    rules = table(rule_rows(result))
    return render([Text(headline(result)), "", sentences, "", rules, "", Text(MEANINGS)], width)

"""What `abm baselines` prints."""

from rich.text import Text

from abm.studies.baselines.result import BaselineResult
from abm.views.baselines.words import MEANINGS, findings, headline, rule_rows
from abm.views.run.terminal import render, sentences, table


def baselines_text(result: BaselineResult, width: int | None = None) -> str:
    told, rules = sentences(findings(result)), table(rule_rows(result))
    return render([Text(headline(result)), "", told, "", rules, "", Text(MEANINGS)], width)

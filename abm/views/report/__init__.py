"""report.html: one file that needs no network. Importing this package imports no Matplotlib."""

from collections.abc import Mapping
from typing import Any

REPORT_FILE = "report.html"


def report_html(result: Any, versions: Mapping[str, str] | None = None) -> str:
    """The report of a run or a study. `versions` made its numbers: by default, those installed."""
    from abm.views.report.documents import any_report

    return any_report(result, versions)

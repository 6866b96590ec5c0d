"""Finished advice, and its folder."""

from typing import Any

import pandas as pd

from abm.studies.advice.question import Question
from abm.studies.record import digest
from abm.studies.result import StoredStudy

KIND = "advise"
QUESTION_FILE = "question.toml"


class Advice(StoredStudy):
    """`summary` is what `abm advise --json` prints, and `candidates` has a row a program."""

    SOURCE = "`abm advise` command, with --force,"

    @property
    def candidates(self) -> pd.DataFrame:
        return self.tables["candidates"]

    @property
    def question(self) -> Question:
        return Question(**self.answer["question"])

    @property
    def _seal(self) -> dict[str, str]:
        return {"seal": digest([self.answer, [list(table) for table in self.tables.values()]])}

    def candidate(self, name: str | None) -> dict[str, Any]:
        """Its figures. Empty for None, as when nothing is recommended."""
        return next((row for row in self.answer["candidates"] if row["name"] == name), {})

    def __repr__(self) -> str:
        best = self.candidate(self.answer["recommended"])
        told = f"{best['name']} at {best['rebate_price']:g}" if best else "no program qualifies"
        return f"<abm.Advice: {told}>"

"""Finished advice, its tables and its folder."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from abm.studies.advice.answer import Answer, Candidate, Enrollment
from abm.studies.advice.question import Question
from abm.studies.analysis.values import as_json, from_json
from abm.studies.record import digest
from abm.studies.result import StoredStudy

KIND = "advise"
QUESTION_FILE = "question.toml"
STORED_EARLIER = (
    "An earlier release stored this advice. It tried no peak price, no other days and no smaller "
    "groups, and took every event to be a surprise. For those, ask again with --force."
)
CANDIDATE_COLUMNS = list(as_json(Candidate(name="")))
ENROLLMENT_COLUMNS = list(as_json(Enrollment(share=1, homes=1)))


class Advice(StoredStudy):
    """`summary` is what `abm advise --json` prints, and `candidates` has a row a program."""

    SOURCE = "`abm advise` command, with --force,"

    @property
    def candidates(self) -> pd.DataFrame:
        """A figure that the folder was stored without is NaN."""
        return self.tables["candidates"].reindex(columns=CANDIDATE_COLUMNS)

    @property
    def enrollment(self) -> pd.DataFrame:
        """A row for each share of the homes. It has none if no program qualifies."""
        return self.tables.get("enrollment", table_of([], ENROLLMENT_COLUMNS))

    @property
    def question(self) -> Question:
        return Question.stored(self.answer["question"])

    @property
    def typed(self) -> Answer:
        """The summary as typed values."""
        return from_json(Answer, self.answer)

    @property
    def curves(self) -> tuple[Candidate, ...]:
        """prices.csv as typed values: the best few at other prices."""
        return from_json(tuple[Candidate, ...], self.tables["prices"].to_dict("records"))

    @property
    def groups(self) -> tuple[Enrollment, ...]:
        """enrollment.csv as typed values."""
        return from_json(tuple[Enrollment, ...], self.enrollment.to_dict("records"))

    @property
    def _seal(self) -> dict[str, str]:
        return {"seal": digest([self.answer, [list(table) for table in self.tables.values()]])}

    def candidate(self, name: str | None) -> dict[str, Any]:
        """Its part of the summary. Empty for None, as when nothing is recommended."""
        return next((row for row in self.answer["candidates"] if row["name"] == name), {})

    def __repr__(self) -> str:
        answer = self.typed
        best = answer.candidate(answer.recommended)
        told = f"{best.name} at {best.rebate_price:g}" if best else "no program qualifies"
        return f"<abm.Advice: {told}>"


def table_of(rows: Iterable[dict[str, Any]], columns: Sequence[str]) -> pd.DataFrame:
    """As it reads back from its file: missing text is empty, and a missing figure is NaN."""
    table = pd.DataFrame(list(rows), columns=list(columns))
    table = table.fillna({name: "" for name in ("ruled_out", "scenario") if name in table})
    empty = [name for name in table if table[name].isna().all()]
    return table.assign(**dict.fromkeys(empty, np.nan))

"""The [design] table: what to optimize, over what, and under which constraints.

A constraint is matched against one pattern. It is never evaluated as code.
"""

import math
import re
from dataclasses import dataclass
from typing import Any

from abm.schema import KeyProblem, shown
from abm.studies.plans.axes import Range, count_of, ranges_in, table_of

EVALUATIONS_PER_KEY = 150
CONFIRMATIONS = 20
_CONSTRAINT = re.compile(
    r"([A-Za-z_]\w*|(?:programs|groups|limits)\..*\w) ?(<=|>=|<|>) ?"
    r"([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?) ?(%?)",
    re.ASCII,
)


@dataclass(frozen=True)
class Constraint:
    text: str
    figure: str
    sign: str
    limit: float

    @classmethod
    def parse(cls, text: Any) -> "Constraint":
        tidy = " ".join(text.split()) if isinstance(text, str) else ""
        match = _CONSTRAINT.fullmatch(tidy.replace("≤", "<=").replace("≥", ">="))
        if not match or not math.isfinite(float(match[3])):
            raise KeyProblem(
                "design.subject_to",
                f"has {shown(text)}, but a constraint is a figure, one of <=, >=, < and >, and a "
                'number, as in "overreport_ratio <= 0.08".',
            )
        return cls(tidy, match[1], match[2], float(match[3]) / (100 if match[4] else 1))

    def excess(self, value: float) -> float:
        """How far `value` is on the wrong side, relative to the limit. Zero if it holds."""
        if math.isnan(value):
            return math.inf
        gap = value - self.limit if "<" in self.sign else self.limit - value
        if gap < 0 or (gap == 0 and "=" in self.sign):
            return 0.0
        return max(gap / (abs(self.limit) or 1.0), 1e-300)


@dataclass(frozen=True)
class Objective:
    figure: str
    maximize: bool
    over: dict[str, Range]
    constraints: tuple[Constraint, ...]
    evaluations: int
    """The most candidates that the search tries."""
    confirmations: int
    """The replications that pick the winner, and again those that confirm it."""

    @classmethod
    def parse(cls, data: Any) -> "Objective":
        keys = ("maximize", "minimize", "over", "subject_to", "evaluations", "confirmations")
        data = table_of(data, "design", keys)
        aims = [data[key] for key in ("maximize", "minimize") if key in data]
        if len(aims) != 1 or not isinstance(aims[0], str):
            raise KeyProblem(
                "design", 'needs one of maximize and minimize, as in maximize = "welfare".'
            )
        over = ranges_in(data.get("over", {}), "design.over")
        limits = data.get("subject_to", [])
        if not isinstance(limits, list | tuple):
            limits = [limits]
        evaluations = data.get("evaluations", EVALUATIONS_PER_KEY * len(over))
        confirmations = data.get("confirmations", CONFIRMATIONS)
        return cls(
            figure=aims[0],
            maximize="maximize" in data,
            over=over,
            constraints=tuple(map(Constraint.parse, limits)),
            evaluations=count_of(evaluations, "design.evaluations", least=10),
            confirmations=count_of(confirmations, "design.confirmations", least=2),
        )

    @property
    def figures(self) -> list[str]:
        return list(dict.fromkeys([self.figure, *(limit.figure for limit in self.constraints)]))

    def to_toml(self) -> dict[str, Any]:
        return {
            "maximize" if self.maximize else "minimize": self.figure,
            "subject_to": [limit.text for limit in self.constraints],
            "evaluations": self.evaluations,
            "confirmations": self.confirmations,
            "over": {key: span.to_toml() for key, span in self.over.items()},
        }

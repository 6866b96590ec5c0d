"""What every report is made of, whether of a run, a study, the advice or a pilot."""

from typing import NamedTuple

MANY = 0.25
"""The cost of a kWh comes with a warning when more than this share of consumers is worse off."""


class Finding(NamedTuple):
    """An answer under its topic. A warning is one that the reader should not miss."""

    topic: str
    text: str
    warning: bool = False

    @property
    def heading(self) -> str:
        """The topic, as a terminal marks it."""
        return f"{self.topic} !" if self.warning else self.topic

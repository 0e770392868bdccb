"""A contender is one of the things that a stage tunes or evaluates."""

import re
from dataclasses import dataclass
from typing import Self


@dataclass(frozen=True)
class Contender:
    """An algorithm has only a name, and a tuned island model only a number of islands.

    A control or a factorial cell has both. ``repeat`` counts the tunings that are run again.
    """

    name: str = ""
    islands: int | None = None
    repeat: int = 0

    @property
    def label(self) -> str:
        """How stored results and tables write it, such as DE, 10, 10.2 or no-migration@10."""
        if self.islands is None:
            return self.name
        if self.name:
            return f"{self.name}@{self.islands}"
        return f"{self.islands}.{self.repeat}" if self.repeat else str(self.islands)

    @classmethod
    def from_label(cls, label: str) -> Self:
        """For reading stored results. An algorithm's name has no @ and starts with no digit."""
        parts = re.fullmatch(r"(?:(.+)@)?(\d+)(?:\.(\d+))?", label)
        return cls(parts[1] or "", int(parts[2]), int(parts[3] or 0)) if parts else cls(label)

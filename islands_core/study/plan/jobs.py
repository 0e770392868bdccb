"""A job: all that is needed to compute one result from those that it depends on."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from islands_core.algorithms.island import Compiled
from islands_core.study.config.catalog import Case
from islands_core.study.config.schema import Budget
from islands_core.study.config.sources import Sources, versions_in
from islands_core.study.plan.models import Blueprint
from islands_core.tuning.spaces import Space

PYTHON_SLOWDOWN = 100  # a guess, for problems that are not compiled in


@dataclass(frozen=True, eq=False)
class Job:
    stage: str
    name: str
    contender: str
    blueprint: Blueprint
    budget: Budget
    first_seed: int
    needs: tuple["Job", ...] = ()
    cases: tuple[Case, ...] = ()
    runs: int = 0
    # Of a tuning: what it searches and the race's own seed, or else its parameters as given.
    space: Space = field(default_factory=dict)
    race_seed: int = 0
    given: dict[str, Any] | None = None

    @property
    def file(self) -> Path:
        return Path(self.stage, f"{self.name}.json")

    @property
    def is_tuning(self) -> bool:
        return self.stage.startswith("tune")

    @property
    def is_compiled(self) -> bool:
        built_in = all(issubclass(a.kind, Compiled) for a in self.blueprint.algorithms)
        return built_in and all(case.is_compiled for case in self.cases)

    @property
    def sources(self) -> list[Sources]:
        """Of all the algorithms and problems that it may run."""
        return [a.sources for a in self.blueprint.algorithms] + [c.sources for c in self.cases]

    @property
    def packages(self) -> dict[str, str]:
        return versions_in(self.sources)

    @property
    def evaluations(self) -> int:
        """At most."""
        one_of_each = sum(self.budget.at(case.dim) for case in self.cases)
        return self.runs * self.blueprint.budgets * one_of_each // max(len(self.cases), 1)

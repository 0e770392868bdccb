"""A scenario is all that `islands tune` needs to know, whichever kind of file gave it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from islands_core.errors import InputError
from islands_core.tuning.brief import MOST_RUNS, Brief
from islands_core.tuning.programs.instances import Instance
from islands_core.tuning.schedule import MINIMUM_RUNS
from islands_core.tuning.search_space import SearchSpace, Setting
from islands_core.tuning.worker import Target

# The search learns only between rounds. It keeps this many, even if some cores then stay idle.
_FEWEST_ROUNDS = 10


class Call(NamedTuple):
    """One run that is to be made."""

    setting: Setting
    setting_id: int  # from 1
    instance: Instance
    instance_id: str  # from 1, with a t after that of a test instance
    seed: int


class Reading(NamedTuple):
    cost: float
    time: float  # what the run takes from a budget of time
    warning: str = ""


class UnreadableError(Exception):
    """A program's output has no cost. The message completes "a run failed:"."""


class Program(Protocol):
    @property
    def files(self) -> Sequence[Path]:
        """Those that make it up, as far as they are known."""

    def description(self) -> Any:
        """How it is called, in plain values that do not depend on where its folder is."""

    def arguments(self, setting: Setting) -> list[str]:
        """The words of a command that give this setting."""

    def command(self, call: Call) -> list[str]: ...

    def read(self, output: str, errors: str, seconds: float) -> Reading:
        """It raises UnreadableError if there is no cost."""


@dataclass(frozen=True)
class Function:
    """A Python function in the place of a program."""

    name: str
    target: Target
    files: Sequence[Path]
    maximizes: bool

    def description(self) -> Any:
        return self.name, self.maximizes


class Limits(NamedTuple):
    """What the command line can change in any scenario."""

    runs: int | None = None
    max_time: float | None = None
    cores: int = 1
    seed: int | None = None
    timeout: float | None = None
    retries: int = 0
    on_error: str = "raise"


def checked_runs(runs: int) -> int:
    if not MINIMUM_RUNS <= runs <= MOST_RUNS:
        raise InputError(
            f"the budget must be from {MINIMUM_RUNS} to {MOST_RUNS:,} runs, not {runs}"
        )
    return runs


@dataclass(frozen=True)
class Scenario:
    source: Path
    space: SearchSpace
    target: Program | Function
    folder: Path  # in which the runs are made
    instances: list[Instance]
    test_instances: list[Instance]
    defaults: Setting | None
    initial: list[Setting]
    is_deterministic: bool
    keeps_order: bool
    limits: Limits
    notes: list[str]

    def __post_init__(self) -> None:
        if all(len(parameter._grid()) == 1 for parameter in self.space.values()):
            raise InputError(
                f"{self.source}: each parameter has one value, so nothing can be tuned"
            )

    @property
    def untuned_name(self) -> str:
        """What tables call the setting that the winner is compared with."""
        return "middle" if self.defaults is None else "defaults"

    def call(self, setting: Setting, setting_id: int, instance: int, seed: int) -> Call:
        """The test instances are numbered after the others, from 0."""
        if (test := instance - len(self.instances)) >= 0:
            return Call(setting, setting_id, self.test_instances[test], f"{test + 1}t", seed)
        return Call(setting, setting_id, self.instances[instance], str(instance + 1), seed)

    def brief(self, seed: int, cores: int) -> Brief:
        runs = self.limits.runs or MOST_RUNS
        return Brief(
            self.space,
            len(self.instances),
            runs,
            seed,
            self.defaults,
            self.initial,
            len(self.test_instances),
            least_batch=min(cores, runs // _FEWEST_ROUNDS),
            seconds=self.limits.max_time,
            has_free_tests=True,
            is_deterministic=self.is_deterministic,
            keeps_order=self.keeps_order,
            rejects_failed=True,
        )

"""The state of one island, as the compiled algorithms see it.

Each compiled algorithm has three routines:

- ``ask(island, start, trials)`` writes this generation's trials from number ``start`` on;
- ``tell(island, start, trials, values)`` receives them evaluated;
- ``welcome(island, slot)``, if it needs one, sees each initial individual and immigrant.

A generation passes through in pieces that fit the CPU's cache. Where it is cut must not matter.
"""

from abc import ABC, abstractmethod
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from islands_core.algorithms.interface import Heuristic
from islands_core.compiled.jit import Floats, Ints, Record, inline
from islands_core.compiled.memory import copy_row
from islands_core.errors import number, whole_number


class Kind(IntEnum):
    GA = 0
    DE = 1
    PSO = 2
    ACO = 3
    CLONAL = 4
    LSHADE = 5
    PYTHON = 6


STATE = np.dtype(
    [
        ("kind", "i8"),
        ("stream", "u8"),
        ("parameters", "f8", (4,)),
        ("capacity", "i8"),  # residents at the start
        ("size", "i8"),  # residents now
        ("brood", "i8"),  # trials in a whole generation
        ("progress", "f8"),  # share of the budget spent once this generation is over
        # For the algorithm's own use:
        ("count", "i8"),
        ("index", "i8"),
        ("level", "f8"),
        # For the island loop:
        ("rows", "i8", (2,)),  # where the island's memory starts and stops
        ("floats", "i8", (2,)),
        ("ints", "i8", (2,)),
        ("quota", "i8"),  # the brood, cut to the budget
        ("done", "i8"),
        ("batch_start", "i8"),
        ("batch_count", "i8"),
        ("best", "f8"),
        ("immigrants", "i8"),
    ]
)


class Island(NamedTuple):
    state: Record
    points: Floats  # the residents, then the algorithm's own rows
    values: Floats  # one for each row of points
    floats: Floats
    ints: Ints
    box: Floats  # lower bounds, upper bounds
    spare_floats: Floats  # shared by all islands, so nothing survives a call
    spare_ints: Ints


class Layout(NamedTuple):
    """What an algorithm asks the island loop to set aside."""

    kind: Kind
    parameters: tuple[float, ...]
    brood: int
    rows: int
    floats: Floats
    ints: Ints


class Compiled(Heuristic, ABC):
    """The settings of a built-in algorithm."""

    @abstractmethod
    def _layout(self, size: int, dim: int) -> Layout: ...

    def _check(self, name: str, low: float, high: float = np.inf) -> None:
        number(f"{type(self).__name__}'s {name}", getattr(self, name), low, high)

    def _check_whole(self, name: str, low: int) -> None:
        whole = whole_number(f"{type(self).__name__}'s {name}", getattr(self, name), low)
        object.__setattr__(self, name, whole)


def integers(count: int) -> Ints:
    return np.zeros(count, np.int64)


@inline
def ends_generation(island: Island, start: int, trials: Floats) -> bool:
    return bool(start + len(trials) == island.state.brood)


@inline
def keep_trials(island: Island, first_row: int, trials: Floats, values: Floats) -> None:
    points = island.points[first_row:]
    for t in range(len(trials)):
        copy_row(trials[t], points[t])
    copy_row(values, island.values[first_row : first_row + len(values)])

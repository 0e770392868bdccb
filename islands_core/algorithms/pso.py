"""The particle swarm of §4.3.

The residents are the personal bests. Positions, velocities and the global best follow them.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from islands_core.algorithms.interface import Real
from islands_core.algorithms.island import Compiled, Island, Kind, Layout, integers
from islands_core.compiled.jit import Floats, inline, routine
from islands_core.compiled.memory import CHUNK, chunk_of, copy_row, load, store
from islands_core.compiled.ordering import index_of_extreme
from islands_core.compiled.random import reserve, whole_column
from islands_core.compiled.vector import clamp, fma, where

_AT_REST = 1e-290  # slower speeds would decay into subnormal numbers, which CPUs handle slowly


@dataclass(frozen=True)
class PSO(Compiled):
    """``c1`` pulls a particle to its personal best, ``c2`` to the global best."""

    population: int = 9111
    c1: float = 0.61
    c2: float = 0.74
    inertia: float = 0.7298

    search_space: ClassVar[Mapping[str, Real]] = {"c1": Real(0.1, 3), "c2": Real(0.1, 3)}

    def __post_init__(self) -> None:
        self._check_whole("population", self.minimum_population)
        for name in ("c1", "c2", "inertia"):
            self._check(name, 0)

    def _layout(self, size: int, dim: int) -> Layout:
        parameters = (self.c1, self.c2, self.inertia)
        return Layout(Kind.PSO, parameters, size, 3 * size + 1, np.zeros(0), integers(0))


@inline
def welcome(island: Island, slot: int) -> None:
    size = island.state.size
    position, velocity = island.points[size + slot], island.points[2 * size + slot]
    for j in range(0, len(position), CHUNK):
        store(position, j, load(island.points[slot], j))
        store(velocity, j, chunk_of(0.0))


@routine
def ask(island: Island, start: int, trials: Floats) -> None:
    state = island.state
    c1, c2, inertia = state.parameters[0], state.parameters[1], state.parameters[2]
    global_best = island.points[3 * state.size]
    if start == 0:
        copy_row(island.points[index_of_extreme(island.values[: state.size], -1.0)], global_best)
    draws = reserve(state, len(trials), 2)
    r1, r2 = (
        whole_column(draws, 0, island.spare_floats),
        whole_column(draws, 1, island.spare_floats),
    )
    personal_bests = island.points[start:]
    positions, velocities = personal_bests[state.size :], personal_bests[2 * state.size :]
    for t in range(len(trials)):  # §4.3.1
        own_pull, social_pull = c1 * r1[t], c2 * r2[t]
        for j in range(0, trials.shape[1], CHUNK):
            x = load(positions[t], j)
            v = fma(own_pull, load(personal_bests[t], j) - x, inertia * load(velocities[t], j))
            v = fma(social_pull, load(global_best, j) - x, v)
            moved = clamp(x + v, load(island.box[0], j), load(island.box[1], j))
            store(velocities[t], j, where((moved == x + v) & (abs(v) > _AT_REST), v, 0.0))
            store(positions[t], j, moved)
            store(trials[t], j, moved)


@routine
def tell(island: Island, start: int, trials: Floats, values: Floats) -> None:
    improved, count = island.spare_ints, 0
    for t in range(len(trials)):
        improved[count] = t
        count += values[t] < island.values[start + t]
    for k in range(count):
        t = improved[k]
        copy_row(trials[t], island.points[start + t])
        island.values[start + t] = values[t]

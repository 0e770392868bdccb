"""The continuous ant colony of §4.4, after Bilchev and Parmee (1995).

The residents are the ants. The end points of the search directions follow them.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from islands_core.algorithms.interface import Integer
from islands_core.algorithms.island import (
    Compiled,
    Island,
    Kind,
    Layout,
    ends_generation,
    integers,
    keep_trials,
)
from islands_core.algorithms.roulette import build_wheel, spin
from islands_core.compiled.jit import Floats, Ints, inline, routine
from islands_core.compiled.memory import CHUNK, copy_row, load, row_at, store
from islands_core.compiled.ordering import largest
from islands_core.compiled.random import along_row, reserve, whole_column
from islands_core.compiled.vector import clamp, fma

# The radius, as a share of the box's width, shrinks geometrically as the budget is spent.
FIRST_RADIUS, LAST_RADIUS = 0.5, 1e-6
EVAPORATION = 0.1
DEPOSIT = 1.0
LEAST_PHEROMONE = 0.01  # no direction is abandoned for good


@dataclass(frozen=True)
class ACO(Compiled):
    """``candidates`` is the number of search directions; there are never more than ants."""

    population: int = 2828
    candidates: int = 20

    search_space: ClassVar[Mapping[str, Integer]] = {"candidates": Integer(3, 30)}

    def __post_init__(self) -> None:
        self._check_whole("population", self.minimum_population)
        self._check_whole("candidates", 1)

    def _layout(self, size: int, dim: int) -> Layout:
        directions = min(self.candidates, size)
        pheromone_and_wheel = np.full(2 * directions, DEPOSIT)
        ints = integers(2 * directions + size)
        return Layout(Kind.ACO, (), size, size + directions, pheromone_and_wheel, ints)


@inline
def _trails(island: Island) -> tuple[Floats, Floats, Ints, Ints]:
    """Pheromone, its roulette wheel (chances and outcomes), and the direction of each ant."""
    count = len(island.floats) // 2
    floats, ints = island.floats, island.ints
    return floats[:count], floats[count:], ints[: 2 * count], ints[2 * count :]


@inline
def _move_end_point(island: Island, direction: int, ant: int) -> None:
    row = island.state.size + direction
    copy_row(island.points[ant], island.points[row])
    island.values[row] = island.values[ant]


@inline
def welcome(island: Island, slot: int) -> None:
    state = island.state  # its level is the value of the worst end point
    if state.count < len(island.values) - state.size or island.values[slot] < state.level:
        _replace_worst_end_point(island, slot)


@routine
def _replace_worst_end_point(island: Island, ant: int) -> None:
    state, ends = island.state, island.values[island.state.size :]
    if state.count < len(ends):  # the first ants open the directions
        _move_end_point(island, state.count, ant)
        state.count += 1
    else:
        direction = 0
        while ends[direction] != state.level:
            direction += 1
        _move_end_point(island, direction, ant)
    state.level = largest(ends, 1.0, math.inf)


@routine
def ask(island: Island, start: int, trials: Floats) -> None:
    state, (count, dim) = island.state, trials.shape
    pheromone, chances, outcomes, direction_of = _trails(island)
    if start == 0:
        copy_row(pheromone, chances)
        build_wheel(chances, outcomes, island.spare_ints)
    radius = FIRST_RADIUS * math.exp(state.progress * math.log(LAST_RADIUS / FIRST_RADIUS))
    draws = reserve(state, count, 1 + dim)
    choices, directions = whole_column(draws, 0, island.spare_floats), direction_of[start:]
    for t in range(count):
        directions[t] = spin(choices[t], chances, outcomes)
    end_points = island.points[state.size :]
    for j in range(0, dim, CHUNK):
        low, high = load(island.box[0], j), load(island.box[1], j)
        for t in range(count):
            step = fma(2.0 * radius, along_row(draws, t, 1 + j), -radius)
            ant = fma(step, high - low, load(row_at(end_points, directions[t]), j))
            store(trials[t], j, clamp(ant, low, high))


@inline
def _update_trails(island: Island) -> None:
    pheromone, _, _, direction_of = _trails(island)
    ends, finder = island.values[island.state.size :], island.spare_ints
    count = len(ends)
    for direction in range(count):
        finder[direction] = -1
    for ant in range(island.state.size):
        taken, value = direction_of[ant], island.values[ant]
        finder[taken if value < ends[taken] else count] = ant  # [count] spares a branch
        ends[taken] = min(ends[taken], value)
    improved, found = finder[count + 1 :], 0
    for direction in range(count):
        pheromone[direction] = max((1 - EVAPORATION) * pheromone[direction], LEAST_PHEROMONE)
        improved[found] = direction
        found += finder[direction] >= 0
    for k in range(found):
        _move_end_point(island, improved[k], finder[improved[k]])
        pheromone[improved[k]] += DEPOSIT
    island.state.level = largest(ends, 1.0, math.inf)


@routine
def tell(island: Island, start: int, trials: Floats, values: Floats) -> None:
    keep_trials(island, start, trials, values)
    if ends_generation(island, start, trials):
        _update_trails(island)

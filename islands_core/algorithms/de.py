"""The differential evolution of §4.2."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from islands_core.algorithms.interface import Real
from islands_core.algorithms.island import Compiled, Island, Kind, Layout, integers
from islands_core.compiled.jit import Floats, inline, routine
from islands_core.compiled.memory import CHUNK, load, positions, row_at, store
from islands_core.compiled.random import Draws, along_row, reserve, whole_column
from islands_core.compiled.vector import Vector, clamp, floor, fma, where

SCALAR_DRAWS = 8  # a trial's row of draws has this many, then one a gene


@dataclass(frozen=True)
class DE(Compiled):
    """``crossover_probability`` is β (Table 2's "mutation rate"); ``perturbation`` is F."""

    population: int = 1665
    crossover_probability: float = 0.05
    perturbation: float = 0.82

    minimum_population: ClassVar[int] = 4
    search_space: ClassVar[Mapping[str, Real]] = {
        "crossover_probability": Real(0, 1),
        "perturbation": Real(0, 2),
    }

    def __post_init__(self) -> None:
        self._check_whole("population", self.minimum_population)
        self._check("crossover_probability", 0, 1)
        self._check("perturbation", 0, 2)

    def _layout(self, size: int, dim: int) -> Layout:
        parameters = (self.crossover_probability, self.perturbation)
        return Layout(Kind.DE, parameters, size, 2 * size, np.zeros(0), integers(0))


@inline
def step_over(index: Vector, taken: Vector) -> Vector:
    """Turns an index among those that are left into one among all."""
    return where(index >= taken, index + 1.0, index)


@inline
def _four_distinct(island: Island, draws: Draws) -> tuple[Floats, Floats, Floats, Floats]:
    spare, size = island.spare_floats, island.state.size
    firsts, seconds = whole_column(draws, 0, spare), whole_column(draws, 1, spare)
    thirds, fourths = whole_column(draws, 2, spare), whole_column(draws, 3, spare)
    for t in range(0, draws.rows, CHUNK):
        first, second = floor(load(firsts, t) * size), floor(load(seconds, t) * (size - 1))
        third, fourth = floor(load(thirds, t) * (size - 2)), floor(load(fourths, t) * (size - 3))
        store(firsts, t, first)
        store(seconds, t, step_over(second, first))
        store(thirds, t, step_over(step_over(third, second), first))
        store(fourths, t, step_over(step_over(step_over(fourth, third), second), first))
    return firsts, seconds, thirds, fourths


@inline
def binomial_choice(draws: Draws, t: int, start: int, probability: float, certain: float) -> Vector:
    """Which genes of a chunk come from the mutant. One always does, as in Storn and Price."""
    by_chance = along_row(draws, t, SCALAR_DRAWS + start) < probability
    return by_chance | (positions(start) == certain)


@routine
def ask(island: Island, trials: Floats) -> None:
    state, x, (count, dim) = island.state, island.points, trials.shape
    beta, perturbation = state.parameters[0], state.parameters[1]
    draws = reserve(state, count, SCALAR_DRAWS + dim)
    bases, ends, origins, partners = _four_distinct(island, draws)
    certain_genes = whole_column(draws, 4, island.spare_floats)
    for t in range(count):
        xi, xj, xk = row_at(x, bases[t]), row_at(x, ends[t]), row_at(x, origins[t])
        partner, certain = row_at(x, partners[t]), np.floor(certain_genes[t] * dim)
        for g in range(0, dim, CHUNK):
            mutant = fma(perturbation, load(xj, g) - load(xk, g), load(xi, g))  # §4.2.1
            mutant = clamp(mutant, load(island.box[0], g), load(island.box[1], g))
            from_mutant = binomial_choice(draws, t, g, beta, certain)  # §4.2.2
            store(trials[t], g, where(from_mutant, mutant, load(partner, g)))

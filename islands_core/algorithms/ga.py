"""The genetic algorithm of §4.1."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from islands_core.algorithms.interface import Real
from islands_core.algorithms.island import Compiled, Island, Kind, Layout, integers
from islands_core.algorithms.roulette import build_wheel, spin
from islands_core.compiled.jit import Floats, inline, routine
from islands_core.compiled.memory import CHUNK, load, positions, row_at, store
from islands_core.compiled.ordering import largest
from islands_core.compiled.random import (
    Draws,
    down_column,
    draw,
    gene_at,
    reserve,
    whole_column,
)
from islands_core.compiled.vector import floor, where

# The columns of a trial's random draws.
_PARENT, _MATE, _MUTATES, _CUT, _OTHER_CUT, _CROSSES, _GENE, _VALUE, _MORE_MATES = range(9)
_MATE_SPINS = 16  # one individual can hold all the weight; then any other is its mate
_FINITE = sys.float_info.max


@dataclass(frozen=True)
class GA(Compiled):
    """``crossover_probability`` is 1 − the paper's "crossing rate", which skips crossover."""

    population: int = 3229
    mutation_rate: float = 0.13
    crossover_probability: float = 0.92

    search_space: ClassVar[Mapping[str, Real]] = {
        "mutation_rate": Real(0, 1),
        "crossover_probability": Real(0, 1),
    }

    def __post_init__(self) -> None:
        self._check_whole("population", self.minimum_population)
        self._check("mutation_rate", 0, 1)
        self._check("crossover_probability", 0, 1)

    def _layout(self, size: int, dim: int) -> Layout:
        parameters = (self.mutation_rate, self.crossover_probability)
        return Layout(Kind.GA, parameters, size, 2 * size, np.zeros(size), integers(2 * size))


@inline
def _weigh(values: Floats, weights: Floats) -> None:
    """§4.1.1: worst − own fitness, scaled to [0, 1]. Failed evaluations weigh nothing."""
    best, worst = -largest(values, -1.0, _FINITE), largest(values, 1.0, _FINITE)
    spread = 0.5 * worst - 0.5 * best  # halves cannot overflow
    for j in range(0, len(values), CHUNK):
        own = load(values, j)
        weight = where(own == best, 1.0, (0.5 * worst - 0.5 * own) / spread)
        store(weights, j, where((own <= worst) | (own == best), weight, 0.0))


@routine
def _other_mate(island: Island, parent: int, draws: Draws, t: int) -> int:
    for attempt in range(_MATE_SPINS):
        mate = spin(draw(draws, t, _MORE_MATES + attempt), island.floats, island.ints)
        if mate != parent:
            return mate
    anyone = int(draw(draws, t, _MORE_MATES + _MATE_SPINS) * (island.state.size - 1))
    return anyone + (anyone >= parent)


@inline
def _cuts(island: Island, draws: Draws, dim: int) -> tuple[Floats, Floats]:
    """§4.1.2: genes from low to before high are the mate's. Without crossover, none are."""
    lows = whole_column(draws, _CUT, island.spare_floats)
    highs = whole_column(draws, _OTHER_CUT, island.spare_floats)
    for t in range(0, draws.rows, CHUNK):
        cut, other = 1.0 + floor(load(lows, t) * dim), 1.0 + floor(load(highs, t) * (dim - 1))
        crosses = down_column(draws, t, _CROSSES) < island.state.parameters[1]
        store(lows, t, where(crosses, where(other < cut, other, cut), dim))
        store(highs, t, where(other < cut, cut, other + 1.0))
    return lows, highs


@routine
def ask(island: Island, start: int, trials: Floats) -> None:
    state, x, (count, dim) = island.state, island.points, trials.shape
    if start == 0:
        _weigh(island.values[: state.size], island.floats)
        build_wheel(island.floats, island.ints, island.spare_ints)
    draws = reserve(state, count, _MORE_MATES + _MATE_SPINS + 1)
    parents = whole_column(draws, _PARENT, island.spare_floats)
    mates = whole_column(draws, _MATE, island.spare_floats)
    lows, highs = _cuts(island, draws, dim)
    for t in range(count):
        parent = spin(parents[t], island.floats, island.ints)
        mate = spin(mates[t], island.floats, island.ints)
        if mate == parent:
            mate = _other_mate(island, parent, draws, t)
        low, high = lows[t], highs[t]
        for j in range(0, dim, CHUNK):
            between_cuts = (positions(j) >= low) & (positions(j) < high)
            genes = where(between_cuts, load(row_at(x, mate), j), load(row_at(x, parent), j))
            store(trials[t], j, genes)

    mutates, mutants = whole_column(draws, _MUTATES, island.spare_floats), island.spare_ints
    found, mutation_rate = 0, state.parameters[0]
    for t in range(count):  # §4.1.3
        mutants[found] = t
        found += mutates[t] < mutation_rate
    for k in range(found):
        t = mutants[k]
        j = int(draw(draws, t, _GENE) * dim)
        trials[t, j] = gene_at(draw(draws, t, _VALUE), island.box, j)

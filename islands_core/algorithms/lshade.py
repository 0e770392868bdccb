"""L-SHADE: success-history adaptive DE with a shrinking population (Tanabe and Fukunaga, 2014).

The residents are followed by their trials, then by the archive of beaten parents.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from islands_core.algorithms.de import SCALAR_DRAWS, binomial_choice, step_over
from islands_core.algorithms.interface import Integer, Real
from islands_core.algorithms.island import (
    Compiled,
    Island,
    Kind,
    Layout,
    ends_generation,
    integers,
    keep_trials,
)
from islands_core.compiled.jit import Floats, Record, inline, routine
from islands_core.compiled.maths import cos_turns, log
from islands_core.compiled.memory import CHUNK, copy_row, load, positions, row_at, store
from islands_core.compiled.ordering import first_in_order, index_of_extreme
from islands_core.compiled.random import Draws, below, down_column, reserve, whole_column
from islands_core.compiled.vector import clamp, floor, fma, sqrt, where

POPULATION_A_GENE = 18
FINAL_POPULATION = 4
_TERMINAL = -1.0  # a remembered crossover rate that stays 0 for good
# The columns of a trial's random draws.
_MEMORY, _LEADER, _R1, _R2, _CERTAIN, _CAUCHY, _RADIUS, _ANGLE = range(SCALAR_DRAWS)


@dataclass(frozen=True)
class LSHADE(Compiled):
    """``population`` is the initial size: 18 d when None. It falls to 4 with the budget."""

    population: int | None = None
    memory: int = 6
    best_share: float = 0.11
    archive_rate: float = 2.6

    minimum_population: ClassVar[int] = FINAL_POPULATION
    search_space: ClassVar[Mapping[str, Real | Integer]] = {
        "memory": Integer(2, 10),
        "best_share": Real(0.05, 0.15),
        "archive_rate": Real(1, 3),
    }

    def __post_init__(self) -> None:
        if self.population is not None:
            self._check_whole("population", self.minimum_population)
        self._check_whole("memory", 1)
        self._check("best_share", 0, 1)
        self._check("archive_rate", 0, 10)

    def _size(self, dim: int) -> int:
        return self.population or POPULATION_A_GENE * dim

    def _layout(self, size: int, dim: int) -> Layout:
        parameters = (self.memory, self.best_share, self.archive_rate)
        rows = 2 * size + int(self.archive_rate * size + 0.5)
        floats = np.full(2 * (self.memory + size), 0.5)
        return Layout(Kind.LSHADE, parameters, size, rows, floats, integers(size))


@inline
def _settings(island: Island) -> tuple[Floats, Floats, Floats, Floats]:
    """The remembered F and CR, and this generation's F and CR of each individual."""
    memory, half = int(island.state.parameters[0]), len(island.floats) // 2
    f, cr = island.floats[:half], island.floats[half:]
    return f[:memory], cr[:memory], f[memory:], cr[memory:]


@inline
def _archive_limit(state: Record) -> int:
    return int(state.parameters[2] * state.size + 0.5)


@inline
def _draw_settings(island: Island, draws: Draws, scales: Floats, rates: Floats) -> None:
    """F is Cauchy, given that it is positive, and cut at 1. CR is normal, cut to [0, 1]."""
    memory_f, memory_cr, _, _ = _settings(island)
    positive_shares = island.spare_floats[SCALAR_DRAWS * draws.rows :]
    for k in range(len(memory_f)):
        positive_shares[k] = 0.5 + math.atan(memory_f[k] / 0.1) / math.pi
    shares = whole_column(draws, _MEMORY, island.spare_floats)
    for t in range(draws.rows):
        k = int(shares[t] * len(memory_f))
        scales[t], rates[t], shares[t] = memory_f[k], memory_cr[k], positive_shares[k]
    for t in range(0, draws.rows, CHUNK):
        turns = 0.5 * load(shares, t) * down_column(draws, t, _CAUCHY)
        cauchy = cos_turns(turns) / cos_turns(turns - 0.25)
        store(scales, t, clamp(fma(0.1, cauchy, load(scales, t)), 1e-12, 1.0))
        radius = sqrt(abs(2.0 * log(1.0 - down_column(draws, t, _RADIUS))))  # Box and Muller
        normal, centre = radius * cos_turns(down_column(draws, t, _ANGLE)), load(rates, t)
        store(rates, t, where(centre == _TERMINAL, 0.0, clamp(fma(0.1, normal, centre), 0.0, 1.0)))


@inline
def _draw_donors(island: Island, draws: Draws, start: int) -> tuple[Floats, Floats]:
    """The rows of two others: a resident, and a resident or a member of the archive."""
    state = island.state
    firsts = whole_column(draws, _R1, island.spare_floats)
    seconds = whole_column(draws, _R2, island.spare_floats)
    for t in range(0, draws.rows, CHUNK):
        own, first = positions(start + t), floor(load(firsts, t) * (state.size - 1))
        second = floor(load(seconds, t) * (state.size + state.count - 2))
        second = step_over(step_over(second, first), own)
        store(firsts, t, step_over(first, own))
        archived = second + (2 * state.capacity - state.size)
        store(seconds, t, where(second >= state.size, archived, second))
    return firsts, seconds


@routine
def ask(island: Island, start: int, trials: Floats) -> None:
    """current-to-pbest/1/bin."""
    state, x, (count, dim) = island.state, island.points, trials.shape
    leaders = island.ints[: max(2, int(state.parameters[1] * state.size + 0.5))]
    if start == 0:
        values = island.values[: state.size]
        first_in_order(values, 1.0, leaders, island.spare_floats, island.spare_ints)
    draws = reserve(state, count, SCALAR_DRAWS + dim)
    _, _, scales, rates = _settings(island)
    scales, rates = scales[start : start + count], rates[start : start + count]
    _draw_settings(island, draws, scales, rates)
    firsts, seconds = _draw_donors(island, draws, start)
    leader_draws = whole_column(draws, _LEADER, island.spare_floats)
    certain_genes = whole_column(draws, _CERTAIN, island.spare_floats)
    for t in range(count):
        leader = row_at(x, leaders[int(leader_draws[t] * len(leaders))])
        r1, r2 = row_at(x, firsts[t]), row_at(x, seconds[t])
        scale, rate, certain = scales[t], rates[t], np.floor(certain_genes[t] * dim)
        for j in range(0, dim, CHUNK):
            own, low, high = load(x[start + t], j), load(island.box[0], j), load(island.box[1], j)
            mutant = fma(scale, (load(leader, j) - own) + (load(r1, j) - load(r2, j)), own)
            edge = clamp(mutant, low, high)
            mutant = where(edge == mutant, mutant, fma(0.5, own - edge, edge))
            store(trials[t], j, where(binomial_choice(draws, t, j, rate, certain), mutant, own))


@inline
def _archive(island: Island, parent: int) -> None:
    state = island.state
    place, limit = state.count, _archive_limit(state)
    if place < limit:
        state.count += 1
    else:
        place = below(state, limit + 1)  # a random one leaves, perhaps the newcomer
    if place < limit:
        copy_row(island.points[parent], island.points[2 * state.capacity + place])


@inline
def _select_and_remember(island: Island) -> None:
    """Remember the Lehmer means of the successful F and CR, weighted by their gains."""
    state, values = island.state, island.values
    memory_f, memory_cr, scales, rates = _settings(island)
    f_sum = f_squares = cr_sum = cr_squares = 0.0
    for i in range(state.size):
        trial = state.capacity + i
        if values[trial] < values[i]:
            _archive(island, i)
            gain = min(values[i] - values[trial], 1e100)  # the parent may have failed
            f_sum += gain * scales[i]
            f_squares += gain * scales[i] * scales[i]
            cr_sum += gain * rates[i]
            cr_squares += gain * rates[i] * rates[i]
        if values[trial] <= values[i]:
            copy_row(island.points[trial], island.points[i])
            values[i] = values[trial]
    if f_sum > 0:
        k = state.index
        memory_f[k] = f_squares / f_sum
        ended = cr_sum == 0 or memory_cr[k] == _TERMINAL
        memory_cr[k] = _TERMINAL if ended else cr_squares / cr_sum
        state.index = (k + 1) % len(memory_f)


@inline
def _shrink(island: Island) -> None:
    state, x = island.state, island.points
    planned = int(state.capacity + (FINAL_POPULATION - state.capacity) * state.progress + 0.5)
    while state.size > planned:
        worst = index_of_extreme(island.values[: state.size], 1.0)
        state.brood = state.size = state.size - 1
        copy_row(x[state.size], x[worst])
        island.values[worst] = island.values[state.size]
    archive = x[2 * state.capacity :]
    while state.count > _archive_limit(state):
        copy_row(archive[state.count - 1], archive[below(state, state.count)])
        state.count -= 1


@routine
def tell(island: Island, start: int, trials: Floats, values: Floats) -> None:
    keep_trials(island, island.state.capacity + start, trials, values)
    if ends_generation(island, start, trials):
        _select_and_remember(island)
        _shrink(island)

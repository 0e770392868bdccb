"""Survival of the best half of parents plus offspring (§4.1.4), for GA and DE.

Offspring wait in the rows after the residents. Parents win ties.
"""

import math

from islands_core.algorithms.island import Island, ends_generation
from islands_core.compiled.jit import Floats, inline, routine
from islands_core.compiled.memory import copy_row
from islands_core.compiled.ordering import count_below_and_equal, largest, select


@inline
def _keep_best_half(island: Island) -> None:
    size, values = island.state.size, island.values
    pool = size + island.state.count
    copy_row(values, island.spare_floats[:pool])
    limit = select(island.spare_floats[:pool], size - 1)
    places_for_ties = size - count_below_and_equal(values[:pool], limit)[0]
    swaps, found = island.spare_ints, 0  # the parents that die, then the offspring that live
    for i in range(pool):
        tie_stays = (values[i] == limit) & (places_for_ties > 0)
        places_for_ties -= tie_stays
        swaps[found] = i
        found += ((values[i] < limit) | tie_stays) == (i >= size)
    for k in range(found // 2):
        parent, child = swaps[k], swaps[found // 2 + k]
        copy_row(island.points[child], island.points[parent])
        values[parent] = values[child]


@routine
def tell(island: Island, start: int, trials: Floats, values: Floats) -> None:
    state = island.state
    if start == 0:
        state.level, state.count = largest(island.values[: state.size], 1.0, math.inf), 0
    row, worst_parent = state.size + state.count, state.level
    for t in range(len(trials)):
        copy_row(trials[t], island.points[row])
        island.values[row] = values[t]
        row += values[t] < worst_parent  # the others cannot survive, and are overwritten
    state.count = row - state.size
    if ends_generation(island, start, trials) and state.count:
        _keep_best_half(island)

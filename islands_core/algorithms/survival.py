"""Survival of the best half of parents plus offspring (§4.1.4), for GA and DE."""

from islands_core.algorithms.island import Island, fitness, replace
from islands_core.compiled.allocator import Allocation, Allocator
from islands_core.compiled.arrays import Points, Row
from islands_core.compiled.formulas import count_from, indices_where, largest
from islands_core.compiled.kernels import NO_STEP, Kernel
from islands_core.compiled.ordering import count_where, select, those_where


class SurvivalIsland(Island):
    offspring: Points  # only those that beat the worst parent: the others cannot survive
    offspring_values: Row
    born: int
    worst_parent: float

    on_arrival = NO_STEP

    @Kernel
    def tell(island: "SurvivalIsland", first: int, trials: Points, values: Row) -> None:
        if first == 0:
            island.worst_parent, island.born = largest(fitness(island)), 0
        born = island.born
        for t in those_where(values < island.worst_parent, island.scratch):
            island.offspring[born], island.offspring_values[born] = trials[t], values[t]
            born += 1
        island.born = born

    @Kernel
    def end(island: "SurvivalIsland") -> None:
        """Of equals, parents survive first."""
        if not island.born:
            return
        size, scratch = island.size, island.scratch
        pool = scratch.numbers[: size + island.born]
        parents, offspring = pool[:size], pool[size:]
        parents[:], offspring[:] = island.values, island.offspring_values
        limit = select(pool, size - 1, scratch)
        last_tie = those_where(pool == limit, scratch)[size - 1 - count_where(pool < limit)]
        dies = (parents > limit) | ((parents == limit) & (count_from(0) > last_tie))
        lives = (offspring < limit) | ((offspring == limit) & (count_from(size) <= last_tie))
        vacancies, heirs = indices_where(dies, scratch.slots), those_where(lives, scratch)
        for k in range(len(heirs)):
            replace(island, vacancies[k], island.offspring[heirs[k]], offspring[heirs[k]])


def offspring_arrays(size: int, memory: Allocator) -> dict[str, Allocation]:
    """Islands are told their values one after the other, so they can share it."""
    offspring = memory.shared("offspring", size, make="points")
    return {"offspring": offspring, **memory.shared_rows(size, "offspring_values")}

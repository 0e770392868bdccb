"""Keeps the best point and the history, in memory that does not grow with the run."""

import math

from islands_core.algorithms.island import Island
from islands_core.compiled.arrays import Points, Row
from islands_core.compiled.formulas import together
from islands_core.compiled.jit import inline
from islands_core.compiled.ordering import those_where
from islands_core.compiled.vector import fma
from islands_core.model.world import (
    HISTORY_SLOTS_A_DECADE,
    SNAPSHOT_GROWTH,
    SNAPSHOTS_A_BUDGET,
    Log,
    World,
)

DIVERSITY_SAMPLE = 32  # residents; all of a large island would cost as much as a generation


@inline
def _note_hits(log: Log, evaluation: int, value: float) -> None:
    for k in range(log.targets_hit, len(log.error_targets)):
        if value - log.optimum > log.error_targets[k]:
            break
        log.hit_at[k], log.hit_with[k], log.targets_hit = evaluation, value, k + 1


@inline
def note_values(world: World, island: Island, trials: Points, values: Row) -> None:
    """Count one island's evaluations."""
    log = world.log
    for t in those_where(values < island.best, world.desk):
        island.best = min(island.best, values[t])
        if values[t] < world.best:
            world.best, world.improved_in = values[t], world.generation
            log.best_point[:] = trials[t]
            evaluation = world.evaluations + t + 1
            slot = math.ceil(HISTORY_SLOTS_A_DECADE * math.log10(evaluation))
            log.improved_at[slot], log.improved_to[slot] = evaluation, values[t]
            for k, checkpoint in enumerate(log.checkpoints):
                if checkpoint >= evaluation:
                    log.at_checkpoints[k] = values[t]
            if values[t] < log.solved_below and not log.solved_at:
                log.solved_at = evaluation
            _note_hits(log, evaluation, values[t])
    world.evaluations += len(values)


@inline
def _diversity(island: Island, log: Log) -> float:
    """The residents' root-mean-square distance from their centroid, in the box's diagonals."""
    sample = min(island.size, DIVERSITY_SAMPLE)
    stride, sums, squares = island.size // sample, log.sums, log.squares
    sums[:], squares[:] = 0.0, 0.0
    for i in range(1, sample):
        offset = (island.points[i * stride] - island.points[0]) * log.scales
        together(sums, sums + offset, squares, fma(offset, offset, squares))
    spread = 0.0
    for j in range(len(sums)):
        spread += squares[j] - sums[j] * sums[j] * (1.0 / sample)
    return math.sqrt(max(spread, 0.0) / (sample * len(sums)))


@inline
def take_snapshot(world: World) -> None:
    log = world.log
    log.snapshot_evaluations[log.snapshots] = world.evaluations
    for index, island in enumerate(log.islands):
        place = log.snapshots * len(log.islands) + index
        log.bests[place], log.immigrants[place] = island.best, island.immigrants
        log.diversities[place] = _diversity(island, log)
    log.snapshots += 1
    step = min((SNAPSHOT_GROWTH - 1) * world.evaluations, world.budget / SNAPSHOTS_A_BUDGET)
    log.next_snapshot = world.evaluations + math.ceil(step)

"""Keeps the best point and the history, in memory that does not grow with the run."""

import math

from islands_core.algorithms.island import Island
from islands_core.compiled.jit import Floats, Record, inline, routine
from islands_core.compiled.memory import CHUNK, chunk_of, copy_row, load, store
from islands_core.compiled.vector import fma, where
from islands_core.model.world import (
    HISTORY_SLOTS_A_DECADE,
    SNAPSHOT_GROWTH,
    SNAPSHOTS_A_BUDGET,
    Log,
    Memory,
    island_at,
)

DIVERSITY_SAMPLE = 32  # residents; all of a large island would cost as much as a generation


@routine
def note_values(run: Record, state: Record, log: Log, trials: Floats, values: Floats) -> None:
    """Count one island's evaluations, and turn those that are not finite into infinity."""
    for j in range(0, len(values), CHUNK):
        chunk = load(values, j)
        store(values, j, where(abs(chunk) < math.inf, chunk, math.inf))
    best = state.best
    for t in range(len(values)):
        if values[t] < best:
            best = values[t]
            if best < run.best:
                run.best, run.improved_in = best, run.generation
                copy_row(trials[t], log.best_point)
                evaluation = run.evaluations + t + 1
                slot = math.ceil(HISTORY_SLOTS_A_DECADE * math.log10(evaluation))
                log.improvements[slot, 0], log.improvements[slot, 1] = evaluation, best
    state.best = best
    run.evaluations += len(values)


@inline
def _diversity(island: Island) -> float:
    """The residents' root-mean-square distance from their centroid, in the box's diagonals."""
    dim, squares = island.points.shape[1], island.spare_floats
    sample = min(island.state.size, DIVERSITY_SAMPLE)
    stride = island.state.size // sample
    for j in range(0, dim, CHUNK):
        origin, width = load(island.points[0], j), load(island.box[1], j) - load(island.box[0], j)
        scale = where(width > 0.0, 1.0 / width, 0.0)
        total = total_squares = chunk_of(0.0)
        for i in range(sample):
            offset = (load(island.points[i * stride], j) - origin) * scale
            total += offset
            total_squares = fma(offset, offset, total_squares)
        store(squares[:dim], j, total_squares - total * total * (1.0 / sample))
    spread = 0.0
    for j in range(dim):
        spread += squares[j]
    return math.sqrt(max(spread, 0.0) / (sample * dim))


@routine
def take_snapshot(run: Record, memory: Memory, log: Log) -> None:
    log.snapshot_evaluations[run.snapshots] = run.evaluations
    snapshot = log.snapshots[run.snapshots]
    for index in range(len(memory.states)):
        island = island_at(memory, index)
        snapshot[0, index] = island.state.best
        snapshot[1, index] = _diversity(island)
        snapshot[2, index] = island.state.immigrants
    run.snapshots += 1
    step = min((SNAPSHOT_GROWTH - 1) * run.evaluations, run.budget / SNAPSHOTS_A_BUDGET)
    run.next_snapshot = run.evaluations + math.ceil(step)

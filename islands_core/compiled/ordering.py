"""Selection and sorting that allocate nothing and hardly branch.

Comparisons of fitness are unpredictable, so a branch on one costs more than an evaluation.
Values are never NaN here: the island loop turns NaN into infinity.
"""

from islands_core.compiled.allocator import Allocator
from islands_core.compiled.arrays import Indices, Row
from islands_core.compiled.formulas import Formula, indices_where, largest, smallest, total
from islands_core.compiled.jit import inline, routine
from islands_core.compiled.structs import Struct
from islands_core.compiled.tiles import LANES, Tile, as_numbers, lanes_of
from islands_core.compiled.vector import where

SHORT = 96  # up to this length, comparing all pairs in vectors beats merging


class Scratch(Struct):
    """Room to work in. All share one, so nothing on it outlasts a step."""

    keys: Row
    found: Indices
    merged: Indices
    tile: Tile
    numbers: Row  # for the caller
    slots: Indices  # likewise


def new_scratch(memory: Allocator, length: int) -> Scratch:
    rows = {name: memory.row(length) for name in ("keys", "numbers")}
    indices = {name: memory.indices(length) for name in ("found", "merged", "slots")}
    return Scratch(**rows, **indices, tile=memory.row(SHORT // LANES, width=LANES))


@inline
def those_where(condition: Formula, scratch: Scratch) -> Indices:
    """Their indices, until the scratch memory is next used."""
    return indices_where(condition, scratch.found)


@inline
def count_where(condition: Formula) -> int:
    return int(total(where(condition, 1.0, 0.0)))


@inline
def _index_of(values: Row, value: float) -> int:
    index = 0
    while values[index] != value:
        index += 1
    return index


@inline
def index_of_smallest(values: Row) -> int:
    return _index_of(values, smallest(values))


@inline
def index_of_largest(values: Row) -> int:
    return _index_of(values, largest(values))


@routine
def select(values: Row, rank: int, scratch: Scratch) -> float:
    """The value that sorting would put at ``rank`` (quickselect)."""
    while True:
        a, b, c = values[0], values[len(values) >> 1], values[len(values) - 1]
        pivot = max(min(a, b), min(max(a, b), c))
        kept = those_where(values < pivot, scratch)
        if rank >= len(kept):
            kept = those_where(values > pivot, scratch)
            rank -= len(values) - len(kept)
            if rank < 0:
                return float(pivot)
        for k in range(len(kept)):
            scratch.keys[k] = values[kept[k]]
        values = scratch.keys[: len(kept)]


@routine
def _sort_short(keys: Row, order: Indices, first: int, scratch: Scratch) -> None:
    tile, placed = scratch.tile, scratch.merged
    ranks = as_numbers(tile)
    ranks[: len(keys)] = keys
    for j in range((len(keys) + LANES - 1) // LANES):
        own, below = tile[j], lanes_of(0.0)
        for key in keys:
            below += where(key < own, 1.0, 0.0)
        tile[j] = below
    for i in range(len(keys)):
        placed[i] = 0
    for i in range(len(keys)):
        rank = int(ranks[i])
        order[rank + placed[rank]] = first + i
        placed[rank] += 1


@routine
def sort(keys: Row, order: Indices, scratch: Scratch) -> None:
    """Stable argsort into ``order``."""
    count, merged = len(keys), scratch.merged
    for start in range(0, count, SHORT):
        _sort_short(keys[start : start + SHORT], order[start:], start, scratch)
    width = SHORT
    while width < count:
        for start in range(0, count, 2 * width):
            middle, stop = min(start + width, count), min(start + 2 * width, count)
            left, right = start, middle
            for i in range(start, stop):
                a, b = order[min(left, middle - 1)], order[min(right, stop - 1)]
                from_right = (left == middle) | ((right < stop) & (keys[b] < keys[a]))
                merged[i] = b if from_right else a
                right += from_right
                left += 1 - from_right
        for i in range(count):
            order[i] = merged[i]
        width *= 2


@routine
def first_in_order(values: Row, chosen: Indices, scratch: Scratch) -> None:
    """Fill ``chosen`` with the indices of the smallest values, smallest first."""
    wanted, found = len(chosen), scratch.found
    limit = select(values, wanted - 1, scratch)
    below = len(those_where(values < limit, scratch))
    indices_where(values == limit, found[below:])
    for k in range(wanted):
        scratch.keys[k] = values[found[k]]
    sort(scratch.keys[:wanted], chosen, scratch)
    for k in range(wanted):
        chosen[k] = found[chosen[k]]

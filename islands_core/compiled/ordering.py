"""Selection and sorting that allocate nothing and hardly branch.

Comparisons of fitness are unpredictable, so a branch on one costs more than an evaluation.
Values are never NaN here: the island loop turns NaN into infinity.
"""

import math

from islands_core.compiled.jit import Floats, Ints, inline, routine
from islands_core.compiled.memory import CHUNK, chunk_of, largest_of, load, positions, store, sum_of
from islands_core.compiled.vector import Vector, where

SHORT = 96  # up to this length, comparing all pairs in vectors beats merging


@inline
def _load_or(values: Floats, start: int, filler: float) -> Vector:
    return where(positions(start) < len(values), load(values, start), filler)


@routine
def count_below_and_equal(keys: Floats, limit: float) -> tuple[int, int]:
    below = equal = chunk_of(0.0)
    for j in range(0, len(keys), CHUNK):
        chunk = _load_or(keys, j, math.nan)
        below = where(chunk < limit, below + 1.0, below)
        equal = where(chunk == limit, equal + 1.0, equal)
    return int(sum_of(below)), int(sum_of(equal))


@routine
def largest(values: Floats, sign: float, ceiling: float) -> float:
    """The largest of sign × values that is at most the ceiling; −inf if there is none."""
    most = chunk_of(-math.inf)
    for j in range(0, len(values), CHUNK):
        chunk = sign * _load_or(values, j, math.nan)
        chunk = where(chunk <= ceiling, chunk, -math.inf)
        most = where(chunk > most, chunk, most)
    return float(largest_of(most))


@routine
def select(keys: Floats, rank: int) -> float:
    """The key that sorting would put at ``rank`` (quickselect). Destroys the keys."""
    count = len(keys)
    while True:
        a, b, c = keys[0], keys[count >> 1], keys[count - 1]
        pivot = max(min(a, b), min(max(a, b), c))
        below, equal = count_below_and_equal(keys[:count], pivot)
        if below <= rank < below + equal:
            return float(pivot)
        side = 1.0 if rank < below else -1.0
        rank -= 0 if rank < below else below + equal
        kept = 0
        for i in range(count):
            keys[kept] = key = keys[i]
            kept += side * key < side * pivot
        count = kept


@routine
def _sort_short(keys: Floats, order: Ints, ranks: Floats, placed: Ints) -> None:
    for j in range(0, len(keys), 2 * CHUNK):  # two chunks at once hide the additions' latency
        first, second = load(keys, j), load(keys, j + CHUNK)
        below_first = below_second = chunk_of(0.0)
        for i in range(len(keys)):
            below_first = where(keys[i] < first, below_first + 1.0, below_first)
            below_second = where(keys[i] < second, below_second + 1.0, below_second)
        store(ranks, j, below_first)
        store(ranks, j + CHUNK, below_second)
    for i in range(len(keys)):
        placed[i] = 0
    for i in range(len(keys)):
        rank = int(ranks[i])
        order[rank + placed[rank]] = i
        placed[rank] += 1


@routine
def sort(keys: Floats, order: Ints, spare_floats: Floats, spare_ints: Ints) -> None:
    """Stable argsort into ``order``; the spare arrays are at least as long as the keys."""
    count = len(keys)
    for start in range(0, count, SHORT):
        stop = min(start + SHORT, count)
        _sort_short(keys[start:stop], order[start:stop], spare_floats, spare_ints)
        if start:
            for i in range(start, stop):
                order[i] += start
    width = SHORT
    while width < count:
        for start in range(0, count, 2 * width):
            middle, stop = min(start + width, count), min(start + 2 * width, count)
            left, right = start, middle
            for i in range(start, stop):
                a, b = order[min(left, middle - 1)], order[min(right, stop - 1)]
                from_right = (left == middle) | ((right < stop) & (keys[b] < keys[a]))
                spare_ints[i] = b if from_right else a
                right += from_right
                left += 1 - from_right
        for i in range(count):
            order[i] = spare_ints[i]
        width *= 2


@routine
def first_in_order(values: Floats, sign: float, chosen: Ints, floats: Floats, ints: Ints) -> None:
    """Fill ``chosen`` with the indices of the smallest of sign × values, smallest first.

    Needs 2 len(values) spare floats and 3 len(values) spare integers.
    """
    count, wanted = len(values), len(chosen)
    for i in range(count):
        floats[i] = sign * values[i]
    limit = select(floats[:count], wanted - 1)
    found = 0
    for i in range(count):
        ints[found] = i
        found += sign * values[i] < limit
    for i in range(count):
        if found == wanted:
            break
        ints[found] = i
        found += sign * values[i] == limit
    for k in range(wanted):
        floats[k] = sign * values[ints[k]]
    sort(floats[:wanted], chosen, floats[wanted:], ints[wanted:])
    for k in range(wanted):
        chosen[k] = ints[chosen[k]]


@inline
def index_of_extreme(values: Floats, sign: float) -> int:
    """Of the first largest value for sign 1, and of the first smallest for sign −1."""
    extreme, index = sign * largest(values, sign, math.inf), 0
    while values[index] != extreme:
        index += 1
    return index

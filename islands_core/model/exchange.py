"""The migration operators. All islands send from the state before the migration."""

import math

from islands_core.algorithms.dispatch import settle
from islands_core.algorithms.island import Island
from islands_core.compiled.jit import Ints, Record, inline, macro, routine
from islands_core.compiled.memory import copy_row
from islands_core.compiled.ordering import SHORT, first_in_order, sort
from islands_core.compiled.random import below, shuffle_first, uniform
from islands_core.model.world import Memory, Post, island_at

_NOBODY = -1


@inline
def _immigrate(island: Island, slot: int, post: Post, row: int) -> None:
    settle(island, slot, post.points[row], post.values[row])
    island.state.immigrants += 1
    island.state.best = min(island.state.best, post.values[row])


@inline
def _pick_random(run: Record, island: Island, slots: Ints) -> None:
    everyone = island.spare_ints[: island.state.size]
    for i in range(len(everyone)):
        everyone[i] = i
    shuffle_first(run, everyone, len(slots))
    for k in range(len(slots)):
        slots[k] = everyone[k]


@inline
def _pick_extremes(island: Island, best: Ints, worst: Ints) -> None:
    size, floats, ints = island.state.size, island.spare_floats, island.spare_ints
    values = island.values[:size]
    if size <= SHORT:
        sort(values, ints[:size], floats, ints[size:])
        for k in range(len(best)):
            best[k], worst[k] = ints[k], ints[size - 1 - k]
    else:
        first_in_order(values, 1.0, best, floats, ints)
        first_in_order(values, -1.0, worst, floats, ints)


@inline
def _best_first(island: Island, slots: Ints) -> None:
    count, floats, ints = len(slots), island.spare_floats, island.spare_ints
    for k in range(count):
        ints[k], floats[k] = slots[k], island.values[slots[k]]
    sort(floats[:count], slots, floats[count:], ints[count:])
    for k in range(count):
        slots[k] = ints[slots[k]]


@routine
def _send(run: Record, memory: Memory, post: Post, along_edges: bool) -> None:
    """Copy each island's emigrants to the post. For edges they are sorted, best first."""
    for index in range(len(memory.states)):
        island, first = island_at(memory, index), index * run.migrants
        stop = first + min(run.migrants, island.state.size)
        slots = post.slots[first:stop]
        if along_edges:
            _pick_extremes(island, slots, post.worst_slots[first:stop])
        if run.random_emigrants or not along_edges:
            _pick_random(run, island, slots)
            if along_edges:
                _best_first(island, slots)
        for row in range(first, stop):
            copy_row(island.points[post.slots[row]], post.points[row])
            post.values[row] = island.values[post.slots[row]]
        for row in range(stop, first + run.migrants):
            post.slots[row], post.values[row] = _NOBODY, math.inf


@routine
def _shuffle(run: Record, memory: Memory, post: Post) -> None:
    """Island migration: the emigrants fill the vacated places in random order."""
    waiting, count, migrants = post.worst_slots, 0, run.migrants
    for row in range(len(post.slots)):
        waiting[count] = row
        count += post.slots[row] != _NOBODY
    for index in range(len(memory.states)):
        island, first = island_at(memory, index), index * migrants
        for place in range(first, first + min(migrants, island.state.size)):
            drawn = below(run, count)
            row, count = waiting[drawn], count - 1
            waiting[drawn] = waiting[count]
            _immigrate(island, post.slots[place], post, row)
            island.state.immigrants -= (first <= row) & (row < first + migrants)  # came home


@routine
def _copy_along_edges(run: Record, memory: Memory, post: Post) -> None:
    """Neighbourhood migration: the best arrivals replace the worst residents that they beat."""
    migrants = run.migrants
    for index in range(len(memory.states)):
        island = island_at(memory, index)
        senders = post.senders[post.first_sender[index] : post.first_sender[index + 1]]
        next_row = memory.spare_ints
        for s in range(len(senders)):
            next_row[s] = senders[s] * migrants
        for k in range(min(migrants, island.state.size)):
            chosen, value = 0, math.inf
            for s in range(len(senders)):
                offered = post.values[next_row[s]]
                chosen, value = (s if offered < value else chosen), min(offered, value)
            slot = post.worst_slots[index * migrants + k]
            if value >= island.values[slot]:
                break
            _immigrate(island, slot, post, next_row[chosen])
            next_row[chosen] += 1


@inline
def _random_sender(run: Record, post: Post, index: int, is_free: Ints) -> int:
    chosen, seen = _NOBODY, 0
    for s in range(post.first_sender[index], post.first_sender[index + 1]):
        if is_free[post.senders[s]]:
            seen += 1
            if below(run, seen) == 0:
                chosen = post.senders[s]
    return chosen


@routine
def _move_along_edges(run: Record, memory: Memory, post: Post) -> None:
    """The k-th emigrants of all islands move round random cycles of the graph.

    So every island gets as many as it gives. A cycle is found by walking from sender to sender
    until the walk meets itself. An emigrant whose island is on no cycle stays at home.
    """
    count, ints = len(memory.states), memory.spare_ints
    is_free, place_in_path, path = ints[:count], ints[count : 2 * count], ints[2 * count :]
    for k in range(run.migrants):
        for index in range(count):
            is_free[index], place_in_path[index] = k < memory.states[index].size, _NOBODY
        offset = below(run, count)
        for step in range(count):
            path[0] = origin = (offset + step) % count
            place_in_path[origin], length = 0, is_free[origin]
            while length:
                sender = _random_sender(run, post, path[length - 1], is_free)
                if sender == _NOBODY:
                    length -= 1
                    is_free[path[length]] = 0
                elif place_in_path[sender] == _NOBODY:
                    path[length], place_in_path[sender] = sender, length
                    length += 1
                else:
                    path[length] = sender
                    for p in range(place_in_path[sender], length):
                        slot = post.slots[path[p] * run.migrants + k]
                        row = path[p + 1] * run.migrants + k
                        _immigrate(island_at(memory, path[p]), slot, post, row)
                        is_free[path[p]] = 0
                    length = place_in_path[sender]


@macro
def migrate(run: Record, memory: Memory, post: Post) -> None:
    along_edges = uniform(run) >= run.island_probability
    _send(run, memory, post, along_edges)
    if not along_edges:
        _shuffle(run, memory, post)
    elif run.move:
        _move_along_edges(run, memory, post)
    else:
        _copy_along_edges(run, memory, post)

"""The whole state of a run, in flat arrays that kernels and Python share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from islands_core.algorithms.de import SCALAR_DRAWS
from islands_core.algorithms.interface import Heuristic
from islands_core.algorithms.island import STATE, Compiled, Island, Kind, Layout, integers
from islands_core.compiled.jit import Floats, Ints, Record, aligned_zeros, macro
from islands_core.model.migration import Migration

HISTORY_SLOTS_A_DECADE = 20
# A snapshot is due when the evaluations have grown by a fifth or by 1% of the budget.
SNAPSHOT_GROWTH, SNAPSHOTS_A_BUDGET = 1.2, 100


class Stop(IntEnum):
    RUNNING = 0
    EVALUATIONS = 1
    STAGNATION = 2
    TARGET = 3
    TIME = 4
    CALLBACK = 5
    INTERRUPTED = 6


@dataclass(frozen=True)
class Limits:
    evaluations: int
    seconds: float = math.inf
    stagnation: int | None = None
    target: float = -math.inf


RUN = np.dtype(
    [
        ("budget", "i8"),
        ("stagnation", "i8"),
        ("target", "f8"),
        ("interval", "i8"),
        ("migrants", "i8"),
        ("island_probability", "f8"),
        ("random_emigrants", "i8"),
        ("move", "i8"),
        ("stream", "u8"),  # migration's own
        ("evaluations", "i8"),
        ("generation", "i8"),  # 0 is the initial population
        ("improved_in", "i8"),
        ("is_open", "i8"),  # whether this generation's quotas are set
        ("first_in_batch", "i8"),  # islands
        ("after_batch", "i8"),
        ("best", "f8"),
        ("stop", "i8"),
        ("snapshots", "i8"),
        ("next_snapshot", "i8"),
    ]
)


class Memory(NamedTuple):
    """All islands' arrays, end to end."""

    states: Record
    points: Floats
    values: Floats
    floats: Floats
    ints: Ints
    box: Floats
    spare_floats: Floats
    spare_ints: Ints


class Post(NamedTuple):
    """The graph, and the emigrants in transit: an equal share of rows for each island."""

    first_sender: Ints  # island i hears from senders[first_sender[i] : first_sender[i + 1]]
    senders: Ints
    points: Floats
    values: Floats
    slots: Ints  # where each emigrant came from
    worst_slots: Ints


class Log(NamedTuple):
    best_point: Floats
    improvements: Floats  # (evaluations, value): the last in each slot of a logarithmic scale
    snapshot_evaluations: Ints
    snapshots: Floats  # (snapshots, [best, diversity, immigrants], islands)


class World(NamedTuple):
    run: Record  # an array of one
    memory: Memory
    post: Post
    log: Log
    batch: Floats
    batch_values: Floats


@macro
def island_at(memory: Memory, index: int) -> Island:
    state = memory.states[index]
    return Island(
        state,
        memory.points[state.rows[0] : state.rows[1]],
        memory.values[state.rows[0] : state.rows[1]],
        memory.floats[state.floats[0] : state.floats[1]],
        memory.ints[state.ints[0] : state.ints[1]],
        memory.box,
        memory.spare_floats,
        memory.spare_ints,
    )


def layout_of(island: Heuristic, dim: int) -> Layout:
    size = island._size(dim)
    if isinstance(island, Compiled):
        return island._layout(size, dim)
    return Layout(Kind.PYTHON, (), size, size, np.zeros(0), integers(size))


def _spans(lengths: list[int]) -> Ints:
    stops = np.cumsum(lengths)
    return np.column_stack([stops - lengths, stops])


def _memory(
    islands: Sequence[Heuristic], bounds: Floats, streams: Sequence[int], batch_size: int
) -> Memory:
    dim = len(bounds)
    layouts = [layout_of(island, dim) for island in islands]
    states = np.zeros(len(islands), STATE)
    states["kind"] = [layout.kind for layout in layouts]
    states["stream"] = np.array(streams, np.uint64)
    states["parameters"] = [(*layout.parameters, 0, 0, 0, 0)[:4] for layout in layouts]
    states["capacity"] = states["size"] = [island._size(dim) for island in islands]
    states["brood"] = [layout.brood for layout in layouts]
    states["rows"] = _spans([layout.rows for layout in layouts])
    states["floats"] = _spans([len(layout.floats) for layout in layouts])
    states["ints"] = _spans([len(layout.ints) for layout in layouts])
    states["best"] = np.inf
    rows = int(states["rows"][-1, 1])
    # Enough to sort any island, and to hold a table of draws for a batch.
    longest = max(int(states["capacity"].max()), *(len(layout.floats) for layout in layouts))
    spare = 3 * max(longest, len(islands), dim) + SCALAR_DRAWS * batch_size
    return Memory(
        states,
        aligned_zeros(rows, dim),
        np.zeros(rows),
        np.concatenate([layout.floats for layout in layouts]),
        np.concatenate([layout.ints for layout in layouts]),
        np.array(bounds.T, order="C"),
        np.zeros(spare),
        integers(spare),
    )


def _post(migration: Migration, migrants: int, memory: Memory, rng: np.random.Generator) -> Post:
    count, dim = len(memory.states), memory.points.shape[1]
    by_receiver = sorted((b, a) for a, b in migration._edges(count, rng))
    receivers, senders = np.array(by_receiver, np.int64).reshape(-1, 2).T
    rows = count * migrants
    first_sender = np.searchsorted(receivers, np.arange(count + 1))
    emigrants = aligned_zeros(rows, dim), np.zeros(rows), integers(rows), integers(rows)
    return Post(first_sender, senders.copy(), *emigrants)


def _log(budget: int, count: int, dim: int) -> Log:
    slots = int(HISTORY_SLOTS_A_DECADE * math.log10(budget)) + 2
    snapshots = int(math.log(budget, SNAPSHOT_GROWTH)) + SNAPSHOTS_A_BUDGET + 3
    return Log(
        np.full(dim, np.nan),
        np.zeros((slots, 2)),
        integers(snapshots),
        np.zeros((snapshots, 3, count)),
    )


def new_world(
    islands: Sequence[Heuristic],
    bounds: Floats,
    migration: Migration,
    limits: Limits,
    seed: int,
    batch_size: int,
) -> World:
    # Island k's stream depends on the seed and k alone, not on how many islands there are.
    words = np.random.SeedSequence(seed).generate_state(len(islands) + 2, np.uint64).tolist()
    memory = _memory(islands, bounds, words[2:], batch_size)
    migrates = len(islands) > 1 and migration.topology != "none"
    migrants = min(migration.size, int(memory.states["capacity"].max())) if migrates else 0
    run = np.zeros(1, RUN)
    run["budget"], run["target"] = limits.evaluations, limits.target
    run["stagnation"] = limits.stagnation or np.iinfo(np.int64).max
    run["interval"], run["migrants"] = migration.interval, migrants
    run["island_probability"] = migration._chance_of_shuffle()
    run["random_emigrants"], run["move"] = migration.emigrants == "random", migration.mode == "move"
    run["stream"], run["best"] = words[0], np.inf
    return World(
        run,
        memory,
        _post(migration, migrants, memory, np.random.default_rng(words[1])),
        _log(limits.evaluations, len(islands), len(bounds)),
        aligned_zeros(batch_size, len(bounds)),
        np.zeros(batch_size),
    )

"""The whole state of a run, which kernels and Python share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from islands_core.algorithms.interface import Heuristic
from islands_core.algorithms.island import Compiled, Island
from islands_core.algorithms.mirror import Mirror
from islands_core.compiled.arrays import Indices, Point, Points, Row
from islands_core.compiled.jit import Floats
from islands_core.compiled.ordering import Desk, new_desk
from islands_core.compiled.space import Space
from islands_core.compiled.structs import Counter, Struct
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
    FAILURES = 7


@dataclass(frozen=True)
class Limits:
    evaluations: int
    stagnation: int | None = None
    target: float = -math.inf
    checkpoints: Sequence[int] = ()  # evaluations, rising, after which the best value is noted
    solved_below: float = -math.inf  # the first value below this is noted
    # For each of these errors, which fall, the first value within it of the optimum is noted:
    error_targets: Sequence[float] = ()
    optimum: float = 0.0


class Post(Struct):
    """Migration's settings, its graph, and the emigrants: an equal share of rows an island."""

    interval: int
    migrants: int
    island_probability: float
    random_emigrants: bool
    move: bool
    stream: Counter
    first_sender: Indices  # island i hears from senders[first_sender[i] : first_sender[i + 1]]
    senders: Indices
    points: Points
    values: Row
    slots: Indices  # where each emigrant came from
    worst_slots: Indices


class Log(Struct):
    islands: list[Island]  # as a result shows them
    best_point: Point
    # The last improvement in each slot of a logarithmic scale:
    improved_at: Indices
    improved_to: Row
    checkpoints: Indices
    at_checkpoints: Row
    solved_below: float
    solved_at: int
    optimum: float
    error_targets: Row
    targets_hit: int
    hit_at: Indices
    hit_with: Row
    snapshots: int
    next_snapshot: int
    snapshot_evaluations: Indices
    # For each snapshot, one for each island:
    bests: Row
    diversities: Row
    immigrants: Indices
    # For working out a diversity:
    scales: Point
    sums: Point
    squares: Point


class World(Struct):
    islands: list[Island]
    post: Post
    log: Log
    desk: Desk
    budget: int
    stagnation: int
    target: float
    evaluations: int
    generation: int  # 0 is the initial population
    improved_in: int
    best: float = math.inf
    stop: int
    is_open: bool  # whether this generation's quotas are set
    is_over: bool  # whether all of them are evaluated
    batch: Points
    batch_values: Row
    filled: int
    first_in_batch: int  # islands
    after_batch: int
    may_look_ahead: bool  # whether trials may be evaluated that will not count


def new_island(member: Heuristic, space: Space) -> Island:
    if isinstance(member, Compiled):
        return member._populated(space)
    size = member._size(space.dim)
    return Mirror(brood=size, arrived=space.indices(size)).with_residents(size, space)


def _post(migration: Migration, sizes: list[int], space: Space, seeds: list[int]) -> Post:
    count = len(sizes)
    migrates = count > 1 and migration.topology != "none"
    migrants = min(migration.size, max(sizes)) if migrates else 0
    edges = migration._edges(count, np.random.default_rng(seeds[1]))
    receivers, senders = np.array(sorted((b, a) for a, b in edges), np.int64).reshape(-1, 2).T
    return Post(
        interval=migration.interval,
        migrants=migrants,
        island_probability=migration._chance_of_shuffle(),
        random_emigrants=migration.emigrants == "random",
        move=migration.mode == "move",
        stream=seeds[0],
        first_sender=space.indices(count + 1, np.searchsorted(receivers, np.arange(count + 1))),
        senders=space.indices(len(senders), senders),
        points=space.points(count * migrants),
        values=space.row(count * migrants),
        slots=space.indices(count * migrants),
        worst_slots=space.indices(count * migrants),
    )


def _log(limits: Limits, islands: list[Island], space: Space, bounds: Floats) -> Log:
    shown = [part for island in islands for part in island.shown().values()]
    count = len(shown)
    budget, checkpoints = limits.evaluations, limits.checkpoints
    slots = int(HISTORY_SLOTS_A_DECADE * math.log10(budget)) + 2
    snapshots = int(math.log(budget, SNAPSHOT_GROWTH)) + SNAPSHOTS_A_BUDGET + 3
    widths = np.ptp(bounds, axis=1)
    with np.errstate(all="ignore"):
        scales = np.where(widths > 0, 1 / widths, 0)
    return Log(
        islands=shown,
        best_point=space.point(np.nan),
        improved_at=space.indices(slots),
        improved_to=space.row(slots),
        checkpoints=space.indices(len(checkpoints), checkpoints),
        at_checkpoints=space.row(len(checkpoints), np.inf),
        solved_below=limits.solved_below,
        optimum=limits.optimum,
        error_targets=space.row(len(limits.error_targets), limits.error_targets),
        hit_at=space.indices(len(limits.error_targets)),
        hit_with=space.row(len(limits.error_targets)),
        snapshot_evaluations=space.indices(snapshots),
        bests=space.row(snapshots * count),
        diversities=space.row(snapshots * count),
        immigrants=space.indices(snapshots * count),
        scales=space.point(scales),
        sums=space.point(),
        squares=space.point(),
    )


def new_world(
    members: Sequence[Heuristic],
    bounds: Floats,
    migration: Migration,
    limits: Limits,
    seed: int,
    batch_size: int,
) -> World:
    # Island k's stream depends on the seed and k alone, not on how many islands there are.
    seeds = np.random.SeedSequence(seed).generate_state(len(members) + 2, np.uint64).tolist()
    space, sizes = Space(len(bounds)), [member._size(len(bounds)) for member in members]
    desk = new_desk(space, max(2 * max(sizes), len(members) + 1, len(bounds), batch_size))
    common = {"low": space.point(bounds[:, 0]), "high": space.point(bounds[:, 1]), "desk": desk}
    islands = [new_island(member, space) for member in members]
    for island, stream in zip(islands, seeds[2:], strict=True):
        island.join(stream, **common)
    stagnation = limits.stagnation if all(m._can_stagnate for m in members) else None
    return World(
        islands=islands,
        post=_post(migration, sizes, space, seeds),
        log=_log(limits, islands, space, bounds),
        desk=desk,
        budget=limits.evaluations,
        stagnation=min(stagnation or limits.evaluations, limits.evaluations),
        target=limits.target,
        batch=space.points(batch_size),
        batch_values=space.row(batch_size),
    )

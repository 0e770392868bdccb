"""Three unlike islands that take turns under one budget; docs/portfolio.md explains the design.

To the island loop they are one algorithm, whose generation is that of the island in turn.
"""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from islands_core.algorithms import cmaes, lshade
from islands_core.algorithms.island import Compiled, Island, fitness, keep, random_point, replace
from islands_core.compiled.arrays import Point, Points, Row
from islands_core.compiled.formulas import largest, smallest
from islands_core.compiled.jit import inline, routine
from islands_core.compiled.kernels import Kernel, invoke
from islands_core.compiled.ordering import index_of_largest, index_of_smallest, new_desk
from islands_core.compiled.random import uniform
from islands_core.compiled.space import Space

WIDE, DIFFERENTIAL, SCOUT = range(3)
_NAMES = ("CMAES, wide", "LSHADE", "CMAES, scout")
_NOBODY = -1

# Chosen on instances 1 to 15 of BBOB at d = 10. Steps are shares of the box's width.
_FIRST_STEP, _STEP = 0.2, 0.1
_WIDE_GROWTH, _WIDE_GENERATIONS_A_GENE = 3, 12
_DE_EVALUATIONS_A_GENE, _DE_GROWTH, _DE_EVALUATIONS_AN_INDIVIDUAL = 300, 5, 300
_DE_CROSSOVER = 0.2  # low, for the nearly separable problems on which CMA-ES is weak
_PATIENCE = 15  # generations; a restart is cheap here
_HOPELESS = 15  # times the spread of its values behind the best


@dataclass(frozen=True)
class Portfolio(Compiled):
    """It has no settings. benchmarks/portfolio.py changes these, to show what each part earns."""

    _shares: ClassVar[tuple[float, ...]] = (2, 1, 2)
    _ratio: ClassVar[float] = 2.0  # of an island's share to that of the next best
    _migrates: ClassVar[bool] = False  # it earns nothing; the wide one would start from the best

    population = None
    _is_tunable = _can_stagnate = False

    @classmethod
    def _whole_revision(cls) -> int:
        members = cmaes.CMAES, lshade.LSHADE
        return super()._whole_revision() + sum(kind._whole_revision() - 1 for kind in members)

    def _size(self, dim: int) -> int:
        return cmaes.usual_population(dim)

    def _island(self, size: int, space: Space) -> Island:
        wide, scout = (cmaes.CMAES()._populated(space) for _ in range(2))
        for strategy in (wide, scout):
            strategy.set(restarts_itself=False, patience=_PATIENCE)
        de = lshade.LSHADE()._populated(space)
        de.set(desk=new_desk(space, 2 * de.size))
        return Fleet(
            brood=size,
            members=[wide, de, scout],
            strategies=[wide, wide, scout],
            de=de,
            shares=space.row(len(_NAMES), self._shares),
            spent=space.row(len(_NAMES)),
            ratio=self._ratio,
            migrates=self._migrates,
            champion=space.point(),
            start=space.point(),
        )


class Fleet(Island):
    """Its own residents are the latest best points, for the model that it is part of."""

    members: list[Island]
    strategies: list[cmaes.Strategy]  # the same, for the steps that only they have
    de: lshade.Population
    shares: Row
    spent: Row
    ratio: float
    migrates: bool
    champion: Point
    record: float = math.inf
    used: int  # evaluations
    wide_population: int
    de_length: int
    # This turn:
    active: int = _NOBODY
    start: Point
    started_at: int
    to_beat: float = math.inf
    is_seeding: bool  # whether L-SHADE's initial population is being evaluated

    def join(self, stream: int, **common: Any) -> None:
        super().join(stream, **common)
        streams = np.random.SeedSequence(stream).generate_state(len(self.members), np.uint64)
        for member, own in zip(self.members, streams.tolist(), strict=True):
            member.join(own, low=common["low"], high=common["high"])

    def link(self) -> None:
        super().link()
        for member in self.members:
            member.link()

    def shown(self) -> dict[str, Island]:
        return dict(zip(_NAMES, self.members, strict=True))


@inline
def _restart_de(fleet: Fleet, left: int) -> None:
    length = max(_DE_GROWTH * fleet.de_length, _DE_EVALUATIONS_A_GENE * fleet.points.dim)
    fleet.de_length = max(left, 1) if length > 0.7 * left else length
    population = max(fleet.de_length // _DE_EVALUATIONS_AN_INDIVIDUAL, 8)
    lshade.restart(fleet.de, population, _DE_CROSSOVER)
    fleet.is_seeding = True


@inline
def _restart_strategy(fleet: Fleet, left: int) -> None:
    strategy, population, step = fleet.strategies[fleet.active], fleet.size, _STEP
    is_first = fleet.active == WIDE and fleet.wide_population == 0
    if is_first:
        population, step = 2 * fleet.size, _FIRST_STEP
    elif fleet.active == WIDE:
        affordable = left // (_WIDE_GENERATIONS_A_GENE * fleet.points.dim)
        population = min(_WIDE_GROWTH * fleet.wide_population, affordable)
    else:
        # Mostly small, to try many basins; now and then larger, for rugged ones.
        population = int(fleet.size * 10.0 ** (uniform(fleet) ** 3))
        step *= 100.0 ** -uniform(fleet)
    if is_first or (fleet.migrates and fleet.active == WIDE):
        fleet.start[:] = fleet.champion
        strategy.immigrants += not is_first
    else:
        fleet.start[:] = random_point(fleet)
    cmaes.restart(strategy, fleet.start, population, step)
    if fleet.active == WIDE:
        fleet.wide_population = strategy.brood


@inline
def _most_owed(fleet: Fleet) -> int:
    """The island that is furthest below its share, which falls with each island ahead of it."""
    chosen, least = 0, math.inf
    for k, member in enumerate(fleet.members):
        share = fleet.shares[k]
        for other in fleet.members:
            share /= fleet.ratio if other.best < member.best else 1.0
        if share > 0 and fleet.spent[k] / share < least:
            chosen, least = k, fleet.spent[k] / share
    return chosen


@routine
def _open_turn(fleet: Fleet) -> None:
    fleet.active, fleet.started_at = _most_owed(fleet), fleet.used
    # Among other islands, it expects its share of the budget to stay what it was.
    left = int(fleet.used / fleet.progress + 0.5) - fleet.used
    if fleet.active == DIFFERENTIAL:
        _restart_de(fleet, left)
    else:
        _restart_strategy(fleet, left)
    fleet.brood = fleet.members[fleet.active].brood


@inline
def _is_finished(fleet: Fleet, member: Island) -> bool:
    """It has converged, or it has shrunk onto values that cannot reach the best."""
    best = smallest(fitness(member))
    if fleet.active == DIFFERENTIAL:
        spread = largest(fitness(member)) - best
        has_converged = member.progress == 1 or spread <= cmaes.ROUND_OFF * abs(best)
    else:
        strategy = fleet.strategies[fleet.active]
        spread, has_converged = strategy.spread, strategy.has_converged
    return bool(has_converged or best - fleet.to_beat > _HOPELESS * spread)


@inline
def _note(fleet: Fleet, point: Point, value: float) -> None:
    if value < fleet.record or fleet.used == 0:
        fleet.champion[:], fleet.record = point, value


@Kernel
def welcome(fleet: Fleet, slot: int) -> None:
    _note(fleet, fleet.points[slot], fleet.values[slot])
    if fleet.active == _NOBODY:
        fleet.used += 1
        for member in fleet.members:  # until its first turn, each has the initial population
            replace(member, slot, fleet.points[slot], fleet.values[slot])
            member.size, member.best = slot + 1, fleet.record
        if fleet.used == fleet.size:
            _open_turn(fleet)


@Kernel
def begin(fleet: Fleet) -> None:
    member = fleet.members[fleet.active]
    if not fleet.is_seeding:
        invoke(member.begin, member)


@Kernel
def ask(fleet: Fleet, first: int, trials: Points) -> None:
    member = fleet.members[fleet.active]
    if fleet.is_seeding:
        for t in range(len(trials)):
            trials[t] = random_point(member)
    else:
        invoke(member.ask, member, first, trials)


@Kernel
def tell(fleet: Fleet, first: int, trials: Points, values: Row) -> None:
    member, best = fleet.members[fleet.active], index_of_smallest(values)
    if fleet.is_seeding:
        keep(trials, values, member.points[first:], member.values[first:])
        member.size = first + len(trials)
    else:
        invoke(member.tell, member, first, trials, values)
    _note(fleet, trials[best], values[best])
    member.best, fleet.used = min(member.best, values[best]), fleet.used + len(values)


@Kernel
def end(fleet: Fleet) -> None:
    member = fleet.members[fleet.active]
    member.progress = min((fleet.used - fleet.started_at) / max(fleet.de_length, 1), 1.0)
    if not fleet.is_seeding:
        invoke(member.end, member)
    fleet.is_seeding = False
    if fleet.record < smallest(fitness(fleet)):
        replace(fleet, index_of_largest(fitness(fleet)), fleet.champion, fleet.record)
    if _is_finished(fleet, member):
        fleet.spent[fleet.active] += fleet.used - fleet.started_at
        fleet.to_beat = fleet.record
        _open_turn(fleet)
    fleet.brood = fleet.members[fleet.active].brood

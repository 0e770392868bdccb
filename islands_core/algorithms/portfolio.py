"""Three unlike islands that take turns under one budget; docs/portfolio.md explains the design.

To the island loop they are one algorithm, whose generation is that of the island in turn.
"""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from islands_core.algorithms import cmaes, lshade
from islands_core.algorithms.island import Compiled, Island, fitness, keep, random_point, replace
from islands_core.compiled.allocator import Allocator
from islands_core.compiled.arrays import Point, Points, Row
from islands_core.compiled.formulas import largest, smallest
from islands_core.compiled.jit import inline, routine
from islands_core.compiled.kernels import NO_STEP, Kernel, invoke
from islands_core.compiled.ordering import index_of_largest, index_of_smallest, new_scratch
from islands_core.compiled.random import uniform
from islands_core.tuning.parameters import Parameter

WIDE, DIFFERENTIAL, SCOUT = range(3)
_NAMES = ("CMAES, wide", "LSHADE", "CMAES, scout")
_NOBODY = -1

# Chosen on instances 1 to 15 of BBOB at d = 10. Steps are shares of the box's width.
_FIRST_STEP, _STEP = 0.2, 0.1
_WIDE_GROWTH, _WIDE_GENERATIONS_PER_DIMENSION = 3, 12
_DE_EVALUATIONS_PER_DIMENSION, _DE_GROWTH, _DE_EVALUATIONS_PER_INDIVIDUAL = 300, 5, 300
_DE_CROSSOVER = 0.2  # low, for the nearly separable problems on which CMA-ES is weak
_PATIENCE = 15  # generations; a restart is cheap here
_HOPELESS = 15  # times the spread of its values behind the best


class _MemberCMAESIsland(cmaes.CMAESIsland):
    on_convergence = NO_STEP  # the portfolio decides how it starts again


class _MemberCMAES(cmaes.CMAES):
    def _island_type(self) -> type[Island]:
        return _MemberCMAESIsland

    def _initial_values(self, size: int, memory: Allocator) -> dict[str, Any]:
        return super()._initial_values(size, memory) | {"patience": _PATIENCE}


@dataclass(frozen=True)
class Portfolio(Compiled):
    """The portfolio has no settings. Its benchmark changes these constants to measure each part."""

    _shares: ClassVar[tuple[float, ...]] = (2, 1, 2)
    _ratio: ClassVar[float] = 2.0  # of an island's share to that of the next best
    _migrates: ClassVar[bool] = False  # it earns nothing; the wide one would start from the best

    population = None

    @classmethod
    def _tuned_parameters(cls, population: tuple[int, int]) -> dict[str, Parameter]:
        return {}

    def _stagnation_limit(self, generations: int | None) -> int | None:
        """None, since it restarts a member that stagnates."""
        return None

    @classmethod
    def _whole_revision(cls) -> int:
        members = cmaes.CMAES, lshade.LSHADE
        return super()._whole_revision() + sum(kind._whole_revision() - 1 for kind in members)

    def _size(self, dim: int) -> int:
        return cmaes.usual_population(dim)

    def _island_type(self) -> type[Island]:
        return PortfolioState

    def _initial_values(self, size: int, memory: Allocator) -> dict[str, Any]:
        wide, scout = (_MemberCMAES()._create_island(memory) for _ in range(2))
        de = lshade.LSHADE()._create_island(memory)
        de.set(scratch=new_scratch(memory, 2 * de.size))
        return dict(
            members=[wide, de, scout],
            strategies=[wide, wide, scout],
            de=de,
            shares=memory.row(len(_NAMES), self._shares),
            spent=memory.row(len(_NAMES)),
            ratio=self._ratio,
            migrates=self._migrates,
            champion=memory.point(),
            start=memory.point(),
        )


class PortfolioState(Island):
    """The portfolio's island. Its residents are its latest best points, which may emigrate."""

    members: list[Island]
    strategies: list[cmaes.CMAESIsland]  # the same, for the steps that only they have
    de: lshade.LSHADEIsland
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

    @Kernel
    def on_arrival(portfolio: "PortfolioState", slot: int) -> None:
        _note(portfolio, portfolio.points[slot], portfolio.values[slot])
        if portfolio.active == _NOBODY:
            portfolio.used += 1
            for (
                member
            ) in portfolio.members:  # until its first turn, each has the initial population
                replace(member, slot, portfolio.points[slot], portfolio.values[slot])
                member.size, member.best = slot + 1, portfolio.record
            if portfolio.used == portfolio.size:
                _open_turn(portfolio)

    @Kernel
    def begin(portfolio: "PortfolioState") -> None:
        member = portfolio.members[portfolio.active]
        if not portfolio.is_seeding:
            invoke(member.begin, member)

    @Kernel
    def ask(portfolio: "PortfolioState", first: int, trials: Points) -> None:
        member = portfolio.members[portfolio.active]
        if portfolio.is_seeding:
            for t in range(len(trials)):
                trials[t] = random_point(member)
        else:
            invoke(member.ask, member, first, trials)

    @Kernel
    def tell(portfolio: "PortfolioState", first: int, trials: Points, values: Row) -> None:
        member, best = portfolio.members[portfolio.active], index_of_smallest(values)
        if portfolio.is_seeding:
            keep(trials, values, member.points[first:], member.values[first:])
            member.size = first + len(trials)
        else:
            invoke(member.tell, member, first, trials, values)
        _note(portfolio, trials[best], values[best])
        member.best, portfolio.used = min(member.best, values[best]), portfolio.used + len(values)

    @Kernel
    def end(portfolio: "PortfolioState") -> None:
        member = portfolio.members[portfolio.active]
        member.progress = min(
            (portfolio.used - portfolio.started_at) / max(portfolio.de_length, 1), 1.0
        )
        if not portfolio.is_seeding:
            invoke(member.end, member)
        portfolio.is_seeding = False
        if portfolio.record < smallest(fitness(portfolio)):
            replace(
                portfolio,
                index_of_largest(fitness(portfolio)),
                portfolio.champion,
                portfolio.record,
            )
        if _is_finished(portfolio, member):
            portfolio.spent[portfolio.active] += portfolio.used - portfolio.started_at
            portfolio.to_beat = portfolio.record
            _open_turn(portfolio)
        portfolio.offspring_count = portfolio.members[portfolio.active].offspring_count


@inline
def _restart_de(portfolio: PortfolioState, left: int) -> None:
    length = max(
        _DE_GROWTH * portfolio.de_length, _DE_EVALUATIONS_PER_DIMENSION * portfolio.points.dim
    )
    portfolio.de_length = max(left, 1) if length > 0.7 * left else length
    population = max(portfolio.de_length // _DE_EVALUATIONS_PER_INDIVIDUAL, 8)
    lshade.restart(portfolio.de, population, _DE_CROSSOVER)
    portfolio.is_seeding = True


@inline
def _restart_strategy(portfolio: PortfolioState, left: int) -> None:
    strategy, population, step = portfolio.strategies[portfolio.active], portfolio.size, _STEP
    is_first = portfolio.active == WIDE and portfolio.wide_population == 0
    if is_first:
        population, step = 2 * portfolio.size, _FIRST_STEP
    elif portfolio.active == WIDE:
        affordable = left // (_WIDE_GENERATIONS_PER_DIMENSION * portfolio.points.dim)
        population = min(_WIDE_GROWTH * portfolio.wide_population, affordable)
    else:
        # Mostly small, to try many basins; now and then larger, for rugged ones.
        population = int(portfolio.size * 10.0 ** (uniform(portfolio) ** 3))
        step *= 100.0 ** -uniform(portfolio)
    if is_first or (portfolio.migrates and portfolio.active == WIDE):
        portfolio.start[:] = portfolio.champion
        strategy.immigrants += not is_first
    else:
        portfolio.start[:] = random_point(portfolio)
    cmaes.restart(strategy, portfolio.start, population, step)
    if portfolio.active == WIDE:
        portfolio.wide_population = strategy.offspring_count


@inline
def _most_owed(portfolio: PortfolioState) -> int:
    """The island that is furthest below its share, which falls with each island ahead of it."""
    chosen, least = 0, math.inf
    for k, member in enumerate(portfolio.members):
        share = portfolio.shares[k]
        for other in portfolio.members:
            share /= portfolio.ratio if other.best < member.best else 1.0
        if share > 0 and portfolio.spent[k] / share < least:
            chosen, least = k, portfolio.spent[k] / share
    return chosen


@routine
def _open_turn(portfolio: PortfolioState) -> None:
    portfolio.active, portfolio.started_at = _most_owed(portfolio), portfolio.used
    # Among other islands, it expects its share of the budget to stay what it was.
    left = int(portfolio.used / portfolio.progress + 0.5) - portfolio.used
    if portfolio.active == DIFFERENTIAL:
        _restart_de(portfolio, left)
    else:
        _restart_strategy(portfolio, left)
    portfolio.offspring_count = portfolio.members[portfolio.active].offspring_count


@inline
def _is_finished(portfolio: PortfolioState, member: Island) -> bool:
    """It has converged, or it has shrunk onto values that cannot reach the best."""
    best = smallest(fitness(member))
    if portfolio.active == DIFFERENTIAL:
        spread = largest(fitness(member)) - best
        has_converged = member.progress == 1 or spread <= cmaes.ROUND_OFF * abs(best)
    else:
        strategy = portfolio.strategies[portfolio.active]
        spread, has_converged = strategy.spread, strategy.has_converged
    return bool(has_converged or best - portfolio.to_beat > _HOPELESS * spread)


@inline
def _note(portfolio: PortfolioState, point: Point, value: float) -> None:
    if value < portfolio.record or portfolio.used == 0:
        portfolio.champion[:], portfolio.record = point, value

"""Drives the compiled loop from Python, which keeps the clock and hears Ctrl-C."""

import contextlib
import math
from collections.abc import Callable, Sequence
from typing import Any, cast

import numpy as np
from scipy.optimize import OptimizeResult

from islands_core.algorithms import BUILT_IN
from islands_core.algorithms.interface import Algorithm, Heuristic
from islands_core.compiled.global_generators import seed_numba
from islands_core.compiled.jit import Floats, cache_folder
from islands_core.compiled.space import Space
from islands_core.model.clock import Clock
from islands_core.model.guests import guests_among
from islands_core.model.loop import (
    absorb_batch,
    advance,
    close_generation,
    compiled_loop,
    fill_batch,
)
from islands_core.model.migration import Migration
from islands_core.model.objective import Objective
from islands_core.model.result import best_so_far, final_population, final_result
from islands_core.model.world import Limits, Stop, World, new_island, new_world
from islands_core.problems.cec import CompiledFunction, cec2015
from islands_core.problems.evaluation import serve
from islands_core.problems.libraries import is_from_opfunu
from islands_core.problems.noise import seeded_globals

COMPILED_BATCH = 256  # points: stays in the cache
_FAILURES_TO_GIVE_UP = 100  # with no success
_EVALUATIONS_A_LOOK = 50_000  # at the clock


def python_batch(dim: int) -> int:
    """Enough points to spread Python's cost a call, in a few megabytes."""
    return max(500_000 // max(dim, 30), 64)


def kernels_are_compiled() -> bool:
    return (cache_folder() / "complete").exists()


def load_kernels() -> None:
    """Compile all built-in kernels, or load them, rather than each when it is first needed."""
    for kind in BUILT_IN.values():
        new_island(kind(), Space(1)).link()
    compiled_loop(cast(CompiledFunction, cec2015(1).fun).evaluator())
    _ = advance.address, serve.address, seed_numba.address
    (cache_folder() / "complete").touch()


class Run:
    """All kernels are ready once it is made, so its clock counts no compilation."""

    def __init__(
        self,
        objective: Objective,
        members: Sequence[Heuristic],
        migration: Migration,
        limits: Limits,
        seed: int,
        x0: Floats | None = None,
        callback: Callable[[OptimizeResult], Any] | None = None,
    ) -> None:
        """``x0`` has points that replace the first initial individuals."""
        self._objective, self._seed, self._callback = objective, seed, callback
        self._x0 = np.empty(0) if x0 is None else x0
        in_python = callback or len(self._x0) or any(isinstance(m, Algorithm) for m in members)
        function = None if in_python else objective.compiled
        self._loop = function and compiled_loop(function.evaluator())
        if function:
            _ = advance.address
        box = objective.coordinates.box
        batch = COMPILED_BATCH if function else python_batch(len(box))
        self.world = new_world(members, box, migration, limits, seed, batch)
        self.world.may_look_ahead = objective.compiled is not None
        self._names = [
            name or type(member).__name__
            for member, island in zip(members, self.world.islands, strict=True)
            for name in island.shown()
        ]
        self._fill, self._absorb, self._close = (
            kernel.bound_to(self.world) for kernel in (fill_batch, absorb_batch, close_generation)
        )
        self._guests = guests_among(members, self.world)

    def finish(
        self, clock: Clock, report: Callable[[World], None] = lambda _world: None
    ) -> OptimizeResult:
        world, is_noisy = self.world, is_from_opfunu(self._objective.problem.fun)
        clock.start()
        try:
            with seeded_globals(self._seed) if is_noisy else contextlib.nullcontext():
                while not world.stop:
                    if self._loop:
                        advance(world, self._loop, world.evaluations + _EVALUATIONS_A_LOOK)
                    else:
                        self._step(clock)
                    report(world)
                    if clock.has_run_out():
                        self._stop(Stop.TIME)
        except BaseException as error:
            self._stop(Stop.INTERRUPTED)
            if math.isfinite(world.best):
                best = self._objective.sign * world.best
                error.add_note(f"The best point so far (f = {best:g}) is this exception's .result")
            vars(error).setdefault("result", self.with_population(self._result()))
            raise
        return self._result()

    def _step(self, clock: Clock) -> None:
        """One batch, as ``advance`` would do it."""
        world, guests = self.world, self._guests
        if guests and world.generation and not world.is_open:
            for guest in guests:
                guest.ask()
        self._fill()
        batch = world.batch[: world.filled]
        for guest in guests:
            guest.fill_batch()
        if len(self._x0):
            batch[: len(self._x0)], self._x0 = self._x0[: len(batch)], self._x0[len(batch) :]
        try:
            self._objective(batch, world.batch_values, world.evaluations, clock)
        finally:
            self._absorb(self._objective.evaluated)
        for guest in guests:
            guest.absorb_batch()
        if world.is_over:
            for guest in guests:
                guest.tell()
            if self._wants_to_stop():
                world.stop = Stop.CALLBACK
            elif _FAILURES_TO_GIVE_UP <= self._objective.failures == world.evaluations:
                world.stop = Stop.FAILURES
            self._close()
            for guest in guests:
                guest.receive()

    def _wants_to_stop(self) -> bool:
        try:
            return bool(self._callback and self._callback(best_so_far(self.world, self._objective)))
        except StopIteration:
            return True

    def _stop(self, reason: Stop) -> None:
        if not self.world.stop:
            self.world.stop = reason
            self._close()

    def with_population(self, result: OptimizeResult) -> OptimizeResult:
        """Apart from the rest, since a study has no use for so large a copy."""
        result.update(final_population(self.world, self._objective))
        return result

    def _result(self) -> OptimizeResult:
        return final_result(self.world, self._objective, self._names, self._seed)

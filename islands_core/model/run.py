"""Drives the compiled loop from Python, which keeps the clock and hears Ctrl-C."""

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.optimize import OptimizeResult

from islands_core.algorithms.interface import Algorithm, Heuristic
from islands_core.array_types import Floats
from islands_core.model.clock import Clock
from islands_core.model.evaluation.checkpoint import Checkpoint
from islands_core.model.evaluation.objective import Mapper, Objective
from islands_core.model.loop import (
    absorb_batch,
    advance,
    close_generation,
    compiled_loop,
    fill_batch,
)
from islands_core.model.migration import Migration
from islands_core.model.python_islands import python_islands_among
from islands_core.model.result import best_so_far, final_population, final_result
from islands_core.model.state import Limits, RunState, Stop, new_state
from islands_core.problems.libraries import is_from_opfunu
from islands_core.problems.noise import seeded_globals
from islands_core.problems.problem import Problem

COMPILED_BATCH = 256  # points: stays in the cache
_FAILURES_TO_GIVE_UP = 100  # with no success
_EVALUATIONS_PER_CLOCK_CHECK = 50_000  # at the clock


def python_batch(dim: int) -> int:
    """Enough points to spread the cost of each call from Python, in a few megabytes."""
    return max(500_000 // max(dim, 30), 64)


@dataclass(frozen=True)
class RunSpec:
    """All that decides a run, and how its objective is evaluated."""

    problem: Problem
    islands: Sequence[Heuristic]
    migration: Migration
    limits: Limits
    seed: int
    x0: Floats | None = None  # points that replace the first initial individuals
    callback: Callable[[OptimizeResult], Any] | None = None
    args: tuple[Any, ...] = ()
    workers: int | Mapper = 1
    skips_errors: bool = False
    checkpoint: Checkpoint | None = None


class Run:
    """One run, for ``minimize`` and for studies alike. As a context manager, it ends its workers.

    All kernels are ready once it is made, so its clock counts no compilation.
    """

    def __init__(self, spec: RunSpec) -> None:
        members, seed = spec.islands, spec.seed
        self.objective = objective = Objective(
            spec.problem,
            spec.args,
            seed=seed,
            workers=spec.workers,
            skips_errors=spec.skips_errors,
            checkpoint=spec.checkpoint,
        )
        self._seed, self._callback = seed, spec.callback
        self._x0 = np.empty(0) if spec.x0 is None else spec.x0
        in_python = spec.callback or len(self._x0) or any(isinstance(m, Algorithm) for m in members)
        function = None if in_python else objective.compiled
        self._loop = function and compiled_loop(function.evaluator())
        if function:
            _ = advance.address
        box = objective.coordinates.box
        batch = COMPILED_BATCH if function else python_batch(len(box))
        self.state = new_state(members, box, spec.migration, spec.limits, seed, batch)
        self.state.may_look_ahead = objective.compiled is not None
        self._names = [
            name or type(member).__name__
            for member, island in zip(members, self.state.islands, strict=True)
            for name in island.shown()
        ]
        self._fill, self._absorb, self._close = (
            kernel.bound_to(self.state) for kernel in (fill_batch, absorb_batch, close_generation)
        )
        self._python_islands = python_islands_among(members, self.state)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.objective.close()

    def finish(
        self, clock: Clock, report: Callable[[RunState], None] = lambda _state: None
    ) -> OptimizeResult:
        state, is_noisy = self.state, is_from_opfunu(self.objective.problem.fun)
        clock.start()
        try:
            with seeded_globals(self._seed) if is_noisy else contextlib.nullcontext():
                while not state.stop:
                    if self._loop:
                        advance(state, self._loop, state.evaluations + _EVALUATIONS_PER_CLOCK_CHECK)
                    else:
                        self._step(clock)
                    report(state)
                    if clock.has_run_out():
                        self._stop(Stop.TIME)
        except BaseException as error:
            self._stop(Stop.INTERRUPTED)
            if math.isfinite(state.best):
                best = self.objective.sign * state.best
                error.add_note(f"The best point so far (f = {best:g}) is this exception's .result")
            vars(error).setdefault("result", self.with_population(self._result()))
            raise
        return self._result()

    def _step(self, clock: Clock) -> None:
        """One batch, as ``advance`` would do it."""
        state, python_islands = self.state, self._python_islands
        if python_islands and state.generation and not state.is_open:
            for island in python_islands:
                island.ask()
        self._fill()
        batch = state.batch[: state.filled]
        for island in python_islands:
            island.fill_batch()
        if len(self._x0):
            batch[: len(self._x0)], self._x0 = self._x0[: len(batch)], self._x0[len(batch) :]
        try:
            self.objective(batch, state.batch_values, state.evaluations, clock)
        finally:
            self._absorb(self.objective.evaluated)
        for island in python_islands:
            island.absorb_batch()
        if state.is_over:
            for island in python_islands:
                island.tell()
            if self._wants_to_stop():
                state.stop = Stop.CALLBACK
            elif _FAILURES_TO_GIVE_UP <= self.objective.failures == state.evaluations:
                state.stop = Stop.FAILURES
            self._close()
            for island in python_islands:
                island.receive()

    def _wants_to_stop(self) -> bool:
        try:
            return bool(self._callback and self._callback(best_so_far(self.state, self.objective)))
        except StopIteration:
            return True

    def _stop(self, reason: Stop) -> None:
        if not self.state.stop:
            self.state.stop = reason
            self._close()

    def with_population(self, result: OptimizeResult) -> OptimizeResult:
        """Apart from the rest, since a study has no use for so large a copy."""
        result.update(final_population(self.state, self.objective))
        return result

    def _result(self) -> OptimizeResult:
        return final_result(self.state, self.objective, self._names, self._seed)

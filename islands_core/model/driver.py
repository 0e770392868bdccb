"""Drives the compiled loop from Python, which keeps the clock and hears Ctrl-C."""

import functools
import time
from collections.abc import Callable, Sequence
from typing import cast

import filelock

from islands_core.algorithms.pso import PSO
from islands_core.compiled.jit import Floats, cache_folder
from islands_core.model.guests import Guest
from islands_core.model.loop import absorb_batch, advance, close_generation, fill_batch
from islands_core.model.migration import Migration
from islands_core.model.objective import Objective
from islands_core.model.world import Limits, Stop, World, new_world
from islands_core.problems.cec import CompiledFunction, cec2015
from islands_core.problems.evaluation import Recipe, workspace

COMPILED_BATCH = 256  # points: stays in the cache
_EVALUATIONS_A_LOOK = 50_000  # at the clock


def python_batch(dim: int) -> int:
    """Enough points to spread Python's cost a call, in a few megabytes."""
    return max(500_000 // max(dim, 30), 64)


def kernels_are_compiled() -> bool:
    return any(cache_folder().rglob("loop.advance-*.nbc"))


@functools.cache
def load_kernels(*, stepwise: bool) -> None:
    """Compile the kernels, or load them. Of processes that start cold together, one compiles."""
    problem = cec2015(1)
    world = new_world([PSO(2)], problem.bounds, Migration(), Limits(2), seed=0, batch_size=2)
    with filelock.FileLock(cache_folder() / "lock"):
        if stepwise:
            absorb_batch(world, fill_batch(world))
            close_generation(world)
        else:
            advance(world, cast(CompiledFunction, problem.fun).recipe, workspace(problem.dim), 0)


def run_compiled(
    world: World, recipe: Recipe, deadline: float, report: Callable[[World], None]
) -> None:
    run, work = world.run[0], workspace(recipe.shifts.shape[1])
    while not run["stop"]:
        advance(world, recipe, work, int(run["evaluations"]) + _EVALUATIONS_A_LOOK)
        report(world)
        if time.perf_counter() >= deadline:
            stop_now(world, Stop.TIME)


def run_stepwise(
    world: World,
    objective: Objective,
    guests: Sequence[Guest],
    x0: Floats,
    deadline: float,
    report: Callable[[World], None],
    wants_to_stop: Callable[[], bool],
) -> None:
    """``x0`` has the points, perhaps none, that replace the first initial individuals."""
    run = world.run[0]
    while not run["stop"]:
        if run["generation"] and not run["is_open"]:
            for guest in guests:
                guest.ask()
        count = fill_batch(world)
        for guest in guests:
            guest.fill_batch()
        if len(x0):
            world.batch[: min(count, len(x0))], x0 = x0[:count], x0[count:]
        try:
            objective(world.batch[:count], world.batch_values, deadline)
        finally:
            generation_is_over = absorb_batch(world, objective.evaluated)
        for guest in guests:
            guest.absorb_batch()
        if generation_is_over:
            for guest in guests:
                guest.tell()
            if wants_to_stop():
                run["stop"] = Stop.CALLBACK
            close_generation(world)
            for guest in guests:
                guest.receive()
        report(world)
        if time.perf_counter() >= deadline:
            stop_now(world, Stop.TIME)


def stop_now(world: World, reason: Stop) -> None:
    run = world.run[0]
    if not run["stop"]:
        run["stop"] = reason
        close_generation(world)

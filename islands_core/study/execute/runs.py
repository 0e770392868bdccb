"""One run of a model, and its score in a race."""

import contextlib
import dataclasses
import math
import time
import zlib
from collections.abc import Callable, Iterator
from typing import Any

from islands_core.compiled.global_generators import seed_numba
from islands_core.errors import InputError
from islands_core.model.clock import Clock, own_cpu_seconds
from islands_core.model.migration import Migration
from islands_core.model.world import Limits, Log
from islands_core.problems.noise import seeded_globals
from islands_core.problems.problem import Problem
from islands_core.stats import ERROR_FLOOR, ERROR_TARGETS
from islands_core.study.config.catalog import Case
from islands_core.study.config.schema import Budget
from islands_core.study.execute.supervisor import running
from islands_core.study.plan.models import Model

_FAILED_SCORE = 400.0  # above the score of any finite value


def _limits(problem: Problem, case: Case, evaluations: int, stagnation: int | None) -> Limits:
    limits = Limits(evaluations, stagnation)
    if problem.optimum is None:
        return limits
    optimum = -problem.optimum if problem.maximize else problem.optimum
    limits = dataclasses.replace(limits, error_targets=ERROR_TARGETS, optimum=optimum)
    if case.suite and (checkpoints := case.suite.checkpoints(case.dim, evaluations)):
        solved = optimum + ERROR_FLOOR
        limits = dataclasses.replace(limits, checkpoints=checkpoints, solved_below=solved)
    return limits


@contextlib.contextmanager
def _own_noise(seed: int) -> Iterator[None]:
    """The user's code may draw from the global generators, and must repeat all the same."""
    seed_numba(zlib.crc32(str(seed).encode()))
    with seeded_globals(seed):
        yield


def _hits(log: Log, sign: float, history: list[list[Any]]) -> list[list[Any]]:
    """The improvements that first reached a target, but for those that the history has."""
    evaluations, values = log.hit_at[: log.targets_hit], sign * log.hit_with[: log.targets_hit]
    hits, known = dict(zip(evaluations.tolist(), values.tolist(), strict=True)), dict(history)
    return [[evaluation, value] for evaluation, value in hits.items() if evaluation not in known]


def run_once(
    model: Model, case: Case, seed: int, budget: Budget, sample_seconds: float | None = None
) -> dict[str, Any]:
    """The record of a run. ``best`` is None if it failed, ``error`` also with no known optimum.

    Its clock counts CPU time, so that a busy or suspended machine cannot change a result.
    ``sample_seconds`` cuts short a run that is made only to measure its speed.
    """
    seconds = budget.enforced_seconds * model.budgets
    name = f"the run of {model} on function {case.function} at d = {case.dim} with seed {seed}"
    is_ours = case.is_compiled and model.is_compiled
    now: Callable[[], float] = own_cpu_seconds
    if sample_seconds is not None and not case.is_compiled:
        now = time.perf_counter  # an objective may spend its time waiting for another program
    with (
        running(name, seconds) as heartbeat,
        contextlib.nullcontext() if is_ours else _own_noise(seed),
    ):
        return _run(model, case, seed, budget, Clock(sample_seconds or seconds, now, heartbeat))


def _run(model: Model, case: Case, seed: int, budget: Budget, clock: Clock) -> dict[str, Any]:
    from islands_core.model.driver import Run  # slow to import, and Snakemake needs none
    from islands_core.model.objective import Objective

    problem = case.problem(seed)
    objective = Objective(problem, seed=seed, skips_errors=case.skips_errors)
    limits = _limits(problem, case, budget.at(case.dim) * model.budgets, budget.stagnation)
    run = Run(objective, model.islands(case.dim), Migration(**model.migration), limits, seed)
    result = run.finish(clock)
    seconds, found, log = clock.elapsed(), math.isfinite(result.fun), run.world.log
    if result.nfail == result.nfev > 0 and result.stopped_by != "time":
        # Stored, such runs would pass for results even after the cause is mended.
        raise InputError(f"{case.function} at d = {case.dim}: {result.message}")

    def error_of(value: float) -> float | None:
        if problem.optimum is None or not math.isfinite(value):
            return None
        error = objective.sign * (value - problem.optimum)
        return 0.0 if abs(error) < ERROR_FLOOR else error

    where_they_apply = {
        "instance": case.instance(seed) * (case.instances != (1,)),
        "maximize": problem.maximize,
        "failures": result.nfail,
        "at_checkpoints": [error_of(value) for value in log.at_checkpoints.tolist()],
        "solved_at": log.solved_at,
    }
    history = [[int(n), f] for n, f in result.history.tolist() if math.isfinite(f)]
    hitting_times = {"optimum": problem.optimum, "hits": _hits(log, objective.sign, history)}
    return {
        "function": case.function,
        "dim": case.dim,
        "seed": seed,
        "best": result.fun if found else None,
        "error": error_of(result.fun),
        "evaluations": result.nfev,
        "generations": result.nit,
        "stopped_by": result.stopped_by,
        "seconds": round(seconds, 5),
        "x": result.x.tolist() if found else None,
        "history": history,
        **(hitting_times if problem.optimum is not None else {}),
        **{key: value for key, value in where_they_apply.items() if value},
    }


def tuning_score(run: dict[str, Any]) -> float:
    """log10(error + 1e-8), or F1 would decide every race.

    Without a known optimum, the best value takes the error's place; below zero the curve is
    mirrored.
    """
    if run["best"] is None:
        return _FAILED_SCORE
    value = run["error"]
    if value is None:
        value = -run["best"] if run.get("maximize") else run["best"]
    floor = math.log10(ERROR_FLOOR)
    return floor + math.copysign(math.log10(abs(value) + ERROR_FLOOR) - floor, value)

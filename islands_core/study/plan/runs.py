"""One run of a model, and its score in a race."""

import dataclasses
import math
from typing import Any

from islands_core.errors import InputError
from islands_core.model.clock import Clock, own_cpu_seconds
from islands_core.model.migration import Migration
from islands_core.model.world import Limits
from islands_core.stats import ERROR_FLOOR
from islands_core.study.config.catalog import Case
from islands_core.study.config.schema import Budget
from islands_core.study.plan.models import Model

_FAILED_SCORE = 400.0  # above the score of any finite value


def run_once(
    model: Model, case: Case, seed: int, budget: Budget, clock: Clock | None = None
) -> dict[str, Any]:
    """The record of a run. ``best`` is None if it failed, ``error`` also with no known optimum.

    Its clock counts CPU time, so that a busy or suspended machine cannot change a result.
    """
    from islands_core.model.driver import Run  # slow to import, and Snakemake needs none
    from islands_core.model.objective import Objective

    problem, evaluations = case.problem(seed), budget.at(case.dim) * model.budgets
    objective = Objective(problem, seed=seed, skips_errors=case.skips_errors)
    limits = Limits(evaluations, budget.stagnation)
    if case.suite and (checkpoints := case.suite.checkpoints(case.dim, evaluations)):
        solved = (problem.optimum or 0) + ERROR_FLOOR
        limits = dataclasses.replace(limits, checkpoints=checkpoints, solved_below=solved)
    run = Run(objective, model.islands(case.dim), Migration(**model.migration), limits, seed)
    clock = clock or Clock(budget.enforced_seconds * model.budgets, own_cpu_seconds)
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
        "history": [[int(n), f] for n, f in result.history.tolist() if math.isfinite(f)],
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

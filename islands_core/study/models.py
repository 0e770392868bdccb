"""One contender's settings, and one run of it."""

import math
import time
from typing import Any, NamedTuple

from islands_core.algorithms.interface import Heuristic
from islands_core.model.migration import Migration
from islands_core.stats import ERROR_FLOOR
from islands_core.study.catalog import AlgorithmEntry, Case
from islands_core.study.config import Budget

_FAILED_SCORE = 400.0  # above the score of any finite value


class Group(NamedTuple):
    algorithm: AlgorithmEntry
    parameters: dict[str, Any]
    islands: int


class Model(NamedTuple):
    groups: list[Group]
    migration: dict[str, Any]
    split: bool = False
    budgets: int = 1  # how many times the study's budget it gets

    def islands(self, dim: int) -> list[Heuristic]:
        count = sum(group.islands for group in self.groups)
        members = []
        for group in self.groups:
            member = group.algorithm.build(group.parameters)
            members += [
                member._shared_between(count, dim) if self.split else member
            ] * group.islands
        return members

    def identity(self) -> Any:
        groups = [(g.algorithm.fingerprint, g.parameters, g.islands) for g in self.groups]
        return groups, self.migration, self.split, self.budgets


def single(algorithm: AlgorithmEntry, parameters: dict[str, Any], budgets: int = 1) -> Model:
    return Model([Group(algorithm, parameters, 1)], {}, budgets=budgets)


def run_once(model: Model, case: Case, seed: int, budget: Budget) -> dict[str, Any]:
    """The record of a run. ``best`` is None if it failed, ``error`` also with no known optimum."""
    from islands_core.model.driver import load_kernels
    from islands_core.model.optimize import minimize  # slow to import, and Snakemake needs none

    problem, islands = case.problem, model.islands(case.dim)
    load_kernels(stepwise=not case.is_compiled)
    start = time.thread_time()
    result = minimize(
        problem,
        islands=islands,
        migration=Migration(**model.migration),
        max_evals=budget.evaluations * model.budgets,
        max_seconds=budget.seconds and budget.seconds * model.budgets,
        stagnation=budget.stagnation,
        seed=seed,
    )
    best = result.fun if math.isfinite(result.fun) else None
    error = None if best is None or problem.optimum is None else best - problem.optimum
    return {
        "function": case.function,
        "dim": case.dim,
        "seed": seed,
        "best": best,
        "error": 0.0 if error is not None and abs(error) < ERROR_FLOOR else error,
        "evaluations": result.nfev,
        "generations": result.nit,
        "stopped_by": result.stopped_by,
        "seconds": round(time.thread_time() - start, 5),
        "history": [[int(n), f] for n, f in result.history.tolist() if math.isfinite(f)],
    }


def tuning_score(run: dict[str, Any]) -> float:
    """log10(error + 1e-8), or F1 would decide every race.

    Without a known optimum, the best value takes the error's place; below zero the curve is
    mirrored.
    """
    if run["best"] is None:
        return _FAILED_SCORE
    value = run["best"] if run["error"] is None else run["error"]
    floor = math.log10(ERROR_FLOOR)
    return floor + math.copysign(math.log10(abs(value) + ERROR_FLOOR) - floor, value)

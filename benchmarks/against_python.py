"""Against what a Python user would reach for: mealpy, opfunu's functions, and a plain loop."""

import itertools
import statistics
from functools import partial
from typing import Any

import numpy as np

from benchmarks.common import (
    DIMENSIONS,
    FUNCTIONS,
    our_nanoseconds,
    print_table,
    side_by_side,
    timed,
)
from islands_core import DE, GA, LSHADE, PSO, Problem, cec2015
from islands_core.problems.libraries import import_opfunu, opfunu_problem


def _mealpy_nanoseconds(rival: Any, population: int, function: int, seed: int) -> float:
    from mealpy import FloatVar

    objective, calls = opfunu_problem(f"F{function}2015", 10), itertools.count()

    def counted(x: Any) -> Any:
        next(calls)
        return objective.fun(x)

    bounds = FloatVar(lb=[-100] * 10, ub=[100] * 10)
    problem = {"obj_func": counted, "bounds": bounds, "minmax": "min", "log_to": None}
    seconds, _ = timed(lambda: rival(epoch=1, pop_size=population).solve(problem, seed=seed))
    return seconds / next(calls) * 1e9


def mealpy() -> None:
    import_opfunu()
    import mealpy

    rivals = {PSO: mealpy.PSO.OriginalPSO, DE: mealpy.DE.OriginalDE, GA: mealpy.GA.BaseGA}
    rows = []
    for (algorithm, rival), function in itertools.product(rivals.items(), (1, 9)):
        population = algorithm().population // 2 * 2  # mealpy's GA breeds in pairs
        figures = side_by_side(
            partial(_mealpy_nanoseconds, rival, population, function),
            partial(our_nanoseconds, cec2015(function), [algorithm(population)], evals=500_000),
        )
        rows.append([algorithm.__name__, f"F{function}", *figures])
    header = ["", "", "mealpy, ns", "Ours, ns", "Ratio"]
    print_table("Against mealpy with opfunu, d = 10", header, rows)


def _function_nanoseconds(problem: Any, count: int, seed: int) -> float:
    points = np.random.default_rng(seed).uniform(-100, 100, (min(count, 1000), problem.dim))
    seconds, _ = timed(lambda: [problem(points) for _ in range(count // len(points))])
    return seconds / count * 1e9


def functions() -> None:
    rows, ratios = [], []
    for function in FUNCTIONS:
        row: list[Any] = [f"F{function}"]
        for dim in DIMENSIONS:
            _, ours, ratio = side_by_side(
                partial(_function_nanoseconds, opfunu_problem(f"F{function}2015", dim), 40),
                partial(_function_nanoseconds, cec2015(function, dim), 100_000),
            )
            row += [ours, ratio]
            ratios.append(ratio)
        rows.append(row)
    header = ["", "d = 10, ns", "opfunu over ours", "d = 30, ns", "opfunu over ours"]
    print_table("The functions alone, in batches of 1,000", header, rows)
    print(f"Geometric mean {statistics.geometric_mean(ratios):,.0f}×; lowest {min(ratios):,.0f}×")


def _squares(x: Any) -> Any:
    return x @ x


def _loop_nanoseconds(dim: int, seed: int) -> float:
    points = np.random.default_rng(seed).uniform(-5, 5, (200_000, dim))
    return timed(lambda: [_squares(x) for x in points])[0] / len(points) * 1e9


def overhead() -> None:
    """A whole run on a very cheap Python objective, beside a loop that only calls it."""
    rows = []
    for algorithm, dim in itertools.product((LSHADE, DE), (2, 10)):
        problem = Problem(_squares, [(-5, 5)] * dim)
        run = partial(our_nanoseconds, problem, [algorithm()], evals=500_000)
        rows.append([algorithm.__name__, dim, *side_by_side(run, partial(_loop_nanoseconds, dim))])
    header = ["", "d", "A whole run", "A plain loop", "Ratio"]
    print_table("A Python objective, ns per evaluation", header, rows)

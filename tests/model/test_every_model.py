"""What must hold for every algorithm, alone and on mixed islands."""

import csv
import os
import platform
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from islands_core import ACO, CLONAL, CMAES, DE, GA, LSHADE, PSO, Migration, cec2015, minimize
from islands_core.algorithms.portfolio import Portfolio
from islands_core.compiled.jit import cpu_features
from tests.helpers import DATA, ROOT, Climber, Spy, sphere

COMPILED = [GA(31), DE(45, 0.9), PSO(40), ACO(33, 7), CLONAL(9, 5), LSHADE(30)]
MODELS = {
    **{type(algorithm).__name__: ([algorithm], None) for algorithm in [*COMPILED, Climber()]},
    "CMAES": ([CMAES()], None),
    "portfolio": ([Portfolio()], None),
    "restarting": ([CMAES(), Portfolio(), DE(20), CMAES(30)], Migration(2, 12)),
    "mixed": (COMPILED, Migration(2, 12)),
    "large": ([GA(150), PSO(120), CLONAL(110, 2)], Migration(1, 100)),
    "moving": (COMPILED, Migration(1, 6, topology="ring", mode="move", emigrants="random")),
    "with Python": ([Climber(), *COMPILED, Climber(5)], Migration(1, 8)),
}
BOX = np.array([(-5, 5), (0, 1e-3), (10, 1000), (-3, 1), *[(-2, 2)] * 7], float)
every_model = pytest.mark.parametrize("model", MODELS)


def run(model, fun=sphere, bounds=BOX, **options):
    islands, migration = MODELS[model]
    options = {"max_evals": 6001, "seed": 1, "vectorized": True, "stagnation": None} | options
    return minimize(fun, bounds, islands=islands, migration=migration, **options)


@every_model
@given(st.integers(400, 3000), st.integers(1, len(BOX)), st.integers(0, 2**32))
def test_box_budget_and_best(model, budget, dim, seed):
    spy = Spy()
    result = run(model, spy, BOX[:dim], max_evals=budget, seed=seed)
    assert ((BOX[:dim, 0] <= spy.points) & (spy.points <= BOX[:dim, 1])).all()
    assert len(spy.points) == result.nfev == budget
    assert result.nit == len(spy.generations) - 1
    best_so_far = np.minimum.accumulate(sphere(spy.points))
    assert result.fun == sphere(result.x) == best_so_far[-1] == result.islands.best[-1].min()
    evaluations, values = result.history.T
    assert (evaluations[0], evaluations[-1]) == (1, budget)
    assert values.tolist() == best_so_far[evaluations.astype(int) - 1].tolist()
    assert (result.islands.best[1:] <= result.islands.best[:-1]).all()


@every_model
def test_the_seed_decides_the_bits(model):
    first, again, other = (run(model, seed=seed) for seed in (1, 1, 2))
    assert first.x.tobytes() == again.x.tobytes() != other.x.tobytes()
    assert first.history.tobytes() == again.history.tobytes()


@every_model
def test_neither_batch_size_nor_the_compiled_loop_changes_a_run(model, monkeypatch):
    problem = cec2015(12)
    compiled = run(model, problem, None)
    monkeypatch.setattr("islands_core.model.run.python_batch", lambda dim: 7)
    stepwise = run(model, lambda x: problem(x), problem.bounds)
    assert compiled.history.tobytes() == stepwise.history.tobytes()
    assert compiled.islands.diversity.tobytes() == stepwise.islands.diversity.tobytes()
    assert compiled.fun == problem(compiled.x)


@every_model
def test_it_beats_random_search_by_far(model):
    blind = sphere(np.random.default_rng(1).uniform(-5, 5, (30_000, 8))).min()
    assert run(model, bounds=[(-5, 5)] * 8, max_evals=30_000).fun < blind / 20


@every_model
@pytest.mark.parametrize("failure", [np.nan, np.inf, -np.inf])
def test_failures_never_win(model, failure):
    result = run(model, lambda x: np.where(x[:, 0] > -1, failure, sphere(x)))
    assert result.success
    assert result.x[0] <= -1
    assert result.fun == sphere(result.x)
    hopeless = run(model, lambda x: np.full(len(x), failure))
    assert not hopeless.success
    assert "No finite value" in hopeless.message


@every_model
def test_extreme_values_and_boxes(model):
    spy = Spy(lambda x: x[:, 0] * 1e8)
    result = run(model, spy, [(-1e300, 1e300), (0, 5e-324)])
    assert (abs(spy.points) <= 1e300).all()
    assert result.fun < -1e307


@every_model
def test_stagnation_stops_a_flat_function(model):
    result = run(model, lambda x: np.zeros(len(x)), max_evals=100_000, stagnation=7)
    if any(isinstance(island, Portfolio) for island in MODELS[model][0]):
        assert result.stopped_by == "evaluations"
    else:
        assert (result.stopped_by, result.nit) == ("stagnation", 7)


@pytest.mark.skipif(
    platform.machine() == "x86_64" and "+fma" not in cpu_features().split(","),
    reason="without fused multiply-add the last bits differ, and so does a run's course",
)
def test_released_algorithms_keep_their_results():
    with (DATA / "released_runs.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 60
    released = {type(a).__name__: a for a in COMPILED if not isinstance(a, ACO)}
    for row in rows:
        problem = cec2015(int(row["function"]), int(row["dim"]))
        islands = released.get(row["model"], list(released.values()))
        result = minimize(
            problem, islands=islands, migration=Migration(2, 12), max_evals=6001, seed=1
        )
        assert result.fun == pytest.approx(float(row["best"]), rel=1e-13)


@pytest.mark.slow
def test_avx2_gives_the_same_bits_as_this_cpu(tmp_path):
    code = (
        "from tests.model.test_every_model import *\n"
        "MODELS['immediate'] = [PSO(70, updating='immediate')], None\n"
        "for f in range(1, 16):\n"
        "    print([run(m, cec2015(f, d), None).x.tobytes() for m in MODELS for d in (10, 30)])"
    )
    avx2 = {"NUMBA_CPU_NAME": "znver3", "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma,+bmi,+bmi2"}
    outputs = [
        subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, env=os.environ | build)
        for build in ({}, avx2 | {"NUMBA_CACHE_DIR": str(tmp_path)})
    ]
    assert outputs[0] == outputs[1] != b""

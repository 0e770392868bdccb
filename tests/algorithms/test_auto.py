import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, rosen
from scipy.optimize import minimize as scipy_minimize
from scipy.stats import ortho_group

from islands_core import LSRTDE, InputError, cec2014, minimize
from islands_core.algorithms.auto import ChosenPortfolio
from islands_core.algorithms.bfgs_members import Descent
from islands_core.algorithms.cmaes_members import Refiner
from islands_core.study.config.algorithms import load_algorithm
from tests.helpers import Spy, sphere

ROTATION = ortho_group.rvs(10, random_state=1)
BOX = [(-5, 5)] * 10
AROUND_ONE = {
    "sphere": sphere,
    "ellipsoid": lambda x: ((x - 1) @ ROTATION) ** 2 @ np.logspace(0, 4, 10),
    "rosenbrock": lambda x: rosen(x.T),
    "kinks": lambda x: abs((x - 1) @ ROTATION).sum(axis=-1),
    "rugged": lambda x: sphere(x) + 10 * np.sum(1 - np.cos(2 * np.pi * x), axis=-1),
}
BFGS = ChosenPortfolio([Descent("BFGS", goes_first=True)])
GLOBAL = ("LSRTDE", "LSHADE", "CMAES, wide", "CMAES, scout")


def solve(fun, bounds=BOX, islands="auto", **options):
    return minimize(fun, bounds, islands=islands, **{"seed": 1, "vectorized": True} | options)


@pytest.mark.parametrize("name", AROUND_ONE)
@pytest.mark.parametrize("distance", [1e-2, 1e-4, 1e-7])
def test_it_improves_a_nearly_optimal_start_in_600_evaluations(name, distance):
    fun, x0 = AROUND_ONE[name], np.random.default_rng(1).normal(1, distance, 10)
    assert solve(fun, x0=x0, max_evals=600).fun < fun(x0) / 4


@pytest.mark.parametrize(
    "options",
    [{"integrality": [True, False] * 5}, {"constraints": LinearConstraint(np.eye(10)[1], 0, 1)}],
)
def test_and_so_it_does_with_integers_or_at_a_constraint(options):
    x0 = np.tile([1, 0.9999], 5)
    assert solve(sphere, x0=x0, max_evals=600, **options).fun < sphere(x0) / 4


@pytest.mark.parametrize(
    ("options", "members"),
    [
        ({}, ("BFGS", *GLOBAL, "BFGS, hopper")),
        ({"max_evals": 19_999}, ("BFGS", "LSHADE")),
        ({"max_evals": 600, "x0": np.zeros(10)}, ("BFGS", "CMAES, refiner", "LSHADE")),
        ({"integrality": [True, False] * 5}, ("BFGS", *GLOBAL, "BFGS, hopper")),
        ({"integrality": True}, ("CMAES, refiner", *GLOBAL)),
        ({"constraints": LinearConstraint(np.ones(10), 0, 1)}, ("CMAES, refiner", *GLOBAL)),
        ({"constraints": LinearConstraint(np.ones(10), 1, 1), "max_evals": 2000}, ("LSHADE",)),
    ],
)
def test_the_members_suit_the_run(options, members):
    history = solve(AROUND_ONE["rugged"], **{"max_evals": 20_000} | options).islands
    assert history.algorithms == members


def test_each_member_has_a_turn_and_some_start_from_the_best_point():
    history = solve(AROUND_ONE["rugged"]).islands
    assert (history.best[-1] < history.best[0]).all()
    assert (history.immigrants[-1] > 0).tolist() == [True, False, True, False, False, True]


@pytest.mark.parametrize("constraints", [None, LinearConstraint(np.ones(10), 10, 10)])
def test_it_takes_any_number_of_starts(constraints):
    spy, x0 = Spy(), np.random.default_rng(1).normal(1, np.logspace(0, -6, 300), (10, 300)).T
    result = solve(spy, x0=x0, max_evals=900, constraints=constraints)
    assert spy.points[:300].tolist() == x0.tolist()
    assert result.fun <= sphere(x0).min() / (1 if constraints else 10)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"islands": ["auto"]}, "write islands='auto' without a list"),
        ({"islands": "atuo"}, "did you mean 'auto'"),
        ({"islands": LSRTDE}, r"write LSRTDE\(\)"),
        ({"max_evals": 5}, "need 10 evaluations; raise it$"),
    ],
)
def test_mistakes_get_a_remedy(options, message):
    with pytest.raises(InputError, match=message):
        solve(sphere, **options)


def test_a_setting_is_refused_rather_than_ignored():
    with pytest.raises(InputError, match="Auto has no parameters"):
        load_algorithm("Auto(population=500)").build({})


def test_with_an_equality_it_is_the_default_but_never_stops_for_stagnation():
    flat = {"constraints": LinearConstraint([1, 1], 1, 1), "max_evals": 60_000}
    assert solve(sphere, BOX[:2], None, **flat).stopped_by == "stagnation"
    assert solve(sphere, BOX[:2], **flat).stopped_by == "evaluations"
    options = {"constraints": LinearConstraint(np.ones(10), 1, 1), "max_evals": 3000}
    assert solve(sphere, **options).x.tolist() == solve(sphere, islands=None, **options).x.tolist()


def test_it_is_far_ahead_of_the_portfolio_on_a_hybrid_function():
    problem = cec2014(21, 30)
    ours, portfolio = (
        np.median([minimize(problem, islands=model, seed=seed).fun for seed in range(3)])
        for model in ("auto", "portfolio")
    )
    assert ours - problem.optimum < (portfolio - problem.optimum) / 4


@pytest.mark.parametrize("name", ["ellipsoid", "rosenbrock"])
def test_bfgs_needs_at_most_twice_the_evaluations_of_scipys(name):
    fun, x0 = AROUND_ONE[name], np.zeros(10)
    theirs = scipy_minimize(fun, x0, method="BFGS")
    ours = solve(fun, islands=BFGS, x0=x0, target=max(theirs.fun, 1e-9), max_evals=2 * theirs.nfev)
    assert ours.stopped_by == "target"


@given(st.lists(st.floats(-9, 9), min_size=1, max_size=8), st.integers(0, 8))
def test_bfgs_finds_optima_on_and_near_bounds_in_any_units(centre, power):
    units = np.logspace(0, power, len(centre))
    box = np.outer(units, [-5, 5])
    result = solve(lambda x: sphere(x / units - centre + 1), box, BFGS, max_evals=600)
    assert result.x / units == pytest.approx(np.clip(centre, -5, 5), abs=1e-4)


def test_the_refiner_starts_with_the_step_that_suits_the_start():
    for distance in (1e-2, 1e-8):
        spy, refiner = Spy(), ChosenPortfolio([Refiner("", goes_first=True)])
        solve(spy, islands=refiner, x0=np.full(10, 1 + distance), max_evals=48)
        assert distance / 100 < spy.generations[-1].std() < distance * 10


@given(st.integers(1, 4), st.integers(8, 200), st.booleans(), st.booleans())
def test_any_small_budget_is_used_exactly(dim, budget, whole, has_start):
    x0 = np.zeros(dim) if has_start else None
    result = solve(sphere, BOX[:dim], max_evals=budget, integrality=whole, x0=x0)
    assert result.nfev == budget

"""Competitions' budgets, held-out functions, enough seeds, and exact hitting times."""

import json

import numpy as np
import pandas as pd
import pytest

from islands_core import DE, InputError, Problem, cec2022, minimize
from islands_core.cli import main
from islands_core.study.plan.warnings import design_warnings
from islands_core.study.study import Study
from tests.helpers import DATA, Spy
from tests.workflow_helpers import catch_up, finish_here, plain_config, write_files

ONLY_CMAES = "algorithms=CMAES", "report.reference=CMAES"


def load(*changes, config="comparison"):
    return Study.from_file(str(config), changes, DATA)


def warnings_of(*changes, config="comparison"):
    return " ".join(design_warnings(load(*changes, config=config).design))


@pytest.mark.parametrize(
    ("suite", "budgets"),
    [
        ("cec2014", {10: 100_000, 50: 500_000}),
        ("cec2015", {10: 500, 30: 1500}),
        ("cec2017", {30: 300_000, 100: 1_000_000}),
        ("cec2022", {10: 200_000, 20: 1_000_000}),
    ],
)
def test_official_budgets(suite, budgets):
    problems = f"problems={{suite: {suite}, evaluation: 1, dimensions: {list(budgets)}}}"
    for written in ("Official", budgets):
        budget = load(problems, *ONLY_CMAES, f"budget.evaluations={written}").config.budget
        assert {dim: budget.at(dim) for dim in budgets} == budgets


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (["budget.evaluations={30: 5000}"], "a budget for d = 30, but none for d = 10"),
        (["budget.evaluations={10: lots}"], "budget.evaluations must be a whole number"),
        (["budget.evaluations={10: 1, 1e1: 2}"], "gives a dimension twice"),
        (["budget.evaluations=official", "problems.evaluation=cec2022:1"], "different budgets"),
        (["budget.evaluations=official", "problems.suite=bbob"], "no official budget .* bbob"),
    ],
)
def test_a_budget_that_cannot_hold(changes, message):
    with pytest.raises(InputError, match=message):
        load(*changes)


def test_a_budget_by_dimension_runs_reports_and_is_held_against_the_rules(tmp_path, capsys):
    config = plain_config(tmp_path, "[CMAES]")
    catch_up(config)
    study = finish_here(
        config, tmp_path, "problems.dimensions=[10, 20]", "budget.evaluations={10: 200, 20: 500}"
    )
    assert len(list(study.results.glob("*/checkpoints/*"))) == 2, "d = 10 keeps its runs"
    runs = pd.read_csv(study.reports / "runs.csv")
    assert runs.groupby("dim")["evaluations"].agg(set).to_dict() == {10: {200}, 20: {500}}
    assert "200 (d = 10) and 500 (d = 20) evaluations" in (study.reports / "index.html").read_text()
    export = ["export", str(study.results), "--out", str(tmp_path / "out")]
    assert main(export) == 0
    warnings = capsys.readouterr().err
    assert "asks for 1,000,000 evaluations at d = 20, and runs here have 500" in warnings
    assert "asks for 30 runs, and this study has 3" in warnings
    catch_up(config, "algorithms=DE", "budget.evaluations=official", "evaluation.seeds=30")
    assert main(export) == 0
    assert capsys.readouterr().err == ""
    assert {path.name for path in (tmp_path / "out").iterdir()} == {".files", "DE", "cec"}
    assert [path.name for path in (tmp_path / "out/cec").iterdir()] == ["DE_1_10.txt"]


RACING = "tuning.algorithms.source=race", "problems.tuning=[1, 'cec2017:F5', 11]"


def test_tuning_on_evaluated_functions_is_warned_of_and_rest_avoids_it():
    assert "both tuned and evaluated on F1, F5 and F11" in warnings_of(*RACING)
    assert warnings_of(RACING[1]) == warnings_of(*RACING, "problems.evaluation=rest") == ""
    rest = load(*RACING, "problems.evaluation=rest").config.problems.evaluation
    assert set(range(1, 31)) - set(rest) == {1, 2, 5, 11}
    assert len(load("problems.evaluation=rest").config.problems.evaluation) == 29
    assert "island models are both" in warnings_of("problems.island_tuning=[1, 3]", config="quick")


def test_the_report_says_so_too(tmp_path):
    racing = "tuning.algorithms={source: race, runs: 20, population: [8, 10]}", "problems.tuning=1"
    study = finish_here(plain_config(tmp_path, "[GA, DE]"), tmp_path, *racing)
    page = (study.reports / "index.html").read_text()
    assert "both tuned and evaluated on F1," in page
    assert "evaluation.seeds must be at least 4" in page


def test_too_few_seeds_for_any_corrected_test():
    # 29 tests need p ≤ 0.0017. The least is 2/924 with 6 runs each, and 2/3432 with 7.
    assert "over 29 tests, evaluation.seeds must be at least 7" in warnings_of("evaluation.seeds=6")
    assert warnings_of("evaluation.seeds=7") == warnings_of(config="quick") == ""
    assert warnings_of("evaluation.seeds=1", "algorithms=LSHADE") == ""
    assert warnings_of("evaluation.seeds=1", "problems={suite: bbob, instances: 1-15}") == ""


PEAK = """
from islands_core import Problem
peak = Problem(lambda x: 7 - (x * x).sum(), [(-9, 9)] * 10, optimum=7, maximize=True)
"""


@pytest.mark.parametrize("entry", ["1", "'p.py:peak'"])
def test_exported_hitting_times_are_exact(tmp_path, entry):
    write_files(tmp_path, {"p.py": PEAK})
    settings = "population=40, crossover_probability=0.9, perturbation=0.7"
    config = plain_config(tmp_path, f'["DE({settings})"]', f"[{entry}]")
    catch_up(config, "budget.evaluations=60000", "evaluation.seeds=1")
    for command in (
        ["pack", "s", "--out", tmp_path / "pack"],
        ["unpack", tmp_path / "pack"],
        ["export", "s"],
    ):
        place = tmp_path if command[0] == "pack" else tmp_path / "copy"
        assert main([*map(str, command), "--directory", str(place)]) == 0
    spent, exported = np.loadtxt(next(tmp_path.glob("copy/exports/**/*.dat")), skiprows=1).T
    peak = Problem(lambda x: (x * x).sum() - 7, [(-9, 9)] * 10, optimum=-7)
    problem = cec2022(1) if entry == "1" else peak
    spy = Spy(problem)
    options = {"max_evals": 60_000, "seed": 1_000_000, "stagnation": None, "vectorized": True}
    minimize(spy, problem.bounds, islands=DE(40, 0.9, 0.7), **options)
    errors = problem(spy.points) - problem.optimum
    assert errors.min() < 1e-8
    for target in 10 ** np.linspace(2, -8, 51):
        assert spent[np.argmax(exported <= target)] == np.argmax(errors <= target) + 1
    description = json.loads(next(tmp_path.glob("copy/exports/s/*/*.json")).read_text())
    assert description["scenarios"][0]["runs"][0]["best"]["y"] == 0

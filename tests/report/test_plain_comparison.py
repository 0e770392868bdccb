"""Algorithms against each other, with no islands and no tuning."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests

from islands_core import DE, cec2017, cec2022, minimize
from islands_core.cli import main
from islands_core.report.comparison.curves import quartiles_of
from islands_core.study.study import Study
from tests.helpers import ROOT, Spy
from tests.readers.helpers import run
from tests.tools import assert_latex_fits
from tests.workflow_helpers import finish_here, plain_config

EXAMPLE = ROOT / "examples/comparison/study.yaml"
PEAK = """
from islands_core import Problem
def height(x):
    return 50 - abs(x - 1).sum() if x[0] < 4.5 else 1 / 0
known = Problem(height, [(-5, 5)] * 3, optimum=50, maximize=True)
unknown = Problem(height, [(-5, 5)] * 3, maximize=True)
"""


def finish(directory, *changes):
    return finish_here(EXAMPLE, directory, *changes)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plain")
    changes = [
        "problems.evaluation=[1, 5, 22]",
        "problems.dimensions=[10, 30]",
        "budget.evaluations=300*d",
    ]
    arguments = ["--directory", str(folder), "--config", *changes, "evaluation.seeds=7"]
    assert main(["study", str(EXAMPLE), *arguments]) == 0
    return Study.from_file(str(EXAMPLE), arguments[3:], folder)


def test_the_report_has_the_fields_tables_and_nothing_of_the_paper(study, tmp_path):
    runs = pd.read_csv(study.reports / "runs.csv")
    assert (runs["evaluations"] == 300 * runs["dim"]).all()
    assert {job.stage for job in study.jobs} == {"compare_algorithms"}
    assert not [*study.reports.glob("table*"), *study.reports.glob("claims*")]
    text = (study.reports / "index.html").read_text()
    assert "F2 is left out" in text
    assert "Marcondes" not in text
    pooled = run(study.reports / "runs.csv")["mean_ranks"]["gwo"]
    assert f"with the dimensions pooled, at a mean rank of {pooled:.2f}" in text
    errors = runs[runs["dim"] == 30].groupby(["contender", "function"])["error"].agg(list)
    table = pd.read_csv(study.reports / "comparison_d30.csv", index_col="function")
    for other in ("DE", "LSHADE"):
        pairs = list(zip(errors[other], errors["gwo"], strict=True))
        differs = multipletests(
            [stats.mannwhitneyu(*pair).pvalue for pair in pairs], method="holm"
        )[0]
        signs = np.where(
            differs, ["+" if np.median(a) < np.median(b) else "-" for a, b in pairs], "="
        )
        assert table[f"{other} sign"][:3].tolist() == signs.tolist()
        assert table[f"{other} mean"].iloc[3] == "/".join(str((signs == s).sum()) for s in "+=-")
    assert table.filter(like="mean").loc["Mean rank"].astype(float).sum() == pytest.approx(6)
    own = np.array(errors["DE", 5])
    summary = pd.read_csv(study.reports / "summary_DE_d30.csv", index_col="function").loc["F5"]
    assert summary.tolist() == pytest.approx(
        [own.min(), own.max(), np.median(own), own.mean(), own.std(ddof=1)]
    )
    assert (study.reports / "boxes_d10.pdf").stat().st_size
    assert_latex_fits(study.reports, tmp_path)
    assert main(["pack", str(study.results), "--out", str(tmp_path / "pack")]) == 0
    assert main(["unpack", str(tmp_path / "pack"), "--directory", str(tmp_path)]) == 0
    assert main(["verify", str(study.results)]) == 0


def best_so_far(problem, islands, evals):
    spy = Spy(problem)
    options = {"max_evals": evals, "stagnation": None, "seed": 1_000_000, "vectorized": True}
    minimize(spy, problem.bounds, islands=islands, **options)
    return np.minimum.accumulate(problem(spy.points)) - problem.optimum


def test_result_matrices_have_the_error_exactly_at_the_checkpoints(study, tmp_path):
    assert main(["export", str(study.results), "--out", str(tmp_path)]) == 0
    matrix = np.loadtxt(tmp_path / "cec/DE_5_10.txt")
    assert matrix.shape == (14, 7)
    checkpoints = np.array([30, 60, 90, 150, *range(300, 3001, 300)])
    assert (
        matrix[:, 0].tolist()
        == best_so_far(cec2017(5), DE(100, perturbation=0.5), 3000)[checkpoints - 1].tolist()
    )


def test_cec_2022_has_its_own_checkpoints_and_says_when_a_run_was_solved(tmp_path):
    changes = ["problems={suite: cec2022, dimensions: 10, evaluation: 1}", "evaluation.seeds=2"]
    study = finish(
        tmp_path,
        *changes,
        "report.reference=Mine",
        "algorithms=[Mine=DE(crossover_probability=0.9, perturbation=0.7, population=200)]",
        "budget.evaluations=2e5",
    )
    assert main(["export", str(study.results), "--out", str(tmp_path)]) == 0
    column = np.loadtxt(tmp_path / "cec/Mine_1_10.txt")[:, 0]
    errors = best_so_far(cec2022(1), DE(200, 0.9, 0.7), 200_000)
    assert len(column) == 17
    assert column[[0, 1, 5, 15]].tolist() == np.maximum(errors[[199, 315, 1999, -1]], 1e-8).tolist()
    assert column[16] == np.argmax(errors < 1e-8) + 1 > 1


def test_maximised_fragile_problems_and_bbob_instances(tmp_path):
    (tmp_path / "p.py").write_text(PEAK)
    problems = (
        f"evaluation: [1, '{tmp_path}/p.py:known', '{tmp_path}/p.py:unknown'], on_error: skip"
    )
    study = finish(
        tmp_path,
        f"problems={{suite: bbob, dimensions: 3, instances: 2-4, {problems}}}",
        "report.reference=Mine",
        "algorithms=[Mine=LSHADE(population=20), GA(population=400)]",
        "budget.evaluations=1200",
        "evaluation.seeds=2",
    )
    runs = pd.read_csv(study.reports / "runs.csv").set_index(["contender", "function"]).sort_index()
    sphere, known = runs.loc["Mine", "1"], runs.loc["GA", "known"]
    assert sphere["instance"].tolist() == [2, 3, 4] * 2
    assert (sphere["best"] - sphere["error"]).round(2).tolist() == [394.48, -247.11, -152.04] * 2
    assert known["error"].tolist() == pytest.approx((50 - known["best"]).tolist())
    assert known["failures"].min() > 0
    table = pd.read_csv(study.reports / "comparison_d3.csv", index_col="function")
    assert table["GA sign"][:3].tolist() == ["-"] * 3
    assert 45 < float(table["GA mean"]["unknown"]) < float(table["Mine mean"]["unknown"]) <= 50
    for name in ("comparison_d3", "summary_GA_d3"):
        assert "error or value" in (study.reports / f"{name}.md").read_text().splitlines()[0]
    assert "from the best value that this study found" in (study.reports / "ert_d3.md").read_text()
    assert main(["verify", str(study.results)]) == 0


def test_values_without_a_known_optimum_are_never_called_errors(tmp_path):
    (tmp_path / "p.py").write_text(PEAK)
    problems = f"problems={{evaluation: ['{tmp_path}/p.py:unknown'], on_error: skip}}"
    study = finish(tmp_path, problems, "budget.evaluations=400", "evaluation.seeds=3")
    for name in ("comparison_d3", "summary_gwo_d3"):
        text = (study.reports / f"{name}.md").read_text()
        assert "error" not in text
        assert "larger is better" in text
        assert re.search(r"4\.\d{5}e\+01", text)
    assert "With 1 function, a test across" in (study.reports / "index.html").read_text()


def test_whole_suites_and_the_template(tmp_path):
    assert main(["init", "--comparison", str(tmp_path / "c.yaml")]) == 0
    for suite, count in {"cec2017": 29, "cec2014": 30, "cec2015": 15, "bbob": 24}.items():
        config = Study.from_file(
            str(tmp_path / "c.yaml"), [f"problems.suite={suite}"], tmp_path
        ).config
        assert (len(config.problems.evaluation), config.budget.stagnation) == (count, None)


def test_our_exports_come_back_in(study, tmp_path):
    assert main(["export", str(study.results), "--out", str(tmp_path)]) == 0
    expected = run(study.reports / "runs.csv", "--dimensions", "separate")
    for source in (tmp_path, tmp_path / "cec"):
        result = run(source, "--dimensions", "separate")
        assert (result["blocks"], result["mean_ranks"]) == (6, expected["mean_ranks"])
    for ending in ("csv", "md"):
        files = [study.reports / f"comparison_d{dim}.{ending}" for dim in (10, 30)]
        assert run(*files, "--dimensions", "separate")["mean_ranks"] == expected["mean_ranks"]


def test_a_curves_median_is_that_of_the_tables_for_an_even_number_of_runs():
    ends = np.array([[0, 0, 0, 4, 10, 16], [1, 2, 3, np.inf, np.inf, np.inf]]).T
    quartiles = quartiles_of(ends)
    assert quartiles[:, 0].tolist() == np.quantile(ends[:, 0], [0.25, 0.5, 0.75]).tolist()
    assert quartiles[:, 1].tolist() == [2.25, np.inf, np.inf]


def test_a_tuned_comparison_shows_the_configs_names_and_nothing_of_the_paper(tmp_path):
    ranges = "tuning.algorithms.ranges={GA: {crossover_probability: [0.9, 1]}}"
    tuning = "tuning.algorithms={source: race, runs: 20, population: [5, 9]}"
    config = plain_config(tmp_path, "[GA, PSO]")
    reports = finish_here(config, tmp_path, tuning, ranges, "problems.tuning=[2]").reports
    shown = (reports / "table2.md").read_text()
    assert re.search(r"crossover\\?_probability \| .{1,2}0.9, 1.{1,2} \| (0\.9|1)", shown)
    assert not re.search("(?i)paper|published|Table 2|9111|Social", shown)
    assert "PSO,Social component 1," in (reports / "table2.csv").read_text()

"""What a report says of one problem, one seed, one island count, and of its controls."""

import numpy as np
import pytest
from matplotlib import rc_context
from scipy import stats

from islands_core import InputError
from islands_core.cli import main
from islands_core.report.comparison.findings import findings
from islands_core.report.comparison.quoted import quoted_sentences
from islands_core.report.comparison.sections import fields_of
from islands_core.report.paper import contrasts, sections, tables
from islands_core.report.paper.analysis import Analysis
from islands_core.report.paper.answer import islands_answer
from islands_core.report.paper.claims import claims
from islands_core.report.render.figure import STYLE
from islands_core.report.render.table import as_markdown
from islands_core.study.store.stored import open_study
from tests.workflow_helpers import catch_up, plain_config, write_files

ISLANDS = """
name: s
problems: {suite: cec2022, dimensions: [10], evaluation: [1]}
algorithms: ["DE(population=10)"]
budget: {evaluations: 600}
evaluation: {seeds: 8}
islands: {counts: [4]}
tuning: {algorithms: {source: none}, islands: {source: none, interval: 2, size: 2}}
"""
VARIANTS = """{ring: {topology: ring}, same: {mode: copy},
  ga: {algorithm: "GA(population=40)", population: split}}"""
PEAKS = """
from islands_core import Problem
def height(x):
    return 50 - float(x @ x)
known = Problem(height, [(-5, 5)] * 2, maximize=True, optimum=50)
unknown = Problem(height, [(-5, 5)] * 2, maximize=True)
"""


def stored(config, *changes):
    catch_up(config, *changes)
    return open_study(config.parent / "results/s")


def islands(folder, *changes):
    (folder / "s.yaml").write_text(ISLANDS)
    return Analysis(stored(folder / "s.yaml", *changes))


def controls_table(analysis):
    with rc_context(STYLE):
        _, table, _ = contrasts.controls(analysis)
    return table


def test_one_problem_is_tested_over_its_seeds(tmp_path):
    analysis = islands(tmp_path, "islands.counts=[1, 5, 30]")
    errors = analysis.island_runs.pivot_table("error", "seed", "m")
    test = stats.binomtest(int((errors[30] < errors[1]).sum()), 8)
    effect = analysis.most_against_fewest
    assert (effect.wins_low, effect.wins_high, effect.p) == pytest.approx(
        (*test.proportion_ci(), test.pvalue)
    )
    assert analysis.trend_ranks.to_numpy().tolist() == errors.rank(axis=1).to_numpy().tolist()
    assert "over the seeds of the one function" in islands_answer(analysis, claims(analysis))


def test_one_problem_with_one_seed_tests_nothing(tmp_path):
    changes = "islands.counts=[2, 12]", "evaluation.seeds=1", f"controls.variants={VARIANTS}"
    analysis = islands(tmp_path, *changes)
    verdicts = claims(analysis)
    assert {verdict.finding for verdict in verdicts} == {"not tested"}
    sentences = [islands_answer(analysis, verdicts), *sections._findings(analysis)[2:]]
    assert [text for text in sentences if "not tested" not in text or "interval" in text] == []
    assert "Nothing is tested" in as_markdown(controls_table(analysis))
    assert analysis.island_errors[["mean_low", "typical_high"]].isna().all(axis=None)
    more_islands, _, _ = contrasts.more_islands(analysis)
    assert len(more_islands.rows) == 1


def test_one_island_count_has_each_control_once_with_all_that_it_changes(tmp_path):
    analysis = islands(tmp_path, f"controls.variants={VARIANTS}")
    table = controls_table(analysis)
    assert table.data["comparison"].tolist() == ["ring (DE)", "same (DE)", "ga (GA)"]
    for sentence, row in zip(sections._findings(analysis)[2:], table.rows, strict=True):
        assert f"p = {row[-1].text} with Holm's correction" in sentence
    assert table.notes[1:] == [
        "In ring, topology is ring (in the tuned model, random) and island_probability is 0 (in "
        "the tuned model, 0.5).",
        "same has the same settings as the tuned model.",
        "In ga, algorithm is GA (in the tuned model, DE) and population is split (in the tuned "
        "model, full).",
    ]
    assert "only one island count" in islands_answer(analysis, claims(analysis))
    (table2,) = tables.table2(analysis)
    assert [row[2].text for row in table2.rows] == ["fixed"] * 3
    assert table2.data[["low", "high"]].isna().all(axis=None)


def test_one_run_has_no_deviation_and_no_signs(tmp_path):
    study = stored(plain_config(tmp_path, "[LSHADE, CMAES]"), "evaluation.seeds=1")
    (field,) = fields = fields_of(study)
    assert not {"±", "rank-sum"} & set(as_markdown(field.main_table()).split())
    assert field.summary_table("CMAES").data["sd"].isna().all()
    (headline,) = findings(fields, Analysis(study).algorithms)
    assert "needs more than one seed" in headline.text


def peaks(folder, means, entry="{file: rival.csv, holds: errors}"):
    rows = "".join(f"{name},{mean},0.1\n" for name, mean in means.items())
    write_files(folder, {"p.py": PEAKS, "rival.csv": f"Function,Rival mean,Rival std\n{rows}"})
    functions = str([f"p.py:{name}" for name in means])
    return plain_config(folder, "[CMAES]", functions, f"report: {{published: [{entry}]}}")


@pytest.mark.parametrize(
    ("means", "holds", "counts"),
    [
        ({"known": 7.5}, "errors", "better on 1 and worse on 0"),
        ({"known": 42.5}, "values", "better on 1 and worse on 0"),
        ({"unknown": 42.5}, "values", "better on 1 and worse on 0"),
        ({"unknown": 60.5}, "values", "better on 0 and worse on 1"),
    ],
)
def test_quoted_results_of_maximised_problems(means, holds, counts, tmp_path):
    study = stored(peaks(tmp_path, means, f"{{file: rival.csv, holds: {holds}}}"))
    assert counts in quoted_sentences(study, fields_of(study))[0]


@pytest.mark.parametrize("mean", [42.5, -7.5])
def test_quoted_values_below_a_maximum_are_not_taken_for_errors(mean, tmp_path):
    with pytest.raises(InputError, match="holds: values"):
        stored(peaks(tmp_path, {"known": mean}, "rival.csv"))


def test_a_failed_run_of_a_maximised_problem_is_exported_as_the_worst(tmp_path):
    never = "from islands_core import Problem\np = Problem(sum, [(0, 1)] * 2, maximize=True, "
    never += "constraints={'type': 'ineq', 'fun': lambda x: -1 - x[0]})"
    write_files(tmp_path, {"p.py": never})
    stored(plain_config(tmp_path, "[CMAES]", "['p.py:p']"))
    assert main(["export", str(tmp_path / "results/s"), "--out", str(tmp_path / "out")]) == 0
    (data,) = tmp_path.glob("out/*/*/*.dat")
    assert float(data.read_text().split()[3]) < -1e308
    assert '"maximization": true' in next(tmp_path.glob("out/CMAES/*.json")).read_text()


@pytest.mark.parametrize(
    ("changes", "budgets"),
    [
        (["budget.scope=per_island"], {"DE": 6000, "islands-4": 24000}),
        (
            ["islands.counts=[2, 4]", "factorial.budget_divisors=[1, 2]"],
            {"islands-4": 6000, "size1-budget2@4": 3000},
        ),
    ],
)
def test_cec_2022_gives_an_unsolved_run_its_whole_budget(changes, budgets, tmp_path):
    more = "budget.evaluations=6000", "budget.stagnation=1", "evaluation.seeds=2"
    runs = islands(tmp_path, *changes, *more).study.runs
    assert (runs["stopped_by"] == "stagnation").all()
    assert main(["export", str(tmp_path / "results/s"), "--out", str(tmp_path / "out")]) == 0
    for name, budget in budgets.items():
        assert np.loadtxt(tmp_path / f"out/cec/{name}_1_10.txt")[16].tolist() == [budget] * 2

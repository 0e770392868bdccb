"""Published results beside a comparison's own."""

import json

import pandas as pd
import pytest

from islands_core import InputError, open_study
from islands_core.cli import main
from islands_core.study.execute.state import State
from islands_core.study.study import Study
from tests.helpers import DATA
from tests.readers.helpers import outcomes, run
from tests.tools import assert_latex_fits
from tests.workflow_helpers import finish_here, plain_config

TABLE = "Function,jSO mean,jSO std\nF1,1.5e-3,2.5e-4\nF2,4.25e+12,1.5\nF7,3.5,0.5\n"
TWO_DIMENSIONS = "problems.dimensions=[10, 20]", "budget.evaluations=400"
FIGURES = [("1", 10, 1.5e-3, 2.5e-4), ("2", 10, 4.25e12, 1.5)]


def config_with(folder, text, entry="jSO.csv"):
    (folder / "jSO.csv").write_text(text)
    return plain_config(folder, "[LSHADE, CMAES]", "[1, 2, 3]", f"report: {{published: {entry}}}")


def quoted(folder, text, entry="jSO.csv", *changes):
    study = Study.from_file(str(config_with(folder, text, entry)), changes, folder)
    (column,) = study.quoted_columns()
    assert column["name"] == "jSO"
    return [tuple(result.values()) for result in column["results"]]


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        TABLE.replace("jSO ", ""),
        TABLE.replace(",", ";").replace(".", ","),
        "No.,jSO\n1,1.5E-03 ± 2.5E-04\n2,4.25E+12 ± 1.5 +\n",
        "Function,jSO\nf01 Zakharov,1.5e-3 (2.5e-4)\nf02 Rosenbrock,4.25e12 (1.5)\n",
        "Function,,jSO\nF1,Mean,1.5e-3\n,Std,2.5e-4\nF2,Mean,4.25e12\n,Std,1.5\n",
        "Algorithm,F1,F2\njSO,1.5e-3 ± 2.5e-4,4.25e12 ± 1.5\n",
        "algorithm,function,dim,mean,sd\njSO,1,10,1.5e-3,2.5e-4\njSO,2,10,4.25e12,1.5\njSO,2,20,9,9",
        "\\begin{tabular}{lr}\n & jSO \\\\\n$f_1$ & $\\mathbf{1.5e-3} \\pm 2.5e-4$ \\\\\n"
        "$f_2$ & 4.25e12 $\\pm$ 1.5 \\\\\n\\end{tabular}",
    ],
)
def test_any_layout_gives_the_means_and_deviations(text, tmp_path):
    assert quoted(tmp_path, text) == FIGURES


def test_means_alone_ranks_in_brackets_and_values_with_their_bias(tmp_path):
    assert quoted(tmp_path, "F,jSO\nF1,1.5 (2)\nF2,2.5 (1)\n") == [
        ("1", 10, 1.5, None),
        ("2", 10, 2.5, None),
    ]
    assert quoted(tmp_path, "F,Mean,SD\nF1,inf,1.5\nF2,2.5,inf\n") == [("2", 10, 2.5, None)]
    values = "F,Mean,SD\nF1,300,0\nF2,404.5,1.5\n"
    with pytest.raises(InputError, match="holds: values"):
        quoted(tmp_path, values)
    found = quoted(tmp_path, values, "{file: jSO.csv, holds: values}")
    assert found == [("1", 10, 0, 0), ("2", 10, 4.5, 1.5)]


@pytest.mark.parametrize(
    ("text", "entry", "changes", "message"),
    [
        (TABLE, "other.csv", [], "cannot read"),
        (TABLE, "{source: x}", [], "needs a `file`"),
        (TABLE, "{file: jSO.csv, dimensions: 10}", [], "did you mean 'dimension'"),
        (TABLE, "{file: jSO.csv, dimension: 20}", [], "none of its problems"),
        (TABLE, "{file: jSO.csv, algorithms: JSO}", [], "did you mean 'jSO'"),
        (TABLE, "jSO.csv", TWO_DIMENSIONS, "dimension: 10"),
        (TABLE, "[jSO.csv, jSO.csv]", [], "two results"),
        (TABLE.replace("mean", "median"), "jSO.csv", [], "no mean"),
        (TABLE.replace("4.25e+12", "oops"), "jSO.csv", [], "cell B3"),
        (
            "F,jSO\n" + "".join(f"F{k},1.{k}\n" for k in range(1, 30)),
            "jSO.csv",
            ["problems.suite=cec2017", "problems.evaluation=all"],
            "renumber",
        ),
    ],
)
def test_a_fault_is_named_before_anything_runs(text, entry, changes, message, tmp_path):
    with pytest.raises(InputError, match=message):
        quoted(tmp_path, text, entry, *changes)


def test_quoted_columns_are_marked_and_change_no_test(tmp_path):
    config = config_with(tmp_path, TABLE, "{file: jSO.csv, source: 'Brest & al., <2017>'}")
    study = finish_here(config, tmp_path)
    table = pd.read_csv(study.reports / "comparison_d10.csv", index_col=0)
    assert table["jSO (quoted) mean"].tolist()[:2] == [1.5e-3, 4.25e12]
    assert table["jSO (quoted) sd"][2:].isna().all()
    statistics = json.loads((study.reports / "statistics.json").read_text())
    assert list(statistics["d10"]["mean_ranks"]) == ["LSHADE", "CMAES"]
    page = (study.reports / "index.html").read_text()
    assert "Quoted, and not run here: jSO from Brest &amp; al., &lt;2017&gt;." in page
    assert "The study lacks these problems of jSO.csv: F7." in page
    assert "that of LSHADE is better on 1 and worse on 1 of 2 problems" in page
    assert r"Brest \& al." in (study.reports / "comparison_d10.tex").read_text()
    assert_latex_fits(study.reports, tmp_path)

    key = State(study).report_key()
    (tmp_path / "jSO.csv").write_text(TABLE.replace("1.5e-3", "1.6e-3"))
    assert State(study).waiting() == []
    assert State(study).report_key() != key

    (tmp_path / "jSO.csv").unlink()
    assert main(["pack", str(study.results), "--out", str(tmp_path / "pack")]) == 0
    assert str(tmp_path) not in (tmp_path / "pack/pack.json").read_text()
    assert open_study(tmp_path / "pack").tables["comparison_d10"]["jSO (quoted) mean"][0] == 1.5e-3


def test_the_stored_pack_opens_with_its_quoted_results():
    table = open_study(DATA / "quoted_pack").tables["comparison_d10"]
    assert table["jSO (quoted) sd"].tolist()[:2] == [2.5e-4, 1.5]


def test_islands_compare_takes_runs_and_a_published_table_of_any_name(tmp_path):
    config = plain_config(tmp_path, "[LSHADE, CMAES]", "[1, 2]")
    runs = finish_here(config, tmp_path, *TWO_DIMENSIONS).reports / "runs.csv"
    (published := tmp_path / "published.csv").write_text(TABLE.rpartition("F7")[0])
    assert "does not say which dimension" in run(runs, published)
    at_10, at_20 = outcomes(runs, published)
    for result in (at_10, at_20):
        assert (result["blocks"], result["mean_ranks"]["jSO"]) == (2, 2)
    pd.read_csv(runs).query("dim == 10").to_csv(runs, index=False)
    assert run(runs, published)["mean_ranks"] == at_10["mean_ranks"]


def test_a_column_names_its_algorithm_unless_the_config_does(tmp_path):
    config = config_with(tmp_path, TABLE.replace("jSO", "EBO"))
    assert Study.from_file(str(config), [], tmp_path).quoted_columns()[0]["name"] == "EBO"
    assert quoted(tmp_path, TABLE.replace("jSO", "EBO"), "{file: jSO.csv, name: jSO}") == FIGURES


def test_islands_compare_asks_before_it_ranks_missing_functions_or_values_as_errors(tmp_path):
    runs = (
        finish_here(plain_config(tmp_path, "[LSHADE]", "[1, 2, 3]"), tmp_path).reports / "runs.csv"
    )
    (published := tmp_path / "jSO.csv").write_text("Function,Mean\nF1,300.5\nF2,400.5\n")
    assert "the functions' values" in run(runs, published)
    assert "no results on F3" in run(runs, published, "--value", "error")
    (result,) = outcomes(runs, published)
    assert (result["blocks"], result["mean_ranks"]["jSO"]) == (2, 1)
    assert result["reading"]["metric"] == "best"

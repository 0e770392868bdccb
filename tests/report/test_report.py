"""Reports of the stored study, which every release must still open."""

import dataclasses
import json
import re
from types import SimpleNamespace

import iohinspector
import numpy as np
import pandas as pd
import pytest

from islands_core import InputError
from islands_core.cli import main
from islands_core.report.comparison.wording import counts_text
from islands_core.report.paper.analysis import Analysis
from islands_core.report.paper.answer import islands_answer, other_measures
from islands_core.report.paper.claims import _pso_is_most_used, claims
from islands_core.report.paper.effect_tables import effects_table
from islands_core.report.study_report import tables_of
from islands_core.stats.effects import Paired
from islands_core.study.execute.jobs import run_job
from islands_core.study.store import records
from islands_core.study.store.stored import open_study
from islands_core.study.study import Study
from tests.helpers import DATA
from tests.report.conftest import STORED
from tests.tools import assert_latex_fits


def test_the_stored_study_opens_whole(report):
    assert (report / "runs.csv").read_bytes() == (STORED / "runs.csv").read_bytes()


def test_a_newer_format_asks_for_an_upgrade(tmp_path):
    (tmp_path / "study.json").write_text(json.dumps({"format": records.FORMAT + 1}))
    with pytest.raises(InputError, match="upgrade islands-core"):
        open_study(tmp_path)


def test_the_same_method_version_gives_the_same_results(tmp_path):
    """After a deliberate change, raise METHOD and check against a newly packed study."""
    assert main(["unpack", str(DATA / "small_pack"), "--directory", str(tmp_path / "old")]) == 0
    stored = open_study(tmp_path / "old/results/small")
    study = Study.from_file(str(DATA / "small.yaml"), [], tmp_path)
    assert [job.name for job in study.jobs] == [result["job"] for result in stored.results]
    for job in study.jobs:
        run_job(job, study.results, threads=2)
    records.save(study.results / records.MANIFEST, study.description())
    assert open_study(study.results).runs["best"].tolist() == pytest.approx(
        stored.runs["best"].tolist(), rel=1e-6
    )


def test_tables_agree_with_the_runs(report):
    runs = pd.read_csv(report / "runs.csv", dtype={"contender": str})
    assert runs["error"].tolist() == pytest.approx((runs["best"] - 100 * runs["function"]).tolist())
    table3 = pd.read_csv(report / "table3.csv").set_index(["algorithm", "function"])
    expected = runs.groupby(["contender", "function"])["best"].agg(["mean", "std"])
    assert table3.to_numpy() == pytest.approx(expected.loc[table3.index].to_numpy())
    table5 = pd.read_csv(report / "table5.csv", dtype={"m": str}).set_index("m")
    assert list(table5) == ["F1", "F4", "F9", "average", "sd"]
    means = runs.pivot_table("error", "contender", "function").loc[table5.index].to_numpy()
    assert table5.to_numpy() == pytest.approx(np.column_stack([means, means.mean(1), means.std(1)]))
    assert (report / "table5.md").read_text().count("**") == 2 * 5


@pytest.mark.parametrize(
    ("direction", "verdict"), [(-1, "supported"), (1, "contradicted"), (0, "undecided")]
)
def test_claims_follow_the_data(direction, verdict):
    study = open_study(STORED)
    runs = pd.concat(study.runs.assign(function=study.runs["function"] + str(k)) for k in range(10))
    quality = {"2": 0, "3": 1, "10": 2, "PSO": 2, "GA": 0, "CLONAL": 1}
    loss = 10.0 ** (direction * runs["contender"].map(quality).fillna(-1))
    runs = runs.assign(loss=loss).reset_index(drop=True)
    found = claims(analysis := Analysis(dataclasses.replace(study, runs=runs)))
    assert [found[k].finding for k in (0, 3, 4, 5)] == [verdict] * 4
    opening = {
        -1: "Yes, more islands help",
        1: "No, more islands do worse",
        0: "More islands are not",
    }
    assert islands_answer(analysis, found).startswith(opening[direction])
    assert f"beat fewer in {(1 - direction) / 2:.0%} of" in islands_answer(analysis, found)
    assert found[0].verdict == ("supported" if direction < 0 else "not supported")


@pytest.mark.parametrize(
    ("most", "counts", "finding", "p"),
    [
        # One side leads at every count, so the exact p is 2 / 2**counts.
        ("PSO", 3, "undecided", "p = 0.25"),
        ("PSO", 6, "supported", "p = 0.031"),
        # A loss to any one rival counts, so its p is multiplied by their number.
        ("ACO", 7, "undecided", "p = 0.062"),
        ("ACO", 8, "contradicted", "p = 0.031"),
    ],
)
def test_a_verdict_prints_the_p_that_decided_it(most, counts, finding, p):
    m = np.arange(3, 3 + counts)
    shares = {"GA": 0, "DE": 0, "PSO": 1, "ACO": 1, "CLONAL": 0} | {most: m - 1}
    analysis = SimpleNamespace(
        is_searched=lambda _: True,
        study=SimpleNamespace(algorithms=list(shares)),
        searched_models=pd.DataFrame({"m": m, **shares}),
        searched_note="",
        alpha=0.05,
    )
    found, evidence = _pso_is_most_used(analysis)
    assert found == finding
    assert p in evidence


def test_the_page_explains_errors_that_disagree_with_the_ranks():
    """More islands are a little better on two functions, and far worse on the third."""
    study = open_study(STORED)
    m = pd.to_numeric(study.runs["contender"], errors="coerce").fillna(1)
    loss = (100.0 * m).where(study.runs["function"] == "4", 20 - m)
    analysis = Analysis(dataclasses.replace(study, runs=study.runs.assign(loss=loss)))
    _, (typical, mean) = other_measures(analysis)
    assert "on F4, whose error goes from 200 to 1e3" in typical
    assert "falls on 2 and rises on 1" in typical
    assert re.search(f"rises with m .* F4 alone gives {100 / 98:.0%} of its slope", mean)


def test_a_table_of_wins_names_the_better_side():
    effects = pd.DataFrame(
        {"comparison": "m = 2", "m": ["7", "9", "all"], "wins": [0.9, 0.1, 0.9]}
        | {"p_holm": [0.01, 0.01, 0.2]}
    ).reindex(columns=["comparison", "m", *Paired._fields, "p_holm"])
    rows = effects_table("wins", "", effects, 0.05).rows
    assert [[cell.text for cell in row[:3]] for row in rows] == [
        ["m = 7", "m = 2", "m = 7"],
        ["m = 9", "m = 2", "m = 2"],
        ["all m", "m = 2", "undecided"],
    ]


def test_a_comparison_of_studies_says_how_they_differ():
    study = open_study(STORED)
    changed = {"name": "other", "budget": study.config["budget"] | {"scope": "per_island"}}
    other = dataclasses.replace(study, config=study.config | changed)
    (row,) = tables_of(study, [other])["studies_settings"].to_dict("records")
    assert row == {"key": "budget.scope", "other": "per_island", study.name: "total"}


def test_the_scale_hides_no_gap_in_the_island_counts():
    assert counts_text(list(range(2, 51))) == "2 to 50"
    assert counts_text([*range(2, 15), 49]).endswith("12, 13, 14 and 49")


def test_latex_compiles_and_fits_the_page(report, tmp_path):
    assert_latex_fits(report, tmp_path)


def test_the_export_loads_in_iohinspector(tmp_path):
    assert main(["export", str(STORED), "--out", str(tmp_path)]) == 0
    manager = iohinspector.DataManager()
    manager.add_folder(str(tmp_path))
    runs = open_study(STORED).runs
    assert len(manager.overview) == len(runs)
    curves = (
        manager.select(algorithms=["islands-10"], function_ids=[9]).load(True, True).to_pandas()
    )
    expected = runs.query("contender == '10' and function == '9'")["error"]
    assert curves.groupby("run_id")["raw_y"].min().tolist() == pytest.approx(expected.tolist())

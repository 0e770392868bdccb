"""Reports of the stored study, which every release must still open."""

import dataclasses
import json
from types import SimpleNamespace

import filelock
import iohinspector
import numpy as np
import pandas as pd
import pytest

from islands_core import InputError
from islands_core.cli import main
from islands_core.report.comparison.wording import counts_text
from islands_core.report.paper.analysis import Analysis
from islands_core.report.paper.answer import islands_answer
from islands_core.report.paper.claims import _pso_is_most_used, claims
from islands_core.study.execute.jobs import run_job
from islands_core.study.store import records
from islands_core.study.store.stored import open_study
from islands_core.study.study import Study
from tests.helpers import DATA
from tests.tools import assert_latex_fits, open_browser, set_width

STORED = DATA / "stored_study"


@pytest.fixture(scope="module")
def report(shared_folder):
    folder = shared_folder / "report"
    with filelock.FileLock(shared_folder / "report.lock"):
        assert folder.exists() or main(["report", str(STORED), "--out", str(folder)]) == 0
    return folder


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
    ("counts", "finding", "p"), [(7, "undecided", "p = 0.062"), (8, "contradicted", "p = 0.031")]
)
def test_a_verdict_prints_the_p_that_decided_it(counts, finding, p):
    # PSO trails at every count, so the exact p is 2 / 2**counts, times four rivals.
    m = np.arange(3, 3 + counts)
    shares = {"GA": 0, "DE": 0, "PSO": 1, "ACO": m - 1, "CLONAL": 0}
    analysis = SimpleNamespace(
        is_searched=lambda _: True,
        study=SimpleNamespace(algorithms=list(shares)),
        table4=pd.DataFrame({"m": m, **shares}),
        alpha=0.05,
    )
    found, evidence = _pso_is_most_used(analysis)
    assert found == finding
    assert p in evidence


def test_the_scale_hides_no_gap_in_the_island_counts():
    assert counts_text(list(range(2, 51))) == "2 to 50"
    assert counts_text([*range(2, 15), 49]).endswith("12, 13, 14 and 49")


def test_latex_compiles_and_fits_the_page(report, tmp_path):
    assert_latex_fits(report, tmp_path)


def test_the_page_in_a_browser(report, tmp_path):
    with open_browser(tmp_path) as browser:
        browser.get((report / "index.html").as_uri())
        ask = browser.execute_script
        for width in (1300, 360):
            set_width(browser, width)
            assert ask("return document.documentElement.scrollWidth") <= width
        widths = ask("return [...document.images].map(image => image.naturalWidth)")
        assert len(widths) == len(list(report.glob("*.pdf"))) >= 10
        assert min(widths) > 0
        assert ask("return performance.getEntriesByType('resource').length") == 0
        assert browser.get_log("browser") == []
        text = ask("return document.body.innerText")
    assert text.index("smaller than the paper's study") < text.index("Table 2. ")
    assert "nan" not in text.lower().replace("provenance", "")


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

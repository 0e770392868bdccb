"""Reruns do what is needed and no more."""

import json
import zipfile

import pandas as pd
import pytest

from tests.workflow_helpers import BUDGET, RACE_RUNS, SEEDS, Project

CONTENDER_RUNS = 2 * SEEDS


def test_the_provenance_gives_each_stages_longest_run(project):
    stages = json.loads((project.reports / "provenance.json").read_text())["stages"]
    seconds = [
        run["seconds"]
        for path in project.results.glob("evaluate_islands/*.json")
        for run in json.loads(path.read_text())["content"]["runs"]
    ]
    assert stages["evaluate_islands"]["longest_run_seconds"] == max(seconds)


def test_a_study_writes_everything_and_then_does_nothing(project):
    for name in [f"table{n}.{kind}" for n in range(2, 7) for kind in ("csv", "md", "tex")]:
        assert (project.reports / name).stat().st_size
    runs = pd.read_csv(project.reports / "runs.csv")
    assert list(runs) == [
        "stage", "contender", "function", "dim", "seed", "best", "error",
        "evaluations", "generations", "stopped_by",
    ]  # fmt: skip
    assert len(runs) == 4 * CONTENDER_RUNS
    assert runs.groupby("contender")["seed"].agg(frozenset).nunique() == 1
    spent = json.loads((project.reports / "provenance.json").read_text())["evaluations"]
    assert spent == project.runs_so_far() * BUDGET == (len(runs) + project.race_runs()) * BUDGET
    assert 3 * RACE_RUNS < project.race_runs() <= 4 * RACE_RUNS
    tuning_seeds = {
        outcome["seed"]
        for path in project.results.glob("tune_*/*.json")
        for part in ("search", "final", "check")
        for trial in json.loads(path.read_text())["content"][part]
        for outcome in trial["outcomes"]
    }
    assert tuning_seeds
    assert not tuning_seeds & set(runs["seed"])
    again = project.study()
    assert "Nothing to be done" in again.text
    assert str(project.reports / "index.html") in again.text


@pytest.mark.slow
def test_plain_snakemake_on_two_cores_gives_the_same_bytes(finished, tmp_path):
    project = Project.create(tmp_path)
    assert project.snakemake("tune_algorithms").runs == finished.race_runs("tune_algorithms")
    assert not (project.results / "tune_islands").exists()
    log = project.snakemake("--verbose").text
    wakings = log.count("Resources before job selection")
    assert 0 < wakings <= log.count("Finished job"), "the scheduler should sleep while jobs run"
    assert project.csv_files() == finished.csv_files()
    assert "Nothing to be done" in project.snakemake().text
    project.snakemake("--report", str(tmp_path / "report.zip"))
    with zipfile.ZipFile(tmp_path / "report.zip") as archive:
        assert b"Table 5: the mean error" in archive.read("report/report.html")
    forced = project.snakemake("--forcerun", "tune_islands")
    assert forced.runs == finished.race_runs("tune_islands") + 2 * CONTENDER_RUNS
    assert project.csv_files() == finished.csv_files()


@pytest.mark.parametrize(
    ("arguments", "races", "runs"),
    [
        (["--config", "statistics.alpha=0.1"], 0, 0),
        (["--config", "islands={counts: 2-4}"], 1, CONTENDER_RUNS),
        (["--config", f"evaluation.seeds={SEEDS + 5}"], 0, 4 * 2 * 5),
        (["--config", "tuning.islands.size=[60, 70]"], 2, 2 * CONTENDER_RUNS),
        (["--config", f"budget.evaluations={2 * BUDGET}"], 4, 4 * CONTENDER_RUNS),
        (["--redo", "compare_algorithms"], 0, 2 * CONTENDER_RUNS),
    ],
    ids=lambda value: value[-1] if isinstance(value, list) else "",
)
@pytest.mark.slow
def test_a_change_reruns_only_what_depends_on_it(project, arguments, races, runs):
    page = project.reports / "index.html"
    before = page.stat().st_mtime_ns
    tunings = set(project.results.glob("tune_*/*.json"))
    spent = project.study(*arguments).runs / (2 if "budget" in arguments[-1] else 1)
    assert len(set(project.results.glob("tune_*/*.json")) - tunings) == races
    assert spent == runs + project.race_runs(since=tunings)
    assert page.stat().st_mtime_ns > before


@pytest.mark.slow
def test_editing_a_problem_reruns_its_runs(project):
    before = pd.read_csv(project.reports / "runs.csv")
    file = project.folder / "b.py"
    file.write_text(file.read_text().replace("x - 2 ", "x - 3 "))
    assert project.study().runs == 4 * SEEDS
    same = pd.read_csv(project.reports / "runs.csv")["best"] == before["best"]
    assert same.tolist() == (before["function"] == "a").tolist()


@pytest.mark.slow
def test_studies_with_different_names_keep_apart(project):
    def files():
        paths = [*project.results.rglob("*"), *project.reports.rglob("*")]
        return {path: path.stat().st_mtime_ns for path in paths}

    before = files()
    changes = ["name=other", "islands.population=split", "report.compare_with=s"]
    assert project.study("--config", *changes).runs > 4 * CONTENDER_RUNS + 3 * RACE_RUNS
    assert files() == before
    paired = pd.read_csv(project.directory / "reports/other/studies_paired.csv")
    assert paired["pairs"].tolist() == [CONTENDER_RUNS, CONTENDER_RUNS, 2 * CONTENDER_RUNS]


def test_a_bad_config_stops_plain_snakemake_before_any_job(tmp_path):
    project = Project.create(tmp_path)
    failed = project.snakemake("--config", "evaluation={seed: 3}", expect="failure")
    assert failed.text.strip().endswith(
        "evaluation has no key 'seed'; did you mean 'seeds'? Allowed: seeds"
    )
    assert not project.results.exists()


def test_asking_for_a_stage_without_jobs_gets_a_note(project):
    done = project.study("--redo", "tune_repeats")
    assert done.runs == 0
    assert "this config gives the stage tune_repeats nothing to do" in done.text

"""pack, unpack and verify."""

import json
import lzma
import shutil

import pandas as pd
import pytest

from islands_core.cli import main
from islands_core.study.execute.jobs import run_job
from islands_core.study.store import records
from islands_core.study.store.pack_tables import packed
from islands_core.study.store.stored import open_study
from islands_core.study.study import Study
from tests.helpers import DATA
from tests.workflow_helpers import SEEDS, Project


def islands(*arguments):
    return main(list(map(str, arguments)))


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def small_study(directory, *changes, stages=None):
    study = Study.from_file(str(DATA / "small.yaml"), changes, directory)
    records.save(study.results / records.PLAN, study.description())
    for job in study.jobs:
        if not stages or job.stage in stages:
            run_job(job, study.results)
    return study


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    study = small_study(tmp_path_factory.mktemp("original"))
    assert islands("pack", study.results, "--out", study.directory / "pack") == 0
    return study


@pytest.fixture
def pack(original, tmp_path):
    return shutil.copytree(original.directory / "pack", tmp_path / "pack")


def test_a_pack_gives_back_every_result_and_packs_to_the_same_bytes(original, pack, tmp_path):
    assert islands("unpack", pack, "--directory", tmp_path) == 0
    for job in original.jobs:
        assert records.load(tmp_path / "results/small" / job.file) == records.load(
            original.output(job)
        )
    assert islands("pack", "small", "--directory", tmp_path, "--out", tmp_path / "again") == 0
    assert contents(tmp_path / "again") == contents(pack)
    assert islands("verify", "small", "--directory", tmp_path, "--sample", 999) == 0


def test_pandas_reads_a_pack(original, pack):
    job = original.jobs_of("evaluate_islands")[0]
    runs, history = (
        pd.read_csv(pack / job.stage / f"{job.name}.{kind}.csv.xz") for kind in ("runs", "history")
    )
    stored = records.load(original.output(job))["runs"]
    assert runs["best"].tolist() == pytest.approx([run["best"] for run in stored], rel=1e-14)
    assert history.groupby("run")["best"].min().tolist() == runs["best"].tolist()
    assert job.cases[0].problem()(list(map(float, runs["x"][0].split()))) == stored[0]["best"]
    trials = pd.read_csv(next(pack.glob("tune_algorithms/PSO*.trials.csv.xz")))
    assert {"search", "final"} <= set(trials["part"])
    assert trials["setting.c1"].between(0.1, 3).all()


def test_packing_again_adds_files_and_parts_merge(original, tmp_path):
    first = small_study(tmp_path / "a", stages=["tune_algorithms"])
    assert islands("pack", first.results, "--out", tmp_path / "A") == 0
    early = contents(tmp_path / "A/tune_algorithms")
    for name, counts in (("a", "[2, 3]"), ("b", "10")):
        part = small_study(tmp_path / name, f"islands.counts={counts}")
        assert islands("pack", part.results, "--out", tmp_path / name.upper()) == 0
        assert islands("unpack", tmp_path / name.upper(), "--directory", tmp_path / "both") == 0
    assert islands("pack", part.results, "--out", tmp_path / "A") == 0
    assert contents(tmp_path / "A/tune_algorithms") == early
    assert islands("unpack", tmp_path / "A", "--directory", tmp_path / "one") == 0
    for job in original.jobs:
        places = (tmp_path / "both", tmp_path / "one", original.directory)
        results = (records.load(place / "results/small" / job.file) for place in places)
        assert len(set(map(records.outcome_of, results))) == 1


@pytest.mark.slow
def test_a_moved_study_computes_only_what_is_missing(finished, tmp_path, capsys, monkeypatch):
    assert islands("pack", finished.results, "--out", tmp_path / "pack") == 0
    assert str(finished.folder).encode() not in (tmp_path / "pack/pack.json").read_bytes()
    project = Project.create(tmp_path)
    assert islands("unpack", tmp_path / "pack", "--directory", project.directory) == 0
    assert islands("verify", project.results) == 2
    assert "no code is run because a pack names it" in capsys.readouterr().err
    assert project.study().runs == 0
    assert project.csv_files() == finished.csv_files()
    assert project.snakemake(
        "--until", "compare_algorithms", "--config", "evaluation={seeds: 7}"
    ).runs == 4 * (7 - SEEDS)
    monkeypatch.setenv("EVALUATIONS_FILE", str(project.counter))
    assert islands("verify", project.results) == 0


def rewrite_index(pack, change):
    index = json.loads((pack / "pack.json").read_text())
    del index["sha256"]
    change(index)
    (pack / "pack.json").write_text(json.dumps(index | {"sha256": records.checksum(index)}))


def a_table(pack):
    return next(pack.glob("evaluate_islands/*.runs.csv.xz"))


def alter_unlisted_table(pack):
    rewrite_index(pack, lambda index: index.update(files={}))
    text = lzma.decompress(a_table(pack).read_bytes())
    a_table(pack).write_bytes(lzma.compress(text.replace(b",4000,", b",4001,", 1)))


def add_a_job_with_a_path_for_a_name(pack):
    result = {
        "method": 2,
        "stage": "tune_islands",
        "job": "x",
        "contender": "../x",
        "parameters": {},
    }
    (pack / "tune_islands/x.json.xz").write_bytes(packed(result)["json"])


def inflate(pattern, tail):
    def harm(pack):
        rewrite_index(pack, lambda index: index.update(files={}))
        path = next(pack.glob(pattern))
        text = lzma.decompress(path.read_bytes()) + tail * (2**22 // len(tail))
        path.write_bytes(lzma.compress(text, preset=0))

    return harm


@pytest.mark.parametrize(
    ("harm", "message"),
    [
        (inflate("evaluate_islands/*.runs.csv.xz", b"0\n"), "is too large"),
        (inflate("evaluate_islands/*.runs.csv.xz", b"0,"), "is too large"),
        (inflate("evaluate_islands/*.history.csv.xz", b"0,1,1\n"), "is too large"),
        (inflate("tune_islands/*.trials.csv.xz", b"search\n"), "is too large"),
        (inflate("tune_islands/*.json.xz", b" "), "is too large"),
        (lambda p: a_table(p).write_bytes(a_table(p).read_bytes()[:-9]), "runs.csv.xz is damaged"),
        (lambda p: a_table(p).unlink(), "runs.csv.xz: No such file"),
        (alter_unlisted_table, "or one of its tables, is damaged"),
        (add_a_job_with_a_path_for_a_name, "x.json.xz"),
        (lambda p: (p / "config.json").write_text("{}"), "config.json is damaged"),
        (lambda p: (p / "pack.json").write_text('{"kind": "isl'), "pack.json is damaged"),
        (lambda p: (p / "pack.json").write_text('{"name": "npm"}'), "does not belong to a pack"),
        (lambda p: (p / "pack.json").unlink(), "is not a pack"),
        (lambda p: rewrite_index(p, lambda i: i.update(format=2)), "upgrade islands-core"),
        (lambda p: rewrite_index(p, lambda i: i["study"]["config"].update(name="../x")), "damaged"),
        (lambda p: rewrite_index(p, lambda i: i["files"].update({"../x": ""})), "damaged"),
    ],
)
def test_a_bad_pack_is_refused_by_name_and_nothing_is_written(
    pack, tmp_path, capsys, harm, message
):
    harm(pack)
    assert islands("unpack", pack, "--directory", tmp_path / "out") == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("key", "fault"), [("best", "its best point gives"), ("generations", "on repeating it")]
)
def test_a_result_that_differs_fails_verify_and_is_never_overwritten(
    original, pack, tmp_path, capsys, key, fault
):
    results = shutil.copytree(original.results, tmp_path / "results/small")
    path = results / original.jobs[-1].file
    result = records.load(path)
    result["runs"][0][key] += 1
    records.save(path, result)
    assert islands("verify", results, "--sample", 0 if key == "best" else 999) == 1
    assert fault in capsys.readouterr().err
    before = contents(tmp_path)
    refused = 2 if key == "best" else 0
    assert islands("unpack", pack, "--directory", tmp_path) == refused
    assert islands("pack", results, "--out", pack) == refused
    assert contents(tmp_path).items() >= before.items()
    path.write_bytes(path.read_bytes()[:-5])
    assert islands("verify", results) == 2
    assert f"{path.name} is damaged" in capsys.readouterr().err


def test_results_in_format_1_pack_and_unpack_whole(tmp_path, capsys):
    assert islands("pack", DATA / "stored_study", "--out", tmp_path / "pack") == 0
    assert islands("unpack", tmp_path / "pack", "--directory", tmp_path) == 0
    assert (
        open_study(tmp_path / "results/small").results == open_study(DATA / "stored_study").results
    )
    assert islands("verify", DATA / "stored_study") == 0
    assert "No run is repeated" in capsys.readouterr().out

"""Snakemake's options that look, force, touch, select or delete. None loses a result."""

import os
import re

import pytest

from islands_core.cli import main
from islands_core.study.store import records
from tests.workflow_helpers import SEEDS


@pytest.mark.parametrize(
    ("arguments", "answer"),
    [
        (["--redo", "tune_islands", "--", "-np"], "evaluate_islands_job"),
        (["--redo", "tune_islands", "--", "--summary"], "update pending"),
        (["--", "-n"], "Nothing to be done"),
        (["--", "--dag"], "digraph"),
        (["--", "--list-target-rules"], "compare_algorithms"),
    ],
    ids=lambda value: value[-1] if isinstance(value, list) else "",
)
@pytest.mark.slow
def test_a_question_gets_its_answer_and_changes_nothing(project, arguments, answer):
    before = project.files()
    assert answer in project.study(*arguments).text
    assert project.files() == before


@pytest.mark.parametrize(
    ("option", "message"),
    [
        (["--dry-rn"], "--dry-rn"),
        (["--until", "tune_ilands"], "tune_ilands"),
        (["--delete-all-output"], "would delete the study's results"),
        (["--shared-fs-usage", "none"], "must include input-output"),
        (["--config", "seed=2"], "cannot come after --"),
    ],
)
def test_a_bad_option_is_named_and_changes_nothing(project, option, message):
    before = project.files()
    assert message in project.study("--redo", "tune_islands", "--", *option, expect="failure").text
    assert project.files() == before


@pytest.mark.slow
def test_plain_snakemake_looks_touches_and_tidies_without_harm(project):
    before, result = project.files(), str(project.result("evaluate_islands/m2"))
    for option in ("--delete-all-output", "--all-temp", "--no-hooks"):
        assert "is refused" in project.snakemake("-F", option, expect="failure").text
    for arguments in (["--touch", "-F"], ["--delete-temp-output"], ["--cleanup-metadata", result]):
        project.snakemake(*arguments, expect="any")
    assert project.files() == before
    for age, path in enumerate(sorted(project.results.glob("*/*.json"))):
        os.utime(path, (age, age))  # so that each result is older than its inputs
    assert "Nothing to be done" in project.snakemake().text


OTHER_OPTIONS = """
    -nF; -D; --rulegraph; --filegraph; --d3dag; --list-rules; --list-changes code; --list-untracked;
    --list-input-changes; --list-params-changes; --unlock; --cleanup-shadow; --rerun-incomplete;
    --rerun-triggers mtime; --consider-ancient reports_job=0; --drop-metadata; --keep-incomplete;
    --executor touch -F; --executor dryrun -F; --allowed-rules all; --batch all=1/2;
    --prioritize tune_islands; --omit-from tune_islands_job
"""


@pytest.mark.slow
@pytest.mark.parametrize("options", OTHER_OPTIONS.split(";"))
def test_every_other_option_leaves_a_finished_study_alone(project, options):
    before = project.files()
    assert project.study("--", *options.split()).runs == 0
    assert project.files() == before


def changed(before, after):
    assert before.keys() == after.keys()
    return {path.stem.split("-")[0] for path in before if before[path] != after[path]}


@pytest.mark.slow
def test_forcing_one_file_remakes_it_and_its_inputs_alone(project):
    before, file = project.job_results(), project.result("compare_algorithms/GA")
    done = project.snakemake(str(file), "-F")
    assert done.runs == project.race_runs("tune_algorithms", "GA") + 2 * SEEDS
    assert changed(before, project.job_results()) == {"GA"}
    assert "Nothing to be done" in project.study().text


@pytest.mark.slow
def test_forcing_a_stage_as_the_target_reruns_it(project):
    assert project.snakemake("-f", "compare_algorithms").runs == 4 * SEEDS
    assert (
        project.study("--", "-R", "compare_algorithms", "-U", "compare_algorithms").runs
        == 4 * SEEDS
    )


@pytest.mark.slow
def test_later_results_stay_and_are_redone_only_if_their_inputs_changed(project, capsys):
    first_stage = ("--forcerun", "tune_algorithms", "--until", "tune_algorithms")
    before = project.job_results()
    assert project.snakemake(*first_stage).runs == project.race_runs("tune_algorithms")
    assert "Nothing to be done" in project.study().text
    done = project.study("--", *first_stage, SHIFT="3")  # a change that no file shows
    assert "To do the rest, run the same command without -- and what follows it." in done.text
    later = {path: content for path, content in before.items() if "tune_alg" not in str(path)}
    assert later.items() <= project.job_results().items()
    assert main(["report", str(project.results), "--out", str(project.folder / "mixed")]) == 0
    assert "an earlier stage was redone" in (project.folder / "mixed/index.html").read_text()
    assert project.study().runs >= project.race_runs("tune_islands") + 4 * SEEDS
    jobs = records.load(project.results / "study.json")["jobs"]
    assert not records.outdated(records.load(project.results / job["file"]) for job in jobs)


def test_a_redo_that_fails_keeps_the_old_results_and_resumes(project, finished):
    before = project.files()
    failed = project.study("--redo", "evaluate_islands", expect="failure", BREAK="1")
    assert "ZeroDivisionError: on purpose" in failed.text
    log = failed.text.partition("Its log is ")[2].splitlines()[0]
    assert "a.py" in (project.directory / log).read_text()
    assert project.files() == before
    assert project.snakemake().runs == 4 * SEEDS
    assert project.csv_files() == finished.csv_files()
    assert not list(project.results.glob("*/redo/*"))


def test_the_only_lint_is_that_rules_have_no_environment_of_their_own(project):
    remarks = re.findall(r"^ +\* (.*):$", project.snakemake("--lint", expect="any").text, re.M)
    assert set(remarks) == {"Specify a conda environment or container for each rule."}

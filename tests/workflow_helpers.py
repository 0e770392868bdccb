"""Runs the real workflow on a study whose problems count their own evaluations."""

import os
import shutil
import subprocess
import sys
import textwrap
from collections import namedtuple

from islands_core.cli import main
from islands_core.study.execute.jobs import run_job
from islands_core.study.execute.state import State
from islands_core.study.store import records
from islands_core.study.store.stored import open_study
from islands_core.study.study import Study
from tests.helpers import ROOT

BUDGET, RACE_RUNS, SEEDS = 300, 20, 6
TRIAL_RUNS = RACE_RUNS // 6 * 2  # a finalist's, which is the longest trial

PROBLEM = """
import os, time
import numpy as np
from islands_core import Problem

def value(x):
    with open(os.environ["EVALUATIONS_FILE"], "a") as file:
        print(len(x), file=file)
    time.sleep(float(os.environ.get("PAUSE", 0)))
    if os.environ.get("BREAK"):
        raise ZeroDivisionError("on purpose")
    return np.sum(abs(x - {centre} - float(os.environ.get("SHIFT", 0))), axis=1)

{name} = Problem(value, [(-5, 5)] * 4, optimum=0, vectorized=True)
"""
CONFIG = f"""
name: s
problems: {{tuning: ["t.py:t"], island_tuning: ["t.py:t"], evaluation: ["a.py:a", "b.py:b"]}}
algorithms: [GA, PSO]
budget: {{evaluations: {BUDGET}}}
islands: {{counts: [2, 3]}}
tuning: {{algorithms: {{runs: {RACE_RUNS}, population: [8, 20]}}, islands: {{runs: {RACE_RUNS}}}}}
evaluation: {{seeds: {SEEDS}}}
"""
Caught = namedtuple("Caught", "ran notes runs")
ISLANDS = [sys.executable, "-m", "islands_core"]


def finish_here(config, directory, *changes):
    """In this process, which is quicker than Snakemake."""
    study = Study.from_file(str(config), changes, directory)
    for job in study.jobs:
        run_job(job, study.results)
    records.save(study.results / records.MANIFEST, study.description())
    assert main(["report", str(study.results), "--out", str(study.reports)]) == 0
    return study


def catch_up(config, *changes):
    """Does the jobs that are waiting, in this process, and returns their contenders."""
    study = Study.from_file(str(config), changes, config.parent)
    state = State(study)
    waiting = state.waiting()
    notes = " ".join(state.changes(waiting))
    records.save(study.results / records.PLAN, study.description())
    for job in waiting:
        run_job(job, study.results)
    records.save(study.results / records.MANIFEST, study.description())
    return Caught([job.contender.label for job in waiting], notes, open_study(study.results).runs)


def write_files(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(textwrap.dedent(text))


def plain_config(folder, algorithms, evaluation="[1]", more=""):
    """A comparison of a few short runs."""
    (folder / "study.yaml").write_text(
        f"name: s\nproblems: {{suite: cec2022, dimensions: [10], evaluation: {evaluation}}}\n"
        f"algorithms: {algorithms}\nbudget: {{evaluations: 200}}\nislands: {{counts: []}}\n"
        f"tuning: {{algorithms: {{source: none}}}}\nevaluation: {{seeds: 3}}\n{more}"
    )
    return folder / "study.yaml"


def hill_climber(head="", step="1.0", ask="pass"):
    """The text of a file with an algorithm named Hill."""
    return f"""{head}
from islands_core import Algorithm

class Hill(Algorithm):
    population = 10

    def ask(self):
        {ask}
        return self.rng.normal(self.x, {step})

    def tell(self, x, f):
        better = f < self.f
        self.x[better], self.f[better] = x[better], f[better]
"""


class Project:
    def __init__(self, folder):
        self.folder, self.directory = folder, folder / "my study's $(x) {y}"
        self.counter = folder / "evaluations.txt"
        self.results, self.reports = self.directory / "results/s", self.directory / "reports/s"
        self.command = [
            *ISLANDS,
            "study",
            str(folder / "s.yaml"),
            "--directory",
            str(self.directory),
        ]

    @classmethod
    def create(cls, folder):
        for centre, name in enumerate("tab"):
            (folder / f"{name}.py").write_text(PROBLEM.format(name=name, centre=centre))
        (folder / "s.yaml").write_text(CONFIG)
        return cls(folder)

    def copy_to(self, folder):
        shutil.copytree(self.folder, folder, dirs_exist_ok=True)
        return Project(folder)

    def environment(self, **extra):
        return os.environ | {"EVALUATIONS_FILE": str(self.counter), **extra}

    def runs_so_far(self):
        return (
            sum(map(int, self.counter.read_text().split())) / BUDGET if self.counter.exists() else 0
        )

    def _execute(self, command, expect, environment):
        before = self.runs_so_far()
        done = subprocess.run(
            command,
            env=self.environment(**environment),
            capture_output=True,
            text=True,
            timeout=600,
        )
        done.runs, done.text = round(self.runs_so_far() - before, 6), done.stdout + done.stderr
        assert expect == "any" or (done.returncode == 0) == (expect == "success"), done.text
        return done

    def study(self, *arguments, expect="success", **environment):
        done = self._execute([*self.command, *arguments], expect, environment)
        assert "Traceback" not in done.text
        return done

    def snakemake(self, *arguments, expect="success"):
        command = [sys.executable, "-m", "snakemake", "--snakefile", str(ROOT / "Snakefile")]
        command += ["--directory", str(self.directory), "--configfile", str(self.folder / "s.yaml")]
        return self._execute([*command, "--cores", "2", *arguments], expect, {})

    def csv_files(self):
        return {path.name: path.read_bytes() for path in self.reports.glob("*.csv")}

    def files(self):
        paths = [*self.results.rglob("*"), *self.reports.rglob("*")]
        return {p: p.read_bytes() for p in paths if p.is_file() and p.name != records.PLAN}

    def job_results(self):
        return {path: path.read_bytes() for path in self.results.glob("*/*.json")}

    def result(self, start):
        return next(self.results.glob(f"{start}-*.json")).relative_to(self.directory)

    def race_runs(self, stage="tune_*", contender="*", since=()):
        """A race whose untuned setting wins needs no check, and so spends less."""
        paths = set(self.results.glob(f"{stage}/{contender}-*.json")) - set(since)
        return sum(len(records.all_runs(records.load(path))) for path in paths)

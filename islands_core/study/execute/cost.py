"""What a study will cost, from a sample of its runs."""

import math
import os
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from islands_core.study import STAGES
from islands_core.study.execute.runs import run_once
from islands_core.study.plan.jobs import Job
from islands_core.study.plan.models import Inputs, Model
from islands_core.study.plan.resources import memory_mb, report_memory_mb
from islands_core.study.plan.study import Study
from islands_core.tuning.spaces import Setting, setting_at

Known = Callable[[Job], Any]  # a tuning's parameters, if it has finished

_SAMPLE_SECONDS = 0.25  # cuts short a sample run of a slow problem
_RACE_SECONDS_A_RUN = 0.004  # Optuna's sampler and journal
_REPORT_SECONDS = 20.0
_CHAIN = ("tune_algorithms", "tune_islands", "evaluate_islands")


class StageCost(NamedTuple):
    stage: str
    jobs: int
    jobs_done: int
    runs: int
    evaluations: int
    memory_mb: int
    seconds: float
    seconds_left: float
    longest_job: float


def likely_model(job: Job, known: Known, rng: np.random.Generator | None = None) -> Model:
    """With tuned settings where they are known; else random ones or, without rng, mid-range."""

    def guess(tuning: Job) -> Setting:
        count = len(tuning.space)
        return setting_at(tuning.space, rng.random(count) if rng else [0.5] * count)

    found = {
        (j.stage, j.contender): j.given or known(j) or j.blueprint.parameters(guess(j))
        for j in job.needs
        if j.is_tuning
    }
    tuned = {name: values for (stage, name), values in found.items() if stage == "tune_algorithms"}
    row = found.get(("tune_islands", str(job.blueprint.islands)), {})
    inputs = Inputs(tuned, row, job.blueprint.algorithms[0].name)
    return job.blueprint.trying(guess(job), inputs) if job.space else job.blueprint.model(inputs)


def _seconds_an_evaluation(jobs: list[Job], known: Known, *, whole_runs: bool) -> float:
    """From runs that go through all the stage's problems, and through its jobs evenly."""
    rng = np.random.default_rng(0)
    cases = list(dict.fromkeys(case for job in jobs for case in job.cases))
    samples = len(cases) * math.ceil(20 / len(cases)) * (2 if whole_runs else 1)
    picks = rng.permutation(np.linspace(0, len(jobs), samples, endpoint=False).astype(int))
    rates, weights = [], []
    for k, pick in enumerate(picks):
        model, case = likely_model(jobs[pick], known, rng), cases[k % len(cases)]
        budget = jobs[pick].budget
        whole = budget.at(case.dim) * model.budgets
        length = whole if whole_runs else min(whole, max(150_000, 4 * model.individuals(case.dim)))
        limit = math.inf if whole_runs else _SAMPLE_SECONDS / (1 if case.is_compiled else 5)
        short = budget.model_copy(update={"evaluations": length})
        run = run_once(model._replace(budgets=1), case, k, short, limit)
        spent = run["evaluations"] if run["stopped_by"] == "stagnation" else whole
        seconds = run["seconds"] * spent / max(run["evaluations"], 1)
        rates.append(min(seconds, budget.enforced_seconds * model.budgets) / whole)
        weights.append(budget.at(case.dim))
    return float(np.average(rates, weights=weights))


def _start_up_seconds() -> float:
    start = time.perf_counter()
    code = "import islands_core as i, islands_core.cli.job\n"
    code += "i.minimize(i.cec2015(1), max_evals=8)"
    subprocess.run([sys.executable, "-c", code], check=True)
    return time.perf_counter() - start + 0.4  # Snakemake's own share


def estimate(
    study: Study,
    waiting: list[Job],
    known: Known,
    *,
    report_is_done: bool,
    whole_runs: bool = False,
) -> list[StageCost]:
    """The cost of each stage and of the reports, on one core of this machine."""
    stages = {stage: jobs for stage in STAGES if (jobs := study.jobs_of(stage))}
    start_up, costs, left = _start_up_seconds(), [], set(waiting)
    for stage, jobs in stages.items():
        running = [job for job in jobs if job.runs]
        rate = _seconds_an_evaluation(running, known, whole_runs=whole_runs) if running else 0.0
        racing = _RACE_SECONDS_A_RUN * jobs[0].is_tuning
        seconds = {job: start_up + rate * job.evaluations + racing * job.runs for job in jobs}
        costs.append(
            StageCost(
                stage,
                len(jobs),
                len(set(jobs) - left),
                sum(job.runs for job in jobs),
                sum(job.evaluations for job in jobs),
                max(map(memory_mb, {job.contender: job for job in jobs}.values())),
                sum(seconds.values()),
                sum(seconds[job] for job in jobs if job in left),
                max(seconds.values()),
            )
        )
    times = _REPORT_SECONDS, _REPORT_SECONDS * (not report_is_done), _REPORT_SECONDS
    memory = report_memory_mb(study.jobs)
    return [*costs, StageCost("reports", 1, int(report_is_done), 0, 0, memory, *times)]


def total(costs: list[StageCost]) -> StageCost:
    _, *columns = zip(*costs, strict=True)
    summed = StageCost("total", *map(sum, columns))
    return summed._replace(memory_mb=max(stage.memory_mb for stage in costs))


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def wall_seconds(costs: list[StageCost], cores: int) -> float:
    """The work shared between the cores, but no less than the longest chain of jobs."""
    *stages, reports = costs
    chain = sum(s.longest_job for s in stages if s.seconds_left and s.stage in _CHAIN)
    return max(sum(s.seconds_left for s in stages) / cores, chain) + reports.seconds_left


def typical_models(study: Study, known: Known) -> dict[int, Model]:
    jobs = {job.blueprint.islands: job for job in study.jobs_of("evaluate_islands")}
    return {count: likely_model(job, known) for count, job in jobs.items()}

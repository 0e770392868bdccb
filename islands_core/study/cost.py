"""What a study will cost, from a sample of its runs."""

import math
import os
import subprocess
import sys
import time
from typing import Any, NamedTuple

import numpy as np

from islands_core.algorithms.interface import Integer
from islands_core.study import STAGES, published, store
from islands_core.study.jobs import Job
from islands_core.study.models import Model, run_once
from islands_core.study.resources import evaluations_of, memory_mb, report_memory_mb
from islands_core.study.stages import model_for
from islands_core.study.study import Study
from islands_core.tuning.spaces import Setting, Space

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


def setting_at(space: Space, shares: Any) -> Setting:
    """The setting that lies these shares of the way through each range."""
    setting = {}
    for (name, span), share in zip(space.items(), shares, strict=False):
        low, high = (
            (span.low - 0.499, span.high + 0.499)
            if isinstance(span, Integer)
            else (span.low, span.high)
        )
        value = low * (high / low) ** share if span.log else low + share * (high - low)
        setting[name] = round(value) if isinstance(span, Integer) else float(value)
    return setting


def _finished(study: Study, job: Job) -> Any:
    try:
        return store.load(study.output(job))["parameters"] if study.output(job).exists() else None
    except store.DamagedError:
        return None


def likely_model(study: Study, job: Job, rng: np.random.Generator | None = None) -> Model:
    """With tuned settings where they are known; else random ones or, without rng, mid-range."""
    design = study.design

    def guess(space: Space) -> Setting:
        return setting_at(space, rng.random(len(space)) if rng else [0.5] * len(space))

    tuned = {}
    for tuning, algorithm in zip(study.jobs_of("tune_algorithms"), design.algorithms, strict=True):
        known = None if tuning == job else _finished(study, tuning)
        tuned[algorithm.name] = known or (
            guess(design.algorithm_space(algorithm)) if design.tunes_algorithms else {}
        )
    row = None
    for tuning in job.needs:
        row = _finished(study, tuning) if tuning.stage == "tune_islands" else row
    if not row and (design.tunes_islands or job.islands == 1):
        row = design.island_parameters(guess(design.island_space()), job.islands)
    return model_for(study, job, tuned, row or published.table4_row(job.islands), design.names[0])


def _seconds_an_evaluation(study: Study, jobs: list[Job], *, whole_runs: bool) -> float:
    """From runs that go through all the stage's problems, and through its jobs evenly."""
    rng, budget = np.random.default_rng(0), study.config.budget
    cases = list(dict.fromkeys(case for job in jobs for case in job.cases))
    samples = len(cases) * math.ceil(20 / len(cases)) * (2 if whole_runs else 1)
    picks = rng.permutation(np.linspace(0, len(jobs), samples, endpoint=False).astype(int))
    rates = []
    for k, pick in enumerate(picks):
        model, case = likely_model(study, jobs[pick], rng), cases[k % len(cases)]
        whole = budget.evaluations * model.budgets
        individuals = sum(island._size(case.dim) for island in model.islands(case.dim))
        length = whole if whole_runs else min(whole, max(150_000, 4 * individuals))
        limit = None if whole_runs else _SAMPLE_SECONDS / (1 if case.is_compiled else 5)
        short = budget.model_copy(update={"evaluations": length, "seconds": limit})
        run = run_once(model._replace(budgets=1), case, k, short)
        spent = run["evaluations"] if run["stopped_by"] == "stagnation" else whole
        seconds = run["seconds"] * spent / max(run["evaluations"], 1)
        rates.append(min(seconds, (budget.seconds or math.inf) * model.budgets) / whole)
    return float(np.mean(rates))


def _start_up_seconds() -> float:
    start = time.perf_counter()
    code = (
        "import islands_core.study.stages, islands_core as i; i.minimize(i.cec2015(1), max_evals=8)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
    return time.perf_counter() - start + 0.4  # Snakemake's own share


def estimate(study: Study, *, whole_runs: bool = False) -> list[StageCost]:
    """The cost of each stage and of the reports, on one core of this machine."""
    stages = {stage: jobs for stage in STAGES if (jobs := study.jobs_of(stage))}
    rates = {
        stage: _seconds_an_evaluation(study, jobs, whole_runs=whole_runs) if jobs[0].runs else 0.0
        for stage, jobs in stages.items()
    }
    start_up, costs = _start_up_seconds(), []
    for stage, jobs in stages.items():
        racing = _RACE_SECONDS_A_RUN * jobs[0].is_tuning
        seconds = [
            start_up + rates[stage] * evaluations_of(study, j) + racing * j.runs for j in jobs
        ]
        done = [study.output(job).exists() for job in jobs]
        costs.append(
            StageCost(
                stage,
                len(jobs),
                sum(done),
                sum(job.runs for job in jobs),
                sum(evaluations_of(study, job) for job in jobs),
                memory_mb(study, max(jobs, key=lambda job: job.islands)),
                sum(seconds),
                sum(s for s, is_done in zip(seconds, done, strict=True) if not is_done),
                max(seconds),
            )
        )
    is_done = not study.config.report.compare_with and study.report_stamp().exists()
    seconds_left, memory = 0.0 if is_done else _REPORT_SECONDS, report_memory_mb(study)
    return [
        *costs,
        StageCost(
            "reports", 1, int(is_done), 0, 0, memory, _REPORT_SECONDS, seconds_left, _REPORT_SECONDS
        ),
    ]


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


def typical_models(study: Study) -> dict[int, Model]:
    return {
        job.islands: likely_model(study, job)
        for job in {j.islands: j for j in study.jobs_of("evaluate_islands")}.values()
    }

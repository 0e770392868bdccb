"""The memory and time to reserve for a job, from the config alone."""

import math

from islands_core.algorithms.island import Compiled
from islands_core.model.world import layout_of
from islands_core.study.checks import (
    largest_dimension,
    largest_parameters,
    possible_models,
    single_models,
)
from islands_core.study.jobs import PYTHON_SLOWDOWN, Job
from islands_core.study.study import Study

PROCESS_MB = 450  # Python with the libraries and kernels
_SLOW_SECONDS_AN_EVALUATION = 1e-6  # several times what a current core takes


def evaluations_of(study: Study, job: Job) -> int:
    return job.runs * job.budgets * study.config.budget.evaluations


def is_compiled(study: Study, job: Job) -> bool:
    algorithms = [job.algorithm] if job.algorithm else study.design.algorithms
    built_in = all(issubclass(algorithm.kind, Compiled) for algorithm in algorithms)
    return built_in and all(case.is_compiled for case in job.cases)


def memory_mb(study: Study, job: Job) -> int:
    """Enough for the largest model that the job can meet."""
    design = study.design
    parameters, dim = largest_parameters(design), largest_dimension(design)
    models = single_models(design, parameters)
    if job.islands > 1:
        models = possible_models(design, job.islands, parameters)
    rows = max(
        sum(layout_of(island, dim).rows for island in model.islands(dim)) for model in models
    )
    return PROCESS_MB + math.ceil(rows * (dim + 3) * 8 / 2**20)


def runtime_minutes(study: Study, job: Job) -> int:
    """A generous limit for a cluster's scheduler, with room to compile."""
    seconds = evaluations_of(study, job) * _SLOW_SECONDS_AN_EVALUATION
    seconds *= 1 if is_compiled(study, job) else PYTHON_SLOWDOWN
    if limit := study.config.budget.seconds:
        seconds = min(seconds, 1.2 * limit * job.budgets * job.runs)
    return 5 + math.ceil(seconds / 60)


def report_memory_mb(study: Study) -> int:
    return 1000 + sum(job.runs for job in study.jobs) // 40

"""The largest models that a job can meet, and the memory and time to reserve for it."""

import math
from collections.abc import Sequence

from islands_core.compiled.space import Space
from islands_core.model.world import new_island
from islands_core.study.plan.jobs import PYTHON_SLOWDOWN, Job
from islands_core.study.plan.models import Inputs, Model
from islands_core.tuning.spaces import setting_at

PROCESS_MB = 450  # Python with the libraries and kernels
_SLOW_SECONDS_AN_EVALUATION = 1e-6  # several times what a current core takes


def largest_models(job: Job) -> list[Model]:
    """Those among which is the largest, whatever tuning chooses."""
    blueprint, tunings = job.blueprint, [j for j in (*job.needs, job) if j.is_tuning]
    tuned = {
        j.contender: setting_at(j.space, [1] * len(j.space))
        for j in tunings
        if j.stage == "tune_algorithms"
    }
    names = [algorithm.name for algorithm in blueprint.algorithms]
    rows = [j.given for j in tunings if j.stage == "tune_islands" and j.given]
    rows = rows or [{"composition": {name: blueprint.islands}} for name in names]
    bests = names if blueprint.needs_best else names[:1]
    return [blueprint.model(Inputs(tuned, row, best)) for row in rows for best in bests]


def footprint(model: Model, dim: int) -> tuple[int, int]:
    """The evaluations of a generation, and the bytes of memory."""
    brood = memory = 0
    for member, count in model.kinds(dim):
        space = Space(dim)  # never written to, so it costs nothing
        brood += count * new_island(member, space).brood
        memory += count * space.bytes_used
    return brood, memory


def memory_mb(job: Job) -> int:
    dim = max((case.dim for case in job.cases), default=1)
    return PROCESS_MB + math.ceil(max(footprint(m, dim)[1] for m in largest_models(job)) / 2**20)


def runtime_minutes(job: Job) -> int:
    """A generous limit for a cluster's scheduler, with room to compile."""
    seconds = job.evaluations * _SLOW_SECONDS_AN_EVALUATION
    seconds *= 1 if job.is_compiled else PYTHON_SLOWDOWN
    if job.runs:
        seconds = min(seconds, 1.2 * job.budget.enforced_seconds * job.blueprint.budgets * job.runs)
    return 5 + math.ceil(seconds / 60)


def report_memory_mb(jobs: Sequence[Job]) -> int:
    return 1000 + sum(job.runs for job in jobs) // 40

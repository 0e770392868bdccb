"""Stage 1: tune each algorithm alone, on the tuning problems. It gives Table 2."""

from islands_core.errors import InputError
from islands_core.study.config.catalog import AlgorithmEntry
from islands_core.study.contender import Contender
from islands_core.study.plan.design import Design, about
from islands_core.study.plan.jobs import Job, Race, Tuning
from islands_core.study.plan.models import Choice, Single
from islands_core.study.plan.planner import Planner, Stage


def _check(design: Design) -> None:
    if design.tunes_algorithms and not design.tuning_cases:
        raise InputError("problems.tuning must have at least one entry")
    for algorithm in design.algorithms:
        with about(f"algorithms: {algorithm.name}'s search_space"):
            space = design.algorithm_space(algorithm)
        with about("algorithms"):
            algorithm.build(space.setting_at([0] * len(space)))


def _tuning(planner: Planner, algorithm: AlgorithmEntry) -> Job:
    design, key = planner.design, algorithm.fingerprint
    subject = algorithm.name, Contender(algorithm.name), Single(Choice(algorithm, ()))
    if space := design.algorithm_space(algorithm):
        runs = planner.config.tuning.algorithms.runs
        return planner.race(*subject, space=space, cases=design.tuning_cases, runs=runs, key=key)
    return planner.given(*subject, algorithm.parameters({}), key)


def _plan(planner: Planner) -> list[Job]:
    jobs = [_tuning(planner, algorithm) for algorithm in planner.design.algorithms]
    needs_table2 = planner.config.islands.counts or any(isinstance(job, Race) for job in jobs)
    return jobs if needs_table2 else []


# Races start first, since they begin the longest chain of jobs.
STAGE = Stage("tune_algorithms", Tuning, _plan, _check, priority=2, seed_block=1)

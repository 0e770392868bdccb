"""Stage 4: run each tuned island model on the evaluation problems. It gives Tables 5 and 6."""

from collections.abc import Iterator

from islands_core.study.plan.jobs import Evaluation, Job
from islands_core.study.plan.planner import Planner, Stage
from islands_core.study.stages import choose_islands, tune_algorithms


def _plan(planner: Planner) -> Iterator[Job]:
    for tuning in choose_islands.deciding_jobs(planner):
        yield from planner.evaluations(
            f"m{tuning.contender.islands}",
            tuning.contender,
            tuning.blueprint,
            needs=[*planner.jobs_of(tune_algorithms.STAGE), tuning],
            key=(planner.island_settings,),
        )


STAGE = Stage("evaluate_islands", Evaluation, _plan)

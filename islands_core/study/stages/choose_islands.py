"""The final round of stage 3: at each island count, the winners of all counts compete.

One tuning can settle on a poor setting. A good setting often suits other counts too, so this round
lets each count profit from the searches of all.
"""

from collections.abc import Iterator

from islands_core.study.config.values import MOST_SEEDS
from islands_core.study.plan.composition import SHARE
from islands_core.study.plan.design import Design
from islands_core.study.plan.jobs import Job, Tuning
from islands_core.study.plan.planner import Planner, Stage
from islands_core.study.stages import tune_algorithms, tune_islands
from islands_core.support.errors import InputError
from islands_core.tuning.methods.common.schedule import HALVING, halving_passes


def _runs(design: Design) -> int:
    """Of each final round, or 0 if the study has none."""
    counts = len(design.config.islands.counts)
    per_pass = design.config.tuning.islands.final_seeds * len(design.island_tuning_cases)
    return per_pass * halving_passes(counts) if design.tunes_islands and counts > 1 else 0


def _check(design: Design) -> None:
    if (runs := _runs(design)) > MOST_SEEDS:
        raise InputError(
            f"tuning.islands.final_seeds gives each final round {runs} runs, but the most is "
            f"{MOST_SEEDS}"
        )


def _plan(planner: Planner) -> Iterator[Job]:
    if not (runs := _runs(planner.design)):
        return
    searches = planner.jobs_of(tune_islands.STAGE)
    method = {"source": HALVING, "objective": "mean", "runs": runs}
    for search in searches:
        yield planner.search(
            f"m{search.contender.label}",
            search.contender,
            search.blueprint,
            space=planner.design.island_space(SHARE),
            cases=planner.design.island_tuning_cases,
            settings=planner.config.tuning.islands.model_copy(update=method),
            needs=[*planner.jobs_of(tune_algorithms.STAGE), *searches],
            key=planner.island_settings,
        )


STAGE = Stage("choose_islands", Tuning, _plan, _check, priority=1, seed_block=3)


def deciding_jobs(planner: Planner) -> list[Job]:
    """For each island count, the job that settles its model."""
    return planner.jobs_of(STAGE) or planner.jobs_of(tune_islands.STAGE)

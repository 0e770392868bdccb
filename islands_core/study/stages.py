"""Runs one job of any stage."""

import functools
import logging
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from islands_core.study import published, store
from islands_core.study.catalog import Case
from islands_core.study.config import BEST
from islands_core.study.design import Parameters
from islands_core.study.jobs import Job
from islands_core.study.models import Model, run_once, single, tuning_score
from islands_core.study.provenance import environment
from islands_core.study.study import Study
from islands_core.tuning.schedule import Instance
from islands_core.tuning.spaces import Setting, Space

log = logging.getLogger(__name__)

PROGRESS = "%d of %d runs done"
# A checkpoint is written after this many runs or seconds, whichever is first.
_UNSAVED_RUNS, _UNSAVED_SECONDS = 3, 0.2


def run_job(study: Study, job: Job, threads: int = 1) -> None:
    if job.stage == "tune_algorithms":
        content = _tune_algorithm(study, job, threads)
    elif job.stage == "tune_islands":
        content = _tune_islands(study, job, threads)
    else:
        content = _evaluate(study, job)
    header = {"stage": job.stage, "contender": job.contender, "job": job.name}
    store.save(study.output(job), {**header, **content, "environment": environment()})


def _inputs(study: Study, job: Job, stage: str) -> list[dict[str, Any]]:
    return [store.load(study.output(needed)) for needed in job.needs if needed.stage == stage]


def _tuned_algorithms(study: Study, job: Job) -> Parameters:
    results = _inputs(study, job, "tune_algorithms")
    return {result["contender"]: result["parameters"] for result in results}


def _race(
    study: Study, job: Job, space: Space, model_of: Callable[[Setting], Model], threads: int
) -> dict[str, Any]:
    from islands_core.tuning.race import race  # only these jobs pay for importing Optuna

    def run_instance(setting: Setting, instance: Instance) -> dict[str, Any]:
        seed, case = study.design.seed(job.stage, instance.seed), job.cases[instance.problem]
        run = run_once(model_of(setting), case, seed, study.config.budget)
        kept = ("function", "dim", "seed", "evaluations", "seconds", "stopped_by")
        return {"score": tuning_score(run), **{key: run[key] for key in kept}}

    # A time limit can change stage 1's winner under the same key.
    inputs = store.key_of(_tuned_algorithms(study, job))[:6]
    with ThreadPoolExecutor(threads) as pool:

        def run(setting: Setting, instances: Sequence[Instance]) -> list[dict[str, Any]]:
            mapper = pool.map if threads > 1 else map
            return list(mapper(functools.partial(run_instance, setting), instances))

        result = race(
            space,
            run,
            problems=len(job.cases),
            runs=job.runs,
            # Races draw different candidates, or all island counts would share their luck.
            seed=int.from_bytes(f"{job.contender} {study.config.seed}".encode()),
            journal=study.results / job.stage / "journals" / f"{job.name}-{inputs}.journal",
            on_progress=lambda spent: log.info(PROGRESS, spent, job.runs),
        )
    trials = {"search": result.search, "final": result.final}
    return {"parameters": result.winner} | {k: [t._asdict() for t in v] for k, v in trials.items()}


def _tune_algorithm(study: Study, job: Job, threads: int) -> dict[str, Any]:
    assert job.algorithm
    space = study.design.algorithm_space(job.algorithm)
    ranges = {name: [span.low, span.high] for name, span in space.items()}
    if not study.design.tunes_algorithms:
        return {"parameters": job.algorithm.defaults(), "search": [], "final": [], "ranges": {}}
    model_of = functools.partial(single, job.algorithm)
    return _race(study, job, space, model_of, threads) | {"ranges": ranges}


def _tune_islands(study: Study, job: Job, threads: int) -> dict[str, Any]:
    design = study.design
    if not design.tunes_islands:
        return {"parameters": published.table4_row(job.islands), "search": [], "final": []}
    tuned = _tuned_algorithms(study, job)

    def model_of(setting: Setting) -> Model:
        return design.island_model(design.island_parameters(setting, job.islands), tuned)

    result = _race(study, job, design.island_space(), model_of, threads)
    return result | {"parameters": design.island_parameters(result["parameters"], job.islands)}


def _best_algorithm(study: Study, job: Job) -> str:
    from islands_core.stats.ranks import best_by_rank  # only these jobs pay for importing pandas
    from islands_core.study.stored import runs_frame, samples_of

    return best_by_rank(samples_of(runs_frame(_inputs(study, job, "compare_algorithms"))))


def model_for(study: Study, job: Job, tuned: Parameters, row: Any, best: str) -> Model:
    """``row`` is the job's row of Table 4, and ``best`` the winner of stage 2."""
    design = study.design
    if job.algorithm:
        return single(job.algorithm, tuned[job.algorithm.name])
    if job.control and not job.variant:
        return Model([design.control_group(job.control, best, tuned, 1)], {}, budgets=job.budgets)
    model = design.island_model(row, tuned)
    return design.variant_model(model, job.variant, best, tuned) if job.variant else model


def _evaluate(study: Study, job: Job) -> dict[str, Any]:
    rows = [result["parameters"] for result in _inputs(study, job, "tune_islands")]
    wants_best = (job.variant.algorithm if job.variant else job.control) == BEST
    best = _best_algorithm(study, job) if wants_best else ""
    model = model_for(study, job, _tuned_algorithms(study, job), rows and rows[0], best)
    seeds = [study.design.seed("evaluation", k) for k in range(job.runs // len(job.cases))]
    runs = []
    for case in job.cases:
        for run in _checkpointed_runs(study, job, model, case, seeds):
            runs.append(run)
            log.info(PROGRESS, len(runs), job.runs)
    composition = {g.algorithm.name: g.islands for g in model.groups}
    return {"composition": composition, "runs": runs}


def _load_checkpoint(path: Path) -> dict[int, dict[str, Any]]:
    try:
        return {run["seed"]: run for run in store.load(path)["runs"]} if path.exists() else {}
    except store.DamagedError as error:
        log.warning("%s; its runs are done again", error)
        store.set_aside(path)
        return {}


def _checkpointed_runs(
    study: Study, job: Job, model: Model, case: Case, seeds: list[int]
) -> Iterator[dict[str, Any]]:
    """Runs outlive their job, so neither a kill nor more seeds or problems repeats them."""
    budget = study.config.budget
    limits = budget.model_dump(exclude={"scope"})
    key = store.key_of(
        job.contender, model.identity(), case.function, case.fingerprint, case.dim, limits
    )
    path = study.results / job.stage / "checkpoints" / f"{key}.json"
    runs = _load_checkpoint(path)
    saved, saved_at = len(runs), time.monotonic()
    for seed in seeds:
        if seed not in runs:
            runs[seed] = run_once(model, case, seed, budget)
        unsaved, age = len(runs) - saved, time.monotonic() - saved_at
        if unsaved and (unsaved >= _UNSAVED_RUNS or age >= _UNSAVED_SECONDS or seed == seeds[-1]):
            store.save(path, {"runs": list(runs.values())})
            saved, saved_at = len(runs), time.monotonic()
        yield runs[seed]

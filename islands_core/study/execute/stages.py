"""Runs one job of any stage.

A job that is to be redone has a folder of its own under ``redo/``, and works there. Its old result,
checkpoints and journal stay as they are until the new result is whole.
"""

import functools
import logging
import shutil
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from islands_core.errors import InputError
from islands_core.study import REDO
from islands_core.study.config.catalog import Case
from islands_core.study.config.sources import versions_in
from islands_core.study.execute.runs import run_once, tuning_score
from islands_core.study.plan.jobs import Job
from islands_core.study.plan.models import Inputs, Model
from islands_core.study.store import records, spares
from islands_core.study.store.provenance import environment
from islands_core.tuning.schedule import Instance
from islands_core.tuning.spaces import Setting

log = logging.getLogger(__name__)

PROGRESS = "%d of %d runs done"
# A checkpoint is written after this many runs or seconds, whichever is first.
_UNSAVED_RUNS, _UNSAVED_SECONDS = 3, 0.2


def inputs_from(needed: list[dict[str, Any]]) -> Inputs:
    def parameters(stage: str) -> dict[str, Any]:
        return {r["contender"]: r["parameters"] for r in needed if r["stage"] == stage}

    best = ""
    if stage2 := [result for result in needed if result["stage"] == "compare_algorithms"]:
        from islands_core.stats.ranks import best_by_rank  # only these jobs pay for pandas
        from islands_core.study.store.stored import runs_frame, samples_of

        best = best_by_rank(samples_of(runs_frame(stage2)))
    row: dict[str, Any] = next(iter(parameters("tune_islands").values()), {})
    return Inputs(parameters("tune_algorithms"), row, best)


def run_job(job: Job, results: Path, threads: int = 1) -> None:
    output, redo = results / job.file, results / job.stage / REDO / job.name
    needed = [records.load(results / other.file) for other in job.needs]
    header: dict[str, Any] = {"stage": job.stage, "contender": job.contender, "job": job.name}
    header["inputs"] = records.inputs_of(needed)
    stored = _load_or_set_aside(output)
    stands = header.items() <= stored.items() and records.has_packages(stored, job.packages)
    if stands and not redo.exists():
        log.info("Its inputs came out the same, so its result stands.")
        return
    inputs, folder = inputs_from(needed), redo if redo.exists() else output.parent
    content: dict[str, Any]
    if job.given is not None:
        content = {"parameters": job.given, "ranges": {}} | {p: [] for p in records.RACE_PARTS}
    elif job.is_tuning:
        content = _race(job, inputs, folder, threads)
    else:
        content = _evaluate(job, job.blueprint.model(inputs), folder)
    computed_with = {"packages": job.packages, "environment": environment()}
    records.save(output, header | content | computed_with)
    spares.renew(output)
    if redo.exists():
        _adopt_work(redo, output.parent)


def _adopt_work(redo: Path, folder: Path) -> None:
    for path in (*redo.glob("*/*.json"), *redo.glob("*/*.journal")):
        (folder / path.parent.name).mkdir(exist_ok=True)
        path.replace(folder / path.relative_to(redo))
    shutil.rmtree(redo)


def _load_or_set_aside(path: Path) -> dict[str, Any]:
    try:
        return records.load(path) if path.exists() else {}
    except records.DamagedError as error:
        log.warning("%s; it is set aside and made again", error)
        records.set_aside(path)
        return {}


def _key_with(packages: dict[str, str], *parts: Any) -> str:
    return records.key_of(*parts, packages) if packages else records.key_of(*parts)


def _checked_run(job: Job, model: Model, case: Case, seed: int) -> dict[str, Any]:
    """A run can import or read a file late, and so meet another version than its key names."""
    run = run_once(model, case, seed, job.budget)
    for file in {file for sources in job.sources for file in sources.files}:
        if file.has_changed():
            raise InputError(f"{file.path} changed while the study was running; run it again")
    return run


def _race(job: Job, inputs: Inputs, folder: Path, threads: int) -> dict[str, Any]:
    from islands_core.tuning.race import race  # only these jobs pay for importing Optuna

    def run_instance(setting: Setting, instance: Instance) -> dict[str, Any]:
        model, case = job.blueprint.trying(setting, inputs), job.cases[instance.problem]
        run = _checked_run(job, model, case, job.first_seed + instance.seed)
        kept = ("function", "dim", "seed", "evaluations", "seconds", "stopped_by")
        return {"score": tuning_score(run), **{key: run[key] for key in kept}}

    # Stage 1's winners and the installed packages can change while the job's key stays.
    unkeyed = _key_with(job.packages, inputs.tuned)
    with ThreadPoolExecutor(threads) as pool:

        def run(setting: Setting, instances: Sequence[Instance]) -> list[dict[str, Any]]:
            mapper = pool.map if threads > 1 else map
            return list(mapper(functools.partial(run_instance, setting), instances))

        result = race(
            job.space,
            run,
            problems=len(job.cases),
            runs=job.runs,
            seed=job.race_seed,
            journal=folder / "journals" / f"{job.name}-{unkeyed[:6]}.journal",
            on_progress=lambda spent: log.info(PROGRESS, spent, job.runs),
        )
    return {
        "parameters": job.blueprint.parameters(result.winner),
        "ranges": {name: [span.low, span.high] for name, span in job.space.items()},
        **{part: [t._asdict() for t in getattr(result, part)] for part in records.RACE_PARTS},
    }


def _evaluate(job: Job, model: Model, folder: Path) -> dict[str, Any]:
    seeds = range(job.first_seed, job.first_seed + job.runs // len(job.cases))
    runs, keys = [], []
    for case in job.cases:
        problem = case.function, case.fingerprint, case.dim
        packages = versions_in([case.sources, *(g.algorithm.sources for g in model.groups)])
        limits = job.budget.limits_at(case.dim)
        keys.append(_key_with(packages, job.contender, model.identity(), problem, limits))
        path = folder / records.CHECKPOINTS / f"{keys[-1]}.json"
        for run in _checkpointed_runs(job, model, case, seeds, path):
            runs.append(run)
            log.info(PROGRESS, len(runs), job.runs)
    composition = {group.algorithm.name: group.islands for group in model.groups}
    return {"composition": composition, "checkpoints": keys, "runs": runs}


def _checkpointed_runs(
    job: Job, model: Model, case: Case, seeds: range, path: Path
) -> Iterator[dict[str, Any]]:
    """Runs outlive their job, so neither a kill nor more seeds or problems repeats them."""
    runs = {run["seed"]: run for run in _load_or_set_aside(path).get("runs", ())}
    saved, saved_at = len(runs), time.monotonic()
    for seed in seeds:
        if seed not in runs:
            runs[seed] = _checked_run(job, model, case, seed)
        unsaved, age = len(runs) - saved, time.monotonic() - saved_at
        if unsaved and (unsaved >= _UNSAVED_RUNS or age >= _UNSAVED_SECONDS or seed == seeds[-1]):
            records.save(path, {"runs": list(runs.values())})
            saved, saved_at = len(runs), time.monotonic()
        yield runs[seed]

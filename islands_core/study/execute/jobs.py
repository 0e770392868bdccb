"""Runs one job of any stage.

A job that is to be redone has a folder of its own under ``redo/``, and works there. Its old result,
checkpoints and journal stay as they are until the new result is whole.
"""

import functools
import logging
import shutil
import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from islands_core.errors import InputError
from islands_core.study import REDO
from islands_core.study.config import unfollowed
from islands_core.study.config.catalog import Case
from islands_core.study.config.sources import versions_in
from islands_core.study.execute.forecast import ProgressLog
from islands_core.study.execute.runs import run_once, tuning_score
from islands_core.study.plan.jobs import Evaluation, GivenTuning, Job, Race, inputs_from
from islands_core.study.plan.models import Inputs, Model
from islands_core.study.store import records, spares
from islands_core.study.store.provenance import environment
from islands_core.study.store.records import RunRecord
from islands_core.tuning.schedule import Instance
from islands_core.tuning.search_space import Setting

log = logging.getLogger(__name__)

# A checkpoint is written after this many runs or seconds, whichever is first.
_UNSAVED_RUNS, _UNSAVED_SECONDS = 3, 0.2


def stored_inputs(results: Mapping[Job, dict[str, Any]]) -> Inputs:
    """What the results of the jobs that one job needs pass on to it."""
    best = ""
    if evaluations := [result for job, result in results.items() if isinstance(job, Evaluation)]:
        from islands_core.stats.ranks import best_by_rank  # only these jobs pay for pandas
        from islands_core.study.store.stored import runs_frame, samples_of

        best = best_by_rank(samples_of(runs_frame(evaluations)))
    return inputs_from(results, lambda tuning: results[tuning]["parameters"], best)


def run_job(job: Job, results: Path, threads: int = 1) -> None:
    output, redo = results / job.file, results / job.stage / REDO / job.name
    needed = {other: records.load(results / other.file) for other in job.needs}
    header: dict[str, Any] = {"stage": job.stage, "contender": job.contender.label, "job": job.name}
    header["inputs"] = records.inputs_of(needed.values())
    stored = _load_or_set_aside(output)
    stands = header.items() <= stored.items() and records.has_packages(stored, job.packages)
    if stands and not unfollowed.changed(job.home, stored) and not redo.exists():
        log.info("Its inputs came out the same, so its result stands.")
        return
    folder = redo if redo.exists() else output.parent
    content = _compute(job, stored_inputs(needed), folder, threads)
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


def _checked_run(job: Job, model: Model, case: Case, seed: int) -> RunRecord:
    """A run can import or read a file late, and so meet another version than its key names."""
    run = run_once(model, case, seed, job.budget)
    files = {file for sources in job.sources for file in sources.files}
    for file in files.union(unfollowed.files() if job.home else ()):
        if file.has_changed():
            raise InputError(f"{file.path} changed while the study was running; run it again")
    return run


@functools.singledispatch
def _compute(job: Job, inputs: Inputs, folder: Path, threads: int) -> dict[str, Any]:
    """The content of a job's result. Each type of job registers its own way to compute it."""
    raise NotImplementedError(type(job))


@_compute.register
def _copy_given(job: GivenTuning, inputs: Inputs, folder: Path, threads: int) -> dict[str, Any]:
    return {"parameters": job.parameters, "ranges": {}} | {p: [] for p in records.RACE_PARTS}


class _Notes:
    """The unfollowed files of a race, stored beside its journal."""

    def __init__(self, job: Job, path: Path) -> None:
        self._home, self._path = job.home, path
        stored = _load_or_set_aside(path)
        self.are_outdated = bool(unfollowed.changed(job.home, stored))
        self.entry = {} if self.are_outdated else unfollowed.entry(None, stored)

    def update(self) -> None:
        if (entry := unfollowed.entry(self._home, self.entry)) != self.entry or self.are_outdated:
            self.entry, self.are_outdated = entry, False
            records.save(self._path, entry)


@_compute.register
def _race(job: Race, inputs: Inputs, folder: Path, threads: int) -> dict[str, Any]:
    from islands_core.tuning.race import race  # only these jobs pay for importing Optuna

    def run_instance(setting: Setting, instance: Instance) -> dict[str, Any]:
        model, case = job.blueprint.trying(setting, inputs), job.cases[instance.problem]
        run = _checked_run(job, model, case, job.first_seed + instance.seed)
        kept = ("function", "dim", "seed", "evaluations", "seconds", "stopped_by")
        return {"score": tuning_score(run)} | {k: v for k, v in run.items() if k in kept}

    # Stage 1's winners and the installed packages can change while the job's key stays.
    unkeyed = _key_with(job.packages, inputs.tuned)
    journal = folder / "journals" / f"{job.name}-{unkeyed[:6]}.journal"
    notes = _Notes(job, journal.with_suffix(".json"))
    if notes.are_outdated:
        journal.unlink(missing_ok=True)
    with ThreadPoolExecutor(threads) as pool:

        def run(setting: Setting, instances: Sequence[Instance]) -> list[dict[str, Any]]:
            mapper = pool.map if threads > 1 else map
            outcomes = list(mapper(functools.partial(run_instance, setting), instances))
            notes.update()
            return outcomes

        result = race(
            job.space,
            run,
            problems=len(job.cases),
            runs=job.runs,
            seed=job.race_seed,
            journal=journal,
            on_progress=ProgressLog(job.runs),
        )
    return {
        "parameters": job.blueprint.parameters(result.winner),
        "ranges": {name: parameter._description() for name, parameter in job.space.items()},
        **{part: [t._asdict() for t in getattr(result, part)] for part in records.RACE_PARTS},
        **notes.entry,
    }


@_compute.register
def _evaluate(job: Evaluation, inputs: Inputs, folder: Path, threads: int) -> dict[str, Any]:
    model, show_progress = job.blueprint.model(inputs), ProgressLog(job.runs)
    seeds = range(job.first_seed, job.first_seed + job.runs // len(job.cases))
    runs, keys, noted = [], [], []
    for case in job.cases:
        problem = case.function, case.fingerprint, case.dim
        packages = versions_in([case.sources, *(g.algorithm.sources for g in model.groups)])
        limits = job.budget.limits_at(case.dim)
        keys.append(_key_with(packages, job.contender.label, model.identity(), problem, limits))
        path = folder / records.CHECKPOINTS / f"{keys[-1]}.json"
        stored = _load_or_set_aside(path)
        noted.append({} if unfollowed.changed(job.home, stored) else stored)
        for run in _checkpointed_runs(job, model, case, seeds, path, noted[-1]):
            runs.append(run)
            show_progress(len(runs))
    composition = {group.algorithm.name: group.islands for group in model.groups}
    return {"composition": composition, "checkpoints": keys, "runs": runs} | unfollowed.entry(
        job.home, *noted
    )


def _checkpointed_runs(
    job: Job, model: Model, case: Case, seeds: range, path: Path, stored: dict[str, Any]
) -> Iterator[RunRecord]:
    """Runs outlive their job, so neither a kill nor more seeds or problems repeats them."""
    runs = {run["seed"]: run for run in stored.get("runs", ())}
    saved, saved_at = len(runs), time.monotonic()
    for seed in seeds:
        if seed not in runs:
            runs[seed] = _checked_run(job, model, case, seed)
        unsaved, age = len(runs) - saved, time.monotonic() - saved_at
        if unsaved and (unsaved >= _UNSAVED_RUNS or age >= _UNSAVED_SECONDS or seed == seeds[-1]):
            records.save(path, {"runs": list(runs.values())} | unfollowed.entry(job.home, stored))
            saved, saved_at = len(runs), time.monotonic()
        yield runs[seed]

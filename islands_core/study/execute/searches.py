"""Computes a job that searches for parameters."""

import statistics
import threading
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from islands_core.study.execute.forecast import ProgressLog
from islands_core.study.execute.runs import checked_run, tuning_score
from islands_core.study.execute.workers import Workers, spread
from islands_core.study.plan.blueprints import Archipelago, Inputs
from islands_core.study.plan.jobs import Job, Search
from islands_core.study.store import records
from islands_core.support.own_code import unfollowed
from islands_core.tuning.history.trial import Outcome, Trial, TrialRequest
from islands_core.tuning.methods import method_of
from islands_core.tuning.methods.common.schedule import HALVING
from islands_core.tuning.runners.runner import Runner, finished
from islands_core.tuning.space.search_space import Setting, setting_key
from islands_core.tuning.task import TuningTask

if TYPE_CHECKING:
    from islands_core.tuning.methods.common.protocol import Candidate
    from islands_core.tuning.result import TuningResult

_KEPT = ("function", "dim", "seed", "evaluations", "seconds", "stopped_by")  # of each run


class _Notes:
    """The unfollowed files of a search, stored beside its journal."""

    def __init__(self, job: Job, path: Path) -> None:
        self._path, self._lock = path, threading.Lock()
        stored = records.load_or_set_aside(path)
        self.are_outdated = bool(unfollowed.changed(job.home, stored))
        self.entry = {} if self.are_outdated else unfollowed.entry(None, stored)

    def add(self, noted: dict[str, Any]) -> None:
        with self._lock:
            entry = unfollowed.entry(None, self.entry, noted)
            if entry != self.entry or self.are_outdated:
                self.entry, self.are_outdated = entry, False
                records.save(self._path, entry)


def _outcome(cost: float, run: Mapping[str, Any]) -> Outcome:
    return Outcome(cost, details={key: value for key, value in run.items() if key in _KEPT})


class _JobRunner(Runner):
    """Makes the runs of a study's tuning.

    ``stored`` has the outcomes from a race's journal of format 1, by the setting's key and the
    seed. Those runs are not made again.
    """

    def __init__(
        self, job: Search, start: Callable[..., "Future[Outcome]"], stored: Mapping[Any, Outcome]
    ) -> None:
        self._first_seed, self._start, self._stored = job.first_seed, start, stored

    def start(self, _number: int, request: TrialRequest) -> "Future[Outcome]":
        seed = self._first_seed + request.seed
        if outcome := self._stored.get((setting_key(request.setting), seed)):
            return finished(outcome)
        return self._start(request.setting, request.instance, seed)


def _as_stored(candidate: "Candidate", has_steps: bool = False) -> dict[str, Any]:
    """The steps of a race's search say which of its instances each run was on."""
    setting, score, dropped, trials = candidate
    outcomes = [({"step": r.seed} if has_steps else {}) | own.as_stored() for r, own in trials]
    return {"setting": setting, "score": score, "dropped": dropped, "outcomes": outcomes}


def _parts(result: "TuningResult") -> dict[str, list[dict[str, Any]]]:
    """The search, the final and the check, as a stored result has them.

    A run of the search that belongs to no candidate is stored as a candidate with one run.
    """
    from islands_core.tuning.methods.common.protocol import Candidate

    def together(trials: Sequence[Trial]) -> dict[str, Any]:
        mean = statistics.fmean(trial.cost for trial in trials)
        return _as_stored(Candidate(trials[0].setting, mean, False, list(trials)))

    search, final = (result._rounds.get(name, []) for name in ("search", "final"))
    others = result._search[sum(len(candidate.trials) for candidate in (*search, *final)) :]
    return {
        "search": [*(_as_stored(c, True) for c in search), *(together([t]) for t in others)],
        "final": [_as_stored(candidate) for candidate in final],
        "check": [together(result._check[k::2]) for k in range(2 if result._check else 0)],
    }


def search(job: Search, inputs: Inputs, path: Path, workers: Workers) -> dict[str, Any]:
    """The content of the job's result. ``path`` is that of its journal."""
    # Only these jobs pay for importing Optuna, pandas and SciPy.
    from islands_core.tuning.engine import run_tuning
    from islands_core.tuning.history.journal import open_journal
    from islands_core.tuning.history.salvage import runs_of_a_race
    from islands_core.tuning.methods.common.halving import Halving
    from islands_core.tuning.methods.race import StudyRace

    notes = _Notes(job, path.with_suffix(".json"))
    if notes.are_outdated:
        path.unlink(missing_ok=True)

    def run(own: Job, setting: Setting, case: int, seed: int) -> tuple[Outcome, dict[str, Any]]:
        made = checked_run(own, own.blueprint.trying(setting, inputs), own.cases[case], seed)
        return _outcome(tuning_score(made), made), unfollowed.entry(own.home)

    def noted(result: tuple[Outcome, dict[str, Any]]) -> Outcome:
        notes.add(result[1])  # before the journal has the run
        return result[0]

    is_race = job.source == "race"
    earlier = runs_of_a_race(path.read_bytes() if is_race and path.exists() else b"")
    stored = {(setting_key(s), run["seed"]): _outcome(run["score"], run) for s, run in earlier}
    entrants = [cast(Archipelago, job.blueprint).scaled(row) for row in inputs.rows]
    task = TuningTask(
        job.space,
        len(job.cases),
        job.runs,
        job.search_seed,
        job.defaults,
        entrants,
        objective=job.objective,
    )
    method = {"race": StudyRace, HALVING: Halving}.get(job.source) or method_of(job.source)
    with spread(run, job, workers, noted) as start, open_journal(path, job.space) as journal:
        if not journal.header:
            journal.describe({"job": job.name, "method": job.source, "objective": job.objective})
        runner = _JobRunner(job, start, stored)
        result = run_tuning(task, method, runner, journal, ProgressLog(job.runs))
    inactive, best = job.space.keys() - result.best.keys(), job.blueprint.parameters(result.best)
    parameters = {name: value for name, value in best.items() if name not in inactive}
    ranges = {name: parameter._description() for name, parameter in job.space.items()}
    content: dict[str, Any] = {"parameters": parameters, "ranges": ranges, **_parts(result)}
    if not is_race:
        content["effects"] = result._effects
        content["untuned"] = "middle" if job.defaults is None else "defaults"
        content["keeps_untuned"] = result.best == result.defaults
    if entrants:  # the winners of two counts can scale to one candidate
        content["entrants"] = list(map([c["setting"] for c in content["search"]].index, entrants))
    if job.objective != "rank":
        content["objective"] = job.objective
    return content | notes.entry

"""Estimates the time that a running study still needs, from the times of its jobs so far.

Each job starts with a rough guess. Measured jobs then correct the guesses of those most like them.
"""

import collections
import logging
import re
import time
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple

from islands_core.algorithms.island import Compiled
from islands_core.study.plan.jobs import Job, Race, longest_chain
from islands_core.study.study import Study

log = logging.getLogger(__name__)

JOB_SECONDS = 0.15  # to start a job and store its result
RACE_SECONDS_PER_RUN = 0.004  # for Optuna's sampler and journal
_SECONDS_PER_RUN = 0.002
_SECONDS_PER_COORDINATE = 1e-8  # of a compiled evaluation
_PYTHON_SECONDS_PER_EVALUATION = 3e-6
_ENOUGH_SECONDS = 0.5  # of measured work, to correct a guess
_PROGRESS = re.compile(rb"(\d+) of \d+ runs done in ([\d.]+) s")


class Measured(NamedTuple):
    share: float  # of a job's runs
    seconds: float


class ProgressLog:
    """Writes the lines of a job's log that ``read_progress`` reads."""

    def __init__(self, runs: int) -> None:
        self._runs, self._started = runs, time.monotonic()

    def __call__(self, done: int) -> None:
        seconds = time.monotonic() - self._started
        log.info("%d of %d runs done in %.2f s", done, self._runs, seconds)


def read_progress(job: Job, end_of_log: bytes) -> Measured:
    lines = _PROGRESS.findall(end_of_log)
    return Measured(int(lines[-1][0]) / job.runs, float(lines[-1][1])) if lines else Measured(0, 0)


def report_seconds(study: Study) -> float:
    """A guess. Figures have a panel for each problem, and the statistics go through every run."""
    runs = sum(job.runs for job in study.jobs)
    return 3 + 0.3 * len(study.design.evaluation_cases) + 0.0006 * runs


def _guess(job: Job) -> float:
    if not job.runs:
        return 0.0
    mean_dim = sum(case.dim for case in job.cases) / len(job.cases)
    per_evaluation = _SECONDS_PER_COORDINATE * mean_dim
    if not job.is_compiled:
        per_evaluation += _PYTHON_SECONDS_PER_EVALUATION
    per_run = _SECONDS_PER_RUN + (RACE_SECONDS_PER_RUN if isinstance(job, Race) else 0.0)
    return per_evaluation * job.evaluations + per_run * job.runs


def _groups(job: Job) -> Iterator[Hashable]:
    """The sets of jobs that it belongs to, from the most alike to the least."""
    algorithms = [a.name for a in job.blueprint.algorithms if not issubclass(a.kind, Compiled)]
    problems = [case.function for case in job.cases if not case.is_compiled]
    python = frozenset(algorithms), frozenset(problems)
    yield job
    yield job.stage, job.contender, python
    yield job.contender, python
    yield job.stage, python
    yield python
    yield bool(algorithms), bool(problems)
    yield job.is_compiled


class Forecast:
    def __init__(self, jobs: Sequence[Job]) -> None:
        self._guesses = {job: _guess(job) for job in jobs}
        self._groups = {job: list(_groups(job)) for job in jobs}

    def _corrections(self, measured: Mapping[Job, Measured]) -> dict[Hashable, float]:
        """For each group with enough work done, the time that it took over the time guessed."""
        taken: dict[Hashable, float] = collections.defaultdict(float)
        guessed: dict[Hashable, float] = collections.defaultdict(float)
        for job, (share, seconds) in measured.items():
            for group in self._groups[job]:
                taken[group] += seconds
                guessed[group] += share * self._guesses[job]
        return {
            group: taken[group] / guess
            for group, guess in guessed.items()
            if guess and max(guess, taken[group]) >= _ENOUGH_SECONDS
        }

    def seconds_left(
        self, waiting: Sequence[Job], measured: Mapping[Job, Measured], at_once: int
    ) -> float:
        """Until the waiting jobs are done, when this many run at once."""
        corrections, left = self._corrections(measured), {}
        for job in waiting:
            factor = next((corrections[g] for g in self._groups[job] if g in corrections), 1.0)
            share = measured[job].share if job in measured else 0.0
            left[job] = JOB_SECONDS + factor * self._guesses[job] * (1 - share)
        return max(sum(left.values()) / at_once, longest_chain(left))

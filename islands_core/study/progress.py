"""Shows how far a running study is, from its jobs' files and logs."""

import re
import sys
import time
from pathlib import Path

from tqdm import tqdm

from islands_core.study.jobs import Job
from islands_core.study.resources import evaluations_of
from islands_core.study.study import Study

_RUNS_DONE = re.compile(rb"(\d+) of \d+ runs done")
_SECONDS_A_LINE = 20  # where the output is not a terminal
_JOB_START = 1e7  # a job's start-up, in evaluations


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


def tail(path: Path, length: int = 4000) -> bytes:
    try:
        with path.open("rb") as file:
            file.seek(max(path.stat().st_size - length, 0))
            return file.read()
    except OSError:
        return b""


class Progress:
    def __init__(self, study: Study, jobs: list[Job]) -> None:
        self._study, self._jobs, self._waiting = study, jobs, jobs
        self._total = sum(self._weight(job) for job in jobs) + 10 * _JOB_START  # with the reports
        self._first: tuple[float, float] | None = None  # when work was first seen, and how much
        self._last_line = ("", 0.0)
        self._bar = tqdm(
            total=1.0, bar_format="{bar:24} {desc}", disable=not sys.stderr.isatty(), leave=False
        )

    def _weight(self, job: Job) -> float:
        return evaluations_of(self._study, job) + _JOB_START

    def _share_done(self, job: Job) -> float:
        counts = _RUNS_DONE.findall(tail(self._study.log(job), 200))
        return int(counts[-1]) / job.runs if counts else 0.0

    def update(self) -> None:
        self._waiting = [job for job in self._waiting if not self._study.output(job).exists()]
        left = sum(self._weight(job) * (1 - self._share_done(job)) for job in self._waiting)
        done, now = self._total - 10 * _JOB_START - left, time.monotonic()
        if self._first is None and done > 1:
            self._first = now, done
        running = [job for job in self._waiting if self._study.log(job).exists()] or self._waiting
        stage = running[0].stage if running else "reports"
        finished = len(self._jobs) - len(self._waiting)
        text = f"{done / self._total:4.0%}  {stage}, {finished} of {len(self._jobs)} jobs done"
        if not self._waiting:
            text = f"{done / self._total:4.0%}  writing the reports"
        elif self._first and done > self._first[1] and now - self._first[0] > 3:
            rate = (done - self._first[1]) / (now - self._first[0])
            text += f", about {duration((self._total - done) / rate)} left"
        if not self._bar.disable:
            self._bar.n = done / self._total
            self._bar.set_description_str(text)
        elif stage != self._last_line[0] or now - self._last_line[1] > _SECONDS_A_LINE:
            print(text, file=sys.stderr, flush=True)
            self._last_line = stage, now

    def close(self) -> None:
        self._bar.close()

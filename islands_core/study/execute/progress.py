"""Shows how far a running study is, from its jobs' files and logs."""

import re
import sys
import time
from pathlib import Path

from tqdm import tqdm

from islands_core.study import SCHEDULED, WARNINGS
from islands_core.study.plan.jobs import Job
from islands_core.study.plan.study import Study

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
    def __init__(self, study: Study, since: int) -> None:
        """``since`` is when Snakemake started, by the file system's clock."""
        self._study, self._since = study, since
        self._jobs: list[Job] = []
        self._first: tuple[float, float] | None = None  # when work was first seen, and how much
        self._warnings: set[str] = set()
        self._last_line = ("", 0.0)
        self._bar = tqdm(
            total=1.0, bar_format="{bar:24} {desc}", disable=not sys.stderr.isatty(), leave=False
        )

    def is_new(self, path: Path) -> bool:
        try:
            return path.stat().st_mtime_ns >= self._since
        except OSError:
            return False

    def scheduled(self) -> list[Job]:
        study, listing = self._study, self._study.logs / SCHEDULED
        if not self._jobs and self.is_new(listing):
            files = set(listing.read_text().splitlines())
            self._jobs = [job for job in study.jobs if str(job.file) in files]
        return self._jobs

    def _share_done(self, job: Job) -> float:
        log = self._study.log(job)
        counts = _RUNS_DONE.findall(tail(log, 200)) if self.is_new(log) else []
        return int(counts[-1]) / job.runs if counts else 0.0

    def _show_warnings(self) -> None:
        """Each once, though several jobs may give it."""
        path = self._study.logs / WARNINGS
        text = path.read_text(errors="replace") if self.is_new(path) else ""
        for warning in re.split(r"^(?=Warning: )", text, flags=re.MULTILINE):
            if warning.endswith("\n") and warning not in self._warnings:
                self._warnings.add(warning)
                self._bar.write(warning, file=sys.stderr, end="")

    def update(self) -> None:
        self._show_warnings()
        if not self.is_new(self._study.logs / SCHEDULED):
            return
        weights = {job: job.evaluations + _JOB_START for job in self.scheduled()}
        total = sum(weights.values()) + 10 * _JOB_START  # with the reports
        waiting = [job for job in weights if not self.is_new(self._study.output(job))]
        left = sum(weights[job] * (1 - self._share_done(job)) for job in waiting)
        done, now = sum(weights.values()) - left, time.monotonic()
        if self._first is None and done > 1:
            self._first = now, done
        running = [job for job in waiting if self.is_new(self._study.log(job))] or waiting
        stage = running[0].stage if running else "reports"
        finished = len(self._jobs) - len(waiting)
        text = f"{done / total:4.0%}  {stage}, {finished} of {len(self._jobs)} jobs done"
        if not waiting:
            text = f"{done / total:4.0%}  finishing"
        elif self._first and done > self._first[1] and now - self._first[0] > 3:
            rate = (done - self._first[1]) / (now - self._first[0])
            text += f", about {duration((total - done) / rate)} left"
        if not self._bar.disable:
            self._bar.n = done / total
            self._bar.set_description_str(text)
        elif stage != self._last_line[0] or now - self._last_line[1] > _SECONDS_A_LINE:
            print(text, file=sys.stderr, flush=True)
            self._last_line = stage, now

    def close(self) -> None:
        self._show_warnings()
        self._bar.close()

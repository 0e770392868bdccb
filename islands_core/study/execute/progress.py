"""Shows how far a running study is, from its jobs' files and logs."""

import re
import sys
import time
from pathlib import Path

from tqdm import tqdm

from islands_core.study import REPORTS, SCHEDULED, WARNINGS
from islands_core.study.execute.forecast import Forecast, Measured, read_progress, report_seconds
from islands_core.study.plan.jobs import Job
from islands_core.study.study import Study

_SECONDS_PER_LINE = 20  # where the output is not a terminal
_SECONDS_TO_MEASURE = 3  # before the first estimate is shown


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
    def __init__(self, study: Study, since: int, cores: int | None) -> None:
        """``since`` is when Snakemake started, by the file system's clock.

        ``cores`` is None on a cluster, where it is not known how many jobs will run at once.
        """
        self._study, self._since, self._cores = study, since, cores
        self._jobs: list[Job] = []
        self._has_report = True
        self._forecast = Forecast(study.jobs)
        self._measured: dict[Job, Measured] = {}
        self._finished: set[Job] = set()
        self._started = time.monotonic()
        self._jobs_ended_at: float | None = None
        self._most_at_once, self._share = 1, 0.0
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
            self._has_report = REPORTS in files
        return self._jobs

    def _read_logs(self) -> list[Job]:
        """Notes how far each job is, and returns those that are running."""
        running = []
        for job in self.scheduled():
            if job not in self._finished and self.is_new(log := self._study.log(job)):
                if self.is_new(self._study.output(job)):
                    self._finished.add(job)
                else:
                    running.append(job)
                measured = read_progress(job, tail(log))
                self._measured[job] = (
                    measured if measured.share else self._measured.get(job, measured)
                )
        return running

    def _seconds_left(self, waiting: list[Job], running: list[Job], now: float) -> float:
        report = report_seconds(self._study) if self._has_report else 0.0
        if not waiting:
            self._jobs_ended_at = self._jobs_ended_at or now
            return max(report - (now - self._jobs_ended_at), report / 4)
        self._most_at_once = max(self._most_at_once, len(running))
        at_once = self._cores or self._most_at_once
        return self._forecast.seconds_left(waiting, self._measured, at_once) + report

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
        running, now = self._read_logs(), time.monotonic()
        waiting = [job for job in self._jobs if job not in self._finished]
        if not (waiting or self._has_report):
            return
        elapsed, left = now - self._started, self._seconds_left(waiting, running, now)
        is_measured = sum(seconds for _, seconds in self._measured.values()) > _SECONDS_TO_MEASURE
        if is_measured or not waiting:
            self._share = elapsed / (elapsed + left)
        stage = (running or waiting)[0].stage if waiting else REPORTS
        text = f"{self._share:4.0%}  writing the report"
        if waiting:
            text = (
                f"{self._share:4.0%}  {stage}, {len(self._finished)} of {len(self._jobs)} jobs done"
            )
            text += f", about {duration(left)} left" if is_measured else ""
        if not self._bar.disable:
            self._bar.n = self._share
            self._bar.set_description_str(text)
        elif stage != self._last_line[0] or now - self._last_line[1] > _SECONDS_PER_LINE:
            print(text, file=sys.stderr, flush=True)
            self._last_line = stage, now

    def close(self) -> None:
        self._show_warnings()
        self._bar.close()

"""What the Snakefile and its rules call, so that they hold no logic."""

import contextlib
import os
import shutil
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from islands_core.errors import InputError, say
from islands_core.files import remove_partial_files, write_whole
from islands_core.study import STAGES
from islands_core.study.config.files import BUNDLE, merged, read_values
from islands_core.study.execute.lock import HELD_BY_PARENT, lock_folder
from islands_core.study.execute.state import State
from islands_core.study.plan import resources
from islands_core.study.plan.checks import opfunu_warnings
from islands_core.study.plan.jobs import Job
from islands_core.study.plan.study import Study
from islands_core.study.store import records
from islands_core.tuning.schedule import BLOCK

STAGES_TO_REDO = "ISLANDS_REDO"  # from `islands study --redo`
SCHEDULED = "scheduled.txt"  # in the logs: the files of the jobs that are to run
_DEFAULT_RATE_LIMIT = 100, 1  # Snakemake's, in jobs and seconds
_START_ANEW = "To compute all anew use --forceall; to free the space, delete results/NAME yourself"
# Each option, its shortest abbreviation, and why it is refused.
_REFUSED = (
    ("--delete-all-output", "--delete-a", f"would delete the study's results. {_START_ANEW}"),
    ("--all-temp", "--all-", "would delete each result once it is used"),
    ("--no-hooks", "--no-h", "would run the study without its lock, and redo nothing"),
)


@contextlib.contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        say(f"Error: {error}")
        sys.stdout.flush()
        os._exit(2)  # Snakemake would add a traceback to any exception


def refuse_harmful_options(arguments: list[str]) -> None:
    for option, shortest, reason in _REFUSED:
        if any(given.startswith(shortest) and option.startswith(given) for given in arguments):
            raise InputError(f"{option} is refused: it {reason}")


def _drop_default_rate_limit(settings: Any) -> None:
    """Under a limit, each finished job adds a timer that wakes the scheduler every second for
    good, which in a long study takes much of a core. No study starts jobs as fast as the default.
    """
    limit = settings and settings.max_jobs_per_timespan
    if limit and (limit.max_jobs, limit.timespan) == _DEFAULT_RATE_LIMIT:
        settings.max_jobs_per_timespan = None


class Rules:
    """The study that Snakemake was asked for, in the terms that its rules need."""

    def __init__(self, workflow: Any, config: dict[str, Any]) -> None:
        self._workflow, self._ancient = workflow, workflow.globals["ancient"]
        with _plain_errors():
            if workflow.is_main_process:
                refuse_harmful_options(
                    sys.argv + ["--all-temp"] * workflow.storage_settings.all_temp
                )
            files = [Path(file) for file in workflow.overwrite_configfiles]
            quick = BUNDLE / "config" / "config.yaml"
            values = config if files else merged(read_values(quick), config)
            self.study = Study.checked(values, (files or [quick])[-1].absolute().parent)
            self._other_studies = [str(path) for path in self.study.other_manifests()]
        config.clear()
        config.update(self.study.config.model_dump(mode="json"))  # the scripts read it back
        self.reports, self.stamp = self.study.reports, str(self.study.report_stamp)
        self._state = State(self.study)
        self._runs: dict[Job, bool] = {}
        self._forced: set[str] | None = None

    def _take_over(self) -> set[str]:
        """Returns the files that the user forced. Snakemake knows only once it builds the DAG."""
        if self._forced is None:
            workflow, dag = self._workflow, self._workflow.dag
            rules = {rule.name.removesuffix("_job") for rule in dag.forcerules}
            rules |= set(os.environ.get(STAGES_TO_REDO, "").split())
            self._forced = {os.path.normpath(file) for file in dag.forcefiles}
            self._forced |= set(self.outputs(*rules)) if rules else set()
            self._forced |= {self.stamp} if "reports" in rules else set()
            # A result's contents say whether it is current, so metadata must not.
            workflow.dag_settings.rerun_triggers = frozenset()
            # And it is replaced whole or not at all, so it is never incomplete and needs no backup.
            # Without a backup to restore, Snakemake would delete the output of a failed job.
            dag.ignore_incomplete = True
            workflow.persistence.backup_output = lambda _path: None
            workflow.persistence.restore_output = lambda _path: True
            _drop_default_rate_limit(workflow.scheduling_settings)
        return self._forced

    def _will_run(self, job: Job) -> bool:
        if job not in self._runs:
            file = str(self.study.output(job))
            is_due = file in self._take_over() or not self._state.is_current(job)
            if is_due and Path(file).exists():
                self._workflow.dag.forcefiles.add(file)
            self._runs[job] = is_due or any(map(self._will_run, job.needs))
        return self._runs[job]

    def _as_inputs(self, jobs: Sequence[Job]) -> list[str]:
        """Snakemake ignores the time of an ancient file."""
        files = [(str(self.study.output(job)), self._will_run(job)) for job in jobs]
        return [file if will_run else self._ancient(file) for file, will_run in files]

    def job_inputs(self, job: Job) -> list[str]:
        with _plain_errors():
            self._will_run(job)
            return self._as_inputs(job.needs)

    def report_inputs(self, _wildcards: Any) -> list[str]:
        with _plain_errors():
            if self.stamp in self._take_over() or not self._state.report_is_current():
                self._workflow.dag.forcefiles.add(self.stamp)
            return [*self._as_inputs(self.study.jobs), *map(self._ancient, self._other_studies)]

    def report_files(self) -> list[tuple[str, str]]:
        """Those for Snakemake's own report, with their categories."""
        files = dict.fromkeys(("index.html", "runs.csv"), "Report")
        if self.study.config.islands.counts:
            files |= {f"table{number}.csv": "Tables" for number in range(2, 7)}
            files |= dict.fromkeys(("figure3.png", "error_against_m.png"), "Figures")
        return [(str(self.reports / name), category) for name, category in files.items()]

    def report_memory_mb(self, wildcards: Any, attempt: int) -> int:
        return resources.report_memory_mb(self.study.jobs) * attempt

    def start(self) -> None:
        """Only now is the command line known to be valid, and to mean work."""
        study, workflow = self.study, self._workflow
        if workflow.touch:
            return
        if not os.environ.get(HELD_BY_PARENT):
            with _plain_errors():
                lock_folder(study.directory)  # held until this process ends
            for warning in (*opfunu_warnings(study.design), *self._state.warnings()):
                say(f"Warning: {warning}")
        remove_partial_files(study.results, study.reports)
        records.save(study.results / records.PLAN, study.description())
        files = {str(file) for job in workflow.dag.needrun_jobs() for file in job.output}
        write_whole(study.logs / SCHEDULED, "\n".join(files))
        forced = self._take_over() & files
        for job in study.with_dependants(j for j in study.jobs if str(study.output(j)) in forced):
            if str(study.output(job)) in files:
                shutil.rmtree(study.redo(job), ignore_errors=True)  # an earlier, unfinished redo
                study.redo(job).mkdir(parents=True, exist_ok=True)

    def outputs(self, *stages: str) -> list[str]:
        return [str(self.study.output(j)) for j in self.study.jobs if j.stage in (stages or STAGES)]

    def of(self, stage: str) -> "StageRule":
        return StageRule(self, stage, self._workflow.resource_settings.cores or 1)


class StageRule:
    def __init__(self, rules: Rules, stage: str, cores: int) -> None:
        self._rules, self._stage, study = rules, stage, rules.study
        self.results = rules.outputs(stage)
        self.output = str(study.results / stage / "{job}.json")
        self.log = str(study.logs / stage / "{job}.log")
        jobs = study.jobs_of(stage)
        # Races are few and long, so they take spare cores. Only compiled runs release the GIL.
        parallel = jobs and all(job.is_tuning and job.is_compiled for job in jobs)
        self.threads = min(max(cores // len(jobs), 1), BLOCK) if parallel else 1

    def _job(self, wildcards: Any) -> Job:
        with _plain_errors():
            return self._rules.study.job(self._stage, wildcards.job)

    def inputs(self, wildcards: Any) -> list[str]:
        return self._rules.job_inputs(self._job(wildcards))

    def memory_mb(self, wildcards: Any, threads: int, attempt: int) -> int:
        return resources.memory_mb(self._job(wildcards)) * threads * attempt

    def minutes(self, wildcards: Any, attempt: int) -> int:
        return resources.runtime_minutes(self._job(wildcards)) * attempt

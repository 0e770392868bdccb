"""What the Snakefile and its rules call, so that they hold no logic."""

import contextlib
import functools
import os
import shutil
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from islands_core.study import REPORTS, SCHEDULED, STAGES, WARNINGS
from islands_core.study.config.files import BUNDLE, merged, read_values
from islands_core.study.execute import job_server
from islands_core.study.execute.forecast import guessed_seconds
from islands_core.study.execute.lock import HELD_BY_PARENT, locked
from islands_core.study.execute.snakemake_side import Host, plain_errors
from islands_core.study.execute.state import State
from islands_core.study.execute.winners import winners_text
from islands_core.study.plan import resources
from islands_core.study.plan.jobs import Job, Search, Tuning
from islands_core.study.plan.planner import Stage
from islands_core.study.plan.warnings import design_warnings
from islands_core.study.store import records, spares
from islands_core.study.study import Study, numba_caches
from islands_core.support.errors import InputError, say
from islands_core.support.files import remove_partial_files, write_whole

STAGES_TO_REDO = "ISLANDS_REDO"  # from `islands study --redo`
# -P keeps a file in the study's directory from being imported in place of a library.
_JOB_PROGRAM = sys.executable, "-P", "-m", "islands_core.cli.job"
_PAPERS_STAGES = "tune_algorithms", "compare_algorithms", "tune_islands", "evaluate_islands"


def _directory(modify: Callable[[str], str]) -> Path:
    """Where results/, reports/ and logs/ are: here, or under a module's prefix."""
    directory = Path(modify("results/name")).parent.parent
    for path in ("results/name", "reports/name", "logs/name"):
        if Path(modify(path)) != directory / path:
            raise InputError(
                "a module's replace_prefix must move results/, reports/ and logs/ into one folder; "
                "use prefix instead"
            )
    return directory


def _asked_study(host: Host, config: dict[str, Any]) -> Study:
    """The quick preset stands in only where no config was given."""
    files, directory = host.config_files, _directory(host.path_modifier())
    is_given = bool(config) if host.is_reading_module else bool(files)
    if is_given:
        return Study.checked(
            config, files[-1].absolute().parent if files else Path.cwd(), directory
        )
    quick = BUNDLE / "config" / "config.yaml"
    return Study.checked(merged(read_values(quick), config), quick.parent, directory)


def rules_for(workflow: Any, config: dict[str, Any]) -> "Rules":
    with plain_errors():
        host = Host.of(workflow)
        study = _asked_study(host, config)
        if study.results not in host.studies:
            host.studies[study.results] = Rules(host, study)
        rules: Rules = host.studies[study.results]
        if rules.study.config != study.config:
            raise InputError(
                f"two modules have different configs for {study.results}; give each study its own "
                f"name, or each module its own prefix"
            )
        return rules


class Rules:
    """The study that Snakemake was asked for, in the terms that its rules need."""

    def __init__(self, host: Host, study: Study) -> None:
        self._host, self.study, self._modify = host, study, host.path_modifier()
        self._other_studies = study.other_manifests()
        self._state = State(study)
        self._runs: dict[Job, bool] = {}
        self.stamp = self.declared(study.report_stamp)
        self.report_log = self.declared(study.report_log)
        report_files = [study.directory / file for file, _ in self.report_files()]
        host.take_charge_of([*map(study.output, study.jobs), *report_files, study.report_stamp])
        if not os.environ.get(HELD_BY_PARENT):
            host.while_running(study.directory, lambda: locked(study.directory))
        host.while_running(study.results, self._session)
        host.while_running(job_server, self._job_server)

    def declared(self, path: Path) -> str:
        """As a rule has to name it. Snakemake adds a module's prefix by itself."""
        return str(path.relative_to(self.study.directory))

    def _force(self, path: Path) -> None:
        self._host.force(self._modify(self.declared(path)))

    def _files_of(self, stage: str) -> set[str]:
        paths = map(self.study.output, self.study.jobs_of(stage))
        return set(map(os.path.normpath, [self.study.report_stamp] if stage == REPORTS else paths))

    @functools.cached_property
    def _forced(self) -> set[str]:
        """The files that the user forced. Snakemake knows them only once it builds the DAG."""
        forced, rules = self._host.forced_files(), self._host.forced_rules()
        for stage in (*STAGES, REPORTS):
            files = self._files_of(stage)
            folder = self.study.results / stage
            if stage in os.environ.get(STAGES_TO_REDO, "").split() or any(
                rule.writes_in(folder)
                or rule.outputs & files
                or (rule.inputs == files and not rule.outputs)
                for rule in rules
            ):
                forced |= files
        return forced

    def _is_forced(self, path: Path) -> bool:
        return os.path.normpath(path) in self._forced

    def will_run(self, job: Job) -> bool:
        if job not in self._runs:
            output = self.study.output(job)
            is_due = self._is_forced(output) or not self._state.is_current(job)
            if is_due and output.exists():
                self._force(output)
            self._runs[job] = is_due or any(map(self.will_run, job.needs))
        return self._runs[job]

    def _as_inputs(self, jobs: Sequence[Job]) -> list[str]:
        """Snakemake ignores the time of an ancient file."""
        files = [(self.declared(self.study.output(job)), self.will_run(job)) for job in jobs]
        return [file if will_run else self._host.ancient(file) for file, will_run in files]

    def job_inputs(self, job: Job) -> list[str]:
        with plain_errors():
            self.will_run(job)
            return self._as_inputs(job.needs)

    def report_inputs(self, _wildcards: Any) -> list[str]:
        with plain_errors():
            if self._is_forced(self.study.report_stamp) or not self._state.report_is_current():
                self._force(self.study.report_stamp)
            others = [self._host.ancient(self.declared(path)) for path in self._other_studies]
            return [*self._as_inputs(self.study.jobs), *others]

    def report_files(self) -> list[tuple[str, str]]:
        """Those for Snakemake's own report, with their categories."""
        files = dict.fromkeys(("index.html", "runs.csv"), "Report")
        if self.study.config.islands.counts:
            files |= {f"table{number}.csv": "Tables" for number in range(2, 7)}
            files |= dict.fromkeys(("figure3.png", "error_against_m.png"), "Figures")
        return [(self.declared(self.study.reports / name), kind) for name, kind in files.items()]

    def report_memory_mb(self, wildcards: Any, attempt: int) -> int:
        return resources.report_memory_mb(self.study.jobs) * attempt

    def command(self, kind: str, stage: str, job: str) -> list[str]:
        """A job's command line, but for its log and threads."""
        return [*_JOB_PROGRAM, kind, str(self.study.results), stage, job]

    def report_command(self, _wildcards: Any) -> list[str]:
        return self.command(REPORTS, REPORTS, "all")

    @contextlib.contextmanager
    def _session(self) -> Iterator[None]:
        study, files = self.study, self._host.scheduled_files()
        scheduled = [job for job in study.jobs if os.path.normpath(study.output(job)) in files]
        if not os.environ.get(HELD_BY_PARENT):  # or `islands study` has said this already
            for warning in (*design_warnings(study.design), *self._state.warnings()):
                say(f"Warning: {warning}")
            for change in self._state.changes(scheduled):
                say(change)
        remove_partial_files(study.results, study.reports)
        shutil.rmtree(numba_caches(study.results), ignore_errors=True)
        spares.release(study.results)
        records.save(study.results / records.PLAN, study.description())
        write_whole(study.logs / WARNINGS, "")
        reports = [REPORTS] if os.path.normpath(study.report_stamp) in files else []
        write_whole(
            study.logs / SCHEDULED, "\n".join([*(str(j.file) for j in scheduled), *reports])
        )
        try:
            for output in map(study.output, scheduled):
                if output.exists() and output not in self._state.damaged:
                    spares.keep(output)
            forced = (job for job in scheduled if self._is_forced(study.output(job)))
            for job in set(study.with_dependants(forced)).intersection(scheduled):
                shutil.rmtree(study.redo(job), ignore_errors=True)  # an earlier, unfinished redo
                study.redo(job).mkdir(parents=True, exist_ok=True)
            yield
        finally:
            spares.release(study.results)
        if not (reports or os.environ.get(HELD_BY_PARENT)):
            print(winners_text(study, State(study), {job.stage for job in scheduled}), end="")

    def _job_server(self) -> AbstractContextManager[None]:
        if not self._host.runs_jobs_here:
            return contextlib.nullcontext()
        return job_server.serving([*_JOB_PROGRAM, "serve"])

    def outputs(self, *stages: str) -> list[str]:
        jobs = (job for job in self.study.jobs if job.stage in (stages or STAGES))
        return [self.declared(self.study.output(job)) for job in jobs]

    def of(self, name: str) -> "StageRule":
        stage = next(stage for stage in self.study.stages if stage.name == name)
        return StageRule(self, stage, self._host.cores)

    def other_stages(self) -> list["StageRule"]:
        """Those that have no rule file of their own."""
        return [self.of(name) for name in STAGES if name not in _PAPERS_STAGES]


class StageRule:
    def __init__(self, rules: Rules, stage: Stage, cores: int) -> None:
        self._rules, study = rules, rules.study
        self.name, self.priority = stage.name, stage.priority
        self.results = rules.outputs(stage.name)
        self.output = rules.declared(study.results / stage.name / "{job}.json")
        self.log = rules.declared(study.logs / stage.name / "{job}.log")
        # Under Slurm this is read again on the node, which may have more cores than were reserved.
        reserved = os.environ.get("SLURM_CPUS_PER_TASK", "")
        self._cores = min(cores, int(reserved)) if reserved.isdigit() else cores
        self.threads = self._threads if stage.kind is Tuning else 1

    @functools.cached_property
    def _due_seconds(self) -> float:
        jobs = self._rules.study.jobs_of(self.name)
        return sum(guessed_seconds(job) for job in jobs if self._rules.will_run(job))

    def _threads(self, wildcards: Any) -> int:
        """Searches are few and long, so those that are due share the cores by their length."""
        with plain_errors():
            job = self._job(wildcards)
            if not (isinstance(job, Search) and self._rules.will_run(job)):
                return 1
            share = self._cores * guessed_seconds(job) / self._due_seconds
        return min(max(round(share), 1), job.most_workers)

    def _job(self, wildcards: Any) -> Job:
        with plain_errors():
            return self._rules.study.job(self.name, wildcards.job)

    def inputs(self, wildcards: Any) -> list[str]:
        return self._rules.job_inputs(self._job(wildcards))

    def command(self, wildcards: Any) -> list[str]:
        return self._rules.command(type(self._job(wildcards)).__name__, self.name, wildcards.job)

    def memory_mb(self, wildcards: Any, threads: int, attempt: int) -> int:
        return resources.memory_mb(self._job(wildcards)) * threads * attempt

    def minutes(self, wildcards: Any, attempt: int) -> int:
        return resources.runtime_minutes(self._job(wildcards)) * attempt

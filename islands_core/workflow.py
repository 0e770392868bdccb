"""What the Snakefile, its rules and its scripts call, so that they hold no logic."""

import contextlib
import logging
import os
import sys
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from islands_core.errors import InputError
from islands_core.files import write_whole
from islands_core.study import STAGES, resources
from islands_core.study.checks import opfunu_warnings
from islands_core.study.config_files import BUNDLE, merged, read_values, validate
from islands_core.study.jobs import Job
from islands_core.study.launcher import FAILURE, say
from islands_core.study.lock import HELD_BY_PARENT, lock_folder
from islands_core.study.stages import run_job
from islands_core.study.study import Study
from islands_core.tuning.schedule import BLOCK


@contextlib.contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        say(f"Error: {error}")
        sys.stdout.flush()
        os._exit(2)  # Snakemake would add a traceback to any exception


class Rules:
    """The study that Snakemake was asked for, in the terms that its rules need."""

    def __init__(self, workflow: Any, config: dict[str, Any]) -> None:
        self._workflow = workflow
        with _plain_errors():
            files = [Path(file) for file in workflow.overwrite_configfiles]
            default = BUNDLE / "config" / "config.yaml"
            values = config if files else merged(read_values(default), config)
            self.study = Study.checked(values, (files or [default])[-1].absolute().parent)
            self.stamp = str(self.study.report_stamp())
        config.clear()
        config.update(self.study.config.model_dump(mode="json"))  # the scripts read it back
        self.reports = self.study.reports

    def target(self, stage: str) -> Callable[[Any], list[str]]:
        """The inputs of a stage's own rule. It does no work, so forcing it forces its jobs."""

        def inputs(_wildcards: Any) -> list[str]:
            # Here, because Snakemake knows what is forced only once it builds the DAG.
            if stage in self._workflow.dag_settings.forcerun:
                self._workflow.dag.forcerules.add(self._workflow.get_rule(f"{stage}_job"))
            return [self.stamp] if stage == "reports" else self.outputs(stage)

        return inputs

    def start(self) -> None:
        if not os.environ.get(HELD_BY_PARENT):
            try:
                lock_folder(self.study.directory)  # held until this process ends
            except InputError as error:
                sys.exit(f"Error: {error}")
            for warning in opfunu_warnings(self.study.design):
                say(f"Warning: {warning}")
        settings = self._workflow.dag_settings
        forced = {rule.removesuffix("_job") for rule in settings.forcerun}
        self.study.discard(stage for stage in STAGES if settings.forceall or stage in forced)

    def outputs(self, *stages: str) -> list[str]:
        return [str(self.study.output(j)) for j in self.study.jobs if j.stage in (stages or STAGES)]

    def of(self, stage: str) -> "StageRule":
        return StageRule(self.study, stage, self._workflow.resource_settings.cores or 1)


class StageRule:
    def __init__(self, study: Study, stage: str, cores: int) -> None:
        self._study, self._stage = study, stage
        self.output = str(study.results / stage / "{job}.json")
        self.log = str(study.logs / stage / "{job}.log")
        jobs = study.jobs_of(stage)
        # Races are few and long, so they take spare cores. Only compiled runs release the GIL.
        parallel = (
            jobs and jobs[0].is_tuning and all(resources.is_compiled(study, job) for job in jobs)
        )
        self.threads = min(max(cores // len(jobs), 1), BLOCK) if parallel else 1

    def _job(self, wildcards: Any) -> Job:
        with _plain_errors():
            return self._study.job(self._stage, wildcards.job)

    def inputs(self, wildcards: Any) -> list[str]:
        return [str(self._study.output(job)) for job in self._job(wildcards).needs]

    def memory_mb(self, wildcards: Any, threads: int, attempt: int) -> int:
        return resources.memory_mb(self._study, self._job(wildcards)) * threads * attempt

    def minutes(self, wildcards: Any, attempt: int) -> int:
        return resources.runtime_minutes(self._study, self._job(wildcards)) * attempt


@contextlib.contextmanager
def _logged_study(snakemake: Any) -> Iterator[Study]:
    with Path(snakemake.log[0]).open("w") as log:
        os.dup2(log.fileno(), sys.stdout.fileno())
        os.dup2(log.fileno(), sys.stderr.fileno())
    logging.basicConfig(format="%(asctime)s %(message)s")
    logging.getLogger("islands_core").setLevel(logging.INFO)
    try:
        yield Study(validate(snakemake.config, Path.cwd()))
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception as error:
        if not isinstance(error, InputError | OSError):
            traceback.print_exc()  # it may be in the user's own code
        sys.exit(f"{FAILURE}{type(error).__name__}: {error}")


def job_script(snakemake: Any) -> None:
    with _logged_study(snakemake) as study:
        job = study.job(snakemake.rule.removesuffix("_job"), snakemake.wildcards.job)
        run_job(study, job, snakemake.threads)


def reports_script(snakemake: Any) -> None:
    with _logged_study(snakemake) as study:
        from islands_core.report.study_report import write_study_report

        for earlier in study.reports.glob(".made-*"):
            earlier.unlink()
        study.write_manifest()
        write_study_report(study.results, study.reports)
        write_whole(Path(snakemake.output.stamp), "")

"""A checked config in a folder: where each of its files goes."""

import shutil
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from islands_core import __version__
from islands_core.errors import InputError
from islands_core.files import PARTIAL_SUFFIX
from islands_core.study import STAGES, store
from islands_core.study.checks import check
from islands_core.study.config import Config
from islands_core.study.config_files import find_config, read_values, validate
from islands_core.study.design import Design
from islands_core.study.jobs import Job, plan_jobs


class Study:
    def __init__(self, config: Config, directory: Path = Path()) -> None:
        self.config, self.design, self.directory = config, Design(config), directory
        self.jobs = plan_jobs(self.design)
        self._by_name = {(job.stage, job.name): job for job in self.jobs}
        self.results = directory / "results" / config.name
        self.reports = directory / "reports" / config.name
        self.logs = directory / "logs" / config.name

    @classmethod
    def checked(cls, values: Mapping[str, Any], folder: Path, directory: Path = Path()) -> "Study":
        study = cls(validate(values, folder), directory)
        check(study.design)
        return study

    @classmethod
    def from_file(cls, file_or_preset: str, overrides: Sequence[str], directory: Path) -> "Study":
        path = find_config(file_or_preset)
        return cls.checked(read_values(path, overrides), path.absolute().parent, directory)

    def job(self, stage: str, name: str) -> Job:
        if (stage, name) not in self._by_name:
            raise InputError(
                f"{stage} has no job {name}: the config or one of its files changed while the "
                f"study was running; run it again"
            )
        return self._by_name[stage, name]

    def jobs_of(self, stage: str) -> list[Job]:
        return [job for job in self.jobs if job.stage == stage]

    def output(self, job: Job) -> Path:
        return self.results / job.file

    def log(self, job: Job) -> Path:
        return self.logs / job.stage / f"{job.name}.log"

    def other_manifests(self) -> list[Path]:
        paths = [
            self.results.parent / name / store.MANIFEST for name in self.config.report.compare_with
        ]
        for path in paths:
            if not path.is_file():
                raise InputError(
                    f"report.compare_with: the study {path.parent.name!r} has no finished results "
                    f"in {path.parent}; run it first, in the same folder"
                )
        return paths

    def report_stamp(self) -> Path:
        """A file named after all that the reports depend on."""
        others = [store.load(path) for path in self.other_manifests()]
        jobs, config = [job.name for job in self.jobs], self.config
        key = store.key_of(jobs, config.statistics.alpha, others, __version__)
        return self.reports / f".made-{key}"

    def write_manifest(self) -> None:
        """Says which of the folder's files make up the study as last configured."""
        problems = [
            {"function": case.function, "dim": case.dim, "optimum": case.problem.optimum}
            for case in self.design.evaluation_cases
        ]
        jobs = [
            {
                "file": job.file.as_posix(),
                "job": job.name,
                "islands": job.islands,
                "budgets": job.budgets,
                "is_variant": bool(job.variant),
            }
            for job in self.jobs
        ]
        config = self.config.model_dump(mode="json")
        store.save(
            self.results / store.MANIFEST, {"config": config, "problems": problems, "jobs": jobs}
        )

    def discard(self, stages: Iterable[str]) -> None:
        """Delete these stages' results and all that follow from them, last stage first."""
        self._remove_leftovers()
        doomed = set(stages)
        for job in self.jobs:  # in order, each after those that it needs
            if any(needed.stage in doomed for needed in job.needs):
                doomed.add(job.stage)
        for stage in reversed(STAGES):
            if stage in doomed and (self.results / stage).exists():
                # Renaming is atomic: a kill cannot leave half of a stage to be reused.
                (self.results / stage).rename(self.results / f".{stage}{PARTIAL_SUFFIX}")
        self._remove_leftovers()

    def _remove_leftovers(self) -> None:
        for folder in (self.results, self.reports):
            for path in sorted(folder.rglob(f".*{PARTIAL_SUFFIX}")):
                if path.is_dir():
                    shutil.rmtree(path)
                else:
                    path.unlink(missing_ok=True)

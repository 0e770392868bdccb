"""The jobs of a study, and which need which.

A job's file name ends in a key of all that it depends on. Changing the config therefore reruns
just the jobs that it affects, and never reuses a result made under other settings.
"""

import dataclasses
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from islands_core.study.catalog import AlgorithmEntry, Case
from islands_core.study.config import BEST, Variant
from islands_core.study.design import Design
from islands_core.study.store import key_of

_EVALUATIONS_A_JOB = 4e8  # about a minute, against two seconds of start-up
PYTHON_SLOWDOWN = 100  # a guess, for problems that are not compiled in


@dataclass(frozen=True)
class Job:
    stage: str
    name: str
    contender: str
    needs: tuple["Job", ...]
    cases: tuple[Case, ...]
    runs: int
    budgets: int = 1
    islands: int = 1
    algorithm: AlgorithmEntry | None = None  # stages 1 and 2
    control: str = ""  # a variant's name or a baseline's algorithm
    variant: Variant | None = None

    @property
    def file(self) -> Path:
        return Path(self.stage, f"{self.name}.json")

    @property
    def is_tuning(self) -> bool:
        return self.stage.startswith("tune")


def _identity(cases: list[Case] | tuple[Case, ...]) -> list[Any]:
    return [(case.function, case.fingerprint, case.dim) for case in cases]


class _Planner:
    def __init__(self, design: Design) -> None:
        self.design, self.config = design, design.config
        self.budget = self.config.budget.model_dump(exclude={"scope"})

    def tune_algorithm(self, algorithm: AlgorithmEntry) -> Job:
        design, race = self.design, self.config.tuning.algorithms
        settings = race.model_dump(), self.config.seed, self.budget, _identity(design.tuning_cases)
        key = key_of(algorithm.fingerprint, design.tunes_algorithms and settings)
        return Job(
            "tune_algorithms",
            f"{algorithm.name}-{key}",
            algorithm.name,
            (),
            tuple(design.tuning_cases),
            race.runs * design.tunes_algorithms,
            algorithm=algorithm,
        )

    def tune_islands(self, islands: int, algorithms: tuple[Job, ...]) -> Job:
        design, race = self.design, self.config.tuning.islands
        settings = (
            race.model_dump(),
            self.config.seed,
            self.budget,
            self._island_settings(),
            _identity(design.island_tuning_cases),
            [job.name for job in algorithms],
        )
        return Job(
            "tune_islands",
            f"m{islands}-{key_of(design.tunes_islands and settings)}",
            str(islands),
            algorithms if design.tunes_islands else (),
            tuple(design.island_tuning_cases),
            race.runs * design.tunes_islands,
            design.budgets(islands),
            islands,
        )

    def _island_settings(self) -> Any:
        return self.config.islands.model_dump(exclude={"counts"}), self.config.budget.scope

    def parts(self, whole: Job, seeds: int, *settings: Any) -> list[Job]:
        """Deal the problems out to jobs of about a minute."""
        cases = self.design.evaluation_cases
        cost = sum(1 if case.is_compiled else PYTHON_SLOWDOWN for case in cases)
        work = cost * seeds * whole.budgets * self.config.budget.evaluations
        count = min(math.ceil(work / _EVALUATIONS_A_JOB), len(cases))
        common = self.config.seed, seeds, self.budget, [job.name for job in whole.needs], settings
        jobs = []
        for part in range(count):
            dealt = tuple(cases[part::count])
            name = f"{whole.name}-{part + 1}of{count}-{key_of(common, _identity(dealt))}"
            jobs.append(dataclasses.replace(whole, name=name, cases=dealt, runs=len(dealt) * seeds))
        return jobs

    def compare(self, tuning: Job) -> list[Job]:
        name = tuning.contender
        whole = Job("compare_algorithms", name, name, (tuning,), (), 0, algorithm=tuning.algorithm)
        return self.parts(whole, self.config.evaluation.seeds)

    def _island_job(self, tuning: Job, algorithms: tuple[Job, ...]) -> Job:
        name, needs = f"m{tuning.islands}", (*algorithms, tuning)
        return dataclasses.replace(tuning, stage="evaluate_islands", name=name, needs=needs)

    def evaluate(self, tuning: Job, algorithms: tuple[Job, ...]) -> list[Job]:
        whole = self._island_job(tuning, algorithms)
        return self.parts(whole, self.config.evaluation.seeds, self._island_settings())

    def _control(self, whole: Job, reference: str | None, stage2: list[Job]) -> list[Job]:
        seeds = self.config.controls.seeds or self.config.evaluation.seeds
        needs = whole.needs + (tuple(stage2) if reference == BEST else ())
        algorithm = self.design.control_algorithms.get(reference or "")
        settings = (
            whole.variant
            and (whole.variant.model_dump(exclude={"algorithm"}), self._island_settings()),
            algorithm.fingerprint if algorithm else reference,
            whole.budgets,
        )
        whole = dataclasses.replace(whole, stage="evaluate_controls", needs=needs)
        return self.parts(whole, seeds, settings)

    def variants(self, tuning: Job, algorithms: tuple[Job, ...], stage2: list[Job]) -> list[Job]:
        jobs, tuned = [], self._island_job(tuning, algorithms)
        for name, variant in self.config.controls.variants.items():
            label = f"{name}@{tuning.islands}"
            whole = dataclasses.replace(
                tuned, name=f"{name}-{tuned.name}", contender=label, control=name, variant=variant
            )
            jobs += self._control(whole, variant.algorithm, stage2)
        return jobs

    def baselines(self, algorithms: tuple[Job, ...], stage2: list[Job]) -> list[Job]:
        """One population for each total budget that the island counts get."""
        jobs = []
        for reference in self.config.controls.baselines:
            for budgets in sorted({self.design.budgets(m) for m in self.config.islands.counts}):
                name = f"single-{reference.rpartition(':')[2]}"
                label = name if self.config.budget.scope == "total" else f"{name}@{budgets}"
                whole = Job(
                    "", f"{name}-x{budgets}", label, algorithms, (), 0, budgets, control=reference
                )
                jobs += self._control(whole, reference, stage2)
        return jobs


def plan_jobs(design: Design) -> list[Job]:
    planner = _Planner(design)
    stage1 = tuple(planner.tune_algorithm(algorithm) for algorithm in design.algorithms)
    stage2 = [job for tuning in stage1 for job in planner.compare(tuning)]
    stage3 = [planner.tune_islands(count, stage1) for count in design.config.islands.counts]
    stage4 = [job for tuning in stage3 for job in planner.evaluate(tuning, stage1)]
    variants = [job for tuning in stage3 for job in planner.variants(tuning, stage1, stage2)]
    return [*stage1, *stage2, *stage3, *stage4, *variants, *planner.baselines(stage1, stage2)]

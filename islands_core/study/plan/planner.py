"""The jobs of a study, and which need which.

A job's file name ends in a key of all that it depends on. Changing the config therefore reruns
just the jobs that it affects, and never reuses a result made under other settings.
"""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

from islands_core.algorithms.island import Compiled
from islands_core.study import published
from islands_core.study.config.catalog import AlgorithmEntry, Case
from islands_core.study.config.factorial import treatments
from islands_core.study.config.schema import BEST, Variant
from islands_core.study.plan.design import Design
from islands_core.study.plan.jobs import PYTHON_SLOWDOWN, Job
from islands_core.study.plan.models import Blueprint, Choice, Single
from islands_core.study.store.records import key_of
from islands_core.tuning import schedule
from islands_core.tuning.spaces import Space, centre_of

_EVALUATIONS_A_JOB = 4e8  # about a minute, against two seconds of start-up
_OWN_ALGORITHM_SLOWDOWN = 10


def _identity(cases: Sequence[Case]) -> list[Any]:
    return [(case.function, case.fingerprint, case.dim) for case in cases]


class _Planner:
    def __init__(self, design: Design) -> None:
        self.design, self.config = design, design.config
        self.common = self.config.seed, self.config.budget.limits()
        islands = self.config.islands.model_dump(exclude={"counts"})
        self.island_settings = islands, self.config.budget.scope

    def _job(self, stage: str, name: str, contender: str, blueprint: Blueprint) -> Job:
        seed = self.design.first_seed(stage if stage.startswith("tune") else "evaluation")
        return Job(stage, name, contender, blueprint, self.config.budget, seed)

    def _race(
        self, job: Job, space: Space, cases: list[Case], runs: int, needs: Sequence[Job], own: Any
    ) -> Job:
        ranges = {name: dataclasses.astuple(span) for name, span in space.items()}
        parts = [self.common, ranges, _identity(cases), runs, [n.name for n in needs], own]
        if schedule.RACE_REVISION != 1:  # the first is left out, which keeps the stored keys
            parts.append(schedule.RACE_REVISION)
        key = key_of(*parts)
        return dataclasses.replace(
            job,
            name=f"{job.name}-{key}",
            needs=tuple(needs),
            cases=tuple(cases),
            runs=runs,
            space=space,
            # Races draw different candidates, or all island counts would share their luck.
            race_seed=int.from_bytes(f"{job.contender} {self.config.seed}".encode()),
        )

    def _given(self, job: Job, parameters: dict[str, Any], own: Any = None) -> Job:
        return dataclasses.replace(job, name=f"{job.name}-{key_of(own)}", given=parameters)

    def tune_algorithm(self, algorithm: AlgorithmEntry) -> Job:
        name, design, fingerprint = algorithm.name, self.design, algorithm.fingerprint
        job = self._job("tune_algorithms", name, name, Single(Choice(algorithm, ())))
        if space := design.algorithm_space(algorithm):
            runs = self.config.tuning.algorithms.runs
            return self._race(job, space, design.tuning_cases, runs, (), fingerprint)
        return self._given(job, algorithm.parameters({}), fingerprint)

    def tune_islands(self, islands: int, stage1: list[Job]) -> Job:
        design, runs = self.design, self.config.tuning.islands.runs
        job = self._job("tune_islands", f"m{islands}", str(islands), design.archipelago(islands))
        if self.config.tuning.islands.source == "published":
            return self._given(job, published.table4_row(islands))
        if not design.tunes_islands:
            untuned = job.blueprint.parameters(centre_of(design.island_space()))
            return self._given(job, untuned, untuned)
        cases = design.island_tuning_cases
        return self._race(job, design.island_space(), cases, runs, stage1, self.island_settings)

    def repeats(self, race: Job) -> list[Job]:
        """The same race with other candidates and seeds."""
        settings = self.config.tuning.islands
        if not race.runs or race.blueprint.islands not in settings.repeated_counts:
            return []
        jobs = []
        for repeat in range(1, settings.repeats + 1):
            label = f"{race.contender}.{repeat}"
            seed = race.first_seed + repeat * race.runs
            job = Job("tune_repeats", f"m{label}", label, race.blueprint, race.budget, seed)
            own = self.island_settings
            jobs.append(self._race(job, race.space, list(race.cases), race.runs, race.needs, own))
        return jobs

    def _parts(self, whole: Job, needs: Sequence[Job], seeds: int, *own: Any) -> list[Job]:
        """Deal the problems out to jobs of about a minute."""
        cases, blueprint = self.design.evaluation_cases, whole.blueprint
        seeds *= max(len(case.instances) for case in cases)
        cost = sum(
            whole.budget.at(c.dim) * (1 if c.is_compiled else PYTHON_SLOWDOWN) for c in cases
        )
        if not all(issubclass(a.kind, Compiled) for a in blueprint.algorithms):
            cost *= _OWN_ALGORITHM_SLOWDOWN
        count = min(math.ceil(cost * seeds * blueprint.budgets / _EVALUATIONS_A_JOB), len(cases))
        algorithms = [(a.name, a.fingerprint) for a in blueprint.algorithms]
        common = self.common, seeds, algorithms, blueprint.budgets, [n.name for n in needs], own
        return [
            dataclasses.replace(
                whole,
                name=f"{whole.name}-{part + 1}of{count}-{key_of(common, _identity(dealt))}",
                needs=tuple(needs),
                cases=dealt,
                runs=len(dealt) * seeds,
            )
            for part, dealt in enumerate(tuple(cases[k::count]) for k in range(count))
        ]

    def compare(self, algorithm: AlgorithmEntry, stage1: list[Job]) -> list[Job]:
        name = algorithm.name
        whole = self._job("compare_algorithms", name, name, Single(Choice(algorithm, ())))
        tuning = [job for job in stage1 if job.contender == name]
        return self._parts(whole, tuning, self.config.evaluation.seeds)

    def evaluate(self, tuning: Job, stage1: list[Job]) -> list[Job]:
        label, seeds = tuning.contender, self.config.evaluation.seeds
        whole = self._job("evaluate_islands", f"m{label}", label, tuning.blueprint)
        return self._parts(whole, [*stage1, tuning], seeds, self.island_settings)

    def _control(self, whole: Job, needs: list[Job], stage2: list[Job], *own: Any) -> list[Job]:
        seeds = self.config.controls.seeds or self.config.evaluation.seeds
        return self._parts(whole, needs + stage2 * whole.blueprint.needs_best, seeds, *own)

    def variants(self, tuning: Job, stage1: list[Job], stage2: list[Job]) -> list[Job]:
        jobs, m = [], tuning.blueprint.islands
        for name, variant in self.config.controls.variants.items():
            blueprint = self.design.archipelago(m, variant)
            whole = self._job("evaluate_controls", f"{name}-m{m}", f"{name}@{m}", blueprint)
            changes = variant.model_dump(exclude={"algorithm"}, exclude_none=True)
            jobs += self._control(whole, [*stage1, tuning], stage2, changes, self.island_settings)
        return jobs

    def baselines(self, stage1: list[Job], stage2: list[Job]) -> list[Job]:
        """One population for each total budget that the island counts get."""
        jobs, scope = [], self.config.budget.scope
        for choice in map(self.design.choice, self.config.controls.baselines):
            name = f"single-{choice.algorithm.name if choice.algorithm else BEST}"
            for budgets in sorted({self.design.budgets(m) for m in self.config.islands.counts}):
                label = name if scope == "total" else f"{name}@{budgets}"
                blueprint = Single(choice, budgets)
                whole = self._job("evaluate_controls", f"{name}-x{budgets}", label, blueprint)
                jobs += self._control(whole, stage1, stage2, scope)
        return jobs

    def factorial(self, tuning: Job, stage1: list[Job]) -> list[Job]:
        jobs, m, seeds = [], tuning.blueprint.islands, self.config.evaluation.seeds
        for cell in treatments([m], **self.config.factorial.model_dump()):
            if cell.is_plain:
                continue
            model = self.design.archipelago(m, None if cell.migration else Variant(topology="none"))
            blueprint = dataclasses.replace(model, size_divisor=cell.size_divisor)
            name = cell.contender.replace("@", "-m")
            whole = dataclasses.replace(
                self._job("evaluate_factorial", name, cell.contender, blueprint),
                budget=self.config.budget.divided_by(cell.budget_divisor),
            )
            jobs += self._parts(whole, [*stage1, tuning], seeds, cell, self.island_settings)
        return jobs


def plan_jobs(design: Design) -> list[Job]:
    """Each after those that it needs."""
    planner = _Planner(design)
    stage1 = [planner.tune_algorithm(algorithm) for algorithm in design.algorithms]
    if not design.config.islands.counts and not any(job.runs for job in stage1):
        stage1 = []  # there is no Table 2 to fill
    stage2 = [job for algorithm in design.algorithms for job in planner.compare(algorithm, stage1)]
    stage3 = [planner.tune_islands(count, stage1) for count in design.config.islands.counts]
    stage4 = [job for tuning in stage3 for job in planner.evaluate(tuning, stage1)]
    variants = [job for tuning in stage3 for job in planner.variants(tuning, stage1, stage2)]
    controls = [*variants, *planner.baselines(stage1, stage2)]
    factorial = [job for tuning in stage3 for job in planner.factorial(tuning, stage1)]
    repeats = [job for tuning in stage3 for job in planner.repeats(tuning)]
    return [*stage1, *stage2, *stage3, *stage4, *controls, *factorial, *repeats]

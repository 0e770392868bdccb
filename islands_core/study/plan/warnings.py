"""What is allowed in a config, but may not be what its author wants."""

import itertools
import math
from collections.abc import Iterator

from islands_core.problems.libraries import opfunu_warning
from islands_core.study.config.overlap import overlap_warnings
from islands_core.study.plan.design import Design
from islands_core.study.plan.models import Model
from islands_core.study.plan.resources import footprint
from islands_core.text import counted

HANDFUL = 15  # generations


def _rank_sum_families(design: Design) -> Iterator[int]:
    """For each table of rank-sum tests in the report, how many Holm's correction is over."""
    config, cases = design.config, design.evaluation_cases
    counts, rivals = config.islands.counts, len(design.algorithms) - 1
    if rivals and (not counts or config.report.reference):
        yield from map([case.dim for case in cases].count, {case.dim for case in cases})
    if rivals and counts:
        yield len(cases) * rivals
    if len(counts) > 1:
        yield len(cases) * (len(counts) - 1)


def _too_few_seeds(design: Design) -> Iterator[str]:
    config, tests = design.config, min(_rank_sum_families(design), default=0)
    instances = max(len(case.instances) for case in design.evaluation_cases)

    def can_reject(seeds: int) -> bool:
        """Whether the smallest possible p-value, of two samples that do not overlap, would."""
        runs = min(seeds * instances, 100)
        return 2 / math.comb(2 * runs, runs) * tests <= config.statistics.alpha

    if tests and not can_reject(config.evaluation.seeds):
        yield (
            f"with {counted(config.evaluation.seeds, 'seed')}, no rank-sum test can show a "
            f"difference on any function, whatever the results. At α = {config.statistics.alpha:g} "
            f"with Holm's correction over {counted(tests, 'test')}, evaluation.seeds must be at "
            f"least {next(filter(can_reject, itertools.count(1)))}."
        )


def design_warnings(design: Design) -> Iterator[str]:
    names = (case.reference for case in design.all_cases if case.reference.startswith("opfunu:"))
    yield from dict.fromkeys(map(opfunu_warning, names))
    tunes_algorithms = any(map(design.algorithm_space, design.algorithms))
    problems = design.config.problems.model_dump()
    yield from overlap_warnings(problems, tunes_algorithms, design.tunes_islands)
    yield from _too_few_seeds(design)


def warnings_about(design: Design, typical: dict[int, Model]) -> Iterator[str]:
    """``typical`` has a model for each island count: the tuned one, or one from mid-range."""
    yield from design_warnings(design)

    def generations(model: Model, dim: int) -> float:
        evaluations = design.config.budget.at(dim) * model.budgets
        return (evaluations - model.individuals(dim)) / footprint(model, dim)[0]

    dims = {case.dim for case in design.evaluation_cases}
    counts = {m: min(generations(model, dim) for dim in dims) for m, model in typical.items()}
    if few := {m: count for m, count in counts.items() if count < HANDFUL}:
        worst = min(few, key=few.__getitem__)
        yield (
            f"islands get only a handful of generations: under {HANDFUL} for {len(few)} of the "
            f"{len(counts)} island counts, and about {few[worst]:.0f} at m = {worst}. "
            f"A larger budget.evaluations, or islands.population: split, gives them more."
        )

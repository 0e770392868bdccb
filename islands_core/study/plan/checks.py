"""Checks of a config as a whole, before any job runs."""

from collections.abc import Sequence

import numpy as np

from islands_core.algorithms.interface import Integer, Real
from islands_core.errors import InputError, one_of
from islands_core.model.migration import Migration
from islands_core.study import published
from islands_core.study.config.values import MOST_SEEDS
from islands_core.study.plan.design import Design, about
from islands_core.study.plan.jobs import Job
from islands_core.study.plan.resources import largest_models
from islands_core.text import listed
from islands_core.tuning.spaces import setting_at


def _check_names(design: Design) -> None:
    if design.tunes_algorithms and not design.tuning_cases:
        raise InputError("problems.tuning must have at least one entry")
    algorithms = [*design.algorithms, *design.control_algorithms.values()]
    for key, named in (
        ("algorithms", {(a.name, a.fingerprint) for a in algorithms}),
        ("problems", {(case.function, case.fingerprint) for case in design.all_cases}),
    ):
        names = sorted(name for name, _ in named)
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"{key}: two different ones are named {twice[0]!r}; rename one")
    if len(set(design.names)) < len(design.names):
        raise InputError("algorithms: two entries have the same name; rename one")
    config = design.config
    if config.report.reference is not None:
        one_of("report.reference", config.report.reference, design.names)
    if not config.islands.counts and (
        config.controls.baselines or config.controls.variants or config.report.compare_with
    ):
        raise InputError(
            "controls and report.compare_with are about islands, but islands.counts is empty; "
            "list baselines under algorithms"
        )
    instances = config.problems.instances
    if instances != [1] and not any(
        case.reference.startswith("bbob:") for case in design.all_cases
    ):
        raise InputError("problems.instances applies to BBOB alone")
    if config.evaluation.seeds * len(instances) > MOST_SEEDS:
        raise InputError(f"evaluation.seeds times problems.instances must be at most {MOST_SEEDS}")
    if config.name in config.report.compare_with:
        raise InputError("report.compare_with must name other studies, not this one")
    if (config.controls.seeds or 0) > config.evaluation.seeds:
        raise InputError(
            f"controls.seeds must be from 1 to evaluation.seeds ({config.evaluation.seeds}), "
            f"since controls are paired with those runs"
        )


def _check_search_spaces(design: Design) -> None:
    for algorithm in design.algorithms:
        space = design.algorithm_space(algorithm)
        for key, span in space.items():
            if (
                not isinstance(span, Real | Integer)
                or span.low > span.high
                or (span.log and span.low <= 0)
            ):
                raise InputError(
                    f"algorithms: {algorithm.name}'s search_space[{key!r}] must be Real(low, high) "
                    f"or Integer(low, high), with low ≤ high, and low > 0 on a log scale"
                )
        with about("algorithms"):
            algorithm.build(setting_at(space, [0] * len(space)))


def _check_published(design: Design) -> None:
    if outside := [m for m in design.config.islands.counts if m not in published.ISLAND_COUNTS]:
        raise InputError(
            f"islands.counts must be from 2 to 50 when tuning.islands.source is published, "
            f"not {outside[0]}"
        )
    if not set(published.ALGORITHMS) <= set(design.names):
        raise InputError(
            f"algorithms must include {', '.join(published.ALGORITHMS)} when "
            f"tuning.islands.source is published"
        )


def _check_factorial(design: Design) -> None:
    """Whatever else changed with m would be mixed with its effect."""
    config, kinds = design.config, len(design.names)
    counts = config.islands.counts
    needs = {
        "at least two islands.counts": len(counts) >= 2,
        "tuning.islands.source: none": config.tuning.islands.source == "none",
        "islands.population: full": config.islands.population == "full",
        "budget.scope: total": config.budget.scope == "total",
        f"islands.counts that are multiples of {kinds}, the number of algorithms": not any(
            count % kinds for count in counts
        ),
    }
    if unmet := [need for need, is_met in needs.items() if not is_met]:
        raise InputError(f"factorial needs {listed(unmet)}, so that only its factors vary")


def check_design(design: Design) -> None:
    _check_names(design)
    if design.config.factorial.is_wanted:
        _check_factorial(design)
    races = design.config.tuning.islands
    if races.repeated_counts and (races.repeats + 1) * races.runs > MOST_SEEDS:
        raise InputError(f"tuning.islands.runs times (repeats + 1) must be at most {MOST_SEEDS}")
    for dim in sorted({case.dim for case in design.all_cases}):
        design.config.budget.at(dim)  # raises if the budget has no number for it
    _check_search_spaces(design)
    if design.config.tuning.islands.source == "published" and design.config.islands.counts:
        _check_published(design)


def check_jobs(jobs: Sequence[Job]) -> None:
    """Each must work whatever tuning chooses."""
    shortages = []
    for job in {(job.stage, job.contender): job for job in jobs if job.cases}.values():
        dims = {case.dim for other in jobs if other.stage == job.stage for case in other.cases}
        for model in largest_models(job):
            with about("controls.variants" if "@" in job.contender else "islands.topology"):
                Migration(**model.migration)._edges(model.island_count, np.random.default_rng(0))
            with about("algorithms"):
                needs = [(-(-model.individuals(d) // model.budgets), d) for d in dims]
            shortages += [
                (n, model.island_count, d, job.budget.at(d))
                for n, d in needs
                if n > job.budget.at(d)
            ]
    if shortages:
        needed, count, dim, given = max(shortages)
        is_divided = given < jobs[0].budget.at(dim)
        raise InputError(
            f"budget.evaluations{', divided by factorial.budget_divisors,' * is_divided} must be "
            f"at least {needed}, which the initial populations of "
            f"{count} island{'s' * (count > 1)} can need at d = {dim}, not "
            f"{given}; raise it, or use smaller populations or fewer islands"
        )

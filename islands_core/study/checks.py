"""Checks of a config as a whole, before any job runs."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from islands_core.algorithms.interface import Integer, Real
from islands_core.errors import InputError
from islands_core.model.migration import Migration
from islands_core.model.world import layout_of
from islands_core.problems.libraries import OPFUNU_WARNING
from islands_core.study import published
from islands_core.study.catalog import AlgorithmEntry, Case
from islands_core.study.design import Design, Parameters, about
from islands_core.study.models import Model, single

HANDFUL = 30  # generations


def _all_cases(design: Design) -> list[Case]:
    return [*design.evaluation_cases, *design.tuning_cases, *design.island_tuning_cases]


def largest_dimension(design: Design) -> int:
    return max(case.dim for case in _all_cases(design))


def _at_end(design: Design, algorithm: AlgorithmEntry, end: str) -> dict[str, Any]:
    return {key: getattr(span, end) for key, span in design.algorithm_space(algorithm).items()}


def largest_parameters(design: Design) -> Parameters:
    """The largest populations that stage 1 can hand on."""
    tuned = design.tunes_algorithms
    return {a.name: _at_end(design, a, "high") if tuned else {} for a in design.algorithms}


def possible_models(design: Design, islands: int, parameters: Parameters) -> list[Model]:
    """Those among which is the largest that a study can run with this many islands."""
    row = None if design.tunes_islands else published.table4_row(islands)
    rows = [row] if row else [{"composition": {name: islands}} for name in design.names]
    models = [design.island_model(row, parameters) for row in rows]
    return models + [
        design.variant_model(models[0], variant, best, parameters)
        for variant in design.config.controls.variants.values()
        for best in design.names
    ]


def single_models(design: Design, parameters: Parameters) -> list[Model]:
    controls = [a for a in design.control_algorithms.values() if a not in design.algorithms]
    return [single(a, parameters.get(a.name, {})) for a in (*design.algorithms, *controls)]


def _check_names(design: Design) -> None:
    if design.tunes_algorithms and not design.tuning_cases:
        raise InputError("problems.tuning must have at least one entry")
    algorithms = [*design.algorithms, *design.control_algorithms.values()]
    for key, named in (
        ("algorithms", {(a.name, a.fingerprint) for a in algorithms}),
        ("problems", {(case.function, case.fingerprint) for case in _all_cases(design)}),
    ):
        names = sorted(name for name, _ in named)
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"{key}: two different ones are named {twice[0]!r}; rename one")
    config = design.config
    if config.name in config.report.compare_with:
        raise InputError("report.compare_with must name other studies, not this one")
    if (config.controls.seeds or 0) > config.evaluation.seeds:
        raise InputError(
            f"controls.seeds must be from 1 to evaluation.seeds ({config.evaluation.seeds}), "
            f"since controls are paired with those runs"
        )


def _check_search_spaces(design: Design) -> None:
    for algorithm in design.algorithms if design.tunes_algorithms else ():
        for key, span in design.algorithm_space(algorithm).items():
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
            algorithm.build(_at_end(design, algorithm, "low"))


def _check_published(design: Design) -> None:
    if outside := [m for m in design.config.islands.counts if m not in published.ISLAND_COUNTS]:
        raise InputError(
            f"islands.counts must be from 2 to 50 when tuning.islands.source is published, "
            f"not {outside[0]}"
        )
    if not set(published.ALGORITHMS) <= set(design.config.algorithms):
        raise InputError(
            f"algorithms must include {', '.join(published.ALGORITHMS)} when "
            f"tuning.islands.source is published"
        )


def _individuals(model: Model, dim: int) -> int:
    return sum(island._size(dim) for island in model.islands(dim))


def check(design: Design) -> None:
    _check_names(design)
    _check_search_spaces(design)
    if not design.tunes_islands:
        _check_published(design)
    config, dim, parameters = design.config, largest_dimension(design), largest_parameters(design)
    models = single_models(design, parameters)
    for count in config.islands.counts:
        for model in possible_models(design, count, parameters):
            own = model.migration.items() >= design.edge_settings().items()
            with about("islands.topology" if own else "controls.variants"):
                Migration(**model.migration)._edges(count, np.random.default_rng(0))
            models.append(model)
    with about("algorithms"):
        needed, count = max(
            (-(-_individuals(m, dim) // m.budgets), len(m.islands(dim))) for m in models
        )
    if needed > config.budget.evaluations:
        raise InputError(
            f"budget.evaluations must be at least {needed}, which the initial populations of "
            f"{count} island{'s' * (count > 1)} can need, not {config.budget.evaluations}; "
            f"raise it, or lower tuning.algorithms.population or islands.counts"
        )


def generations(model: Model, dim: int, evaluations: int) -> float:
    brood = sum(layout_of(island, dim).brood for island in model.islands(dim))
    return (evaluations * model.budgets - _individuals(model, dim)) / brood


def opfunu_warnings(design: Design) -> Iterator[str]:
    if any(case.reference.startswith("opfunu") for case in _all_cases(design)):
        yield OPFUNU_WARNING


def warnings_about(design: Design, typical: dict[int, Model]) -> Iterator[str]:
    """``typical`` has a model for each island count: the tuned one, or one from mid-range."""
    yield from opfunu_warnings(design)
    dim, budget = largest_dimension(design), design.config.budget
    counts = {m: generations(model, dim, budget.evaluations) for m, model in typical.items()}
    if few := {m: count for m, count in counts.items() if count < HANDFUL}:
        worst = min(few, key=few.__getitem__)
        yield (
            f"islands get only a handful of generations: under {HANDFUL} for {len(few)} of the "
            f"{len(counts)} island counts, and about {few[worst]:.0f} at m = {worst}. "
            f"A larger budget.evaluations, or islands.population: split, gives them more."
        )

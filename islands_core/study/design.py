"""What a config means: its problems, algorithms, seeds, search spaces and models."""

import contextlib
from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

from islands_core.algorithms.interface import Integer, Real
from islands_core.errors import InputError
from islands_core.study.catalog import AlgorithmEntry, Case, cases_of, load_algorithm
from islands_core.study.config import BEST, MOST_SEEDS, Config, Variant
from islands_core.study.models import Group, Model
from islands_core.tuning.spaces import (
    Setting,
    Space,
    algorithm_space,
    composition,
    composition_space,
)

Parameters: TypeAlias = Mapping[str, dict[str, Any]]  # by algorithm

# Each study seed owns a million run seeds, in blocks that do not overlap.
_SEED_BLOCKS = {"evaluation": 0, "tune_algorithms": 1, "tune_islands": 2}


@contextlib.contextmanager
def about(key: str) -> Iterator[None]:
    """Names the config key in an error."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


class Design:
    def __init__(self, config: Config) -> None:
        self.config = config
        problems, controls = config.problems, config.controls
        self.tunes_algorithms = config.tuning.algorithms.source == "race"
        self.tunes_islands = config.tuning.islands.source == "race"
        self.evaluation_cases = self._cases("evaluation")
        self.tuning_cases = self._cases("tuning") if self.tunes_algorithms else []
        own = self.tunes_islands and problems.island_tuning
        self.island_tuning_cases = self._cases("island_tuning") if own else self.evaluation_cases
        with about("algorithms"):
            self.algorithms = [load_algorithm(reference) for reference in config.algorithms]
        named = [*controls.baselines, *(v.algorithm for v in controls.variants.values())]
        with about("controls"):
            self.control_algorithms = {r: load_algorithm(r) for r in named if r and r != BEST}
        self.names = [algorithm.name for algorithm in self.algorithms]

    def _cases(self, key: str) -> list[Case]:
        problems = self.config.problems
        with about(f"problems.{key}, with problems.dimensions {problems.dimensions}"):
            return cases_of(getattr(problems, key), problems.suite, problems.dimensions)

    def seed(self, purpose: str, index: int) -> int:
        return (self.config.seed * 10 + _SEED_BLOCKS[purpose]) * MOST_SEEDS + index

    def budgets(self, islands: int) -> int:
        return islands if self.config.budget.scope == "per_island" else 1

    def algorithm_space(self, algorithm: AlgorithmEntry) -> Space:
        return algorithm_space(algorithm.kind, self.config.tuning.algorithms.population)

    def island_space(self) -> Space:
        ranges = self.config.tuning.islands
        # Island migration ignores the graph, so with a chosen graph it has to be asked for.
        usual = (0.0, 1.0 if self.config.islands.topology == "random" else 0.0)
        return {
            "interval": Integer(*ranges.interval),
            "size": Integer(*ranges.size),
            "island_probability": Real(*(ranges.island_probability or usual)),
            **composition_space(self.names),
        }

    def island_parameters(self, setting: Setting, islands: int) -> dict[str, Any]:
        """A row of Table 4."""
        migration = {key: setting[key] for key in ("interval", "size", "island_probability")}
        return {**migration, "composition": composition(setting, self.names, islands)}

    def edge_settings(self) -> dict[str, Any]:
        return self.config.islands.model_dump(exclude={"counts", "population"})

    def island_model(self, row: Mapping[str, Any], tuned: Parameters) -> Model:
        counts = row["composition"]
        return Model(
            [
                Group(a, tuned[a.name], counts[a.name])
                for a in self.algorithms
                if counts.get(a.name)
            ],
            self.edge_settings() | {key: row[key] for key in row if key != "composition"},
            self.config.islands.population == "split",
            self.budgets(sum(counts.values())),
        )

    def control_group(self, reference: str, best: str, tuned: Parameters, islands: int) -> Group:
        """Tuned where the study has the algorithm, and with its defaults where not."""
        by_name = dict(zip(self.names, self.algorithms, strict=True))
        algorithm = by_name[best] if reference == BEST else self.control_algorithms[reference]
        parameters = tuned[algorithm.name] if algorithm in self.algorithms else {}
        return Group(algorithm, parameters, islands)

    def variant_model(self, model: Model, variant: Variant, best: str, tuned: Parameters) -> Model:
        changes = variant.model_dump(exclude={"algorithm"}, exclude_none=True)
        if variant.topology not in (None, "random"):
            changes.setdefault("island_probability", 0.0)
        if variant.topology is not None:
            changes.setdefault("directed", False)
        groups, islands = model.groups, sum(group.islands for group in model.groups)
        if variant.algorithm:
            groups = [self.control_group(variant.algorithm, best, tuned, islands)]
        return model._replace(groups=groups, migration=model.migration | changes)

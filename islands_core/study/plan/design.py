"""What a config means: its problems, algorithms, seeds, search spaces and blueprints."""

import dataclasses
from typing import Any

from islands_core.algorithms import BUILT_IN, algorithm_suggestion
from islands_core.algorithms.entries import parse_entry
from islands_core.study.config.algorithms import AlgorithmEntry, load_algorithms
from islands_core.study.config.catalog import Case, cases_of, names_own_code
from islands_core.study.config.schema import BEST, Config, Variant
from islands_core.study.plan.blueprints import Archipelago, Choice
from islands_core.study.plan.composition import SHARE, composition_space
from islands_core.study.plan.ranges import with_ranges
from islands_core.support.errors import InputError, at
from islands_core.support.own_code.loading import forget_loaded
from islands_core.support.own_code.sources import watched_files
from islands_core.tuning.space.parameters import Integer, Parameter, Real
from islands_core.tuning.space.search_space import SearchSpace


def _without_repair(case: Case) -> Case:
    if not case.problem()._constraints:
        return case
    return dataclasses.replace(case, repairs=False, fingerprint=f"{case.fingerprint} unrepaired")


class Design:
    def __init__(self, config: Config) -> None:
        self.config = config
        forget_loaded()
        with at("watch"):
            has_own_code = names_own_code(config.code_references())
            self._watched = watched_files(config.watch if has_own_code else ())
        self.tunes_algorithms = config.tuning.algorithms.is_searched
        self.tunes_islands = config.tuning.islands.is_searched and bool(config.islands.counts)
        self.evaluation_cases = self._cases("evaluation")
        self.tuning_cases = self._cases("tuning") if self.tunes_algorithms else []
        own = self.tunes_islands and config.problems.island_tuning
        self.island_tuning_cases = self._cases("island_tuning") if own else self.evaluation_cases
        with at("algorithms"):
            ranges = config.tuning.algorithms.ranges if self.tunes_algorithms else {}
            self.algorithms = tuple(load_algorithms(config.algorithms, (), self._watched, ranges))
        self.names = [algorithm.name for algorithm in self.algorithms]
        with at("controls"):
            self.control_algorithms = self._control_algorithms()

    def _cases(self, key: str) -> list[Case]:
        problems = self.config.problems
        with at(f"problems.{key}, with problems.dimensions {problems.dimensions}"):
            entries, suite = getattr(problems, key), problems.suite
            cases = cases_of(entries, suite, problems.dimensions, problems.instances, self._watched)
        skips = problems.on_error == "skip"
        cases = [dataclasses.replace(case, skips_errors=skips) for case in cases]
        return cases if problems.repair else list(map(_without_repair, cases))

    def _control_algorithms(self) -> dict[str, AlgorithmEntry]:
        """A control can name one of the study's algorithms, by its name or as it is listed."""
        controls = self.config.controls
        texts = [text for text in self.config.algorithms if not parse_entry(text).swept]
        unswept = [algorithm for algorithm in self.algorithms if not algorithm.family]
        own = dict(zip((*texts, *self.names), (*unswept, *self.algorithms), strict=True))
        named = [*controls.baselines, *(v.algorithm for v in controls.variants.values())]
        others = [text for text in dict.fromkeys(named) if text and text not in (BEST, *own)]
        for _, reference, _ in (entries := list(map(parse_entry, others))):
            if ":" not in reference and reference not in BUILT_IN:
                choices = [BEST, *self.names, *BUILT_IN]
                hint = algorithm_suggestion(reference, choices)
                raise InputError(f"there is no {reference!r}; {hint}")
        if any(entry.swept for entry in entries):
            raise InputError("only an entry of algorithms can sweep its parameters")
        return own | dict(
            zip(others, load_algorithms(others, self.names, self._watched), strict=True)
        )

    @property
    def all_cases(self) -> list[Case]:
        return [*self.evaluation_cases, *self.tuning_cases, *self.island_tuning_cases]

    def budgets(self, islands: int) -> int:
        return islands if self.config.budget.scope == "per_island" else 1

    def ranges_of(self, algorithm: AlgorithmEntry) -> dict[str, Any]:
        """The variants of a sweep share the ranges of its name."""
        ranges = self.config.tuning.algorithms.ranges
        return ranges.get(algorithm.family, {}) | ranges.get(algorithm.name, {})

    def algorithm_space(self, algorithm: AlgorithmEntry) -> SearchSpace:
        """What is tuned: nothing that the config fixes."""
        settings = self.config.tuning.algorithms
        declared = algorithm.kind._tuned_parameters(settings.population)
        with at(f"tuning.algorithms.ranges.{algorithm.name}"):
            space = with_ranges(algorithm, declared, self.ranges_of(algorithm))
        if not self.tunes_algorithms:
            return SearchSpace({})
        free = {key: span for key, span in space.items() if key not in algorithm.fixed}
        also = " or its tuning.algorithms.ranges" if self.ranges_of(algorithm) else ""
        with at(f"algorithms: {algorithm.name}'s search_space{also}"):
            return SearchSpace(free, fixed=algorithm.fixed, declared=declared)

    def island_space(self, form: str = "") -> SearchSpace:
        """``form`` is that of the composition. By default, it is the one that suits the source."""
        ranges = self.config.tuning.islands
        # Island migration ignores the graph, so with a chosen graph it has to be asked for.
        usual = (0.0, 1.0 if self.config.islands.topology == "random" else 0.0)
        parameters: dict[str, Parameter] = {
            "interval": Integer(*ranges.interval),
            "size": Integer(*ranges.size),
            "island_probability": Real(*(ranges.island_probability or usual)),
        }
        if form != SHARE and ranges.source != "model":
            return SearchSpace(parameters | composition_space(self.names))
        shares = composition_space(self.names, SHARE) if len(self.names) > 1 else {}
        return SearchSpace(parameters | shares, fractions=list(shares))

    def choice(self, text: str) -> Choice:
        return Choice(None if text == BEST else self.control_algorithms[text], self.algorithms)

    def archipelago(self, islands: int, variant: Variant | None = None) -> Archipelago:
        settings = self.config.islands
        return Archipelago(
            islands,
            self.algorithms,
            settings.model_dump(exclude={"counts", "population"}),
            settings.population == "split",
            self.budgets(islands),
            variant,
            self.choice(variant.algorithm) if variant and variant.algorithm else None,
        )

"""Finds the problems and algorithms that a config names, built in or the user's own."""

import dataclasses
import functools
import inspect
import json
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from islands_core.algorithms import BUILT_IN
from islands_core.algorithms.interface import Algorithm, Heuristic
from islands_core.errors import InputError, suggestion
from islands_core.problems.cec import cec_problem
from islands_core.problems.libraries import adopted, bbob_problem, import_opfunu, opfunu_problem
from islands_core.problems.problem import Problem
from islands_core.problems.suites import SUITES, Suite
from islands_core.study.config.entries import parse_entry
from islands_core.study.config.imports import installed_version
from islands_core.study.config.overlap import reference_of
from islands_core.study.config.own_code import own_object, setting_up
from islands_core.study.config.sources import SourceFile, Sources
from islands_core.study.config.values import MOST_SEEDS

_LIBRARIES = (*SUITES, "bbob", "opfunu")
_SUPPLIERS = {"bbob": "ioh", "opfunu": "opfunu"}  # the compiled suites take only data from opfunu


@dataclass(frozen=True)
class Case:
    """A problem in one dimension."""

    reference: str  # such as cec2015:3, opfunu:F12017 or /path/file.py:object
    dim: int
    function: str  # its name in tables; a number for a function of the study's suite
    fingerprint: str  # changes when the problem does
    sources: Sources = field(compare=False)
    make: Callable[[int], Problem] = field(compare=False)  # given the instance
    instances: tuple[int, ...] = (1,)  # of BBOB; consecutive seeds take them in turn
    skips_errors: bool = False

    def instance(self, seed: int) -> int:
        return self.instances[seed % MOST_SEEDS % len(self.instances)]

    def problem(self, seed: int = 0) -> Problem:
        return self.make(self.instance(seed))

    @property
    def suite(self) -> Suite | None:
        """If it is one of the compiled ones."""
        return SUITES.get(self.reference.rpartition(":")[0])

    @property
    def is_compiled(self) -> bool:
        return self.suite is not None


def absolute_reference(reference: str, folder: Path) -> str:
    """file.py:object is relative to the config. So is module:object, if that module is there."""
    source, _, name = reference.rpartition(":")
    if source.lower() in _LIBRARIES:
        return f"{source.lower()}:{name}"
    if not source or not name.isidentifier():
        raise InputError(f"cannot have {reference!r}; write file.py:object or module:object")
    if source.endswith(".py"):
        return f"{(folder / Path(source).expanduser()).resolve()}:{name}"
    stem = source.replace(".", "/")
    beside = [folder / f"{stem}.py", folder / stem / "__init__.py"]
    return next((f"{file.resolve()}:{name}" for file in beside if file.is_file()), reference)


def names_own_code(references: Iterable[str]) -> bool:
    return any(r.rpartition(":")[0] not in ("", *_LIBRARIES) for r in references)


def _own_problem(reference: str, found: Any, dim: int, _instance: int = 1) -> Problem:
    problem, detail = adopted(found), ""
    if problem is None:
        try:
            with setting_up():
                found = found(dim)
        except Exception as error:
            detail = f" (called with {dim}, it raised {type(error).__name__}: {error})"
        problem = adopted(found)
    if problem is None:
        raise InputError(
            f"{reference} must be a Problem(fun, bounds), or a function that takes the dimension "
            f"and returns one{detail}"
        )
    return problem


@functools.cache
def _library_problem(library: str, name: str, dim: int, instance: int) -> Problem:
    if library == "opfunu":
        return opfunu_problem(name, dim)
    if not (numbered := re.fullmatch(r"[Ff]?(\d{1,6})", name)):
        raise InputError(f"{library}'s functions are numbered, so {name!r} is not one")
    if library == "bbob":
        return bbob_problem(int(numbered[1]), dim, instance)
    return cec_problem(library, int(numbered[1]), dim)


def load_problem(reference: str, dim: int, instance: int = 1) -> Problem:
    source, _, name = reference.rpartition(":")
    if source in _LIBRARIES:
        return _library_problem(source, name, dim, instance)
    return _own_problem(reference, own_object(reference).value, dim)


def whole_suite(suite: str) -> list[int]:
    if suite in SUITES:
        return [f for f in SUITES[suite].functions if f not in SUITES[suite].withdrawn]
    if suite == "bbob":
        return list(range(1, 25))
    functions = import_opfunu().cec_based
    return [
        f for f in range(1, 100) if hasattr(functions, reference_of(f, suite).partition(":")[2])
    ]


def _library_cases(reference: str, dimensions: list[int], instances: list[int]) -> list[Case]:
    library, _, name = reference.rpartition(":")
    packages = installed_version(_SUPPLIERS[library]) if library in _SUPPLIERS else {}
    sources = Sources(packages=tuple(packages.items()))
    own_instances = tuple(instances) if library == "bbob" else (1,)
    fingerprint = reference if own_instances == (1,) else f"{reference} {own_instances}"
    function = name if library == "opfunu" else f"{library}-F{name.lstrip('Ff')}"
    cases = []
    for dim in dimensions:
        make = functools.partial(_library_problem, library, name, dim)
        if (given := make(1).dim) != dim:
            raise InputError(f"{reference} gave {given} coordinates when asked for {dim}")
        cases.append(Case(reference, dim, function, fingerprint, sources, make, own_instances))
    return cases


def _own_cases(
    reference: str, dimensions: list[int], watched: tuple[SourceFile, ...]
) -> list[Case]:
    """A Problem object has a dimension of its own, and a function is given each of the study's."""
    (found, sources), name, cases = own_object(reference, watched), reference.rpartition(":")[2], []
    for dim in dimensions:
        make = functools.partial(_own_problem, reference, found, dim)
        problem = make(1)
        if problem.dim != dim and adopted(found) is None:
            raise InputError(f"{reference} gave {problem.dim} coordinates when asked for {dim}")
        sources = dataclasses.replace(sources, revision=problem._revision)
        cases.append(Case(reference, problem.dim, name, sources.fingerprint(name), sources, make))
    return cases


def cases_of(
    entries: list[int | str],
    suite: str,
    dimensions: list[int],
    instances: list[int],
    watched: tuple[SourceFile, ...] = (),
) -> list[Case]:
    cases = []
    for entry in entries:
        reference = reference_of(entry, suite)
        if names_own_code([reference]):
            found = _own_cases(reference, dimensions, watched)
        else:
            found = _library_cases(reference, dimensions, instances)
        if isinstance(entry, int):
            found = [dataclasses.replace(case, function=str(entry)) for case in found]
        cases += found
    return list(dict.fromkeys(cases))


class AlgorithmEntry(NamedTuple):
    name: str
    kind: type[Heuristic]
    fingerprint: str  # changes when the algorithm or its fixed settings do
    fixed: dict[str, Any]
    sources: Sources

    def build(self, tuned: dict[str, Any]) -> Heuristic:
        """Parameters go to the constructor where it takes them, and become attributes if not."""
        parameters, taken = tuned | self.fixed, inspect.signature(self.kind).parameters
        takes_all = any(p.kind is p.VAR_KEYWORD for p in taken.values())
        try:
            built = self.kind(**{k: v for k, v in parameters.items() if takes_all or k in taken})
        except TypeError as error:
            raise InputError(f"cannot create {self.name}: {error}") from None
        for key in () if takes_all else parameters.keys() - taken.keys():
            if not hasattr(built, key):
                raise InputError(f"{self.name} has no {key!r}; {suggestion(key, taken)}")
            object.__setattr__(built, key, parameters[key])
        return built

    def parameters(self, tuned: dict[str, Any]) -> dict[str, Any]:
        """All that could be tuned, with the defaults of those that were not, and all fixed."""
        built, names = self.build(tuned), ("population", *self.kind.search_space)
        known = {name: getattr(built, name) for name in names if hasattr(built, name)}
        return known | tuned | self.fixed


def load_algorithm(text: str, watched: tuple[SourceFile, ...] = ()) -> AlgorithmEntry:
    name, reference, fixed = parse_entry(text)
    if reference in BUILT_IN:
        kind = BUILT_IN[reference]
        sources = Sources(revision=kind._whole_revision())
    else:
        kind, sources = own_object(reference, watched)
        if not (isinstance(kind, type) and issubclass(kind, Algorithm)):
            is_variant = isinstance(kind, type) and issubclass(kind, Heuristic)
            hint = (
                "; a compiled one must be built in, as CONTRIBUTING.md says" if is_variant else ""
            )
            raise InputError(f"{reference} must be a subclass of islands_core.Algorithm{hint}")
    class_name = reference.rpartition(":")[2]
    settings = json.dumps(fixed, sort_keys=True) if fixed else ""
    fingerprint = sources.fingerprint(class_name) + settings
    return AlgorithmEntry(name or class_name, kind, fingerprint, fixed, sources)


def load_algorithms(
    texts: Sequence[str], taken: Sequence[str] = (), watched: tuple[SourceFile, ...] = ()
) -> list[AlgorithmEntry]:
    """Entries with settings that would share a name are numbered: DE-1, DE-2."""
    loaded = [load_algorithm(text, watched) for text in texts]
    names = [*taken, *(algorithm.name for algorithm in loaded)]
    for k, (text, algorithm) in enumerate(zip(texts, loaded, strict=True)):
        if names.count(algorithm.name) > 1 and algorithm.fixed and not parse_entry(text).name:
            place = names[: len(taken) + k + 1].count(algorithm.name)
            loaded[k] = algorithm._replace(name=f"{algorithm.name}-{place}")
    return loaded

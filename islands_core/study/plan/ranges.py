"""Turns the ranges of a config into parameters. What one leaves out stays as it was declared."""

import contextlib
import inspect
from collections.abc import Mapping
from typing import Any

from islands_core.errors import InputError, suggestion
from islands_core.study.config.catalog import AlgorithmEntry
from islands_core.tuning.parameters import Categorical, Integer, Parameter, Real


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _defaults(algorithm: AlgorithmEntry) -> dict[str, Any]:
    """All that can be set on it: its constructor's arguments, and its plain attributes."""
    taken = inspect.signature(algorithm.kind).parameters.values()
    found = {p.name: p.default for p in taken if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)}
    holder: object = algorithm.kind
    with contextlib.suppress(InputError):  # it has an argument without a default
        holder = algorithm.build({})
    for name in dir(holder):
        value = inspect.getattr_static(holder, name)
        if not name.startswith("_") and isinstance(value, int | float | str | None):
            found[name] = value
    found.pop("minimum_population", None)
    return found


def _as_mapping(written: Any, declared: Parameter | None) -> dict[str, Any]:
    if isinstance(written, dict):
        return written
    is_range = len(written) <= 2 and all(map(_is_number, written))
    if is_range and not isinstance(declared, Categorical):
        return {"low": written[0], "high": written[-1]}
    return {"choices": written}


def _known_text(choice: Any, known: list[str]) -> str:
    """A config reads false as False, none as None and 1 as a number."""
    alike = [text for text in known if text.lower() == str(choice).lower()]
    found = [choice] if choice in known else alike
    if not found:
        raise InputError(f"has no choice {choice!r}; {suggestion(str(choice), known)}")
    return found[0]


def _categorical(given: dict[str, Any], declared: Parameter | None, when: Any) -> Categorical:
    own = list(declared.choices) if isinstance(declared, Categorical) else []
    choices = given.get("choices", own)
    if own and all(isinstance(choice, str) for choice in own):
        choices = sorted((_known_text(choice, own) for choice in choices), key=own.index)
    are_numbers = all(map(_is_number, choices))
    if isinstance(declared, Integer | Real) and not are_numbers:
        raise InputError(f"is a number, so it cannot have the choices {choices!r:.60}")
    ordered = given.get("ordered", getattr(declared, "ordered", are_numbers))
    return Categorical(sorted(choices) if are_numbers and ordered else choices, ordered, when)


def _range(given: dict[str, Any], declared: Parameter | None, default: Any, when: Any) -> Parameter:
    ends: list[Any] = [given.get(end, getattr(declared, end, None)) for end in ("low", "high")]
    low, high = ends
    if not (_is_number(low) and _is_number(high)):
        raise InputError(f"needs numbers as low and high, not {low!r} and {high!r}")
    are_whole = isinstance(low, int) and isinstance(high, int)
    is_whole = are_whole and not isinstance(default, float)
    if "type" in given:
        is_whole = given["type"] == "integer"
    elif isinstance(declared, Integer | Real):
        is_whole = isinstance(declared, Integer)
    log = given.get("log", bool(declared and declared.log and low > 0))
    if not is_whole:
        return Real(low, high, log, when)
    if low % 1 or high % 1:
        raise InputError(f"is a whole number, so it cannot range from {low} to {high}")
    return Integer(int(low), int(high), log, when)


def _parameter(written: Any, declared: Parameter | None, default: Any) -> Parameter:
    given = _as_mapping(written, declared)
    when = given.get("when", getattr(declared, "when", None))
    keeps_choices = isinstance(declared, Categorical) and given.keys() <= {"when"}
    if keeps_choices or given.keys() & {"choices", "ordered"}:
        parameter: Parameter = _categorical(given, declared, when)
    else:
        parameter = _range(given, declared, default, when)
    parameter._check()
    return parameter


def with_ranges(
    algorithm: AlgorithmEntry, declared: Mapping[str, Parameter], ranges: Mapping[str, Any]
) -> dict[str, Parameter]:
    """The declared parameters, changed and extended by the config's ranges for this algorithm."""
    space, defaults = dict(declared), _defaults(algorithm) if ranges else {}
    for name in sorted(ranges):  # so that their order in the config does not change a result
        if name in algorithm.fixed:
            raise InputError(f"{name} is fixed in algorithms, so it cannot have a range as well")
        if name not in declared and name not in defaults:
            known = suggestion(name, dict.fromkeys([*declared, *defaults]))
            raise InputError(f"{algorithm.name} has no parameter {name!r}; {known}")
        try:
            space[name] = _parameter(ranges[name], declared.get(name), defaults.get(name))
        except InputError as error:
            raise InputError(f"{name} {error}") from None
    return space

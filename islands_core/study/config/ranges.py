"""A parameter's range, as tuning.algorithms.ranges writes it. Its meaning is in plan/ranges.py."""

from typing import Any

from islands_core.errors import InputError, suggestion
from islands_core.study.config.entries import read_value
from islands_core.study.config.values import as_pair, is_nothing, word
from islands_core.tuning.parameters import is_choice

_RANGE_KEYS, _CHOICE_KEYS = ("low", "high", "log", "type"), ("choices", "ordered")
_KEYS = (*_RANGE_KEYS, *_CHOICE_KEYS, "when")


def _plain(value: Any) -> Any:
    plain = read_value(value.strip()) if isinstance(value, str) else value
    if not is_choice(plain):
        raise InputError(f"cannot have {value!r:.60}; use texts, finite numbers, true or false")
    return plain


def _values(written: Any) -> list[Any]:
    if isinstance(written, str) and "," not in written:
        try:
            return list(as_pair(written))  # such as 10-200
        except InputError:
            return [_plain(written)]
    items = written.split(",") if isinstance(written, str) else written
    return [_plain(item) for item in (items if isinstance(items, list | tuple) else [items])]


def _entry(key: str, value: Any) -> Any:
    if key in ("log", "ordered"):
        return word(value, ("true", "false", "yes", "no")) in ("true", "yes")
    if key == "type":
        return word(value, ("real", "integer"))
    if key == "choices":
        return _values(value)
    return value if key == "when" else _plain(value)


def read_range(written: Any) -> list[Any] | dict[str, Any]:
    """A list, or a mapping with checked keys. Reading what it returns gives the same again."""
    if not isinstance(written, dict):
        if is_nothing(written) or written == []:
            raise InputError("must be [low, high], a list of choices, or a mapping")
        return _values(written)
    entries = {}
    for key, value in written.items():
        if key not in _KEYS:
            raise InputError(f"has no key {key!r}; {suggestion(str(key), _KEYS)}")
        try:
            entries[key] = _entry(key, value)
        except InputError as error:
            raise InputError(f"has a {key} that {error}") from None
    if entries.keys() & _RANGE_KEYS and entries.keys() & _CHOICE_KEYS:
        raise InputError("mixes the keys of a range (low, high, log, type) with those of choices")
    return entries

"""Reads config files and presets, and words their errors."""

import difflib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from islands_core.errors import InputError
from islands_core.files import decode, read_bytes
from islands_core.study.config.schema import Config
from islands_core.text import shortened

_PACKAGE = Path(__file__).parents[2]
# Holds the Snakefile, workflow/ and config/: inside an installed package, or beside a checkout's.
BUNDLE = _PACKAGE / "bundle" if (_PACKAGE / "bundle").is_dir() else _PACKAGE.parent
DEFAULTS = BUNDLE / "config" / "defaults.yaml"
COMPARISON = BUNDLE / "config" / "comparison.yaml"
_SIZE_LIMIT = 2**20
# Far beyond any real config, and small enough that a wrong file is refused at once.
_MOST_VALUES, _MOST_CHARACTERS, _MOST_LEVELS, _MOST_ALIASES = 30_000, 10_000, 20, 10
_MOST_ERRORS, _LONGEST_ERROR = 8, 400
_LARGE_TEXT = 2**16  # characters


class _NoRepeatedKeys(yaml.constructor.BaseConstructor):
    """Leaves all values as text for the model to read (YAML takes 010 for 8, `no` for false)."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:  # YAML would silently keep the last
                raise yaml.MarkedYAMLError(
                    None, None, f"{key.value!r} is given twice", key.start_mark
                )
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)


def _too_large(source: object, limit: str) -> InputError:
    return InputError(f"{source} is too large: a config can have up to {limit}")


def _check_text_size(text: str, source: object, parser: Any) -> None:
    """Stops reading at the first excess."""
    values = levels = aliases = 0
    for event in yaml.parse(text, parser):
        values += isinstance(event, yaml.NodeEvent)
        aliases += isinstance(event, yaml.AliasEvent)
        levels += isinstance(event, yaml.CollectionStartEvent)
        levels -= isinstance(event, yaml.CollectionEndEvent)
        if values > _MOST_VALUES:
            raise _too_large(source, f"{_MOST_VALUES:,} values")
        if levels > _MOST_LEVELS:
            raise _too_large(source, f"{_MOST_LEVELS} levels of nesting")
        if aliases > _MOST_ALIASES:
            raise _too_large(source, f"{_MOST_ALIASES} aliases")


def _check_size(values: Any) -> None:
    """Aliases multiply the values of a text, and Snakemake reads its config files itself."""
    waiting, count = [values], 0
    while waiting:
        value, count = waiting.pop(), count + 1
        if isinstance(value, Mapping):
            waiting += [*value.keys(), *value.values()]
        elif isinstance(value, list | tuple):
            waiting += value
        elif isinstance(value, str) and len(value) > _MOST_CHARACTERS:
            raise _too_large(
                f"the value {value[:30]!r}…", f"{_MOST_CHARACTERS:,} characters in one"
            )
        if count + len(waiting) > _MOST_VALUES:
            raise _too_large("the config", f"{_MOST_VALUES:,} values")


def presets() -> dict[str, Path]:
    files = sorted((BUNDLE / "config").glob("*.yaml"))
    named = {"quick" if file.stem == "config" else file.stem: file for file in files}
    return {name: file for name, file in named.items() if file != DEFAULTS}


def find_config(file_or_preset: str) -> Path:
    path, known = Path(file_or_preset), presets()
    if path.is_file() or (path.exists() and not path.is_dir()):
        return path
    if file_or_preset.lower() in known:
        return known[file_or_preset.lower()]
    nearest = difflib.get_close_matches(file_or_preset, known, n=1)
    guess = f"; did you mean {nearest[0]!r}?" if nearest else "."
    raise InputError(
        f"{file_or_preset!r} is neither a file nor a preset{guess} Presets: {', '.join(known)}"
    )


def _parse(text: str, source: object) -> Any:
    try:
        text = text.replace("\xa0", " ").expandtabs(2)
        # libyaml is ten times as fast, but its errors say less and it accepts a little less.
        is_large = len(text) > _LARGE_TEXT and yaml.__with_libyaml__
        parser: Any = yaml.CBaseLoader if is_large else yaml.BaseLoader
        _check_text_size(text, source, parser)
        document = yaml.compose(text, parser)
        return None if document is None else _NoRepeatedKeys().construct_document(document)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        problem = shortened(str(error.problem), _LONGEST_ERROR)
        raise InputError(f"{source}{line}: not valid YAML: {problem}") from None
    except (yaml.YAMLError, UnicodeError) as error:
        raise InputError(f"{source}: not valid YAML: {str(error).splitlines()[0]}") from None


def merged(base: Any, changes: Any) -> Any:
    if not (isinstance(base, Mapping) and isinstance(changes, Mapping)):
        return changes
    return {**base, **{key: merged(base.get(key), value) for key, value in changes.items()}}


def read_values(path: Path, overrides: Sequence[str] = ()) -> dict[str, Any]:
    """An override is KEY=VALUE, as in budget.evaluations=5e6 or "budget={evaluations: 5e6}"."""
    values = _parse(decode(read_bytes(path, _SIZE_LIMIT), path), path) or {}
    if not isinstance(values, dict):
        raise InputError(f"{path} must hold keys with values, such as `name: my-study`")
    for override in overrides:
        keys, equals, text = override.partition("=")
        if not equals:
            raise InputError(f"--config takes KEY=VALUE, not {override!r}")
        change = _parse(text, f"--config {keys}")
        for key in reversed(keys.strip().split(".")):
            change = {key: change}
        values = merged(values, change)
    return dict(values)


def validate(values: Mapping[str, Any], folder: Path) -> Config:
    """``folder`` is where the config's own problem and algorithm files are."""
    _check_size(values)
    try:
        return Config.model_validate(dict(values), context={"folder": folder})
    except ValidationError as error:
        lines = []
        for problem in error.errors():
            key = ".".join(p for p in problem["loc"] if isinstance(p, str) and "[" not in p)
            own = problem.get("ctx", {}).get("error")
            reason = own or f"cannot be {problem['input']!r}: {problem['msg'].lower()}"
            lines.append(f"{key or 'the config'} {str(reason).strip()}")
        lines = list(dict.fromkeys(lines))
        shown = [shortened(line, _LONGEST_ERROR) for line in lines[:_MOST_ERRORS]]
        if len(lines) > len(shown):
            shown.append(f"There are {len(lines) - len(shown):,} more errors.")
        raise InputError("\n".join(shown)) from None

"""A program that is called by a command template, and whose cost is found in its output."""

import re
import shlex
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from islands_core.errors import InputError, suggestion
from islands_core.tuning.irace.values import as_number, without_exponent
from islands_core.tuning.programs.scenario import Call, Reading, UnreadableError
from islands_core.tuning.search_space import Setting

WALL_TIME = "wall_time"
OWN_FIELDS = ("instance", "seed", "parameters")
_FIELD = re.compile(r"\{\{([\w.-]+)\}\}|\{([\w.-]+)\}")
_NUMBER = r"[+-]?(?:(?:\d++(?:\.\d*+)?|\.\d++)(?:e[+-]?\d++)?|(?:inf(?:inity)?|nan)(?![a-z]))"
_NUMBER_ON_ITS_OWN = re.compile(rf"(?<![\w.]){_NUMBER}", re.IGNORECASE)
_NUMBER_AFTER_LABEL = re.compile(rf"[\s:=\"']*+({_NUMBER})", re.IGNORECASE)
_SHELL_SIGN = re.compile(r"[|&;<]{1,2}|\d?>>?(&\d|/dev/null)?")


def fields_of(word: str) -> list[str]:
    return [name for _, name in _FIELD.findall(word) if name]


def template_words(command: Any, parameters: Collection[str]) -> list[str]:
    """``{parameters}`` becomes ``--name {name}`` for each one that has no other place."""
    try:
        words = shlex.split(command) if isinstance(command, str) else command
    except ValueError as error:
        raise InputError(f"it cannot be split into words: {str(error).lower()}") from None
    if not (isinstance(words, list) and words and all(isinstance(word, str) for word in words)):
        raise InputError('it must be a text such as "./solver {instance} --size {size}"')
    if signs := [word for word in words if _SHELL_SIGN.fullmatch(word)]:
        raise InputError(f"no shell runs it, so it cannot have {signs[0]}; put that in a script")
    used = [name for word in words for name in fields_of(word)]
    for name in used:
        if name not in parameters and name not in OWN_FIELDS:
            known = suggestion(name, [*parameters, *OWN_FIELDS])
            raise InputError(f"there is no field {{{name}}}; {known}")
    others = [name for name in parameters if name not in used]
    if "parameters" not in used:
        if others:
            raise InputError(f"it has no {{{others[0]}}}, so that parameter would have no effect")
        return list(words)
    if used.count("parameters") > 1 or "{parameters}" not in words:
        raise InputError("{parameters} must stand once, as a word of its own")
    place = words.index("{parameters}")
    pairs = [word for name in others for word in (f"--{name}", f"{{{name}}}")]
    return [*words[:place], *pairs, *words[place + 1 :]]


def check_cost_pattern(pattern: str) -> None:
    """A label need not be a valid regular expression, but one with \\ is meant to be."""
    try:
        re.compile(pattern)
    except (re.error, RecursionError, OverflowError) as error:
        if "\\" in pattern:
            raise InputError(f"it is not a valid regular expression: {error}") from None


def _found_texts(pattern: str, output: str) -> list[str]:
    """What follows the pattern as a label, or else what it captures as a regular expression."""
    if not pattern:
        return _NUMBER_ON_ITS_OWN.findall(output.rstrip().rpartition("\n")[2])
    if pattern in output:
        expression = re.compile(re.escape(pattern))
    else:
        try:
            expression = re.compile(pattern, re.MULTILINE)
        except (re.error, RecursionError, OverflowError):
            return []
    if expression.groups:
        return [found[1] or "" for found in expression.finditer(output)]
    numbers = (_NUMBER_AFTER_LABEL.match(output, f.end()) for f in expression.finditer(output))
    return [number[1] for number in numbers if number]


@dataclass(frozen=True)
class CommandTemplate:
    start: tuple[str, ...]  # in the place of the first word
    words: Sequence[str]
    spellings: Mapping[str, Mapping[Any, str]]  # of each parameter's choices, as they were written
    cost: str  # a label, a regular expression, WALL_TIME, or empty for the last number
    maximizes: bool
    files: Sequence[Path]

    def description(self) -> Any:
        spellings = {name: list(texts.values()) for name, texts in self.spellings.items()}
        return self.words, spellings, self.cost, self.maximizes

    def _texts(self, setting: Setting) -> dict[str, str]:
        return {
            name: self.spellings[name][value] if name in self.spellings else without_exponent(value)
            for name, value in setting.items()
        }

    def _groups(self) -> list[list[str]]:
        """The words after the first. An option and the field after it make one group."""
        groups: list[list[str]] = []
        for word in self.words[1:]:
            last = groups[-1][-1] if groups else ""
            is_option = last.startswith("-") and "=" not in last and not fields_of(last)
            if is_option and fields_of(word) and not word.startswith("-"):
                groups[-1].append(word)
            else:
                groups.append([word])
        return groups

    def _filled(self, groups: list[list[str]], texts: Mapping[str, str]) -> list[str]:
        """A group with an inactive parameter is left out, and so is a field that is empty."""
        words = []
        for group in groups:
            if all(name in texts for name in fields_of(group[-1])):
                for word in group:
                    filled = _FIELD.sub(lambda f: texts[f[2]] if f[2] else f"{{{f[1]}}}", word)
                    words += [filled] if filled or not word else []
        return words

    def arguments(self, setting: Setting) -> list[str]:
        with_fields = [group for group in self._groups() if fields_of(group[-1])]
        return self._filled(with_fields, self._texts(setting))

    def command(self, call: Call) -> list[str]:
        own = {"instance": call.instance.words[0], "seed": str(call.seed)}
        return [*self.start, *self._filled(self._groups(), self._texts(call.setting) | own)]

    def read(self, output: str, errors: str, seconds: float) -> Reading:
        if self.cost == WALL_TIME:
            return Reading(-seconds if self.maximizes else seconds, seconds, errors.strip())
        texts, warning = _found_texts(self.cost, output), errors.strip()
        if self.cost and not texts:
            texts, warning = _found_texts(self.cost, errors), ""
        if not texts:
            wanted = (
                f"no number for the cost {self.cost!r}"
                if self.cost
                else "no number on its last line"
            )
            raise UnreadableError(f"its output has {wanted}")
        if (cost := as_number(texts[-1])) is None:
            raise UnreadableError(f"its cost is {texts[-1][:40]!r}, which is not a number")
        return Reading(-cost if self.maximizes else cost, seconds, warning)

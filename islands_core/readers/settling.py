"""Turns an unclear input into a refusal with commands that are known to settle it."""

import dataclasses
import itertools
from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd

from islands_core.errors import InputError
from islands_core.readers.layout import outline
from islands_core.readers.reading import Findings, Hints, UnclearError

Reader = Callable[[Hints, Findings], pd.DataFrame]

_MOST_COMMANDS, _MOST_STEPS, _MOST_TRIED = 4, 4, 8
LARGEST_TRIED = 5_000_000  # bytes. Reading more several times would make a refusal slow


def _commands(
    read: Reader | None, hints: Hints, error: UnclearError, steps: int
) -> Iterator[tuple[str, Hints, str]]:
    """The purpose, the hints and the reading of each. A remedy may need further ones."""
    for purpose, changes in error.remedies[:_MOST_TRIED]:
        added: dict[str, Any] = {
            "where": {**hints.where, **changes.get("where", {})},
            "ignore": [*hints.ignore, *changes.get("ignore", ())],
        }
        changed = dataclasses.replace(hints, **changes | added)
        try:
            reading = f", as {outline(read(changed, Findings()))}" if read else ""
        except UnclearError as further:
            if steps > 1 and changed != hints:
                for then, settled, reading in _commands(read, changed, further, steps - 1):
                    yield f"{purpose}, and {then[0].lower()}{then[1:]}", settled, reading
        except InputError:
            continue
        else:
            yield purpose, changed, reading


def read_or_refuse(
    read: Reader, hints: Hints, spell: Callable[[Hints], str], size: int
) -> tuple[pd.DataFrame, Findings]:
    """``spell`` writes the whole command for some hints, and ``size`` is the input's, in bytes."""
    try:
        return read(hints, findings := Findings()), findings
    except UnclearError as error:
        lines = [f"{error}.", *filter(None, [error.read_as])]
        commands = _commands(read if size <= LARGEST_TRIED else None, hints, error, _MOST_STEPS)
        for purpose, changed, reading in itertools.islice(commands, _MOST_COMMANDS):
            lines += ["", f"{purpose}{reading}:", f"  {spell(changed)}"]
        raise InputError("\n".join(lines)) from None

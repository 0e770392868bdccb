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
_LARGEST_TRIED = 5_000_000  # bytes; to reread a larger input would make a refusal slow


def _commands(
    read: Reader | None, hints: Hints, error: UnclearError, steps: int
) -> Iterator[tuple[str, Hints, str]]:
    """Yield the purpose, the hints and the reading of each remedy that works.

    A remedy that ends in another refusal is followed further, for up to ``steps`` steps. If
    ``read`` is None, the remedies are given untried.
    """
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
    """Read the input, or raise an error that lists the commands which would read it.

    ``spell`` writes the whole command for some hints. ``size`` is that of the input, in bytes.
    """
    try:
        return read(hints, findings := Findings()), findings
    except UnclearError as error:
        lines = [f"{error}.", *filter(None, [error.read_as])]
        commands = _commands(read if size <= _LARGEST_TRIED else None, hints, error, _MOST_STEPS)
        for purpose, changed, reading in itertools.islice(commands, _MOST_COMMANDS):
            lines += ["", f"{purpose}{reading}:", f"  {spell(changed)}"]
        raise InputError("\n".join(lines)) from None

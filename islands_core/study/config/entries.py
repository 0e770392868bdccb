"""An algorithm as a config or the command line names it: ``small=DE(population=40)``."""

import re
from typing import Any, NamedTuple

from islands_core.errors import InputError
from islands_core.study.config.values import as_number

_NAME = r"[A-Za-z][\w.+-]{0,39}"
_ENTRY = re.compile(rf"(?:({_NAME})\s*+=\s*+)?([^=]*?[^=\s])\s*+(?:\(([^()]*+)\))?", re.ASCII)
_LONGEST = 5000  # characters: more than any path has, and few enough for the pattern to be quick
_WORDS = {"true": True, "false": False, "none": None, "null": None}


class Entry(NamedTuple):
    name: str  # empty unless the user chose one
    reference: str  # a built-in's name, or file.py:Class
    settings: dict[str, Any]

    def __str__(self) -> str:
        settings = ", ".join(f"{key}={_text(value)}" for key, value in self.settings.items())
        text = f"{self.reference}({settings})" if settings else self.reference
        return f"{self.name}={text}" if self.name else text


def read_value(text: str) -> Any:
    if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"":
        return text[1:-1]
    return _WORDS.get(text.lower(), as_number(text))


def _text(value: Any) -> str:
    return str(value) if read_value(str(value)) == value else repr(value)


def parse_entry(written: Any) -> Entry:
    """A config can also give the name as a key: ``small: DE(population=40)``."""
    if isinstance(written, dict) and len(written) == 1:
        ((name, value),) = written.items()
        written = f"{name}={value}"
    text = str(written).strip()
    parts = _ENTRY.fullmatch(text) if len(text) <= _LONGEST else None
    items = [
        item.partition("=") for item in ((parts and parts[3]) or "").split(",") if item.strip()
    ]
    if not parts or not all(
        key.strip().isidentifier() and value.strip() for key, _, value in items
    ):
        raise InputError(
            f"cannot have {text!r}; write PSO, DE(population=200) or small=DE(population=40), "
            f"where a name is a letter and then letters, digits, '.', '_', '+' or '-'"
        )
    settings = {key.strip(): read_value(value.strip()) for key, _, value in items}
    if len(settings) < len(items):
        raise InputError(f"cannot have {text!r}, which gives a parameter twice")
    return Entry(parts[1] or "", parts[2], settings)

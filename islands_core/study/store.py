"""Stored results: JSON with a format version and a checksum. docs/architecture.md describes it."""

import hashlib
import json
from pathlib import Path
from typing import Any

from islands_core.errors import InputError
from islands_core.files import write_whole

FORMAT = 1
# Raise this with any change that gives a seed another result. It is part of every result's key.
METHOD = 1
MANIFEST = "study.json"


class DamagedError(InputError):
    """A stored file is not as it was written."""


def _canonical(data: Any) -> str:
    return json.dumps(data, sort_keys=True, separators=(",", ":"), allow_nan=False)


def key_of(*dependencies: Any) -> str:
    """Names a result after all that it depends on, so that no other can be taken for it."""
    return _checksum([METHOD, dependencies])[:12]


def _checksum(data: Any) -> str:
    return hashlib.sha256(_canonical(data).encode()).hexdigest()


def save(path: Path, data: dict[str, Any]) -> None:
    content = {"method": METHOD, **data}
    stored = {"format": FORMAT, "sha256": _checksum(content), "content": content}
    write_whole(path, json.dumps(stored, separators=(",", ":"), allow_nan=False) + "\n")


def load(path: Path) -> dict[str, Any]:
    try:
        stored = json.loads(path.read_bytes())
        if stored["format"] > FORMAT:
            raise InputError(f"{path} has format {stored['format']}; upgrade islands-core")
        if stored["sha256"] == _checksum(stored["content"]):
            return dict(stored["content"])
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except (ValueError, LookupError, TypeError):
        pass
    raise DamagedError(f"{path} is damaged or truncated")


def set_aside(path: Path) -> None:
    path.replace(path.with_suffix(".damaged"))

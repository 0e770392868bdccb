"""The journal that a user names in ``tune``, and the check that it is of the same tuning."""

import contextlib
import json
import os
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import filelock
import optuna

from islands_core.errors import InputError
from islands_core.text import listed
from islands_core.tuning import schedule
from islands_core.tuning.brief import Brief
from islands_core.tuning.journal import open_studies
from islands_core.tuning.ledger import PARTS, VOID

FORMAT = 1
_HEADER = "islands-core"  # an attribute of the study "search"
_FIRST_LINE = b'{"op_code":0,'  # that of a study's creation


class UserJournal:
    def __init__(self, path: Path, studies: list[optuna.Study]) -> None:
        self._path, self.studies = path, {study.study_name: study for study in studies}
        self.header: dict[str, Any] = studies[0].user_attrs.get(_HEADER, {})
        if self.header.get("format", FORMAT) > FORMAT:
            raise InputError(f"{path} has format {self.header['format']}; upgrade islands-core")
        self.seed: int | None = self.header.get("seed")

    @property
    def has_runs(self) -> bool:
        search = self.studies["search"]
        return len(search.get_trials(deepcopy=False)) > len(search.user_attrs.get(VOID, ()))

    def describe(self, header: dict[str, Any]) -> None:
        """Store what the tuning is. A later revision goes on from the same runs, so the revision
        is only recorded."""
        self.header = {"format": FORMAT, **header, "revision": schedule.MODEL_REVISION}
        self.studies["search"].set_user_attr(_HEADER, self.header)

    def claim(self, brief: Brief, instances: Sequence[Any]) -> None:
        """Raises InputError if the journal has runs of another tuning."""
        header = json.loads(json.dumps(_header(brief, instances), default=float))
        changed = [key for key, value in header.items() if self.header.get(key) != value]
        if changed and self.has_runs:
            numbers = {k: v for k, v in self.header.items() if isinstance(v, int)}
            changed = [f"{key} ({numbers[key]})" if key in numbers else key for key in changed]
            raise InputError(
                f"{self._path} is the journal of a tuning with other values of {listed(changed)}; "
                f"undo that change to resume it, or name another file"
            )
        if changed:
            self.describe(header)


def _digest(instances: Sequence[Any]) -> list[int]:
    """Other objects than these have no text that stays the same from one process to the next."""
    names = [str(i) if isinstance(i, str | int | float | os.PathLike) else "" for i in instances]
    return [len(names), zlib.crc32(json.dumps(names).encode())]


def _header(brief: Brief, instances: Sequence[Any]) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "space": brief.space.description(),
        "forbidden": [rule.text for rule in brief.space.forbidden],
        "instances": _digest(instances[: brief.instances]),
        "test_instances": _digest(instances[brief.instances :]),
        **{key: getattr(brief, key) for key in ("runs", "seed", "defaults", "initial", "batch")},
    }


def _require_ours(path: Path, studies: int) -> None:
    """Resuming cuts off a half-written last line, which must not happen to any other file."""
    with path.open("rb") as file:
        head = file.read(2**16).split(b"\n")
    is_new = len(head) <= studies + 1 and _FIRST_LINE.startswith(
        head[0].replace(b" ", b"")[: len(_FIRST_LINE)]
    )
    is_new &= b"\r{" not in head[0] and (len(head) == 1 or b'"search"' in head[0])
    if not (is_new or (len(head) > studies and f'"{_HEADER}"'.encode() in head[studies])):
        raise InputError(f"{path} exists, and is not a journal that tune wrote; name another file")


@contextlib.contextmanager
def open_journal(name: Any, parts: Sequence[str] = PARTS) -> Iterator[UserJournal]:
    if not isinstance(name, str | os.PathLike):
        raise InputError(f"journal must be the path of a file, not {name!r:.60}")
    path = Path(name).expanduser()
    with contextlib.ExitStack() as stack:
        try:
            if path.exists():
                _require_ours(path, len(parts))
            studies = stack.enter_context(open_studies(path, list(parts), wait=False))
        except filelock.Timeout:
            raise InputError(f"{path} is in use by another tuning") from None
        except OSError as error:
            raise InputError(f"cannot use {path} as the journal: {error.strerror}") from None
        try:
            yield UserJournal(path, studies)
        except KeyboardInterrupt as interruption:
            interruption.add_note(f"The finished runs are in {path}; the same call resumes.")
            raise

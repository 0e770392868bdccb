"""An Optuna journal that can be resumed after the process was killed at any moment."""

import contextlib
import json
import logging
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import filelock
import optuna
from optuna.storages import JournalStorage
from optuna.storages.journal import JournalFileBackend
from optuna.trial import FrozenTrial, TrialState

log = logging.getLogger(__name__)


class _AlreadyLocked:
    """Optuna's own lock is a file that outlives a killed process."""

    def acquire(self) -> bool:
        return True

    def release(self) -> None:
        return


def _checksum(trial: optuna.Trial | FrozenTrial, value: float | None) -> int:
    attributes = {key: item for key, item in trial.user_attrs.items() if key != "checksum"}
    return zlib.crc32(json.dumps([trial.params, attributes, value], sort_keys=True).encode())


def complete(study: optuna.Study, trial: optuna.Trial, value: float, **attributes: Any) -> None:
    for key, item in attributes.items():
        trial.set_user_attr(key, item)
    trial.set_user_attr("checksum", _checksum(trial, value))
    study.tell(trial, value)


def completed(study: optuna.Study) -> list[FrozenTrial]:
    return study.get_trials(deepcopy=False, states=[TrialState.COMPLETE])


def _resume(path: Path, names: list[str]) -> list[optuna.Study]:
    with path.open("ab+") as file:
        file.seek(0)
        file.truncate(file.read().rfind(b"\n") + 1)
    lock: Any = _AlreadyLocked()
    storage = JournalStorage(JournalFileBackend(str(path.absolute()), lock))
    studies = [
        optuna.create_study(storage=storage, study_name=name, load_if_exists=True) for name in names
    ]
    for study in studies:
        for trial in study.get_trials(states=[TrialState.RUNNING]):
            study.tell(trial.number, state=TrialState.FAIL)
        for trial in completed(study):
            if trial.user_attrs.get("checksum") != _checksum(trial, trial.value):
                raise ValueError(f"trial {trial.number} does not match its checksum")
    return studies


@contextlib.contextmanager
def open_studies(path: Path, names: list[str]) -> Iterator[list[optuna.Study]]:
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    path.parent.mkdir(parents=True, exist_ok=True)
    with filelock.FileLock(path.with_suffix(".lock")):  # an orphaned job may still be writing
        try:
            studies = _resume(path, names)
        except (ValueError, LookupError, TypeError, AssertionError, RuntimeError) as error:
            log.warning("%s is damaged (%s); this tuning starts again", path, error)
            path.replace(path.with_suffix(".damaged"))
            studies = _resume(path, names)
        yield studies

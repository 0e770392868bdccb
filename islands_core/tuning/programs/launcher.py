"""Runs commands, without a shell, and makes sure that none outlives the tuning."""

import contextlib
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import IO, NamedTuple

from islands_core.errors import InputError
from islands_core.tuning.programs import guard

_MOST_OUTPUT = 2**24  # bytes, from the end of each stream


class Ended(NamedTuple):
    status: int | None  # negative for a signal, and None after a timeout
    output: str
    errors: str
    seconds: float


def _end_of(file: IO[bytes]) -> str:
    file.seek(max(file.seek(0, 2) - _MOST_OUTPUT, 0))
    return file.read(_MOST_OUTPUT).decode("utf-8-sig", errors="replace")


class Launcher:
    """Several threads may use it at once."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._lock = folder, threading.Lock()
        self._guard = subprocess.Popen(
            [sys.executable, "-P", guard.__file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            bufsize=0,
            start_new_session=True,  # so that what ends the tuner does not end its guard
        )
        assert self._guard.stdin
        self._to_guard = self._guard.stdin

    def _tell_guard(self, message: str) -> None:
        with contextlib.suppress(OSError, ValueError):  # it has ended
            self._to_guard.write(f"{message}\n".encode())

    def _start(
        self, command: list[str], output: IO[bytes], errors: IO[bytes]
    ) -> tuple["subprocess.Popen[bytes]", float]:
        """The process, and the time at which it began."""
        with self._lock:
            if self._to_guard.closed:
                raise InputError("the tuning has ended")
            began = time.perf_counter()
            try:
                process = subprocess.Popen(
                    command,
                    cwd=self._folder,
                    stdin=subprocess.DEVNULL,
                    stdout=output,
                    stderr=errors,
                    start_new_session=True,
                )
            except (OSError, ValueError) as error:
                raise InputError(f"cannot start {command[0]}: {error}") from None
            self._tell_guard(f"+{process.pid}")
        return process, began

    def run(self, command: list[str], timeout: float | None) -> Ended:
        # With pipes, a child that stays in the background would keep the run from ending.
        with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
            process, began = self._start(command, output, errors)
            timer = threading.Timer(timeout or 0, guard.end_sessions, [{process.pid}])
            if timeout:
                timer.start()
            status, seconds = process.wait(), time.perf_counter() - began
            if timeout:
                timer.cancel()
                timer.join()
            self._tell_guard(f"-{process.pid}")
            is_late = timeout and seconds >= timeout
            return Ended(None if is_late else status, _end_of(output), _end_of(errors), seconds)

    def close(self) -> None:
        """End all runs that are under way."""
        with self._lock:
            self._to_guard.close()
        self._guard.wait()

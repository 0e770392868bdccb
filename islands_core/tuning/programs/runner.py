"""Makes a scenario's runs: several at a time, with retries and a full account of a failure."""

import contextlib
import functools
import math
import os
import shlex
import signal
import textwrap
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

from islands_core.errors import InputError
from islands_core.tuning.executors import WorkerProcesses, pickled
from islands_core.tuning.ledger import Outcome
from islands_core.tuning.programs.launcher import Ended, Launcher
from islands_core.tuning.programs.scenario import (
    Call,
    Function,
    Program,
    Scenario,
    UnreadableError,
)
from islands_core.tuning.search_space import Setting
from islands_core.tuning.worker import Target

_SHOWN_LINES, _SHOWN_CHARACTERS, _LONGEST_QUOTE = 20, 2000, 200
_LEAST_TIME = 1e-4
_REPEAT = ". This repeats the run:"


class RunError(InputError):
    """A run failed, and the scenario does not skip errors."""


def cause_of(outcome: Outcome) -> str:
    """Why a run failed, without the account of how to repeat it. Empty if it did not fail."""
    usual = "its cost was infinite" if outcome["score"] == math.inf else ""
    return str(outcome.get("error", usual)).partition(_REPEAT)[0]


def line_to_paste(scenario: Scenario, call: Call) -> str:
    """For a shell, or for Python if the target is a function."""
    if isinstance(scenario.target, Function):
        name = scenario.target.name.rpartition(":")[2]
        return f"{name}({call.setting!r}, {call.instance.value!r}, {call.seed})"
    command = shlex.join(scenario.target.command(call))
    return f"(cd {shlex.quote(str(scenario.folder))} && {command})"


def _shown(title: str, text: str) -> str:
    if not (whole := text.rstrip()):
        return f"{title}: nothing"
    end = "\n".join(whole[-_SHOWN_CHARACTERS:].splitlines()[-_SHOWN_LINES:])
    return (
        f"{title}{'' if len(end) == len(whole) else ' (its end)'}:\n{textwrap.indent(end, '    ')}"
    )


def _timeout(scenario: Scenario) -> float | None:
    return min(scenario.limits.timeout or 0, threading.TIMEOUT_MAX / 2) or None


def _exit_cause(ended: Ended, timeout: float | None) -> str:
    if ended.status is None:
        return f"it did not end within the timeout of {timeout:g} s"
    if ended.status < 0:
        return f"it was ended by signal {-ended.status} ({signal.strsignal(-ended.status)})"
    return f"it ended with exit status {ended.status}" if ended.status else ""


def _run_program(scenario: Scenario, program: Program, launcher: Launcher, call: Call) -> Outcome:
    timeout = _timeout(scenario)
    ended = launcher.run(program.command(call), timeout)
    seconds = round(ended.seconds, 6)
    try:
        if cause := _exit_cause(ended, timeout):
            raise UnreadableError(cause)
        cost, time, warning = program.read(ended.output, ended.errors, seconds)
    except UnreadableError as error:
        streams = [_shown("Standard output", ended.output), _shown("Standard error", ended.errors)]
        failure = {"error": str(error), "printed": "\n".join(streams)}
        return {"score": math.inf, "seconds": seconds, "time": seconds, **failure}
    last_line = ended.output.rstrip().rpartition("\n")[2][-_LONGEST_QUOTE:]
    outcome: Outcome = {"score": cost, "seconds": seconds, "time": time, "last_line": last_line}
    return outcome | ({"warning": warning[:_LONGEST_QUOTE]} if warning else {})


def _as_a_program(target: Target, folder: Path, setting: Setting, instance: Any, seed: int) -> Any:
    """In the worker. What the function prints must not mix with the answer."""
    os.chdir(folder)
    os.dup2(2, 1)
    return target(setting, instance, seed)


def _run_function(
    scenario: Scenario, function: Function, workers: WorkerProcesses, call: Call
) -> Outcome:
    timeout = _timeout(scenario)
    outcome = workers.run(call.setting, call.instance.value, call.seed, timeout)
    if function.maximizes and "error" not in outcome:
        outcome["score"] *= -1
    if traceback := outcome.pop("traceback", None):
        outcome["printed"] = _shown("Traceback", "".join(traceback.partition("\n  File")[1:])[1:])
    return outcome | {"time": max(outcome.get("seconds", timeout or 0), _LEAST_TIME)}


class Runner:
    def __init__(self, scenario: Scenario, attempt: Callable[[Call], Outcome]) -> None:
        self._scenario, self._attempt = scenario, attempt
        self.threads = ThreadPoolExecutor(scenario.limits.cores)
        self._failure: RunError | None = None

    def _run(self, call: Call) -> Outcome:
        limits = self._scenario.limits
        for _ in range(limits.retries + 1):
            if self._failure:  # the tuning is about to stop
                raise self._failure
            if "error" not in (outcome := self._attempt(call)):
                return outcome
        attempts = f", in the last of {limits.retries + 1} attempts" if limits.retries else ""
        account = [
            f"{outcome['error']}{attempts}{_REPEAT}",
            f"    {line_to_paste(self._scenario, call)}",
            outcome.pop("printed", ""),
        ]
        outcome["error"] = "\n".join(account).rstrip()
        if limits.on_error == "skip":
            return outcome
        self._failure = self._failure or RunError(f"a run failed: {outcome['error']}")
        raise self._failure

    def submit(self, call: Call) -> "Future[Outcome]":
        return self.threads.submit(self._run, call)


@contextlib.contextmanager
def open_runner(scenario: Scenario) -> Iterator[Runner]:
    """On leaving, the runs that are under way are ended."""
    target = scenario.target
    processes: WorkerProcesses | Launcher
    if isinstance(target, Function):
        wrapped = functools.partial(_as_a_program, target.target, scenario.folder)
        processes = WorkerProcesses(pickled(target.name, wrapped), scenario.limits.cores)
        runner = Runner(scenario, functools.partial(_run_function, scenario, target, processes))
    else:
        processes = Launcher(scenario.folder)
        runner = Runner(scenario, functools.partial(_run_program, scenario, target, processes))
    try:
        yield runner
    finally:
        runner.threads.shutdown(wait=False, cancel_futures=True)
        processes.close()

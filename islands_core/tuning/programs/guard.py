"""Ends runs with all their child processes.

Each run is a session of its own. As a script, this file reads "+ID" and "-ID" for each session that
begins and ends. When its input closes, it ends those that are left. The system closes that input
however the tuner ends, so no run outlives it, even after kill -9.
"""

import contextlib
import os
import sys
import time
from collections.abc import Collection

import psutil

_GRACE = 1.0  # seconds between the request to end and the kill


def _members(sessions: Collection[int]) -> set[psutil.Process]:
    """The sessions' processes, and those of their descendants that have left them."""
    found = set()
    for process in psutil.process_iter():
        with contextlib.suppress(OSError, psutil.Error):
            if process not in found and os.getsid(process.pid) in sessions:
                found |= {process, *process.children(recursive=True)}
    return found


def _is_alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


def end_sessions(sessions: Collection[int]) -> None:
    processes: set[psutil.Process] = set()
    for end in (psutil.Process.terminate, psutil.Process.kill):
        processes |= _members(sessions)
        for process in processes:
            with contextlib.suppress(psutil.Error):
                end(process)
        deadline = time.monotonic() + _GRACE
        while any(map(_is_alive, processes)) and time.monotonic() < deadline:
            time.sleep(0.01)


if __name__ == "__main__":
    running: set[int] = set()
    for line in sys.stdin:
        (running.add if line[0] == "+" else running.discard)(int(line[1:]))
    if running:
        end_sessions(running)

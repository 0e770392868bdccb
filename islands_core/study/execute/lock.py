"""One study at a time in a folder.

The lock is the operating system's, so it ends with its last owner, however that one ends.
"""

import contextlib
import fcntl
import os
import socket
from collections.abc import Iterator
from pathlib import Path

from islands_core.errors import InputError

HELD_BY_PARENT = "ISLANDS_LOCK_HELD"


@contextlib.contextmanager
def locked(directory: Path) -> Iterator[int]:
    """Yields the descriptor that holds the lock, which a child process can inherit."""
    path = directory / ".snakemake" / "islands.lock"
    path.parent.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            owner = path.read_text(errors="replace").strip()
            raise InputError(
                f"another study is already running in {directory.absolute()} ({owner}); "
                f"wait for it, or use another directory"
            ) from None
        except OSError as error:
            raise InputError(
                f"cannot lock {path.absolute()} ({error.strerror}); use a directory on a file "
                f"system that supports flock"
            ) from None
        owner = f"process {os.getpid()} on {socket.gethostname()}"
        os.pwrite(descriptor, owner.ljust(100).encode(), 0)
        yield descriptor
    finally:
        os.close(descriptor)
